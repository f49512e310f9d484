//! The results that a materialized view holds.

use super::kept_nodes::{KeptNodes, mark_with_ancestors};
use super::{ResultSet, StoredResults, gather};
use crate::document::{Detail, Document, Fingerprint, LabelPaths, MarkupDigest, Node, NodeSet};
use crate::eval::{Evaluator, Outcome};
use crate::pattern::{Kind, Namespaces};
use crate::support::{Control, Error, Result, Stop, counted};
use crate::xpath::{Extent, Keep, Xpath};
use std::sync::Arc;

/// A plan may read only these results, and what is kept below them.
#[derive(Clone, Debug)]
pub struct ViewData {
    pub results: Results,
    pub keep: Keep,
    pub extent: Extent,
    /// The version of the document that the results come from.
    pub source: Fingerprint,
    /// `None` if comments and prefixes were not kept, as in a file of format 1.
    pub markup: Option<MarkupDigest>,
    pub outline: KeptOutline,
    pub has_ids: bool,
}

#[derive(Clone, Debug)]
pub enum Results {
    /// They lie in the document while it is loaded, and then in an extract of it.
    InMemory(ResultSet),
    Stored(StoredResults),
}

/// Where the label paths of the source document are found.
#[derive(Clone, Debug)]
pub enum KeptOutline {
    /// With the results, which lie in the whole document or in the store.
    WithResults,
    Apart(Arc<LabelPaths>),
    /// A view file did not have them.
    Lost,
}

impl ViewData {
    pub fn materialize(query: &Xpath, document: &Arc<Document>, control: &Control) -> Result<Self> {
        let evaluator = Evaluator::new(document, control);
        let set = match query.as_pattern() {
            Some(pattern) => NodeSet::Rows(evaluator.query(&pattern)?),
            None => match evaluator.evaluate(query)? {
                Outcome::Nodes(detail, nodes) => NodeSet::of(document, detail, nodes, control)?,
                Outcome::Scalar(_) | Outcome::Values(_) => NodeSet::WithLeaves(Vec::new()),
            },
        };
        let results = ResultSet { document: document.clone(), set };
        control.progress(|| format!("materializing {}", counted(results.count(), "node")));
        let (tree, nodes) = results.nodes(control)?;
        let extent = Extent { count: nodes.len(), nested: tree.any_nested(&nodes) };
        let (source, markup) = (document.fingerprint(control)?, Some(document.markup_digest()));
        let outline = KeptOutline::WithResults;
        Ok(Self {
            results: Results::InMemory(results),
            keep: Keep::Whole,
            extent,
            source,
            markup,
            outline,
            has_ids: true,
        })
    }

    pub fn of_stored(results: StoredResults) -> Self {
        let extent = Extent { count: results.record.count, nested: results.record.nested };
        let (source, markup, outline) = (results.stats.digest, Some(results.stats.markup()), KeptOutline::WithResults);
        Self { results: Results::Stored(results), keep: Keep::Whole, extent, source, markup, outline, has_ids: true }
    }

    /// The same results as those of a view that keeps this much of them. No less than that must be there.
    pub fn keeping(self, keep: Keep) -> Self {
        Self { keep, ..self }
    }

    pub fn in_memory(&self) -> Option<&ResultSet> {
        if let Results::InMemory(results) = &self.results { Some(results) } else { None }
    }

    pub fn stored(&self) -> Option<&StoredResults> {
        if let Results::Stored(results) = &self.results { Some(results) } else { None }
    }

    /// The same results in memory, for `export view`.
    pub fn for_export(&self, control: &Control) -> Result<Self> {
        let Some(stored) = self.stored() else { return Ok(self.clone()) };
        let gathered = gather(vec![("".into(), stored)], control)?.pop();
        let Some((_, results)) = gathered.filter(|(_, results)| results.set.detail() == Detail::Elements) else {
            let message =
                "a stored view of text nodes or comments cannot be exported, as it does not know their places";
            return Err(Error::new(message).hint("`load` the document"));
        };
        let outline = KeptOutline::Apart(stored.stats.label_paths().clone());
        Ok(Self { results: Results::InMemory(results), outline, ..self.clone() })
    }

