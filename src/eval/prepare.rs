//! Turns an expression into a `Prepared` one, by evaluating its paths for a whole list of context nodes at once.
//!
//! How much of a path's result is computed depends on its use: whether it is empty, its first node, its count, or all.

use super::aggregate::{Aggregate, Aggregates, aggregate_step};
use super::atom::Atom;
use super::atom_comparison::AtomComparand;
use super::evaluation::{Evaluation, Focus, Memo};
use super::functions::Needle;
use super::groups::{deciding_path, go_to_children};
use super::predicates::SetCondition;
use super::prepared::{Groups, Mapping, Prepared, Shared};
use super::semijoin::supports_semijoin;
use super::value::{Comparand, Value};
use super::walk::parents;
use crate::document::{NameId, Node, Tree};
use crate::pattern::{Kind, Label, XML_NAMESPACE};
use crate::support::Stop;
use crate::xpath::{Axis, Comparison, Form, Function, Logic, Origin, Pairing, Selector, Step, Test, Type, Xpath};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Whether the step leads from one node to at most one.
fn is_single(step: &Step) -> bool {
    let picks_one = |predicate: &Xpath| {
        predicate.result() == Type::Number && !predicate.traits().uses_node && !predicate.traits().uses_position
    };
    match step.selector {
        Selector::Axis(Axis::Itself | Axis::Parent, _) | Selector::Axis(Axis::Attribute, Test::Label(_)) => true,
        Selector::Axis(axis, _) => axis == axis.written() && step.predicates.iter().any(picks_one),
        Selector::Group(_) => false,
    }
}

/// Whether no node is reached by two routes, so that counts can be summed step by step. In `.//a//b`, one may be.
pub fn has_unique_routes(steps: &[Step]) -> bool {
    let is_to_children = |step: &Step| matches!(step.axis(), Some(Axis::Child | Axis::Attribute | Axis::Itself));
    let steps = &steps[steps.iter().take_while(|step| is_single(step)).count()..];
    // Children of one node have subtrees that lie apart.
    let downwards = steps.iter().take_while(|step| is_to_children(step)).count();
    match steps.get(downwards).map(Step::axis) {
        None => true,
        Some(Some(Axis::Descendant | Axis::DescendantOrSelf | Axis::DeepChild | Axis::DeepAttribute)) => {
            steps[downwards + 1..].iter().all(is_to_children)
        }
        Some(other) => other.is_some() && downwards == 0 && steps[1..].iter().all(is_to_children),
    }
}

/// The first steps of `../b` or `avg(../b)`, which lead many contexts to one node. `None` if the results for all those
/// nodes could be too many to keep, or if there is a faster way.
fn shared_start(expression: &Xpath) -> Option<&[Step]> {
    let steps = deciding_path(expression)?;
    let goes_up = |step: &Step| step.axis().is_some_and(Axis::goes_up);
    let (upwards, rest) = steps.split_at(steps.iter().take_while(|step| goes_up(step) && is_single(step)).count());
    let is_worth_it = match expression.form() {
        Form::Call(Function::Count, arguments) if arguments[0].result() == Type::Nodes => !has_unique_routes(steps),
        Form::Call(function, _) => function.is_reduction(),
        Form::Path(_) => go_to_children(rest),
        _ => false,
    };
    (is_worth_it && !upwards.is_empty()).then_some(upwards)
}

/// A fast path for `count(name)`, read off the list of that name's parents. `None` unless that list is sorted, and not
/// much longer than `nodes`.
fn child_counts(tree: Tree, path: &Xpath, nodes: &[Node]) -> Option<Vec<Option<u32>>> {
    const MOST_FOR_EACH_NODE: usize = 12;
    let steps = path.relative_steps()?;
    let [Step { selector: Selector::Axis(Axis::Child, Test::Label(label)), predicates }] = steps else { return None };
    let is_short = |&name: &NameId| tree.named(name).len() <= nodes.len() * MOST_FOR_EACH_NODE;
    let name = tree.name_id(*label).filter(|name| predicates.is_empty() && is_short(name))?;
    let (parents, mut at) = (Some(tree.named_parents(name)).filter(|parents| parents.is_sorted())?, 0);
    let count = |&node: &Node| {
        at += parents[at..].iter().take_while(|&&parent| parent < node).count();
        let children = parents[at..].iter().take_while(|&&parent| parent == node).count();
        at += children;
        Some(children as u32)
    };
    Some(nodes.iter().map(count).collect())
}

