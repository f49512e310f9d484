//! Absolute keys, and which plans they make safe when views hold no node ids.

use crate::document::Fingerprint;
use crate::pattern::{Dag, Printer, Query, Step};
use crate::proof::{Containment, Solver, check};
use crate::support::{Control, Stop};
use crate::xpath::{self, Axis, Form, Function, Origin, Path, Selector, SetOperation, Type, Xpath};
use itertools::Itertools;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub name: Arc<str>,
    pub target: Query,
    pub fields: Vec<Vec<Step>>,
    /// Whether one target node lies inside another.
    pub nested: bool,
    /// The document on which the key was verified.
    pub source: Fingerprint,
}

/// How a plan tells that two copies are the same node.
#[derive(Clone, Debug, Default)]
pub enum Identity {
    #[default]
    Ids,
    Keys(Vec<Arc<Key>>),
}

/// Why a plan cannot run on keys.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// No key's target holds all operands of this intersection. If a key holds some, it comes with the first operand
    /// outside it.
    NoKey(Xpath, Option<(Xpath, Arc<Key>)>),
    Duplicates,
    NoOrder,
}

impl Refusal {
    pub fn explain(&self, printer: &Printer) -> String {
        match self {
            Self::NoKey(_, Some((operand, key))) => format!(
                "`{}` can return nodes outside the target of the key {}, where equal values do not mean the same node",
                printer.xpath(operand),
                key.name
            ),
            Self::NoKey(join, None) => {
                format!("no key identifies the `{}` nodes that it intersects", printer.node_test(&join.operands()[0].result_test()))
            }
            Self::NoOrder => "it needs the order of nodes from different copies, which only ids tell".to_owned(),
            Self::Duplicates => "it descends from results that can nest, so it would return duplicates, and no key identifies the answer's nodes".to_owned(),
        }
    }
}

impl Key {
    /// `TARGET by PATH, PATH`.
    pub fn print(&self, printer: &Printer) -> String {
        let fields = self.fields.iter().map(|field| printer.relative(field)).join(", ");
        format!("{} by {fields}", printer.query(&self.target))
    }

    /// Whether every result of the plan is a target node, on any document.
    pub fn covers(&self, plan: &Xpath, control: &Control) -> Result<bool, Stop> {
        let Some(query) = plan.unfold().as_pattern() else {
            let mut solver = Solver::new("", None, control);
            let has_counterexample = solver.terms.has_counterexample(plan, &(&self.target).into());
            return solver.refutes(has_counterexample);
        };
        if query.output_label() != self.target.output_label() {
            return Ok(false);
        }
        let containment = check(Dag::of(&query).as_ref(), Dag::of(&self.target).as_ref(), control)?;
        Ok(matches!(containment, Containment::Holds(_)))
    }
}

impl Identity {
    pub fn has_ids(&self) -> bool {
        matches!(self, Self::Ids)
    }

    /// The key by which to intersect the operands of `join`. `None` means by ids.
    pub fn key_for_join(&self, join: &Xpath, control: &Control) -> Result<Result<Option<&Arc<Key>>, Refusal>, Stop> {
        let Self::Keys(keys) = self else { return Ok(Ok(None)) };
        let (operands, mut near) = (join.operands(), None);
        for key in keys {
            let covered: Vec<bool> = operands.iter().map(|operand| key.covers(operand, control)).try_collect()?;
            match covered.iter().position(|covered| !covered) {
                None => return Ok(Ok(Some(key))),
                Some(outside) if covered.contains(&true) => near = Some((operands[outside].clone(), key.clone())),
                Some(_) => {}
            }
        }
        Ok(Err(Refusal::NoKey(join.clone(), near)))
    }

    /// Checks that the plan returns each node of its unfolding exactly once. Gives the key by
    /// which duplicates must be removed at the end, if there can be any.
    pub fn audit(&self, plan: &Xpath, control: &Control) -> Result<Result<Option<&Arc<Key>>, Refusal>, Stop> {
        let Self::Keys(keys) = self else { return Ok(Ok(None)) };
        if plan.result() != Type::Nodes {
            return self.audit_value(plan, control);
        }
        let mut pending = vec![plan];
        while let Some(part) = pending.pop() {
            pending.extend(part.operands());
            match part.form() {
                _ if part.is_union() => return Ok(Err(Refusal::NoOrder)),
                Form::Set(..) => {
                    if let Err(refusal) = self.key_for_join(part, control)? {
                        return Ok(Err(refusal));
                    }
                }
                Form::Path(Path { origin: Origin::Filtered(head, filters), .. })
                    if filters.iter().any(Xpath::is_positional) && !is_in_order(head) =>
                {
                    return Ok(Err(Refusal::NoOrder));
                }
                _ => {}
            }
        }
        let Form::Path(Path { origin: Origin::Filtered(head, _), steps }) = plan.form() else { return Ok(Ok(None)) };
        let mut head_nests = can_nest(head);
        if matches!(head.form(), Form::Set(..)) {
            head_nests &= self.key_for_join(head, control)?.ok().flatten().is_some_and(|key| key.nested);
        }
        // A node is reached from two copies only by `//`, and only if one lies inside the other.
        if !head_nests || !descends(steps) {
            return Ok(Ok(None));
        }
        for key in keys {
            if key.covers(plan, control)? {
                return Ok(Ok(Some(key)));
            }
        }
        Ok(Err(Refusal::Duplicates))
    }

    /// For a plan that gives a value, such as `count(…)`. Each node set in it is checked by itself.
    fn audit_value(&self, plan: &Xpath, control: &Control) -> Result<Result<Option<&Arc<Key>>, Refusal>, Stop> {
        for selection in plan.selections() {
            if let Err(refusal) = self.audit(selection, control)? {
                return Ok(Err(refusal));
            } else if !is_in_order(selection) && !matches!(plan.form(), Form::Call(Function::Count, _)) {
                return Ok(Err(Refusal::NoOrder));
            }
        }
        Ok(Ok(None))
    }
}

fn descends(steps: &[xpath::Step]) -> bool {
    !steps.iter().all(|step| matches!(step.selector, Selector::Axis(Axis::Child | Axis::Attribute | Axis::Itself, _)))
}

/// Whether one of its nodes can lie inside another.
fn can_nest(nodes: &Xpath) -> bool {
    match nodes.form() {
        Form::View(view) => view.extent.map_or_else(|| can_nest(&view.definition), |extent| extent.nested),
        Form::Path(path) => descends(&path.steps) || nodes.operands().into_iter().any(can_nest),
        Form::Set(first, rest) => {
            let intersected = rest.iter().filter(|(operation, _)| *operation == SetOperation::Intersect);
            nodes.is_union() || (can_nest(first) && intersected.into_iter().all(|(_, operand)| can_nest(operand)))
        }
        _ => true,
    }
}

/// Whether reading the views' results in their stored order gives the plan's nodes in document order, and each once.
fn is_in_order(plan: &Xpath) -> bool {
    let has_steps = matches!(plan.form(), Form::Path(path) if !path.steps.is_empty());
    plan.operands().into_iter().all(|operand| is_in_order(operand) && !(has_steps && can_nest(operand)))
}
