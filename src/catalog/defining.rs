//! Defining and dropping views, `let`s and prefixes. Whatever uses them follows.

use super::changes::Durability;
use super::documents::KnownDocument;
use super::{BindFor, BoundView, Catalog, Definition, DefinitionKind};
use crate::eval::{UnreadNumbers, warnings, watching_numbers};
use crate::execute::{Streamed, check_streamable};
use crate::support::{Control, Error, Result};
use crate::syntax::{Expression, ast};
use std::sync::Arc;

pub const REPLACES_OLD_ONE: &str = "It replaces the old one.";

/// What `drop` has dropped.
#[derive(Clone)]
pub enum Dropped {
    Definition,
    Key { document: Arc<str> },
}

/// The methods that define something give what the user should know, as sentences.
impl Catalog {
    /// The views and `let`s, in the order of their definitions.
    pub fn definitions(&self) -> impl Iterator<Item = (&Arc<str>, &Definition)> {
        self.names.iter().map(|(name, definition)| (name, &**definition))
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.names.get(name).map(|definition| &**definition)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|(name, _)| &**name)
    }

    pub(super) fn check_view_name(&self, name: &str) -> Result<()> {
        if self.documents.get(name).is_some() {
            let message = format!("`{name}` is the name of a document, so doc(\"{name}\") could mean either");
            return Err(Error::new(message).hint("give the view another name"));
        }
        Ok(())
    }

    /// On a loaded document or collection the view is filled at once. On an attached one it waits for a pass.
    pub fn define_view(&mut self, name: &Arc<str>, written: &ast::View, control: &Control) -> Result<Vec<String>> {
        self.change(Durability::Required, control, |draft| {
            draft.notice_changed_file_of(&[&written.query], control)?;
            draft.check_view_name(name)?;
            draft.check_names_are_defined(&written.query)?;
            let (meaning, scope) = draft.bind_view(written)?;
            let (query, home) = (&meaning.query, scope.document.as_deref());
            query.check_reasoning_limits()?;
            if home == Some(name) {
                return Err(Error::new("a view cannot have the name of its own document"));
            }
            let is_attached = home.is_some_and(|home| draft.attached(home).is_some());
            if is_attached && draft.collection(home).is_some() {
                check_streamable(query, Streamed::ViewsOfCollection)?;
                draft.check_holds_file_by_file(query, home)?;
            } else if is_attached {
                check_streamable(query, Streamed::AttachedFiles)?;
            }
            // Defining it again, as a script does, need not cost another pass.
            let same = draft.views.get(name).filter(|old| {
                // The results of a collection's earlier version are kept too, as a refresh starts from them.
                let last_version = draft.document(home).and_then(KnownDocument::last_version);
                let is_filled = old
                    .version()
                    .is_some_and(|version| draft.is_current_version(home, version) || Some(version) == last_version);
                let has_same_home = draft.names.get(name).is_some_and(|old| old.home == scope.document);
                is_attached && is_filled && !old.is_imported && has_same_home && old.definition() == meaning
            });
            let evaluate = || draft.evaluate_view(name, meaning.clone(), home, control);
            let (view, unread) = watching_numbers(|| same.cloned().map_or_else(evaluate, Ok));
            let view = view?;
            warnings([query], unread, &scope.printer).into_iter().for_each(|warning| draft.add_notice(warning));
            draft.cache.remove(name);
            draft.link.iter_mut().for_each(|link| link.uncover(name));
            let definition = Definition::of_view(written, scope.document.clone());
            let mut notes = draft.define(name, definition, Some(view), control)?;
            if let Some(home) = &scope.document
                && draft.documents.get(home).is_some_and(KnownDocument::is_loaded_collection)
            {
                let (filled, unread) = watching_numbers(|| draft.fill_pending(home, control));
                filled?;
                notes.extend(unread.and_then(UnreadNumbers::warning));
            }
            Ok(notes)
        })
    }

    pub fn define_let(&mut self, name: &Arc<str>, expression: &Expression, control: &Control) -> Result<Vec<String>> {
        self.change(Durability::Required, control, |draft| {
            draft.notice_changed_file_of(&[expression], control)?;
            draft.check_names_are_defined(expression)?;
            // Its text need only have a meaning for one of its uses.
            let (_, scope) =
                draft.bind(expression, BindFor::Evaluation).or_else(|_| draft.bind(expression, BindFor::Reasoning))?;
            draft.cache.remove(name);
            let definition = Definition::new(DefinitionKind::Let, expression, scope.home());
            let mut notes = draft.define(name, definition, None, control)?;
            if draft.is_stored(name) {
                notes.push("That view leaves the store.".to_owned());
            }
            Ok(notes)
        })
    }

    pub(super) fn define(
        &mut self,
        name: &Arc<str>,
        definition: Definition,
        view: Option<BoundView>,
        control: &Control,
    ) -> Result<Vec<String>> {
        let (definition, users) = (self.names.without_cycles(name, definition), self.names.views_using(name));
        let mut notes = Vec::from_iter(self.names.get(name).map(|_| REPLACES_OLD_ONE.to_owned()));
        self.names.define(name, definition);
        self.set_view(name, view);
        notes.extend(self.rebind(&users, control)?);
        notes.extend(self.rebind_keys(self.keys_where(|key| self.names.uses(key, name)), control)?);
        Ok(notes)
    }

    /// Drops the view or `let` of this name, or else the key.
    pub fn drop_name(&mut self, name: &Arc<str>, control: &Control) -> Result<Dropped> {
        self.change(Durability::Required, control, |draft| {
            if draft.names.get(name).is_some() {
                draft.forget_name(name);
                return Ok(Dropped::Definition);
            }
            draft.drop_key(name).map(|document| Dropped::Key { document }).ok_or_else(|| {
                let error = Error::not_found(format!("no view, expression or key is named `{name}`"));
                error.did_you_mean(name, draft.names().chain(draft.key_names()))
            })
        })
    }

    pub(super) fn forget_name(&mut self, name: &Arc<str>) {
        self.names.drop(name);
        self.cache.forget(name);
        self.set_view(name, None);
        self.link.iter_mut().for_each(|link| link.uncover(name));
    }

    pub fn bind_prefix(&mut self, prefix: &str, uri: &str, control: &Control) -> Result<Vec<String>> {
        if prefix == "xml" || prefix == "xmlns" {
            return Err(Error::new(format!("the prefix `{prefix}` is reserved")));
        } else if uri.contains(['{', '}', '\0']) {
            return Err(Error::new("a URI cannot hold braces or U+0000"));
        }
        self.change(Durability::Required, control, |draft| {
            let prefixes = Arc::make_mut(&mut draft.prefixes);
            prefixes.retain(|(known, _)| known != prefix);
            prefixes.push((prefix.to_owned(), uri.to_owned()));
            draft.rebind_typed(control)
        })
    }
}
