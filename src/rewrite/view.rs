//! Views as the search needs them, and plans in the paper's fragment.

use crate::pattern::{Expr, Query};
use crate::xpath::{Extent, Keep, View, Xpath};
use std::sync::Arc;

/// A view, with all that the search can work out of it before it knows the query. Cheap to clone.
#[derive(Clone, Debug)]
pub struct PreparedView {
    pub view: Arc<View>,
    /// The same, if it lies in the paper's fragment, where views keep all.
    pub pattern: Option<Arc<PatternView>>,
}

impl PreparedView {
    pub fn new(view: Arc<View>) -> Self {
        let as_view = |query| Arc::new(PatternView { name: view.name.clone(), query, extent: view.extent });
        Self { pattern: view.definition.as_pattern().filter(|_| view.keep.is_whole()).map(as_view), view }
    }
}

#[derive(Debug)]
pub struct PatternView {
    pub name: Arc<str>,
    pub query: Query,
    /// `None` if the view is not materialized.
    pub extent: Option<Extent>,
}

/// A plan in the paper's form: intersections and steps, which start at views.
pub type Plan = Expr<Arc<PatternView>>;

impl Plan {
    pub fn scan(view: &Arc<PatternView>) -> Self {
        Self::source(view.clone())
    }

    /// The query over the document, with each view replaced by its definition.
    pub fn unfold(&self) -> Query {
        self.substitute(&|view| view.query.clone())
    }
}

impl From<&Plan> for Xpath {
    fn from(plan: &Plan) -> Self {
        Self::of_pattern(plan, &|view| {
            let (name, definition) = (view.name.clone(), Self::from(&view.query));
            Self::scan(&Arc::new(View { name, definition, keep: Keep::Whole, extent: view.extent }))
        })
    }
}
