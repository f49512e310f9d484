//! Apply-Rules as a record that can be extended and undone.

use super::effect::Effect;
use super::findings::{Application, Names, Roles, ScanGoal};
use super::name::RuleName;
use super::order::RuleOrder;
use crate::pattern::{Dag, Printer};
use crate::support::{Control, Stop};
use std::sync::Arc;

/// Where a derivation stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// One of the chosen rules applies.
    Open,
    Tree,
    /// None of them applies, and the DAG is not a tree.
    Stalled,
    /// The DAG matches nothing, and no rule applies.
    Unsatisfiable,
}

/// A change that a derivation has taken.
#[derive(Clone, Debug)]
pub struct Step {
    /// `None` for a move that no rule makes.
    pub rule: Option<RuleName>,
    pub is_by_hand: bool,
    pub roles: Roles,
    pub effect: Effect,
    pub reason: String,
}

impl From<Application> for Step {
    fn from(Application { name, roles, effect, reason }: Application) -> Self {
        Self { rule: Some(name), is_by_hand: false, roles, effect, reason }
    }
}

impl Step {
    /// A move that is known to keep the meaning, with the rule that makes the same change, if there is one.
    pub fn by_hand(effect: Effect, rule: Option<Application>) -> Self {
        match rule {
            Some(application) => Self { is_by_hand: true, effect, ..application.into() },
            None => {
                let reason = "No rule makes this change in one step, but the exact test shows that the DAG returns the \
                              same nodes as before, on every document.";
                Self { rule: None, is_by_hand: true, roles: Roles::new(), effect, reason: reason.to_owned() }
            }
        }
    }

    /// The rule, or `move` if there is none.
    pub fn name(&self) -> String {
        self.rule.map_or("move".to_owned(), |rule| rule.to_string())
    }

    /// The same for people, who also learn who made the step.
    pub fn label(&self) -> String {
        match self.rule {
            Some(rule) if self.is_by_hand => format!("{rule} by hand"),
            Some(rule) => rule.to_string(),
            None => "by hand".to_owned(),
        }
    }

    pub fn title(&self) -> String {
        self.rule.map_or("a change that no rule makes".to_owned(), RuleName::title)
    }
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub printer: Printer,
    pub start: Arc<Dag>,
    pub current: Dag,
    pub steps: Vec<Arc<Step>>,
    pub rules: RuleOrder,
    /// The rules assume a satisfiable DAG, so on any other none is tried.
    pub satisfiable: bool,
    /// Whether it matches nothing because of what its opaque leaves mean. The rules do not see that, and still run.
    pub is_contradictory: bool,
}

impl Derivation {
    pub fn new(dag: Dag, printer: Printer, satisfiable: bool) -> Self {
        let (start, rules) = (Arc::new(dag.clone()), RuleOrder::default());
        Self { printer, start, current: dag, steps: Vec::new(), rules, satisfiable, is_contradictory: false }
    }

    pub fn names(&self) -> Names<'_> {
        Names { dag: &self.current, printer: &self.printer }
    }

    pub fn matches_nothing(&self) -> bool {
        !self.satisfiable || self.is_contradictory
    }

    pub fn next(&self, control: &Control) -> Result<Option<Application>, Stop> {
        self.first_of(self.rules, Some(&self.printer), control)
    }

    /// The rule that would go on if none were left out.
    pub fn next_of_all(&self, control: &Control) -> Result<Option<RuleName>, Stop> {
        Ok(self.first_of(RuleOrder::default(), None, control)?.map(|next| next.name))
    }

    fn first_of(
        &self,
        rules: RuleOrder,
        printer: Option<&Printer>,
        control: &Control,
    ) -> Result<Option<Application>, Stop> {
        if !self.satisfiable {
            return Ok(None);
        } else if rules.is_default() {
            return super::next(&self.current, printer, control);
        }
        for name in rules.names() {
            // The first match may have the other direction.
            let goal = if name.direction.is_some() { ScanGoal::All } else { ScanGoal::First };
            let (hits, _) = super::scan(&self.current, &[name.rule], goal, printer, control)?;
            if let Some(hit) = hits.into_iter().find(|hit| name.includes(hit.name)) {
                return Ok(Some(hit));
            }
        }
        Ok(None)
    }

    /// Every application of the chosen rules, in their order.
    pub fn options(&self, control: &Control) -> Result<Vec<Application>, Stop> {
        let mut options = self.all_options(control)?;
        options.retain(|option| self.rules.rank(option.name).is_some());
        options.sort_by_key(|option| self.rules.rank(option.name));
        Ok(options)
    }

    /// Also those of the rules that are left out.
    pub fn all_options(&self, control: &Control) -> Result<Vec<Application>, Stop> {
        if self.satisfiable { super::options(&self.current, &self.printer, control) } else { Ok(Vec::new()) }
    }

    /// The rule or direction within `name` that applies, but is left out.
    pub fn left_out(&self, name: RuleName, control: &Control) -> Result<Option<RuleName>, Stop> {
        if self.rules.is_default() {
            return Ok(None);
        }
        let mut applicable = self.all_options(control)?.into_iter().map(|option| option.name);
        Ok(applicable.find(|&found| name.includes(found) && self.rules.rank(found).is_none()))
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
        let is_tree = self.current.is_tree();
        Ok(match () {
            () if !is_tree && self.first_of(self.rules, None, control)?.is_some() => Status::Open,
            () if self.matches_nothing() => Status::Unsatisfiable,
            () if is_tree => Status::Tree,
            () => Status::Stalled,
        })
    }

    pub fn apply(&mut self, step: impl Into<Step>) {
        let step = step.into();
        step.effect.apply(&mut self.current);
        debug_assert!(is_well_formed(&self.current), "{} broke the DAG", step.name());
        self.steps.push(Arc::new(step));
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
    pub fn replay(&self, first: usize) -> impl Iterator<Item = (Dag, &Step, Dag)> {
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
