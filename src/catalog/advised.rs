//! What `advise` needs of the catalog: copies in which names and views are only imagined, and defining views together.
//!
//! Such a copy is only read. It never reaches the store.

use super::changes::Durability;
use super::documents::{Attached, Content};
use super::{BoundView, Catalog, Definition, DefinitionKind, FilledView};
use crate::document::{Fingerprint, PathTable};
use crate::pattern::Printer;
use crate::sources::DocumentStats;
use crate::sources::store::PortableText;
use crate::support::{Control, Error, Result};
use crate::syntax::Expression;
use crate::xpath::{Extent, ViewDefinition};
use std::sync::Arc;

/// A view that is yet to be defined.
#[derive(Clone)]
pub struct NewView {
    pub name: Arc<str>,
    /// What follows `view NAME =`.
    pub text: PortableText,
}

pub enum Applied {
    Filled(Vec<FilledView>),
    /// They came to so many bytes, and nothing has changed.
    OverBudget {
        bytes: u64,
    },
}

impl NewView {
    pub fn new(name: Arc<str>, definition: &ViewDefinition, printer: &Printer) -> Self {
        Self { name, text: PortableText::new(printer.view_definition(definition), printer) }
    }

    fn definition(&self, home: &Arc<str>) -> Result<Definition> {
        Definition::of_portable_view(&self.text.text, &self.text.prefixes, Some(home.clone()))
    }
}

impl Catalog {
    /// Whether a new view may have it without changing what any text means.
    pub fn is_unused_name(&self, name: &str) -> bool {
        !self.names.is_or_was_defined(name)
            && self.documents.get(name).is_none()
            && !self.key_names().any(|key| key == name)
    }

    /// The views of a document that `answer` can use, at once or after it has filled them.
    pub fn usable_views<'c>(&'c self, document: &'c Arc<str>) -> impl Iterator<Item = &'c BoundView> {
        self.bound_views_of(Some(document)).filter(|view| {
            view.version().is_some_and(|version| self.is_current_version(Some(document), version))
                || self.is_pending(view, document)
        })
    }

    /// For binding a script that is not run. Nothing is evaluated, and no view follows the new meaning.
    pub fn imagine_name(&mut self, name: &str, kind: DefinitionKind, expression: &Expression) {
        let definition = self.names.without_cycles(name, Definition::new(kind, expression, None));
        self.names.define(&name.into(), definition);
    }

    pub fn imagine_prefix(&mut self, prefix: &str, uri: &str) {
        let prefixes = Arc::make_mut(&mut self.prefixes);
        prefixes.retain(|(known, _)| known != prefix);
        prefixes.push((prefix.to_owned(), uri.to_owned()));
    }

    /// A copy as it will be after a pass that finds these label paths, and fills the views that it can.
    pub fn imagine_pass(&self, document: &Arc<str>, paths: &PathTable) -> Self {
        let mut copy = self.clone();
        let usable: Vec<&Arc<str>> = self.usable_views(document).map(BoundView::name).collect();
        for name in self.views_of(document).iter().filter(|name| !usable.contains(name)) {
            copy.forget_name(name);
        }
        if let Some(attached) = self.attached(document).filter(|attached| attached.stats.is_none()) {
            let namespaces = (*self.namespaces(Some(document))).clone();
            let stats = Some(Arc::new(DocumentStats::new(Fingerprint(0), paths.clone(), namespaces)));
            copy.set_content(document, Content::Attached(Attached { stats, outdated_stats: None, ..attached.clone() }));
            for view in self.usable_views(document) {
                copy.set_view(view.name(), Some(view.with_results(None)));
            }
        }
        copy
    }

    /// The view has no results, but plans are chosen as if it had these.
    pub fn imagine_view(&mut self, view: &NewView, home: &Arc<str>, extent: Extent) -> Result<()> {
        let definition = view.definition(home)?;
        let (meaning, _) = self.view_meaning(&definition)?;
        self.names.define(&view.name, Arc::new(definition));
        self.set_view(&view.name, Some(BoundView::imagined(&view.name, meaning, extent)));
        Ok(())
    }

    /// Defines the views and fills them in one pass.
    pub fn define_and_fill(
        &mut self,
        views: &[NewView],
        home: &Arc<str>,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Applied> {
        let mut too_many_bytes = None;
        let filled = self.change(Durability::Required, control, |draft| {
            for view in views {
                if !draft.is_unused_name(&view.name) {
                    return Err(Error::new(format!("another shell has just defined {}", view.name)).hint("try again"));
                }
                let definition = view.definition(home)?;
                let (meaning, _) = draft.view_meaning(&definition)?;
                let bound = draft.evaluate_view(&view.name, meaning, Some(home), control)?;
                draft.define(&view.name, definition, Some(bound), control)?;
            }
            if draft.loaded(Some(home)).is_none() {
                draft.fill_pending(home, control)?;
            }
            let filled = views.iter().map(|view| draft.filled(&view.name, control)).collect::<Result<Vec<_>>>()?;
            let bytes: u64 = filled.iter().map(|view| view.bytes as u64).sum();
            if budget.is_some_and(|budget| bytes > budget) {
                too_many_bytes = Some(bytes);
                // Only an error undoes the change.
                return Err(Error::new("the views are over the budget"));
            }
            Ok(filled)
        });
        self.store().inspect(|store| store.empty_log());
        match (filled, too_many_bytes) {
            (Err(_), Some(bytes)) => Ok(Applied::OverBudget { bytes }),
            (filled, _) => filled.map(Applied::Filled),
        }
    }

    fn filled(&self, name: &Arc<str>, control: &Control) -> Result<FilledView> {
        let data = self.results(name).ok_or_else(|| Error::new(format!("the view {name} could not be filled")))?;
        Ok(FilledView { name: name.clone(), count: data.extent.count, bytes: data.bytes(control)? })
    }
}
