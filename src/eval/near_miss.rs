//! Explains an empty result in one line, such as "The step `/papr` matches nothing; did you mean `paper`?"

use super::evaluation::{Evaluation, NodeList};
use super::near_text::FailedTexts;
use crate::document::{Document, Node};
use crate::pattern::{Kind, Label, Printer};
use crate::support::{Control, Stop, closest, counted, excerpt};
use crate::xpath::{Axis, Comparison, Form, Function, Logic, Origin, Path, Selector, SetOperation, Step, Test, Xpath};
use rustc_hash::FxHashSet;
use std::slice::from_ref;

const NO_SUCH_ID: &str =
    "No element has such an id. `id()` knows `xml:id`, and the attributes that the DTD declares as ID.";

/// The first step that matches nothing, and what the document has that comes close.
pub fn explain(document: &Document, expression: &Xpath, printer: &Printer, control: &Control) -> Explanation {
    let evaluation = Evaluation::suited_to(expression, document, control)?;
    Diagnosis { evaluation, printer }.nodes(expression, &[Node::DOCUMENT])
}

/// The same for an expression that may well select something.
pub fn explain_if_empty(document: &Document, nodes: &Xpath, printer: &Printer, control: &Control) -> Explanation {
    let is_empty = Evaluation::suited_to(nodes, document, control)?.select(nodes, &[Node::DOCUMENT])?.is_empty();
    if is_empty { explain(document, nodes, printer, control) } else { Ok(None) }
}

struct Diagnosis<'d> {
    evaluation: Evaluation<'d>,
    printer: &'d Printer,
}

/// Why a part selects nothing, or `None` if no cause was found.
type Explanation = Result<Option<String>, Stop>;

impl<'d> Diagnosis<'d> {
    /// Explains why `expression` selects nothing from `from`.
    fn nodes(&mut self, expression: &Xpath, from: &[Node]) -> Explanation {
        match expression.form() {
            Form::Path(path) => self.path(path, from),
            Form::Set(first, rest) => {
                let needed = rest.iter().filter(|(operation, _)| *operation != SetOperation::Except);
                for operand in [first].into_iter().chain(needed.map(|(_, operand)| operand)) {
                    if self.evaluation.select(operand, from)?.is_empty() {
                        return self.nodes(operand, from);
                    }
                }
                Ok(Some(match rest.iter().any(|(operation, _)| *operation == SetOperation::Except) {
                    true => "There are results before `except`, but none is left after it.".to_owned(),
                    false => "Each operand has results, but no node is in all of them.".to_owned(),
                }))
            }
            _ => Ok(Some(NO_SUCH_ID.to_owned())),
        }
    }

    fn path(&mut self, path: &Path, from: &[Node]) -> Explanation {
        let mut nodes: NodeList = match &path.origin {
            Origin::Root => vec![Node::DOCUMENT].into(),
            Origin::Context => from.to_vec().into(),
            Origin::Filtered(inner, predicates) => {
                let mut nodes = self.evaluation.select(inner, from)?;
                if nodes.is_empty() {
                    return self.nodes(inner, from);
                }
                let all = nodes.clone();
                for predicate in predicates {
                    nodes = self.evaluation.filter_list(nodes, predicate)?;
                    if nodes.is_empty() {
                        return self.predicate(predicate, &all);
                    }
                }
                nodes
            }
        };
        for step in &path.steps {
            let reached = self.evaluation.follow(nodes.clone(), from_ref(step))?;
            if reached.is_empty() {
                return self.step(step, &nodes);
            }
            nodes = reached;
        }
        Ok(None)
    }

    fn step(&mut self, step: &Step, from: &[Node]) -> Explanation {
        let mut with_first = |count: usize| {
            let shorter = Step { selector: step.selector.clone(), predicates: step.predicates[..count].to_vec() };
            self.evaluation.advance(from, &shorter, None).map(|advance| advance.nodes)
        };
        let all = with_first(0)?;
        if all.is_empty() {
            return match &step.selector {
                Selector::Axis(axis, test) => self.selector(*axis, test, from).map(Some),
                Selector::Group(group) => self.nodes(group, from),
            };
        }
        let (mut passed, mut failed) = (0, step.predicates.len());
        while passed + 1 < failed {
            let middle = (passed + failed) / 2;
            if with_first(middle)?.is_empty() { failed = middle } else { passed = middle }
        }
        self.predicate(&step.predicates[passed], &all)
    }

