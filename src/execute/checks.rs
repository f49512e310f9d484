//! Why a plan is refused before it runs.

use super::streamable::{obstacle, obstacle_with_whole_files};
use crate::pattern::Printer;
use crate::rewrite::{Identity, KeptReads, Reading, Shortfall};
use crate::sources::{Collection, Memory, ViewData};
use crate::support::{Control, Error, Result};
use crate::xpath::Xpath;
use std::sync::Arc;

/// Refuses a query that an attached document cannot answer a piece at a time.
pub fn check_streamable(query: &Xpath) -> Result<()> {
    obstacle(query).map_or(Ok(()), |reason| {
        Err(Error::new(format!("an attached document cannot answer this, as {reason}"))
            .hint("a file is read a piece at a time; `load` the document for this query"))
    })
}

/// The same for the views of a collection, which lie in pieces even if it is loaded.
pub fn check_streamable_views(plan: &Xpath) -> Result<()> {
    obstacle(plan).map_or(Ok(()), |reason| {
        Err(Error::new(format!("the views of a collection cannot answer this, as {reason}"))
            .hint("they are read a piece at a time; `load` the collection, and `eval` the query"))
    })
}

/// For a query on the files themselves. `collection` is `None` for a single file.
pub(super) fn check_readable(query: &Xpath, collection: Option<&Collection>) -> Result<()> {
    if collection.and_then(Collection::documents).is_none() {
        return check_streamable(query);
    }
    obstacle_with_whole_files(query).map_or(Ok(()), |reason| {
        Err(Error::new(format!("a collection cannot answer this, as {reason}")).hint("`load` one of its files"))
    })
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
    let judge = |outline| KeptReads::new(outline, identity, control).shortfall(plan, &Reading::of_results(columns));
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
