//! Writes the results of some views as one segment: each node once, in the column of its label path.
//!
//! Beside what the views keep of their results, it stores the ancestors, without their attributes and text.

use super::column_writer::ColumnWriter;
use super::columns::{Chunk, Encoder, LEAVES, Slot};
use super::lookup::{IndexLayout, IndexWriter};
use super::needed_columns::needed_columns;
use super::{ResultsRecord, Store};
use crate::document::{Detail, Node, PathId, Piece, Tree};
use crate::pattern::Kind;
use crate::sources::kept_nodes::KeptNodes;
use crate::sources::{DocumentStats, ResultSet};
use crate::support::{Control, Result, pipeline};
use crate::xpath::{Keep, KeptPath, KeptStep};
use itertools::Itertools;
use std::collections::BTreeSet;

/// The index and the columns of a piece with fewer nodes are made sooner than a thread has started.
const NODES_WORTH_A_THREAD: usize = 20_000;
/// The same for compressing its chunks.
const BYTES_WORTH_A_THREAD: usize = 256 << 10;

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
    keep: Keep,
    paths: BTreeSet<PathId>,
    leaf_paths: BTreeSet<PathId>,
}

/// Writes the views of a single file.
pub struct SegmentWriter<'s> {
    store: &'s Store,
    segment: i64,
    piece: i64,
    views: Vec<ViewWriter>,
    index: Option<IndexWriter<'s>>,
}

/// All nodes of a piece, and which of them are to be stored.
struct PieceNodes<'p> {
    tree: Tree<'p>,
    /// The label path of each node. A text node, comment or instruction has its parent's.
    paths: Vec<PathId>,
    is_kept: Vec<bool>,
    /// The latest results that were marked with all their subtrees. The alternatives of a view share their results.
    kept_whole: Option<&'p ResultSet>,
}

impl ViewWriter {
    /// One for each of the `keeps`, numbered in their order.
    pub fn all_for<'k>(keeps: impl Iterator<Item = &'k Keep>) -> Vec<Self> {
        (0..).zip(keeps).map(|(number, keep)| Self { number, keep: keep.clone(), ..Self::default() }).collect()
    }

    /// It keeps the paths of the earlier results, but not their totals.
    pub fn resume(earlier: &ResultsRecord, keep: &Keep) -> Self {
        let [paths, leaf_paths] = [&earlier.paths, &earlier.leaf_paths].map(|paths| paths.iter().copied().collect());
        Self { number: earlier.number, totals: Totals::default(), keep: keep.clone(), paths, leaf_paths }
    }

    /// Adds its results in a piece to its totals, and marks what it keeps. Gives the places of the results.
    fn add<'p>(
        &mut self,
        found: &'p ResultSet,
        piece: &Piece,
        rows: &mut PieceNodes<'p>,
        control: &Control,
    ) -> Result<Encoder> {
        let (tree, kept) = (rows.tree, KeptNodes::of(&found.document, &found.set, &self.keep, control)?);
        let (nodes, mut places) = (found.set.nodes(tree), Encoder::default());
        self.totals.pieces += 1;
        self.totals.count += piece.new_among(&nodes).len();
        self.totals.nested |= tree.any_nested(&nodes);
        self.totals.bytes += kept.bytes() - if self.keep.is_whole() { 0 } else { kept.repeated_bytes(piece) };
        nodes.iter().for_each(|node| places.place(node.index() as u32));
        for (path, is_leaf) in nodes.iter().map(|&node| (rows.paths[node.index()], tree.kind(node).is_leaf())).dedup() {
            if is_leaf { &mut self.leaf_paths } else { &mut self.paths }.insert(path);
        }
        if !rows.kept_whole.is_some_and(|whole| std::ptr::eq(whole, found)) {
            kept.mark(tree, &mut rows.is_kept);
        }
        if self.keep.is_whole() {
            rows.kept_whole = Some(found);
        }
        // A later piece may have a match below a spanning element, which a plan must then meet in all its pieces.
        if self.keep.paths().into_iter().flatten().flat_map(KeptPath::steps).any(KeptStep::is_deep) {
            piece.spanning.iter().for_each(|element| rows.is_kept[tree.of_row(element.row).index()] = true);
        }
        Ok(places)
    }

    pub fn record(self, segment: i64, stats: &DocumentStats) -> ResultsRecord {
        let Self { number, totals: Totals { pieces, count, nested, bytes }, keep, paths, leaf_paths } = self;
        let (digest, columns) = (stats.digest, needed_columns(&stats.paths, &paths, &leaf_paths, &keep));
        let (paths, leaf_paths) = (Vec::from_iter(paths), Vec::from_iter(leaf_paths));
        ResultsRecord { digest, segment, number, pieces, count, nested, bytes, paths, leaf_paths, columns }
    }
}

pub(super) fn new_segment(store: &Store) -> Result<i64> {
    store.execute("INSERT INTO segments DEFAULT VALUES", [])
}

