//! The fragments of XPath on which the rules are complete.

use super::{Axis, Dag, Direction, Label, NodeId, Predicate, Query, Step, Tree};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fragment {
    ExtendedSkeleton,
    /// Also allows any predicate that hangs on the main branch by `//`.
    Descendant,
    General,
}

impl Fragment {
    pub const ALL: [Self; 3] = [Self::ExtendedSkeleton, Self::Descendant, Self::General];

    pub fn code(self) -> &'static str {
        match self {
            Self::ExtendedSkeleton => "es",
            Self::Descendant => "desc",
            Self::General => "xp",
        }
    }

    /// The smallest fragment that allows `predicate` on a node with the `/`-path `following` below it.
    pub fn of_predicate(predicate: Predicate, following: &[Label]) -> Self {
        match predicate.axis() {
            Axis::Descendant => Self::Descendant,
            Axis::Child if could_be_inherited(predicate, following) => Self::General,
            Axis::Child => Self::ExtendedSkeleton,
        }
    }
}

/// Whether the `/`-path to some `//` edge of the predicate is a prefix of `following`, or the
/// reverse. Nodes further down the main branch could then satisfy what lies under that edge.
fn could_be_inherited(predicate: Predicate, following: &[Label]) -> bool {
    match following.split_first() {
        Some((&next, rest)) if predicate.axis() == Axis::Child => {
            predicate.label() == next && predicate.children().iter().any(|&child| could_be_inherited(child, rest))
        }
        _ => predicate.has_descendant_edge(),
    }
}

/// The labels of the run under `node`.
pub fn following(dag: &Dag, node: NodeId) -> Vec<Label> {
    dag.run(node, Direction::Down).skip(1).map(|below| dag.label(below)).collect()
}

#[derive(Clone, Copy, Debug)]
pub struct Classification {
    pub fragment: Fragment,
    /// The predicate that keeps the pattern out of the next smaller fragment.
    pub culprit: Option<(NodeId, Predicate)>,
}

pub fn classify(dag: &Dag) -> Classification {
    let mut worst = Classification { fragment: Fragment::ExtendedSkeleton, culprit: None };
    for node in dag.nodes().filter(|&node| node != dag.output() && !dag.predicates(node).is_empty()) {
        let following = following(dag, node);
        for &predicate in dag.predicates(node) {
            let fragment = Fragment::of_predicate(predicate, &following);
            if fragment > worst.fragment {
                worst = Classification { fragment, culprit: Some((node, predicate)) };
            }
        }
    }
    worst
}

/// Whether all operands have root tokens with the same labels.
pub fn are_akin(dag: &Dag) -> bool {
    let token = |&(first, axis): &(NodeId, Axis)| -> Vec<Label> {
        dag.run(first, Direction::Down).take_while(|_| axis == Axis::Child).map(|node| dag.label(node)).collect()
    };
    dag.links(NodeId::ROOT, Direction::Down).iter().map(token).all_equal()
}

/// The pattern without the `//`-subpredicates that an extended skeleton may not have.
pub fn skeleton(tree: &Tree) -> Tree {
    let dag = Dag::of_tree(tree);
    let steps = tree.steps.iter().zip(1..).map(|(step, position)| {
        if position == tree.output() {
            return step.clone();
        }
        Step { predicates: prune(&step.predicates, &following(&dag, NodeId::at(position))), ..*step }
    });
    Tree { steps: steps.collect() }
}

fn prune(predicates: &[Predicate], following: &[Label]) -> Vec<Predicate> {
    let pruned = |&predicate: &Predicate| match following.split_first() {
        Some((&next, _)) if next != predicate.label() => predicate,
        rest => predicate.with_children(prune(predicate.children(), rest.map_or(&[], |(_, rest)| rest))),
    };
    predicates.iter().filter(|predicate| predicate.axis() == Axis::Child).map(pruned).collect()
}

/// The widest fragment among the parts of a query that has no DAG.
pub fn of_operands(query: &Query) -> Fragment {
    let dags = query.parts().into_iter().filter_map(Dag::of);
    dags.map(|dag| classify(&dag).fragment).max().unwrap_or(Fragment::ExtendedSkeleton)
}

/// What the polynomial algorithms promise for a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guarantee {
    RewritesWithAnyViews,
    RewritesWithAkinViews,
    NoneForPath,
    NoneForNested,
    RulesReachTree,
    NoneForIntersection,
}

impl Guarantee {
    /// `akin` is `None` for a single path.
    pub fn of(query: &Query, fragment: Fragment, akin: Option<bool>) -> Self {
        let is_flat = query.operands().iter().all(|operand| operand.operands().is_empty());
        match (fragment, akin) {
            (Fragment::ExtendedSkeleton, None) => Self::RewritesWithAnyViews,
            (Fragment::Descendant, None) => Self::RewritesWithAkinViews,
            (Fragment::General, None) => Self::NoneForPath,
            _ if !is_flat => Self::NoneForNested,
            (Fragment::ExtendedSkeleton, _) | (Fragment::Descendant, Some(true)) => Self::RulesReachTree,
            _ => Self::NoneForIntersection,
        }
    }
}
