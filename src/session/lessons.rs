//! `ask` and `assert`.

use super::pools::Need;
use super::report::Check;
use super::scope::Place;
use super::{Report, Session};
use crate::eval::Scalar;
use crate::execute::FirstText;
use crate::pattern::print::literal;
use crate::proof::verdict::{Side, Verdict};
use crate::support::control::Control;
use crate::support::error::{Error, Result, counted, excerpt};
use crate::syntax::ast::Assertion;
use crate::syntax::command::Documents;
use crate::syntax::parsed::{Expression, Form, Link};
use crate::syntax::teaching_commands::Posed;
use crate::teaching::question::{Question, Task};
use crate::xpath::Operator;

impl Session {
    /// A question that may use the names, the views and the DAG of the session.
    pub fn pose(&self, posed: &Posed, control: &Control) -> Result<Question> {
        let control = &control.within(self.settings.timeout);
        let paths: Vec<&Expression> = match posed {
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
            let pools = self.candidates(scope.document.as_ref(), Need::Definitions, false).pools;
            let current = pools.iter().take_while(|pool| pool.version == pools[0].version).last();
            views.extend(current.iter().flat_map(|pool| &pool.views).filter_map(|view| view.pattern.clone()));
        }
        Question::new(task, &scope.printer, control)
    }

    pub(super) fn assert(&self, assertion: &Assertion, control: &Control) -> Result<Report> {
        match assertion {
            Assertion::Related(related) => {
                let Check { verdict, printer, .. } =
                    self.check(Documents::Any, related, &control.within(self.settings.timeout))?;
                let failure = match verdict {
                    Verdict::Holds { .. } => return Ok(Report::Done("The assertion holds.".to_owned())),
                    Verdict::Refuted { side, witness } => format!(
                        "the assertion fails: only the {} side returns {} (element {}) on the witness {}",
                        if side == Side::Left { "left" } else { "right" },
                        printer.label(witness.label),
                        witness.id,
                        excerpt(&witness.xml, 1500)
                    ),
                    Verdict::Undecided(_) => "the assertion could be neither proved nor refuted".to_owned(),
                };
                Err(Error::new(failure).hint("`check` shows more"))
            }
            // A copy runs it, so that it does not become the last plan.
            Assertion::True(expression) => match self.clone().eval(expression, control, &mut FirstText::default())? {
                Report::Nodes(nodes) => {
                    let remarks: String =
                        nodes.execution.caveat.iter().chain(&nodes.hint).map(|remark| format!(" {remark}")).collect();
                    match nodes.count {
                        0 => Err(Error::new(
                            format!("the assertion fails: the expression selects no node.{remarks}")
                                .trim_end_matches('.'),
                        )),
                        count => Ok(Report::Counted(
                            format!("The assertion holds: {}.{remarks}", counted(count, "node")),
                            Some(count),
                        )),
                    }
                }
                Report::Value(value) if !value.scalar.truth() => Err(Error::new(format!(
                    "the assertion fails: {}",
                    self.evidence(expression, &value.scalar, control)
                ))),
                _ => Ok(Report::Done("The assertion holds.".to_owned())),
            },
        }
    }

    /// What the two sides of a false comparison are, or else what the whole expression is.
    fn evidence(&self, expression: &Expression, value: &Scalar, control: &Control) -> String {
        let describe = |scalar: &Scalar| match scalar {
            Scalar::String(text) => literal(&excerpt(text, 80)),
            other => other.text().into_owned(),
        };
        let side = |side: &Expression| {
            let mut first = FirstText::default();
            match self.clone().eval(side, control, &mut first).ok()? {
                Report::Value(value) => Some(describe(&value.scalar)),
                Report::Nodes(nodes) => {
                    let text = first.0.map(|text| format!(", starting with {}", literal(&excerpt(&text, 80))));
                    Some(counted(nodes.count, "node") + &text.unwrap_or_default())
                }
                _ => None,
            }
        };
        if let Form::Chain(left, links) = &expression.form
            && let [Link { operator: Operator::Compare(_), operand: right, .. }] = &links[..]
            && let (Some(left), Some(right)) = (side(left), side(right))
        {
            return format!("the left side is {left}, and the right side is {right}");
        }
        format!("the expression is {}", describe(value))
    }
}
