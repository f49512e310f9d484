//! `show`, `interleavings` and `union`.

use super::report::{Pattern, Shown};
use super::{Report, Session};
use crate::catalog::BindFor;
use crate::pattern::{Dag, Guarantee, Printer, Query, Tree, fragment, predicate};
use crate::proof::containment::normal_form;
use crate::proof::{Circle, Reasoner, Satisfiability, Setting};
use crate::support::{Control, Result, Stop};
use crate::syntax::Expression;
use crate::xpath::Xpath;

impl Session {
    fn bind_for_reasoning(&mut self, expression: &Expression, control: &Control) -> Result<(Xpath, Printer)> {
        let catalog = &mut self.engine.catalog;
        catalog.snapshot(&[expression], control)?;
        let (nodes, scope) = catalog.bind(expression, BindFor::Reasoning)?;
        nodes.check_reasoning_limits().map(|()| (nodes, scope.printer))
    }

    pub(super) fn show(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (expression, printer) = self.bind_for_reasoning(path, control)?;
        let setting = Setting { namespaces: &printer.namespaces, outline: None, control };
        let satisfiability = Satisfiability::of(&expression, setting)?;
        let query = expression.as_pattern();
        let dag = query.as_ref().and_then(Dag::of);
        let pattern = query.map(|query| describe(query, dag.as_ref(), control)).transpose()?;
        let picture = dag.or_else(|| expression.sketch(&printer));
        let circle = Circle::of(&expression, control);
        Ok(Report::Shown(Box::new(Shown { expression, picture, circle, satisfiability, pattern, printer })))
    }

    pub(super) fn interleavings(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (nodes, printer) = self.bind_for_reasoning(path, control)?;
        let branches = nodes.branches(&printer)?;
        let listing = Reasoner::new(&branches, &printer, control).interleavings(self.settings.limit)?;
        Ok(Report::Interleavings(listing, printer))
    }

    pub(super) fn union(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (nodes, printer) = self.bind_for_reasoning(path, control)?;
        let branches = nodes.branches(&printer)?;
        let union = Reasoner::new(&branches, &printer, control).union(self.settings.limit.max(2))?;
        Ok(Report::Union(union, printer))
    }
}

/// The DAG is `None` if the operands end in different labels.
fn describe(query: Query, dag: Option<&Dag>, control: &Control) -> Result<Pattern, Stop> {
    let intersection = dag.filter(|_| !query.operands().is_empty());
    let minimal = match (query.as_tree(), normal_form(intersection, 1, control)?) {
        (None, mut form) if form.complete && form.members.len() == 1 => form.members.remove(0).into(),
        _ => minimized(&query),
    };
    let (akin, class) = (intersection.map(fragment::are_akin), dag.map(fragment::classify));
    let fragment = class.map_or_else(|| fragment::of_operands(&query), |class| class.fragment);
    let guarantee = Guarantee::of(&query, fragment, akin);
    Ok(Pattern { query, class, minimal, fragment, akin, guarantee })
}

/// Minimizes each path, and drops each path that contains another one beside it.
fn minimized(query: &Query) -> Query {
    let steps = Tree { steps: query.steps.clone() }.minimized().steps;
    if query.operands().is_empty() {
        return Tree { steps }.into();
    }
    let contains = |outer: &Query, inner: &Query| {
        outer.as_tree().zip(inner.as_tree()).is_some_and(|(outer, inner)| outer.contains(&inner))
    };
    let mut operands: Vec<Query> = Vec::new();
    for operand in query.operands().iter().map(minimized) {
        if !operands.iter().any(|kept| contains(&operand, kept)) {
            operands.retain(|kept| !contains(kept, &operand));
            operands.push(operand);
        }
    }
    Query::intersection(operands).then(&predicate::minimize(&query.filters), &steps)
}
