//! Lets a view serve columns that step up from records which the query finds by `//`.
//!
//! From a view of `/project`, the column `../../name` of `//dependency` might lead outside. Once the outline has turned
//! the query into `/project/dependencies/dependency`, it plainly does not.

use super::{Engine, Rewritten};
use crate::catalog::{Need, Scope};
use crate::document::{ClassId, Outline};
use crate::proof::Fact;
use crate::support::{Control, Result};
use crate::syntax::Documents;
use crate::xpath::{Axis, Form, Origin, Path, Selector, Step, Test, Xpath};
use itertools::Itertools;

impl Engine {
    /// `None` unless that gives a plan.
    pub(super) fn search_spelled_out(
        &self,
        query: &Xpath,
        columns: &[Xpath],
        scope: &Scope,
        control: &Control,
    ) -> Result<Option<Rewritten>> {
        let document = scope.document.as_deref();
        let known = self.catalog.document(document).filter(|_| !columns.iter().all(Xpath::is_local));
        let Some((same, fact)) = known.and_then(|known| spelled_out(query, known.outline()?)) else { return Ok(None) };
        let mut rewritten = self.search_for_answer(&same, columns, scope, Need::Results, control)?;
        let rewriting = &mut rewritten.rewriting;
        let is_of_outlined_version =
            rewriting.version.is_some_and(|own| self.catalog.is_current_version(document, own));
        if rewriting.plans.is_empty() || !is_of_outlined_version {
            return Ok(None);
        } else if !rewriting.facts.contains(&fact) {
            rewriting.facts.push(fact);
        }
        rewriting.documents = Documents::WithOutline;
        Ok(Some(rewritten))
    }
}

/// With the label path in place of a leading `//name`, if there is only one, and the fact that says so.
fn spelled_out(query: &Xpath, outline: &Outline) -> Option<(Xpath, Fact)> {
    let Form::Path(Path { origin: Origin::Root, steps }) = query.form() else { return None };
    let (first, rest) = steps.split_first()?;
    let Selector::Axis(Axis::DeepChild, Test::Label(label)) = first.selector else { return None };
    let only = outline.iter().filter(|&path| outline[path].label == label).exactly_one().ok()?;
    let upwards = std::iter::successors(Some(only), |&path| Some(outline[path].parent));
    let mut labels =
        upwards.take_while(|&path| path != ClassId::DOCUMENT).map(|path| outline[path].label).collect_vec();
    labels.reverse();
    let mut spelled = labels.iter().map(|&label| Step::along(Axis::Child, Test::Label(label))).collect_vec();
    spelled.last_mut()?.predicates.clone_from(&first.predicates);
    Some((Xpath::path(Origin::Root, [&spelled, rest].concat()), Fact::OnlyAt(label, vec![labels])))
}
