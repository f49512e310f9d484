//! Turns an expression into a union of patterns, its branches, whose conditions are leaves.

use super::leaves::leaves;
use super::{Axis, Form, Origin, Path, Selector, SetOperation, Step, Test, Xpath};
use crate::pattern::wildcards::narrowed;
use crate::pattern::{self, Kind, Label, Printer, Query, Root, check_reasoning_limits};
use crate::support::{Error, Result, excerpt};
use itertools::Itertools;

/// Each `|` inside a path or an intersection can double the branches.
const MOST_BRANCHES: usize = 256;
const NO_PROPERTY: &str = "it is no property of one node";
const PATHS_MEET: &str = "a DAG can only say that all its paths meet";

impl Xpath {
    /// The one pattern on which the rules are sound. The error says why there is none. `printer` spells the conditions.
    pub fn with_conditions_as_leaves(&self, printer: &Printer) -> Result<Query> {
        let splitter = Splitter { purpose: Purpose::Rules, printer };
        let query = splitter.whole(self)?.remove(0).with_wildcards_resolved();
        let mut labels = query.parts().into_iter().flat_map(|part| &part.steps).map(|step| step.label);
        let Some(nameless) = labels.find(|label| !label.is_name()) else { return Ok(query) };
        let part = format!("`{}` on the main branch", printer.label(nameless));
        let error =
            splitter.refusal(&part, "they need each node there to have the one name of an element or attribute");
        Err(error.hint("`show`, `interleavings` and `union` take it, and so do `check A == B` and `rewrite`"))
    }

    /// They may have wildcards on their main branches. The error says why the expression has no interleavings.
    pub fn branches(&self, printer: &Printer) -> Result<Vec<Query>> {
        let splitter = Splitter { purpose: Purpose::Interleavings, printer };
        let queries = splitter.whole(self)?;
        queries.iter().try_for_each(check_reasoning_limits)?;
        Ok(queries)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// They take a single branch.
    Rules,
    Interleavings,
}

/// Where a step starts.
#[derive(Clone)]
struct Context {
    branches: Vec<Query>,
    /// Whether a `//` waits for the step.
    is_deep: bool,
}

struct Splitter<'p> {
    purpose: Purpose,
    printer: &'p Printer,
}