    /// The prefixes of the version that the results come from.
    pub fn namespaces(&self) -> &Namespaces {
        match &self.results {
            Results::InMemory(results) => &results.document.namespaces,
            Results::Stored(results) => &results.stats.namespaces,
        }
    }

    /// As `ResultSet::bytes` counts them.
    pub fn bytes(&self, control: &Control) -> Result<usize, Stop> {
        match &self.results {
            Results::InMemory(results) => results.bytes(&self.keep, control),
            Results::Stored(results) => Ok(results.record.bytes),
        }
    }

    /// The label paths of the version that the results come from.
    pub fn outline(&self, control: &Control) -> Result<Option<&Arc<LabelPaths>>, Stop> {
        match (&self.outline, &self.results) {
            (KeptOutline::WithResults, Results::InMemory(results)) => results.document.label_paths(control).map(Some),
            (KeptOutline::WithResults, Results::Stored(results)) => Ok(Some(results.stats.label_paths())),
            (KeptOutline::Apart(outline), _) => Ok(Some(outline)),
            (KeptOutline::Lost, _) => Ok(None),
        }
    }

    /// Copies results out of a document that is being unloaded, into one new document that holds nothing else.
    pub fn detach(views: &[&Self], control: &Control) -> Result<Vec<Self>> {
        let mut streams: Vec<ResultSet> = views.iter().filter_map(|data| data.in_memory().cloned()).collect();
        if views.iter().any(|data| !data.keep.is_whole()) {
            streams = pruned(&streams, views.iter().map(|data| &data.keep), control)?;
        }
        let detach = |(data, results): (&&Self, ResultSet)| {
            let outline = data.outline(control)?.cloned().map_or(KeptOutline::Lost, KeptOutline::Apart);
            Ok(Self { results: Results::InMemory(results), keep: data.keep.clone(), outline, ..**data })
        };
        views.iter().zip(ResultSet::extract(&streams, control)?).map(detach).collect()
    }
}

/// The same sets in a copy of their document, which lacks what none of them keeps.
fn pruned<'k>(sets: &[ResultSet], keeps: impl Iterator<Item = &'k Keep>, control: &Control) -> Result<Vec<ResultSet>> {
    let Some(document) = sets.first().map(|first| &first.document) else { return Ok(Vec::new()) };
    let tree = document.tree(Detail::All, control)?;
    let mut is_kept = vec![false; tree.size()];
    is_kept[Node::DOCUMENT.index()] = true;
    for (results, keep) in sets.iter().zip(keeps) {
        KeptNodes::of(document, &results.set, keep, control)?.mark(tree, &mut is_kept);
    }
    // The address of an attribute, text or comment counts the nodes between it and the start tag before it.
    let is_tag = |node: &Node| matches!(tree.kind(*node), Kind::Document | Kind::Element);
    for results in sets {
        let mut previous = Node::DOCUMENT;
        for node in results.set.nodes(tree) {
            let start = (previous.index()..=node.index()).rev().map(Node::at).find(is_tag).unwrap_or(previous);
            mark_with_ancestors(tree, start, &mut is_kept);
            is_kept[start.index()..node.index()].fill(true);
            previous = node;
        }
    }
    let kept: Vec<Node> = (0..tree.size()).filter(|&row| is_kept[row]).map(Node::at).collect();
    let copy = Arc::new(tree.pruned(&kept, control)?);
    let in_copy = |node| Node::at(kept.partition_point(|&other| other < node));
    let copied = |results: &ResultSet| results.set.nodes(tree).into_iter().map(in_copy).collect();
    Ok(sets
        .iter()
        .map(|results| ResultSet::of(&copy, Detail::All, copied(results), control))
        .collect::<Result<_, _>>()?)
}
