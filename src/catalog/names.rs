//! What names stand for: the text that was typed, and never its meaning.

use super::collections::{Map, MultiMap, OrderedMap, Rank};
use crate::pattern::Namespaces;
use crate::support::Result;
use crate::syntax::{Expression, Reference, Source, ast};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum DefinitionKind {
    View,
    Let,
    Key,
}

/// A view, a `let` or a key.
#[derive(Clone)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub text: Arc<str>,
    /// For a partial view, the text after `keep`.
    pub keep: Option<Arc<str>>,
    /// The document at which its bare paths start. Without one, they start where the name is used.
    pub home: Option<Arc<str>>,
    /// The prefixes of the view file or store that it came from. They count in place of the user's.
    pub(super) own_prefixes: Option<Arc<Namespaces>>,
    pub(super) references: Vec<Reference>,
    /// The names in the text that would lead back to this definition, with the definitions that they had before it.
    /// After `let e = e/b`, this holds the old `e`.
    earlier: FxHashMap<Arc<str>, Arc<Definition>>,
}

impl Definition {
    pub(super) fn new(kind: DefinitionKind, expression: &Expression, home: Option<Arc<str>>) -> Self {
        let references = expression.mentions().into_iter().map(|mention| mention.reference).unique().collect();
        let (text, earlier) = (expression.text.into(), FxHashMap::default());
        Self { kind, text, keep: None, home, own_prefixes: None, references, earlier }
    }

    pub(super) fn of_view(view: &ast::View, home: Option<Arc<str>>) -> Self {
        let keep = view.keep.as_ref().map(|keep| keep.text.into());
        Self { keep, ..Self::new(DefinitionKind::View, &view.query, home) }
    }

    pub(super) fn of_key(key: &ast::Key, home: Option<Arc<str>>) -> Self {
        Self { text: key.text.into(), ..Self::new(DefinitionKind::Key, &key.target, home) }
    }

    /// A view from a view file or a store. Its text uses no names, and only these prefixes.
    pub(super) fn of_portable_view(text: &str, prefixes: &[(String, String)], home: Option<Arc<str>>) -> Result<Self> {
        Ok(Self::of_view(&Source::whole(text).view()?, home).with_own_prefixes(prefixes))
    }

    pub(super) fn of_portable_key(text: &str, prefixes: &[(String, String)], home: &Arc<str>) -> Result<Self> {
        Ok(Self::of_key(&Source::whole(text).key()?, Some(home.clone())).with_own_prefixes(prefixes))
    }

    fn with_own_prefixes(self, prefixes: &[(String, String)]) -> Self {
        let own = Namespaces { default: String::new(), prefixes: prefixes.to_vec() };
        Self { own_prefixes: Some(Arc::new(own)), ..self }
    }

    pub fn is_view(&self) -> bool {
        self.kind == DefinitionKind::View
    }

    /// Whether the user gave its text here. One from a view file or a store uses no names.
    pub(super) fn is_typed(&self) -> bool {
        self.own_prefixes.is_none()
    }

    /// Moves it, with the earlier definitions that it holds, from the document `from` to `to`.
    pub(super) fn rehome(self: &mut Arc<Self>, from: &str, to: &Arc<str>) {
        if self.home.as_deref() == Some(from) {
            let moved = Arc::make_mut(self);
            moved.home = Some(to.clone());
            moved.earlier.values_mut().for_each(|earlier| earlier.rehome(from, to));
        }
    }
}

/// What a name in some text refers to.
#[derive(Clone, Copy)]
pub struct Referent<'n> {
    pub definition: &'n Arc<Definition>,
    /// Whether the name still has this definition when it is typed.
    pub is_current: bool,
}

#[derive(Clone, Default)]
pub struct Names {
    current: OrderedMap<Arc<Definition>>,
    /// Dropped, but still serving the definitions that use them, until the name is defined again.
    dropped: Map<Arc<str>, Arc<Definition>>,
    /// The views of each document, and those of none.
    views_by_home: MultiMap<Option<Arc<str>>, (Rank, Arc<str>)>,
    /// For each name, those whose text has ever mentioned it.
    mentioned_by: MultiMap<Arc<str>, Arc<str>>,
}

/// For each definition visited, by its address, what was worked out for it.
type Memo<T> = FxHashMap<*const Definition, T>;

/// A name in the text of a definition, with the definition that it may stand for.
type Link<'n> = (&'n Arc<str>, Option<&'n Arc<Definition>>);

impl Names {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Arc<str>, &Arc<Definition>)> {
        self.current.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Definition>> {
        self.current.get(name)
    }

    pub fn rank(&self, name: &str) -> Option<Rank> {
        self.current.rank(name)
    }

