//! Views, what they hold when materialized, and plans over them.

use crate::control::{Control, Stop};
use crate::document::{Document, Fingerprint, Selection};
use crate::error::counted;
use crate::eval::Evaluator;
use crate::pattern::print::literal;
use crate::pattern::{Expr, Printer, Query, Root};
use std::rc::Rc;

#[derive(Debug)]
pub struct View {
    pub name: Rc<str>,
    pub query: Query,
    pub data: Option<ViewData>,
}

/// The results of a view. A plan only ever navigates downwards from them.
#[derive(Clone, Debug)]
pub struct ViewData {
    /// Holds the subtrees of the results: the document while it is loaded, then an extract of it.
    pub store: Rc<Document>,
    pub selection: Selection,
    pub count: usize,
    /// The document that the results come from.
    pub source: Fingerprint,
    /// Whether a result lies inside another.
    pub nested: bool,
    pub has_ids: bool,
}

impl ViewData {
    pub fn materialize(query: &Query, document: &Rc<Document>, control: &Control) -> Result<Self, Stop> {
        let selection = Evaluator::new(document, control).query(query)?;
        control.progress(|| format!("materializing {}", counted(selection.count(document), "node")));
        let nodes = selection.nodes(document);
        let (count, nested) = (nodes.len(), document.any_nested(&nodes));
        Ok(Self { store: document.clone(), selection, count, source: document.fingerprint(), nested, has_ids: true })
    }

    /// The same results in one new store, which holds nothing outside them.
    pub fn detach(views: &[&Self], document: &Document) -> Vec<Self> {
        let results: Vec<_> = views.iter().map(|data| data.selection.nodes(document)).collect();
        let mut all = results.concat();
        all.sort_unstable();
        all.dedup();
        let (store, copies) = document.extract(&all);
        let store = Rc::new(store);
        let moved = |(data, nodes): (&&Self, Vec<_>)| {
            let nodes: Vec<_> = nodes.iter().map(|node| copies[all.partition_point(|other| other < node)]).collect();
            Self { selection: Selection::of(&store, &nodes), store: store.clone(), ..**data }
        };
        views.iter().zip(results).map(moved).collect()
    }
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

    /// The plan over views that hold nothing, each defined by what `define` makes of its query.
    pub fn without_data(&self, define: &impl Fn(&Query) -> Query) -> Self {
        self.substitute(&|input| match input {
            Input::View(view) => {
                Self::scan(&Rc::new(View { name: view.name.clone(), query: define(&view.query), data: None }))
            }
            Input::Document => Self::source(Input::Document),
        })
    }

    pub fn print(&self, printer: &Printer) -> String {
        printer.expr(self, &|input| match input {
            Input::Document => printer.root(),
            Input::View(view) => view.path(printer),
        })
    }
}
