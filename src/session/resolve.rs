//! Binds text, for one version of one document. Nothing else gives a name its meaning.

use super::Session;
use super::names::{Definition, Found};
use super::scope::{Place, Scope};
use crate::execute::entry::steps_to_results;
use crate::pattern::bounds::{check_nesting, check_reasoning_limits};
use crate::pattern::{Axis, Dag, Namespaces, Printer, Query, Step};
use crate::rewrite::{Input, PatternView, Plan};
use crate::sources::ViewData;
use crate::support::error::{Error, Result};
use crate::syntax::ast::{self, Path, Start};
use crate::syntax::bind::{Binder, Origin};
use crate::syntax::compile::compile;
use crate::syntax::expression::Source;
use crate::syntax::fragment;
use crate::syntax::parsed::Expression;
use crate::syntax::reference::Reference;
use crate::xpath::{View, Xpath};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Resolver<'s> {
    session: &'s Session,
    document: Option<&'s str>,
    printer: &'s Printer,
    /// The definitions that were read, by their address and whether they could read stored results.
    known: FxHashMap<(*const Definition, bool), Plan>,
    compiled: FxHashMap<(*const Definition, bool), Xpath>,
    uses_only_patterns: bool,
    /// The innermost name whose definition could not be read.
    culprit: Option<String>,
}

impl<'s> Resolver<'s> {
    pub fn new(session: &'s Session, scope: &'s Scope) -> Self {
        Self {
            session,
            document: scope.document.as_deref(),
            printer: &scope.printer,
            known: FxHashMap::default(),
            compiled: FxHashMap::default(),
            uses_only_patterns: scope.uses_only_patterns,
            culprit: None,
        }
    }

    pub fn typed(mut self, path: &Path, place: Place<'s>) -> Result<Plan> {
        let plan = self.path(path, place)?;
        check_nesting(&plan.unfold())?;
        Ok(plan)
    }

    /// A view or a `let`, over the document.
    pub fn meaning(mut self, definition: &'s Definition) -> Result<Xpath> {
        let without_span = |error| Error { span: None, ..error };
        if !self.uses_only_patterns {
            return Ok(self.named_xpath(definition, Place::PROMPT).map_err(without_span)?.unfold());
        }
        let query = self.definition(definition, Place::PROMPT).map_err(without_span)?.unfold();
        check_nesting(&query).map(|()| (&query).into())
    }

    /// The target and the fields of a key.
    pub fn key(self, definition: &'s Definition) -> Result<(Query, Vec<Vec<Step>>)> {
        let (key, place) = (Source::whole(&definition.text).key()?, Place::PROMPT.inside(definition)?);
        self.key_parts(&key, place).map_err(|error| Error { span: None, ..error })
    }

    pub fn key_parts(self, key: &ast::Key, place: Place<'s>) -> Result<(Query, Vec<Vec<Step>>)> {
        let namespaces = self.namespaces(place);
        let mut binder = Binder::new(&namespaces);
        let target = self.typed(&key.target, place)?.unfold();
        check_reasoning_limits(&target)?;
        Ok((target, key.fields.iter().map(|field| binder.steps(field, 0)).collect::<Result<_>>()?))
    }

    /// Any expression. Where a name can be read from the results of a view, it is a plan.
    pub fn xpath(&mut self, expression: &Expression, place: Place<'s>) -> Result<Xpath> {
        compile(expression, &self.namespaces(place), &mut |reference, span| {
            let meaning = match reference {
                Reference::Name(name) if self.session.as_element(name, place).is_none() => {
                    self.name_as_xpath(name, self.session.find(name, place)?, place).map(Some)
                }
                Reference::Document(name) => {
                    self.session.find_view(name, place).map(|found| self.view_document(name, found, place)).transpose()
                }
                _ => Ok(None),
            };
            meaning.map_err(|error| self.blame(error, span, place))
        })
    }

    fn name_as_xpath(&mut self, name: &str, found: Found<'s>, place: Place<'s>) -> Result<Xpath> {
        let meaning = self.named_xpath(found.definition, place).inspect_err(|_| {
            self.culprit.get_or_insert_with(|| name.to_owned());
        })?;
        let view =
            self.session.view(name).filter(|view| self.may_read(name, found) && view.definition == meaning.unfold());
        Ok(view.map_or(meaning, Xpath::scan))
    }

    fn view_document(&mut self, name: &Arc<str>, found: Found<'s>, place: Place<'s>) -> Result<Xpath> {
        if let Some(stored) = self.session.view(name).filter(|_| self.must_read(name, found, place)) {
            return Ok(Xpath::scan(stored));
        }
        let definition = self.name_as_xpath(name, found, place)?.unfold();
        Ok(Xpath::scan(&Arc::new(View { name: name.clone(), definition, extent: None })))
    }

    /// Whether `doc("name")` means the stored results.
    fn must_read(&self, name: &str, found: Found, place: Place) -> bool {
        found.is_current && place.reads_results && self.session.results(name).is_some()
    }

    /// Results of another version serve a name only when nothing newer can, and the answer then says so.
    fn may_read(&self, name: &str, found: Found) -> bool {
        let (session, document) = (self.session, self.document);
        let is_usable =
            |data: &ViewData| !session.has_document(document) || session.versions.is_current(document, data.source);
        found.is_current && session.results(name).is_some_and(is_usable)
    }

