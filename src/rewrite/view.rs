//! Views, and plans over them.

use crate::pattern::print::literal;
use crate::pattern::{Expr, Printer, Query, Root};
use std::rc::Rc;

#[derive(Debug)]
pub struct View {
    pub name: Rc<str>,
    pub query: Query,
    /// `None` if the view is not materialized.
    pub extent: Option<Extent>,
}

/// What the choice of a plan needs to know about the results of a view.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub count: usize,
    /// Whether a result lies inside another.
    pub nested: bool,
}

impl View {
    /// The step from the root of the view's document to the results. Attributes sit on holder elements.
    pub fn results_step(&self, printer: &Printer) -> String {
        let label = self.query.output_label();
        format!("{}{}", if label.is_attribute() { "//" } else { "/" }, printer.label(label))
    }

    pub fn path(&self, printer: &Printer) -> String {
        format!("doc({})/{}{}", literal(&self.name), self.name, self.results_step(printer))
    }
}

#[derive(Clone, Debug)]
pub enum Input {
    /// The document node. A typed expression may mix it with views; a rewriting never does.
    Document,
    View(Rc<View>),
}

pub type Plan = Expr<Input>;

impl Plan {
    pub fn scan(view: &Rc<View>) -> Self {
        Self::source(Input::View(view.clone()))
    }

    pub fn views(&self) -> impl Iterator<Item = &Rc<View>> {
        self.sources().filter_map(|input| match input {
            Input::View(view) => Some(view),
            Input::Document => None,
        })
    }

    /// The query over the document, with each view replaced by its definition.
    pub fn unfold(&self) -> Query {
        self.substitute(&|input| match input {
            Input::Document => Query::source(Root),
            Input::View(view) => view.query.clone(),
        })
    }

    pub fn print(&self, printer: &Printer) -> String {
        printer.expr(self, &|input| match input {
            Input::Document => printer.root(),
            Input::View(view) => view.path(printer),
        })
    }
}
