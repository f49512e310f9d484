//! Takes a condition apart into what it asks of the nodes below: its atoms. Each can be added up over pieces.

use crate::pattern::label::Kind;
use crate::xpath::{Axis, Comparison, Form, Function, Origin, Path, Selector, Test, Type, Xpath};
use std::sync::Arc;

/// What matters of a string-value. The text of a spanning element is shortened to that.
#[derive(Clone)]
pub enum Interest {
    Whole,
    /// So many bytes.
    Start(usize),
    Number,
    /// Whether it holds this.
    Holds(Arc<str>),
}

#[derive(Clone)]
pub enum Need {
    Exists,
    Count,
    Sum,
    /// One of the three functions that give the first node's name.
    Name(Function),
    FirstText(Interest),
    AllTexts,
}

#[derive(Clone)]
pub struct Atom {
    pub nodes: Xpath,
    pub need: Need,
}

type Replace<'r> = &'r mut dyn FnMut(Atom) -> Xpath;

fn context() -> Xpath {
    Xpath::path(Origin::Context, Vec::new())
}

fn is_context(nodes: &Xpath) -> bool {
    *nodes == context() || nodes.as_self_test() == Some(&Test::Node)
}

impl Atom {
    /// Whether the start tag of the context node, which every piece repeats, tells it.
    pub fn is_in_tag(&self) -> bool {
        let Form::Path(Path { origin: Origin::Context, steps }) = self.nodes.form() else { return false };
        match steps.first().map(|step| &step.selector) {
            Some(Selector::Axis(Axis::Attribute, _)) => true,
            Some(Selector::Axis(Axis::Itself, test)) if test.kind() == Some(Kind::Element) => {
                matches!((&steps[..], &self.need), ([only], Need::Exists) if only.predicates.is_empty())
            }
            _ => is_context(&self.nodes) && matches!(self.need, Need::Name(_) | Need::Exists),
        }
    }
}

pub fn atoms_of(expression: &Xpath) -> Vec<Atom> {
    let mut atoms = Vec::new();
    replace_atoms(expression, &mut |atom| {
        let same = atom.nodes.clone();
        atoms.push(atom);
        same
    });
    atoms
}

/// It meets the atoms in the same order each time.
pub fn replace_atoms(expression: &Xpath, replace: Replace) -> Xpath {
    used_for(Need::Exists, expression, replace)
}

/// `need` applies if the expression selects nodes.
fn used_for(need: Need, expression: &Xpath, replace: Replace) -> Xpath {
    if expression.result() == Type::Nodes {
        return replace(Atom { nodes: expression.clone(), need });
    }
    let of_parts = match expression.form() {
        Form::Compare(left, comparison, right) => return compared(left, *comparison, right, replace),
        Form::Logic(..) | Form::Call(Function::Boolean | Function::Not, _) => Need::Exists,
        Form::Arithmetic(..) | Form::Negate(_) | Form::Call(Function::Number, _) => Need::FirstText(Interest::Number),
        Form::Call(function, arguments) => match (function, &arguments[..]) {
            (Function::Count, [nodes]) => return used_for(Need::Count, nodes, replace),
            (Function::Sum, [nodes]) => return used_for(Need::Sum, nodes, replace),
            (Function::Name | Function::LocalName | Function::NamespaceUri, [nodes]) => {
                return used_for(Need::Name(*function), nodes, replace);
            }
            (Function::Exists | Function::Empty, [nodes]) if nodes.result() == Type::Nodes => {
                let test = if *function == Function::Exists { Function::Boolean } else { Function::Not };
                return Form::Call(test, vec![used_for(Need::Exists, nodes, replace)]).into();
            }
            (Function::String, _) if matches!(need, Need::FirstText(_)) => need,
            (Function::Contains | Function::StartsWith, [_, sought]) => Need::FirstText(match sought.form() {
                Form::String(text) if *function == Function::Contains => Interest::Holds(text.clone()),
                Form::String(text) => Interest::Start(text.len()),
                _ => Interest::Whole,
            }),
            _ => Need::FirstText(Interest::Whole),
        },
        _ => need,
    };
    expression.map_parts(&mut |part| used_for(of_parts.clone(), part, replace))
}

fn compared(left: &Xpath, comparison: Comparison, right: &Xpath, replace: Replace) -> Xpath {
    let is_fixed = |side: &Xpath| side.is_constant() && !side.traits().reads_document;
    let need = if [left, right].iter().any(|side| side.result() == Type::Boolean) {
        Need::Exists
    } else if left.result() != Type::Nodes && right.result() == Type::Nodes && is_fixed(left) {
        return compared(right, comparison.flipped(), left, replace);
    } else if left.result() == Type::Nodes && is_fixed(right) && !is_context(left) {
        let test = Form::Compare(context(), comparison, right.clone()).into();
        return replace(Atom { nodes: left.clone().then(vec![test], &[]), need: Need::Exists });
    } else if is_fixed(right) {
        Need::FirstText(match right.form() {
            _ if comparison.is_order() || right.result() == Type::Number => Interest::Number,
            Form::String(text) => Interest::Start(text.len() + 1),
            _ => Interest::Whole,
        })
    } else {
        Need::AllTexts
    };
    let left = used_for(need.clone(), left, replace);
    Form::Compare(left, comparison, used_for(need, right, replace)).into()
}

/// A node's place among its siblings.
#[derive(Clone)]
pub struct Focus {
    pub position: Xpath,
    pub size: u64,
}

impl Focus {
    pub fn at(position: u64, size: u64) -> Self {
        Self { position: Form::Number(position as f64).into(), size }
    }

    /// `expression` with `position()` and `last()` replaced.
    pub fn fill(&self, expression: &Xpath) -> Xpath {
        match expression.form() {
            _ if !expression.counts_positions() => expression.clone(),
            Form::Call(Function::Position, _) => self.position.clone(),
            Form::Call(Function::Last, _) => Form::Number(self.size as f64).into(),
            _ => expression.map_parts(&mut |part| self.fill(part)),
        }
    }

    /// The same for a predicate, in which a number stands for a position.
    pub fn fill_predicate(&self, predicate: &Xpath) -> Xpath {
        let filled = self.fill(predicate);
        if predicate.result() == Type::Number {
            Form::Compare(self.position.clone(), Comparison::Equal, filled).into()
        } else {
            filled
        }
    }
}
