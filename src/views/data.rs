//! The results that a materialized view holds.

use crate::control::{Control, Stop};
use crate::document::{Document, Fingerprint, Selection};
use crate::error::counted;
use crate::eval::Evaluator;
use crate::pattern::Query;
use crate::rewrite::Extent;
use std::rc::Rc;

/// A plan only ever navigates downwards from these results.
#[derive(Clone, Debug)]
pub struct ViewData {
    /// Holds the subtrees of the results: the document while it is loaded, then an extract of it.
    pub store: Rc<Document>,
    pub selection: Selection,
    pub extent: Extent,
    /// The version of the document that the results come from.
    pub source: Fingerprint,
    pub has_ids: bool,
}

impl ViewData {
    pub fn materialize(query: &Query, document: &Rc<Document>, control: &Control) -> Result<Self, Stop> {
        let selection = Evaluator::new(document, control).query(query)?;
        control.progress(|| format!("materializing {}", counted(selection.count(document), "node")));
        let nodes = selection.nodes(document);
        let extent = Extent { count: nodes.len(), nested: document.any_nested(&nodes) };
        Ok(Self { store: document.clone(), selection, extent, source: document.fingerprint(control)?, has_ids: true })
    }

    /// The same results in one new store, which holds nothing outside them.
    pub fn detach(views: &[&Self], document: &Document, control: &Control) -> Result<Vec<Self>, Stop> {
        let mut wanted = Selection::empty(document);
        for data in views {
            control.check()?;
            wanted = wanted.unite(&data.selection, document);
        }
        let originals = wanted.nodes(document);
        let (store, copies) = document.extract(&originals, control)?;
        let store = Rc::new(store);
        let mut detached = Vec::new();
        for data in views {
            let mut nodes = data.selection.nodes(document);
            for node in &mut nodes {
                control.tick()?;
                *node = copies[originals.partition_point(|other| other < node)];
            }
            detached.push(Self { selection: Selection::of(&store, &nodes, control)?, store: store.clone(), ..**data });
        }
        Ok(detached)
    }
}
