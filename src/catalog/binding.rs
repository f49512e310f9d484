//! Gives the binder the meaning of each name. Nothing else turns a definition's text into an expression.

use super::names::{Definition, Referent};
use super::scope::{BindFor, Scope, Site};
use super::{BoundView, Catalog};
use crate::execute::KeyPaths;
use crate::pattern::{DEFAULT_OF_EACH_FILE, Namespaces, Query, check_reasoning_limits};
use crate::support::{Error, Result};
use crate::syntax::{
    Expression, MayBeDefault, Reference, Source, ast, compile_fields, compile_for, compile_keep, fragment,
};
use crate::xpath::{Keep, ViewDefinition, Xpath};
use rustc_hash::FxHashMap;
use std::sync::Arc;

struct Resolver<'c> {
    catalog: &'c Catalog,
    scope: &'c Scope,
    /// That of the whole expression. Even in the text of a view, a bare name may be read from its results.
    purpose: BindFor,
    /// The definitions that have been read, by their address. Without it, names that use names take exponential time.
    known: FxHashMap<(*const Definition, BindFor), Xpath>,
    /// Whether each definition must be written in the paper's fragment.
    needs_patterns: bool,
    /// The innermost name whose definition could not be read.
    failed_name: Option<Arc<str>>,
}

impl<'c> Resolver<'c> {
    fn new(catalog: &'c Catalog, scope: &'c Scope, purpose: BindFor) -> Self {
        Self { catalog, scope, purpose, known: FxHashMap::default(), needs_patterns: false, failed_name: None }
    }

    fn expression(&mut self, expression: &Expression, site: Site<'c>) -> Result<Xpath> {
        let (namespaces, may_be_default) = (self.namespaces(site), self.may_be_default());
        let in_collection = (namespaces.default == DEFAULT_OF_EACH_FILE).then_some::<MayBeDefault>(&may_be_default);
        compile_for(expression, &namespaces, in_collection, &mut |reference, span| {
            self.reference(reference, site).map_err(|error| match &self.failed_name {
                // An error in the text of a definition is shown at the name that was typed.
                Some(name) if site.within.is_none() => {
                    error.within(format!("in the definition of {name}")).at(span.clone())
                }
                _ => error,
            })
        })
    }

    fn keep(&self, keep: Option<&ast::KeptPaths>, site: Site<'c>) -> Result<Keep> {
        let Some(keep) = keep else { return Ok(Keep::Whole) };
        let (namespaces, may_be_default) = (self.namespaces(site), self.may_be_default());
        let in_collection = (namespaces.default == DEFAULT_OF_EACH_FILE).then_some::<MayBeDefault>(&may_be_default);
        compile_keep(&keep.paths, &namespaces, in_collection)
    }

