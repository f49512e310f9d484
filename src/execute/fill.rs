//! Materializes views into the store: all views of a document together, in one pass over it if possible.

use super::pending::{PendingView, Segment, ViewRequest, WrittenView, choose};
use super::retry::{Attempt, Rollback, until_committed};
use crate::document::{Detail, Document, Node};
use crate::sources::{Access, DocumentStats, Partition, Reading, ResultSet, SegmentWriter, StatsCollector, Store};
use crate::support::{Control, Result};
use crate::xml::OtherFiles;
use crate::xpath::Keep;
use itertools::Itertools;
use std::sync::Arc;

/// What a pass has written, and what it has learnt about the document on the way.
pub struct Filled {
    pub stats: Arc<DocumentStats>,
    /// In the order of the requests. `None` for one that did not fit in the budget.
    pub views: Vec<Option<WrittenView>>,
    pub other_files: OtherFiles,
}

/// A view whose assumption is refuted leaves useless bytes in the store. A pass with more than this is rolled back.
const MOST_WASTE_PERCENT: usize = 20;

/// Fills views from an attached file. The earlier requests have the first claim on the budget, which is in bytes.
/// A view for which an assumption was wrong is filled again in another pass.
pub fn fill(requests: &[ViewRequest], reading: &Reading, store: &Store, budget: Option<usize>) -> Result<Filled> {
    let mut views = requests.iter().map(|view| PendingView::new(&view.query, &view.keeps, budget)).collect_vec();
    let mut written = Vec::new();
    loop {
        let is_first = written.is_empty();
        let mut segments = Segment::all_for(views.iter_mut().filter(|view| is_first || view.is_refuted()), budget);
        let work = |attempt: &mut Attempt| pass(&mut segments, reading, store, attempt);
        let (stats, other_files) = until_committed(store, Access::Write, reading.control, work)?;
        written.extend(segments.iter().flat_map(|segment| &segment.views).flat_map(|view| view.results()).cloned());
        if !views.iter().any(PendingView::is_refuted) {
            return Ok(Filled { stats, views: choose(&views, &written, budget, store)?, other_files });
        }
    }
}

fn pass(
    segments: &mut [Segment],
    reading: &Reading,
    store: &Store,
    attempt: &mut Attempt,
) -> Result<(Arc<DocumentStats>, OtherFiles)> {
    let mut writers: Vec<_> =
        segments.iter().map(|segment| SegmentWriter::new(store, segment.keeps())).try_collect()?;
    let (mut stats, control) = (StatsCollector::default(), reading.control);
    segments.iter_mut().flat_map(|segment| &mut segment.views).for_each(|view| view.start_pass());
    let parsed = reading.pieces(usize::MAX, &mut |piece| {
        let (paths, partition) = (stats.add(&piece, control)?, Partition::from(piece));
        segments.iter_mut().zip(&mut writers).try_for_each(|(segment, writer)| {
            segment
                .add_piece(reading, &partition, control, |found| writer.add(&partition.piece, &paths, found, control))
        })
    })?;
    let (mut written, mut wasted) = (0, 0);
    for view in segments.iter_mut().flat_map(|segment| &mut segment.views) {
        view.finish_pass()?;
        written += view.bytes();
        wasted += if view.is_refuted() { view.bytes() } else { 0 };
    }
    if wasted > written * MOST_WASTE_PERCENT / 100 {
        return Err(attempt.roll_back(Rollback::Wasteful));
    }
    let stats = Arc::new(stats.finish(parsed.namespaces));
    for (segment, writer) in segments.iter_mut().zip(writers) {
        segment.set_results(writer.finish(&stats)?);
    }
    Ok((stats, parsed.other_files))
}

/// Whether copied results get an index for lookups, which adds to their size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Indexing {
    On,
    Off,
}

/// Stores results that lie in a loaded document. It cuts that into the same pieces as a pass over its file would.
pub fn copy(
    views: &[(&ResultSet, &Keep)],
    document: &Document,
    indexing: Indexing,
    store: &Store,
    control: &Control,
) -> Result<Filled> {
    let whole = document.tree(Detail::All, control)?;
    let lists: Vec<Vec<Node>> = views.iter().map(|(found, _)| found.set.nodes(whole)).collect();
    let mut writer = SegmentWriter::new(store, views.iter().map(|&(_, keep)| keep))?;
    if indexing == Indexing::Off {
        writer = writer.without_index();
    }
    let mut stats = StatsCollector::default();
    // The first node of the document that no piece has had.
    let mut next = Node::DOCUMENT;
    document.split(control, &mut |piece| {
        // A piece starts with the ancestors of its first new node, and their attributes.
        let mut repeated: Vec<Node> = std::iter::successors(whole.parent(next), |&node| whole.parent(node)).collect();
        repeated.reverse();
        let with_attributes = |element: Node| {
            (0..=document.attributes(whole.row_of(element)).count() as u32).map(move |offset| element.after(offset))
        };
        let repeated: Vec<Node> = repeated.into_iter().flat_map(with_attributes).collect();
        let end = next.after((piece.document.tree(Detail::All, control)?.size() - repeated.len()) as u32);
        // Renumbers the results of a view from rows of the document to rows of the piece.
        let here = |list: &Vec<Node>| {
            let again = (0..repeated.len()).filter(|&place| list.binary_search(&repeated[place]).is_ok());
            let new = &list[list.partition_point(|&node| node < next)..list.partition_point(|&node| node < end)];
            let places = again.chain(new.iter().map(|node| node.index() - next.index() + repeated.len()));
            ResultSet::of(&piece.document, Detail::All, places.map(Node::at).collect(), control)
        };
        let found = lists.iter().map(here).collect::<Result<Vec<_>, _>>()?;
        next = end;
        writer.add(&piece, &stats.add(&piece, control)?, &found.iter().map(Some).collect_vec(), control).map(drop)
    })?;
    let stats = Arc::new(stats.finish(document.namespaces.clone()));
    let written = |(&(_, keep), results)| Some(WrittenView { keep: Keep::clone(keep), results });
    let views = views.iter().zip(writer.finish(&stats)?).map(written).collect();
    Ok(Filled { stats, views, other_files: OtherFiles::default() })
}
