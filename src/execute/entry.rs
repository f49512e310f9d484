//! The steps by which a path enters the document of a view.

use crate::pattern::label::{Kind, UNPREFIXED};
use crate::pattern::{Axis, Label, Printer};
use crate::rewrite::PatternView;
use crate::support::error::Result;
use crate::syntax::ast::{self, Path};
use crate::syntax::bind::Binder;
use crate::syntax::parsed::Qualifier;
use crate::syntax::view_entry::not_through_results;

/// The number of steps that lead from the root of a view's document to its results.
pub fn steps_to_results(view: &PatternView, path: &Path, binder: &Binder, printer: &Printer) -> Result<usize> {
    let is_root = |step: &&ast::Step| {
        let name = &step.name;
        name.local == &*view.name
            && name.kind == Kind::Element
            && !matches!(name.qualifier, Qualifier::Prefix(_))
            && step.conditions.is_empty()
    };
    let skipped = path.steps.first().iter().filter(|step| is_root(step) && step.axis == Axis::Child).count();
    let output = view.query.output_label();
    if let Some(step) = path.steps.get(skipped) {
        let is_result = may_be_same(binder.label(&step.name)?, output);
        if is_result
            && ((skipped == 1 && step.axis == Axis::Child) || (output.is_attribute() && step.axis == Axis::Descendant))
        {
            return Ok(skipped + 1);
        } else if !is_result && step.axis == Axis::Descendant && step.name.local != &*view.name {
            return Ok(skipped);
        }
    }
    Err(not_through_results(&view.into(), printer).at(path.span.clone()))
}

fn may_be_same(left: Label, right: Label) -> bool {
    let is_open = left.namespace() == UNPREFIXED || right.namespace() == UNPREFIXED;
    left == right || (is_open && left.kind() == right.kind() && left.local() == right.local())
}
