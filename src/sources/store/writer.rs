//! Writes the results of some views as one segment: each node once, in the column of its label path.
//!
//! Beside the results and all below them, it keeps their ancestors, without their attributes and text.

use super::columns::{Chunk, Encoder, LEAVES, Slot};
use super::{ResultsRecord, Store};
use crate::document::{Detail, Fingerprint, Node, PathId, Piece, Tree};
use crate::pattern::{Kind, Namespaces};
use crate::sources::{DocumentStats, ResultSet, StatsCollector};
use crate::support::{Control, Result};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What one view has in some pieces.
#[derive(Default)]
pub(super) struct Totals {
    pub pieces: usize,
    pub count: usize,
    pub nested: bool,
    pub bytes: usize,
}

/// What becomes the `ResultsRecord` of one view.
#[derive(Default)]
pub(super) struct ViewWriter {
    pub number: u32,
    pub totals: Totals,
    paths: BTreeSet<PathId>,
    leaf_paths: BTreeSet<PathId>,
}

/// Writes the views of a single file.
pub struct SegmentWriter<'s> {
    store: &'s Store,
    segment: i64,
    piece: i64,
    views: Vec<ViewWriter>,
    stats: StatsCollector,
}

/// All nodes of a piece, and which of them are to be stored.
struct KeptNodes<'p> {
    tree: Tree<'p>,
    /// The label path of each node. A text node, comment or instruction has its parent's.
    paths: Vec<PathId>,
    is_kept: Vec<bool>,
}

impl ViewWriter {
    pub fn new(number: u32) -> Self {
        Self { number, ..Self::default() }
    }

    /// It keeps the paths of the earlier results, but not their totals.
    pub fn resume(earlier: &ResultsRecord) -> Self {
        let [paths, leaf_paths] = [&earlier.paths, &earlier.leaf_paths].map(|paths| paths.iter().copied().collect());
        Self { paths, leaf_paths, ..Self::new(earlier.number) }
    }

    pub fn record(self, segment: i64, digest: Fingerprint) -> ResultsRecord {
        let Self { number, totals: Totals { pieces, count, nested, bytes }, paths, leaf_paths } = self;
        let (paths, leaf_paths) = (Vec::from_iter(paths), Vec::from_iter(leaf_paths));
        ResultsRecord { digest, segment, number, pieces, count, nested, bytes, paths, leaf_paths }
    }
}

pub(super) fn new_segment(store: &Store) -> Result<i64> {
    store.execute("INSERT INTO segments DEFAULT VALUES", [])
}

/// The chunks of one piece, whose rows lie on `paths`. It adds the `results` of each view to its totals.
pub(super) fn encode_piece(
    piece: &Piece,
    paths: &[PathId],
    results: &[ResultSet],
    views: &mut [ViewWriter],
    control: &Control,
) -> Result<Vec<(Slot, Encoder)>> {
    let mut chunks = Vec::new();
    if results.iter().all(|found| found.count() == 0) {
        return Ok(chunks);
    }
    let mut rows = KeptNodes::new(piece.document.tree(Detail::All, control)?, paths);
    for (view, found) in views.iter_mut().zip(results).filter(|(_, found)| found.count() > 0) {
        let (nodes, mut places) = (found.set.nodes(rows.tree), Encoder::default());
        view.totals.pieces += 1;
        view.totals.count += piece.new_among(&nodes).len();
        view.totals.nested |= rows.tree.any_nested(&nodes);
        view.totals.bytes += found.bytes(control)?;
        for &node in &nodes {
            let paths = if rows.tree.kind(node).is_leaf() { &mut view.leaf_paths } else { &mut view.paths };
            paths.insert(rows.paths[node.index()]);
            places.place(node.index() as u32);
        }
        rows.keep(&nodes);
        chunks.push((Slot::Results(view.number), places));
    }
    let (columns, mut directory) = (rows.columns(), Encoder::default());
    directory.number(piece.frame.elements_before);
    directory.list(piece.frame.continued.iter().copied());
    directory.list(piece.frame.unclosed.iter().map(|&id| id.into()));
    directory.list(columns.keys().map(|slot| slot.code() as u64));
    chunks.push((Slot::Directory, directory));
    chunks.extend(columns);
    Ok(chunks)
}

impl<'s> SegmentWriter<'s> {
    pub fn new(store: &'s Store, views: usize) -> Result<Self> {
        let views = (0..).take(views).map(ViewWriter::new).collect();
        Ok(Self { store, segment: new_segment(store)?, piece: -1, views, stats: StatsCollector::default() })
    }

    /// The size of the results so far, as `ResultSet::bytes` counts it.
    pub fn bytes(&self) -> usize {
        self.views.iter().map(|view| view.totals.bytes).sum()
    }

    /// `results` are those of each view. Every piece must be added, even one without any.
    pub fn add(&mut self, piece: &Piece, results: &[ResultSet], control: &Control) -> Result<()> {
        let paths = self.stats.add(piece, control)?;
        self.piece += 1;
        for (slot, encoded) in encode_piece(piece, &paths, results, &mut self.views, control)? {
            Chunk { segment: self.segment, slot, piece: self.piece }.write(&encoded.bytes, self.store)?;
        }
        Ok(())
    }

    /// Gives the statistics of the document, and where the results of each view lie.
    pub fn finish(self, namespaces: Namespaces) -> (Arc<DocumentStats>, Vec<ResultsRecord>) {
        let stats = Arc::new(self.stats.finish(namespaces));
        let records = self.views.into_iter().map(|view| view.record(self.segment, stats.digest)).collect();
        (stats, records)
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
                    column.blob(&spelling.bytes);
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
