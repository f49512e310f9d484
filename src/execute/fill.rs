//! Materializes views into the store: all views of a document together, in one pass over it if possible.

use super::runner::Runner;
use super::spanning::Assumptions;
use crate::document::{Detail, Document, Node};
use crate::sources::{
    Access, DocumentScan, DocumentStats, Partition, Reading, ResultSet, ResultsRecord, SegmentWriter, Store,
};
use crate::support::{Control, Error, Result};
use crate::xml::OtherFiles;
use crate::xpath::Xpath;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a pass has written, and what it has learnt about the document on the way.
pub struct Filled {
    pub stats: Arc<DocumentStats>,
    /// Where the results of each view lie, in the order of the queries.
    pub results: Vec<ResultsRecord>,
    pub other_files: OtherFiles,
}

/// A view whose assumption is refuted leaves useless bytes in the store. A pass with more than this is rolled back.
const MOST_WASTE_PERCENT: usize = 20;

/// A view that is yet to be filled.
pub(super) struct PendingView<'q> {
    query: &'q Xpath,
    assumptions: Assumptions,
}

impl<'q> PendingView<'q> {
    pub fn new(query: &'q Xpath) -> Self {
        Self { query, assumptions: Assumptions::default() }
    }

    pub fn start_pass(&mut self) {
        self.assumptions.start_pass();
    }

    /// Its results in the next piece. There are none once an assumption has proved wrong.
    pub fn select(
        &mut self,
        document: &dyn DocumentScan,
        partition: &Partition,
        control: &Control,
    ) -> Result<ResultSet> {
        let mut runner = Runner::new(document, partition, &mut self.assumptions, control);
        let found = runner.select(self.query)?;
        runner.check_assumptions()?;
        Ok(if self.is_refuted() { found.keeping(control, |_, _| false)? } else { found })
    }

    pub fn finish_pass(&mut self) -> Result<()> {
        self.assumptions.finish_pass()
    }

    /// Whether it needs another pass, once this one is finished.
    pub fn is_refuted(&self) -> bool {
        self.assumptions.are_refuted
    }
}

/// Why the transaction of a pass is rolled back.
enum Rollback {
    TooLarge,
    Wasteful,
}

/// Fills views from an attached file. The queries must have no `obstacle`. `None` if the results exceed `budget` bytes.
/// A view for which an assumption was wrong is filled again in another pass.
pub fn fill(queries: &[Xpath], reading: &Reading, store: &Store, budget: usize) -> Result<Option<Filled>> {
    let mut views: Vec<PendingView> = queries.iter().map(PendingView::new).collect();
    let mut done = BTreeMap::new();
    loop {
        let mut rollback = None;
        let work = || pass(&mut views, reading, store, budget, &mut rollback);
        let outcome = store.transaction(Access::Write, reading.control, work);
        let filled = match rollback {
            Some(Rollback::TooLarge) => return Ok(None),
            Some(Rollback::Wasteful) => continue,
            None => outcome?,
        };
        let numbers: Vec<usize> = (0..queries.len()).filter(|number| !done.contains_key(number)).collect();
        let results = views.iter().zip(numbers.into_iter().zip(filled.results));
        done.extend(results.filter(|(view, _)| !view.is_refuted()).map(|(_, numbered)| numbered));
        views.retain(PendingView::is_refuted);
        if views.is_empty() {
            return Ok(Some(Filled { results: done.into_values().collect(), ..filled }));
        }
    }
}

/// It fails when it sets `rollback`, so that its transaction is rolled back.
fn pass(
    views: &mut [PendingView],
    reading: &Reading,
    store: &Store,
    budget: usize,
    rollback: &mut Option<Rollback>,
) -> Result<Filled> {
    let (mut writer, control) = (SegmentWriter::new(store, views.len())?, reading.control);
    let mut undo = |reason| {
        *rollback = Some(reason);
        Error::new("the pass is undone")
    };
    views.iter_mut().for_each(PendingView::start_pass);
    let parsed = reading.pieces(usize::MAX, &mut |piece| {
        let partition = Partition::from(piece);
        let results =
            views.iter_mut().map(|view| view.select(reading, &partition, control)).collect::<Result<Vec<_>>>()?;
        writer.add(&partition.piece, &results, control)?;
        if writer.bytes() > budget { Err(undo(Rollback::TooLarge)) } else { Ok(()) }
    })?;
    views.iter_mut().try_for_each(PendingView::finish_pass)?;
    let (written, (stats, results)) = (writer.bytes(), writer.finish(parsed.namespaces));
    let refuted = views.iter().zip(&results).filter(|(view, _)| view.is_refuted());
    let wasted: usize = refuted.map(|(_, found)| found.bytes).sum();
    if wasted > written * MOST_WASTE_PERCENT / 100 {
        return Err(undo(Rollback::Wasteful));
    }
    Ok(Filled { stats, results, other_files: parsed.other_files })
}

/// Stores results that lie in a loaded document. It cuts that into the same pieces as a pass over its file would.
pub fn copy(results: &[&ResultSet], document: &Document, store: &Store, control: &Control) -> Result<Filled> {
    let whole = document.tree(Detail::All, control)?;
    let lists: Vec<Vec<Node>> = results.iter().map(|found| found.set.nodes(whole)).collect();
    let mut writer = SegmentWriter::new(store, results.len())?;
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
        writer.add(&piece, &found, control)
    })?;
    let (stats, results) = writer.finish(document.namespaces.clone());
    Ok(Filled { stats, results, other_files: OtherFiles::default() })
}
