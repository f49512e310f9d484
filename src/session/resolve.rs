//! Gives the names, documents and prefixes in an expression their meaning.

use super::{Body, Definition, Session};
use crate::document::Document;
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::pattern::label::Kind;
use crate::pattern::{Axis, Dag, Expr, Label, Namespaces, Printer, Query};
use crate::rewrite::{Input, Plan, View};
use crate::syntax::ast::{Path, Qualifier, Start};
use crate::syntax::bind::{Binder, Origin};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Where some expressions are read.
pub(super) struct Scope {
    pub document: Option<Rc<str>>,
    pub printer: Printer,
    /// Whether they name their document, through `doc()` or a name that belongs to one.
    pub is_anchored: bool,
    /// Whether they read a view document, as in `doc("v")/v/a`.
    pub reads_views: bool,
}

impl Definition {
    /// Reads the unprefixed names of `expr` in another default namespace.
    pub(super) fn rebased<S>(&self, mut expr: Expr<S>, default: &str) -> Expr<S> {
        let follows_default = |label: Label| {
            label.kind() == Kind::Element
                && label.namespace() == self.default_namespace
                && !self.pinned.contains(&label)
        };
        if default != self.default_namespace {
            expr.relabel(&|label| {
                if follows_default(label) { Label::new(Kind::Element, default, label.local()) } else { label }
            });
        }
        expr
    }
}

impl Session {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().map(|name| &**name)
    }

    pub fn view(&self, name: &str) -> Option<&Rc<View>> {
        match &self.definitions.get(name)?.body {
            Body::View(view) => Some(view),
            Body::Let(_) => None,
        }
    }

    /// The loaded document of this name, or the current one.
    pub fn document(&self, name: Option<&str>) -> Option<&Rc<Document>> {
        self.sources.get(name.or(self.current.as_deref())?)?.document.as_ref()
    }

    /// The prefixes of a document, or of the current one, with those that the user bound.
    pub fn namespaces(&self, name: Option<&str>) -> Rc<Namespaces> {
        let source = name.or(self.current.as_deref()).and_then(|name| self.sources.get(name));
        self.with_prefixes(source.map(|source| source.namespaces.clone()).unwrap_or_default())
    }

    pub(super) fn with_prefixes(&self, own: Rc<Namespaces>) -> Rc<Namespaces> {
        if self.prefixes.is_empty() {
            return own;
        }
        let kept = own.prefixes.iter().filter(|own| self.prefixes.iter().all(|bound| bound.0 != own.0));
        Rc::new(Namespaces {
            default: own.default.clone(),
            prefixes: self.prefixes.iter().chain(kept).cloned().collect(),
        })
    }

    pub(super) fn scope(&self, paths: &[&Path]) -> Result<Scope> {
        let (mut document, mut written, mut is_anchored, mut reads_views) = (None::<Rc<str>>, false, false, false);
        let mut pending: Vec<&Path> = paths.iter().rev().copied().collect();
        while let Some(path) = pending.pop() {
            let own = match &path.start {
                Start::Intersection(operands) => {
                    pending.extend(operands.iter().rev());
                    continue;
                }
                Start::Root => None,
                Start::Document(name) if self.view(name).is_none() => {
                    written = true;
                    Some(name.as_str().into())
                }
                Start::Document(name) => {
                    reads_views = true;
                    self.definitions[name.as_str()].document.clone()
                }
                Start::Name(name) => self.definition(name, path)?.document.clone(),
            };
            is_anchored |= own.is_some();
            match (&document, own.or_else(|| self.current.clone())) {
                (Some(known), Some(own)) if *known != own => {
                    let message = format!(
                        "the expression mixes the documents {known} and {own}, and nodes of different documents are never intersected or compared"
                    );
                    return Err(Error::new(message).at(path.span.clone()));
                }
                (_, own) => document = document.or(own),
            }
        }
        let shown = document.clone().filter(|_| written || document != self.current);
        Ok(Scope {
            printer: Printer::new(self.namespaces(document.as_deref()), shown),
            document,
            is_anchored,
            reads_views,
        })
    }

    fn definition(&self, name: &str, path: &Path) -> Result<&Definition> {
        self.definitions.get(name).ok_or_else(|| {
            let shown = excerpt(name, 60);
            let error = Error::new(format!("no view or expression is named `{shown}`")).at(path.span.clone());
            error.hint(format!("a path starts with `/` or `//`, as in `//{shown}`")).did_you_mean(name, self.names())
        })
    }

    /// The expression, and the labels in it that follow no default namespace.
    pub(super) fn bind(&self, path: &Path, scope: &Scope) -> Result<(Plan, FxHashSet<Label>)> {
        let mut binder = Binder::new(&scope.printer.namespaces);
        let plan = binder.path(path, &mut |binder, path| match &path.start {
            Start::Name(name) => {
                let definition = self.definition(name, path)?;
                binder.pinned.extend(definition.pinned.iter());
                let plan = match &definition.body {
                    Body::View(view) => Plan::scan(view),
                    Body::Let(plan) => {
                        let default = &scope.printer.namespaces.default;
                        let plan = plan.without_data(&|query| definition.rebased(query.clone(), default));
                        self.refreshed(&definition.rebased(plan, default))
                    }
                };
                plan.views().try_for_each(|view| binder.count(view.query.size()))?;
                Ok((plan, 0))
            }
            Start::Document(name) => match self.view(name) {
                Some(view) => enter_view(view, path, binder, &scope.printer),
                None => Ok((Plan::source(Input::Document), 0)),
            },
            _ => Ok((Plan::source(Input::Document), 0)),
        })?;
        if plan.views().next().is_some() || !plan.operands().is_empty() {
            check_nesting(&plan.unfold())?;
        }
        Ok((plan, binder.pinned))
    }

    pub(super) fn resolve(&self, path: &Path) -> Result<(Plan, Scope)> {
        let scope = self.scope(&[path])?;
        Ok((self.bind(path, &scope)?.0, scope))
    }

    /// An expression to reason about.
    pub(super) fn pattern(&self, path: &Path, scope: &Scope) -> Result<Query> {
        let query = self.bind(path, scope)?.0.unfold();
        check_reasoning_limits(&query).map(|()| query)
    }

    pub(super) fn resolve_pattern(&self, path: &Path) -> Result<(Query, Option<Dag>, Scope)> {
        let scope = self.scope(&[path])?;
        let query = self.pattern(path, &scope)?;
        Ok((query.clone(), Dag::of(&query), scope))
    }

    /// The plan over the views as they are now. One that has been redefined is unfolded.
    pub(super) fn refreshed(&self, plan: &Plan) -> Plan {
        plan.substitute(&|input| match input {
            Input::View(old) => match self.view(&old.name).filter(|view| view.query == old.query) {
                Some(view) => Plan::scan(view),
                None => old.query.substitute(&|_| Plan::source(Input::Document)),
            },
            Input::Document => Plan::source(Input::Document),
        })
    }
}

