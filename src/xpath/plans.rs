//! Plans, which are expressions that read views: unfolding them, and checking that they stay inside the stored
//! subtrees.

use super::{Axis, Form, Function, Origin, Path, Selector, SetOperation, Step, Test, View, Xpath};
use crate::pattern::Kind;
use std::sync::Arc;

impl View {
    /// The path from the root of the view's document to its results. A result that is no element sits on a holder
    /// element.
    pub fn steps_to_results(&self) -> Vec<Step> {
        let holder = || Step::along(Axis::Child, Test::Kind(Kind::Element));
        let test = self.definition.result_test();
        match (test.kind(), &test) {
            (Some(Kind::Element), Test::Label(_)) | (None, _) => vec![Step::along(Axis::Child, test)],
            (Some(Kind::Element), _) => vec![holder()],
            (Some(Kind::Attribute), Test::Label(_)) => vec![Step::along(Axis::DeepAttribute, test)],
            (Some(Kind::Attribute), _) => vec![holder(), Step::along(Axis::Attribute, test)],
            (Some(_), _) => vec![holder(), Step::along(Axis::Child, test)],
        }
    }
}

impl Xpath {
    /// A test that every result passes.
    pub fn result_test(&self) -> Test {
        match self.form() {
            Form::View(view) => view.definition.result_test(),
            Form::Path(Path { origin, steps }) => {
                match (steps.iter().rfind(|step| !step.is_self()).map(|step| &step.selector), origin) {
                    (Some(Selector::Axis(axis, Test::Node)), _) if axis.written() == Axis::Attribute => {
                        Test::Kind(Kind::Attribute)
                    }
                    (Some(Selector::Axis(_, test)), _) => test.clone(),
                    (Some(Selector::Group(nodes)), _) | (None, Origin::Filtered(nodes, _)) => nodes.result_test(),
                    (None, _) => Test::Node,
                }
            }
            Form::Set(first, rest) => rest.iter().fold(first.result_test(), |own, (operation, operand)| {
                let other = operand.result_test();
                match operation {
                    SetOperation::Intersect if own.includes(&other) => other,
                    SetOperation::Union if !own.includes(&other) => {
                        own.kind().filter(|_| own.kind() == other.kind()).map_or(Test::Node, Test::Kind)
                    }
                    _ => own,
                }
            }),
            _ => Test::Kind(Kind::Element),
        }
    }

    /// From left to right, each as often as it is read.
    pub fn views(&self) -> Vec<Arc<View>> {
        let mut views = Vec::new();
        self.visit(&mut |part| {
            if let Form::View(view) = part.form() {
                views.push(view.clone());
            }
        });
        views
    }

    /// The query over the document, with each view replaced by its definition.
    pub fn unfold(&self) -> Self {
        match self.form() {
            _ if !self.traits().reads_views => self.clone(),
            Form::View(view) => view.definition.clone(),
            _ => self.map_parts(&mut Self::unfold),
        }
    }

    /// Whether some path of it starts at the document node, and not at a view.
    pub fn starts_at_document(&self) -> bool {
        matches!(self.form(), Form::Path(Path { origin: Origin::Root, .. }) | Form::Call(Function::Id, _))
            || self.operands().into_iter().any(Self::starts_at_document)
    }

    /// Whether a plan looks at nothing outside the subtrees of its views' results.
    /// A part that reads no view may look anywhere.
    pub fn stays_inside_views(&self) -> bool {
        self.plan_level().is_some()
    }

