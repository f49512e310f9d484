//! Exports a view with its keys to a view file, and imports one.

use super::Catalog;
use super::changes::Durability;
use super::documents::{Content, KnownDocument};
use super::fingerprints::{Fingerprints, rename_version};
use super::loading::XmlInput;
use super::names::{Definition, DefinitionKind};
use super::views::BoundView;
use crate::document::Fingerprint;
use crate::pattern::label::UNPREFIXED;
use crate::sources::ViewData;
use crate::sources::view_file::{Export, Import};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::syntax::expression::Source;
use std::sync::Arc;

#[derive(Clone)]
pub struct Imported {
    pub name: Arc<str>,
    /// The name that its document has here.
    pub document: Arc<str>,
    pub count: usize,
    pub notes: Vec<String>,
}

impl Catalog {
    /// Hands `write` the content of the view's file.
    pub fn export_view<T>(
        &mut self,
        name: &str,
        with_ids: bool,
        control: &Control,
        write: impl FnOnce(&Self, &Export) -> Result<T>,
    ) -> Result<T> {
        let fingerprints = self.change(Durability::Optional, control, |draft| {
            let Some(home) = draft.names.get(name).and_then(|view| view.home.clone()) else { return Ok(None) };
            draft.notice_changed_file(&home, control)?;
            if draft.results(name).is_some() { draft.fingerprints(&home, control) } else { Ok(None) }
        })?;
        let _snapshot = self.snapshot(&[], control)?;
        let definition = self.require_view(name)?;
        let query = self.meaning(definition, &self.portable_scope_of(definition)?)?;
        let empty = || {
            Error::new(format!("the view {name} is not materialized"))
                .hint("`load` its document, or `materialize` if that is attached")
        };
        let (data, document) = self.results(name).zip(definition.home.as_ref()).ok_or_else(empty)?;
        let keys = self.portable_keys(document, data.source)?.into_iter().map(|(key, _)| key).collect();
        let (namespaces, with_ids) =
            (&self.with_prefixes(Arc::new(data.namespaces().clone())), with_ids && data.has_ids);
        let data = &mut data.for_export(control)?;
        if let Some(Fingerprints { whole, in_pieces }) = fingerprints {
            rename_version(data, in_pieces, whole);
        }
        let results = data.in_memory().ok_or_else(empty)?;
        write(
            self,
            &Export { name, document, query, keys, unprefixed: UNPREFIXED, namespaces, data, results, with_ids },
        )
    }

    pub fn import_view(&mut self, input: XmlInput, control: &Control) -> Result<Imported> {
        let import = Import::read(&self.xml_request(input), control)?;
        import.query.check_reasoning_limits()?;
        self.change(Durability::Expected, control, |draft| {
            let (name, mut data) = (&import.name, import.data.clone());
            draft.check_view_name(name)?;
            if draft.is_stored(name) {
                let message = format!("the store has a view named {name}, and would lose it");
                return Err(Error::new(message).hint(format!("`drop {name}` first")));
            }
            let document = draft.document_of_import(&import.document, &mut data, control)?;
            if draft.is_view(&document) || document == *name {
                let message = format!("the view's document is named `{document}`, which is the name of a view here");
                return Err(Error::new(message).hint(format!("`drop {document}` first")));
            }
            let notes = draft.add_import(&import, &document, data, control)?;
            Ok(Imported { name: name.clone(), document, count: import.data.extent.count, notes })
        })
    }

    /// The same document may go by another name here, and if it is attached, by another fingerprint.
    fn document_of_import(
        &mut self,
        name_in_file: &Arc<str>,
        data: &mut ViewData,
        control: &Control,
    ) -> Result<Arc<str>> {
        for name in [Some(name_in_file.clone()), self.current.clone()].iter().flatten() {
            self.notice_changed_file(name, control)?;
            if self.name_of_version(data.source, control)?.is_none()
                && let Some(Fingerprints { whole, in_pieces }) = self.fingerprints(name, control)?
            {
                rename_version(data, whole, in_pieces);
            }
        }
        Ok(self.name_of_version(data.source, control)?.unwrap_or_else(|| name_in_file.clone()))
    }

    /// The current document goes first.
    fn name_of_version(&self, version: Fingerprint, control: &Control) -> Result<Option<Arc<str>>> {
        for name in self.current.iter().chain(self.documents.iter().map(|(name, _)| name)) {
            if self.version_of(name, control)? == Some(version) {
                return Ok(Some(name.clone()));
            }
        }
        Ok(None)
    }

    fn add_import(
        &mut self,
        import: &Import,
        document: &Arc<str>,
        data: ViewData,
        control: &Control,
    ) -> Result<Vec<String>> {
        let (version, prefixes) = (data.source, &import.data.namespaces().prefixes);
        let before = self.documents.get(document).cloned();
        self.learn_version(document, &data);
        let definition =
            Definition::new(DefinitionKind::View, &Source::whole(&import.text).xpath()?, Some(document.clone()));
        let view = BoundView { is_imported: true, ..BoundView::new(&import.name, import.query.clone(), Some(data)) };
        self.cache.remove(&import.name);
        let mut notes = self.define(&import.name, definition.with_own_prefixes(prefixes), Some(view), control)?;
        for (text, key) in &import.keys {
            let (definition, mut key) =
                (Definition::of_key(&Source::whole(text).key()?, Some(document.clone())), key.clone());
            key.source = version;
            self.add_key(definition.with_own_prefixes(prefixes), key);
        }
        if self.documents.get(document).map(|now| &now.namespaces) != before.as_ref().map(|before| &before.namespaces) {
            notes.extend(self.rebind_typed(control)?);
        }
        if self.store().is_some_and(|store| store.path.is_some()) {
            notes.push("It stays in this session: the store does not take views from files.".to_owned());
        }
        if before.is_some_and(|before| before.version() != Some(version)) {
            notes.push("It comes from a different version of that document than the one known here, and is never intersected with that one's views.".to_owned());
        }
        Ok(notes)
    }

    /// The version of an imported view becomes the current one, unless the document has been loaded or attached.
    fn learn_version(&mut self, name: &Arc<str>, data: &ViewData) {
        let (mut namespaces, mut markup) = (data.namespaces().clone(), data.markup);
        match self.documents.get(name) {
            Some(known) if known.file.is_some() => return,
            Some(known) if known.version() == Some(data.source) => {
                namespaces = known.namespaces.with_fallback(&namespaces);
                markup = markup.or(known.markup());
            }
            _ => {}
        }
        let content = Content::Absent(data.source, markup);
        self.put_document(name, KnownDocument { content, namespaces: Arc::new(namespaces), file: None });
        self.imported_documents.insert_mut(name.clone());
    }
}
