//! `ask` and `assert`.

use super::pools::Need;
use super::scope::Place;
use super::{Report, Session};
use crate::control::Control;
use crate::error::{Error, Result, counted, excerpt};
use crate::proof::verdict::{Claim, Side, Verdict};
use crate::syntax::ast::{Assertion, Path};
use crate::syntax::course::Posed;
use crate::teaching::question::{Question, Task};

impl Session {
    /// A question that may use the names, the views and the DAG of the session.
    pub fn pose(&self, posed: &Posed, control: &Control) -> Result<Question> {
        let control = &control.within(self.settings.timeout);
        let paths: Vec<&Path> = match posed {
            Posed::Rule(None) => {
                let derivation = self.derivation()?;
                return Question::new(
                    Task::Rule { derivation: derivation.clone(), start: None },
                    &derivation.printer,
                    control,
                );
            }
            Posed::Rule(Some(path)) | Posed::Tree(path) => vec![path],
            Posed::Contained(left, right) | Posed::Witness(left, right) => vec![left, right],
            Posed::Plan(problem) => {
                std::iter::once(&problem.query).chain(problem.views.iter().map(|(_, path)| path)).collect()
            }
        };
        let scope = self.scope(&paths, Place::ABOUT_DOCUMENT)?;
        let mut task = Task::of(posed, &scope.printer, &|path| self.pattern(path, &scope), control)?;
        if let Task::Plan { views, .. } = &mut task
            && views.is_empty()
        {
            let pools = self.candidates(scope.document.as_ref(), Need::Definitions).by_version.into_iter().next();
            *views = pools.and_then(|mut pools| pools.pop()).map_or(Vec::new(), |pool| pool.views);
        }
        Question::new(task, &scope.printer, control)
    }

    pub(super) fn assert(&self, assertion: &Assertion, control: &Control) -> Result<Report> {
        match assertion {
            Assertion::Related(left, relation, right) => {
                let scope = self.scope(&[left, right], Place::ABOUT_DOCUMENT)?;
                let claim = Claim {
                    left: self.pattern(left, &scope)?,
                    relation: *relation,
                    right: self.pattern(right, &scope)?,
                };
                let failure = match claim.decide(&scope.printer.namespaces, &control.within(self.settings.timeout))? {
                    Verdict::Holds { .. } => return Ok(Report::Done("The assertion holds.".to_owned())),
                    Verdict::Refuted { side, witness } => format!(
                        "the assertion fails: only the {} side returns {} (element {}) on the witness {}",
                        if side == Side::Left { "left" } else { "right" },
                        scope.printer.label(witness.label),
                        witness.id,
                        excerpt(&witness.xml, 1500)
                    ),
                    Verdict::OnlyInTheModel { .. } | Verdict::TimedOut => {
                        "the assertion could be neither proved nor refuted".to_owned()
                    }
                };
                Err(Error::new(failure).hint("`check` shows more"))
            }
            Assertion::True(path) => {
                // A copy runs it, so that it does not become the last plan.
                let found = self.clone().eval(path, control)?;
                let remarks: String =
                    found.caveat.iter().chain(&found.hint).map(|remark| format!(" {remark}")).collect();
                match found.nodes.len() {
                    0 => Err(Error::new(
                        format!("the assertion fails: the expression selects no node.{remarks}").trim_end_matches('.'),
                    )),
                    count => Ok(Report::Counted(
                        format!("The assertion holds: {}.{remarks}", counted(count, "node")),
                        Some(count),
                    )),
                }
            }
        }
    }
}
