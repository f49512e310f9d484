//! Which document, and which version of it, an expression speaks of.

use super::Session;
use super::names::{Definition, Found};
use super::report::DefinitionKind;
use crate::document::Document;
use crate::execute::mixed_versions;
use crate::pattern::label::Kind;
use crate::pattern::{Label, Namespaces, Printer};
use crate::sources::ViewData;
use crate::support::error::{Error, Result, excerpt};
use crate::support::limits;
use crate::syntax::parsed::Expression;
use crate::syntax::reference::{Mention, Reference};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Where some expressions are read.
pub(super) struct Scope {
    pub document: Option<Arc<str>>,
    pub printer: Printer,
    /// Whether they name their document, through `doc()` or a name that belongs to one.
    pub is_anchored: bool,
    /// Whether they read stored results, as `doc("v")/v/a` does.
    pub reads_views: bool,
}

/// The text in which a reference stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'s> {
    /// `None` at the prompt.
    pub within: Option<&'s Definition>,
    /// The home of the nearest definition around it that has one.
    home: Option<&'s Arc<str>>,
    /// A view or key is a fact about the document, so in its text `doc("v")` means the definition of `v`.
    pub reads_results: bool,
    depth: usize,
}

impl<'s> Place<'s> {
    pub const PROMPT: Self = Self { within: None, home: None, reads_results: true, depth: 0 };
    /// At the prompt, in a command that reads no results.
    pub const ABOUT_DOCUMENT: Self = Self { reads_results: false, ..Self::PROMPT };

    pub fn inside(self, definition: &'s Definition) -> Result<Self> {
        if self.depth >= limits::NAME_NESTING {
            return Err(Error::over_limit("the nesting of names", limits::NAME_NESTING, "levels"));
        }
        Ok(Self {
            within: Some(definition),
            home: definition.home.as_ref().or(self.home),
            reads_results: self.reads_results && definition.kind == DefinitionKind::Let,
            depth: self.depth + 1,
        })
    }
}

