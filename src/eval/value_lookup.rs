//! Uses the value index for a step such as `//item[@id = "x"]`: it finds the nodes with that value, and goes up from
//! them.

use super::aggregate::{Aggregate, Aggregates, aggregate_step};
use super::walk::{is_worth_a_value_index, parents};
use crate::document::{Node, Tree};
use crate::xpath::{Axis, Comparison, Form, Logic, Origin, Path, Selector, Step, Test, Xpath};

/// Candidates for the step, to which its predicates must still be applied. `None` if no predicate is selective enough.
pub fn candidates_by_value(tree: Tree, step: &Step, from: &[Node]) -> Option<Vec<Node>> {
    let Selector::Axis(axis, test) = &step.selector else { return None };
    let backwards = match axis {
        Axis::Child | Axis::Attribute => Axis::Parent,
        Axis::Descendant | Axis::DeepChild | Axis::DeepAttribute => Axis::Ancestor,
        _ => return None,
    };
    test.kind().filter(|&kind| kind == axis.principal_kind())?;
    let most = if let Test::Label(label) = test { tree.named(tree.name_id(*label)?).len() } else { tree.size() };
    let lookup = ValueLookup { tree, test, from, most };
    let mut before_positions = step.predicates.iter().take_while(|predicate| !predicate.is_positional());
    let mut candidates = before_positions.find_map(|predicate| lookup.candidates(predicate))?;
    candidates.retain(|&node| test.accepts(tree.label(node)));
    if from == [Node::DOCUMENT] && backwards == Axis::Ancestor {
        return Some(candidates);
    }
    Some(aggregate_step(tree, backwards, &candidates, &Aggregates::of(from.to_vec(), Aggregate::Any)).nodes)
}

struct ValueLookup<'a> {
    tree: Tree<'a>,
    test: &'a Test,
    from: &'a [Node],
    /// The number of nodes that a scan would test. A lookup must return fewer to be worth it.
    most: usize,
}

impl ValueLookup<'_> {
    /// All nodes of the document at which the predicate holds, and perhaps some others.
    fn candidates(&self, predicate: &Xpath) -> Option<Vec<Node>> {
        match predicate.form() {
            Form::Logic(Logic::And, parts) => parts.iter().find_map(|part| self.candidates(part)),
            Form::Compare(left, Comparison::Equal, right) => match (left.form(), right.form()) {
                (Form::Path(path), Form::String(value)) | (Form::String(value), Form::Path(path)) => {
                    self.above_value(path, value)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn above_value(&self, path: &Path, value: &str) -> Option<Vec<Node>> {
        let goes_one_down = |step: &Step| matches!(step.selector, Selector::Axis(Axis::Child | Axis::Attribute, _));
        if !matches!(path.origin, Origin::Context) || !path.steps.iter().all(goes_one_down) {
            return None;
        }
        let last_test = match path.steps.last() {
            Some(Step { selector: Selector::Axis(_, test), .. }) => test,
            _ => self.test,
        };
        let Test::Label(label) = last_test else { return None };
        let name = self.tree.name_id(*label).filter(|&name| is_worth_a_value_index(self.tree, name, self.from))?;
        let valued = Some(self.tree.maybe_equal(name, value)).filter(|valued| valued.len() < self.most)?;
        Some(path.steps.iter().fold(valued.to_vec(), |nodes, _| parents(self.tree, &nodes)))
    }
}
