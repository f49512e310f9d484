//! Absolute keys, and which plans they make safe when views hold no node ids.

use super::{Input, Plan};
use crate::control::{Control, Stop};
use crate::document::Fingerprint;
use crate::error::Result;
use crate::pattern::{Axis, Dag, Head, Printer, Query, Step};
use crate::proof::containment::{self, Containment};
use std::rc::Rc;

#[derive(Debug)]
pub struct Key {
    pub name: Rc<str>,
    pub target: Query,
    pub fields: Vec<Vec<Step>>,
    /// Whether one target node lies inside another.
    pub nested: bool,
    /// The document on which the key was verified.
    pub source: Fingerprint,
}

/// How a plan tells that two copies are the same node.
#[derive(Clone, Debug)]
pub enum Identity {
    Ids,
    Keys(Vec<Rc<Key>>),
}

/// Why a plan cannot run on keys.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// No key's target holds all operands of this intersection. With the first that lies outside
    /// a key which holds another, if there is such a key.
    NoKey(Plan, Option<(Plan, Rc<Key>)>),
    Duplicates,
}

impl Refusal {
    pub fn explain(&self, printer: &Printer) -> String {
        match self {
            Self::NoKey(_, Some((operand, key))) => format!(
                "`{}` can return nodes outside the target of the key {}, where equal values do not mean the same node",
                operand.print(printer),
                key.name
            ),
            Self::NoKey(join, None) => {
                format!("no key identifies the `{}` nodes that it intersects", printer.label(join.operands()[0].unfold().output_label()))
            }
            Self::Duplicates => "it descends from results that can nest, so it would return duplicates, and no key identifies the answer's nodes".to_owned(),
        }
    }
}

impl Key {
    /// `TARGET by PATH, PATH`.
    pub fn print(&self, printer: &Printer) -> String {
        let fields: Vec<String> = self.fields.iter().map(|field| printer.relative(field)).collect();
        format!("{} by {}", printer.query(&self.target), fields.join(", "))
    }

    /// Whether every result of the plan is a target node, on any document.
    pub fn covers(&self, plan: &Plan, control: &Control) -> Result<bool, Stop> {
        let query = plan.unfold();
        if query.output_label() != self.target.output_label() {
            return Ok(false);
        }
        Ok(matches!(
            containment::check(Dag::of(&query).as_ref(), Dag::of(&self.target).as_ref(), control)?,
            Containment::Holds(_)
        ))
    }
}

impl Identity {
    /// The key by which to intersect the operands of `join`. `None` means by ids.
    pub fn key_for_join(&self, join: &Plan, control: &Control) -> Result<Result<Option<&Rc<Key>>, Refusal>, Stop> {
        let Self::Keys(keys) = self else { return Ok(Ok(None)) };
        let mut near = None;
        for key in keys {
            let covered =
                join.operands().iter().map(|operand| key.covers(operand, control)).collect::<Result<Vec<_>, _>>()?;
            match covered.iter().position(|covered| !covered) {
                None => return Ok(Ok(Some(key))),
                Some(outside) if covered.contains(&true) => {
                    near = Some((join.operands()[outside].clone(), key.clone()))
                }
                Some(_) => {}
            }
        }
        Ok(Err(Refusal::NoKey(join.clone(), near)))
    }

    /// Checks that the plan returns each node of its unfolding exactly once. Gives the key by
    /// which duplicates must be removed at the end, if there can be any.
    pub fn audit(&self, plan: &Plan, control: &Control) -> Result<Result<Option<&Rc<Key>>, Refusal>, Stop> {
        let Self::Keys(keys) = self else { return Ok(Ok(None)) };
        let mut head_nests = head_can_nest(plan);
        for (index, join) in plan.parts().into_iter().enumerate().filter(|(_, part)| !part.operands().is_empty()) {
            match self.key_for_join(join, control)? {
                Ok(key) => head_nests &= index > 0 || key.is_some_and(|key| key.nested),
                Err(refusal) => return Ok(Err(refusal)),
            }
        }
        // A node is reached from two copies only by `//`, and only if one lies inside the other.
        if !head_nests || !descends(plan) {
            return Ok(Ok(None));
        }
        for key in keys {
            if key.covers(plan, control)? {
                return Ok(Ok(Some(key)));
            }
        }
        Ok(Err(Refusal::Duplicates))
    }
}

fn descends<S>(expr: &crate::pattern::Expr<S>) -> bool {
    expr.steps.iter().any(|step| step.axis == Axis::Descendant)
}

fn head_can_nest(plan: &Plan) -> bool {
    match &plan.head {
        Head::Source(Input::Document) => false,
        Head::Source(Input::View(view)) => {
            view.extent.map_or_else(|| view.query.parts().into_iter().any(descends), |extent| extent.nested)
        }
        Head::Intersection(operands) => operands.iter().all(|operand| head_can_nest(operand) || descends(operand)),
    }
}
