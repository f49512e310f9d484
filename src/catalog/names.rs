//! What names stand for: the text that was typed, and never its meaning.

use super::report::DefinitionKind;
use crate::pattern::Namespaces;
use crate::syntax::parsed::Expression;
use crate::syntax::reference::{Mention, Reference};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A view, a `let` or a key.
#[derive(Clone)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub text: Arc<str>,
    /// The document at which its bare paths start. Without one, they start where the name is used.
    pub home: Option<Arc<str>>,
    /// The prefixes of the view file that it came from. They count in place of the session's.
    pub file_prefixes: Option<Arc<Namespaces>>,
    pub references: Vec<Reference>,
    /// Names that would lead back here. They keep the definitions that they had.
    pub earlier: FxHashMap<Arc<str>, Arc<Definition>>,
}

impl Definition {
    pub fn new(kind: DefinitionKind, text: &str, mentions: Vec<Mention>, home: Option<Arc<str>>) -> Self {
        let references: IndexSet<Reference> = mentions.into_iter().map(|mention| mention.reference).collect();
        let (references, earlier) = (references.into_iter().collect(), FxHashMap::default());
        Self { kind, text: text.into(), home, file_prefixes: None, references, earlier }
    }

    pub fn of_expression(kind: DefinitionKind, expression: &Expression, home: Option<Arc<str>>) -> Self {
        Self::new(kind, expression.text, expression.mentions(), home)
    }

    pub fn is_view(&self) -> bool {
        self.kind == DefinitionKind::View
    }

    /// One from a view file uses no names, and has prefixes of its own.
    pub fn is_typed(&self) -> bool {
        self.file_prefixes.is_none()
    }

    /// Moves it, with the earlier definitions that it holds, from the document `from` to `to`.
    pub fn rehome(self: &mut Arc<Self>, from: &str, to: &Arc<str>) {
        if self.home.as_deref() == Some(from) {
            let moved = Arc::make_mut(self);
            moved.home = Some(to.clone());
            moved.earlier.values_mut().for_each(|earlier| earlier.rehome(from, to));
        }
    }
}

/// What a name in some text refers to.
#[derive(Clone, Copy)]
pub struct Found<'n> {
    pub definition: &'n Arc<Definition>,
    /// Whether the name still has this definition when it is typed.
    pub is_current: bool,
}

#[derive(Clone, Default)]
pub struct Names {
    current: IndexMap<Arc<str>, Arc<Definition>>,
    /// Dropped, but still serving the definitions that use them, until the name is defined again.
    dropped: FxHashMap<Arc<str>, Arc<Definition>>,
}

/// For each definition visited, by its address, what was worked out for it.
type Memo<T> = FxHashMap<*const Definition, T>;

impl Names {
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Arc<str>, &Arc<Definition>)> {
        self.current.iter()
    }

    pub fn get(&self, name: &str) -> Option<&Arc<Definition>> {
        self.current.get(name)
    }

    pub fn is_or_was_defined(&self, name: &str) -> bool {
        self.current.contains_key(name) || self.dropped.contains_key(name)
    }

    pub fn is_dropped_view(&self, name: &str) -> bool {
        self.dropped.get(name).is_some_and(|dropped| dropped.is_view())
    }

    /// The meaning of `name` in the text of `within`, or at the prompt.
    pub fn find<'n>(&'n self, name: &str, within: Option<&'n Definition>) -> Option<Found<'n>> {
        let outdated = |definition| Found { definition, is_current: false };
        if let Some(earlier) = within.and_then(|within| within.earlier.get(name)) {
            return Some(outdated(earlier));
        }
        match self.current.get(name) {
            Some(definition) => Some(Found { definition, is_current: true }),
            None => within.and(self.dropped.get(name)).map(outdated),
        }
    }

    /// Whether the meaning of `definition` depends on what `name` stands for.
    pub fn uses(&self, definition: &Definition, name: &str) -> bool {
        self.leads_to(definition, name, &mut Memo::default())
    }

    /// The other views whose meaning depends on what `name` stands for.
    pub fn views_using(&self, name: &str) -> Vec<Arc<str>> {
        let mut memo = Memo::default();
        let users = self
            .current
            .iter()
            .filter(|(_, definition)| definition.is_view() && self.leads_to(definition, name, &mut memo));
        users.map(|(user, _)| user.clone()).collect()
    }

    /// Each name in the text of `definition`, with the definition that it may stand for.
    fn links<'n>(
        &'n self,
        definition: &'n Definition,
    ) -> impl Iterator<Item = (&'n Arc<str>, Option<&'n Arc<Definition>>)> {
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

    /// Whether it replaces another.
    pub fn define(&mut self, name: &Arc<str>, definition: Arc<Definition>) -> bool {
        self.dropped.remove(name);
        self.current.insert(name.clone(), definition).is_some()
    }

    pub fn drop(&mut self, name: &str) {
        self.dropped.extend(self.current.shift_remove_entry(name));
    }

    pub fn set_home(&mut self, name: &str, home: Option<Arc<str>>) {
        if let Some(definition) = self.current.get_mut(name).filter(|definition| definition.home != home) {
            Arc::make_mut(definition).home = home;
        }
    }

    pub fn rehome(&mut self, from: &str, to: &Arc<str>) {
        self.current.values_mut().chain(self.dropped.values_mut()).for_each(|definition| definition.rehome(from, to));
    }
}
