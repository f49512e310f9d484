//! Each view's meaning and results, kept in step with its text.

use super::{CachedKind, Catalog, Definition};
use crate::document::Fingerprint;
use crate::rewrite::PreparedView;
use crate::sources::{ResultsRecord, ViewData};
use crate::support::{Control, Error, Result, excerpt};
use crate::xpath::{Extent, Keep, View, ViewDefinition, Xpath};
use itertools::Itertools;
use std::sync::Arc;

/// A view as it was last bound. With results, its query is the one that they answer.
#[derive(Clone)]
pub struct BoundView {
    pub(super) prepared: PreparedView,
    pub data: Option<Arc<ViewData>>,
    /// Whether the results came from a view file. The store does not take those.
    pub(super) is_imported: bool,
}

impl BoundView {
    pub(super) fn new(name: &Arc<str>, definition: impl Into<ViewDefinition>, data: Option<ViewData>) -> Self {
        let ViewDefinition { query, keep } = definition.into();
        let data = data.map(|data| data.keeping(keep.clone()));
        let view = View { name: name.clone(), definition: query, keep, extent: data.as_ref().map(|data| data.extent) };
        Self { prepared: PreparedView::new(Arc::new(view)), data: data.map(Arc::new), is_imported: false }
    }

    /// It has no results, but plans are chosen as if it had so many.
    pub(super) fn imagined(name: &Arc<str>, ViewDefinition { query, keep }: ViewDefinition, extent: Extent) -> Self {
        let view = View { name: name.clone(), definition: query, keep, extent: Some(extent) };
        Self { prepared: PreparedView::new(Arc::new(view)), data: None, is_imported: false }
    }

    pub(super) fn with_results(&self, data: Option<ViewData>) -> Self {
        Self::new(self.name(), self.definition(), data)
    }

    pub fn view(&self) -> &Arc<View> {
        &self.prepared.view
    }

    pub fn name(&self) -> &Arc<str> {
        &self.view().name
    }

    pub fn query(&self) -> &Xpath {
        &self.view().definition
    }

    pub fn keep(&self) -> &Keep {
        &self.view().keep
    }

    pub fn definition(&self) -> ViewDefinition {
        ViewDefinition { query: self.query().clone(), keep: self.keep().clone() }
    }

    pub(super) fn has_stored_results(&self) -> bool {
        self.stored_record().is_some()
    }

    pub(super) fn stored_record(&self) -> Option<&ResultsRecord> {
        Some(&self.data.as_ref()?.stored()?.record)
    }

    /// The version of the document that its results come from.
    pub fn version(&self) -> Option<Fingerprint> {
        self.data.as_ref().map(|data| data.source)
    }
}

/// As many of the names as fit into a sentence. `None` if there are none.
pub(super) fn listed<'n>(names: impl IntoIterator<Item = &'n Arc<str>>) -> Option<String> {
    const MOST_CHARS: usize = 80;
    Some(excerpt(&names.into_iter().take(MOST_CHARS / 2).join(", "), MOST_CHARS)).filter(|list| !list.is_empty())
}

impl Catalog {
    pub fn is_view(&self, name: &str) -> bool {
        self.names.get(name).is_some_and(|definition| definition.is_view())
    }

    pub fn require_view(&self, name: &str) -> Result<&Definition> {
        self.definition(name).filter(|definition| definition.is_view()).ok_or_else(|| {
            let error = Error::not_found(format!("no view is named `{name}`"));
            error.did_you_mean(name, self.names().filter(|name| self.is_view(name)))
        })
    }

    /// `None` also if its text has no meaning for now.
    pub fn view(&self, name: &str) -> Option<&BoundView> {
        self.views.get(name)
    }

    pub fn results(&self, name: &str) -> Option<&ViewData> {
        self.views.get(name)?.data.as_deref()
    }

    pub fn count_views_of(&self, document: &Arc<str>) -> usize {
        self.names.count_views_of(document)
    }

    pub(super) fn views_of(&self, document: &Arc<str>) -> Vec<Arc<str>> {
        self.names.views_of(Some(document)).cloned().collect()
    }

