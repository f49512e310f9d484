//! ```text
//!    n0          n0
//!   /  \\   →    |
//!  n1   n2     n1=n2
//!  |p1  |p2     / \
//! ```

use super::findings::{Context, Findings, Flow, Role, Site, pick};
use super::{Effect, Reference};
use crate::pattern::{Axis, Direction, Matcher, NodeId};

pub const REFERENCE: Reference = Reference {
    title: "pull a run onto its twin",
    idea: "If the run right below n0 offers all that a // run asks for, the // run may as well match there. Nothing could be higher, so whatever follows it keeps its room.",
    shape: "n0/n1 and n0//n2. p2 is the run of n2, and p1 the equally long start of the run of n1.",
    conditions: &[
        "p1 and p2 have the same labels.",
        "Each node of p2 has one incoming edge.",
        "Each predicate of p2 holds at its counterpart in p1, without the help of p2.",
    ],
    effect: "Merge n1 and n2. R1 then merges the rest.",
    example: "/lib/paper/section//image & //lib//section//theorem//image",
};

pub const UPWARDS: Reference = Reference {
    idea: "If the run right above n0 offers all that a // run asks for, the // run may as well match there. Nothing could be lower, so whatever precedes it keeps its room.",
    shape: "n1/n0 and n2//n0. p2 is the run that ends in n2, and p1 the equally long end of the run that ends in n1.",
    conditions: &[REFERENCE.conditions[0], "Each node of p2 has one outgoing edge.", REFERENCE.conditions[2]],
    example: "//paper//figure/image & //lib//figure//image",
    ..REFERENCE
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    context.forks_both_ways([Axis::Child, Axis::Descendant], |direction, fork| examine(context, direction, fork, out))
}

fn examine(context: &Context, direction: Direction, [n0, n1, n2]: [NodeId; 3], out: &mut Findings) -> Flow {
    let dag = context.dag;
    let p2: Vec<NodeId> = dag.run(n2, direction).collect();
    let p1: Vec<NodeId> = dag.run(n1, direction).take(p2.len()).collect();
    let site =
        Site(direction, &[(Role::N0, &[n0]), (Role::N1, &[n1]), (Role::N2, &[n2]), (Role::P1, &p1), (Role::P2, &p2)]);
    if p1.len() < p2.len() || p1.iter().zip(&p2).any(|(&a, &b)| dag.label(a) != dag.label(b)) {
        return out.miss(&site, 1, |names| {
            format!("{} and {} do not spell the same labels.", names.path(&p1), names.path(&p2))
        });
    }
    if let Some(&fork) = p2.iter().find(|&&node| dag.neighbours(node, direction, Axis::Child).count() > 1) {
        return out.miss(&site, 1, |names| format!("The run forks at {}, until R1 joins it.", names.node(fork)));
    }
    if let Some(node) = context.shared(&p2, direction.reversed()) {
        return out.miss(&site, 2, |names| names.shared(node, direction.reversed()));
    }
    let mut matcher = Matcher::without(dag, &p2);
    for (&offered, &wanted) in p1.iter().zip(&p2) {
        if let Some(&lacking) = dag.predicates(wanted).iter().find(|&&own| !matcher.holds(own, offered.index())) {
            return out.miss(&site, 3, |names| {
                let (predicate, wanted, offered) = (names.predicate(lacking), names.node(wanted), names.node(offered));
                format!("{predicate} of {wanted} does not hold at {offered}.")
            });
        }
    }
    out.hit(&site, Effect::Merge { kept: n1, gone: n2 }, |names| {
        let (p1, p2, n0) = (names.path(&p1), names.path(&p2), names.node(n0));
        let (side, extreme) = (pick(direction, "below", "above"), pick(direction, "high", "low"));
        format!(
            "{p1} offers all that {p2} asks for, and lies as {extreme} as anything {side} {n0} can. So {p2} can always move there, which only leaves more room for the rest."
        )
    })
}
