//! Picks a label for a node that fits its node tests. For `*[not(self::a)]` it makes one up.

use super::branch::{Branch, Cause};
use super::choices::Known;
use super::solver::{Halt, Solver};
use super::terms::Statement;
use crate::pattern::{Kind, Label};
use crate::xpath::Test;

/// The stem of the names that a model makes up.
pub const FRESH: &str = "z";

impl Solver<'_> {
    /// Each test with whether it must pass, and why.
    fn label_tests(&self, branch: &Branch) -> impl Iterator<Item = (&Test, bool, Cause)> {
        branch.tests.iter().filter_map(|assumed| match self.terms.statement(assumed.formula) {
            Statement::Is(test) => Some((test, assumed.formula.is_positive(), assumed.cause)),
            _ => None,
        })
    }

    /// What is known of the claim that the outcome of `test` is `truth`.
    pub(super) fn known_of_label(&self, branch: &Branch, test: &Test, truth: bool) -> Known {
        if let Some(label) = branch.label {
            return Known::that(test.accepts(label) == truth, Cause::default());
        }
        for (other, passes, cause) in self.label_tests(branch) {
            if passes && test.includes(other) {
                return Known::that(truth, cause);
            } else if if passes { test.excludes(other) } else { other.includes(test) } {
                return Known::that(!truth, cause);
            }
        }
        Known::Open
    }

    /// `None` while the kind of the node is open.
    pub(super) fn label(&self, branch: &Branch) -> Result<Option<Label>, Halt> {
        if branch.label.is_some() {
            return Ok(branch.label);
        }
        let (mut kind, mut namespace, mut local) = (None, None, None);
        for (test, ..) in self.label_tests(branch).filter(|&(_, passes, _)| passes) {
            kind = test.kind();
            match test {
                Test::Label(label) => (namespace, local) = (Some(label.namespace()), Some(label.local())),
                Test::Namespace(_, own) => namespace = Some(own),
                Test::Local(_, own) => local = Some(own),
                Test::Kind(_) | Test::Node => {}
            }
        }
        let Some(kind) = kind else { return Ok(None) };
        if matches!(kind, Kind::Text | Kind::Comment) {
            local = Some("");
        }
        // Each test rules out one name or one namespace at most, so some of these are left.
        let fresh = |number: usize| if number == 0 { FRESH.to_owned() } else { format!("{FRESH}{number}") };
        let usual = if kind == Kind::Element { self.namespace } else { "" };
        let uris = std::iter::once(usual.to_owned())
            .chain((0..branch.tests.len()).map(|number| format!("urn:{}", fresh(number))));
        for uri in uris {
            for name in (0..branch.tests.len()).map(fresh) {
                let label = Label::new(kind, namespace.unwrap_or(&uri), local.unwrap_or(&name));
                if self.label_tests(branch).all(|(test, passes, _)| test.accepts(label) == passes) {
                    return Ok(Some(label));
                }
            }
        }
        Err(Halt::Conflict(branch.tests.iter().map(|assumed| assumed.cause).collect()))
    }
}
