//! What the public methods of the engine give back.

use super::{Evaluated, PlanReason, Rewritten};
use crate::eval::Scalar;
use crate::execute::{self, Item};
use crate::pattern::{Kind, Printer};
use crate::proof::Verdict;
use crate::rewrite::Outcome;
use crate::rules::derivation;
use crate::support::{Control, Error, with_deep_stack};
use crate::xpath::Xpath;
use itertools::Itertools;

/// One node of a result. It is lent for one call of the closure, so copy what you need of it.
pub struct Node<'a>(pub(super) Item<'a>);

/// The kinds of node in XPath's model of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// The node above the root element, which `/` selects.
    Document,
    /// An element.
    Element,
    /// An attribute.
    Attribute,
    /// A run of text.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction.
    ProcessingInstruction,
}

impl Node<'_> {
    /// Which kind of node it is.
    pub fn kind(&self) -> NodeKind {
        match self.0.label.kind() {
            Kind::Document => NodeKind::Document,
            Kind::Element | Kind::Condition => NodeKind::Element,
            Kind::Attribute => NodeKind::Attribute,
            Kind::Text => NodeKind::Text,
            Kind::Comment => NodeKind::Comment,
            Kind::Instruction => NodeKind::ProcessingInstruction,
        }
    }

    /// As XPath's `local-name()`: its name without a prefix, or an empty string if it has none.
    pub fn local_name(&self) -> &str {
        self.0.label.local()
    }

    /// As XPath's `namespace-uri()`: empty if it is in no namespace.
    pub fn namespace_uri(&self) -> &str {
        self.0.file.map_or(self.0.label.namespace(), |file| file.namespace_of(self.0.label))
    }

    /// As XPath's `string()`: an attribute's value, or all the text inside an element.
    pub fn text(&self) -> &str {
        self.0.text
    }

    /// The node as `--format xml` prints it. An element comes with its content and the namespaces that it needs.
    pub fn xml(&self) -> String {
        let mut xml = Vec::new();
        // Writing to memory cannot fail.
        _ = self.0.write_xml(&mut xml);
        String::from_utf8_lossy(&xml).into_owned()
    }
}

/// What a query gave, and how.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The result, or for nodes their number.
    pub value: Value,
    /// The plan over views that ran. `None` if no view was read.
    pub plan: Option<Plan>,
    /// Remarks for people, such as that the document's file is gone, after the engine's pending notices. Their wording
    /// may change.
    pub notes: Vec<String>,
}

/// The result of an XPath expression.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// So many nodes were handed to the closure. Each value of a sequence, as from `//a/name()`, comes as a text node.
    Nodes(usize),
    /// A number, as from `count()`.
    Number(f64),
    /// A string, as from `concat()`.
    String(String),
    /// A boolean, as from a comparison.
    Boolean(bool),
}

impl Answer {
    pub(super) fn of(
        Evaluated { answer, hint, provenance }: Evaluated,
        delivered: usize,
        mut notes: Vec<String>,
    ) -> Self {
        let value = match answer {
            execute::Answer::Nodes(_) | execute::Answer::Values(_) => Value::Nodes(delivered),
            execute::Answer::Value(Scalar::Number(number)) => Value::Number(number),
            execute::Answer::Value(Scalar::String(text)) => Value::String(text),
            execute::Answer::Value(Scalar::Boolean(truth)) => Value::Boolean(truth),
        };
        let needs_outline =
            matches!(&provenance.reason, PlanReason::Searched(found) if !found.rewriting.facts.is_empty());
        let plan = provenance.plan.map(|(plan, _)| Plan { needs_outline, ..Plan::of(&plan, &provenance.printer) });
        notes.extend(provenance.caveat.into_iter().chain(provenance.notes).chain(hint));
        Self { value, plan, notes }
    }
}

/// An expression over views that equals a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// As XPath, which [`Engine::evaluate`](crate::Engine::evaluate) can run.
    pub xpath: String,
    /// The names of the views that it reads, each once.
    pub views: Vec<String>,
    /// Whether it equals the query only on documents with the same label paths as this one, as `//item` may equal
    /// `/shop/item`. Only [`Engine::answer`](crate::Engine::answer) finds such plans.
    pub needs_outline: bool,
}

impl Plan {
    fn of(plan: &Xpath, printer: &Printer) -> Self {
        let views = plan.views().iter().map(|view| view.name.to_string()).unique().collect();
        Self { xpath: printer.xpath(plan), views, needs_outline: false }
    }
}

/// The outcome of [`Engine::rewrite`](crate::Engine::rewrite).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rewriting {
    /// The best plan that was found.
    Found(Plan),
    /// No plan of the forms that xplait searches equals the query.
    #[non_exhaustive]
    None,
    /// The search ran out of time, or the query lies beyond what it can decide.
    #[non_exhaustive]
    Undecided,
}

impl Rewriting {
    pub(super) fn of(Rewritten { rewriting, printer, .. }: &Rewritten) -> Self {
        match rewriting.plans.first() {
            Some(plan) => Self::Found(Plan::of(plan, printer)),
            None if rewriting.outcome == Outcome::None => Self::None,
            None => Self::Undecided,
        }
    }
}

/// The outcome of [`Engine::check_containment`](crate::Engine::check_containment).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Containment {
    /// It is proved for all documents.
    Holds,
    /// It fails on some document.
    #[non_exhaustive]
    Refuted {
        /// The XML of such a document. Both expressions have been evaluated on it.
        witness: String,
    },
    /// The search ran out of time, or the expressions lie beyond what it can decide.
    #[non_exhaustive]
    Undecided,
}

impl Containment {
    pub(super) fn of(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds { .. } => Self::Holds,
            Verdict::Refuted { witness, .. } => Self::Refuted { witness: witness.xml },
            Verdict::Undecided(_) => Self::Undecided,
        }
    }
}

/// An intersection of paths, drawn as a DAG, on its way to becoming one path.
///
/// ```
/// let mut derivation = xplait::Engine::new().derive("/shop/item[new] & /shop/item[cheap]")?;
/// while let Some(step) = derivation.step()? {
///     println!("{}: {}", step.rule, step.reason);
/// }
/// assert_eq!(derivation.as_path().as_deref(), Some("/shop/item[new][cheap]"));
/// # Ok::<(), xplait::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Derivation {
    /// `None` if the operands end in different labels.
    pub(super) steps: Option<derivation::Derivation>,
}

/// One application of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The rule's name, as the shell's `explain` takes it: `R1` to `R9`, with its variant if it has several.
    pub rule: String,
    /// Why the step keeps the meaning, for people. Its wording may change.
    pub reason: String,
}

impl Derivation {
    /// Applies the first rule that fits. `None` if none does.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        with_deep_stack(|| {
            let Some(steps) = &mut self.steps else { return Ok(None) };
            let Some(next) = steps.next(&Control::default())? else { return Ok(None) };
            let step = Step { rule: next.name.to_string(), reason: next.reason.clone() };
            steps.apply(next);
            Ok(Some(step))
        })
    }

    /// The one path that equals the intersection, once the DAG has become a tree.
    pub fn as_path(&self) -> Option<String> {
        let steps = self.steps.as_ref()?;
        with_deep_stack(|| steps.current.as_tree().map(|tree| steps.printer.tree(&tree)))
    }

    /// Whether the intersection selects something on some document. If not, no rule is applied, unless the cause lies in
    /// a condition such as `[not(b)]`, which the rules take for a label.
    pub fn is_satisfiable(&self) -> bool {
        self.steps.as_ref().is_some_and(|derivation| !derivation.matches_nothing())
    }
}