/// Follows references through the definitions behind them.
struct Survey<'s> {
    session: &'s Session,
    document: Option<Arc<str>>,
    is_anchored: bool,
    /// Whether `doc()` names the document at the prompt itself.
    is_written: bool,
    /// The first view whose stored results are read.
    read: Option<(Arc<str>, &'s ViewData)>,
    visited: FxHashSet<(*const Definition, Option<&'s Arc<str>>, bool)>,
}

impl<'s> Survey<'s> {
    fn new(session: &'s Session) -> Self {
        Self {
            session,
            document: None,
            is_anchored: false,
            is_written: false,
            read: None,
            visited: FxHashSet::default(),
        }
    }

    fn follow(&mut self, reference: &Reference, place: Place<'s>) -> Result<()> {
        let session = self.session;
        match reference {
            Reference::Root => {
                self.is_anchored |= place.home.is_some();
                self.meet(place.home.or(session.versions.current.as_ref()))
            }
            Reference::Name(name) if session.as_element(name, place).is_some() => self.follow(&Reference::Root, place),
            Reference::Name(name) => self.enter(session.find(name, place)?.definition, place),
            Reference::Document(name) => match session.find_view(name, place) {
                Some(view) => {
                    if let Some(data) = session.results(name).filter(|_| view.is_current && place.reads_results) {
                        let (first, known) = self.read.get_or_insert((name.clone(), data));
                        if known.source != data.source {
                            return Err(mixed_versions(first, name));
                        }
                    }
                    self.enter(view.definition, place)
                }
                None if place.within.is_none()
                    && session.names.is_dropped_view(name)
                    && session.versions.get(name).is_none() =>
                {
                    Err(Error::new(format!("the view {name} was dropped")))
                }
                None => {
                    self.is_anchored = true;
                    self.is_written |= place.within.is_none();
                    self.meet(Some(name))
                }
            },
        }
    }

    fn enter(&mut self, definition: &'s Definition, place: Place<'s>) -> Result<()> {
        let place = place.inside(definition)?;
        if self.visited.insert((definition, place.home, place.reads_results)) {
            definition.references.iter().try_for_each(|reference| self.follow(reference, place))?;
        }
        Ok(())
    }

    fn meet(&mut self, document: Option<&Arc<str>>) -> Result<()> {
        match (&self.document, document) {
            (Some(known), Some(other)) if known != other => Err(Error::new(format!(
                "the expression mixes the documents {known} and {other}, and nodes of different documents are never intersected or compared"
            ))),
            (None, _) => {
                self.document = document.cloned();
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn finish(self) -> Scope {
        let (session, document) = (self.session, self.document);
        let outdated =
            self.read.as_ref().filter(|(_, data)| !session.versions.is_current(document.as_deref(), data.source));
        let namespaces = match outdated {
            Some((_, data)) => session.with_prefixes(Arc::new(data.namespaces().clone())),
            None => session.namespaces(document.as_deref()),
        };
        let shown = document.clone().filter(|_| self.is_written || document != session.versions.current);
        let printer = Printer::new(namespaces, shown);
        Scope { printer, document, is_anchored: self.is_anchored, reads_views: self.read.is_some() }
    }
}

impl Session {
    pub(super) fn scope(&self, paths: &[&Expression], place: Place) -> Result<Scope> {
        self.scope_of_mentions(paths.iter().flat_map(|path| path.mentions()), place)
    }

    pub(super) fn scope_of_mentions(&self, mentions: impl IntoIterator<Item = Mention>, place: Place) -> Result<Scope> {
        let mut survey = Survey::new(self);
        for Mention { reference, span } in mentions {
            survey.follow(&reference, place).map_err(|error| error.at(span))?;
        }
        Ok(survey.finish())
    }

    /// At the prompt, a first name that no definition has ever had is an element's, if the document has one so named.
    pub(super) fn as_element(&self, name: &str, place: Place) -> Option<Label> {
        let source = self
            .versions
            .get_or_current(None)
            .filter(|_| place.within.is_none() && !self.names.is_or_was_defined(name))?;
        Some(Label::new(Kind::Element, &source.namespaces.default, name)).filter(|&label| source.has_label(label))
    }

    /// In a definition, a first name must be that of another, whatever the document holds.
    pub(super) fn check_names(&self, mentions: &[Mention]) -> Result<()> {
        for Mention { reference, span } in mentions {
            if let Reference::Name(name) = reference {
                self.find(name, Place::PROMPT).map_err(|error| error.at(span.clone()))?;
            }
        }
        Ok(())
    }

    pub(super) fn scope_of(&self, definition: &Definition) -> Result<Scope> {
        let mut survey = Survey::new(self);
        survey.enter(definition, Place::PROMPT)?;
        Ok(survey.finish())
    }

    pub(super) fn find<'s>(&'s self, name: &str, place: Place<'s>) -> Result<Found<'s>> {
        self.names.find(name, place.within).ok_or_else(|| {
            let shown = excerpt(name, 60);
            let error = if name.starts_with('$') {
                Error::new(format!("no variable is named `{shown}`"))
                    .hint(format!("define it with `let {shown} = EXPR`"))
            } else {
                Error::new(format!("no view or expression is named `{shown}`"))
                    .hint(format!("a path starts with `/` or `//`, as in `//{shown}`"))
            };
            error.did_you_mean(name, self.names())
        })
    }

    /// What `doc("name")` means, unless that is a document.
    pub(super) fn find_view<'s>(&'s self, name: &str, place: Place<'s>) -> Option<Found<'s>> {
        let found = self.names.find(name, place.within)?;
        (found.definition.is_view() && self.versions.get(name).is_none()).then_some(found)
    }

    /// The loaded document of this name, or the current one.
    pub fn document(&self, name: Option<&str>) -> Option<&Arc<Document>> {
        self.versions.get_or_current(name)?.document()
    }

    /// The prefixes of a document, or of the current one, with those that the user bound.
    pub fn namespaces(&self, name: Option<&str>) -> Arc<Namespaces> {
        self.with_prefixes(
            self.versions.get_or_current(name).map(|source| source.namespaces.clone()).unwrap_or_default(),
        )
    }

    pub(super) fn with_prefixes(&self, own: Arc<Namespaces>) -> Arc<Namespaces> {
        if self.prefixes.is_empty() {
            return own;
        }
        Arc::new(Namespaces { default: own.default.clone(), prefixes: self.prefixes.clone() }.with_fallback(&own))
    }
}
