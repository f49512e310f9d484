//! Writes the results of some views as one segment: each node once, in the column of its label path.
//!
//! Beside the results and all below them, it keeps their ancestors, without their attributes and text.

use super::columns::{Chunk, Encoder, LEAVES, Slot};
use super::{ResultsRecord, Store};
use crate::document::{Detail, Node, PathId, Piece, Tree};
use crate::pattern::{Kind, Namespaces};
use crate::sources::{DocumentStats, ResultSet, StatsCollector};
use crate::support::{Control, Result};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What becomes the `ResultsRecord` of one view.
#[derive(Default)]
struct ViewTotals {
    pieces: usize,
    count: usize,
    nested: bool,
    bytes: usize,
    paths: BTreeSet<PathId>,
    leaf_paths: BTreeSet<PathId>,
}

pub struct SegmentWriter<'s> {
    store: &'s Store,
    segment: i64,
    piece: i64,
    totals: Vec<ViewTotals>,
    stats: StatsCollector,
}

/// All nodes of a piece, and which of them are to be stored.
struct KeptNodes<'p> {
    tree: Tree<'p>,
    /// The label path of each node. A text node, comment or instruction has its parent's.
    paths: Vec<PathId>,
    is_kept: Vec<bool>,
}

impl<'s> SegmentWriter<'s> {
    pub fn new(store: &'s Store, views: usize) -> Result<Self> {
        let segment = store.execute("INSERT INTO segments DEFAULT VALUES", [])?;
        let totals = (0..views).map(|_| ViewTotals::default()).collect();
        Ok(Self { store, segment, piece: -1, totals, stats: StatsCollector::default() })
    }

    /// The size of the results so far, as `ResultSet::bytes` counts it.
    pub fn bytes(&self) -> usize {
        self.totals.iter().map(|total| total.bytes).sum()
    }

    /// `results` are those of each view. Every piece must be added, even one without any.
    pub fn add(&mut self, piece: &Piece, results: &[ResultSet], control: &Control) -> Result<()> {
        let paths = &self.stats.add(piece, control)?;
        self.piece += 1;
        if results.iter().all(|found| found.count() == 0) {
            return Ok(());
        }
        let mut rows = KeptNodes::new(piece.document.tree(Detail::All, control)?, paths);
        for (number, found) in results.iter().enumerate().filter(|(_, found)| found.count() > 0) {
            let (nodes, total, mut places) = (found.set.nodes(rows.tree), &mut self.totals[number], Encoder::default());
            total.pieces += 1;
            total.count += piece.new_among(&nodes).len();
            total.nested |= rows.tree.any_nested(&nodes);
            total.bytes += found.bytes(control)?;
            for &node in &nodes {
                let paths = if rows.tree.kind(node).is_leaf() { &mut total.leaf_paths } else { &mut total.paths };
                paths.insert(rows.paths[node.index()]);
                places.place(node.index() as u32);
            }
            rows.keep(&nodes);
            self.write(Slot::Results(number as u32), &places)?;
        }
        let (columns, mut directory) = (rows.columns(), Encoder::default());
        directory.number(piece.frame.elements_before);
        directory.list(piece.frame.continued.iter().copied());
        directory.list(piece.frame.unclosed.iter().map(|&id| id.into()));
        directory.list(columns.keys().map(|slot| slot.code() as u64));
        self.write(Slot::Directory, &directory)?;
        columns.iter().try_for_each(|(&slot, column)| self.write(slot, column))
    }

    fn write(&self, slot: Slot, encoded: &Encoder) -> Result<()> {
        Chunk { segment: self.segment, slot, piece: self.piece }.write(&encoded.bytes, self.store)
    }

