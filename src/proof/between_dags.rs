//! Containment between any two DAGs, as a move by hand needs it.
//!
//! A DAG that forks below its root is no intersection of paths, so neither `check` nor the evaluator takes it.

use super::{Doubt, InterleavingSearch, Verdict, Witness, conditions, witness};
use crate::document::{self, Detail, Node};
use crate::eval::{Evaluator, Outcome};
use crate::pattern::{Axis, Dag, Direction, Edge, Matcher, NodeId, Printer, Shape, Step, Tree};
use crate::rules;
use crate::support::{Control, Stop, unless_timed_out};

#[derive(Clone, Debug)]
pub enum Inclusion {
    Holds,
    /// Evaluation has confirmed that only the inner DAG returns the marked node.
    Refuted(Witness),
    Undecided(Doubt),
}

/// Whether `outer` returns all that `inner` does. One of them was made from the other, so they share their node ids.
pub fn inclusion(inner: &Dag, outer: &Dag, printer: &Printer, control: &Control) -> Result<Inclusion, Stop> {
    Ok(unless_timed_out(decide(inner, outer, printer, control))?.unwrap_or(Inclusion::Undecided(Doubt::Timeout)))
}

fn decide(inner: &Dag, outer: &Dag, printer: &Printer, control: &Control) -> Result<Inclusion, Stop> {
    if maps_node_by_node(outer, inner) {
        return Ok(Inclusion::Holds);
    }
    let Some(counterexample) = counterexample(inner, outer, control)? else { return Ok(Inclusion::Holds) };
    if !inner.has_conditions()
        && !outer.has_conditions()
        && let Some(witness) = document_of(&counterexample, outer, printer)
        && returns(inner, &witness, printer, control) == Some(true)
        && returns(outer, &witness, printer, control) == Some(false)
    {
        return Ok(Inclusion::Refuted(witness));
    }
    // No document need look like the counterexample: its conditions or its texts may contradict each other.
    Ok(match conditions::decide(inner, outer, printer, control)? {
        Verdict::Holds { .. } => Inclusion::Holds,
        Verdict::Refuted { witness, .. } => Inclusion::Refuted(witness),
        Verdict::Undecided(doubt) => Inclusion::Undecided(doubt),
    })
}

/// Whether sending each node to the one with its id is a mapping.
fn maps_node_by_node(source: &Dag, target: &Dag) -> bool {
    let (shape, mut matcher) = (Shape::of(target), Matcher::new(target));
    let is_kept = |edge: Edge| match edge.axis {
        Axis::Child => target.has_edge(edge),
        Axis::Descendant => shape.reaches(edge.from, edge.to),
    };
    source.nodes().all(|node| target.has(node) && matcher.all_hold(source.predicates(node), node.index()))
        && source.edges().all(is_kept)
}

/// The DAG as the rules leave it. `None` if it has no interleaving.
fn reduced(dag: &Dag, control: &Control) -> Result<Option<Dag>, Stop> {
    if InterleavingSearch::avoiding(dag, &[]).solve(control)?.is_none() {
        return Ok(None);
    }
    let mut dag = dag.clone();
    rules::reduce(&mut dag, control, |_| false)?;
    Ok(Some(dag))
}

/// An interleaving of `inner` that lies in none of `outer`. Those of `outer` are found as they are needed.
fn counterexample(inner: &Dag, outer: &Dag, control: &Control) -> Result<Option<Tree>, Stop> {
    let Some(inner) = reduced(inner, control)? else { return Ok(None) };
    let outer = reduced(outer, control)?;
    if outer.as_ref().is_some_and(|outer| maps_node_by_node(outer, &inner)) {
        return Ok(None);
    }
    let forks_only_at_root = |dag: &&Dag| dag.nodes().skip(1).all(|node| dag.links(node, Direction::Down).len() <= 1);
    let mut covered: Vec<Dag> = outer.iter().filter(forks_only_at_root).cloned().collect();
    while let Some(found) = InterleavingSearch::avoiding(&inner, &covered).solve(control)? {
        control.check()?;
        let search = outer.as_ref().map(|outer| InterleavingSearch::avoiding(outer, &[]).containing(&found.tree));
        // The search does not look at the run of the root, which has only one place.
        match search.map(|search| search.solve(control)).transpose()?.flatten() {
            Some(wider) if wider.tree.contains(&found.tree) => covered.push(Dag::of_tree(&wider.tree)),
            _ => return Ok(Some(found.tree)),
        }
    }
    Ok(None)
}

/// A document that looks like `tree`, filled up with names and texts that `other` does not ask for.
fn document_of(tree: &Tree, other: &Dag, printer: &Printer) -> Option<Witness> {
    // This path only lends its names and texts. It is too long to match.
    let mut longer = tree.clone();
    longer.steps.extend(other.nodes().skip(1).map(|node| step_to(other, node)));
    witness(tree, &tree.clone().into(), &longer.into(), &printer.namespaces)
}

fn step_to(dag: &Dag, node: NodeId) -> Step {
    Step { axis: Axis::Descendant, label: dag.label(node), predicates: dag.predicates(node).to_vec() }
}

/// Evaluates the DAG on the text of the witness, along the path from the document node to the marked one.
fn returns(dag: &Dag, witness: &Witness, printer: &Printer, control: &Control) -> Option<bool> {
    let document = document::parse(&witness.xml, "witness", control).ok()?;
    let tree = document.elements();
    let matching = |step: Step| {
        let path = conditions::meaning(&Tree { steps: vec![step] }, printer)?;
        match Evaluator::new(&document, control).evaluate(&path).ok()? {
            Outcome::Nodes(Detail::Elements, nodes) => Some(nodes),
            _ => None,
        }
    };
    let namesakes = matching(Step { axis: Axis::Descendant, label: witness.label, predicates: Vec::new() })?;
    let marked = namesakes.into_iter().find(|&node| tree.id(node) == Some(witness.id))?;
    let mut path: Vec<Node> = std::iter::successors(Some(marked), |&node| tree.parent(node)).collect();
    path.reverse();
    let mut depths = vec![vec![0]; dag.capacity()];
    for node in dag.nodes().skip(1) {
        let nodes = matching(step_to(dag, node))?;
        let highest = if node == dag.output() { path.len() - 1 } else { 1 };
        depths[node.index()] = (highest..path.len()).filter(|&depth| nodes.contains(&path[depth])).collect();
    }
    Some(can_be_placed(dag, depths))
}

/// Whether each node can take one of its `depths` so that all edges hold. If any choice works, so does the one with the
/// least depths that have a partner along every edge.
fn can_be_placed(dag: &Dag, mut depths: Vec<Vec<usize>>) -> bool {
    let count = |depths: &[Vec<usize>]| depths.iter().map(Vec::len).sum::<usize>();
    loop {
        let before = count(&depths);
        for Edge { from, to, axis } in dag.edges() {
            let fits = |upper: usize, lower: usize| lower == upper + 1 || (lower > upper && axis == Axis::Descendant);
            let (uppers, lowers) = (depths[from.index()].clone(), depths[to.index()].clone());
            depths[from.index()].retain(|&upper| lowers.iter().any(|&lower| fits(upper, lower)));
            depths[to.index()].retain(|&lower| uppers.iter().any(|&upper| fits(upper, lower)));
        }
        if count(&depths) == before {
            return dag.nodes().all(|node| !depths[node.index()].is_empty());
        }
    }
}