    /// Explains why no node passes `predicate`. `nodes` are what its step selects before any predicate.
    fn predicate(&mut self, predicate: &Xpath, nodes: &[Node]) -> Explanation {
        let shown = excerpt(&self.printer.conditions(from_ref(predicate)), 80);
        let on_all = counted(nodes.len(), "node");
        if predicate.is_positional() {
            let is_in_all =
                matches!(predicate.form(), Form::Number(position) if (2.0..=nodes.len() as f64).contains(position));
            let advice = if is_in_all { format!(" To count among all, write `(PATH){shown}`.") } else { String::new() };
            let rule = "Positions count from 1, and anew for each node before the step.";
            return Ok(Some(format!("`{shown}` leaves nothing of {on_all}. {rule}{advice}")));
        } else if !self.evaluation.satisfying(nodes, predicate)?.is_empty() {
            let cause = "holds for some nodes, but for none that meet the predicates before it";
            return Ok(Some(format!("`{shown}` {cause}.")));
        }
        let cause = match predicate.form() {
            Form::Path(_) | Form::Set(..) => self.nodes(predicate, nodes)?,
            Form::Compare(left, comparison, right) => match (left.form(), right.form()) {
                (Form::Path(_), _) => self.comparison(left, *comparison, right, nodes)?,
                (_, Form::Path(_)) => self.comparison(right, *comparison, left, nodes)?,
                (Form::Call(Function::Name, _), Form::String(name)) if *comparison == Comparison::Equal => {
                    self.texts(nodes).named(name)
                }
                _ => None,
            },
            Form::Logic(Logic::And, parts) => self.conjunction(parts, nodes)?,
            Form::Call(function, arguments) => self.search_in_text(*function, arguments, nodes)?,
            _ => None,
        };
        let cause = if cause.is_some() { cause } else { self.missing_path(predicate, nodes)? };
        Ok(cause.or_else(|| Some(format!("`{shown}` holds for none of the {on_all} that it is tried on."))))
    }

    fn texts<'s>(&'s self, nodes: &'s [Node]) -> FailedTexts<'s> {
        FailedTexts { tree: self.evaluation.tree, printer: self.printer, nodes }
    }

    /// A misspelt name somewhere in a condition is the likeliest cause of its failure.
    fn missing_path(&mut self, condition: &Xpath, nodes: &[Node]) -> Explanation {
        let parts: Vec<&Xpath> = match condition.form() {
            Form::Path(path) => return self.path(path, nodes),
            Form::Call(Function::Not | Function::Empty, _) | Form::Set(..) => Vec::new(),
            _ => condition.operands(),
        };
        for part in parts {
            if let Some(cause) = self.missing_path(part, nodes)? {
                return Ok(Some(cause));
            }
        }
        Ok(None)
    }

    fn search_in_text(&mut self, function: Function, arguments: &[Xpath], nodes: &[Node]) -> Explanation {
        let [subject, wanted] = arguments else { return Ok(None) };
        let (Form::Path(_), Form::String(wanted)) = (subject.form(), wanted.form()) else { return Ok(None) };
        let reached = self.evaluation.select(subject, nodes)?;
        Ok(self.texts(&reached).not_found(function, wanted))
    }

    fn conjunction(&mut self, parts: &[Xpath], nodes: &[Node]) -> Explanation {
        for part in parts {
            if self.evaluation.satisfying(nodes, part)?.is_empty() {
                return self.predicate(part, nodes);
            }
        }
        Ok(None)
    }

    fn comparison(&mut self, path: &Xpath, comparison: Comparison, other: &Xpath, nodes: &[Node]) -> Explanation {
        let reached = self.evaluation.select(path, nodes)?;
        match other.form() {
            _ if reached.is_empty() => self.nodes(path, nodes),
            Form::String(wanted) if comparison == Comparison::Equal => Ok(Some(self.texts(&reached).unequal(wanted))),
            Form::String(bound) if comparison.is_order() => Ok(self.texts(&reached).unordered(bound)),
            Form::Number(_) => Ok(self.texts(&reached).not_numbers()),
            _ if let Some([Step { selector: Selector::Axis(Axis::Child, Test::Label(label)), .. }]) =
                other.relative_steps() =>
            {
                Ok(self.texts(&reached).unquoted(label.local()))
            }
            _ => Ok(None),
        }
    }