    /// The views of a document, or those of none, in the order of their definitions.
    pub(super) fn bound_views_of(
        &self,
        home: Option<&Arc<str>>,
    ) -> impl DoubleEndedIterator<Item = &BoundView> + use<'_> {
        self.names.views_of(home).filter_map(|name| self.views.get(name))
    }

    /// Every change to a view's meaning or results goes through here.
    pub(super) fn set_view(&mut self, name: &Arc<str>, view: Option<BoundView>) {
        self.changes.views.insert_mut(name.clone());
        self.cache.resize(name, view.as_ref().and_then(|view| view.data.as_deref()));
        self.unfilled_views.remove_mut(name);
        if self.is_view(name) && view.as_ref().is_none_or(|view| view.data.is_none() || view.is_imported) {
            self.unfilled_views.insert_mut(name.clone());
        }
        match view {
            Some(view) => {
                self.view_index.add(view.view(), self.cache.holds(name) && CachedKind::of(name) == CachedKind::Answer);
                self.views.insert_mut(name.clone(), view);
            }
            None => _ = self.views.remove_mut(name),
        }
    }

    /// The view gets results only if its document is loaded.
    pub(super) fn evaluate_view(
        &self,
        name: &Arc<str>,
        definition: ViewDefinition,
        home: Option<&str>,
        control: &Control,
    ) -> Result<BoundView> {
        control.progress(|| format!("materializing {name}"));
        let loaded = home.and_then(|home| self.loaded(Some(home)));
        let data = loaded.map(|loaded| ViewData::materialize(&definition.query, loaded, control)).transpose()?;
        Ok(BoundView::new(name, definition, data))
    }

    /// Reads the texts of these views again. One that means something else now gets new results,
    /// or none if its document is not loaded. Gives what the user should know.
    pub(super) fn rebind(&mut self, names: &[Arc<str>], control: &Control) -> Result<Vec<String>> {
        let (mut changed, mut emptied, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for name in names {
            control.check()?;
            let Some(definition) = self.names.get(name).cloned() else { continue };
            let (meaning, home) = match self.view_meaning(&definition) {
                Ok(meaning) => meaning,
                Err(error) => {
                    self.set_view(name, None);
                    notes.push(format!("The view {name} cannot be used for now, as {}.", error.message));
                    continue;
                }
            };
            let old = self.views.get(name);
            if home == definition.home && old.is_some_and(|old| old.definition() == meaning) {
                continue;
            }
            let new = self.evaluate_view(name, meaning, home.as_deref(), control)?;
            match old {
                Some(old) if old.data.is_some() && new.data.is_none() => emptied.push(name),
                Some(_) => changed.push(name),
                None => {}
            }
            self.names.set_home(name, home);
            self.set_view(name, Some(new));
        }
        notes.extend(listed(changed).map(|changed| format!("These views change with it: {changed}.")));
        notes.extend(listed(emptied).map(|emptied| {
            format!("These views change with it, and hold nothing until their document is loaded: {emptied}.")
        }));
        Ok(notes)
    }

    /// What the text of a view stands for now, and the document that it speaks of.
    pub(super) fn view_meaning(&self, definition: &Definition) -> Result<(ViewDefinition, Option<Arc<str>>)> {
        let scope = self.scope_of(definition)?;
        let meaning = self.view_definition(definition, &scope)?;
        meaning.query.check_reasoning_limits()?;
        Ok((meaning, scope.home()))
    }

    /// The views that follow the names and prefixes that the user defines.
    pub(super) fn typed_views(&self) -> Vec<Arc<str>> {
        let typed = self.names.iter().filter(|(_, definition)| definition.is_view() && definition.is_typed());
        typed.map(|(name, _)| name.clone()).collect()
    }

    /// Reads all typed views and keys again, after a prefix has changed.
    pub(super) fn rebind_typed(&mut self, control: &Control) -> Result<Vec<String>> {
        let mut notes = self.rebind(&self.typed_views(), control)?;
        notes.extend(self.rebind_keys(self.keys_where(Definition::is_typed), control)?);
        Ok(notes)
    }
}
