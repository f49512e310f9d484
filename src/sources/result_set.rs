//! A set of nodes together with the document in memory that holds them: the value that operators pass on.
//!
//! Two sets may lie in different copies of one document, such as two view files. Their nodes are then matched by address.

use super::kept_nodes::KeptNodes;
use crate::document::{Address, Detail, Document, Extract, Node, NodeSet, Original, Piece, Tree, sorted};
use crate::eval::Evaluator;
use crate::support::{Control, Result, Stop};
use crate::xpath::{self, Step, Xpath, pattern_predicates, pattern_steps};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct ResultSet {
    pub document: Arc<Document>,
    pub set: NodeSet,
}

/// Which nodes stay: those that another set has too, for `intersect`, or the others, for `except`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetFilter {
    Shared,
    Others,
}

impl ResultSet {
    /// `nodes` are rows of this detail, in document order.
    pub fn of(document: &Arc<Document>, detail: Detail, nodes: Vec<Node>, control: &Control) -> Result<Self, Stop> {
        Ok(Self { set: NodeSet::of(document, detail, nodes, control)?, document: document.clone() })
    }

    pub fn count(&self) -> usize {
        self.set.count(&self.document)
    }

    /// The nodes in document order, and the tree whose rows they are.
    pub fn nodes(&self, control: &Control) -> Result<(Tree<'_>, Vec<Node>), Stop> {
        let tree = self.document.tree(self.set.detail(), control)?;
        Ok((tree, self.set.nodes(tree)))
    }

    /// The count without the nodes that the piece repeats from an earlier one.
    pub fn count_new(&self, piece: &Piece, control: &Control) -> Result<usize, Stop> {
        if !piece.is_repeated(Node::DOCUMENT) {
            return Ok(self.count());
        }
        Ok(piece.new_among(&self.nodes(control)?.1).len())
    }

    /// `(self)[filters]/steps`.
    pub fn follow(&self, filters: &[Xpath], steps: &[Step], control: &Control) -> Result<Self> {
        let evaluator = Evaluator::new(&self.document, control);
        if self.count() == 0 {
            return Ok(self.clone());
        } else if let (NodeSet::Rows(selection), Some(filters), Some(steps)) =
            (&self.set, pattern_predicates(filters), pattern_steps(steps))
        {
            let set = NodeSet::Rows(evaluator.navigate(selection.clone(), &filters, &steps)?);
            return Ok(Self { set, document: self.document.clone() });
        }
        let (detail, nodes) = evaluator.follow(&self.set, filters, steps)?;
        Ok(Self::of(&self.document, detail, nodes, control)?)
    }

    /// The size of what a view keeps of these nodes, each part once: its text, and `NODE_BYTES` for each element and
    /// attribute.
    pub fn bytes(&self, keep: &xpath::Keep, control: &Control) -> Result<usize, Stop> {
        Ok(KeptNodes::of(&self.document, &self.set, keep, control)?.bytes())
    }

    /// The nodes for which `keep` is true.
    pub fn keeping(&self, control: &Control, mut keep: impl FnMut(Tree, Node) -> bool) -> Result<Self, Stop> {
        let ((tree, nodes), mut kept) = (self.nodes(control)?, Vec::new());
        for node in nodes {
            control.tick()?;
            if keep(tree, node) {
                kept.push(node);
            }
        }
        Self::of(&self.document, tree.detail(), kept, control)
    }

    /// `intersect` or `except`. Within one document it compares rows, and otherwise addresses, so both sets must then
    /// have ids.
    pub fn filter_by(self, other: &Self, wanted: SetFilter, control: &Control) -> Result<Self, Stop> {
        if !Arc::ptr_eq(&self.document, &other.document) {
            let (tree, nodes) = other.nodes(control)?;
            let identity = |tree: Tree, node| tree.address(node).map(|address| address.identity());
            let others: FxHashSet<_> = nodes.into_iter().map(|node| identity(tree, node)).collect();
            let is_kept = |tree: Tree, node| others.contains(&identity(tree, node)) == (wanted == SetFilter::Shared);
            return self.keeping(control, is_kept);
        }
        match (self.set, &other.set, wanted) {
            (NodeSet::Rows(own), NodeSet::Rows(others), SetFilter::Shared) => {
                Ok(Self { set: NodeSet::Rows(own.intersect(others, &self.document)), document: self.document })
            }
            (own, others, _) => {
                let tree = self.document.tree(own.detail().max(others.detail()), control)?;
                let merge = if wanted == SetFilter::Shared { sorted::intersection } else { sorted::difference };
                Self::of(&other.document, tree.detail(), merge(&own.nodes(tree), &others.nodes(tree)), control)
            }
        }
    }

    /// `sets` must not be empty.
    pub fn union(sets: Vec<Self>, control: &Control) -> Result<Self> {
        let sets = Self::in_one_document(sets, control)?;
        let detail = sets.iter().map(|results| results.set.detail()).max().unwrap_or(Detail::Elements);
        let tree = sets[0].document.tree(detail, control)?;
        let nodes = sets.iter().fold(Vec::new(), |nodes, results| sorted::union(&nodes, &results.set.nodes(tree)));
        Ok(Self::of(&sets[0].document, detail, nodes, control)?)
    }