    /// Gives the statistics of the document, and where the results of each view lie.
    pub fn finish(self, namespaces: Namespaces) -> (Arc<DocumentStats>, Vec<ResultsRecord>) {
        let stats = Arc::new(self.stats.finish(namespaces));
        let (digest, segment) = (stats.digest, self.segment);
        let record = |(number, ViewTotals { pieces, count, nested, bytes, paths, leaf_paths })| {
            let (paths, leaf_paths) = (Vec::from_iter(paths), Vec::from_iter(leaf_paths));
            ResultsRecord { digest, segment, number, pieces, count, nested, bytes, paths, leaf_paths }
        };
        (stats, (0..).zip(self.totals).map(record).collect())
    }
}

impl<'p> KeptNodes<'p> {
    fn new(tree: Tree<'p>, paths_of_rows: &[PathId]) -> Self {
        let (mut paths, mut row) = (Vec::with_capacity(tree.size()), 0);
        for node in (0..tree.size()).map(Node::at) {
            let parent = tree.parent(node).filter(|_| tree.kind(node).is_leaf());
            paths.push(parent.map_or_else(|| paths_of_rows[row], |parent| paths[parent.index()]));
            row += usize::from(parent.is_none());
        }
        Self { tree, paths, is_kept: vec![false; tree.size()] }
    }

    /// Marks the results, all below them, and their ancestors.
    fn keep(&mut self, results: &[Node]) {
        let (tree, mut end) = (self.tree, Node::DOCUMENT);
        for &node in results {
            if node < end {
                continue;
            }
            end = tree.end(node);
            self.is_kept[node.index()..end.index()].fill(true);
            // Without the node between them, two texts would be read back as one.
            if tree.kind(node) == Kind::Text {
                let mut before = std::iter::successors(Some(Node::at(node.index() - 1)), |&inner| tree.parent(inner));
                let parent = tree.parent(node);
                let other = before.find(|&other| tree.parent(other) <= parent).unwrap_or(node);
                self.is_kept[other.index()] |= tree.parent(other) == parent && tree.kind(other) != Kind::Attribute;
            }
            let mut above = tree.parent(node);
            while let Some(ancestor) = above.filter(|ancestor| !self.is_kept[ancestor.index()]) {
                self.is_kept[ancestor.index()] = true;
                above = tree.parent(ancestor);
            }
        }
    }

    fn columns(&self) -> FxHashMap<Slot, Encoder> {
        let (tree, mut columns, mut row) = (self.tree, FxHashMap::<Slot, Encoder>::default(), Node::DOCUMENT);
        let mut spelling = Encoder::default();
        for node in (1..tree.size()).map(Node::at) {
            let (kind, path) = (tree.kind(node), self.paths[node.index()]);
            row = row.after(u32::from(!kind.is_leaf()));
            if !self.is_kept[node.index()] {
                continue;
            }
            let slot = Slot::column(path, kind);
            let column = columns.entry(slot).or_default();
            column.place(node.index() as u32);
            if slot.is_shared() {
                column.number(path.0.into());
            }
            match kind {
                Kind::Element => {
                    column.number((tree.end(node).index() - node.index()) as u64);
                    column.id(tree.id(node).unwrap_or(0));
                    spelling.bytes.clear();
                    let (prefix, declarations) = (tree.prefix(node), tree.document().declarations(row));
                    if !prefix.is_empty() || !declarations.is_empty() {
                        spelling.text(prefix);
                        let texts = declarations.iter().flat_map(|declared| [declared.prefix, declared.uri]);
                        texts.for_each(|text| spelling.text(text));
                    }
                    column.number(spelling.bytes.len() as u64);
                    column.bytes.extend_from_slice(&spelling.bytes);
                }
                Kind::Attribute => [tree.prefix(node), tree.text(node)].into_iter().for_each(|text| column.text(text)),
                _ => {
                    column.number(LEAVES.iter().position(|&leaf| leaf == kind).unwrap_or(0) as u64);
                    if kind == Kind::Instruction {
                        column.text(tree.label(node).local());
                    }
                    column.text(tree.text(node));
                }
            }
        }
        columns
    }
}