    /// In the order of their definitions.
    pub fn views_of(&self, home: Option<&Arc<str>>) -> impl DoubleEndedIterator<Item = &Arc<str>> + use<'_> {
        self.views_by_home.get(&home.cloned()).map(|(_, name)| name)
    }

    pub fn count_views_of(&self, home: &Arc<str>) -> usize {
        self.views_by_home.count(&Some(home.clone()))
    }

    /// The documents that have views.
    pub fn homes(&self) -> impl Iterator<Item = &Arc<str>> {
        self.views_by_home.keys().flatten()
    }

    pub fn is_or_was_defined(&self, name: &str) -> bool {
        self.get(name).is_some() || self.dropped.contains_key(name)
    }

    pub fn is_dropped_view(&self, name: &str) -> bool {
        self.dropped.get(name).is_some_and(|dropped| dropped.is_view())
    }

    /// The meaning of `name` in the text of `within`, or at the prompt.
    pub fn find<'n>(&'n self, name: &str, within: Option<&'n Definition>) -> Option<Referent<'n>> {
        let outdated = |definition| Referent { definition, is_current: false };
        if let Some(earlier) = within.and_then(|within| within.earlier.get(name)) {
            return Some(outdated(earlier));
        }
        match self.current.get(name) {
            Some(definition) => Some(Referent { definition, is_current: true }),
            None => within.and(self.dropped.get(name)).map(outdated),
        }
    }

    /// Whether the meaning of `definition` depends on what `name` stands for.
    pub fn uses(&self, definition: &Definition, name: &str) -> bool {
        self.leads_to(definition, name, &mut Memo::default())
    }

    /// The other views whose meaning depends on what `name` stands for, in the order of their definitions.
    pub fn views_using(&self, name: &Arc<str>) -> Vec<Arc<str>> {
        let (mut reached, mut followed, mut memo) = (IndexSet::from([name]), 0, Memo::default());
        while let Some(&used) = reached.get_index(followed) {
            reached.extend(self.mentioned_by.get(used));
            followed += 1;
        }
        let is_user = |user: &&Arc<str>| {
            self.get(user).is_some_and(|user| user.is_view() && self.leads_to(user, name, &mut memo))
        };
        reached.into_iter().skip(1).filter(is_user).cloned().sorted_by_cached_key(|view| self.rank(view)).collect()
    }

    fn links<'n>(&'n self, definition: &'n Definition) -> impl Iterator<Item = Link<'n>> {
        let target = |name: &str| self.find(name, Some(definition)).map(|found| found.definition);
        definition.references.iter().filter_map(move |reference| match reference {
            Reference::Root => None,
            Reference::Name(name) => Some((name, target(name))),
            Reference::Document(name) => Some((name, target(name).filter(|target| target.is_view()))),
        })
    }

    fn leads_to(&self, definition: &Definition, name: &str, memo: &mut Memo<bool>) -> bool {
        if definition.references == [Reference::Root] {
            return false;
        } else if let Some(&known) = memo.get(&std::ptr::from_ref(definition)) {
            return known;
        }
        memo.insert(definition, false);
        let leads = self.links(definition).any(|(used, target)| {
            let is_direct = **used == *name && !definition.earlier.contains_key(used);
            is_direct || target.is_some_and(|target| self.leads_to(target, name, memo))
        });
        memo.insert(definition, leads);
        leads
    }

    /// `definition` as it must be stored under `name`: what leads back to that name keeps its present meaning.
    pub fn without_cycles(&self, name: &str, definition: Definition) -> Arc<Definition> {
        self.freeze(&Arc::new(definition), name, &mut Memo::default(), &mut Memo::default())
    }

    /// A copy in which each name that leads to `name` is tied to its present definition.
    fn freeze(
        &self,
        definition: &Arc<Definition>,
        name: &str,
        leads: &mut Memo<bool>,
        frozen: &mut Memo<Arc<Definition>>,
    ) -> Arc<Definition> {
        if let Some(known) = frozen.get(&Arc::as_ptr(definition)) {
            return known.clone();
        }
        frozen.insert(Arc::as_ptr(definition), definition.clone());
        let mut copy = Definition::clone(definition);
        for (used, target) in self.links(definition) {
            let Some(target) = target else { continue };
            if self.leads_to(target, name, leads) {
                copy.earlier.insert(used.clone(), self.freeze(target, name, leads, frozen));
            } else if **used == *name {
                copy.earlier.insert(used.clone(), target.clone());
            }
        }
        let copy = Arc::new(copy);
        frozen.insert(Arc::as_ptr(definition), copy.clone());
        copy
    }

    pub fn define(&mut self, name: &Arc<str>, definition: Arc<Definition>) {
        self.unlist_view(name);
        self.dropped.remove_mut(name);
        for reference in &definition.references {
            if let Reference::Name(used) | Reference::Document(used) = reference {
                self.mentioned_by.insert(used.clone(), name.clone());
            }
        }
        let rank = self.current.insert(name, definition.clone());
        if definition.is_view() {
            self.views_by_home.insert(definition.home.clone(), (rank, name.clone()));
        }
    }

    pub fn drop(&mut self, name: &Arc<str>) {
        self.unlist_view(name);
        if let Some(definition) = self.get(name).cloned() {
            self.dropped.insert_mut(name.clone(), definition);
            self.current.remove(name);
        }
    }

    fn unlist_view(&mut self, name: &Arc<str>) {
        if let (Some(rank), Some(old)) = (self.current.rank(name), self.current.get(name)) {
            self.views_by_home.remove(&old.home, &(rank, name.clone()));
        }
    }

    pub fn set_home(&mut self, name: &Arc<str>, home: Option<Arc<str>>) {
        if let Some(definition) = self.get(name).filter(|definition| definition.home != home) {
            self.define(name, Arc::new(Definition { home, ..Definition::clone(definition) }));
        }
    }

    /// Moves all definitions from the document `from` to `to`.
    pub fn rehome(&mut self, from: &str, to: &Arc<str>) {
        let before = self.clone();
        for (name, definition) in before.iter().chain(&before.dropped) {
            let mut moved = definition.clone();
            moved.rehome(from, to);
            if before.get(name).is_some() {
                self.define(name, moved);
            } else {
                self.dropped.insert_mut(name.clone(), moved);
            }
        }
    }
}