impl Splitter<'_> {
    fn refusal(&self, part: &str, reason: &str) -> Error {
        let subject = if self.purpose == Purpose::Rules { "the rules" } else { "interleavings" };
        Error::new(format!("{subject} do not apply to {part}, as {reason}"))
            .hint("`show` draws it, and `check A == B` and `rewrite` reason about it without them")
    }

    /// Asks whether `part` may make so many branches.
    fn allow(&self, part: &str, branches: usize) -> Result<()> {
        if branches > 1 && self.purpose == Purpose::Rules {
            let hint = "`interleavings` and `union` take it branch by branch; `check A == B` needs no rules";
            Err(self.refusal(part, PATHS_MEET).hint(hint))
        } else if branches > MOST_BRANCHES {
            Err(Error::over_limit("the expression, with each `|` multiplied out,", MOST_BRANCHES, "branches"))
        } else {
            Ok(())
        }
    }

    fn below_document(&self, branches: Vec<Query>) -> Result<Vec<Query>> {
        if branches.iter().any(|branch| branch.main_branch_size() == 0) {
            return Err(self.refusal("the document node itself", "a pattern selects and tests only nodes below it"));
        }
        Ok(branches)
    }

    fn whole(&self, nodes: &Xpath) -> Result<Vec<Query>> {
        let branches = self.nodes(nodes, None)?;
        self.below_document(branches)
    }

    /// `context` is given for a part that stands as a step, as in `a/(b | c)`.
    fn nodes(&self, nodes: &Xpath, context: Option<&Context>) -> Result<Vec<Query>> {
        let (branches, steps) = match (nodes.form(), context) {
            (Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }), _) => {
                if filters.iter().any(Xpath::is_positional) {
                    return Err(self.refusal("a position in a whole list", NO_PROPERTY));
                }
                let branches = self.nodes(nodes, context)?;
                (self.filtered(branches, filters.clone())?, steps)
            }
            (Form::Path(Path { origin: Origin::Context, steps }), Some(context)) => {
                return self.steps(context.clone(), steps);
            }
            (Form::Path(Path { steps, .. }), None) => (vec![Query::source(Root)], steps),
            _ if nodes.is_union() => {
                let mut branches = Vec::new();
                for operand in nodes.operands() {
                    branches.extend(self.nodes(operand, context)?);
                    self.allow("`|`", branches.len())?;
                }
                return Ok(branches);
            }
            (Form::Set(_, rest), _) if rest.iter().any(|(operation, _)| *operation == SetOperation::Except) => {
                let hint =
                    "write the difference as a condition, as in `//a[not(b)]`; `show` and `check A == B` take `except`";
                return Err(self.refusal("`except`", PATHS_MEET).hint(hint));
            }
            (Form::Set(..), None) => return self.intersection(nodes),
            _ => {
                let shown = format!("`{}`", excerpt(&self.printer.xpath(nodes), 60));
                let reason = if context.is_some() { "it stands as a step" } else { "it is no path of named steps" };
                return Err(self.refusal(&shown, reason));
            }
        };
        self.steps(Context { branches, is_deep: false }, steps)
    }

    fn intersection(&self, nodes: &Xpath) -> Result<Vec<Query>> {
        let choices: Vec<Vec<Query>> = nodes.operands().into_iter().map(|operand| self.whole(operand)).try_collect()?;
        self.allow("`|`", choices.iter().map(Vec::len).fold(1, usize::saturating_mul))?;
        let join = |operands: Vec<Query>| {
            let label = operands.iter().map(Query::output_label).reduce(narrowed);
            let mut joined = Query::intersection(operands);
            label.into_iter().for_each(|label| joined.narrow_output(label));
            joined
        };
        Ok(choices.into_iter().multi_cartesian_product().map(join).collect())
    }

    fn filtered(&self, branches: Vec<Query>, conditions: Vec<Xpath>) -> Result<Vec<Query>> {
        if conditions.is_empty() {
            return Ok(branches);
        }
        let predicates = leaves(conditions, self.printer);
        Ok(self.below_document(branches)?.into_iter().map(|branch| branch.then(&predicates, &[])).collect())
    }

    fn steps(&self, mut context: Context, steps: &[Step]) -> Result<Vec<Query>> {
        for step in steps {
            if step.is_double_slash() {
                context.is_deep = true;
            } else {
                context = Context { branches: self.step(context, step)?, is_deep: false };
            }
        }
        if context.is_deep { self.here_or_below(context.branches, &Test::Node) } else { Ok(context.branches) }
    }

    fn step(&self, context: Context, step: &Step) -> Result<Vec<Query>> {
        let printer = self.printer;
        let shown = || {
            format!("`{}` on the main branch", excerpt(printer.selector(&step.selector).trim_start_matches('/'), 60))
        };
        if !step.has_fixed_positions() {
            return Err(self.refusal(&format!("a position along {}", shown()), NO_PROPERTY));
        }
        let branches = match &step.selector {
            Selector::Group(group) => self.nodes(group, Some(&context))?,
            Selector::Axis(Axis::Itself, test) if !context.is_deep => self.here(context.branches, test)?,
            Selector::Axis(Axis::Itself | Axis::DescendantOrSelf, test) => {
                self.here_or_below(context.branches, test)?
            }
            Selector::Axis(axis, test) if let Some(edge) = axis.edge() => {
                let edge = if context.is_deep { pattern::Axis::Descendant } else { edge };
                self.below(context.branches, edge, axis.principal_kind(), test)?
            }
            Selector::Axis(..) => return Err(self.refusal(&shown(), "they know only the edges `/` and `//`")),
        };
        self.filtered(branches, step.properties().collect())
    }

    fn below(&self, from: Vec<Query>, axis: pattern::Axis, principal: Kind, test: &Test) -> Result<Vec<Query>> {
        let any = if principal == Kind::Attribute { Label::wildcard(principal) } else { Label::any_child() };
        let step = [pattern::Step { axis, label: any, predicates: Vec::new() }];
        self.here(from.into_iter().map(|branch| branch.then(&[], &step)).collect(), test)
    }

    /// Keeps the outputs that pass the test. What a label cannot say of it becomes a condition.
    fn here(&self, branches: Vec<Query>, test: &Test) -> Result<Vec<Query>> {
        let (label, says_all) = match test {
            Test::Node => return Ok(branches),
            Test::Label(label) if label.kind() == Kind::Instruction => (Label::wildcard(Kind::Instruction), false),
            Test::Label(label) => (*label, true),
            Test::Kind(kind) => (Label::wildcard(*kind), true),
            Test::Namespace(kind, _) | Test::Local(kind, _) => (Label::wildcard(*kind), false),
        };
        let mut tested = self.below_document(branches)?;
        for branch in &mut tested {
            branch.narrow_output(label);
        }
        let with_condition = |branch: Query| {
            if says_all && branch.output_label().meet(label).is_some() {
                return branch;
            }
            branch.then(&leaves([Xpath::self_test(test.clone())], self.printer), &[])
        };
        Ok(tested.into_iter().map(with_condition).collect())
    }

    fn here_or_below(&self, from: Vec<Query>, test: &Test) -> Result<Vec<Query>> {
        // The document node passes no other test than `node()`.
        let own = from.iter().filter(|branch| *test == Test::Node || branch.main_branch_size() > 0).cloned().collect();
        let mut branches = self.here(own, test)?;
        branches.extend(self.below(from, pattern::Axis::Descendant, Kind::Element, test)?);
        self.allow("`descendant-or-self::` on the main branch", branches.len()).map(|()| branches)
    }
}

impl Step {
    /// Whether it is the `descendant-or-self::node()` that a `//` stands for.
    pub(super) fn is_double_slash(&self) -> bool {
        *self == Self::along(Axis::DescendantOrSelf, Test::Node)
    }
}

impl Axis {
    /// The edge of a pattern that leads to the same nodes.
    pub(super) fn edge(self) -> Option<pattern::Axis> {
        match self {
            Self::Child | Self::Attribute => Some(pattern::Axis::Child),
            Self::DeepChild | Self::DeepAttribute | Self::Descendant => Some(pattern::Axis::Descendant),
            _ => None,
        }
    }
}