/// Reads the steps from the root of a view's document to its results.
fn enter_view(view: &Rc<View>, path: &Path, binder: &mut Binder, printer: &Printer) -> Result<Origin<Input>> {
    binder.count(view.query.size())?;
    let is_root = |step: &&crate::syntax::ast::Step| {
        let name = &step.name;
        name.local == &*view.name
            && name.kind == Kind::Element
            && !matches!(name.qualifier, Qualifier::Prefix(_))
            && step.conditions.is_empty()
    };
    let skipped = path.steps.first().iter().filter(|step| is_root(step) && step.axis == Axis::Child).count();
    let output = view.query.output_label();
    if let Some(step) = path.steps.get(skipped) {
        let is_result = binder.label(&step.name)? == output;
        if is_result
            && ((skipped == 1 && step.axis == Axis::Child) || (output.is_attribute() && step.axis == Axis::Descendant))
        {
            return Ok((Plan::scan(view), skipped + 1));
        } else if !is_result && step.axis == Axis::Descendant && step.name.local != &*view.name {
            return Ok((Plan::scan(view), skipped));
        }
    }
    let error =
        Error::new(format!("a path into the view {} must go through its results", view.name)).at(path.span.clone());
    Err(error.hint(format!("start with `{}`", view.path(printer))))
}

/// Names can stack up more nesting and depth than any one command may spell.
fn check_nesting(query: &Query) -> Result<()> {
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
