//! Any expression that selects nodes as a DAG that is only to be drawn.
//!
//! What a pattern cannot say is a plain label. `|` and `except` lead to a node of their own, a junction.

use super::leaves::leaves;
use super::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Test, Xpath};
use crate::pattern::{self, Dag, Kind, Label, Printer, Query, Root};
use strum::IntoEnumIterator;

/// A node of a sketch that is no step: it stands for some of the nodes that its edges come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumIter, strum::IntoStaticStr)]
pub enum Junction {
    Union,
    /// Only for operands that cannot share their last node.
    Intersection,
    /// The nodes of the first operand that no other has.
    Difference,
    /// All nodes of one operand, among which positions count.
    List,
}

impl Junction {
    /// A junction has the kind of the root, which no step has.
    fn label(self) -> Label {
        Label::new(Kind::Document, "", self.into())
    }

    pub fn of(label: Label) -> Option<Self> {
        Self::iter().find(|junction| label.kind() == Kind::Document && junction.label() == label)
    }

    fn join(self, operands: Vec<Query>) -> Query {
        let into = [edge_to(self.label())];
        Query::intersection(operands.into_iter().map(|operand| operand.then(&[], &into)).collect())
    }
}

impl Xpath {
    /// Nodes are numbered as they are written, so the edges into a junction are in the order of its operands.
    pub fn sketch(&self, printer: &Printer) -> Option<Dag> {
        Dag::of(&sketch(self, printer))
    }
}

fn sketch(nodes: &Xpath, printer: &Printer) -> Query {
    let root = Query::source(Root);
    let (start, steps) = match nodes.form() {
        Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
            let mut list = sketch(nodes, printer);
            if filters.iter().any(Xpath::is_positional) {
                list = Junction::List.join(vec![list]);
            }
            (list.then(&leaves(filters.clone(), printer), &[]), steps)
        }
        Form::Path(Path { steps, .. }) if steps.is_empty() => return root.then(&[], &[edge_to(plain("."))]),
        Form::Path(Path { steps, .. }) => (root, steps),
        Form::Set(..) if nodes.is_union() => return Junction::Union.join(each(&nodes.operands(), printer)),
        Form::Set(..) => {
            let kept = intersection(&nodes.operands_after(SetOperation::Intersect), printer);
            let excepted = each(&nodes.operands_after(SetOperation::Except), printer);
            return if excepted.is_empty() { kept } else { Junction::Difference.join([vec![kept], excepted].concat()) };
        }
        _ => return root.then(&[], &[edge_to(plain(&printer.xpath(nodes)))]),
    };
    start.then(&[], &edges(steps, printer))
}

/// A `descendant-or-self::node()` is drawn as it is written: as the `//` of the next step, or as `//.`.
fn edges(steps: &[Step], printer: &Printer) -> Vec<pattern::Step> {
    let deepened = |edge| pattern::Step { axis: pattern::Axis::Descendant, ..edge };
    let (mut edges, mut is_deep) = (Vec::new(), false);
    for own in steps {
        if !own.is_double_slash() {
            let edge = step(own, printer);
            edges.push(if is_deep { deepened(edge) } else { edge });
        }
        is_deep = own.is_double_slash();
    }
    edges.extend(is_deep.then(|| deepened(edge_to(plain(".")))));
    edges
}

fn each(operands: &[&Xpath], printer: &Printer) -> Vec<Query> {
    operands.iter().map(|operand| sketch(operand, printer)).collect()
}

/// As in a pattern, the operands end in one node if one test can stand for all of theirs.
fn intersection(operands: &[&Xpath], printer: &Printer) -> Query {
    let sketches = each(operands, printer);
    match shared_test(operands) {
        _ if operands.len() == 1 => Query::intersection(sketches),
        Some(test) => {
            let (mut joined, label) = (Query::intersection(sketches), plain(&printer.node_test(test)));
            joined.change_last_steps(&|step| step.label = label);
            joined
        }
        None => Junction::Intersection.join(sketches),
    }
}

fn shared_test<'x>(operands: &[&'x Xpath]) -> Option<&'x Test> {
    let tests: Vec<&Test> = operands.iter().map(|operand| last_test(operand)).collect::<Option<_>>()?;
    // `node()` on the child axis takes no attribute.
    let includes = |wide: &Test, narrow: &Test| {
        wide.includes(narrow) && (wide.kind() == Some(Kind::Attribute)) == (narrow.kind() == Some(Kind::Attribute))
    };
    tests.iter().copied().find(|narrow| tests.iter().all(|wide| includes(wide, narrow)))
}

/// `None` unless the sketch ends in a node that has just this test for its label, and no position that depends on it.
fn last_test(nodes: &Xpath) -> Option<&Test> {
    match nodes.form() {
        Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) if steps.is_empty() => {
            last_test(nodes).filter(|_| !filters.iter().any(Xpath::is_positional))
        }
        Form::Path(Path { steps, .. }) => {
            let last = steps.last().filter(|last| !last.predicates.iter().any(Xpath::is_positional))?;
            as_edge(last).map(|(_, test)| test)
        }
        _ if nodes.is_intersection() => shared_test(&nodes.operands()),
        _ => None,
    }
}

fn as_edge(step: &Step) -> Option<(pattern::Axis, &Test)> {
    let Selector::Axis(axis, test) = &step.selector else { return None };
    let test_shows_axis = (axis.written() == Axis::Attribute) == (test.kind() == Some(Kind::Attribute));
    Some((axis.edge()?, test)).filter(|_| test_shows_axis && step.has_fixed_positions())
}

fn step(step: &Step, printer: &Printer) -> pattern::Step {
    let (axis, text) = match as_edge(step) {
        Some((axis, test)) => (axis, printer.node_test(test)),
        None => {
            let text = printer.selector(&step.selector);
            let axis = if text.starts_with("//") { pattern::Axis::Descendant } else { pattern::Axis::Child };
            (axis, text[axis.symbol().len()..].to_owned())
        }
    };
    pattern::Step { axis, label: plain(&text), predicates: leaves(step.predicates.clone(), printer) }
}

fn plain(text: &str) -> Label {
    Label::new(Kind::Condition, "", text)
}

fn edge_to(label: Label) -> pattern::Step {
    pattern::Step { axis: pattern::Axis::Child, label, predicates: Vec::new() }
}
