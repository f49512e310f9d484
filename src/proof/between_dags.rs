//! Containment between any two DAGs, as a move by hand needs it.
//!
//! A DAG that forks below its root is no intersection of paths, so neither `check` nor the evaluator takes it.

use super::{Doubt, InterleavingSearch, Verdict, Witness, conditions, witness};
use crate::document::{self, Detail, Node};
use crate::eval::{Evaluator, Outcome};
use crate::pattern::{Axis, Dag, Edge, NodeId, Printer, Step, Tree};
use crate::support::{Control, Stop, unless_timed_out};

#[derive(Clone, Debug)]
pub enum Inclusion {
    Holds,
    /// Evaluation has confirmed that only the inner DAG returns the marked node.
    Refuted(Witness),
    Undecided(Doubt),
}

/// Whether `outer` returns all that `inner` does.
pub fn inclusion(inner: &Dag, outer: &Dag, printer: &Printer, control: &Control) -> Result<Inclusion, Stop> {
    Ok(unless_timed_out(decide(inner, outer, printer, control))?.unwrap_or(Inclusion::Undecided(Doubt::Timeout)))
}

fn decide(inner: &Dag, outer: &Dag, printer: &Printer, control: &Control) -> Result<Inclusion, Stop> {
    let search = InterleavingSearch::avoiding(inner, std::slice::from_ref(outer));
    let Some(counterexample) = search.solve(control)? else { return Ok(Inclusion::Holds) };
    if !inner.has_conditions()
        && !outer.has_conditions()
        && let Some(witness) = document_of(&counterexample.tree, outer, printer)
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
