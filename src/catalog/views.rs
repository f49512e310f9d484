//! Keeps each view's meaning and results in step with its text.

use super::Session;
use super::names::Definition;
use super::resolve::Resolver;
use crate::rewrite::PreparedView;
use crate::sources::ViewData;
use crate::support::control::Control;
use crate::support::error::{Result, excerpt};
use crate::xpath::{View, Xpath};
use std::sync::Arc;

/// A view as it was last bound. With results, its definition is the one that they answer.
#[derive(Clone)]
pub(super) struct BoundView {
    pub view: Arc<View>,
    pub prepared: PreparedView,
    pub data: Option<Arc<ViewData>>,
}

impl BoundView {
    pub fn new(name: &Arc<str>, definition: Xpath, data: Option<ViewData>) -> Self {
        let extent = data.as_ref().map(|data| data.extent);
        let view = Arc::new(View { name: name.clone(), definition, extent });
        Self { prepared: PreparedView::new(view.clone()), view, data: data.map(Arc::new) }
    }
}

/// Names for a sentence.
pub(super) fn listed<'n>(names: impl IntoIterator<Item = &'n Arc<str>>) -> String {
    excerpt(&names.into_iter().map(|name| &**name).collect::<Vec<_>>().join(", "), 80)
}

impl Session {
    pub fn view(&self, name: &str) -> Option<&Arc<View>> {
        self.views.get(name).map(|bound| &bound.view)
    }

    pub(super) fn results(&self, name: &str) -> Option<&ViewData> {
        self.views.get(name)?.data.as_deref()
    }

    /// Each view that has a meaning, with the name of its document, in the order of their definitions.
    pub(super) fn bound_views(&self) -> impl DoubleEndedIterator<Item = (Option<&Arc<str>>, &BoundView)> {
        self.names.iter().filter_map(|(name, definition)| Some((definition.home.as_ref(), self.views.get(name)?)))
    }

    /// The names of the views that belong to a document, or to none.
    pub(super) fn views_of(&self, document: Option<&str>) -> Vec<Arc<str>> {
        let own =
            self.names.iter().filter(|(_, definition)| definition.is_view() && definition.home.as_deref() == document);
        own.map(|(name, _)| name.clone()).collect()
    }

    pub(super) fn materialize(
        &self,
        name: &Arc<str>,
        query: Xpath,
        document: Option<&str>,
        control: &Control,
    ) -> Result<BoundView> {
        control.progress(|| format!("materializing {name}"));
        let loaded = document.and_then(|document| self.document(Some(document)));
        let data = loaded.map(|loaded| ViewData::materialize(&query, loaded, control)).transpose()?;
        Ok(BoundView::new(name, query, data))
    }

    /// Reads the texts of these views again. One that means something else now gets new results,
    /// or none if its document is not loaded. Gives what the user should know.
    pub(super) fn rebind(&mut self, names: &[Arc<str>], control: &Control) -> Result<Vec<String>> {
        let (mut changed, mut emptied, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for name in names {
            control.check()?;
            let Some(definition) = self.names.get(name).cloned() else { continue };
            let meaning = self.scope_of(&definition).and_then(|scope| {
                let query = Resolver::new(self, &scope).meaning(&definition)?;
                query.check_reasoning_limits()?;
                Ok((query, scope.document.filter(|_| scope.is_anchored)))
            });
            let (query, home) = match meaning {
                Ok(meaning) => meaning,
                Err(error) => {
                    self.views.remove(name);
                    notes.push(format!("The view {name} cannot be used for now, as {}.", error.message));
                    continue;
                }
            };
            let old = self.views.get(name);
            if home == definition.home && old.is_some_and(|old| old.view.definition == query) {
                continue;
            }
            let new = self.materialize(name, query, home.as_deref(), control)?;
            match old {
                Some(old) if old.data.is_some() && new.data.is_none() => emptied.push(name),
                Some(_) => changed.push(name),
                None => {}
            }
            self.views.insert(name.clone(), new);
            self.names.set_home(name, home);
        }
        if !changed.is_empty() {
            notes.push(format!("These views change with it: {}.", listed(changed)));
        }
        if !emptied.is_empty() {
            notes.push(format!(
                "These views change with it, and hold nothing until their document is loaded: {}.",
                listed(emptied)
            ));
        }
        Ok(notes)
    }

    /// The views that follow the session's names and prefixes, but for those of the document `except`.
    pub(super) fn typed_views(&self, except: Option<&Arc<str>>) -> Vec<Arc<str>> {
        let is_chosen = |view: &Definition| view.is_typed() && (except.is_none() || view.home.as_ref() != except);
        let chosen = self.names.iter().filter(|(_, definition)| definition.is_view() && is_chosen(definition));
        chosen.map(|(name, _)| name.clone()).collect()
    }

    pub(super) fn rebind_typed(&mut self, control: &Control) -> Result<Vec<String>> {
        let mut notes = self.rebind(&self.typed_views(None), control)?;
        notes.extend(self.rebind_keys(|_, key| key.is_typed(), control)?);
        Ok(notes)
    }
}
