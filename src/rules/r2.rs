//! ```text
//!    n0         n0
//!   /  \\   →   |
//!  n1   n2      n1
//!               ‖
//!               n2
//! ```

use super::findings::{Context, Findings, Flow, Role, Site, pick};
use super::{Effect, Reference};
use crate::pattern::{Axis, Edge};

pub const REFERENCE: Reference = Reference {
    title: "push a // edge past a node",
    idea: "A descendant of n0 is either its child n1 or lies further down. If it cannot be n1, it lies below n1.",
    shape: "n0/n1 and n0//n2.",
    conditions: &["n1 and n2 are not collapsible.", "Neither reaches the other."],
    effect: "Replace n0//n2 by n1//n2.",
    example: "/lib//image & //paper//image",
};

pub const UPWARDS: Reference = Reference {
    idea: "An ancestor of n0 is either its parent n1 or lies further up. If it cannot be n1, it lies above n1.",
    shape: "n1/n0 and n2//n0.",
    effect: "Replace n2//n0 by n2//n1.",
    example: "//figure/image & //paper//image",
    ..REFERENCE
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    context.forks_both_ways([Axis::Child, Axis::Descendant], |direction, [n0, n1, n2]| {
        let site = Site(direction, &[(Role::N0, &[n0]), (Role::N1, &[n1]), (Role::N2, &[n2])]);
        let Some(obstacle) = context.obstacle(n1, n2) else {
            return out.miss(&site, 1, |names| {
                format!("{} are collapsible: one node could match both.", names.list(&[n1, n2]))
            });
        };
        if let Some((upper, lower)) = [(n1, n2), (n2, n1)].into_iter().find(|&(a, b)| context.shape().reaches(a, b)) {
            return out.miss(&site, 2, |names| {
                format!("{} already reaches {}, so their order is known.", names.node(upper), names.node(lower))
            });
        }
        let [old, new] = [n0, n1].map(|near| Edge::along(direction, near, n2, Axis::Descendant));
        out.hit(&site, Effect::MoveEdge { old, new }, |names| {
            let why = names.obstacle(n1, n2, obstacle);
            let (side, [n0, n1, n2]) = (pick(direction, "below", "above"), [n0, n1, n2].map(|node| names.node(node)));
            format!("{n1} is directly {side} {n0}, and {n2} cannot be the same node: {why}. So {n2} lies {side} {n1}.")
        })
    })
}
