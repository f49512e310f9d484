//! Binds text, for one version of one document. Nothing else gives a name its meaning.

use super::Session;
use super::names::{Definition, Found};
use super::scope::{Place, Scope};
use crate::error::{Error, Result};
use crate::pattern::bounds::{check_nesting, check_reasoning_limits};
use crate::pattern::{Axis, Dag, Namespaces, Printer, Query, Step};
use crate::rewrite::{Input, Plan, View};
use crate::syntax::ast::{self, Path, Start};
use crate::syntax::bind::{Binder, Origin};
use crate::syntax::compile::compile;
use crate::syntax::expression::Source;
use crate::syntax::parsed::Expression;
use crate::syntax::reference::Reference;
use crate::views::entry::steps_to_results;
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

pub(super) struct Resolver<'s> {
    session: &'s Session,
    document: Option<&'s str>,
    printer: &'s Printer,
    /// The definitions that were read, by their address and whether they could read stored results.
    known: FxHashMap<(*const Definition, bool), Plan>,
    compiled: FxHashMap<*const Definition, Xpath>,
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
            culprit: None,
        }
    }

    pub fn typed(mut self, path: &Path, place: Place<'s>) -> Result<Plan> {
        let plan = self.path(path, place)?;
        check_nesting(&plan.unfold())?;
        Ok(plan)
    }

    /// A view or a `let`, over the document.
    pub fn query(mut self, definition: &'s Definition) -> Result<Query> {
        let plan = self.definition(definition, Place::PROMPT).map_err(|error| Error { span: None, ..error })?;
        check_nesting(&plan.unfold())?;
        Ok(plan.unfold())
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

    /// Any expression, over the document.
    pub fn xpath(&mut self, expression: &Expression, place: Place<'s>) -> Result<Xpath> {
        compile(expression, &self.namespaces(place), &mut |reference, span| match reference {
            Reference::Name(name) if self.session.as_element(name, place).is_none() => {
                let meaning = self.named_xpath(self.session.find(name, place)?.definition, place).inspect_err(|_| {
                    self.culprit.get_or_insert_with(|| name.to_string());
                });
                meaning.map(Some).map_err(|error| self.blame(error, span, place))
            }
            Reference::Document(name) if self.session.find_view(name, place).is_some() => {
                let error = Error::new("only a path of the paper's fragment can read the stored results of a view");
                Err(error.at(span.clone()).hint(format!("write `{name}`, which stands for its definition")))
            }
            _ => Ok(None),
        })
    }

    pub fn named_xpath(&mut self, definition: &'s Definition, outer: Place<'s>) -> Result<Xpath> {
        if let Some(known) = self.compiled.get(&std::ptr::from_ref(definition)) {
            return Ok(known.clone());
        }
        let reads_view = |reference: &Reference| matches!(reference, Reference::Document(name) if self.session.versions.get(name).is_none());
        // Only a pattern knows the way into a view.
        let meaning = if definition.is_pattern && definition.references.iter().any(reads_view) {
            Xpath::from(&self.definition(definition, outer)?.unfold())
        } else {
            self.xpath(&Source::whole(&definition.text).xpath()?, outer.inside(definition)?)?
        };
        self.compiled.insert(definition, meaning.clone());
        Ok(meaning)
    }

    fn namespaces(&self, place: Place) -> Rc<Namespaces> {
        let session = &self.printer.namespaces;
        match place.within.and_then(|definition| definition.file_prefixes.as_ref()) {
            Some(file) => Rc::new(Namespaces { default: session.default.clone(), prefixes: file.prefixes.clone() }),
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
                let has_results = found.is_current && place.reads_results && self.session.results(name).is_some();
                let plan = match self.session.view(name).filter(|_| has_results) {
                    Some(stored) => Plan::scan(stored),
                    None => self.name(name, found, place)?,
                };
                let view = View { name: name.as_str().into(), query: plan.unfold(), extent: None };
                Ok((plan, steps_to_results(&view, path, binder, self.printer)?))
            }
            Start::Root | Start::Intersection(_) => Ok(document),
        }
    }

    fn name(&mut self, name: &str, found: Found<'s>, place: Place<'s>) -> Result<Plan> {
        let plan = self.definition(found.definition, place).inspect_err(|_| {
            self.culprit.get_or_insert_with(|| name.to_owned());
        })?;
        let (session, document) = (self.session, self.document);
        let (Some(view), Some(data)) = (session.view(name).filter(|_| found.is_current), session.results(name)) else {
            return Ok(plan);
        };
        // Results of another version serve only when nothing newer can, and the answer then says so.
        let is_usable = session.document(document).is_none() || session.versions.is_current(document, data.source);
        Ok(if is_usable && view.query == plan.unfold() { Plan::scan(view) } else { plan })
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

    pub(super) fn resolve_pattern(&self, path: &Path) -> Result<(Query, Option<Dag>, Scope)> {
        let scope = self.scope(&[path], Place::ABOUT_DOCUMENT)?;
        let query = self.pattern(path, &scope)?;
        Ok((query.clone(), Dag::of(&query), scope))
    }
}
