//! Binds text, for one version of one document. Nothing else gives a name its meaning.

use super::Session;
use super::names::{Definition, Found};
use super::scope::{Place, Scope};
use crate::pattern::bounds::check_reasoning_limits;
use crate::pattern::{Dag, Namespaces, Printer, Query, Step};
use crate::sources::ViewData;
use crate::support::error::{Error, Result};
use crate::syntax::compile::{compile, compile_fields};
use crate::syntax::expression::Source;
use crate::syntax::parsed::Expression;
use crate::syntax::reference::Reference;
use crate::syntax::{ast, fragment};
use crate::xpath::Xpath;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Resolver<'s> {
    session: &'s Session,
    document: Option<&'s str>,
    printer: &'s Printer,
    /// The definitions that were read, by their address and whether they could read stored results.
    compiled: FxHashMap<(*const Definition, bool), Xpath>,
    /// Whether each definition that is read must lie in the paper's fragment.
    needs_patterns: bool,
    /// The innermost name whose definition could not be read.
    culprit: Option<String>,
}

impl<'s> Resolver<'s> {
    pub fn new(session: &'s Session, scope: &'s Scope) -> Self {
        Self {
            session,
            document: scope.document.as_deref(),
            printer: &scope.printer,
            compiled: FxHashMap::default(),
            needs_patterns: false,
            culprit: None,
        }
    }

    /// A pattern to reason about. No results are read, so it speaks of the current version.
    pub fn pattern(mut self, expression: &Expression, place: Place<'s>) -> Result<Query> {
        self.needs_patterns = true;
        let query = self.xpath(expression, place)?.unfold().as_pattern().ok_or_else(fragment::not_a_pattern)?;
        check_reasoning_limits(&query).map(|()| query)
    }

    /// A view or a `let`, over the document.
    pub fn meaning(mut self, definition: &'s Definition) -> Result<Xpath> {
        let plan = self.named_xpath(definition, Place::PROMPT).map_err(|error| Error { span: None, ..error })?;
        plan.unfold().normalized()
    }

    /// The target and the fields of a key.
    pub fn key(self, definition: &'s Definition) -> Result<(Query, Vec<Vec<Step>>)> {
        let (key, place) = (Source::whole(&definition.text).key()?, Place::PROMPT.inside(definition)?);
        self.key_parts(&key, place).map_err(|error| Error { span: None, ..error })
    }

    pub fn key_parts(self, key: &ast::Key, place: Place<'s>) -> Result<(Query, Vec<Vec<Step>>)> {
        let namespaces = self.namespaces(place);
        Ok((self.pattern(&key.target, place)?, compile_fields(&key.fields, &namespaces)?))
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
        let view = self.session.view(name).filter(|view| {
            self.may_read(name, found) && meaning.unfold().normalized().is_ok_and(|query| query == view.definition)
        });
        Ok(view.map_or(meaning, Xpath::scan))
    }

    fn view_document(&mut self, name: &Arc<str>, found: Found<'s>, place: Place<'s>) -> Result<Xpath> {
        if let Some(stored) = self.session.view(name).filter(|_| self.must_read(name, found, place)) {
            return Ok(Xpath::scan(stored));
        }
        self.name_as_xpath(name, found, place)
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
        let expression = Source::whole(&definition.text).xpath()?;
        if self.needs_patterns {
            fragment::check_absolute(&expression)?;
        }
        let meaning = self.xpath(&expression, place)?;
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

    /// An error in the text of a definition is shown at the name that was typed.
    fn blame(&self, error: Error, span: &Range<usize>, place: Place) -> Error {
        match &self.culprit {
            Some(name) if place.within.is_none() => {
                error.within(format!("in the definition of {name}")).at(span.clone())
            }
            _ => error,
        }
    }
}

impl Session {
    pub(super) fn pattern(&self, expression: &Expression, scope: &Scope) -> Result<Query> {
        Resolver::new(self, scope).pattern(expression, Place::ABOUT_DOCUMENT)
    }

    /// Any expression to reason about.
    pub(super) fn query(&self, expression: &Expression, scope: &Scope) -> Result<Xpath> {
        let query = Resolver::new(self, scope).xpath(expression, Place::ABOUT_DOCUMENT)?.unfold().normalized()?;
        query.check_reasoning_limits().map(|()| query)
    }

    pub(super) fn resolve_query(&self, expression: &Expression) -> Result<(Xpath, Scope)> {
        let scope = self.scope_of_mentions(expression.mentions(), Place::ABOUT_DOCUMENT)?;
        Ok((self.query(expression, &scope)?, scope))
    }

    pub(super) fn resolve_pattern(&self, path: &Expression) -> Result<(Query, Option<Dag>, Scope)> {
        let scope = self.scope(&[path], Place::ABOUT_DOCUMENT)?;
        let query = self.pattern(path, &scope)?;
        Ok((query.clone(), Dag::of(&query), scope))
    }
}