    /// The same sets, copied into one document unless they share one already.
    pub fn in_one_document(sets: Vec<Self>, control: &Control) -> Result<Vec<Self>> {
        let is_shared = sets.iter().all(|results| Arc::ptr_eq(&results.document, &sets[0].document));
        if is_shared { Ok(sets) } else { Self::extract(&sets, control) }
    }

    /// The same nodes in one new document, which holds nothing outside them.
    pub fn extract(sets: &[Self], control: &Control) -> Result<Vec<Self>> {
        let Some(first) = sets.first() else { return Ok(Vec::new()) };
        let mut sources: Vec<CopiedFrom> = Vec::new();
        for results in sets {
            control.check()?;
            let known = sources.iter().position(|source| Arc::ptr_eq(source.document, &results.document));
            let index = known.unwrap_or(sources.len());
            if known.is_none() {
                let sharing = sets.iter().filter(|other| Arc::ptr_eq(&other.document, &results.document));
                let detail = sharing.map(|other| other.set.detail()).max().unwrap_or(Detail::Elements);
                let tree = results.document.tree(detail, control)?;
                sources.push(CopiedFrom { document: &results.document, tree, nodes: Vec::new(), copies: Vec::new() });
            }
            let source = &mut sources[index];
            source.nodes.extend(results.set.nodes(source.tree));
            if source.nodes.len() > 2 * source.tree.size() {
                sorted::sort(&mut source.nodes, source.tree.size());
            }
        }
        sources.iter_mut().for_each(|source| sorted::sort(&mut source.nodes, source.tree.size()));
        let extracted = copy_in_order(&mut sources, control)?.finish(first.document.namespaces.clone(), control)?;
        let mut copied = Vec::new();
        for results in sets {
            for source in sources.iter().filter(|source| Arc::ptr_eq(source.document, &results.document)) {
                let mut at = 0;
                let copy = |node| {
                    at = sorted::seek(&source.nodes, at, |other| other < node);
                    source.copies[at]
                };
                copied.push(extracted.set(results.set.nodes(source.tree).into_iter().map(copy), control)?);
            }
        }
        extracted.document.set_file(&first.document.file_name().into());
        let document = Arc::new(extracted.document);
        Ok(copied.into_iter().map(|set| Self { document: document.clone(), set }).collect())
    }
}

/// The nodes that are wanted of one document, and the number of each one's copy.
struct CopiedFrom<'s> {
    document: &'s Arc<Document>,
    tree: Tree<'s>,
    nodes: Vec<Node>,
    copies: Vec<usize>,
}

/// Copies the nodes in document order, and each once. Without ids, it copies one source after another.
fn copy_in_order(sources: &mut [CopiedFrom], control: &Control) -> Result<Extract> {
    let has_ids =
        sources.iter().all(|source| source.nodes.first().is_none_or(|&node| source.tree.address(node).is_some()));
    let mut wanted = Vec::new();
    for (source, CopiedFrom { tree, nodes, copies, .. }) in sources.iter_mut().enumerate() {
        let to_copy = |(index, &node)| NodeToCopy { source, index, address: tree.address(node).filter(|_| has_ids) };
        wanted.extend(nodes.iter().enumerate().map(to_copy));
        copies.resize(nodes.len(), 0);
    }
    if has_ids && sources.len() > 1 {
        sort_by_address(&mut wanted);
    }
    let (mut extract, mut count, mut previous) = (Extract::default(), 0, None);
    for NodeToCopy { source, index, address } in wanted {
        let CopiedFrom { document, tree, nodes, copies } = &mut sources[source];
        let identity = address.map(Address::identity);
        if identity.is_none() || identity != previous {
            let id = |node| document.id(node);
            extract.add(Original { address, ..Original::of(*tree, nodes[index], &id) }, control)?;
            count += 1;
        }
        previous = identity;
        copies[index] = count - 1;
    }
    Ok(extract)
}

/// One of the `nodes` of a source.
struct NodeToCopy {
    source: usize,
    index: usize,
    address: Option<Address>,
}

/// Puts nodes in document order, with the copies of one node next to each other.
///
/// A view file may give an attribute too low an offset: format 1 has none, and some files count only the attributes
/// that their view holds. So all copies of an attribute first get the highest offset that any of them has.
fn sort_by_address(wanted: &mut [NodeToCopy]) {
    let is_attribute = |address: &&mut Address| address.label.is_attribute();
    let mut offsets = FxHashMap::default();
    for attribute in wanted.iter_mut().filter_map(|node| node.address.as_mut()).filter(is_attribute) {
        let offset = offsets.entry(attribute.identity()).or_insert(1);
        *offset = attribute.position.offset.max(*offset);
    }
    for attribute in wanted.iter_mut().filter_map(|node| node.address.as_mut()).filter(is_attribute) {
        attribute.position.offset = offsets[&attribute.identity()];
    }
    wanted.sort_by_key(|node| node.address.map(|own| (own.position, own.label.local(), own.label.namespace())));
}