    fn named_xpath(&mut self, definition: &'s Definition, outer: Place<'s>) -> Result<Xpath> {
        let place = outer.inside(definition)?;
        let identity = (std::ptr::from_ref(definition), place.reads_results);
        if let Some(known) = self.compiled.get(&identity) {
            return Ok(known.clone());
        }
        let meaning = self.xpath(&Source::whole(&definition.text).xpath()?, place)?;
        self.compiled.insert(identity, meaning.clone());
        Ok(meaning)
    }

    fn namespaces(&self, place: Place) -> Arc<Namespaces> {
        let session = &self.printer.namespaces;
        match place.within.and_then(|definition| definition.file_prefixes.as_ref()) {
            Some(file) => Arc::new(Namespaces { default: session.default.clone(), prefixes: file.prefixes.clone() }),
            None => session.clone(),
        }
    }

    fn path(&mut self, path: &Path, place: Place<'s>) -> Result<Plan> {
        let namespaces = self.namespaces(place);
        Binder::new(&namespaces).path(path, &mut |binder, path| {
            let origin = self.origin(path, place, binder);
            let (plan, taken) = origin.map_err(|error| self.blame(error, &path.span, place))?;
            plan.views().try_for_each(|view| binder.count(view.query.size()))?;
            Ok((plan, taken))
        })
    }

    /// An error in the text of a definition is shown at the name that was typed.
    fn blame(&self, error: Error, span: &Range<usize>, place: Place) -> Error {
        match &self.culprit {
            Some(name) if place.within.is_none() => {
                error.within(format!("in the definition of {name}")).at(span.clone())
            }
            _ => error,
        }
    }

    fn origin(&mut self, path: &Path, place: Place<'s>, binder: &Binder) -> Result<Origin<Input>> {
        let document = (Plan::source(Input::Document), 0);
        match &path.start {
            Start::Name(name) => match self.session.as_element(name, place) {
                Some(label) => {
                    Ok((document.0.then(&[], &[Step { axis: Axis::Child, label, predicates: Vec::new() }]), 0))
                }
                None => Ok((self.name(name, self.session.find(name, place)?, place)?, 0)),
            },
            Start::Document(name) => {
                let Some(found) = self.session.find_view(name, place) else { return Ok(document) };
                let plan = match self.session.pattern_view(name).filter(|_| self.must_read(name, found, place)) {
                    Some(stored) => Plan::scan(stored),
                    None => self.name(name, found, place)?,
                };
                let view = PatternView { name: name.as_str().into(), query: plan.unfold(), extent: None };
                Ok((plan, steps_to_results(&view, path, binder, self.printer)?))
            }
            Start::Root | Start::Intersection(_) => Ok(document),
        }
    }

    fn name(&mut self, name: &str, found: Found<'s>, place: Place<'s>) -> Result<Plan> {
        let plan = self.definition(found.definition, place).inspect_err(|_| {
            self.culprit.get_or_insert_with(|| name.to_owned());
        })?;
        let view =
            self.session.pattern_view(name).filter(|view| self.may_read(name, found) && view.query == plan.unfold());
        Ok(view.map_or(plan, Plan::scan))
    }

    fn definition(&mut self, definition: &'s Definition, outer: Place<'s>) -> Result<Plan> {
        let place = outer.inside(definition)?;
        let identity = (std::ptr::from_ref(definition), place.reads_results);
        if let Some(known) = self.known.get(&identity) {
            return Ok(known.clone());
        }
        let plan = self.path(&Source::whole(&definition.text).expression()?, place)?;
        self.known.insert(identity, plan.clone());
        Ok(plan)
    }
}

impl Session {
    pub(super) fn resolve(&self, path: &Path) -> Result<(Plan, Scope)> {
        let scope = self.scope(&[path], Place::PROMPT)?;
        Ok((Resolver::new(self, &scope).typed(path, Place::PROMPT)?, scope))
    }

    /// An expression to reason about. No results are read, so it speaks of the current version.
    pub(super) fn pattern(&self, path: &Path, scope: &Scope) -> Result<Query> {
        let query = Resolver::new(self, scope).typed(path, Place::ABOUT_DOCUMENT)?.unfold();
        check_reasoning_limits(&query).map(|()| query)
    }

    /// Any expression to reason about.
    pub(super) fn query(&self, expression: &Expression, scope: &Scope) -> Result<Xpath> {
        if let (Ok(path), true) = (fragment::absolute(expression), scope.uses_only_patterns) {
            return Ok((&self.pattern(&path, scope)?).into());
        }
        let query = Resolver::new(self, scope).xpath(expression, Place::ABOUT_DOCUMENT)?.unfold();
        query.check_reasoning_limits().map(|()| query)
    }

    pub(super) fn resolve_query(&self, expression: &Expression) -> Result<(Xpath, Scope)> {
        let scope = self.scope_of_mentions(expression.mentions(), Place::ABOUT_DOCUMENT)?;
        Ok((self.query(expression, &scope)?, scope))
    }

    pub(super) fn resolve_pattern(&self, path: &Path) -> Result<(Query, Option<Dag>, Scope)> {
        let scope = self.scope(&[path], Place::ABOUT_DOCUMENT)?;
        let query = self.pattern(path, &scope)?;
        Ok((query.clone(), Dag::of(&query), scope))
    }
}
