//! Divides context nodes, or what they reach, into groups, so that a path is followed once for all of them.

use super::prepared::Groups;
use crate::document::{Node, Tree, seek};
use crate::xpath::{Axis, Form, Step, Xpath};

/// Whether each step goes one level down.
pub fn go_to_children(steps: &[Step]) -> bool {
    steps.iter().all(|step| matches!(step.axis(), Some(Axis::Child | Axis::Attribute)))
}

impl Groups {
    /// Gives each of `reached` to the one of `contexts` that lies so many `levels` above it.
    pub fn by_ancestor(tree: Tree, contexts: &[Node], reached: Vec<Node>, levels: usize) -> Self {
        let (above, mut at) = ((0..levels).fold(reached.clone(), |nodes, _| tree.parents_of(&nodes)), 0);
        let mut starts = vec![0u32; contexts.len() + 1];
        for &context in &above {
            at = seek(contexts, at, |other| other < context);
            starts[at + 1] += 1;
        }
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        if above.is_sorted() {
            return Self { nodes: reached, starts };
        }
        let mut pairs: Vec<(Node, Node)> = above.into_iter().zip(reached).collect();
        pairs.sort_unstable();
        Self { nodes: pairs.into_iter().map(|(_, node)| node).collect(), starts }
    }
}

/// The relative path on which alone the value depends: `../a` in `avg(distinct-values(../a/string-length()))`.
pub fn deciding_path(expression: &Xpath) -> Option<&[Step]> {
    match expression.form() {
        Form::Map(nodes, _) => nodes.relative_steps(),
        Form::Call(function, arguments)
            if function.takes_sequence() && arguments[1..].iter().all(Xpath::is_constant) =>
        {
            deciding_path(&arguments[0])
        }
        _ => expression.relative_steps(),
    }
}
