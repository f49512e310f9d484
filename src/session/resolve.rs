//! Binds text, for one version of one document. Nothing else gives a name its meaning.

use super::Session;
use super::names::{Definition, Found};
use super::scope::{Place, Scope};
use crate::error::{Error, Result};
use crate::limits;
use crate::pattern::label::Kind;
use crate::pattern::{Axis, Dag, Label, Namespaces, Printer, Query, Step};
use crate::rewrite::{Input, Plan, View};
use crate::syntax::ast::{self, Path, Qualifier, Start};
use crate::syntax::bind::{Binder, Origin};
use crate::syntax::expression::Source;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// As a default namespace, it keeps unprefixed names apart from all others. No URI holds this character.
pub(super) const UNPREFIXED: &str = "\0";

pub(super) struct Resolver<'s> {
    session: &'s Session,
    document: Option<&'s str>,
    printer: &'s Printer,
    /// The definitions that were read, by their address and whether they could read stored results.
    known: FxHashMap<(*const Definition, bool), Plan>,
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
            culprit: None,
        }
    }

    pub fn typed(mut self, path: &Path, place: Place<'s>) -> Result<Plan> {
        let plan = self.path(path, place)?;
        check_nesting(&plan)?;
        Ok(plan)
    }

    /// A view or a `let`, over the document.
    pub fn query(mut self, definition: &'s Definition) -> Result<Query> {
        let plan = self.definition(definition, Place::PROMPT).map_err(|error| Error { span: None, ..error })?;
        check_nesting(&plan)?;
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
            let (plan, taken) = origin.map_err(|error| self.blame(error, path, place))?;
            plan.views().try_for_each(|view| binder.count(view.query.size()))?;
            Ok((plan, taken))
        })
    }

    /// An error in the text of a definition is shown at the name that was typed.
    fn blame(&self, error: Error, path: &Path, place: Place) -> Error {
        match &self.culprit {
            Some(name) if place.within.is_none() => {
                error.within(format!("in the definition of {name}")).at(path.span.clone())
            }
            _ => error,
        }
    }

    fn origin(&mut self, path: &Path, place: Place<'s>, binder: &Binder) -> Result<Origin<Input>> {
        let document = (Plan::source(Input::Document), 0);
        match &path.start {
            Start::Name(name) => Ok((self.name(name, self.session.find(name, place)?, place)?, 0)),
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

/// The number of steps that lead from the root of a view's document to its results.
fn steps_to_results(view: &View, path: &Path, binder: &Binder, printer: &Printer) -> Result<usize> {
    let is_root = |step: &&ast::Step| {
        let name = &step.name;
        name.local == &*view.name
            && name.kind == Kind::Element
            && !matches!(name.qualifier, Qualifier::Prefix(_))
            && step.conditions.is_empty()
    };
    let skipped = path.steps.first().iter().filter(|step| is_root(step) && step.axis == Axis::Child).count();
    let output = view.query.output_label();
    if let Some(step) = path.steps.get(skipped) {
        let is_result = may_be_same(binder.label(&step.name)?, output);
        if is_result
            && ((skipped == 1 && step.axis == Axis::Child) || (output.is_attribute() && step.axis == Axis::Descendant))
        {
            return Ok(skipped + 1);
        } else if !is_result && step.axis == Axis::Descendant && step.name.local != &*view.name {
            return Ok(skipped);
        }
    }
    let error =
        Error::new(format!("a path into the view {} must go through its results", view.name)).at(path.span.clone());
    Err(error.hint(format!("start with `{}`", view.path(printer))))
}

fn may_be_same(left: Label, right: Label) -> bool {
    let is_open = left.namespace() == UNPREFIXED || right.namespace() == UNPREFIXED;
    left == right || (is_open && left.kind() == right.kind() && left.local() == right.local())
}

/// Names can stack up more nesting and depth than any one command may spell.
fn check_nesting(plan: &Plan) -> Result<()> {
    let query = &plan.unfold();
    let mut pending = vec![(query, 0, 0)];
    while let Some((part, nesting, below)) = pending.pop() {
        if nesting > limits::NESTING {
            return Err(Error::over_limit("the nesting of intersections", limits::NESTING, "levels"));
        } else if below + part.steps.len() > limits::PATH_STEPS {
            return Err(Error::over_limit("the length of a path", limits::PATH_STEPS, "steps"));
        }
        pending.extend(part.operands().iter().map(|operand| (operand, nesting + 1, below + part.steps.len())));
    }
    Ok(())
}

pub(super) fn check_reasoning_limits(query: &Query) -> Result<()> {
    let mut widest = query.predicate_lists().map(<[_]>::len).max().unwrap_or(0);
    let mut seen = FxHashSet::default();
    for predicate in
        query.predicate_lists().flatten().filter(|predicate| predicate.size() > limits::PREDICATES_PER_STEP)
    {
        predicate.visit(&mut seen, &mut |part| widest = widest.max(part.children().len()));
    }
    if query.main_branch_size() > limits::MAIN_BRANCH_NODES {
        Err(Error::over_limit("the pattern", limits::MAIN_BRANCH_NODES, "main-branch steps for reasoning"))
    } else if widest > limits::PREDICATES_PER_STEP {
        Err(Error::over_limit("a step", limits::PREDICATES_PER_STEP, "predicates for reasoning"))
    } else {
        Ok(())
    }
}