/// The chunks of one piece, whose rows lie on `paths`. It adds the `results` of each view to its totals, and the
/// piece with this `number` to the index, if there is one.
pub(super) fn encode_piece(
    number: i64,
    piece: &Piece,
    paths: &[PathId],
    results: &[Option<&ResultSet>],
    views: &mut [ViewWriter],
    index: Option<&mut IndexWriter>,
    control: &Control,
) -> Result<Vec<(Slot, Encoder)>> {
    let mut chunks = Vec::new();
    if results.iter().flatten().all(|found| found.count() == 0) {
        return Ok(chunks);
    }
    let mut rows = PieceNodes::new(piece.document.tree(Detail::All, control)?, paths);
    let bytes_before = views.iter().map(|view| view.totals.bytes).collect_vec();
    for (view, found) in views.iter_mut().zip(results) {
        if let Some(found) = found.filter(|found| found.count() > 0) {
            chunks.push((Slot::Results(view.number), view.add(found, piece, &mut rows, control)?));
        }
    }
    let add_to_index = || index.map(|index| index.add(number, piece, rows.tree, &rows.is_kept)).transpose();
    let (index_size, columns) = if rows.tree.size() < NODES_WORTH_A_THREAD {
        (add_to_index(), rows.columns())
    } else {
        pipeline::join(add_to_index, || rows.columns())
    };
    if let Some(size) = index_size? {
        for (view, before) in views.iter_mut().zip(bytes_before) {
            view.totals.bytes += size.share_of(view.totals.bytes - before);
        }
    }
    let mut directory = Encoder::default();
    directory.number(piece.frame.elements_before);
    directory.list(piece.frame.continued.iter().copied());
    directory.list(piece.frame.unclosed.iter().map(|&id| id.into()));
    directory.list(columns.iter().map(|(slot, _)| slot.code() as u64));
    chunks.push((Slot::Directory, directory));
    chunks.extend(columns);
    Ok(chunks)
}

impl<'s> SegmentWriter<'s> {
    /// `keeps` has what each view keeps.
    pub fn new<'k>(store: &'s Store, keeps: impl Iterator<Item = &'k Keep>) -> Result<Self> {
        let segment = new_segment(store)?;
        let index = Some(IndexWriter::new(store, segment, IndexLayout::FILE));
        Ok(Self { store, segment, piece: -1, views: ViewWriter::all_for(keeps), index })
    }

    /// For views whose sizes must stay what they are in memory.
    pub fn without_index(self) -> Self {
        Self { index: None, ..self }
    }

    /// `paths` has the path of each row, and `results` those of each view. Every piece must be added, even one without
    /// any. Gives the size that each view gains.
    pub fn add(
        &mut self,
        piece: &Piece,
        paths: &[PathId],
        results: &[Option<&ResultSet>],
        control: &Control,
    ) -> Result<Vec<usize>> {
        let bytes_before = self.views.iter().map(|view| view.totals.bytes).collect_vec();
        self.piece += 1;
        // A document in one piece has nothing to skip.
        let index = self.index.as_mut().filter(|_| !piece.spanning.is_empty());
        let chunks = encode_piece(self.piece, piece, paths, results, &mut self.views, index, control)?;
        self.write(&chunks)?;
        Ok(self.views.iter().zip(bytes_before).map(|(view, before)| view.totals.bytes - before).collect())
    }

    /// A second thread compresses the last chunks, while this one compresses and writes the first.
    fn write(&self, chunks: &[(Slot, Encoder)]) -> Result<()> {
        let Self { store, segment, piece, .. } = *self;
        let key = |slot: &Slot| Chunk { segment, slot: *slot, piece };
        let write_all = |chunks: &[(Slot, Encoder)]| {
            chunks.iter().try_for_each(|(slot, encoded)| key(slot).write(&encoded.bytes, store))
        };
        let bytes: usize = chunks.iter().map(|(_, encoded)| encoded.bytes.len()).sum();
        if bytes < BYTES_WORTH_A_THREAD {
            return write_all(chunks);
        }
        let mut bytes_so_far = 0;
        let in_first_third = chunks.iter().take_while(|(_, encoded)| {
            bytes_so_far += encoded.bytes.len();
            bytes_so_far <= bytes / 3
        });
        let (first, last) = chunks.split_at(in_first_third.count());
        let seal_last = || last.iter().map(|(slot, encoded)| key(slot).seal(&encoded.bytes)).collect_vec();
        let (written, sealed) = pipeline::join(|| write_all(first), seal_last);
        written?;
        last.iter().zip(sealed).try_for_each(|((slot, _), sealed)| key(slot).write_sealed(&sealed, store))
    }

    /// Gives where the results of each view lie.
    pub fn finish(mut self, stats: &DocumentStats) -> Result<Vec<ResultsRecord>> {
        self.index.iter_mut().try_for_each(IndexWriter::flush)?;
        Ok(self.views.into_iter().map(|view| view.record(self.segment, stats)).collect())
    }
}

impl<'p> PieceNodes<'p> {
    fn new(tree: Tree<'p>, paths_of_rows: &[PathId]) -> Self {
        let (mut paths, mut row) = (Vec::with_capacity(tree.size()), 0);
        for node in (0..tree.size()).map(Node::at) {
            let parent = tree.parent(node).filter(|_| tree.kind(node).is_leaf());
            paths.push(parent.map_or_else(|| paths_of_rows[row], |parent| paths[parent.index()]));
            row += usize::from(parent.is_none());
        }
        Self { tree, paths, is_kept: vec![false; tree.size()], kept_whole: None }
    }

    fn columns(&self) -> Vec<(Slot, Encoder)> {
        let (tree, mut columns, mut row) = (self.tree, ColumnWriter::default(), Node::DOCUMENT);
        let mut spelling = Encoder::default();
        for node in (1..tree.size()).map(Node::at) {
            let (kind, path) = (tree.kind(node), self.paths[node.index()]);
            row = row.after(u32::from(!kind.is_leaf()));
            if !self.is_kept[node.index()] {
                continue;
            }
            let slot = Slot::column(path, kind);
            let column = columns.start_row(slot, node.index() as u32);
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
                Kind::Attribute => {
                    column.text(tree.prefix(node));
                    column.text(tree.text(node));
                }
                _ => {
                    column.number(LEAVES.iter().position(|&leaf| leaf == kind).unwrap_or(0) as u64);
                    if kind == Kind::Instruction {
                        column.text(tree.label(node).local());
                    }
                    column.text(tree.text(node));
                }
            }
        }
        columns.finish()
    }
}
