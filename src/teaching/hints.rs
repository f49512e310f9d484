//! Hints for a question. The first gives the method, and the second the place to look.

use super::question::{Question, Solution, Task};
use crate::pattern::{Dag, Matcher, Query, Tree, cheap_count};
use crate::proof::Claim;
use crate::rules::{Application, Names};
use crate::support::counted;
use itertools::Itertools;

impl Question {
    pub fn hints(&self) -> Vec<String> {
        match (&self.task, &self.solution) {
            (Task::Rule { derivation, .. }, Solution::Rule(options)) => {
                rule_hints(options.first(), &Names { dag: &derivation.current, printer: &derivation.printer })
            }
            (Task::Contained(claim), _) => {
                let method = "Try to map B into A: each step onto one with its label, / onto /, // onto any path, the last step onto the last, and each predicate where it holds.";
                vec![method.to_owned(), self.where_to_look(claim, "B must map into each.")]
            }
            (Task::Witness(claim), _) => {
                let method = "Write the smallest document that A matches, with a stranger such as <z> inside each of its // edges. Give B nothing that A does not ask for.";
                vec![method.to_owned(), self.where_to_look(claim, "Follow one that B does not map into.")]
            }
            (Task::Tree(query), Solution::Trees(members)) => {
                let size = members.first().map_or(0, |first| first.steps.len());
                vec![
                    interleavings(query, "The answer is one that contains all the others, if there is one."),
                    format!("Start from an interleaving with {}.", counted(size, "step")),
                ]
            }
            (Task::Plan { query, .. }, _) => {
                let method = "Map each view into the query. Add to it what lies below the step where it ends. If none is enough alone, intersect them, as in `(v1[x] & v2)/y`.";
                let places = query.as_tree().map(|tree| self.places_of_views(&tree));
                std::iter::once(method.to_owned()).chain(places).collect()
            }
            _ => Vec::new(),
        }
    }

    /// `advice` is for an intersection, which has to be taken an interleaving at a time.
    fn where_to_look(&self, claim: &Claim, advice: &str) -> String {
        if claim.left.operands().is_empty() { self.where_to_map(claim) } else { interleavings(&claim.left, advice) }
    }

    fn where_to_map(&self, claim: &Claim) -> String {
        let (Some(inner), Some(outer)) = (claim.left.as_tree(), claim.right.as_tree()) else {
            return "Each operand of B must map into A.".to_owned();
        };
        let mut matcher = Matcher::new(&inner);
        let stuck = (1..=outer.steps.len()).find(|&length| matcher.path_images(&outer.steps[..length]).is_empty());
        let fussy = outer.steps.iter().rposition(|step| !step.predicates.is_empty()).map(|index| index + 1);
        let position = stuck.or(fussy).unwrap_or(outer.steps.len());
        let step = self.printer.steps(&outer.steps[position - 1..position]);
        format!("Look closely at `{step}` in B. Where in A could it go?")
    }

    fn places_of_views(&self, query: &Tree) -> String {
        let mut matcher = Matcher::new(query);
        let mut places = self.views().iter().map(|view| match matcher.images(&view.query).first() {
            Some(position) => format!("{} can end at step {position} of the query", view.name),
            None => format!("{} does not map into the query", view.name),
        });
        places.join("; ") + "."
    }
}

fn interleavings(query: &Query, advice: &str) -> String {
    match Dag::of(query).as_ref().and_then(cheap_count) {
        Some(count) => format!("The intersection has {}. {advice}", counted(count, "interleaving")),
        None => format!("Think of the interleavings. {advice}"),
    }
}

fn rule_hints(next: Option<&Application>, names: &Names) -> Vec<String> {
    let method = "Look at the forks and joins. Two / edges suggest R1; a / beside a //, R2 to R5; a branch that the rest implies, R7; a branch of / edges only, R8 or R9; two // runs alike, R6.";
    let Some(next) = next else {
        let advice = "Where a shape fits, check its conditions on the predicates. One of them may fail.";
        return vec![method.to_owned(), advice.to_owned()];
    };
    let nodes = next.roles.iter().flat_map(|(_, nodes)| nodes).sorted().dedup();
    vec![method.to_owned(), format!("Look at {}.", nodes.map(|&node| names.node(node)).join(", "))]
}
