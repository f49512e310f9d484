//! `eval`, and `answer` for an expression that no view can serve.

use super::report::{Nodes, Source, Value};
use super::resolve::Resolver;
use super::scope::{Place, Scope};
use super::{Report, Session};
use crate::control::Control;
use crate::document::Builder;
use crate::error::{Error, Result};
use crate::eval::{Evaluator, Outcome, near_miss};
use crate::syntax::ast::Path;
use crate::syntax::fragment;
use crate::syntax::parsed::Expression;
use crate::xpath::Xpath;
use std::rc::Rc;

impl Session {
    /// The expression as a pattern, if it and all the names in it lie in the paper's fragment.
    pub(super) fn as_pattern<'t>(&self, expression: &Expression<'t>) -> Result<Option<Path<'t>>> {
        let Ok(path) = fragment::absolute(expression) else { return Ok(None) };
        Ok(self.scope(&[&path], Place::ABOUT_DOCUMENT)?.uses_only_patterns.then_some(path))
    }

    pub(super) fn compile(&self, expression: &Expression) -> Result<(Xpath, Scope)> {
        let scope = self.scope_of_mentions(expression.mentions(), Place::PROMPT)?;
        if scope.reads_other_version {
            return Err(Error::new("only a path of the paper's fragment can read a view of another version"));
        }
        Ok((Resolver::new(self, &scope).xpath(expression, Place::PROMPT)?, scope))
    }

    pub(super) fn eval(&mut self, expression: &Expression, control: &Control) -> Result<Report> {
        match self.as_pattern(expression)? {
            Some(path) => Ok(Report::Nodes(Box::new(self.eval_pattern(&path, control)?))),
            None => self.eval_on_document(expression, Source::Asked, control),
        }
    }

    pub(super) fn answer(&mut self, expression: &Expression, control: &Control) -> Result<Report> {
        if let Some(path) = self.as_pattern(expression)? {
            return self.answer_pattern(&path, control);
        }
        let report = self.eval_on_document(expression, Source::BeyondViews, control)?;
        self.last_plan = None;
        Ok(report)
    }

    fn eval_on_document(&self, expression: &Expression, source: Source, control: &Control) -> Result<Report> {
        let (expression, Scope { document, printer, .. }) = self.compile(expression)?;
        let store = match self.loaded(document.as_deref()) {
            Ok(loaded) => loaded.clone(),
            Err(_) if !expression.traits().reads_document => Rc::new(Builder::default().finish(Default::default())),
            Err(error) if self.views.is_empty() => return Err(error),
            Err(error) => {
                return Err(Error {
                    message: format!("{}, and views serve only the paper's fragment", error.message),
                    ..error
                });
            }
        };
        Ok(match Evaluator::new(&store, control).evaluate(&expression)? {
            Outcome::Scalar(scalar) => Report::Value(Value { scalar, source }),
            Outcome::Nodes(detail, nodes) => {
                let hint =
                    if nodes.is_empty() { near_miss::explain(&store, &expression, &printer, control)? } else { None };
                let nodes =
                    Nodes { store, detail, nodes, show_ids: true, printer, hint, caveat: None, plan: None, source };
                Report::Nodes(Box::new(nodes))
            }
        })
    }
}
