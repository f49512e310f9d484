//! Absolute keys, and which plans they make safe when views hold no node ids.

use super::{Input, Plan};
use crate::control::{Control, Stop};
use crate::document::{Document, Fingerprint, Node, Selection};
use crate::error::{Error, Result, counted, excerpt};
use crate::eval::Evaluator;
use crate::pattern::print::literal;
use crate::pattern::{Axis, Dag, Head, Printer, Query, Step};
use crate::proof::containment::{self, Containment};
use rustc_hash::FxHashMap;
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
    /// Checks that each target node has each field once, and that no two have the same values.
    pub fn verify(
        name: &str,
        target: Query,
        fields: Vec<Vec<Step>>,
        document: &Document,
        printer: &Printer,
        control: &Control,
    ) -> Result<(Self, usize)> {
        let selection = Evaluator::new(document, control).query(&target)?;
        let nodes = selection.nodes(document);
        let key = Self {
            name: name.into(),
            target,
            fields,
            nested: document.any_nested(&nodes),
            source: document.fingerprint(),
        };
        let reader = FieldReader::new(&key, document, &selection, control)?;
        let describe =
            |node| format!("{} (id {})", printer.label(document.label(node)), document.id(node).unwrap_or(0));
        let (mut owners, mut offences) = (FxHashMap::default(), Vec::new());
        for &node in &nodes {
            control.tick()?;
            let found: Vec<Vec<Node>> = reader.fields(node).collect();
            if let Some((field, found)) = key.fields.iter().zip(&found).find(|(_, found)| found.len() != 1) {
                let amount = if found.is_empty() { "no".to_owned() } else { format!("{} values of", found.len()) };
                offences.push(format!("{} has {amount} {}", describe(node), printer.relative(field)));
                continue;
            }
            let values = reader.values(node);
            let first = *owners.entry(values.clone()).or_insert(node);
            if first != node {
                let values: Vec<String> = values.iter().map(|value| literal(&excerpt(value, 40))).collect();
                offences.push(format!("{} and {} both have {}", describe(first), describe(node), values.join(", ")));
            }
        }
        if offences.is_empty() {
            return Ok((key, nodes.len()));
        }
        let more = offences
            .len()
            .checked_sub(5)
            .filter(|&more| more > 0)
            .map_or(String::new(), |more| format!("; and {}", counted(more, "more offender")));
        offences.truncate(5);
        Err(Error::new(format!("{name} is not a key: {}{more}", offences.join("; "))))
    }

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

/// Reads the fields of a key for the nodes of one selection.
pub struct FieldReader<'d> {
    document: &'d Document,
    /// For each field and each of its steps, the axis and all the nodes that the step reaches.
    stages: Vec<Vec<(Axis, Vec<Node>)>>,
}

impl<'d> FieldReader<'d> {
    pub fn new(key: &Key, document: &'d Document, selection: &Selection, control: &Control) -> Result<Self, Stop> {
        let mut evaluator = Evaluator::new(document, control);
        let mut stages = Vec::new();
        for field in &key.fields {
            let (mut reached, mut own) = (selection.clone(), Vec::new());
            for step in field.chunks(1) {
                reached = evaluator.navigate(reached, &[], step)?;
                own.push((step[0].axis, reached.nodes(document)));
            }
            stages.push(own);
        }
        Ok(Self { document, stages })
    }

    fn fields(&self, node: Node) -> impl Iterator<Item = Vec<Node>> {
        let document = self.document;
        let follow = move |from: Vec<Node>, (axis, reached): &(Axis, Vec<Node>)| {
            let mut next = Vec::new();
            for above in from {
                let after = &reached[reached.partition_point(|&other| other <= above)..];
                match axis {
                    Axis::Child => {
                        next.extend(document.children(above).filter(|child| after.binary_search(child).is_ok()))
                    }
                    Axis::Descendant => next.extend(after.iter().take_while(|&&other| document.encloses(above, other))),
                }
            }
            next.sort_unstable();
            next.dedup();
            next
        };
        self.stages.iter().map(move |stages| stages.iter().fold(vec![node], follow))
    }

    pub fn values(&self, node: Node) -> Vec<&'d str> {
        self.fields(node).flatten().map(|field| self.document.text(field)).collect()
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
            view.data.as_ref().map_or_else(|| view.query.parts().into_iter().any(descends), |data| data.nested)
        }
        Head::Intersection(operands) => operands.iter().all(|operand| head_can_nest(operand) || descends(operand)),
    }
}
