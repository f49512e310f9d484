//! Solves the problem of each node, and caches both models and failures.
//!
//! A problem that recurs below itself fails there. If the inner copy had a model, that could replace the outer one's,
//! so no solution is lost, and the search ends.

use super::branch::{Branch, Cause, Site};
use super::solver::{Core, Halt, InconsistentText, ModelOr, Problem, Solver};
use super::{Formula, Model};
use crate::pattern::{Kind, Label};
use crate::support::Stop;
use std::rc::Rc;

/// After a model with inconsistent texts, the search for a consistent one gets this many decisions.
const SECOND_SEARCH: usize = 100_000;
/// No larger model is built.
const MOST_NODES: usize = 20_000;

impl Solver<'_> {
    /// A model at whose document node the formula holds. `None` proves that there is no such document. A model is a
    /// real document only if it `is_consistent`, and if its unknown properties are as it takes them to be.
    pub fn find(&mut self, formula: Formula) -> Result<Option<Rc<Model>>, Stop> {
        let Some(model) = self.document(formula)? else { return Ok(None) };
        if model.is_consistent {
            return Ok(Some(model));
        }
        let proven = std::mem::take(&mut self.memo);
        self.inconsistent_text = InconsistentText::Refused;
        let real = self.within_budget(SECOND_SEARCH, |solver| solver.document(formula));
        (self.memo, self.inconsistent_text) = (proven, InconsistentText::Accepted);
        Ok(Some(real?.flatten().unwrap_or(model)))
    }

    /// Whether the formula fails in every document.
    pub fn refutes(&mut self, formula: Formula) -> Result<bool, Stop> {
        Ok(self.document(formula)?.is_none())
    }

    /// Whether the formula fails at every node of every document.
    pub fn refutes_anywhere(&mut self, formula: Formula) -> Result<bool, Stop> {
        let formula = self.with_axioms(formula)?;
        Ok(self.solve(Site::Anywhere, &[], formula)?.is_err())
    }

    fn document(&mut self, formula: Formula) -> Result<Option<Rc<Model>>, Stop> {
        let formula = self.with_axioms(formula)?;
        let terms = &mut self.terms;
        let [element, attribute, text] = [Kind::Element, Kind::Attribute, Kind::Text].map(|kind| terms.is_a(kind));
        let has_root = terms.some_child(element);
        // The root element comes last, as the formula has often asked for one already.
        let formula = terms.all([formula, has_root]);
        let rules = [!terms.some_child(attribute), !terms.some_child(text)];
        let site = self.outline.map_or(Site::Document, |outline| Site::Shape(outline.root()));
        Ok(self.solve(site, &rules, formula)?.ok())
    }

    /// A node that meets `demand` and all the `rules`, or else some of them that cannot hold together.
    pub(super) fn solve(&mut self, site: Site, rules: &[Formula], demand: Formula) -> Result<ModelOr<Core>, Stop> {
        self.spend()?;
        let inputs = [rules, &[demand]].concat();
        let problem = Problem { site, formulas: ascending(inputs.clone()) };
        if let Some(known) = self.recall(&problem) {
            return Ok(known);
        }
        let (depth, provisional) = (self.memo.path.len(), self.memo.provisional.len());
        let depended_on_before = self.memo.depends_on.take();
        self.memo.path.push(problem.clone());
        let outcome = self.start(site, &inputs);
        let memo = &mut self.memo;
        memo.path.pop();
        let depends_on = std::mem::replace(&mut memo.depends_on, depended_on_before).filter(|&other| other < depth);
        let cause = match outcome {
            Err(Halt::Conflict(cause)) => cause,
            Err(Halt::Stopped(stop)) => {
                memo.provisional.truncate(provisional);
                return Err(stop);
            }
            Ok(model) => {
                memo.provisional.truncate(provisional);
                memo.models.insert(problem, model.clone());
                return if model.size > MOST_NODES { Err(Stop::Timeout) } else { Ok(Ok(model)) };
            }
        };
        let blamed = inputs.iter().enumerate().filter(|&(index, _)| cause.overlaps(Cause::input(index)));
        let failed = Problem { site, formulas: ascending(blamed.map(|(_, &formula)| formula).collect()) };
        let core = failed.formulas.clone();
        memo.provisional.push((failed, depth));
        match depends_on {
            Some(upper) => {
                memo.provisional[provisional..].iter_mut().for_each(|(_, own)| *own = upper);
                self.depend_on(upper);
            }
            None => {
                for (Problem { site, formulas }, _) in memo.provisional.drain(provisional..) {
                    let last = formulas.last().copied().unwrap_or(Formula::FALSE);
                    memo.cores.entry((site, last)).or_default().push(formulas);
                }
            }
        }
        Ok(Err(core))
    }

    fn depend_on(&mut self, depth: usize) {
        self.memo.depends_on = Some(self.memo.depends_on.map_or(depth, |other| other.min(depth)));
    }

    fn recall(&mut self, problem: &Problem) -> Option<ModelOr<Core>> {
        let memo = &self.memo;
        if let Some(model) = memo.models.get(problem).filter(|model| model.size <= MOST_NODES) {
            return Some(Ok(model.clone()));
        }
        let is_included = |core: &[Formula]| core.iter().all(|formula| problem.formulas.binary_search(formula).is_ok());
        let mut cores = problem.formulas.iter().filter_map(|&last| memo.cores.get(&(problem.site, last))).flatten();
        if let Some(core) = cores.find(|core| is_included(core)) {
            return Some(Err(core.clone()));
        }
        let above = memo.path.iter().enumerate().map(|(depth, open)| (open, depth)).rev();
        let (other, depth) = above
            .chain(memo.provisional.iter().map(|(failed, depth)| (failed, *depth)))
            .find(|(other, _)| other.site == problem.site && is_included(&other.formulas))?;
        let core = other.formulas.clone();
        self.depend_on(depth);
        Some(Err(core))
    }

    fn start(&mut self, site: Site, inputs: &[Formula]) -> ModelOr<Halt> {
        let label = match (site, self.outline) {
            (Site::Document, _) => Some(Label::document()),
            (Site::Shape(shape), Some(outline)) => Some(outline[shape].label),
            _ => None,
        };
        let mut branch = Branch { site, label, ..Branch::default() };
        if site == Site::Leaf {
            for kind in [Kind::Element, Kind::Attribute] {
                let is_one = self.terms.is_a(kind);
                self.assume(&mut branch, !is_one, Cause::default())?;
            }
        }
        for (index, &formula) in inputs.iter().enumerate() {
            self.assume(&mut branch, formula, Cause::input(index))?;
        }
        self.explore(&mut branch)
    }
}

fn ascending(mut formulas: Vec<Formula>) -> Core {
    formulas.sort_unstable();
    formulas.dedup();
    formulas.into()
}
