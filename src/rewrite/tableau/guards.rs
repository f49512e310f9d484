//! A condition such as `xs:double(@t) > 1` fails on some nodes. A plan may test it only where the query does.

use super::compensation::QueryPath;
use super::planner::Planner;
use crate::proof::Formula;
use crate::support::Stop;
use crate::xpath::{Form, Origin, Path, Selector, Step, Xpath};

/// A condition that can fail, with the nodes that it is tested on.
struct Guarded {
    condition: Xpath,
    nodes: Xpath,
}

impl Planner<'_> {
    /// The formulas that were refuted to prove that the plan fails only if the query does. `None` if it may.
    pub fn proof_of_guards(&mut self, plan: &Xpath, query: &Xpath) -> Result<Option<Vec<Formula>>, Stop> {
        let (written, mut obligations) = (guarded_in(query), Vec::new());
        'conditions: for planned in guarded_in(plan) {
            for Guarded { nodes, .. } in written.iter().filter(|own| own.condition == planned.condition) {
                let tests_more = self.solver.terms.has_counterexample(&planned.nodes, nodes);
                if self.solver.refutes(tests_more)? {
                    obligations.push(tests_more);
                    continue 'conditions;
                }
            }
            return Ok(None);
        }
        Ok(Some(obligations))
    }
}

fn guarded_in(nodes: &Xpath) -> Vec<Guarded> {
    if !nodes.traits().can_fail {
        return Vec::new();
    }
    let mut all: Vec<Guarded> = nodes.operands().into_iter().flat_map(guarded_in).collect();
    let Form::Path(Path { origin, steps }) = nodes.form() else { return all };
    if let Origin::Filtered(head, filters) = origin {
        all.extend(guarded_among(filters, |before| head.clone().then(before, &[])));
    }
    let path = QueryPath::of(nodes);
    for (index, Step { selector, predicates }) in steps.iter().enumerate() {
        if let Selector::Group(group) = selector
            && group.traits().can_fail
        {
            all.push(Guarded { condition: group.clone(), nodes: path.prefix(index) });
        }
        let step = |predicates| Step { selector: selector.clone(), predicates };
        all.extend(guarded_among(predicates, |before| path.prefix(index).then(Vec::new(), &[step(before)])));
    }
    all
}

/// `passing` gives the nodes that pass some first conditions.
fn guarded_among(predicates: &[Xpath], passing: impl Fn(Vec<Xpath>) -> Xpath) -> Vec<Guarded> {
    let conditions: Vec<Xpath> = predicates.iter().flat_map(Xpath::conjuncts).collect();
    let guarded = |at: usize| Guarded { condition: conditions[at].clone(), nodes: passing(conditions[..at].to_vec()) };
    (0..conditions.len()).filter(|&at| conditions[at].traits().can_fail).map(guarded).collect()
}
