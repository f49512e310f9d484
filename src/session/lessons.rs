//! `ask` and `assert`.

use super::{Report, Session};
use crate::catalog::{BindFor, Need, Wanted, WhatIf};
use crate::engine::Check;
use crate::eval::Scalar;
use crate::execute::{Answer, FirstText};
use crate::pattern::literal;
use crate::proof::{Side, Verdict};
use crate::support::{Control, Error, Result, counted, excerpt};
use crate::syntax::{Documents, Expression, Form, Link, Posed, Related};
use crate::teaching::{Question, Task};
use crate::xpath::Operator;

impl Session {
    /// A question that may use the names, the views and the DAG of the session.
    pub fn pose(&mut self, posed: &Posed, control: &Control) -> Result<Question> {
        let control = &control.within(self.engine.options.timeout);
        let paths: Vec<&Expression> = match posed {
            Posed::Rule(None) => {
                let derivation = self.derivation()?;
                let task = Task::Rule { derivation: derivation.clone(), start: None };
                return Question::new(task, &derivation.printer, control);
            }
            Posed::Rule(Some(path)) | Posed::Tree(path) => vec![path],
            Posed::Contained(left, right) | Posed::Witness(left, right) => vec![left, right],
            Posed::Plan(problem) => {
                std::iter::once(&problem.query).chain(problem.views.iter().map(|(_, path)| path)).collect()
            }
        };
        let catalog = &mut self.engine.catalog;
        catalog.snapshot(&paths, control)?;
        let scope = catalog.scope(&paths, BindFor::Reasoning)?;
        let mut task = Task::of(posed, &scope.printer, &|path| catalog.bind_pattern(path, &scope), control)?;
        if let Task::Plan { query, views } = &mut task
            && views.is_empty()
        {
            let wanted = Wanted { need: Need::Definitions, what_if: &WhatIf::default(), may_use_ids: true };
            let pools = catalog.candidates(scope.document.as_ref(), &(&*query).into(), wanted).pools;
            let current = pools.iter().take_while(|pool| pool.version == pools[0].version).last();
            views.extend(current.iter().flat_map(|pool| &pool.views).filter_map(|view| view.pattern.clone()));
        }
        Question::new(task, &scope.printer, control)
    }

    pub(super) fn assert_related(&mut self, related: &Related, control: &Control) -> Result<Report> {
        let check = self.engine.decide(related, Documents::Any, control)?;
        let (warnings, Check { verdict, printer, .. }) = (check.warnings(), check);
        let failure = match verdict {
            Verdict::Holds { .. } => {
                self.warn(warnings);
                return Ok(Report::Done("The assertion holds.".to_owned()));
            }
            Verdict::Refuted { side, witness } => {
                let side = if side == Side::Left { "left" } else { "right" };
                let (label, id, xml) = (printer.label(witness.label), witness.id, excerpt(&witness.xml, 1500));
                format!("the assertion fails: only the {side} side returns {label} (element {id}) on the witness {xml}")
            }
            Verdict::Undecided(_) => "the assertion could be neither proved nor refuted".to_owned(),
        };
        Err(Error::new(failure).hint("`check` shows more"))
    }

    pub(super) fn assert_true(&mut self, expression: &Expression, control: &Control) -> Result<Report> {
        let mut first = FirstText::default();
        let evaluated = self.engine.evaluate_into(expression, &mut first, control)?;
        let (warnings, caveat) = (evaluated.provenance.notes, evaluated.provenance.caveat);
        let remarks = caveat.iter().chain(&evaluated.hint);
        let remarks: String = remarks.map(|remark| format!(" {remark}")).collect();
        let answer = match (evaluated.answer, first.0) {
            (Answer::Values(1), Some(only)) => Answer::Value(only),
            (answer, _) => answer,
        };
        let failure = match answer {
            Answer::Values(0) => format!("the expression gives no value.{remarks}").trim_end_matches('.').to_owned(),
            Answer::Values(count) => {
                let error = Error::new(format!("{} are neither true nor false", counted(count, "value")));
                return Err(error.hint("compare them with `=`, or put `exists()` or `count()` around them"));
            }
            Answer::Nodes(0) => format!("the expression selects no node.{remarks}").trim_end_matches('.').to_owned(),
            Answer::Nodes(count) => {
                self.warn(warnings);
                let message = format!("The assertion holds: {}.{remarks}", counted(count, "node"));
                return Ok(Report::Counted(message, Some(count)));
            }
            Answer::Value(value) if value.truth() => {
                self.warn(warnings);
                return Ok(Report::Done("The assertion holds.".to_owned()));
            }
            Answer::Value(value) => self.evidence(expression, &value, control),
        };
        Err(Error { hint: warnings.into_iter().next(), ..Error::new(format!("the assertion fails: {failure}")) })
    }

    /// As notices, which `-q` does not hide.
    fn warn(&mut self, warnings: Vec<String>) {
        warnings.into_iter().for_each(|warning| self.engine.catalog.add_notice(warning));
    }

    /// What the two sides of a false comparison are, or else what the whole expression is.
    fn evidence(&mut self, expression: &Expression, value: &Scalar, control: &Control) -> String {
        let describe = |scalar: &Scalar| match scalar {
            Scalar::String(text) => literal(&excerpt(text, 80)),
            other => other.text().into_owned(),
        };
        let mut side = |side: &Expression| {
            let mut first = FirstText::default();
            let answer = self.engine.evaluate_into(side, &mut first, control).ok()?.answer;
            let start = first.0.map(|first| format!(", starting with {}", describe(&first))).unwrap_or_default();
            Some(match answer {
                Answer::Value(value) => describe(&value),
                Answer::Nodes(count) => counted(count, "node") + &start,
                Answer::Values(count) => counted(count, "value") + &start,
            })
        };
        if let Form::Chain(left, links) = &expression.form
            && let [Link { operator: Operator::Compare(_) | Operator::CompareValues(_), operand: right, .. }] =
                &links[..]
            && let (Some(left), Some(right)) = (side(left), side(right))
        {
            return format!("the left side is {left}, and the right side is {right}");
        }
        format!("the expression is {}", describe(value))
    }
}
