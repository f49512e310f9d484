//! Conversions between tree patterns and XPath expressions.

use super::{Axis, Comparison, Form, Logic, Origin, Path, Selector, SetOperation, Step, Test, Xpath};
use crate::pattern::{
    self, Expr, Head, Label, Predicate, Query, Root, as_predicate, check_nesting, check_reasoning_limits,
};
use crate::support::{Error, Result, limits};
use itertools::Itertools;

fn step(axis: pattern::Axis, label: Label, predicates: &[Predicate]) -> Step {
    let axis = match (axis, label.is_attribute()) {
        (pattern::Axis::Child, false) => Axis::Child,
        (pattern::Axis::Child, true) => Axis::Attribute,
        (pattern::Axis::Descendant, false) => Axis::DeepChild,
        (pattern::Axis::Descendant, true) => Axis::DeepAttribute,
    };
    let predicates = predicates.iter().map(|&predicate| predicate.into()).collect();
    Step { selector: Selector::Axis(axis, Test::Label(label)), predicates }
}

impl From<&pattern::Step> for Step {
    fn from(own: &pattern::Step) -> Self {
        step(own.axis, own.label, &own.predicates)
    }
}

impl From<Predicate> for Xpath {
    fn from(mut node: Predicate) -> Self {
        // The last branch goes on as a path, unless a value must be tested here.
        let mut steps = Vec::new();
        while let (None, Some((&last, others))) = (node.value(), node.children().split_last()) {
            steps.push(step(node.axis(), node.label(), others));
            node = last;
        }
        steps.push(step(node.axis(), node.label(), node.children()));
        let path = Self::path(Origin::Context, steps);
        match node.value() {
            Some(value) => Form::Compare(path, Comparison::Equal, Form::String(value.into()).into()).into(),
            None => path,
        }
    }
}

impl From<&Query> for Xpath {
    fn from(query: &Query) -> Self {
        Self::of_pattern(query, &|_| Self::path(Origin::Root, Vec::new()))
    }
}

impl Xpath {
    pub fn of_pattern<S>(pattern: &Expr<S>, source: &impl Fn(&S) -> Self) -> Self {
        let head = match &pattern.head {
            Head::Source(start) => source(start),
            Head::Intersection(operands) => {
                let rest = operands[1..].iter().map(|operand| Self::of_pattern(operand, source));
                Self::of_pattern(&operands[0], source).combine(SetOperation::Intersect, rest)
            }
        };
        let steps: Vec<Step> = pattern.steps.iter().map(Step::from).collect();
        head.then(pattern.filters.iter().map(|&filter| filter.into()).collect(), &steps)
    }

    pub fn check_reasoning_limits(&self) -> Result<()> {
        match self.as_pattern() {
            Some(query) => check_reasoning_limits(&query),
            None if self.traits().size > limits::REASONING_PARTS => {
                Err(Error::over_limit("the expression", limits::REASONING_PARTS, "parts for reasoning"))
            }
            None => Ok(()),
        }
    }

    /// Gives all spellings of a pattern one form: `a[b[c] and d]` becomes `a[b/c][d]`. Other expressions stay as they are.
    pub fn normalized(self) -> Result<Self> {
        let Some(pattern) = self.as_pattern_over(&|start| Some(start.clone())) else { return Ok(self) };
        check_nesting(&pattern)?;
        Ok(Self::of_pattern(&pattern, &Self::clone))
    }

    /// `None` outside the paper's fragment.
    pub fn as_pattern(&self) -> Option<Query> {
        self.as_pattern_over(&|start| (!start.traits().reads_views).then_some(Root))
    }

    /// The reverse of `of_pattern`. `source` is asked about the start of each path: the document node, or a view.
    pub fn as_pattern_over<S>(&self, source: &impl Fn(&Self) -> Option<S>) -> Option<Expr<S>> {
        match self.form() {
            Form::View(_) => source(self).map(Expr::source),
            Form::Path(Path { origin: Origin::Root, steps }) if !steps.is_empty() => {
                let steps = pattern_steps(steps)?;
                Some(Expr::source(source(&Self::path(Origin::Root, Vec::new()))?).then(&[], &steps))
            }
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                Some(nodes.as_pattern_over(source)?.then(&pattern_predicates(filters)?, &pattern_steps(steps)?))
            }
            Form::Set(_, rest) if rest.iter().all(|(operation, _)| *operation == SetOperation::Intersect) => {
                let operands = self.operands().into_iter().map(|operand| operand.as_pattern_over(source));
                operands.collect::<Option<_>>().map(Expr::intersection)
            }
            _ => None,
        }
    }
}

pub fn pattern_steps(steps: &[Step]) -> Option<Vec<pattern::Step>> {
    let prefix = PatternPrefix::of(steps);
    prefix.covers(steps).then_some(prefix.steps)
}

pub fn pattern_predicates(conditions: &[Xpath]) -> Option<Vec<Predicate>> {
    let mut predicates = Vec::new();
    conditions.iter().all(|condition| add_as_pattern(condition, &mut predicates)).then(|| without_repeats(predicates))
}

fn without_repeats(predicates: Vec<Predicate>) -> Vec<Predicate> {
    if predicates.len() < 2 { predicates } else { predicates.into_iter().unique().collect() }
}

/// The first steps of a path, as far as they are a pattern.
#[derive(Default)]
pub struct PatternPrefix {
    pub steps: Vec<pattern::Step>,
    /// The index of the first predicate of the last step that is no pattern. From it on, they must still be applied.
    pub first_other_predicate: Option<usize>,
}

impl PatternPrefix {
    pub fn covers(&self, steps: &[Step]) -> bool {
        self.steps.len() == steps.len() && self.first_other_predicate.is_none()
    }

    pub fn of(steps: &[Step]) -> Self {
        let mut prefix = Self::default();
        for step in steps {
            let Selector::Axis(axis, Test::Label(label)) = step.selector else { break };
            let edge = match axis {
                _ if label.kind() != axis.principal_kind() => break,
                Axis::Child | Axis::Attribute => pattern::Axis::Child,
                Axis::DeepChild | Axis::DeepAttribute | Axis::Descendant => pattern::Axis::Descendant,
                _ => break,
            };
            let mut own = pattern::Step { axis: edge, label, predicates: Vec::new() };
            let other = step.predicates.iter().position(|predicate| !add_as_pattern(predicate, &mut own.predicates));
            // On this axis a position depends on the context, which the pattern would forget.
            if axis == Axis::Descendant && step.predicates.iter().any(Xpath::is_positional) {
                break;
            }
            prefix.steps.push(pattern::Step { predicates: without_repeats(own.predicates), ..own });
            if other.is_some() {
                prefix.first_other_predicate = other;
                break;
            }
        }
        prefix
    }
}

/// Adds `predicate` to `predicates`, and says whether all of it is a pattern. If not, what was added follows from it.
fn add_as_pattern(predicate: &Xpath, predicates: &mut Vec<Predicate>) -> bool {
    let as_pattern = |path: &Xpath, value| as_predicate(&pattern_steps(path.relative_steps()?)?, value);
    let pattern = match predicate.form() {
        _ if predicate.is_positional() => None,
        Form::Logic(Logic::And, parts) => return parts.iter().all(|part| add_as_pattern(part, predicates)),
        Form::Compare(left, Comparison::Equal, right) => match (left.form(), right.form()) {
            (_, Form::String(value)) => as_pattern(left, Some(value)),
            (Form::String(value), _) => as_pattern(right, Some(value)),
            _ => None,
        },
        _ => as_pattern(predicate, None),
    };
    predicates.extend(pattern);
    pattern.is_some()
}
