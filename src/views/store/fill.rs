//! Puts the results of several views into a store, all in the same pass.

use super::database::{Access, Store};
use super::records::ResultsRecord;
use super::writer::Writer;
use crate::control::Control;
use crate::document::{Detail, Document, Node};
use crate::error::{Error, Result};
use crate::views::Stream;
use crate::views::attached::Reading;
use crate::views::scan::{Assumptions, Walker};
use crate::views::survey::{Survey, Surveyor};
use crate::xpath::Xpath;
use std::path::PathBuf;
use std::rc::Rc;

pub struct Filled {
    pub survey: Rc<Survey>,
    /// For each view.
    pub results: Vec<ResultsRecord>,
    pub other_files: Vec<PathBuf>,
}

/// The queries must have no `obstacle`. `None` if the results pass `budget`, and then nothing is written.
pub fn fill(queries: &[Xpath], reading: &Reading, store: &Store, budget: usize) -> Result<Option<Filled>> {
    let (mut assumptions, control) = (Assumptions::default(), reading.control);
    loop {
        let (mut is_too_large, mut must_repeat) = (false, false);
        assumptions.start_pass();
        let outcome = store.transaction(Access::Write, control, || {
            let (mut surveyor, mut writer) = (Surveyor::default(), Writer::new(store, queries.len())?);
            let parsed = reading.pieces(usize::MAX, &mut |piece| {
                let mut walker = Walker { piece: &piece, assumptions: &mut assumptions, control };
                let results = queries.iter().map(|query| walker.select(query)).collect::<Result<Vec<_>>>()?;
                walker.finish()?;
                if !assumptions.are_refuted {
                    writer.add(&piece, &surveyor.add(&piece, control)?, &results, control)?;
                }
                is_too_large = writer.bytes() > budget;
                if is_too_large { Err(Error::new("the results are too large")) } else { Ok(()) }
            })?;
            must_repeat = assumptions.are_refuted;
            if must_repeat {
                return Err(Error::new("an assumption was wrong"));
            }
            let survey = Rc::new(surveyor.finish(parsed.namespaces));
            Ok(Filled { results: writer.finish(survey.digest), survey, other_files: parsed.other_files })
        });
        if is_too_large {
            return Ok(None);
        } else if !must_repeat {
            return outcome.map(Some);
        }
    }
}

/// The same for results that lie in a loaded document.
pub fn copy(results: &[&Stream], document: &Document, store: &Store, control: &Control) -> Result<Filled> {
    let whole = document.tree(Detail::All, control)?;
    let lists: Vec<Vec<Node>> = results.iter().map(|found| found.set.nodes(whole)).collect();
    let (mut surveyor, mut writer) = (Surveyor::default(), Writer::new(store, results.len())?);
    // The first node of the document that no piece has had.
    let mut next = Node::DOCUMENT;
    document.split(control, &mut |piece| {
        let mut repeated: Vec<Node> = std::iter::successors(whole.parent(next), |&node| whole.parent(node)).collect();
        repeated.reverse();
        let with_attributes = |element: Node| {
            (0..=document.attributes(whole.row_of(element)).count() as u32).map(move |offset| element.after(offset))
        };
        let repeated: Vec<Node> = repeated.into_iter().flat_map(with_attributes).collect();
        let end = next.after((piece.document.tree(Detail::All, control)?.size() - repeated.len()) as u32);
        let here = |list: &Vec<Node>| {
            let again = (0..repeated.len()).filter(|&place| list.binary_search(&repeated[place]).is_ok());
            let new = &list[list.partition_point(|&node| node < next)..list.partition_point(|&node| node < end)];
            let places = again.chain(new.iter().map(|node| node.index() - next.index() + repeated.len()));
            Stream::of(&piece.document, Detail::All, places.map(Node::at).collect(), control)
        };
        let found = lists.iter().map(here).collect::<Result<Vec<_>, _>>()?;
        next = end;
        writer.add(&piece, &surveyor.add(&piece, control)?, &found, control)
    })?;
    let survey = Rc::new(surveyor.finish(document.namespaces.clone()));
    Ok(Filled { results: writer.finish(survey.digest), survey, other_files: Vec::new() })
}
