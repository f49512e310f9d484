//! The paths that a view must keep of its records, so that some expressions can be read from them.
//!
//! This only proposes what to keep. Whether a plan may read a view is for the rewriter to say.

use crate::pattern::Kind;
use crate::xpath::{Axis, Form, Function, Keep, KeptPath, Origin, Path, Selector, Step, Test, Type, Xpath};

/// An expression that is evaluated from a node.
#[derive(Clone)]
pub(super) struct Use {
    pub expression: Xpath,
    /// What is needed of the nodes that it selects.
    pub need: Need,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// Which nodes they are, as for `count()`.
    Identity,
    Content,
}

impl Use {
    pub fn of_node(need: Need) -> Self {
        Self { expression: Xpath::context(), need }
    }
}

impl Need {
    pub fn of_operands(form: &Form) -> Self {
        use Function::{Boolean, Count, Empty, Exists, Not};
        match form {
            Form::Logic(..) | Form::Call(Boolean | Count | Empty | Exists | Not, _) => Self::Identity,
            Form::Call(function, _) if function.describes_node() => Self::Identity,
            _ => Self::Content,
        }
    }
}

/// Steps down from the record, without predicates.
type Steps = Vec<Step>;

/// More paths than this, as many nested unions give, are not worth listing.
const MOST_PATHS: usize = 256;

/// `None` if one of them looks outside the record. Paths from the root do not count, as they have views of their own.
pub(super) fn paths_read(uses: &[Use]) -> Option<Keep> {
    let mut reader = Reader::default();
    uses.iter().try_for_each(|own| reader.read(&own.expression, &[Vec::new()], own.need))?;
    // The nodes on the way to a kept path are there too.
    let Reader { mut kept, mut counted } = reader;
    counted.sort_by_key(|path| std::cmp::Reverse(path.len()));
    for path in counted {
        if !kept.iter().any(|longer| longer.starts_with(&path)) {
            kept.push(path);
        }
    }
    Some(keep_of(kept))
}

/// What holds all that either does.
pub fn kept_union(one: &Keep, other: &Keep) -> Keep {
    let (Keep::Paths(one), Keep::Paths(other)) = (one, other) else { return Keep::Whole };
    let steps = |path: &KeptPath| path.steps().iter().map(|step| Step::along(step.axis, step.test.clone())).collect();
    keep_of(one.iter().chain(other.iter()).map(steps).collect())
}

/// Leaves out the paths that lie below others.
fn keep_of(paths: Vec<Steps>) -> Keep {
    let mut outermost: Vec<Steps> = Vec::new();
    for path in paths {
        if !outermost.iter().any(|known| path.starts_with(known)) {
            outermost.retain(|known| !known.starts_with(&path));
            outermost.push(path);
        }
    }
    outermost.iter().map(|steps| KeptPath::new(steps)).collect::<Option<Vec<_>>>().map_or(Keep::Whole, Keep::of)
}

#[derive(Default)]
struct Reader {
    /// Those whose content is read.
    kept: Vec<Steps>,
    /// Those of which it only matters which nodes they have.
    counted: Vec<Steps>,
}

impl Reader {
    fn read(&mut self, expression: &Xpath, context: &[Steps], need: Need) -> Option<()> {
        match expression.form() {
            _ if expression.is_constant() => {}
            Form::Call(Function::Id | Function::Lang, _) => return None,
            Form::Map(nodes, value) => {
                let selected = self.select(nodes, context)?;
                // `a/b` needs no `a` that lacks a `b`, but `a/name()` has a value for each.
                if value.result() != Type::Nodes {
                    self.keep_nodes(&selected);
                }
                self.read(value, &selected, need)?;
            }
            _ if expression.result() == Type::Nodes => {
                let selected = self.select(expression, context)?;
                match need {
                    Need::Content => self.kept.extend(selected),
                    Need::Identity => self.keep_nodes(&selected),
                }
            }
            form => {
                let need = Need::of_operands(form);
                expression.operands().into_iter().try_for_each(|operand| self.read(operand, context, need))?;
            }
        }
        Some(())
    }

    /// The record itself is always there.
    fn keep_nodes(&mut self, paths: &[Steps]) {
        self.counted.extend(paths.iter().filter(|steps| !steps.is_empty()).cloned());
    }

    /// Keeps what the predicates of `nodes` read, and gives the paths of what it selects.
    fn select(&mut self, nodes: &Xpath, context: &[Steps]) -> Option<Vec<Steps>> {
        let selected = match nodes.form() {
            _ if nodes.is_constant() => Vec::new(),
            Form::Path(Path { origin, steps }) => {
                let mut selected = context.to_vec();
                if let Origin::Filtered(head, filters) = origin {
                    selected = self.select(head, context)?;
                    self.filter(&selected, filters)?;
                }
                steps.iter().try_fold(selected, |from, step| self.step(step, &from))?
            }
            Form::Set(..) => {
                let operands = nodes.operands().into_iter().map(|operand| self.select(operand, context));
                operands.collect::<Option<Vec<_>>>()?.concat()
            }
            _ => return None,
        };
        (selected.len() <= MOST_PATHS).then_some(selected)
    }

    fn filter(&mut self, paths: &[Steps], predicates: &[Xpath]) -> Option<()> {
        if predicates.iter().any(Xpath::is_positional) {
            self.keep_nodes(paths);
        }
        predicates.iter().try_for_each(|predicate| self.read(predicate, paths, Need::Identity))
    }

    fn step(&mut self, step: &Step, from: &[Steps]) -> Option<Vec<Steps>> {
        let selected = match &step.selector {
            Selector::Group(group) => self.select(group, from)?,
            Selector::Axis(axis, test) => {
                from.iter().map(|steps| self.along(*axis, test, steps)).collect::<Option<_>>()?
            }
        };
        self.filter(&selected, &step.predicates)?;
        Some(selected)
    }

    fn along(&mut self, axis: Axis, test: &Test, from: &[Step]) -> Option<Steps> {
        let mut steps = from.to_vec();
        if axis == Axis::Parent || axis.goes_sideways() {
            self.keep_nodes(&[steps.clone()]);
            if !matches!(steps.pop()?.axis()?, Axis::Child | Axis::Attribute) {
                self.kept.push(steps.clone());
            }
        }
        let down = match axis {
            Axis::Itself | Axis::Parent => return Some(steps),
            Axis::FollowingSibling | Axis::PrecedingSibling => Axis::Child,
            Axis::Descendant => Axis::DeepChild,
            _ if axis.goes_down() => axis,
            _ => return None,
        };
        if down == Axis::DescendantOrSelf || !matches!(test.kind(), Some(Kind::Element | Kind::Attribute)) {
            // Text is kept with the element that holds it.
            self.kept.push(steps.clone());
        }
        steps.push(Step::along(down, test.clone()));
        Some(steps)
    }
}
