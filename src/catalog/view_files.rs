//! Exports a view with its keys to a view file, and imports one.

use super::changes::Durability;
use super::documents::{Content, KnownDocument};
use super::fingerprints::{Fingerprints, rename_version};
use super::{BoundView, Catalog, Definition, XmlInput};
use crate::document::Fingerprint;
use crate::rewrite::Key;
use crate::sources::ViewData;
use crate::sources::view_file::{Export, Import};
use crate::support::{Control, Error, Result};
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
    pub fn check_view_file_can_hold(&self, view: &str) -> Result<()> {
        if self.view(view).is_some_and(|view| !view.keep().is_whole()) {
            let message = format!("{view} is a partial view, but a view file holds each result whole");
            return Err(Error::new(message).hint("define a view without `keep` to export"));
        }
        let home = self.definition(view).filter(|view| view.is_view()).and_then(|view| view.home.as_deref());
        let Some(home) = home.filter(|&home| self.collection(Some(home)).is_some()) else { return Ok(()) };
        let message = format!("{view} is a view of the collection {home}, but a view file holds nodes of one document");
        Err(Error::new(message).hint("`--format xml` prints the results of a view"))
    }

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
        self.check_view_file_can_hold(name)?;
        let query = self.portable_definition(definition)?.query;
        let remedy = "`load` its document, or `materialize` if that is attached";
        let empty = || Error::new(format!("the view {name} is not materialized")).hint(remedy);
        let (data, document) = self.results(name).zip(definition.home.as_ref()).ok_or_else(empty)?;
        let keys = self.portable_keys(document, data.source)?.into_iter().map(|(key, _)| key).collect();
        let namespaces = &self.with_prefixes(Arc::new(data.namespaces().clone()));
        let with_ids = with_ids && data.has_ids;
        let data = &mut data.for_export(control)?;
        if let Some(Fingerprints { whole, in_pieces }) = fingerprints {
            rename_version(data, in_pieces, whole);
        }
        let results = data.in_memory().ok_or_else(empty)?;
        write(self, &Export { name, document, query, keys, namespaces, data, results, with_ids })
    }

    pub fn import_view(&mut self, input: XmlInput, control: &Control) -> Result<Imported> {
        let import = Import::read(&self.xml_request(input), control)?;
        import.query.check_reasoning_limits()?;
        self.change(Durability::Expected, control, |draft| {
            let name = &import.name;
            draft.check_view_name(name)?;
            if draft.is_stored(name) {
                let message = format!("the store has a view named {name}, and would lose it");
                return Err(Error::new(message).hint(format!("`drop {name}` first")));
            }
            let (document, data) = draft.locate_import(&import, control)?;
            if draft.is_view(&document) || document == *name {
                let message = format!("the view's document is named `{document}`, which is the name of a view here");
                return Err(Error::new(message).hint(format!("`drop {document}` first")));
            }
            draft.add_import(&import, document, data, control)
        })
    }

    /// The same document may go by another name here, and if it is attached, by another fingerprint.
    /// Gives that name, and the results under that fingerprint.
    fn locate_import(&mut self, import: &Import, control: &Control) -> Result<(Arc<str>, ViewData)> {
        let mut data = import.data.clone();
        for name in [Some(import.document.clone()), self.current.clone()].iter().flatten() {
            self.notice_changed_file(name, control)?;
            if self.name_of_version(data.source, control)?.is_none()
                && let Some(Fingerprints { whole, in_pieces }) = self.fingerprints(name, control)?
            {
                rename_version(&mut data, whole, in_pieces);
            }
        }
        Ok((self.name_of_version(data.source, control)?.unwrap_or_else(|| import.document.clone()), data))
    }

    /// The current document goes first.
    fn name_of_version(&self, version: Fingerprint, control: &Control) -> Result<Option<Arc<str>>> {
        let current = self.current.iter().zip(self.document(None));
        for (name, known) in current.chain(self.documents.iter()) {
            if known.compute_version(control)? == Some(version) {
                return Ok(Some(name.clone()));
            }
        }
        Ok(None)
    }

    fn add_import(&mut self, import: &Import, home: Arc<str>, data: ViewData, control: &Control) -> Result<Imported> {
        let (name, version, prefixes) = (&import.name, data.source, &import.data.namespaces().prefixes);
        let before = self.documents.get(&home).cloned();
        self.learn_version(&home, &data);
        let definition = Definition::of_portable_view(&import.text, prefixes, Some(home.clone()))?;
        let view = BoundView { is_imported: true, ..BoundView::new(name, import.query.clone(), Some(data)) };
        self.cache.remove(name);
        let mut notes = self.define(name, definition, Some(view), control)?;
        for (text, key) in &import.keys {
            self.add_key(Definition::of_portable_key(text, prefixes, &home)?, Key { source: version, ..key.clone() });
        }
        if self.documents.get(&home).map(|now| &now.namespaces) != before.as_ref().map(|before| &before.namespaces) {
            notes.extend(self.rebind_typed(control)?);
        }
        if self.store().is_some_and(|store| store.path.is_some()) {
            notes.push("It stays in this session: the store does not take views from files.".to_owned());
        }
        if before.is_some_and(|before| before.version() != Some(version)) {
            notes.push("It comes from a different version of that document than the one known here, and is never intersected with that one's views.".to_owned());
        }
        Ok(Imported { name: name.clone(), document: home, count: import.data.extent.count, notes })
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
