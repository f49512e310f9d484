//! The state of one search, and what it finds for one part of a query.

use crate::proof::tableau::{Formula, Model, Solver};
use crate::proof::verdict::Setting;
use crate::rewrite::keys::Refusal;
use crate::rewrite::{Goal, Identity};
use crate::support::control::Stop;
use crate::xpath::{View, Xpath};
use indexmap::IndexMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// How long `answer` lets the tableau search while the document could answer instead.
pub const PATIENCE_WITH_DOCUMENT: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub views: &'a [Arc<View>],
    pub identity: &'a Identity,
    pub goal: Goal,
    /// Keeps redundant predicates.
    pub raw: bool,
    pub wants_missing_view: bool,
    pub setting: Setting<'a>,
}

pub(super) struct Planner<'a> {
    pub request: Request<'a>,
    pub solver: Solver<'a>,
    pub views: Vec<Arc<View>>,
    /// The views that may land somewhere, by name.
    pub relevant: IndexMap<Arc<str>, Arc<View>>,
    /// Whether a view was ruled out by a model whose texts do not fit together.
    pub has_used_misfit: bool,
    /// Whether only the existence of a plan matters.
    pub is_trial: bool,
}

pub(super) struct Planned {
    pub plan: Xpath,
    /// The formulas that were refuted to prove it right.
    pub counterexamples: Vec<Formula>,
}

pub(super) struct Failure {
    /// The query, or the part of it that has no plan.
    pub part: Xpath,
    pub cause: Cause,
}

pub(super) enum Cause {
    NoView,
    /// The plan returns too much on the model, and no other view helps.
    TooMuch(Xpath, Counterexample),
    Refused(Xpath, Refusal),
}

/// A node of a model that the query does not select.
#[derive(Clone)]
pub(super) struct Counterexample {
    pub model: Rc<Model>,
    /// `None` if the model's texts do not fit, so that it shows no such node after all.
    pub node: Option<usize>,
}

pub(super) type Attempt = Result<Planned, Failure>;

impl<'a> Planner<'a> {
    pub fn new(request: Request<'a>) -> Self {
        let mut solver = Solver::new(&request.setting.namespaces.default, request.setting.control);
        solver.set_outline(request.setting.outline);
        Self {
            request,
            solver,
            views: request.views.to_vec(),
            relevant: IndexMap::new(),
            has_used_misfit: false,
            is_trial: false,
        }
    }

    /// That `inner` selects a node that `outer` does not.
    pub fn has_counterexample(&mut self, inner: &Xpath, outer: &Xpath) -> Formula {
        let terms = &mut self.solver.terms;
        let (inner, outer) = (terms.selection(inner), terms.selection(outer));
        terms.has_counterexample(inner, outer)
    }

    /// The latest of the escapes whose node the expression selects.
    pub fn selected<'e>(&mut self, nodes: &Xpath, escapes: &'e [Counterexample]) -> Option<&'e Counterexample> {
        let terms = &mut self.solver.terms;
        let route = terms.selection(nodes);
        let is_selected = |escape: &&Counterexample| {
            terms.select(route, &escape.model).iter().any(|place| Some(place.number) == escape.node)
        };
        escapes.iter().rev().filter(|escape| escape.model.is_consistent).find(is_selected)
    }

    pub fn is_contained(&mut self, inner: &Xpath, outer: &Xpath) -> Result<bool, Stop> {
        let escapes = self.has_counterexample(inner, outer);
        self.solver.refutes(escapes)
    }

    /// A plan that was proved equal to `query`.
    pub fn planned(&mut self, plan: Xpath, query: &Xpath) -> Planned {
        Planned {
            counterexamples: vec![self.has_counterexample(&plan, query), self.has_counterexample(query, &plan)],
            plan,
        }
    }

    pub fn refusal(&self, plan: &Xpath) -> Result<Option<Refusal>, Stop> {
        Ok(self.request.identity.audit(plan, self.request.setting.control)?.err())
    }
}
