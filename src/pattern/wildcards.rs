//! Gives a wildcard on a main branch the name that it must have, as it stands for the same node as a named step.

use super::{Axis, Head, Label, Query, Step};

/// The label of the nodes that match both. If there are none, `label` stays.
pub fn narrowed(label: Label, by: Label) -> Label {
    label.meet(by).unwrap_or(label)
}

impl Query {
    /// Calls `change` with each step that leads to the output.
    pub fn change_last_steps(&mut self, change: &impl Fn(&mut Step)) {
        match (self.steps.last_mut(), &mut self.head) {
            (Some(step), _) => change(step),
            (None, Head::Intersection(operands)) => {
                operands.iter_mut().for_each(|operand| operand.change_last_steps(change))
            }
            (None, Head::Source(_)) => {}
        }
    }

    pub fn narrow_output(&mut self, by: Label) {
        self.change_last_steps(&|step| step.label = narrowed(step.label, by));
    }

    /// The first wildcard on a main branch.
    pub fn wildcard(&self) -> Option<Label> {
        self.parts().into_iter().flat_map(|part| &part.steps).map(|step| step.label).find(|label| label.is_wildcard())
    }

    /// An equivalent query, with a name for each wildcard that `/` edges tie to the same place as a named step: below
    /// the root, or above a join.
    pub fn with_wildcards_resolved(mut self) -> Self {
        while self.wildcard().is_some() {
            let before = self.clone();
            align(self.rooted_runs());
            self.align_above_joins();
            if self == before {
                break;
            }
        }
        self
    }

    /// For each path, the steps that have a fixed depth.
    fn rooted_runs(&mut self) -> Vec<Vec<&mut Step>> {
        match &mut self.head {
            Head::Source(_) => vec![self.steps.iter_mut().take_while(|step| step.axis == Axis::Child).collect()],
            Head::Intersection(operands) => operands.iter_mut().flat_map(Self::rooted_runs).collect(),
        }
    }

    fn align_above_joins(&mut self) {
        let Head::Intersection(operands) = &mut self.head else { return };
        operands.iter_mut().for_each(Self::align_above_joins);
        align(operands.iter_mut().map(Self::last_run).collect());
    }

    /// The steps at a fixed distance from the output, from there upwards.
    fn last_run(&mut self) -> Vec<&mut Step> {
        let tied = self.steps.iter().rev().take_while(|step| step.axis == Axis::Child).count();
        self.steps.iter_mut().rev().take(tied + 1).collect()
    }
}

/// The steps at the same index of each run stand for one node.
fn align(runs: Vec<Vec<&mut Step>>) {
    let mut labels: Vec<Label> = Vec::new();
    for (index, step) in runs.iter().flat_map(|run| run.iter().enumerate()) {
        match labels.get_mut(index) {
            Some(label) => *label = narrowed(*label, step.label),
            None => labels.push(step.label),
        }
    }
    for (step, &label) in runs.into_iter().flat_map(|run| run.into_iter().zip(&labels)) {
        step.label = narrowed(step.label, label);
    }
}
