//! Turns syntax trees into patterns, by looking up the prefixes in their names.

use super::ast::{self, Start};
use super::parsed::Qualifier;
use crate::pattern::label::Kind;
use crate::pattern::tree::as_predicate;
use crate::pattern::{Expr, Label, Namespaces, Predicate, Query, Root, Step};
use crate::support::error::{Error, Result};
use crate::support::limits;
use crate::xpath::Axis;
use rustc_hash::FxHashSet;
use std::ops::Range;

pub struct Binder<'n> {
    namespaces: &'n Namespaces,
    /// Steps so far, with those that names stand for.
    size: usize,
}

/// What a path starts from, and how many of its steps that took.
pub type Origin<S> = (Expr<S>, usize);

impl<'n> Binder<'n> {
    pub fn new(namespaces: &'n Namespaces) -> Self {
        Self { namespaces, size: 0 }
    }

    /// `origin` is asked about each path that does not start with an intersection.
    pub fn path<S>(
        &mut self,
        path: &ast::Path,
        origin: &mut impl FnMut(&mut Self, &ast::Path) -> Result<Origin<S>>,
    ) -> Result<Expr<S>> {
        let (head, taken) = match &path.start {
            Start::Intersection(operands) => (
                Expr::intersection(operands.iter().map(|operand| self.path(operand, origin)).collect::<Result<_>>()?),
                0,
            ),
            _ => {
                let (head, taken) = origin(self, path)?;
                self.count(head.size())?;
                (head, taken)
            }
        };
        let filters =
            self.conditions(taken.checked_sub(1).map_or(&path.filters, |last| &path.steps[last].conditions), 0)?;
        Ok(head.then(&filters, &self.steps(&path.steps[taken..], 0)?))
    }

    /// A query that mentions no document and no name.
    pub fn plain_query(&mut self, path: &ast::Path) -> Result<Query> {
        self.path(path, &mut |_, path| match path.start {
            Start::Root => Ok((Query::source(Root), 0)),
            _ => Err(Error::new("expected a path that starts with `/`")),
        })
    }

    pub fn count(&mut self, steps: usize) -> Result<()> {
        self.size = self.size.saturating_add(steps);
        if self.size > limits::STEPS {
            Err(Error::over_limit("the expression", limits::STEPS, "steps"))
        } else {
            Ok(())
        }
    }

    /// `depth` is the number of steps above the first of these.
    pub fn steps(&mut self, steps: &[ast::Step], depth: usize) -> Result<Vec<Step>> {
        self.count(steps.len())?;
        if depth + steps.len() > limits::PATH_STEPS {
            return Err(Error::over_limit("the length of a path", limits::PATH_STEPS, "steps"));
        }
        let bind = |(step, depth): (&ast::Step, usize)| {
            Ok(Step {
                axis: step.axis,
                label: self.label(&step.name)?,
                predicates: self.conditions(&step.conditions, depth)?,
            })
        };
        steps.iter().zip(depth + 1..).map(bind).collect()
    }

    fn conditions(&mut self, conditions: &[ast::Condition], depth: usize) -> Result<Vec<Predicate>> {
        let (mut predicates, mut seen) = (Vec::new(), FxHashSet::default());
        for condition in conditions {
            let predicate = as_predicate(&self.steps(&condition.steps, depth)?, condition.value.as_deref());
            predicates.extend(predicate.filter(|&predicate| conditions.len() == 1 || seen.insert(predicate)));
        }
        Ok(predicates)
    }

    pub fn label(&self, name: &ast::Name) -> Result<Label> {
        Ok(Label::new(name.kind, namespace(self.namespaces, name.qualifier, name.kind, &name.span)?, name.local))
    }
}

/// The namespace of a name of this kind. `span` is where the name stands.
pub fn namespace<'a>(
    namespaces: &'a Namespaces,
    qualifier: Qualifier<'a>,
    kind: Kind,
    span: &Range<usize>,
) -> Result<&'a str> {
    match qualifier {
        Qualifier::None if kind == Kind::Attribute => Ok(""),
        Qualifier::None => Ok(&namespaces.default),
        Qualifier::Uri(uri) => Ok(uri),
        Qualifier::Prefix(prefix) => namespaces.uri(prefix).ok_or_else(|| {
            let error = Error::new(format!("the prefix `{prefix}` is not bound")).at(span.clone());
            if Axis::NAMED.iter().any(|(axis, _)| *axis == prefix) {
                return error.hint(format!("an axis takes two colons: `{prefix}::`"));
            }
            let known = namespaces.prefixes.iter().map(|known| known.0.as_str());
            error.hint(format!("bind it with `namespace {prefix} = URI`")).did_you_mean(prefix, known)
        }),
    }
}
