//! ```text
//!     n0          n0
//!   //  \\   →    ‖
//!  p1    p2     p1=p2
//! ```

use super::findings::{Context, Findings, Flow, Role, Site};
use super::{Effect, Reference};
use crate::pattern::{Axis, Dag, Direction, Matcher, NodeId, Predicate, Step, Tree};

pub const REFERENCE: Reference = Reference {
    title: "merge two similar // runs",
    idea: "One of two // runs matches higher than the other. If the higher one always has the predicates of both, both can match there.",
    shape: "n0//p1 and n0//p2, both whole runs.",
    conditions: &[
        "p1 and p2 have the same labels.",
        "Each node has one incoming edge, and all but the last of each run one outgoing edge.",
        "The runs are similar: however either is slid below the other (overlapping, adjacent or apart), the lower one's predicates hold on the upper one.",
    ],
    effect: "Merge their first nodes. R1 then merges the rest.",
    example: "//lib/paper[.//caption]/section//image & //lib[.//figure]/paper/section//image",
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    context.forks(Direction::Down, [Axis::Descendant; 2], |fork| examine(context, fork, out))
}

fn examine(context: &Context, [n0, n1, n2]: [NodeId; 3], out: &mut Findings) -> Flow {
    let dag = context.dag;
    let [p1, p2] = [n1, n2].map(|first| dag.run(first, Direction::Down).collect::<Vec<_>>());
    let site = Site(Direction::Down, &[(Role::N0, &[n0]), (Role::P1, &p1), (Role::P2, &p2)]);
    if !p1.iter().map(|&node| dag.label(node)).eq(p2.iter().map(|&node| dag.label(node))) {
        return out.miss(&site, 1, |names| {
            format!("{} and {} do not spell the same labels.", names.path(&p1), names.path(&p2))
        });
    }
    for run in [&p1, &p2] {
        for (nodes, direction) in [(&run[..], Direction::Up), (&run[..run.len() - 1], Direction::Down)] {
            if let Some(node) = context.shared(nodes, direction) {
                return out.miss(&site, 2, |names| names.shared(node, direction));
            }
        }
    }
    for (upper, lower) in [(&p1, &p2), (&p2, &p1)] {
        if let Some((index, predicate)) = not_inherited(dag, upper, lower) {
            return out.miss(&site, 3, |names| {
                let (predicate, node) = (names.predicate(predicate), names.node(upper[index]));
                let (lower, upper) = (names.path(lower), names.path(upper));
                format!("With {lower} lower than {upper}, its {predicate} need not hold at {node}.")
            });
        }
    }
    out.hit(&site, Effect::Merge { kept: n1, gone: n2 }, |names| {
        let (p1, p2) = (names.path(&p1), names.path(&p2));
        format!("Whichever of {p1} and {p2} matches higher also meets the other's predicates. So both can match there.")
    })
}

/// A predicate of `lower`, with its index in the run, that some slide does not pass on to `upper`.
fn not_inherited(dag: &Dag, upper: &[NodeId], lower: &[NodeId]) -> Option<(usize, Predicate)> {
    let step =
        |&node: &NodeId| Step { axis: Axis::Child, label: dag.label(node), predicates: dag.predicates(node).to_vec() };
    // The full shift stands for "apart". What holds then also holds when the runs are adjacent.
    let can_slide = |&shift: &usize| upper[shift..].iter().zip(lower).all(|(&a, &b)| dag.can_share(a, b));
    (1..=upper.len()).rev().filter(can_slide).find_map(|shift| {
        let mut slid = Tree { steps: upper.iter().chain(&lower[upper.len() - shift..]).map(step).collect() };
        for (overlapped, &node) in slid.steps[shift..upper.len()].iter_mut().zip(lower) {
            overlapped.predicates.extend(dag.predicates(node));
        }
        if shift == upper.len() {
            slid.steps[shift].axis = Axis::Descendant;
        }
        let mut matcher = Matcher::new(&slid);
        let mut wanted =
            lower.iter().enumerate().flat_map(|(index, &node)| dag.predicates(node).iter().map(move |&p| (index, p)));
        wanted.find(|&(index, predicate)| !matcher.holds(predicate, index + 1))
    })
}