    /// The least depth of its nodes below the views' results: 1 for `v/a`, 0 for `v/a/..`, and `None` for `v/..`.
    fn plan_level(&self) -> Option<usize> {
        match self.form() {
            _ if !self.traits().reads_views => Some(0),
            Form::Call(Function::Id, _) => None,
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                let level = nodes.plan_level()?;
                steps.iter().try_fold(unless_joining_outside(filters, level)?, |level, step| match step.axis() {
                    Some(_) => unless_joining_outside(&step.predicates, selector_level(&step.selector, level)?),
                    None => steps_level(std::slice::from_ref(step), level),
                })
            }
            Form::Path(_) => None,
            Form::Map(nodes, value) => value.level_from(nodes.plan_level()?),
            _ => least(self.operands().into_iter().map(Self::plan_level), 0),
        }
    }

    /// For a condition of a plan that compares its node with views, as `@id = v/@ref` does.
    fn joins_inside_views(&self, level: usize) -> bool {
        match self.form() {
            _ if !self.traits().reads_views => self.level_from(level).is_some(),
            _ if self.is_constant() => !self.starts_at_document() && self.stays_inside_views(),
            Form::Path(_) | Form::Set(..) | Form::Map(..) | Form::Call(Function::Id | Function::Lang, _) => false,
            _ => self.operands().into_iter().all(|operand| operand.joins_inside_views(level)),
        }
    }

    /// Whether a plan reads a view inside a predicate.
    pub fn joins_views(&self) -> bool {
        matches!(self.form(), Form::Path(path) if path.inner_parts().any(|part| part.traits().reads_views))
            || self.operands().into_iter().any(Self::joins_views)
    }

    /// Whether it looks only at the subtree of its context node.
    pub fn is_local(&self) -> bool {
        self.level_from(0).is_some()
    }

    /// As `plan_level`, from a context node that lies `level` below the top of what is stored.
    fn level_from(&self, level: usize) -> Option<usize> {
        match self.form() {
            Form::View(_)
            | Form::Call(Function::Id | Function::Lang, _)
            | Form::Path(Path { origin: Origin::Root, .. }) => None,
            Form::Path(Path { origin: Origin::Context, steps }) => steps_level(steps, level),
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                steps_level(steps, unless_looking_outside(filters, nodes.level_from(level)?)?)
            }
            Form::Map(nodes, value) => value.level_from(nodes.level_from(level)?),
            _ => least(self.operands().into_iter().map(|operand| operand.level_from(level)), level),
        }
    }
}

/// `level`, if the predicates of a node that lies there stay inside what is stored.
fn unless_looking_outside(predicates: &[Xpath], level: usize) -> Option<usize> {
    predicates.iter().all(|predicate| predicate.level_from(level).is_some()).then_some(level)
}

/// The same on the way to a plan's results, where predicates without positions may read other views.
fn unless_joining_outside(predicates: &[Xpath], level: usize) -> Option<usize> {
    if predicates.iter().any(Xpath::is_positional) {
        return unless_looking_outside(predicates, level);
    }
    predicates.iter().all(|predicate| predicate.joins_inside_views(level)).then_some(level)
}

fn least(levels: impl Iterator<Item = Option<usize>>, if_none: usize) -> Option<usize> {
    Some(levels.collect::<Option<Vec<_>>>()?.into_iter().min().unwrap_or(if_none))
}

/// Whether the steps look only at the subtree of the node that they start from.
pub fn are_local(steps: &[Step]) -> bool {
    steps_level(steps, 0).is_some()
}

fn steps_level(steps: &[Step], level: usize) -> Option<usize> {
    let after = |level, step: &Step| unless_looking_outside(&step.predicates, selector_level(&step.selector, level)?);
    steps.iter().try_fold(level, after)
}

fn selector_level(selector: &Selector, level: usize) -> Option<usize> {
    match selector {
        Selector::Group(group) => group.level_from(level),
        Selector::Axis(axis, _) => match axis.written() {
            Axis::Child | Axis::Attribute | Axis::Descendant => Some(level + 1),
            Axis::Itself | Axis::DescendantOrSelf => Some(level),
            Axis::Parent => level.checked_sub(1),
            Axis::FollowingSibling | Axis::PrecedingSibling if level > 0 => Some(level),
            _ => None,
        },
    }
}
