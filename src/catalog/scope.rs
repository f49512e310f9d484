//! Which document an expression speaks of, which prefixes apply, and what its names refer to. Mixing documents, or the
//! results of two versions, is an error.

use super::Catalog;
use super::names::{Definition, DefinitionKind, Referent};
use crate::execute::mixed_versions;
use crate::pattern::{Kind, Label, Namespaces, Printer, UNPREFIXED};
use crate::sources::ViewData;
use crate::support::{Error, Result, excerpt, limits};
use crate::syntax::{Expression, Mention, Reference};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The document and the prefixes with which some expressions are bound.
#[derive(Clone)]
pub struct Scope {
    pub document: Option<Arc<str>>,
    /// Its `namespaces` also serve for binding.
    pub printer: Printer,
    /// Whether they name their document, through `doc()` or a name that belongs to one.
    is_anchored: bool,
    /// Whether they read stored results, as `doc("v")/v/a` does.
    pub reads_views: bool,
}

impl Scope {
    /// For texts that use no names.
    pub(super) fn of_document(document: &Arc<str>, printer: Printer) -> Self {
        Self { document: Some(document.clone()), printer, is_anchored: true, reads_views: false }
    }

    /// The document, if the expressions are tied to it. `None` if they mean whichever is current.
    pub fn home(&self) -> Option<Arc<str>> {
        self.document.clone().filter(|_| self.is_anchored)
    }
}

/// What an expression is bound for. That decides what the name of a view, and `doc("v")`, stand for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum BindFor {
    /// The results that the view holds, if it has any.
    Evaluation,
    /// The view's query over the document.
    Reasoning,
}

/// Where a reference stands: at the prompt, or in the text of a definition.
#[derive(Clone, Copy)]
pub(super) struct Site<'c> {
    /// `None` at the prompt.
    pub within: Option<&'c Definition>,
    /// The home of the nearest definition around it that has one.
    home: Option<&'c Arc<str>>,
    pub purpose: BindFor,
    depth: usize,
}

impl<'c> Site<'c> {
    pub fn prompt(purpose: BindFor) -> Self {
        Self { within: None, home: None, purpose, depth: 0 }
    }

    pub fn inside(self, definition: &'c Definition) -> Result<Self> {
        if self.depth >= limits::NAME_NESTING {
            return Err(Error::over_limit("the nesting of names", limits::NAME_NESTING, "levels"));
        }
        // A view or key is a fact about the document, so in its text `doc("v")` means the query of `v`.
        let purpose = if definition.kind == DefinitionKind::Let { self.purpose } else { BindFor::Reasoning };
        let home = definition.home.as_ref().or(self.home);
        Ok(Self { within: Some(definition), home, purpose, depth: self.depth + 1 })
    }
}

