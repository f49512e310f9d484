//! How each command changes the model.

use super::expression::{Definition, Expression, Qualifier, Start, Word};
use super::tree::Tree;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Load { name: Word, file: Word },
    Unload(Word),
    Use(Word),
    Namespace(Word),
    View(Word, Expression),
    Let(Word, Expression),
    Key(Word, Expression),
    Drop(Word),
    Export { view: Word, file: Word },
    Import(Word),
}

#[derive(Clone)]
pub struct Document {
    name: Word,
    pub version: Rc<Tree>,
    pub is_loaded: bool,
    was_loaded: bool,
}

/// What a view's results answer, or what a key was checked for.
#[derive(Clone, PartialEq)]
pub struct Stored {
    pub version: Rc<Tree>,
    pub query: Expression,
    /// It came from a file, and its document has not been loaded since.
    is_imported: bool,
}

#[derive(Clone, PartialEq)]
struct Key {
    name: Word,
    definition: Definition,
    checked: Stored,
}

#[derive(Clone, PartialEq)]
pub struct ViewFile {
    view: Word,
    document: Word,
    version: Rc<Tree>,
    text: Expression,
    keys: BTreeMap<Word, Expression>,
}

#[derive(Clone, Default)]
pub struct Model {
    pub xml_files: BTreeMap<Word, Rc<Tree>>,
    pub view_files: BTreeMap<Word, ViewFile>,
    documents: Vec<Document>,
    pub(super) current: Option<Word>,
    /// What the prefix `x` means.
    pub(super) prefix: Word,
    pub names: BTreeMap<Word, Definition>,
    pub(super) dropped: BTreeMap<Word, Definition>,
    pub stored: BTreeMap<Word, Stored>,
    keys: Vec<Key>,
}

impl Model {
    /// A new shell in the same folder.
    pub fn restarted(&self) -> Self {
        Self { xml_files: self.xml_files.clone(), view_files: self.view_files.clone(), ..Self::default() }
    }

    pub fn document(&self, name: Option<Word>) -> Option<&Document> {
        self.documents.iter().find(|document| Some(document.name) == name)
    }

    /// Each key once, as its document and name.
    pub fn key_names(&self) -> std::collections::BTreeSet<(Word, Word)> {
        self.keys.iter().filter_map(|key| Some((key.definition.home?, key.name))).collect()
    }

    /// `None` if the command must fail.
    pub fn after(&self, action: &Action) -> Option<Self> {
        let mut next = self.clone();
        match action {
            Action::Load { name, file } => next.load(name, self.xml_files.get(file)?.clone()),
            Action::Unload(name) => next.unload(name)?,
            Action::Use(name) => next.current = Some(self.document(Some(name))?.name),
            Action::Namespace(uri) => next.prefix = uri,
            Action::View(name, text) => {
                let home = self.meaning(text)?.document;
                (home != Some(name))
                    .then(|| next.define(name, Definition { text: text.clone(), home, is_view: true }))?
            }
            Action::Let(name, text) => {
                let meaning = self.meaning_when_read(text).or_else(|| self.meaning(text))?;
                next.define(
                    name,
                    Definition {
                        text: text.clone(),
                        home: meaning.document.filter(|_| meaning.is_anchored),
                        is_view: false,
                    },
                )
            }
            Action::Key(name, text) => {
                let meaning = self.meaning(text)?;
                let checked = self.check(meaning.document, meaning.query)?;
                next.add_key(Key {
                    name,
                    definition: Definition { text: text.clone(), home: meaning.document, is_view: false },
                    checked,
                })
            }
            Action::Drop(name) => next.drop(name)?,
            Action::Export { view, file } => _ = next.view_files.insert(file, self.export(view)?),
            Action::Import(file) => next.import(self.view_files.get(file)?),
        }
        next.follow_texts();
        Some(next)
    }

    fn load(&mut self, name: Word, version: Rc<Tree>) {
        let previous = self.document(Some(name)).map(|document| document.version.clone());
        let is_alias = |document: &Document| !document.was_loaded && document.version == version;
        let aliases: Vec<Word> = self
            .documents
            .extract_if(.., |known| known.name == name || is_alias(known))
            .map(|known| known.name)
            .collect();
        let keys = self.keys.iter_mut().map(|key| &mut key.definition);
        self.names
            .values_mut()
            .chain(self.dropped.values_mut())
            .chain(keys)
            .for_each(|definition| rehome(definition, &aliases, name));
        self.names.values_mut().filter(|known| known.is_view).for_each(|view| view.home = view.home.or(Some(name)));
        self.drop_rival_keys(name, previous.as_ref());
        self.stored.retain(|view, _| self.names[view].home != Some(name));
        self.documents.push(Document { name, version, is_loaded: true, was_loaded: true });
        self.current = Some(name);
        self.keys
            .iter_mut()
            .filter(|key| key.definition.home == Some(name))
            .for_each(|key| key.checked.is_imported = false);
    }

    /// Of a document's keys with one name, keeps that of its current version, or else the latest.
    fn drop_rival_keys(&mut self, name: Word, current: Option<&Rc<Tree>>) {
        let (own, others): (Vec<Key>, Vec<Key>) =
            std::mem::take(&mut self.keys).into_iter().partition(|key| key.definition.home == Some(name));
        let best =
            |name| own.iter().filter(|key| key.name == name).max_by_key(|key| Some(&key.checked.version) == current);
        self.keys = others;
        self.keys.extend(own.iter().filter(|&key| best(key.name).is_some_and(|best| std::ptr::eq(best, key))).cloned());
    }

