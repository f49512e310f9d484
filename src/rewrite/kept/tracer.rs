//! Follows a plan from place to place, and notes what it reads that no view keeps there.
//!
//! A step may pass nodes that are not all in the views, as `B/revision` does if only another view keeps those.
//! It then finds those that are. So nodes must be present only where the lack of one would show: at the end of a path,
//! where positions count, and before a step up or sideways.

use super::places::{Anchor, Atlas, Place, passing};
use super::{ResultReads, Shortfall, Unkept};
use crate::document::LabelPaths;
use crate::rewrite::{Identity, Key};
use crate::support::{Control, Stop};
use crate::xpath::{Axis, Form, Kept, Origin, Path, Selector, SetOperation, Step, Type, Xpath};
use itertools::Itertools;
use std::cell::RefCell;
use std::sync::Arc;

/// Judges plans over the views of one version of a document. They must stay inside their views.
pub struct KeptReads<'a> {
    atlas: RefCell<Atlas<'a>>,
    joins: RefCell<Vec<KeyedJoin<'a>>>,
    identity: &'a Identity,
    control: &'a Control,
}

/// An intersection whose key has been looked for. That takes a proof for each operand, and a search asks often.
struct KeyedJoin<'a> {
    join: Xpath,
    key: Option<&'a Arc<Key>>,
}

pub(super) struct Tracer<'t, 'a> {
    pub atlas: &'t mut Atlas<'a>,
    joins: &'t mut Vec<KeyedJoin<'a>>,
    identity: &'a Identity,
    control: &'a Control,
    unkept: Vec<Anchor>,
}

pub(super) type Traced = Result<Vec<Place>, Stop>;

impl<'a> KeptReads<'a> {
    /// With an outline it judges by label paths, and otherwise by the text of the paths, for any document.
    pub fn new(outline: Option<&'a LabelPaths>, identity: &'a Identity, control: &'a Control) -> Self {
        Self { atlas: RefCell::new(Atlas::new(outline)), joins: RefCell::default(), identity, control }
    }

    pub(super) fn with_tracer<T>(&self, work: impl FnOnce(&mut Tracer) -> T) -> T {
        let (atlas, joins) = (&mut self.atlas.borrow_mut(), &mut self.joins.borrow_mut());
        work(&mut Tracer { atlas, joins, identity: self.identity, control: self.control, unkept: Vec::new() })
    }

    /// `None` if the views keep all that the plan reads, and all that `reading` does from the nodes that it selects.
    pub fn shortfall(&self, plan: &Xpath, reading: &ResultReads) -> Result<Option<Shortfall>, Stop> {
        if !plan.traits().reads_partial_views {
            return Ok(None);
        }
        self.with_tracer(|tracer| {
            tracer.whole_plan(plan, reading)?;
            let describe =
                |anchor: &Anchor| Unkept { view: tracer.atlas.view(anchor).clone(), path: anchor.trail.path() };
            let unkept = tracer.unkept.iter().unique().map(describe).collect_vec();
            let is_certain = !tracer.atlas.is_rough;
            Ok((!unkept.is_empty()).then(|| Shortfall { plan: plan.clone(), unkept, is_certain }))
        })
    }
}

