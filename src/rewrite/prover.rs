//! What the search for a plan needs from a prover, and the options that both share.

use super::{Detail, Event, Identity, Log, PlanForm, Refusal, ResultReads, Shortfall, Verdict, ViewMatch};
use crate::pattern::Namespaces;
use crate::proof::{Effort, Witness};
use crate::support::{Control, Stop};
use crate::xpath::Xpath;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// One plan with at most one intersection.
    Flat,
    Nested,
    /// Up to this many flat plans from which no operand can be dropped.
    All(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Polish {
    Full,
    /// Redundant operands and predicates stay, for the user to see.
    Raw,
    /// It only matters whether there is a plan.
    Skipped,
}

/// How much a search that finds no plan works out about its failure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailureDetail {
    /// The reason, and the last plan that was refuted.
    Reason,
    /// The tightest plan in its place.
    TightestPlan,
    /// Also the witness and the missing view.
    Full,
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub identity: &'a Identity,
    /// What `rows` or `tally` reads from each result. With none, the results are printed.
    pub columns: &'a [Xpath],
    pub goal: Goal,
    pub effort: Effort,
    pub polish: Polish,
    pub failure_detail: FailureDetail,
    pub log: Option<&'a Log<'a>>,
    pub control: &'a Control,
}

impl<'a> Options<'a> {
    /// One polished flat plan by node ids, with no events.
    pub fn new(control: &'a Control) -> Self {
        let (identity, goal, effort, polish) = (&Identity::Ids, Goal::Flat, Effort::Exact, Polish::Full);
        Self { identity, columns: &[], goal, effort, polish, failure_detail: FailureDetail::Reason, log: None, control }
    }

    /// For a search that serves another one.
    pub(super) fn for_one_plan(self) -> Self {
        let goal = if self.goal == Goal::Nested { Goal::Nested } else { Goal::Flat };
        Self { goal, failure_detail: FailureDetail::Reason, ..self }
    }

    pub(super) fn record(&self, event: impl FnOnce() -> Event) {
        if let Some(log) = self.log {
            log.events.borrow_mut().push(event());
        }
    }

    /// If the search is traced: how its witnesses spell their names.
    pub(super) fn tracing(&self) -> Option<&'a Namespaces> {
        self.log?.tracing
    }

    pub(super) fn trace(&self, detail: impl FnOnce() -> Detail) {
        if self.tracing().is_some() {
            self.record(|| Event::Traced(detail()));
        }
    }
}

#[derive(Clone, Copy)]
pub enum Stage {
    SingleView,
    Intersect(PlanForm),
}

/// A plan over sound matches contains the query, so a test only asks whether it returns more.
pub enum Tested<C> {
    Holds(Verdict),
    Fails(C),
    Unknown,
}

/// A counterexample to the plan over `chosen`, and the `others` with which the search may exclude it.
pub struct Refuted<'a, C> {
    pub chosen: &'a [&'a ViewMatch],
    pub others: &'a [&'a ViewMatch],
    pub counterexample: &'a C,
}

/// Builds and tests the plans for one query. Each prover has its own form of plan, in which its tests are fast.
pub trait Prover {
    type Plan: Clone;
    /// A document, with a node that some plan returns and the query does not.
    type Counterexample;
    /// Whether all matches are sound from the start. Then the plan over all of them can be shown, as in the paper.
    const MATCHES_ARE_PROVED: bool;

    fn options(&self) -> Options<'_>;

    /// The position of the query's last step.
    fn output(&self) -> usize;

    /// What to try, in this order, until there is a plan.
    fn stages(&self, matches: &[ViewMatch]) -> Vec<Stage>;

    /// What may give a cheaper plan than the first one found.
    fn rival(&self, found: PlanForm, matches: &[ViewMatch]) -> Option<Stage>;

    /// The positions at which it is worth intersecting.
    fn prefixes(&self, matches: &[ViewMatch]) -> Vec<usize>;

