//! Apply-Rules as a record that can be extended and undone.

use super::findings::{Application, ScanGoal};
use super::name::RuleName;
use crate::pattern::{Dag, Printer};
use crate::support::{Control, Stop};
use std::sync::Arc;

/// Where a derivation stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// A rule applies.
    Open,
    Tree,
    /// No rule applies, and the DAG is not a tree.
    Stalled,
    /// The DAG matches nothing. The rules assume that it does, so none is tried.
    Unsatisfiable,
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub printer: Printer,
    pub start: Arc<Dag>,
    pub current: Dag,
    pub steps: Vec<Arc<Application>>,
    /// The rules assume a satisfiable DAG, so on any other none is tried.
    pub satisfiable: bool,
}

impl Derivation {
    pub fn new(dag: Dag, printer: Printer, satisfiable: bool) -> Self {
        Self { printer, start: Arc::new(dag.clone()), current: dag, steps: Vec::new(), satisfiable }
    }

    pub fn next(&self, control: &Control) -> Result<Option<Application>, Stop> {
        if self.satisfiable { super::next(&self.current, Some(&self.printer), control) } else { Ok(None) }
    }

    pub fn options(&self, control: &Control) -> Result<Vec<Application>, Stop> {
        if self.satisfiable { super::options(&self.current, &self.printer, control) } else { Ok(Vec::new()) }
    }

    /// The other direction of `name`, if only that one has its shape in the DAG.
    pub fn mirror_with_shape(&self, name: RuleName, control: &Control) -> Result<Option<RuleName>, Stop> {
        let Some(direction) = name.direction else { return Ok(None) };
        let mirror = RuleName { direction: Some(direction.reversed()), ..name };
        let (hits, _) = super::scan(&self.current, &[name.rule], ScanGoal::All, None, control)?;
        let (_, misses) = super::scan(&self.current, &[name.rule], ScanGoal::Misses, Some(&self.printer), control)?;
        let has_shape = |name| hits.iter().any(|hit| hit.name == name) || misses.iter().any(|miss| miss.name == name);
        Ok((has_shape(mirror) && !has_shape(name)).then_some(mirror))
    }

    pub fn status(&self, control: &Control) -> Result<Status, Stop> {
        Ok(match () {
            () if !self.satisfiable => Status::Unsatisfiable,
            () if self.current.is_tree() => Status::Tree,
            () if super::next(&self.current, None, control)?.is_some() => Status::Open,
            () => Status::Stalled,
        })
    }

    pub fn apply(&mut self, application: Application) {
        application.effect.apply(&mut self.current);
        debug_assert!(is_well_formed(&self.current), "{} broke the DAG", application.name);
        self.steps.push(Arc::new(application));
    }

    /// The DAG after the first `count` steps.
    pub fn after(&self, count: usize) -> Dag {
        let mut dag = Dag::clone(&self.start);
        self.steps[..count].iter().for_each(|step| step.effect.apply(&mut dag));
        dag
    }

    pub fn undo(&mut self, count: usize) {
        self.steps.truncate(self.steps.len().saturating_sub(count));
        self.current = self.after(self.steps.len());
    }

    /// Each step from the one at index `first`, with the DAG before and after it.
    pub fn replay(&self, first: usize) -> impl Iterator<Item = (Dag, &Application, Dag)> {
        self.steps[first..].iter().scan(self.after(first), |dag, step| {
            let before = dag.clone();
            step.effect.apply(dag);
            Some((before, &**step, dag.clone()))
        })
    }
}

/// Acyclic, with every node on a path from the root to the output.
fn is_well_formed(dag: &Dag) -> bool {
    let leads_on = |node| node == dag.output() || !dag.links(node, crate::pattern::Direction::Down).is_empty();
    dag.topological_order().len() == dag.nodes().count() && dag.nodes().all(leads_on)
}
