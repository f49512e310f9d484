//! ```text
//!    n0          n0
//!   /  \\        |
//!  p1   p2  →    p1
//!       ‖        ‖
//!       n4       n4
//! ```

use super::chain::positions;
use super::findings::{Context, Findings, Flow, GO_ON, Role, Site, pick};
use super::{Effect, Reference};
use crate::pattern::{Axis, Direction, Edge, Matcher, NodeId};
use crate::support::Bits;

pub const REFERENCE: Reference = Reference {
    title: "drop a path that a run already provides",
    idea: "If a // path fits inside a run, and what follows the path cannot fit there too, then the run does the path's job and the rest hangs below the run.",
    shape: "n0/p1, a start of a run, and n0//p2, any path whose last node n3 has only // children n4.",
    conditions: &[
        "Each node of p2 has one incoming edge, and all but n3 one outgoing edge.",
        "p2 maps into p1 with its predicates, without its own help.",
        "No n4 is in p1 or can fall inside it. By labels alone, p2//n4 has no placement in p1 where the run of n4 agrees with the run of its image as far as both go.",
    ],
    effect: "Remove p2, and hang each n4 by // under the end of p1.",
    example: "/lib/paper/section//image & //paper//theorem//image",
};

pub const UPWARDS: Reference = Reference {
    idea: "If a // path fits inside a run, and what precedes the path cannot fit there too, then the run does the path's job and the rest hangs above the run.",
    shape: "p1/n0, an end of a run, and p2//n0, any path whose first node n3 has only // parents n4.",
    conditions: &[
        "Each node of p2 has one outgoing edge, and all but n3 one incoming edge.",
        REFERENCE.conditions[1],
        "No n4 is in p1 or can fall inside it. By labels alone, n4//p2 has no placement in p1 where the run above n4 agrees with the run above its image as far as both go.",
    ],
    effect: "Remove p2, and hang the start of p1 by // under each n4.",
    example: "//section/figure/image & //paper//figure//image",
    ..REFERENCE
};

pub fn scan(context: &Context, out: &mut Findings) -> Flow {
    let dag = context.dag;
    context.forks_both_ways([Axis::Child, Axis::Descendant], |direction, [n0, n1, n2]| {
        let run: Vec<NodeId> = std::iter::once(n0).chain(dag.run(n1, direction)).collect();
        let mut p2 = vec![n2];
        loop {
            let n3 = p2[p2.len() - 1];
            let site = Site(direction, &[(Role::N0, &[n0]), (Role::P1, &run[1..]), (Role::P2, &p2)]);
            let onward = dag.links(n3, direction);
            if context.shared(&[n3], direction.reversed()).is_some() {
                return out.miss(&site, 1, |names| names.shared(n3, direction.reversed()));
            }
            if !onward.is_empty() && onward.iter().all(|link| link.1 == Axis::Descendant) {
                examine(context, direction, &run, &p2, out)?;
            }
            // A path longer than the run cannot map into it.
            let (&[(next, _)], true) = (onward, p2.len() < run.len()) else { return GO_ON };
            p2.push(next);
        }
    })
}

/// `run` is n0 and the whole run of n1. The longest p1 that meets the conditions is taken.
fn examine(context: &Context, direction: Direction, run: &[NodeId], p2: &[NodeId], out: &mut Findings) -> Flow {
    let dag = context.dag;
    // By condition 1, just one edge leads to each node of p2.
    let axes = &Vec::from_iter(p2.iter().map(|&node| dag.links(node, direction.reversed())[0].1));
    let n3 = p2[p2.len() - 1];
    let n4s: Vec<NodeId> = dag.neighbours(n3, direction, Axis::Descendant).collect();
    let roles =
        |p1| [(Role::N0, &run[..1]), (Role::N3, &p2[p2.len() - 1..]), (Role::N4, &n4s), (Role::P1, p1), (Role::P2, p2)];
    let mut matcher = Matcher::without(dag, p2);
    let earliest_end = |places: Vec<Bits>| places.last().and_then(Bits::first);
    let by_labels = earliest_end(positions(axes, run.len(), |index, at| dag.can_share(p2[index], run[at])));
    let mapped = by_labels.and_then(|_| {
        earliest_end(positions(axes, run.len(), |index, at| {
            let (node, image) = (p2[index], run[at]);
            !p2.contains(&image)
                && dag.label(node) == dag.label(image)
                && matcher.all_hold(dag.predicates(node), image.index())
        }))
    });
    let (Some(by_labels), Some(mapped)) = (by_labels, mapped) else {
        return out.miss(&Site(direction, &roles(&run[1..])), 2, |names| {
            let only_labels_fit = "its labels fit, but its predicates do not hold there";
            let cause = if by_labels.is_some() { only_labels_fit } else { "its labels do not fit" };
            format!("{} does not map into {}: {cause}.", names.path(p2), names.path(&run[1..]))
        });
    };
    let can_fall_at =
        |n4, at: usize| dag.run(n4, direction).zip(&run[at..]).all(|(node, &image)| dag.can_share(node, image));
    let intruder = (1..run.len()).find_map(|at| {
        n4s.iter().find(|&&n4| n4 == run[at] || (at > by_labels && can_fall_at(n4, at))).map(|&n4| (n4, at))
    });
    if let Some((n4, at)) = intruder.filter(|&(_, at)| at <= mapped) {
        return out.miss(&Site(direction, &roles(&run[1..=mapped])), 3, |names| {
            let (n4, image) = (names.node(n4), names.node(run[at]));
            format!("{n4} could match at {image}, inside the part of the run that p2 needs.")
        });
    }
    let p1 = &run[1..intruder.map_or(run.len(), |(_, at)| at)];
    let end = p1[p1.len() - 1];
    let new_edges = n4s.iter().map(|&n4| Edge::along(direction, end, n4, Axis::Descendant)).collect();
    out.hit(&Site(direction, &roles(p1)), Effect::RemovePath { nodes: p2.to_vec(), new_edges }, |names| {
        let (p1, p2, n4s, end) = (names.path(p1), names.path(p2), names.list(&n4s), names.node(end));
        let side = pick(direction, "below", "above");
        format!("{p1} already provides {p2}, and has no place left for {n4s}, which must therefore lie {side} {end}.")
    })
}