    fn selector(&mut self, axis: Axis, test: &Test, from: &[Node]) -> Result<String, Stop> {
        let (tree, printer) = (self.evaluation.tree, self.printer);
        let spell = |label| excerpt(&printer.label(label), 80);
        let context = from.first().map(|&node| tree.label(node)).filter(|&above| above != Label::document());
        let shown = excerpt(&printer.selector(&Selector::Axis(axis, test.clone())), 100);
        let after = context.map_or(String::new(), |above| format!(" after `{}`", spell(above)));
        let step = format!("The step `{shown}` matches nothing{after}");
        if matches!(axis, Axis::Child | Axis::DeepChild) && from.iter().all(|&node| tree.label(node).is_attribute()) {
            return Ok(format!("{step}; an attribute has no children, and is itself its value."));
        }
        let mut reach =
            |axis, test| self.evaluation.advance(from, &Step::along(axis, test), None).map(|advance| advance.nodes);
        if let Some(other) = related_axis(axis)
            && !reach(other, test.clone())?.is_empty()
        {
            return Ok(format!("{step}; try the axis `{}::`.", other.name()));
        }
        let label = match *test {
            Test::Label(label) if label.kind() == Kind::Text && axis == Axis::Child => {
                return Ok(format!("{step}; `text()` is only the text directly inside, and `.` has all of it."));
            }
            Test::Label(label) if matches!(label.kind(), Kind::Element | Kind::Attribute) => label,
            _ => return Ok(format!("{step}.")),
        };
        let is_to_children = matches!(axis, Axis::Child | Axis::Attribute);
        let deep = if label.is_attribute() { Axis::DeepAttribute } else { Axis::DeepChild };
        if is_to_children && !reach(deep, test.clone())?.is_empty() {
            return Ok(format!("{step}; it occurs further down, so try `//{}`.", spell(label)));
        }
        let (mut nearby, mut seen) = (Vec::new(), FxHashSet::default());
        for axis in [Axis::Attribute, Axis::Child].into_iter().filter(|_| is_to_children) {
            let children = reach(axis, Test::Kind(axis.principal_kind()))?;
            nearby.extend(children.iter().map(|&child| tree.label(child)).filter(|&label| seen.insert(label)));
        }
        let everywhere: Vec<Label> =
            tree.labels().filter(|label| matches!(label.kind(), Kind::Element | Kind::Attribute)).collect();
        let similar = |labels: &[Label]| {
            let others = || labels.iter().copied().filter(|&other| other != label);
            let local = closest(label.local(), others().map(Label::local))?;
            others().find(|other| other.local() == local)
        };
        let exists = tree.name_id(label).is_some();
        if let Some(advice) = misread_name(label).filter(|_| !exists) {
            return Ok(format!("{step}; {advice}"));
        }
        let suggestion = similar(&nearby).filter(|_| !nearby.contains(&label));
        Ok(match suggestion.or_else(|| similar(&everywhere).filter(|_| !exists)) {
            Some(other) => format!("{step}; did you mean `{}`{}", spell(other), difference(label, other)),
            None if exists => format!("{step}, though the document has that name elsewhere."),
            None => format!("{step}; the document has no such name."),
        })
    }
}

/// Ends the question "did you mean ...", with what sets the `meant` name apart if that is easy to overlook.
fn difference(typed: Label, meant: Label) -> String {
    if meant.local() == typed.local() && meant.kind() == typed.kind() {
        match meant.namespace() {
            "" => ", which is in no namespace?".to_owned(),
            uri => format!(", which is in the namespace {}?", excerpt(uri, 100)),
        }
    } else if meant.local() != typed.local() && meant.local().to_lowercase() == typed.local().to_lowercase() {
        "? Letter case matters.".to_owned()
    } else {
        "?".to_owned()
    }
}

/// The axis that is most often meant in place of this one.
fn related_axis(axis: Axis) -> Option<Axis> {
    match axis {
        Axis::Parent => Some(Axis::Ancestor),
        Axis::FollowingSibling => Some(Axis::PrecedingSibling),
        Axis::PrecedingSibling => Some(Axis::FollowingSibling),
        _ => None,
    }
}

/// Advice for an element name that was probably meant as something else: `text` for `text()`, or `n-1` for `n - 1`.
fn misread_name(label: Label) -> Option<String> {
    let name = label.local();
    if label.is_attribute() {
        return None;
    } else if matches!(name, "text" | "node" | "comment" | "last" | "position" | "true" | "false") {
        return Some(format!("did you mean `{name}()`?"));
    }
    let (_, number) = name.rsplit_once('-')?;
    number.parse::<u32>().ok().map(|_| "the document has no such name. To subtract, put spaces around `-`.".to_owned())
}
