//! A model of several shells on one store, with one flat document `D`.

use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

pub type Word = &'static str;

/// An element below the root.
#[derive(Clone)]
pub struct Record {
    pub label: Word,
    pub attributes: Vec<Word>,
    pub text: String,
}

/// `//label[@p][@q]`, or `name[@p]` where the name is a view's or a `let`'s.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub start: Start,
    pub attributes: Vec<Word>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    Label(Word),
    Name(Word),
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.start {
            Start::Label(label) => write!(out, "//{label}")?,
            Start::Name(name) => write!(out, "{name}")?,
        }
        self.attributes.iter().try_for_each(|attribute| write!(out, "[@{attribute}]"))
    }
}

impl Text {
    /// For a text that uses no name.
    pub fn select(&self, document: &[Record]) -> Vec<String> {
        let matches = |record: &&Record| {
            self.start == Start::Label(record.label)
                && self.attributes.iter().all(|wanted| record.attributes.contains(wanted))
        };
        document.iter().filter(matches).map(|record| record.text.clone()).collect()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    View,
    Let,
    /// A view from a file, of another document.
    Imported,
    /// Definitions that use it still do.
    Dropped,
}

#[derive(Clone)]
pub enum Action {
    Define(Kind, Word, Text),
    Drop(Word),
    Attach(Word),
    Load(Word),
    Materialize,
}

/// What the next process must find.
#[derive(Clone)]
pub struct Store {
    pub file: Word,
    /// In the order in which they were first stored.
    pub views: IndexMap<Word, Text>,
}

#[derive(Clone, Default)]
pub struct Shell {
    pub names: BTreeMap<Word, (Kind, Text)>,
    /// `None` while `D` is attached.
    pub loaded: Option<Vec<Record>>,
    /// The stored views that it knows of.
    seen: BTreeSet<Word>,
}

impl Shell {
    pub fn kind(&self, name: Word) -> Option<Kind> {
        self.names.get(name).map(|(kind, _)| *kind).filter(|kind| *kind != Kind::Dropped)
    }

    /// The text of a name, with the names in it replaced.
    pub fn meaning(&self, name: Word) -> Text {
        let own = &self.names[name].1;
        let Start::Name(used) = own.start else { return own.clone() };
        let mut meaning = self.meaning(used);
        let new: Vec<Word> = own.attributes.iter().copied().filter(|new| !meaning.attributes.contains(new)).collect();
        meaning.attributes.extend(new);
        meaning
    }

    /// Comes before each command. A view that means what the store says keeps its text, and a name that is no view
    /// keeps its meaning.
    pub fn catch_up(&mut self, store: &Store) {
        // The second round is for the views that use one which the first has replaced.
        for (&name, stored) in store.views.iter().chain(&store.views) {
            match self.kind(name) {
                Some(Kind::Let | Kind::Imported) => continue,
                Some(Kind::View) if self.meaning(name) == *stored => {}
                _ => _ = self.names.insert(name, (Kind::View, stored.clone())),
            }
            self.seen.insert(name);
        }
        for name in self.seen.extract_if(.., |name| !store.views.contains_key(name)) {
            self.names.get_mut(name).unwrap().0 = Kind::Dropped;
        }
    }

    /// Whether the action is valid. If not, the shell and the store are left in any state.
    pub fn perform(&mut self, action: &Action, store: &mut Store, files: &BTreeMap<Word, Vec<Record>>) -> bool {
        self.catch_up(store);
        match action.clone() {
            Action::Define(Kind::Imported, name, _) if self.seen.contains(name) => return false,
            Action::Define(_, _, Text { start: Start::Name(used), .. }) if self.kind(used).is_none() => return false,
            Action::Define(kind, name, text) => _ = self.names.insert(name, (kind, text)),
            Action::Drop(name) if self.kind(name).is_none() => return false,
            Action::Drop(name) => self.names.get_mut(name).unwrap().0 = Kind::Dropped,
            Action::Attach(file) => (store.file, self.loaded) = (file, None),
            Action::Load(file) => (store.file, self.loaded) = (file, Some(files[file].clone())),
            Action::Materialize => {}
        }
        let views: BTreeSet<Word> =
            self.names.keys().copied().filter(|name| self.kind(name) == Some(Kind::View)).collect();
        store.views.retain(|name, _| views.contains(name) || !self.seen.contains(name));
        self.seen = views;
        store.views.extend(self.seen.iter().map(|&name| (name, self.meaning(name))));
        true
    }
}