    /// The operands are in the order of their views. `None` if they do not lead to the query's last step.
    fn plan(&self, form: PlanForm, operands: &[&ViewMatch]) -> Result<Option<Self::Plan>, Stop>;

    fn as_xpath(plan: &Self::Plan) -> Xpath;

    fn test(&mut self, plan: &Self::Plan) -> Result<Tested<Self::Counterexample>, Stop>;

    /// The counterexample as a document, on which both the plan and the query were evaluated.
    fn witness(&self, plan: &Self::Plan, counterexample: &Self::Counterexample, names: &Namespaces) -> Option<Witness>;

    /// Whether the plan returns the node of the counterexample.
    fn returns(&mut self, plan: &Self::Plan, counterexample: &Self::Counterexample) -> bool;

    /// For a flat plan that intersects at `end`: the indices of those of the `others` that would exclude the
    /// counterexample. `None` if only building their plans can tell.
    fn excluders(&mut self, end: usize, plan: &Refuted<Self::Counterexample>) -> Option<impl Iterator<Item = usize>>;

    /// Whether each node that `narrow` leads to at the position `end` is one that `wide` leads to. `false` if unsure.
    fn implies(&mut self, narrow: &ViewMatch, wide: &ViewMatch, end: usize) -> Result<bool, Stop>;

    /// Leaves out the predicates that a view or another operand guarantees. If stopped, it leaves a right plan.
    fn slim(&mut self, plan: &mut Self::Plan) -> Result<(), Stop>;

    /// Whether the view holds all that the match claims, on every document.
    fn is_sound(&mut self, _: &ViewMatch) -> Result<bool, Stop> {
        Ok(true)
    }

    /// A quick test that rules out most views as the only operand.
    fn could_answer_alone(&self, _: &ViewMatch) -> bool {
        true
    }

    /// Splits the operands into the sets that may be intersected.
    fn intersectable<'m>(&self, _: PlanForm, operands: Vec<&'m ViewMatch>) -> Result<Vec<Vec<&'m ViewMatch>>, Stop> {
        Ok(vec![operands])
    }

    /// Whether a plan must be tested with all its operands, rather than grown one operand at a time.
    fn takes_all_at_once(&self, _: PlanForm) -> bool {
        false
    }

    /// Whether the counterexample may be XML, in which an element's text includes its children's.
    fn may_be_xml(&self, _: &Self::Plan, _: &Self::Counterexample) -> bool {
        true
    }

    /// For a prover whose rival is an intersection.
    fn cost(_: &Self::Plan) -> usize {
        0
    }

    /// Bounds the work from here to `end_polishing`. When it is used up, tests stop with a timeout.
    fn start_polishing(&mut self) {}

    fn end_polishing(&mut self) {}

    /// Why the plan cannot run without node ids, if it has to.
    fn refusal(&self, plan: &Self::Plan) -> Result<Option<Refusal>, Stop> {
        let Options { identity, control, .. } = self.options();
        if identity.has_ids() { Ok(None) } else { Ok(identity.audit(&Self::as_xpath(plan), control)?.err()) }
    }

    /// Whether some view that matches keeps only some paths. An operand can then be needed for its content, and it
    /// decides which conditions the others can test.
    fn has_partial_views(&self) -> bool {
        false
    }

    /// What is read from the results of the plan.
    fn reading(&self) -> ResultReads {
        ResultReads::of_results(self.options().columns)
    }

    /// What the plan reads that its views do not keep.
    fn shortfall(&self, _: &Self::Plan) -> Result<Option<Shortfall>, Stop> {
        Ok(None)
    }

    fn accepts(&mut self, plan: &Self::Plan) -> Result<bool, Stop> {
        Ok(self.shortfall(plan)?.is_none()
            && matches!(self.test(plan)?, Tested::Holds(_))
            && self.refusal(plan)?.is_none())
    }
}