/// Follows references through the definitions behind them, to the one document that they all lead to.
struct ScopeFinder<'c> {
    catalog: &'c Catalog,
    document: Option<Arc<str>>,
    is_anchored: bool,
    /// Whether `doc()` names the document at the prompt itself.
    is_written: bool,
    /// The first view whose stored results are read.
    first_read: Option<(Arc<str>, &'c ViewData)>,
    visited: FxHashSet<(*const Definition, Option<&'c Arc<str>>, BindFor)>,
}

impl<'c> ScopeFinder<'c> {
    fn new(catalog: &'c Catalog) -> Self {
        let visited = FxHashSet::default();
        Self { catalog, document: None, is_anchored: false, is_written: false, first_read: None, visited }
    }

    fn follow(&mut self, reference: &Reference, site: Site<'c>) -> Result<()> {
        let catalog = self.catalog;
        match reference {
            Reference::Root => {
                self.is_anchored |= site.home.is_some();
                self.reach(site.home.or(catalog.current.as_ref()))
            }
            Reference::Name(name) if catalog.is_element(name, site) => self.follow(&Reference::Root, site),
            Reference::Name(name) => self.enter(catalog.find(name, site)?.definition, site),
            Reference::Document(name) if let Some(view) = catalog.find_view(name, site) => {
                let reads_results = view.is_current && site.purpose == BindFor::Evaluation;
                if let Some(data) = catalog.results(name).filter(|_| reads_results) {
                    let (first, known) = self.first_read.get_or_insert((name.clone(), data));
                    if known.source != data.source {
                        return Err(mixed_versions(first, name));
                    }
                }
                self.enter(view.definition, site)
            }
            Reference::Document(name) => {
                let is_typed = site.within.is_none();
                if is_typed && catalog.names.is_dropped_view(name) && catalog.documents.get(name).is_none() {
                    return Err(Error::not_found(format!("the view {name} was dropped")));
                }
                self.is_anchored = true;
                self.is_written |= is_typed;
                self.reach(Some(name))
            }
        }
    }

    /// Follows the references in the text of a definition, unless that has been done.
    fn enter(&mut self, definition: &'c Definition, site: Site<'c>) -> Result<()> {
        let site = site.inside(definition)?;
        if self.visited.insert((definition, site.home, site.purpose)) {
            definition.references.iter().try_for_each(|reference| self.follow(reference, site))?;
        }
        Ok(())
    }

    /// Notes the document, and fails if another was reached before.
    fn reach(&mut self, document: Option<&Arc<str>>) -> Result<()> {
        let Some(other) = document else { return Ok(()) };
        let known = self.document.get_or_insert_with(|| other.clone());
        if known != other {
            return Err(Error::new(format!(
                "the expression mixes the documents {known} and {other}, and nodes of different documents are never intersected or compared"
            )));
        }
        Ok(())
    }

    fn finish(self) -> Scope {
        let Self { catalog, document, is_anchored, is_written, first_read, .. } = self;
        let namespaces = match &first_read {
            Some((_, data)) if !catalog.is_current_version(document.as_deref(), data.source) => {
                catalog.with_prefixes(Arc::new(data.namespaces().clone()))
            }
            _ => catalog.namespaces(document.as_deref()),
        };
        let shown = document.clone().filter(|_| is_written || document != catalog.current);
        Scope { printer: Printer::new(namespaces, shown), document, is_anchored, reads_views: first_read.is_some() }
    }
}

impl Catalog {
    /// The scope of expressions that are typed together, as the two sides of `check` are.
    pub fn scope(&self, expressions: &[&Expression], purpose: BindFor) -> Result<Scope> {
        let mut finder = ScopeFinder::new(self);
        for Mention { reference, span } in expressions.iter().flat_map(|expression| expression.mentions()) {
            finder.follow(&reference, Site::prompt(purpose)).map_err(|error| error.at(span))?;
        }
        Ok(finder.finish())
    }

    pub fn scope_of(&self, definition: &Definition) -> Result<Scope> {
        let mut finder = ScopeFinder::new(self);
        finder.enter(definition, Site::prompt(BindFor::Evaluation))?;
        Ok(finder.finish())
    }

    /// A scope that leaves open which namespace the unprefixed names are in, as a view file and a store must.
    pub(super) fn portable_scope_of(&self, definition: &Definition) -> Result<Scope> {
        let scope = self.scope_of(definition)?;
        let prefixes = scope.printer.namespaces.prefixes.clone();
        let namespaces = Namespaces { default: UNPREFIXED.to_owned(), prefixes };
        Ok(Scope { printer: Printer::new(Arc::new(namespaces), None), ..scope })
    }

    /// At the prompt, a name that starts a path, as in `lib/paper`, is an element's if no definition has ever had it
    /// and the current document has such an element.
    pub(super) fn is_element(&self, name: &str, site: Site) -> bool {
        let document = self.document(None).filter(|_| site.within.is_none() && !self.names.is_or_was_defined(name));
        document.is_some_and(|known| known.has_label(Label::new(Kind::Element, &known.namespaces.default, name)))
    }

    /// In a definition, a name that starts a path must be that of another definition, whatever the document holds.
    pub(super) fn check_names_are_defined(&self, expression: &Expression) -> Result<()> {
        for Mention { reference, span } in expression.mentions() {
            if let Reference::Name(name) = reference {
                self.find(&name, Site::prompt(BindFor::Reasoning)).map_err(|error| error.at(span))?;
            }
        }
        Ok(())
    }

    pub(super) fn find<'c>(&'c self, name: &str, site: Site<'c>) -> Result<Referent<'c>> {
        self.names.find(name, site.within).ok_or_else(|| {
            let shown = excerpt(name, 60);
            let (kind, hint) = if name.starts_with('$') {
                ("variable", format!("define it with `let {shown} = EXPR`"))
            } else {
                ("view or expression", format!("a path starts with `/` or `//`, as in `//{shown}`"))
            };
            Error::not_found(format!("no {kind} is named `{shown}`")).hint(hint).did_you_mean(name, self.names())
        })
    }

    /// The view that `doc("name")` means, unless that is a document.
    pub(super) fn find_view<'c>(&'c self, name: &str, site: Site<'c>) -> Option<Referent<'c>> {
        let found = self.names.find(name, site.within)?;
        (found.definition.is_view() && self.documents.get(name).is_none()).then_some(found)
    }
}
