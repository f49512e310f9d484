//! The results that a materialized view holds.

use super::stream::Stream;
use crate::control::{Control, Stop};
use crate::document::label_paths::LabelPaths;
use crate::document::{Document, Fingerprint, MarkupDigest, NodeSet};
use crate::error::{Result, counted};
use crate::eval::{Evaluator, Outcome};
use crate::xpath::{Extent, Xpath};
use std::rc::Rc;
use std::sync::Arc;

/// A plan never looks outside the subtrees of these results.
#[derive(Clone, Debug)]
pub struct ViewData {
    /// Their store is the document while it is loaded, and then an extract of it.
    pub results: Stream,
    pub extent: Extent,
    /// The version of the document that the results come from.
    pub source: Fingerprint,
    /// `None` if comments and prefixes were not kept, as in a file of format 1.
    pub markup: Option<MarkupDigest>,
    pub outline: KeptOutline,
    pub has_ids: bool,
}

#[derive(Clone, Debug)]
pub enum KeptOutline {
    /// The store is the whole document.
    InStore,
    Apart(Arc<LabelPaths>),
    Lost,
}

impl ViewData {
    pub fn materialize(query: &Xpath, document: &Rc<Document>, control: &Control) -> Result<Self> {
        let evaluator = Evaluator::new(document, control);
        let set = match query.as_pattern() {
            Some(pattern) => NodeSet::Rows(evaluator.query(&pattern)?),
            None => match evaluator.evaluate(query)? {
                Outcome::Nodes(detail, nodes) => NodeSet::of(document, detail, nodes, control)?,
                Outcome::Scalar(_) => NodeSet::WithLeaves(Vec::new()),
            },
        };
        let results = Stream { store: document.clone(), set };
        control.progress(|| format!("materializing {}", counted(results.count(), "node")));
        let (tree, nodes) = results.nodes(control)?;
        let extent = Extent { count: nodes.len(), nested: tree.any_nested(&nodes) };
        let (source, markup) = (document.fingerprint(control)?, Some(document.markup_digest()));
        Ok(Self { results, extent, source, markup, outline: KeptOutline::InStore, has_ids: true })
    }

    /// The label paths of the version that the results come from.
    pub fn outline(&self, control: &Control) -> Result<Option<&Arc<LabelPaths>>, Stop> {
        match &self.outline {
            KeptOutline::InStore => self.results.store.label_paths(control).map(Some),
            KeptOutline::Apart(outline) => Ok(Some(outline)),
            KeptOutline::Lost => Ok(None),
        }
    }

    /// The same results in one new store, which holds nothing outside them.
    pub fn detach(views: &[&Self], control: &Control) -> Result<Vec<Self>> {
        let streams: Vec<Stream> = views.iter().map(|data| data.results.clone()).collect();
        let detach = |(data, results): (&&Self, Stream)| {
            let outline = data.outline(control)?.cloned().map_or(KeptOutline::Lost, KeptOutline::Apart);
            Ok(Self { results, outline, ..**data })
        };
        views.iter().zip(Stream::extract(&streams, control)?).map(detach).collect()
    }
}