impl<'a> Tracer<'_, 'a> {
    fn whole_plan(&mut self, plan: &Xpath, reading: &ResultReads) -> Result<(), Stop> {
        if plan.result() != Type::Nodes {
            return self.value(plan, &[]);
        }
        let found = self.nodes(plan, &[])?;
        if let Ok(Some(key)) = self.identity.audit(plan, self.control)? {
            self.read_key(key, &found)?;
        }
        let count = self.unkept.len();
        reading.0.iter().try_for_each(|value| self.value(value, &found))?;
        if self.unkept.len() == count {
            self.need_present(&found);
        }
        Ok(())
    }

    /// The result of the work if all that it reads is kept. Either way, nothing is noted.
    pub fn if_kept<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Stop>) -> Result<Option<T>, Stop> {
        let count = self.unkept.len();
        let result = work(self)?;
        Ok((self.unkept.drain(count..).count() == 0).then_some(result))
    }

    fn need(&mut self, places: &[Place], least: Kept) {
        for place in places.iter().filter(|place| self.atlas.kept(place) < least) {
            self.unkept.extend_from_slice(&place.anchors);
        }
    }

    fn need_present(&mut self, places: &[Place]) {
        self.need(places, Kept::Bare);
    }

    /// By keys, the key with which the operands of `join` are matched.
    pub fn key_for(&mut self, join: &Xpath) -> Result<Option<&'a Arc<Key>>, Stop> {
        if self.identity.has_ids() {
            return Ok(None);
        } else if let Some(known) = self.joins.iter().find(|known| known.join == *join) {
            return Ok(known.key);
        }
        let key = self.identity.key_for_join(join, self.control)?.ok().flatten();
        self.joins.push(KeyedJoin { join: join.clone(), key });
        Ok(key)
    }

    pub fn read_key(&mut self, key: &Key, places: &[Place]) -> Result<(), Stop> {
        self.need_present(places);
        let as_path = |field: &Vec<_>| Xpath::path(Origin::Context, field.iter().map(Step::from).collect());
        key.fields.iter().try_for_each(|field| self.value(&as_path(field), places))
    }

    /// An expression whose nodes, if it selects any, stand for their texts.
    fn value(&mut self, expression: &Xpath, context: &[Place]) -> Result<(), Stop> {
        if expression.result() == Type::Nodes {
            let found = self.nodes(expression, context)?;
            self.need(&found, Kept::Subtree);
            return Ok(());
        } else if let Form::Map(nodes, of_each) = expression.form() {
            let found = self.nodes(nodes, context)?;
            self.need_present(&found);
            return self.value(of_each, &found);
        }
        let read = if expression.ignores_text_of_operands() { Self::condition } else { Self::value };
        expression.operands().into_iter().try_for_each(|operand| read(self, operand, context))
    }

    /// An expression of whose nodes, if it selects any, it only matters which they are.
    fn condition(&mut self, expression: &Xpath, context: &[Place]) -> Result<(), Stop> {
        if expression.result() != Type::Nodes {
            return self.value(expression, context);
        }
        let found = self.nodes(expression, context)?;
        self.need_present(&found);
        Ok(())
    }

    pub fn nodes(&mut self, expression: &Xpath, context: &[Place]) -> Traced {
        self.control.tick()?;
        match expression.form() {
            _ if context.is_empty() && !expression.traits().reads_views => Ok(Vec::new()),
            Form::View(view) if !view.keep.is_whole() => Ok(self.atlas.results_of(view)),
            Form::Path(Path { origin, steps }) => {
                let start = match origin {
                    Origin::Root => Vec::new(),
                    Origin::Context => context.to_vec(),
                    Origin::Filtered(head, filters) => {
                        let found = self.nodes(head, context)?;
                        filters.iter().try_fold(found, |found, filter| self.filter(found, filter))?
                    }
                };
                steps.iter().try_fold(start, |from, Step { selector, predicates }| {
                    let found = self.select(&from, selector)?;
                    predicates.iter().try_fold(found, |found, predicate| self.filter(found, predicate))
                })
            }
            Form::Set(first, rest) => self.combine(expression, first, rest, context),
            _ => {
                expression.operands().into_iter().try_for_each(|operand| self.value(operand, context))?;
                Ok(Vec::new())
            }
        }
    }

    fn combine(&mut self, join: &Xpath, first: &Xpath, rest: &[(SetOperation, Xpath)], context: &[Place]) -> Traced {
        let key = if join.traits().reads_partial_views { self.key_for(join)? } else { None };
        let operand = |tracer: &mut Self, operand: &Xpath| {
            let found = tracer.nodes(operand, context)?;
            key.map_or(Ok(()), |key| tracer.read_key(key, &found)).map(|()| found)
        };
        let mut found = operand(self, first)?;
        for (operation, other) in rest {
            let other = operand(self, other)?;
            match operation {
                SetOperation::Union => found = found.into_iter().chain(other).unique().collect(),
                SetOperation::Intersect => found = self.atlas.intersection(found, &other),
                SetOperation::Except => self.need_present(&other),
            }
        }
        Ok(found)
    }

    pub fn select(&mut self, from: &[Place], selector: &Selector) -> Traced {
        let (axis, test) = match selector {
            Selector::Group(group) => return self.nodes(group, from),
            Selector::Axis(axis, test) if axis.goes_down() => return Ok(self.atlas.down(from, *axis, test)),
            Selector::Axis(axis, test) => (*axis, test),
        };
        // The other axes leave the views, which is refused elsewhere.
        if axis != Axis::Parent && !axis.goes_sideways() {
            return Ok(Vec::new());
        }
        self.need_present(from);
        let parents = self.atlas.parents(from);
        Ok(self.atlas.down(&parents, if axis == Axis::Parent { Axis::Itself } else { Axis::Child }, test))
    }

    pub fn filter(&mut self, mut places: Vec<Place>, predicate: &Xpath) -> Traced {
        if let [_, _, ..] = &predicate.conjuncts()[..] {
            return predicate.conjuncts().iter().try_fold(places, |places, part| self.filter(places, part));
        } else if predicate.is_positional() {
            self.need_present(&places);
        }
        // A test of the node's own name is right on those that are there, but does not show that all are.
        if predicate.as_self_test().is_some() {
            return Ok(passing(places, predicate));
        }
        let is_local = predicate.is_local();
        let needs_check = |place: &&Place| !is_local || self.atlas.kept(place) != Kept::Subtree;
        self.condition(predicate, &places.iter().filter(needs_check).cloned().collect_vec())?;
        if demands_a_node_below(predicate) {
            places.iter_mut().for_each(|place| place.is_present = true);
        }
        Ok(passing(places, predicate))
    }
}

/// Whether a node passes only if it lies above one that the predicate reads, and so is in the views together with that.
fn demands_a_node_below(predicate: &Xpath) -> bool {
    let goes_down = |nodes: &Xpath| nodes.relative_steps().is_some_and(|steps| steps.iter().all(Step::goes_down));
    match predicate.form() {
        Form::Compare(left, _, right) => goes_down(left) && right.result() != Type::Boolean,
        _ => goes_down(predicate),
    }
}
