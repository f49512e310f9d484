//! Turns an expression into a pattern, with each condition outside the paper's fragment as an opaque leaf.
//!
//! In `//a[not(b)]/c`, `not(b)` becomes a child of `a` with that label. The rules stay sound, as they only need a
//! predicate to be a property of its node.

use super::{
    Axis, Form, Operator, Origin, Path, Selector, SetOperation, Step, Test, Xpath, pattern_predicates, pattern_steps,
};
use crate::pattern::{self, Kind, Label, Predicate, Printer, Query, Root};
use crate::support::{Error, Result, excerpt};

impl Xpath {
    /// The error says why the rules do not apply. `printer` spells the conditions.
    pub fn with_conditions_as_leaves(&self, printer: &Printer) -> Result<Query> {
        let (start, steps) = match self.form() {
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                if filters.iter().any(Self::is_positional) {
                    return Err(no_rules("a position in a whole list", "it is no property of one node"));
                }
                (nodes.with_conditions_as_leaves(printer)?.then(&leaves(filters.iter().cloned(), printer), &[]), steps)
            }
            Form::Path(Path { steps, .. }) if !steps.is_empty() => (Query::source(Root), steps),
            Form::Set(_, rest) => {
                if let Some((operation, _)) = rest.iter().find(|(operation, _)| *operation != SetOperation::Intersect) {
                    let symbol = format!("`{}`", Operator::Set(*operation).symbol());
                    return Err(no_rules(&symbol, "a DAG can only say that all its paths meet"));
                }
                let operands = self.operands().into_iter().map(|operand| operand.with_conditions_as_leaves(printer));
                return operands.collect::<Result<_>>().map(Query::intersection);
            }
            _ => {
                let shown = format!("`{}`", excerpt(&printer.xpath(self), 60));
                return Err(no_rules(&shown, "it is no path of named steps"));
            }
        };
        steps.iter().try_fold(start, |query, step| with_step(query, step, printer))
    }
}

fn no_rules(part: &str, reason: &str) -> Error {
    Error::new(format!("the rules do not apply to {part}, as {reason}"))
        .hint("`check A == B` and `rewrite` reason about it without them")
}

fn with_step(query: Query, step: &Step, printer: &Printer) -> Result<Query> {
    let shown =
        || format!("`{}` on the main branch", excerpt(printer.selector(&step.selector).trim_start_matches('/'), 60));
    if !step.has_fixed_positions() {
        return Err(no_rules(&format!("a position along {}", shown()), "it is no property of one node"));
    }
    let predicates = leaves(step.properties(), printer);
    let bare = pattern_steps(&[Step { selector: step.selector.clone(), predicates: Vec::new() }]);
    match (bare, &step.selector) {
        (Some(bare), _) => Ok(query.then(&[], &bare).then(&predicates, &[])),
        (_, Selector::Axis(Axis::Itself, Test::Node)) if query.main_branch_size() > 0 => {
            Ok(query.then(&predicates, &[]))
        }
        (_, Selector::Axis(axis, _)) if axis.counts_within_parent() || *axis == Axis::Descendant => {
            Err(no_rules(&shown(), "they need each node there to have the one name of an element or attribute"))
        }
        _ => Err(no_rules(&shown(), "they know only the edges `/` and `//`")),
    }
}

fn leaves(conditions: impl Iterator<Item = Xpath>, printer: &Printer) -> Vec<Predicate> {
    let leaf = |condition: &Xpath| {
        let label = Label::new(Kind::Condition, "", &printer.xpath(condition));
        Predicate::new(pattern::Axis::Child, label, None, Vec::new())
    };
    let as_predicates = |condition: Xpath| {
        pattern_predicates(std::slice::from_ref(&condition)).unwrap_or_else(|| vec![leaf(&condition)])
    };
    conditions.flat_map(|condition| condition.conjuncts()).flat_map(as_predicates).collect()
}
