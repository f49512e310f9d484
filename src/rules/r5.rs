//! ```text
//!     n0              n0
//!    /  \\           /  \\
//!   n2   n3[Q]  →  n2[Q]  n3[Q]
//!   |p2            |p2
//! ```

use super::findings::{Context, Findings, Flow, GO_ON, Role, Site};
use super::{Effect, Reference};
use crate::pattern::{Axis, Direction, Matcher, NodeId, Predicate};

pub const REFERENCE: Reference = Reference {
    title: "copy a predicate upwards",
    idea: "n3 matches at n2 or somewhere below it. If its predicate is visible from n2 in every case, n2 may carry it too.",
    shape: "n0/.../n2 and n0//.../n3, two runs with the same labels down to n2 and n3. n3 has a predicate [Q], and p2 is the run of n2.",
    conditions: &[
        "n2 and n3 are collapsible.",
        "Q does not yet hold at n2.",
        "Q would hold at n2 after merging n3 with any one node of p2 that it is collapsible with.",
        "Unless n3 reaches a node of p2, Q would also hold at n2 if n3[Q] hung by // under the end of p2.",
    ],
    effect: "Copy [Q] to n2.",
    example: "/paper//image & //paper[.//caption]//image",
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    let dag = context.dag;
    context.forks(Direction::Down, [Axis::Child, Axis::Descendant], |[n0, fixed, loose]| {
        let pairs = dag.run(fixed, Direction::Down).zip(dag.run(loose, Direction::Down));
        for (n2, n3) in pairs.take_while(|&(n2, n3)| n2 != n3 && dag.label(n2) == dag.label(n3)) {
            for &predicate in dag.predicates(n3) {
                examine(context, [n0, n2, n3], predicate, out)?;
            }
        }
        GO_ON
    })
}

fn examine(context: &Context, [n0, n2, n3]: [NodeId; 3], predicate: Predicate, out: &mut Findings) -> Flow {
    let dag = context.dag;
    let p2: Vec<NodeId> = dag.run(n2, Direction::Down).collect();
    let site = Site(Direction::Down, &[(Role::N0, &[n0]), (Role::N2, &[n2]), (Role::N3, &[n3]), (Role::P2, &p2)]);
    if let Some(obstacle) = context.obstacle(n2, n3) {
        return out.miss(&site, 1, |names| {
            format!("{} cannot be merged: {}.", names.list(&[n2, n3]), names.obstacle(n2, n3, obstacle))
        });
    }
    if Matcher::new(dag).holds(predicate, n2.index()) {
        return out
            .miss(&site, 2, |names| format!("{} holds at {} already.", names.predicate(predicate), names.node(n2)));
    }
    let holds_after_merging = |&node: &NodeId| {
        // From n2, only a predicate that goes down the run can see the merged node.
        predicate.axis() == Axis::Descendant
            || (predicate.label() == dag.label(p2[1]) && {
                let mut merged = dag.clone();
                merged.merge(node, n3);
                Matcher::new(&merged).holds(predicate, n2.index())
            })
    };
    let mut collapsible = p2[1..].iter().filter(|&&node| context.obstacle(node, n3).is_none());
    if let Some(&node) = collapsible.find(|node| !holds_after_merging(node)) {
        return out.miss(&site, 3, |names| {
            let (n2, n3, node) = (names.node(n2), names.node(n3), names.node(node));
            format!("If {n3} matched at {node}, {} would not hold at {n2}.", names.predicate(predicate))
        });
    }
    let end = p2[p2.len() - 1];
    let confined = p2.iter().any(|&node| context.shape().reaches(n3, node));
    let hanging = || Predicate::new(Axis::Descendant, dag.label(n3), None, vec![predicate]);
    if !confined && !Matcher::assuming(dag, end, hanging()).holds(predicate, n2.index()) {
        return out.miss(&site, 4, |names| {
            let (n2, n3, end) = (names.node(n2), names.node(n3), names.node(end));
            format!("If {n3} matched somewhere below {end}, {} would not hold at {n2}.", names.predicate(predicate))
        });
    }
    out.hit(&site, Effect::AddPredicate { node: n2, predicate }, |names| {
        let (n2, n3, predicate) = (names.node(n2), names.node(n3), names.predicate(predicate));
        format!("{n3} matches at {n2} or below it, and wherever it can land, its {predicate} holds at {n2} as well.")
    })
}