impl<'d> Evaluation<'d> {
    /// The value of an expression that needs no context.
    pub fn constant(&mut self, expression: &Xpath) -> Result<Value<'d>, Stop> {
        if let Some(known) = self.constants.get(&expression.id()) {
            return Ok(known.results.clone());
        }
        let root = [Node::DOCUMENT];
        let value = match expression.form() {
            Form::String(text) => return Ok(Value::String(text.to_string().into())),
            Form::Number(number) => return Ok(Value::Number(*number)),
            Form::Call(Function::Count, arguments) if arguments[0].result() == Type::Nodes => {
                Value::Number(self.count(&arguments[0])? as f64)
            }
            _ if expression.result() == Type::Nodes => Value::Nodes(self.select(expression, &root)?),
            _ => {
                let prepared = self.prepare_parts(expression, &root)?;
                self.value(&prepared, Focus::alone(Node::DOCUMENT))?.into_owned()
            }
        };
        if !self.foci.is_empty() {
            self.constants.insert(expression.id(), Memo { _expression: expression.clone(), results: value.clone() });
        }
        Ok(value)
    }

    /// The items of a sequence that needs no context.
    fn constant_atoms(&mut self, expression: &Xpath) -> Result<Rc<[Atom<'static>]>, Stop> {
        if let Some(known) = self.sequences.get(&expression.id()) {
            return Ok(known.results.clone());
        }
        let prepared = self.prepare_parts(expression, &[Node::DOCUMENT])?;
        let atoms = self.atoms(&prepared, Focus::alone(Node::DOCUMENT))?;
        let atoms: Rc<[Atom]> = atoms.into_iter().map(Atom::into_owned).collect();
        if !self.foci.is_empty() {
            self.sequences.insert(expression.id(), Memo { _expression: expression.clone(), results: atoms.clone() });
        }
        Ok(atoms)
    }

    /// Prepares a predicate, in which a number `n` means `position() = n`.
    pub fn prepare_predicate(&mut self, predicate: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        if predicate.result() != Type::Number {
            return self.prepare_truth(predicate, nodes);
        }
        let wanted = self.prepare_scalar(predicate, nodes)?;
        Ok(Prepared::Compare(Box::new(Prepared::Position), Comparison::Equal, Box::new(wanted)))
    }

    /// Prepares an expression that is used as a boolean.
    pub fn prepare_truth(&mut self, expression: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        if SetCondition::of(expression).is_none() {
            return self.prepare_whole(expression, nodes);
        }
        let satisfying = Aggregates::of(self.satisfying(nodes, expression)?, Aggregate::Any);
        Ok(Prepared::Truths(satisfying.values_at(nodes.iter().copied()).map(|value| value.is_some()).collect()))
    }

    /// Prepares an expression that is used as a string or a number.
    pub fn prepare_scalar(&mut self, expression: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        match self.prepare_first(expression, nodes)? {
            Prepared::Firsts(firsts) => {
                let mut texts = self.tree.texts_of(&firsts.iter().flatten().copied().collect::<Vec<_>>()).into_iter();
                Ok(Prepared::Texts(firsts.iter().map(|first| first.and_then(|_| texts.next()).unwrap_or("")).collect()))
            }
            other => Ok(other),
        }
    }

    /// Prepares an expression of which only the first node is used, as in `name(a)`.
    fn prepare_first(&mut self, expression: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        if expression.result() != Type::Nodes || expression.is_constant() || !supports_semijoin(expression) {
            return self.prepare_whole(expression, nodes);
        }
        let rows = self.aggregate_path(expression, nodes, Aggregate::First)?;
        Ok(Prepared::Firsts(rows.into_iter().map(|row| Some(Node::at(row? as usize))).collect()))
    }

    /// Prepares an expression whose whole value is used, as in `sum(a)`.
    pub fn prepare_whole(&mut self, expression: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        self.control.tick()?;
        match expression.result() {
            // A sequence that is read only once is not kept.
            Type::Values if expression.is_list() && nodes == [Node::DOCUMENT] && self.foci.is_empty() => {
                self.prepare_parts(expression, nodes)
            }
            Type::Values if expression.is_list() && expression.is_constant() => {
                self.constant_atoms(expression).map(Prepared::Atoms)
            }
            _ if expression.is_constant() => self.constant(expression).map(Prepared::Constant),
            Type::Nodes if expression.relative_steps().is_some_and(|steps| steps.iter().all(is_single)) => {
                self.prepare_first(expression, nodes)
            }
            Type::Nodes if let Some(steps) = expression.relative_steps().filter(|steps| go_to_children(steps)) => {
                let reached = self.select(expression, nodes)?.into_owned();
                Ok(Prepared::Groups(Groups::by_ancestor(self.tree, nodes, reached, steps.len())))
            }
            _ if nodes.len() > 1
                && let Some(upwards) = shared_start(expression) =>
            {
                self.prepare_shared(expression, upwards, nodes)
            }
            Type::Nodes => Ok(Prepared::EachContext(expression.clone())),
            Type::Boolean if SetCondition::of(expression).is_some() => self.prepare_truth(expression, nodes),
            _ => self.prepare_parts(expression, nodes),
        }
    }

    /// Evaluates once for each node that the steps `upwards` lead to, as the value depends on nothing else.
    fn prepare_shared(&mut self, expression: &Xpath, upwards: &[Step], nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        let starts = self.aggregate_path(&Xpath::path(Origin::Context, upwards.to_vec()), nodes, Aggregate::First)?;
        let (mut known, mut examples) = (FxHashMap::default(), Vec::new());
        let place = |(start, &node)| {
            *known.entry(start).or_insert_with(|| {
                examples.push(node);
                examples.len() as u32 - 1
            })
        };
        let places = starts.into_iter().zip(nodes).map(place).collect();
        let prepared = match expression.result() {
            Type::Nodes => Prepared::EachContext(expression.clone()),
            _ => self.prepare_parts(expression, &examples)?,
        };
        let mut values = Vec::new();
        for (index, &node) in examples.iter().enumerate() {
            values.push(self.value(&prepared, Focus { index, ..Focus::alone(node) })?.into_owned());
        }
        Ok(Prepared::Shared(Shared { places, values }))
    }

    fn prepare_atom_comparison(
        &mut self,
        [left, right]: [&Xpath; 2],
        pairing: Pairing,
        comparison: Comparison,
        nodes: &[Node],
    ) -> Result<Prepared<'d>, Stop> {
        if left.is_constant() && !right.is_constant() {
            return self.prepare_atom_comparison([right, left], pairing, comparison.flipped(), nodes);
        }
        let common = if left.item_type() == Type::Nodes { right.item_type() } else { left.item_type() };
        let sides = [self.prepare_whole(left, nodes)?, self.prepare_whole(right, nodes)?];
        if !right.is_constant() {
            return Ok(Prepared::CompareAtoms(Box::new(sides), pairing, comparison, common));
        }
        let [left, right] = sides;
        let atoms = self.atoms(&right, Focus::alone(Node::DOCUMENT))?.into_iter().map(Atom::into_owned).collect();
        Ok(Prepared::CompareToAtoms(Box::new(left), Box::new(AtomComparand::new(pairing, comparison, common, atoms))))
    }

    /// Prepares a function of XPath 2.0 that reads a whole sequence. `None` for any other call.
    fn prepare_on_sequence(
        &mut self,
        function: Function,
        arguments: &[Xpath],
        nodes: &[Node],
    ) -> Result<Option<Prepared<'d>>, Stop> {
        let Some(items) = arguments.first() else { return Ok(None) };
        let has_values = items.result() == Type::Values;
        Ok(Some(match function {
            Function::Count | Function::Sum | Function::Exists | Function::Empty if !has_values => return Ok(None),
            Function::Exists | Function::Empty => {
                let count = Prepared::Reduce(Function::Count, vec![self.prepare_whole(items, nodes)?]);
                Prepared::Call(
                    if function == Function::Exists { Function::Boolean } else { Function::Not },
                    vec![count],
                )
            }
            Function::Min | Function::Max if let Some(extremes) = self.extremes(function, items, nodes)? => extremes,
            Function::DistinctValues => Prepared::Distinct(Box::new(self.prepare_whole(items, nodes)?)),
            Function::Double => Prepared::Double(Box::new(self.prepare_whole(items, nodes)?)),
            _ if function.is_reduction() => {
                let mut prepared = vec![self.prepare_whole(items, nodes)?];
                prepared.extend(arguments.get(1).map(|separator| self.prepare_scalar(separator, nodes)).transpose()?);
                Prepared::Reduce(function, prepared)
            }
            _ => return Ok(None),
        }))
    }

    fn aggregate_path(&mut self, path: &Xpath, nodes: &[Node], aggregate: Aggregate) -> Result<Vec<Option<u32>>, Stop> {
        if aggregate == Aggregate::Count
            && let Some(counts) = child_counts(self.tree, path, nodes)
        {
            return Ok(counts);
        }
        Ok(self.semijoin(path, nodes, aggregate)?.values_at(nodes.iter().copied()).collect())
    }

    fn prepare_parts(&mut self, expression: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        Ok(match expression.form() {
            Form::Logic(logic, parts) => {
                let mut prepared = Vec::new();
                for part in parts {
                    let truth = self.prepare_truth(part, nodes)?;
                    // The parts after a constant that decides must not get the chance to fail.
                    let decides =
                        matches!(truth, Prepared::Constant(Value::Boolean(own)) if own == (*logic == Logic::Or));
                    prepared.push(truth);
                    if decides {
                        break;
                    }
                }
                Prepared::Logic(*logic, prepared)
            }
            Form::Compare(left, comparison, right) => {
                // A constant goes to the right.
                let is_flipped = left.is_constant() && !right.is_constant();
                let (left, comparison, right) =
                    if is_flipped { (right, comparison.flipped(), left) } else { (left, *comparison, right) };
                let prepared = Box::new(self.prepare_side(left, right, nodes)?);
                match self.prepare_side(right, left, nodes)? {
                    Prepared::Constant(value) => {
                        Prepared::CompareToConstant(prepared, Comparand::new(comparison, value, self.tree))
                    }
                    other => Prepared::Compare(prepared, comparison, Box::new(other)),
                }
            }
            Form::Arithmetic(first, rest) => {
                let first = Box::new(self.prepare_scalar(first, nodes)?);
                let rest =
                    rest.iter().map(|(operation, operand)| Ok((*operation, self.prepare_scalar(operand, nodes)?)));
                Prepared::Arithmetic(first, rest.collect::<Result<_, _>>()?)
            }
            Form::CompareValues(left, pairing, comparison, right) => {
                self.prepare_atom_comparison([left, right], *pairing, *comparison, nodes)?
            }
            Form::Map(path, value) => {
                let reached = self.select(path, nodes)?.into_owned();
                // Without nodes the value is never computed, and so cannot fail.
                let value = if reached.is_empty() {
                    Prepared::Sequence(Vec::new())
                } else {
                    self.prepare_whole(value, &reached)?
                };
                let own = if nodes.len() == 1 {
                    Prepared::Constant(Value::Nodes(reached.clone().into()))
                } else {
                    self.prepare_whole(path, nodes)?
                };
                Prepared::Map(Box::new(Mapping { nodes: own, reached, value }))
            }
            Form::Sequence(items) => {
                Prepared::Sequence(items.iter().map(|item| self.prepare_whole(item, nodes)).collect::<Result<_, _>>()?)
            }
            Form::Negate(operand) => Prepared::Negate(Box::new(self.prepare_scalar(operand, nodes)?)),
            Form::Call(function, arguments) => self.prepare_call(*function, arguments, nodes)?,
            Form::Path(_) | Form::Set(..) | Form::View(_) | Form::String(_) | Form::Number(_) => {
                self.prepare_whole(expression, nodes)?
            }
        })
    }

    /// Prepares one side of a comparison. Nodes that are compared with a boolean count as one.
    fn prepare_side(&mut self, own: &Xpath, other: &Xpath, nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        let is_truth = own.result() == Type::Nodes && other.result() == Type::Boolean;
        if is_truth { self.prepare_truth(own, nodes) } else { self.prepare_whole(own, nodes) }
    }

    fn prepare_call(&mut self, function: Function, arguments: &[Xpath], nodes: &[Node]) -> Result<Prepared<'d>, Stop> {
        if function == Function::Count && arguments[0].relative_steps().is_some_and(has_unique_routes) {
            return self.aggregate_path(&arguments[0], nodes, Aggregate::Count).map(Prepared::Counts);
        } else if let Some(prepared) = self.prepare_on_sequence(function, arguments, nodes)? {
            return Ok(prepared);
        }
        let prepare = |argument: &Xpath| match function {
            Function::Count | Function::Sum => self.prepare_whole(argument, nodes),
            Function::Boolean | Function::Not => self.prepare_truth(argument, nodes),
            Function::Exists | Function::Empty => self.prepare_first(argument, nodes),
            _ if function.describes_node() => self.prepare_first(argument, nodes),
            _ => self.prepare_scalar(argument, nodes),
        };
        let mut prepared: Vec<Prepared> = arguments.iter().map(prepare).collect::<Result<_, _>>()?;
        let constant = |argument: &Prepared| match argument {
            Prepared::Constant(value) => Some(value.borrowed().into_string(self.tree).into_owned()),
            _ => None,
        };
        let constants: Option<Vec<String>> = prepared.iter().skip(1).map(constant).collect();
        let mut subject = || Box::new(prepared.remove(0));
        Ok(match (function, constants.as_deref()) {
            (Function::Position, _) => Prepared::Position,
            (Function::Last, _) => Prepared::Size,
            (Function::Contains, Some([needle])) => Prepared::Contains(subject(), Box::new(Needle::new(needle))),
            (Function::StartsWith, Some([start])) => Prepared::StartsWith(subject(), start.clone()),
            (Function::Matches, Some([pattern, flags @ ..])) => match self.regex(pattern, &flags.concat()) {
                Some(regex) => Prepared::Matches(subject(), regex),
                None => Prepared::Constant(Value::Boolean(false)),
            },
            (Function::Lang, _) => Prepared::Call(function, vec![*subject(), Prepared::Firsts(self.languages(nodes))]),
            _ => Prepared::Call(function, prepared),
        })
    }

    /// The nearest `xml:lang` of each node.
    fn languages(&self, nodes: &[Node]) -> Vec<Option<Node>> {
        let tree = self.tree;
        let attributes =
            tree.name_id(Label::new(Kind::Attribute, XML_NAMESPACE, "lang")).map_or(&[][..], |name| tree.named(name));
        let rows = attributes.iter().map(|node| Some(node.index() as u32));
        let holders = Aggregates::sparse(&parents(tree, attributes), rows, Aggregate::Last);
        let nearest = aggregate_step(tree, Axis::AncestorOrSelf, nodes, &holders);
        nearest.values_at(nodes.iter().copied()).map(|row| Some(Node::at(row? as usize))).collect()
    }
}
