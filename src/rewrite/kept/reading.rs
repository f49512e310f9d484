//! What is read from the nodes that a plan selects.

use crate::xpath::{Form, Function, Origin, Step, Xpath};

/// Expressions that are evaluated on each node. Where one selects nodes, all that lies in them is read.
#[derive(Clone, Debug, Default)]
pub struct ResultReads(pub(super) Vec<Xpath>);

fn here() -> Xpath {
    Xpath::path(Origin::Context, Vec::new())
}

impl ResultReads {
    /// Only which nodes they are, as for `count()`.
    pub fn nodes() -> Self {
        Self::default()
    }

    pub fn content() -> Self {
        Self(vec![here()])
    }

    /// Results are printed, unless they have the columns of `rows` or `tally`.
    pub fn of_results(columns: &[Xpath]) -> Self {
        if columns.is_empty() { Self::content() } else { Self(columns.to_vec()) }
    }

    /// What a function or an operator reads from the nodes that are its operands.
    pub fn by(value: &Xpath) -> Self {
        match value.form() {
            Form::Map(_, of_each) => Self(vec![of_each.clone()]),
            _ if value.ignores_text_of_operands() => Self::nodes(),
            _ => Self::content(),
        }
    }

    /// What is read from some nodes, if this is read from those that `[filters]/steps` leads to from them.
    pub fn before(&self, filters: &[Xpath], steps: &[Step]) -> Self {
        let onward = Xpath::path(Origin::Filtered(here(), filters.to_vec()), steps.to_vec());
        let values = self.0.iter().map(|value| Form::Map(onward.clone(), value.clone()).into());
        Self(values.chain([Form::Call(Function::Count, vec![onward.clone()]).into()]).collect())
    }
}