    fn unload(&mut self, name: Word) -> Option<()> {
        self.documents.iter_mut().find(|document| document.name == name && document.is_loaded)?.is_loaded = false;
        if !self.names.values().any(|known| known.is_view && known.home == Some(name)) {
            self.documents.retain(|document| document.name != name);
            self.keys.retain(|key| key.definition.home != Some(name));
            self.current =
                self.current.filter(|&current| current != name).or(self.documents.last().map(|last| last.name));
        }
        Some(())
    }

    fn define(&mut self, name: Word, mut definition: Definition) {
        self.keep_earlier(&mut definition.text, name);
        self.dropped.remove(name);
        self.stored.remove(name);
        self.names.insert(name, definition);
    }

    /// Writes out each name that leads to `target`. Gives whether there was one.
    fn keep_earlier(&self, text: &mut Expression, target: Word) -> bool {
        let mut leads = false;
        text.for_each_leaf(&mut |start| {
            let (name, result) = match start {
                Start::Name(name) => (*name, None),
                Start::Results(name, result) => (*name, Some(*result)),
                Start::Earlier(definition, _) => return leads |= self.keep_earlier(&mut definition.text, target),
                _ => return,
            };
            let Some(mut earlier) = self.lookup(name, false).cloned() else { return };
            if self.keep_earlier(&mut earlier.text, target) || name == target {
                (*start, leads) = (Start::Earlier(earlier.into(), result), true);
            }
        });
        leads
    }

    fn drop(&mut self, name: Word) -> Option<()> {
        if let Some(definition) = self.names.remove(name) {
            self.dropped.insert(name, definition);
            self.stored.remove(name);
            return Some(());
        }
        let homes = self.keys.iter().filter(|key| key.name == name).map(|key| key.definition.home);
        let home = homes.max_by_key(|&home| home == self.current)?;
        self.keys.retain(|key| key.name != name || key.definition.home != home);
        Some(())
    }

    fn compute(&self, document: Option<Word>, query: Expression) -> Option<Stored> {
        let version = self.document(document).filter(|document| document.is_loaded)?.version.clone();
        Some(Stored { version, query, is_imported: false })
    }

    fn check(&self, document: Option<Word>, query: Expression) -> Option<Stored> {
        self.compute(document, query).filter(|checked| checked.version.has_key(&checked.query))
    }

    fn add_key(&mut self, key: Key) {
        self.keys.retain(|other| {
            (other.name, other.definition.home, &other.checked.version)
                != (key.name, key.definition.home, &key.checked.version)
        });
        self.keys.push(key);
    }

    fn export(&self, view: Word) -> Option<ViewFile> {
        let (definition, version) = (self.names.get(view)?, self.stored.get(view)?.version.clone());
        let own =
            self.keys.iter().filter(|key| key.definition.home == definition.home && key.checked.version == version);
        let keys = own.map(|key| Some((key.name, self.meaning_of(&key.definition)?.text))).collect::<Option<_>>()?;
        Some(ViewFile { view, document: definition.home?, text: self.meaning_of(definition)?.text, version, keys })
    }

    fn import(&mut self, file: &ViewFile) {
        let mut current_first = self.document(self.current).into_iter().chain(&self.documents);
        let name = current_first.find(|known| known.version == file.version).map_or(file.document, |known| known.name);
        match self.documents.iter_mut().find(|known| known.name == name) {
            Some(known) if known.was_loaded => {}
            Some(known) => known.version = file.version.clone(),
            None => self.documents.push(Document {
                name,
                version: file.version.clone(),
                is_loaded: false,
                was_loaded: false,
            }),
        }
        self.current = self.current.or(Some(name));
        let stored = |text: &Expression| Stored {
            version: file.version.clone(),
            query: text.with(Qualifier::None, file.version.default_namespace()),
            is_imported: true,
        };
        self.define(file.view, Definition { text: file.text.clone(), home: Some(name), is_view: true });
        self.stored.insert(file.view, stored(&file.text));
        for (key, text) in &file.keys {
            self.add_key(Key {
                name: key,
                definition: Definition { text: text.clone(), home: Some(name), is_view: false },
                checked: stored(text),
            });
        }
    }

    /// Brings the results of all views, and all keys, in line with what their texts mean now.
    fn follow_texts(&mut self) {
        for (name, view) in self.names.clone().into_iter().filter(|(_, known)| known.is_view) {
            let old = self.stored.remove(name);
            let Some(meaning) = self.meaning_of(&view) else { continue };
            let home = meaning.document.filter(|_| meaning.is_anchored);
            let kept = old.filter(|old| old.is_imported || (home == view.home && old.query == meaning.query));
            self.stored.extend(kept.or_else(|| self.compute(home, meaning.query)).map(|stored| (name, stored)));
            self.names.insert(name, Definition { home, ..view });
        }
        for key in std::mem::take(&mut self.keys) {
            let home = key.definition.home;
            let Some(meaning) = self.meaning_of(&key.definition).filter(|meaning| meaning.document == home) else {
                continue;
            };
            let is_current = self.document(home).is_some_and(|document| document.version == key.checked.version);
            if key.checked.is_imported || (is_current && key.checked.query == meaning.query) {
                self.add_key(key);
            } else if let Some(checked) = self.check(home, meaning.query) {
                self.add_key(Key { checked, ..key });
            }
        }
    }
}

fn rehome(definition: &mut Definition, aliases: &[Word], name: Word) {
    if definition.home.is_some_and(|home| aliases.contains(&home)) {
        definition.home = Some(name);
    }
    definition.text.for_each_leaf(&mut |start| {
        if let Start::Earlier(earlier, _) = start {
            rehome(earlier, aliases, name);
        }
    });
}
