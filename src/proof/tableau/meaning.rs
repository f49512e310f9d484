//! What can be told of an expression without a document.

use crate::document::Builder;
use crate::eval::{Evaluator, Outcome, Scalar};
use crate::pattern::Printer;
use crate::support::Control;
use crate::xpath::{Axis, Form, Function, Selector, Step, Test, Type, Xpath};

/// A text that identifies the expression, whatever prefixes and views it was written with.
pub fn exactly(expression: &Xpath) -> String {
    Printer::new(Default::default(), None).xpath(&expression.unfold())
}

/// The value of an expression that has the same one in every document and context.
pub fn constant(expression: &Xpath) -> Option<Scalar> {
    match expression.form() {
        Form::String(text) => Some(Scalar::String(text.to_string())),
        Form::Number(number) => Some(Scalar::Number(*number)),
        _ if !expression.is_constant() || expression.traits().reads_document => None,
        _ => {
            let empty = Builder::default().finish(Default::default());
            let outcome = Evaluator::new(&empty, &Control::default()).evaluate(expression);
            if let Ok(Outcome::Scalar(value)) = outcome { Some(value) } else { None }
        }
    }
}

/// Whether it is a relative path that leads to one node at most.
pub fn is_single(nodes: &Xpath) -> bool {
    let is_single = |step: &Step| {
        matches!(
            step.selector,
            Selector::Axis(Axis::Itself | Axis::Parent, _) | Selector::Axis(Axis::Attribute, Test::Label(_))
        )
    };
    nodes.relative_steps().is_some_and(|steps| steps.iter().all(is_single))
}

/// The expression with `text` for each set of nodes. `None` if it reads more of one than the first string-value.
pub fn with_text(expression: &Xpath, text: &str) -> Option<Xpath> {
    let reads_text = match expression.form() {
        _ if matches!(expression.result(), Type::Nodes | Type::Values) => return None,
        Form::Call(Function::Boolean | Function::Not | Function::Exists | Function::Empty, _) => false,
        Form::Call(function, _) => !function.takes_nodes() && !function.takes_sequence(),
        form => matches!(form, Form::Arithmetic(..) | Form::Negate(_)),
    };
    let mut is_whole = true;
    let replaced = expression.map_parts(&mut |part| {
        if reads_text && part.result() == Type::Nodes {
            return Form::String(text.into()).into();
        }
        let inner = with_text(part, text);
        is_whole &= inner.is_some();
        inner.unwrap_or_else(|| part.clone())
    });
    is_whole.then_some(replaced)
}