    fn may_be_default(&self) -> impl Fn(&str) -> bool + use<'c> {
        let collection = self.catalog.collection(self.scope.document.as_deref());
        move |uri| collection.is_none_or(|collection| collection.may_have_default(uri))
    }

    fn pattern(mut self, expression: &Expression, site: Site<'c>) -> Result<Query> {
        self.needs_patterns = true;
        let query = self.expression(expression, site)?.as_pattern().ok_or_else(fragment::not_a_pattern)?;
        check_reasoning_limits(&query).map(|()| query)
    }

    fn key(self, key: &ast::Key, site: Site<'c>) -> Result<KeyPaths> {
        let namespaces = self.namespaces(site);
        Ok(KeyPaths { target: self.pattern(&key.target, site)?, fields: compile_fields(&key.fields, &namespaces)? })
    }

    fn reference(&mut self, reference: &Reference, site: Site<'c>) -> Result<Option<Xpath>> {
        let catalog = self.catalog;
        match reference {
            Reference::Name(name) if !catalog.is_element(name, site) => {
                self.name(name, catalog.find(name, site)?, site).map(Some)
            }
            Reference::Document(name) if let Some(found) = catalog.find_view(name, site) => {
                // Unlike the bare name, `doc("v")` reads the results whichever version they come from.
                let stored = self.filled_view(name, found).filter(|_| site.purpose == BindFor::Evaluation);
                stored.map_or_else(|| self.name(name, found, site), |view| Ok(Xpath::scan(view.view()))).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn name(&mut self, name: &Arc<str>, found: Referent<'c>, site: Site<'c>) -> Result<Xpath> {
        let meaning = self.definition(found.definition, site).inspect_err(|_| {
            self.failed_name.get_or_insert_with(|| name.clone());
        })?;
        let (catalog, document) = (self.catalog, self.scope.document.as_deref());
        // Results of another version serve only when the document cannot, and the answer then says so.
        let is_usable = |version| catalog.is_current_version(document, version) || !catalog.can_read(document);
        match self.filled_view(name, found).filter(|view| view.version().is_some_and(is_usable)) {
            Some(view) if *view.query() == meaning.unfold().normalized()? => Ok(Xpath::scan(view.view())),
            _ => Ok(meaning),
        }
    }

    /// The view of this name, if it has results that may stand for it here.
    fn filled_view(&self, name: &str, found: Referent) -> Option<&'c BoundView> {
        let may_read = found.is_current && self.purpose == BindFor::Evaluation;
        self.catalog.view(name).filter(|view| may_read && view.data.is_some())
    }

    fn definition(&mut self, definition: &'c Definition, outer: Site<'c>) -> Result<Xpath> {
        let site = outer.inside(definition)?;
        let identity = (std::ptr::from_ref(definition), site.purpose);
        if let Some(known) = self.known.get(&identity) {
            return Ok(known.clone());
        }
        let expression = Source::whole(&definition.text).xpath()?;
        if self.needs_patterns {
            fragment::check_absolute(&expression)?;
        }
        let meaning = self.expression(&expression, site)?;
        self.known.insert(identity, meaning.clone());
        Ok(meaning)
    }

    fn namespaces(&self, site: Site) -> Arc<Namespaces> {
        let of_scope = &self.scope.printer.namespaces;
        match site.within.and_then(|definition| definition.own_prefixes.as_ref()) {
            Some(own) => Arc::new(Namespaces { default: of_scope.default.clone(), prefixes: own.prefixes.clone() }),
            None => of_scope.clone(),
        }
    }
}

impl Catalog {
    /// For `BindFor::Evaluation` the result may read views, and is then a plan. Otherwise it is a query over the document.
    pub fn bind(&self, expression: &Expression, purpose: BindFor) -> Result<(Xpath, Scope)> {
        let scope = self.scope(&[expression], purpose)?;
        Ok((self.bind_in(expression, &scope, purpose)?, scope))
    }

    pub fn bind_in(&self, expression: &Expression, scope: &Scope, purpose: BindFor) -> Result<Xpath> {
        Resolver::new(self, scope, purpose).expression(expression, Site::prompt(purpose))
    }

    /// For the commands that need the paper's fragment.
    pub fn bind_pattern(&self, expression: &Expression, scope: &Scope) -> Result<Query> {
        Resolver::new(self, scope, BindFor::Reasoning).pattern(expression, Site::prompt(BindFor::Reasoning))
    }

    pub(super) fn bind_view(&self, view: &ast::View) -> Result<(ViewDefinition, Scope)> {
        let (query, scope) = self.bind(&view.query, BindFor::Reasoning)?;
        let resolver = Resolver::new(self, &scope, BindFor::Reasoning);
        let keep = resolver.keep(view.keep.as_ref(), Site::prompt(BindFor::Reasoning))?;
        Ok((ViewDefinition { query, keep }, scope))
    }

    pub(super) fn bind_key(&self, key: &ast::Key, scope: &Scope) -> Result<KeyPaths> {
        Resolver::new(self, scope, BindFor::Reasoning).key(key, Site::prompt(BindFor::Reasoning))
    }

    /// The query over the document that a view or `let` stands for.
    pub fn meaning(&self, definition: &Definition, scope: &Scope) -> Result<Xpath> {
        let site = Site::prompt(BindFor::Reasoning);
        Resolver::new(self, scope, BindFor::Reasoning).definition(definition, site).map_err(without_span)
    }

    /// The same together with what the view keeps.
    pub(super) fn view_definition(&self, definition: &Definition, scope: &Scope) -> Result<ViewDefinition> {
        let paths = definition.keep.as_ref().map(|text| Source::whole(text).kept_paths()).transpose()?;
        let site = Site::prompt(BindFor::Reasoning).inside(definition)?;
        let keep = Resolver::new(self, scope, BindFor::Reasoning).keep(paths.as_ref(), site).map_err(without_span)?;
        Ok(ViewDefinition { query: self.meaning(definition, scope)?, keep })
    }

    /// The same whatever the prefixes and the default namespace are, so that those of two shells can be compared.
    pub(super) fn portable_definition(&self, definition: &Definition) -> Result<ViewDefinition> {
        self.view_definition(definition, &self.portable_scope_of(definition)?)
    }

    pub(super) fn key_meaning(&self, definition: &Definition, scope: &Scope) -> Result<KeyPaths> {
        let key = Source::whole(&definition.text).key()?;
        let site = Site::prompt(BindFor::Reasoning).inside(definition)?;
        Resolver::new(self, scope, BindFor::Reasoning).key(&key, site).map_err(without_span)
    }
}

/// The span lies in the text of a definition, and not in the command.
fn without_span(error: Error) -> Error {
    Error { span: None, ..error }
}
