//! `show`, `interleavings` and `union`.

use super::report::{Interleavings, Pattern};
use super::{Report, Session};
use crate::catalog::{BindFor, Scope};
use crate::pattern::interleaving::{Cut, containers, enumerate, widest};
use crate::pattern::{Dag, Guarantee, Query, Tree, cheap_count, fragment, predicate};
use crate::proof::InterleavingSearch;
use crate::proof::containment::normal_form;
use crate::support::{Control, Result, Stop, unless_timed_out};
use crate::syntax::Expression;
use std::ops::ControlFlow;

impl Session {
    /// The DAG is `None` if the operands end in different labels.
    fn bind_pattern(&mut self, expression: &Expression, control: &Control) -> Result<(Query, Option<Dag>, Scope)> {
        let catalog = &mut self.engine.catalog;
        catalog.snapshot(&[expression], control)?;
        let scope = catalog.scope(&[expression], BindFor::Reasoning)?;
        let query = catalog.bind_pattern(expression, &scope)?;
        let dag = Dag::of(&query);
        Ok((query, dag, scope))
    }

    pub(super) fn show(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (query, dag, scope) = self.bind_pattern(path, control)?;
        let satisfiable = is_satisfiable(dag.as_ref(), control)?;
        let intersection = dag.as_ref().filter(|_| !query.operands().is_empty());
        let minimal = match (query.as_tree(), normal_form(intersection, 1, control)?) {
            (None, mut form) if form.complete && form.members.len() == 1 => form.members.remove(0).into(),
            _ => minimized(&query),
        };
        let akin = intersection.map(fragment::are_akin);
        let dag = dag.map(|dag| (dag.clone(), fragment::classify(&dag)));
        let fragment = dag.as_ref().map_or_else(|| fragment::of_operands(&query), |(_, class)| class.fragment);
        let guarantee = Guarantee::of(&query, fragment, akin);
        let printer = scope.printer;
        Ok(Report::Pattern(Box::new(Pattern { query, dag, satisfiable, minimal, fragment, akin, guarantee, printer })))
    }

    pub(super) fn interleavings(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (_, dag, scope) = self.bind_pattern(path, control)?;
        let (mut listed, mut count) = (Vec::new(), Some(0));
        let satisfiable = is_satisfiable(dag.as_ref(), control)?;
        if let Some(dag) = dag.as_ref().filter(|_| satisfiable != Some(false)) {
            let ended = enumerate(dag, usize::MAX, control, &mut |interleaving| {
                if listed.len() >= self.settings.limit.min(MOST_LISTED / dag.capacity()) {
                    return ControlFlow::Break(());
                }
                listed.push(interleaving);
                control.progress(|| format!("{} interleavings", listed.len()));
                ControlFlow::Continue(())
            });
            count = match ended {
                Ok(()) => Some(listed.len()),
                Err(Cut::Enough) => cheap_count(dag),
                Err(Cut::Stopped(stop)) => unless_timed_out(Err(stop))?,
            };
        }
        let containers = containers(&listed);
        let widest = containers.as_deref().filter(|_| count == Some(listed.len())).and_then(widest);
        Ok(Report::Interleavings(Interleavings { dag, listed, count, containers, widest, printer: scope.printer }))
    }

    pub(super) fn union(&mut self, path: &Expression, control: &Control) -> Result<Report> {
        let (_, dag, scope) = self.bind_pattern(path, control)?;
        Ok(Report::Union(normal_form(dag.as_ref(), self.settings.limit.max(2), control)?, scope.printer))
    }
}

/// Interleavings times their nodes. It bounds the memory that `set limit 0` can take.
const MOST_LISTED: usize = 4_000_000;

fn is_satisfiable(dag: Option<&Dag>, control: &Control) -> Result<Option<bool>, Stop> {
    dag.map_or(Ok(Some(false)), |dag| {
        unless_timed_out(InterleavingSearch::avoiding(dag, &[]).solve(control).map(|found| found.is_some()))
    })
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
