//! Why a plan is refused before it runs.

use super::streamable::{obstacle, obstacle_with_whole_files};
use crate::pattern::Printer;
use crate::rewrite::{Identity, KeptReads, ResultReads, Shortfall};
use crate::sources::{Collection, Memory, ViewData};
use crate::support::{Control, Error, Result};
use crate::xpath::Xpath;
use std::sync::Arc;

/// What is read a part at a time, and so cannot answer every query.
#[derive(Clone, Copy)]
pub enum Streamed {
    AttachedFiles,
    /// They lie in pieces even if the collection is loaded.
    ViewsOfCollection,
    /// Its files run whole, but one at a time.
    LoadedCollection,
}

impl Streamed {
    /// For a query on the files themselves. `collection` is `None` for a single file.
    pub(super) fn files_of(collection: Option<&Collection>) -> Self {
        if collection.and_then(Collection::documents).is_some() { Self::LoadedCollection } else { Self::AttachedFiles }
    }
}

pub fn check_streamable(query: &Xpath, source: Streamed) -> Result<()> {
    let (reason, subject, hint) = match source {
        Streamed::AttachedFiles => (
            obstacle(query),
            "an attached document",
            "a file is read a piece at a time; `load` the document for this query",
        ),
        Streamed::ViewsOfCollection => (
            obstacle(query),
            "the views of a collection",
            "they are read a piece at a time; `load` the collection, and `eval` the query",
        ),
        Streamed::LoadedCollection => (obstacle_with_whole_files(query), "a collection", "`load` one of its files"),
    };
    reason.map_or(Ok(()), |reason| Err(Error::new(format!("{subject} cannot answer this, as {reason}")).hint(hint)))
}

pub fn check_stays_inside_views(plan: &Xpath) -> Result<()> {
    if plan.stays_inside_views() {
        return Ok(());
    }
    Err(Error::new("this looks outside the stored results of a view, where nothing is kept")
        .hint("from a view, only what lies at or below its nodes can be read; `answer` finds other ways"))
}

/// What a plan and its columns read that its partial views do not keep. `data` is that of one of those views.
pub fn unkept_reads(
    plan: &Xpath,
    columns: &[Xpath],
    data: &ViewData,
    identity: &Identity,
    control: &Control,
) -> Result<Option<Shortfall>> {
    let judge = |outline| KeptReads::new(outline, identity, control).shortfall(plan, &ResultReads::of_results(columns));
    if judge(None)?.is_none() {
        return Ok(None);
    }
    Ok(judge(data.outline(control)?.map(Arc::as_ref))?)
}

pub fn not_kept(shortfall: &Shortfall, printer: &Printer) -> Error {
    Error::new(format!("this reads what is not kept: {}", shortfall.explain(printer)))
        .hint("`views` shows what each view keeps; `answer` finds other ways")
}

/// Ids and key values mean something only within one version of one document.
pub fn check_versions(plan: &Xpath, Memory { document, views, control }: &Memory) -> Result<()> {
    let (sees_markup, mut versions) = (plan.unfold().sees_markup(), Vec::new());
    for (name, data) in views {
        if sees_markup && data.markup.is_none() {
            let error = Error::new(format!(
                "the view {name} comes from a file of format 1, which kept no comments or prefixes, and this asks for them or for text nodes"
            ));
            return Err(error.hint("load the document, and export the view again"));
        }
        versions.push((&**name, (data.source, data.markup.filter(|_| sees_markup))));
    }
    if let Some(document) = document.filter(|_| plan.starts_at_document()) {
        let markup = sees_markup.then(|| document.markup_digest());
        versions.push(("the loaded document", (document.fingerprint(control)?, markup)));
    }
    match versions.iter().find(|(_, version)| *version != versions[0].1) {
        Some((other, _)) => Err(mixed_versions(versions[0].0, other)),
        None => Ok(()),
    }
}

pub fn mixed_versions(first: &str, other: &str) -> Error {
    Error::new(format!(
        "{first} and {other} come from different documents, or different versions of one, so they are never intersected"
    ))
}

/// Without ids, a plan needs a key for each intersection, and for removing duplicates.
pub fn check_keys(plan: &Xpath, identity: &Identity, printer: &Printer, control: &Control) -> Result<()> {
    if !identity.has_ids() && plan.joins_views() {
        return Err(Error::new("without node ids, a plan cannot read a view inside a predicate"));
    }
    let Err(refusal) = identity.audit(plan, control)? else { return Ok(()) };
    Err(Error::new(format!("without node ids this plan is refused: {}", refusal.explain(printer))))
}
