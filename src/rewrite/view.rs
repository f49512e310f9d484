//! Views and plans in the paper's fragment.

use crate::pattern::{Expr, Query, Root};
use crate::xpath::{Extent, Origin, View, Xpath};
use std::sync::Arc;

/// A view, with all that the search can work out of it before it knows the query. Cheap to clone.
#[derive(Clone, Debug)]
pub struct PreparedView {
    pub view: Arc<View>,
    /// The same, if it lies in the paper's fragment.
    pub pattern: Option<Arc<PatternView>>,
}

impl PreparedView {
    pub fn new(view: Arc<View>) -> Self {
        let as_view = |query| Arc::new(PatternView { name: view.name.clone(), query, extent: view.extent });
        Self { pattern: view.definition.as_pattern().map(as_view), view }
    }
}

#[derive(Debug)]
pub struct PatternView {
    pub name: Arc<str>,
    pub query: Query,
    /// `None` if the view is not materialized.
    pub extent: Option<Extent>,
}

impl From<&PatternView> for View {
    fn from(view: &PatternView) -> Self {
        Self { name: view.name.clone(), definition: (&view.query).into(), extent: view.extent }
    }
}

#[derive(Clone, Debug)]
pub enum Input {
    /// The document node. A typed expression may mix it with views; a rewriting never does.
    Document,
    View(Arc<PatternView>),
}

pub type Plan = Expr<Input>;

impl Plan {
    pub fn scan(view: &Arc<PatternView>) -> Self {
        Self::source(Input::View(view.clone()))
    }

    pub fn views(&self) -> impl Iterator<Item = &Arc<PatternView>> {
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
}

impl From<&Plan> for Xpath {
    fn from(plan: &Plan) -> Self {
        Self::of_pattern(plan, &|input| match input {
            Input::Document => Self::path(Origin::Root, Vec::new()),
            Input::View(view) => Self::scan(&Arc::new(View::from(&**view))),
        })
    }
}
