//! Questions about expressions themselves, which need no document: containment, and the start of a derivation.

use super::Engine;
use crate::catalog::BindFor;
use crate::eval::warnings;
use crate::pattern::{Dag, Printer, check_reasoning_limits};
use crate::proof::conditions::is_contradictory;
use crate::proof::{Claim, InterleavingSearch, Setting, Verdict};
use crate::rules::Derivation;
use crate::support::{Control, Result};
use crate::syntax::{Documents, Related};
use crate::xpath::Xpath;
use std::time::Duration;

/// The verdict is known by then, and nobody should wait long for its cases.
const TIME_FOR_CASES: Duration = Duration::from_secs(2);

pub struct Check {
    pub claim: Claim<Xpath>,
    pub documents: Documents,
    pub verdict: Verdict,
    pub printer: Printer,
}

impl Check {
    /// On the parts of either side that hardly mean what was meant.
    pub fn warnings(&self) -> Vec<String> {
        warnings([&self.claim.left, &self.claim.right], None, &self.printer)
    }
}

impl Engine {
    pub(crate) fn decide(&mut self, related: &Related, documents: Documents, control: &Control) -> Result<Check> {
        let Related { left, relation, right } = related;
        self.catalog.snapshot(&[left, right], control)?;
        let scope = self.catalog.scope(&[left, right], BindFor::Reasoning)?;
        let bind = |side| {
            let query = self.catalog.bind_in(side, &scope, BindFor::Reasoning)?;
            query.check_reasoning_limits().map(|()| query)
        };
        let claim = Claim { left: bind(left)?, relation: *relation, right: bind(right)? };
        let control = &control.within(self.options.timeout);
        let outline = match documents {
            Documents::WithOutline => Some(self.catalog.current_label_paths(scope.document.as_deref(), control)?),
            Documents::Any => None,
        };
        let verdict = claim.decide_in(Setting { namespaces: &scope.printer.namespaces, outline, control })?;
        Ok(Check { claim, documents, verdict, printer: scope.printer })
    }

    /// For a verdict whose proof will be shown.
    pub(crate) fn decide_with_cases(
        &mut self,
        related: &Related,
        documents: Documents,
        control: &Control,
    ) -> Result<Check> {
        let mut check = self.decide(related, documents, control)?;
        let limit = self.options.timeout.map_or(TIME_FOR_CASES, |limit| limit.min(TIME_FOR_CASES));
        check.claim.split_into_cases(&mut check.verdict, &check.printer.namespaces, &control.within(Some(limit)))?;
        Ok(check)
    }
}

/// A derivation with no steps yet. `None` if the operands end in different labels, and so have no DAG.
/// An error says why the rules do not apply to the query.
pub fn derivation_of(query: &Xpath, printer: &Printer, control: &Control) -> Result<Option<Derivation>> {
    let pattern = query.with_conditions_as_leaves(printer)?;
    check_reasoning_limits(&pattern)?;
    let Some(dag) = Dag::of(&pattern) else { return Ok(None) };
    let is_satisfiable = InterleavingSearch::avoiding(&dag, &[]).solve(control)?.is_some();
    let is_contradictory = is_satisfiable && dag.has_conditions() && is_contradictory(query, printer, control)?;
    Ok(Some(Derivation { is_contradictory, ..Derivation::new(dag, printer.clone(), is_satisfiable) }))
}
