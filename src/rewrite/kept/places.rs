//! Places, and the steps that lead from one to others.

use super::trail::Trail;
use crate::document::{LabelPaths, ShapeId};
use crate::pattern::{Kind, Label};
use crate::xpath::{Axis, Form, Function, Kept, Logic, Origin, Path, Selector, SetOperation, Test, View, Xpath};
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// A step that would visit more label paths, or give more places, is judged without the outline.
const MOST_VISITED: usize = 100_000;
const MOST_PLACES: usize = 2_000;
/// The same goes for one that would go deeper.
const MOST_LEVELS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LabelPath(usize);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Branch {
    parent: Option<LabelPath>,
    shape: ShapeId,
}

/// The nodes of a place lie at the end of `trail` from a result of the view with this number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Anchor {
    pub view: usize,
    pub trail: Trail,
}

/// Some of the nodes that an expression selects in the whole document.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub test: Test,
    /// `None` without the outline, and for text nodes and comments.
    path: Option<LabelPath>,
    /// One for each operand through which the plan reaches the nodes. They have what any of those keeps.
    pub anchors: Vec<Anchor>,
    /// Whether its nodes are in the views whatever those keep. Results are, and so are the ancestors of a kept node.
    pub is_present: bool,
}

/// The label paths and the partial views that have been met so far.
pub struct Atlas<'a> {
    outline: Option<&'a LabelPaths>,
    paths: IndexSet<Branch, FxBuildHasher>,
    views: Vec<(Arc<View>, Vec<Place>)>,
    /// Whether something was too large to be followed exactly, so that more may be kept than it seems.
    pub is_rough: bool,
}

impl Place {
    /// Those of its nodes that pass the test. `None` if none can.
    pub fn narrowed(&self, test: &Test) -> Option<Self> {
        if test.excludes(&self.test) {
            return None;
        }
        let mut place = self.clone();
        if self.test.includes(test) {
            place.test = test.clone();
            place.anchors.iter_mut().for_each(|anchor| anchor.trail.narrow(test));
        }
        Some(place)
    }

    fn may_hold_nodes(&self) -> bool {
        matches!(self.test.kind(), None | Some(Kind::Document | Kind::Element))
    }

    fn below(&self, test: Test, path: Option<LabelPath>, extend: impl Fn(&mut Trail)) -> Self {
        let mut anchors = self.anchors.clone();
        anchors.iter_mut().for_each(|anchor| extend(&mut anchor.trail));
        Self { test, path, anchors, is_present: false }
    }

    /// The nodes that lie in both places.
    fn shared_with(&self, other: &Self) -> Option<Self> {
        let (own, other) = (self.narrowed(&other.test)?, other.narrowed(&self.test)?);
        let anchors = own.anchors.into_iter().chain(other.anchors).unique().collect();
        let is_present = own.is_present || other.is_present;
        Some(Self { test: own.test, path: own.path.or(other.path), anchors, is_present })
    }
}

/// The test as tests for one kind of node each, of those that lie along the axis.
fn by_kind(axis: Axis, test: &Test) -> Vec<Test> {
    let all = match axis.principal_kind() {
        Kind::Attribute => vec![Test::Kind(Kind::Attribute)],
        _ => [Kind::Text, Kind::Comment]
            .map(|kind| Test::Label(Label::new(kind, "", "")))
            .into_iter()
            .chain([Kind::Element, Kind::Instruction].map(Test::Kind))
            .collect(),
    };
    match test.kind() {
        None => all,
        kind => Vec::from_iter(all.iter().any(|own| own.kind() == kind).then(|| test.clone())),
    }
}

impl<'a> Atlas<'a> {
    pub fn new(outline: Option<&'a LabelPaths>) -> Self {
        Self { outline, paths: IndexSet::default(), views: Vec::new(), is_rough: false }
    }

    pub fn view(&self, anchor: &Anchor) -> &Arc<View> {
        &self.views[anchor.view].0
    }

    pub fn kept(&self, place: &Place) -> Kept {
        let least = if place.is_present { Kept::Bare } else { Kept::Nothing };
        let kept =
            place.anchors.iter().map(|anchor| anchor.trail.kept_by(&self.view(anchor).keep)).fold(least, Kept::max);
        // Other nodes than elements are never there without their values.
        if kept == Kept::Bare && !place.may_hold_nodes() { Kept::Subtree } else { kept }
    }

    /// Where the results of a partial view lie.
    pub fn results_of(&mut self, view: &Arc<View>) -> Vec<Place> {
        if let Some((_, places)) = self.views.iter().find(|(known, _)| Arc::ptr_eq(known, view)) {
            return places.clone();
        }
        let anywhere = Place { test: view.definition.result_test(), path: None, anchors: Vec::new(), is_present: true };
        let anchors = vec![Anchor { view: self.views.len(), trail: Trail::default() }];
        let found = self.on_outline(&view.definition).unwrap_or(vec![anywhere]);
        let as_result = |place| Place { anchors: anchors.clone(), is_present: true, ..place };
        let places = found.into_iter().map(as_result).collect_vec();
        self.views.push((view.clone(), places.clone()));
        places
    }

