//! `eval`.

use super::report::Source;
use super::resolve::Resolver;
use super::running::{Asked, LastPlan};
use super::scope::{Place, Scope};
use super::{Report, Session};
use crate::execute::{Reads, Sink};
use crate::rewrite::Identity;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::syntax::parsed::Expression;
use crate::xpath::Xpath;

impl Session {
    pub(super) fn compile(&self, expression: &Expression) -> Result<(Xpath, Scope)> {
        let scope = self.scope_of_mentions(expression.mentions(), Place::PROMPT)?;
        Ok((Resolver::new(self, &scope).xpath(expression, Place::PROMPT)?, scope))
    }

    /// `doc("v")` always reads the results of a view, and its bare name does once the document is gone.
    pub(super) fn eval(&mut self, expression: &Expression, control: &Control, sink: &mut dyn Sink) -> Result<Report> {
        let (plan, scope) = self.compile(expression)?;
        let (query, views) = (&plan.unfold(), plan.views());
        let asked = Asked { query, scope: &scope, source: Source::Asked, sink, control };
        let reads = if scope.reads_views { Reads::PreferablyViews } else { Reads::PreferablyDocument };
        let data = || views.iter().filter_map(|view| self.results(&view.name));
        let has_ids = self.settings.ids && data().all(|data| data.has_ids);
        let identity = if has_ids { Identity::Ids } else { self.keys_for(data().next().map(|data| data.source)) };
        self.run_plan(LastPlan { plan, identity, reliance: None }, reads, asked)
    }
}
