//! Tells a look at the first records, as in `/dblp/article[1]`, from a query that may read the whole file.

use super::path_sizes::PathSizes;
use crate::xpath::{Axis, Comparison, Form, Function, Origin, Path, Step, Xpath};

/// A smaller document is read in a moment anyway.
const LEAST_BYTES: u64 = 4 << 20;
/// The records that are looked at must be less than one in so many.
const LEAST_RATIO: f64 = 20.0;

/// Whether a pass for the query alone would stop so early that one for the cache would cost many times as much.
/// A condition on a value, as in `(//a[@id="7"])[1]`, may be met anywhere or nowhere.
pub fn stops_early(query: &Xpath, sizes: &PathSizes) -> bool {
    sizes.total() > LEAST_BYTES && reads_only_start(query, sizes)
}

fn reads_only_start(query: &Xpath, sizes: &PathSizes) -> bool {
    let count = |nodes: &Xpath| sizes.paths_of(nodes).into_iter().map(|path| sizes.count(path) as f64).sum::<f64>();
    let are_few_of = |wanted: Option<f64>, nodes: &Xpath| {
        let Form::Path(Path { origin: Origin::Root, steps }) = nodes.form() else { return false };
        let has_no_condition = steps.iter().all(|step| step.predicates.is_empty() && step.goes_down());
        has_no_condition && wanted.is_some_and(|wanted| wanted * LEAST_RATIO < count(nodes))
    };
    match query.form() {
        Form::Call(Function::Boolean | Function::Not | Function::Exists | Function::Empty, arguments)
            if arguments.iter().all(|nodes| are_few_of(Some(1.0), nodes)) =>
        {
            true
        }
        Form::Path(path) if path.inner_parts().any(Xpath::looks_outward) => false,
        Form::Path(Path { steps, .. }) if !steps.iter().all(Step::goes_down) => false,
        Form::Path(Path { origin: Origin::Filtered(nodes, filters), .. }) => {
            are_few_of(filters.first().and_then(last_position), nodes)
        }
        // Each file of a collection has a first record, and further down each parent has its own.
        Form::Path(Path { origin: Origin::Root, steps }) => match &steps[..] {
            [root, record, ..] if [root, record].iter().all(|step| step.axis() == Some(Axis::Child)) => {
                let roots = count(&Xpath::path(Origin::Root, vec![root.clone()]));
                let all = vec![root.clone(), Step { selector: record.selector.clone(), predicates: Vec::new() }];
                let wanted = record.predicates.first().and_then(last_position).map(|last| last * roots);
                are_few_of(wanted, &Xpath::path(Origin::Root, all))
            }
            _ => false,
        },
        Form::Path(_) => false,
        _ => query.operands().into_iter().all(|part| !part.traits().reads_document || reads_only_start(part, sizes)),
    }
}

/// The last position that passes `[3]`, `[position() = 3]` or `[position() <= 3]`.
fn last_position(predicate: &Xpath) -> Option<f64> {
    let bound = match predicate.form() {
        Form::Compare(left, Comparison::Equal | Comparison::Less | Comparison::AtMost, bound)
            if matches!(left.form(), Form::Call(Function::Position, _)) =>
        {
            bound
        }
        _ => predicate,
    };
    if let Form::Number(last) = bound.form() { Some(*last) } else { None }
}