    /// The label paths that a definition may select. `None` without the outline, or unless it goes down from the root.
    fn on_outline(&mut self, nodes: &Xpath) -> Option<Vec<Place>> {
        let outline = self.outline?;
        match nodes.form() {
            Form::Path(Path { origin, steps }) => {
                let mut found = match origin {
                    Origin::Filtered(head, _) => self.on_outline(head)?,
                    Origin::Context => return None,
                    Origin::Root => {
                        let path = Some(self.intern(Branch { parent: None, shape: outline.root() }));
                        vec![Place {
                            test: Test::Label(Label::document()),
                            path,
                            anchors: Vec::new(),
                            is_present: true,
                        }]
                    }
                };
                for step in steps {
                    let Selector::Axis(axis, test) = &step.selector else { return None };
                    found = axis.goes_down().then(|| self.down(&found, *axis, test))?;
                    found = step.predicates.iter().fold(found, passing);
                }
                Some(found)
            }
            Form::Set(first, rest) => {
                let mut found = self.on_outline(first)?;
                for (_, operand) in rest.iter().filter(|(operation, _)| *operation == SetOperation::Union) {
                    found.extend(self.on_outline(operand)?);
                }
                Some(found.into_iter().unique().collect())
            }
            _ => None,
        }
    }

    fn intern(&mut self, branch: Branch) -> LabelPath {
        LabelPath(self.paths.insert_full(branch).0)
    }

    /// The step along an axis that stays in the subtree.
    pub fn down(&mut self, from: &[Place], axis: Axis, test: &Test) -> Vec<Place> {
        let mut found = Vec::new();
        if matches!(axis, Axis::Itself | Axis::DescendantOrSelf) {
            found.extend(from.iter().filter_map(|place| place.narrowed(test)));
        }
        if axis == Axis::Itself {
            return found;
        }
        let (is_deep, mut visits_left) = (!matches!(axis, Axis::Child | Axis::Attribute), MOST_VISITED);
        for (place, test) in from.iter().filter(|place| place.may_hold_nodes()).cartesian_product(&by_kind(axis, test))
        {
            let is_in_outline = place.path.is_some() && !test.kind().is_some_and(Kind::is_leaf);
            let has_room = found.len() < MOST_PLACES;
            match (is_in_outline && has_room).then(|| self.walk(place, test, is_deep, &mut visits_left)).flatten() {
                Some(places) => found.extend(places),
                None => {
                    self.is_rough |= is_in_outline;
                    found.push(place.below(test.clone(), None, |trail| trail.extend(test, is_deep)));
                }
            }
        }
        found.into_iter().unique().collect()
    }

    /// The label paths below a place that pass the test. `None` if there are too many to look at.
    fn walk(&mut self, from: &Place, test: &Test, is_deep: bool, visits_left: &mut usize) -> Option<Vec<Place>> {
        let outline = self.outline?;
        let wanted = if let Test::Label(label) = test { label.bit() } else { 0 };
        let (mut found, mut pending) = (Vec::new(), vec![(from.path?, Vec::new())]);
        while let Some((parent, above)) = pending.pop() {
            for &shape in &outline[self.paths[parent.0].shape].children {
                *visits_left = visits_left.checked_sub(1)?;
                let label = outline[shape].label;
                if outline[shape].labels & wanted != wanted || !(is_deep || test.accepts(label)) {
                    continue;
                } else if above.len() > MOST_LEVELS || found.len() > MOST_PLACES {
                    return None;
                }
                let (path, labels) =
                    (self.intern(Branch { parent: Some(parent), shape }), [&above[..], &[label]].concat());
                if test.accepts(label) {
                    let extend =
                        |trail: &mut Trail| labels.iter().for_each(|&own| trail.extend(&Test::Label(own), false));
                    found.push(from.below(Test::Label(label), Some(path), extend));
                }
                pending.extend(is_deep.then_some((path, labels)));
            }
        }
        Some(found)
    }

    /// Those that lie outside the views are left out, as no plan may go there in any case.
    pub fn parents(&self, from: &[Place]) -> Vec<Place> {
        let parent = |place: &Place| {
            let up = |anchor: &Anchor| Some(Anchor { view: anchor.view, trail: anchor.trail.to_parent()? });
            let anchors = place.anchors.iter().filter_map(up).unique().collect_vec();
            let path = place.path.and_then(|path| self.paths[path.0].parent);
            let label = path.zip(self.outline).map(|(path, outline)| outline[self.paths[path.0].shape].label);
            let test = label.map_or(Test::Node, Test::Label);
            (!anchors.is_empty()).then_some(Place { test, path, anchors, is_present: true })
        };
        from.iter().filter_map(parent).unique().collect()
    }

    /// A node of an intersection has what any of its operands keeps.
    pub fn intersection(&mut self, left: Vec<Place>, right: &[Place]) -> Vec<Place> {
        let mut by_path = FxHashMap::<_, Vec<&Place>>::default();
        right.iter().for_each(|place| by_path.entry(place.path).or_default().push(place));
        let mut shared = Vec::new();
        for own in &left {
            let others = match own.path {
                Some(_) => [own.path, None].iter().filter_map(|path| by_path.get(path)).flatten().copied().collect(),
                None => right.iter().collect_vec(),
            };
            shared.extend(others.into_iter().filter_map(|other| own.shared_with(other)));
            if shared.len() > 2 * MOST_PLACES {
                self.is_rough = true;
                return left;
            }
        }
        shared.into_iter().unique().collect()
    }
}

/// The places in which a node may pass the predicate, as far as that tests only its name.
pub fn passing(places: Vec<Place>, predicate: &Xpath) -> Vec<Place> {
    match (predicate.as_self_test(), predicate.form()) {
        (Some(test), _) => places.iter().filter_map(|place| place.narrowed(test)).collect(),
        (_, Form::Call(Function::False, _)) => Vec::new(),
        (_, Form::Logic(Logic::And, parts)) => parts.iter().fold(places, passing),
        (_, Form::Logic(Logic::Or, parts)) if parts.iter().all(|part| part.as_self_test().is_some()) => {
            parts.iter().flat_map(|part| passing(places.clone(), part)).unique().collect()
        }
        _ => places,
    }
}
