//! Finds the few facts about a document's outline that a proof needs, such as "`paper` occurs only at `/lib/paper`".
//!
//! Facts are added while they rule out a counterexample, and the claim is proved again from them alone.

use super::tableau::{Formula, Solver};
use crate::document::{LabelPaths, ShapeId};
use crate::pattern::{self, Kind, Label, Printer};
use crate::support::{Stop, excerpt};
use crate::xpath::{Axis, Origin, SetOperation, Step, Test, Xpath};
use indexmap::IndexSet;
use itertools::Itertools;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// No node has the label.
    Absent(Label),
    /// All the label paths that end in it.
    OnlyAt(Label, Vec<Vec<Label>>),
    /// No `inner` has an `outer` among its ancestors.
    NeverInside { inner: Label, outer: Label },
    /// Every `inner` has one.
    AlwaysInside { inner: Label, outer: Label },
    /// The labels of its parents.
    OnlyUnder(Label, Vec<Label>),
    /// The labels of its children and attributes.
    OnlyHolds(Label, Vec<Label>),
    /// No short list of facts was found.
    WholeOutline,
}

/// A sentence on what a proof rests on, if it rests on anything.
pub fn reliance(facts: &[Fact], printer: &Printer) -> Option<String> {
    let words = facts.iter().map(|fact| fact.words(printer)).join("; ");
    (!facts.is_empty()).then(|| format!("It relies on the outline of this version of the document: {words}."))
}

type Labels = IndexSet<Label>;

const MOST_FACTS: usize = 10;
const MOST_PATHS: usize = 8;
/// A fact that lists more names explains nothing, and the solver's work grows with the square of their number.
const MOST_NAMES: usize = 200;
/// The decisions that the solver may spend on them.
const BUDGET: usize = 12_000;

/// The facts that make `formula` false in every document with the solver's outline. Empty if it is false in all
/// documents, or if there is no outline. `sides` are the expressions that it is about.
pub fn relied_on(solver: &mut Solver, formula: Formula, sides: [&Xpath; 2]) -> Result<Vec<Fact>, Stop> {
    let mut labels = Labels::new();
    for side in sides {
        side.unfold().visit_tests(&mut |test| {
            if let Test::Label(label) = test {
                labels.extend(Some(*label).filter(|label| matches!(label.kind(), Kind::Element | Kind::Attribute)));
            }
        });
    }
    let Some(outline) = solver.outline.take() else { return Ok(Vec::new()) };
    let facts = solver.within_budget(BUDGET, |solver| search(solver, outline, formula, &labels));
    solver.outline = Some(outline);
    Ok(facts?.unwrap_or(vec![Fact::WholeOutline]))
}

fn search(solver: &mut Solver, outline: &LabelPaths, formula: Formula, mentioned: &Labels) -> Result<Vec<Fact>, Stop> {
    let mut facts: Vec<Fact> = Vec::new();
    loop {
        let given = with_facts(solver, formula, &facts);
        let Some(model) = solver.find(given)? else { break };
        let mut labels = IndexSet::new();
        model.visit(&mut |node| _ = labels.insert(node.label));
        // A name that the model made up is not worth a fact.
        labels.retain(|label| mentioned.contains(label) || outline.iter().any(|(_, shape)| shape.label == *label));
        let is_broken = |fact: &Fact| {
            let holds = with_facts(solver, Formula::TRUE, std::slice::from_ref(fact));
            !solver.terms.holds(holds, &model)
        };
        match candidates(outline, &labels, mentioned).into_iter().find(is_broken) {
            Some(fact) if facts.len() < MOST_FACTS => facts.push(fact),
            _ => return Ok(vec![Fact::WholeOutline]),
        }
    }
    for index in (0..facts.len().saturating_sub(1)).rev() {
        let dropped = facts.remove(index);
        let given = with_facts(solver, formula, &facts);
        if !solver.refutes(given)? {
            facts.insert(index, dropped);
        }
    }
    Ok(facts)
}

fn with_facts(solver: &mut Solver, formula: Formula, facts: &[Fact]) -> Formula {
    let mut parts = Vec::new();
    for exceptions in facts.iter().filter_map(Fact::exceptions) {
        parts.push(!solver.terms.selects_any(&exceptions));
    }
    solver.terms.all(parts.into_iter().chain([formula]))
}

/// True facts about these labels, the plainest first.
fn candidates(outline: &LabelPaths, labels: &Labels, mentioned: &Labels) -> Vec<Fact> {
    let shapes = || outline.iter().map(|(_, shape)| shape);
    let edges = || shapes().flat_map(|shape| shape.children.iter().map(|&child| (shape.label, outline[child].label)));
    let [mut plain, mut nesting, mut listing, mut placing, mut rest] = <[Vec<Fact>; 5]>::default();
    for &label in labels {
        let occurrences = Occurrences::of(outline, label);
        if mentioned.contains(&label) {
            match occurrences.paths() {
                Some(paths) if paths.is_empty() => plain.push(Fact::Absent(label)),
                Some(paths) if paths.len() == 1 => plain.push(Fact::OnlyAt(label, paths)),
                Some(paths) => listing.push(Fact::OnlyAt(label, paths)),
                None => {}
            }
            for &outer in mentioned.iter().filter(|outer| !outer.is_attribute()) {
                if !occurrences.lies_inside(outer) {
                    let group = if outer == label { &mut nesting } else { &mut placing };
                    group.push(Fact::NeverInside { inner: label, outer });
                } else if !occurrences.lies_outside(outer) {
                    placing.push(Fact::AlwaysInside { inner: label, outer });
                }
            }
        }
        let parents: Labels = edges().filter(|&(_, child)| child == label).map(|(parent, _)| parent).collect();
        if (1..=MOST_NAMES).contains(&parents.len()) {
            rest.push(Fact::OnlyUnder(label, parents.into_iter().collect()));
        }
        let children: Labels = edges().filter(|&(parent, _)| parent == label).map(|(_, child)| child).collect();
        if !label.is_attribute() && children.len() <= MOST_NAMES {
            rest.push(Fact::OnlyHolds(label, children.into_iter().collect()));
        }
    }
    [plain, nesting, listing, placing, rest].concat()
}

struct Occurrences<'o> {
    outline: &'o LabelPaths,
    label: Label,
    /// For each shape, whether it or one below has the label.
    is_in: Vec<bool>,
}

impl<'o> Occurrences<'o> {
    fn of(outline: &'o LabelPaths, label: Label) -> Self {
        Self { outline, label, is_in: Self::reach(outline, label, None) }
    }

    /// For each shape, whether the label is found from it without going through `barred`.
    fn reach(outline: &LabelPaths, label: Label, barred: Option<Label>) -> Vec<bool> {
        let mut is_in: Vec<bool> = Vec::new();
        for (_, shape) in outline.iter() {
            let is_below = Some(shape.label) != barred && shape.children.iter().any(|child| is_in[child.index()]);
            is_in.push(shape.label == label || is_below);
        }
        is_in
    }

    fn lies_inside(&self, outer: Label) -> bool {
        let mut outers = self.outline.iter().filter(|(_, shape)| shape.label == outer);
        outers.any(|(_, shape)| shape.children.iter().any(|child| self.is_in[child.index()]))
    }

    fn lies_outside(&self, outer: Label) -> bool {
        Self::reach(self.outline, self.label, Some(outer))[self.outline.root().index()]
    }

    /// `None` if there are too many to list.
    fn paths(&self) -> Option<Vec<Vec<Label>>> {
        let mut paths = Vec::new();
        self.add_paths(self.outline.root(), &mut Vec::new(), &mut paths)?;
        Some(paths)
    }

    fn add_paths(&self, shape: ShapeId, above: &mut Vec<Label>, paths: &mut Vec<Vec<Label>>) -> Option<()> {
        for &child in self.outline[shape].children.iter().filter(|child| self.is_in[child.index()]) {
            above.push(self.outline[child].label);
            if self.outline[child].label == self.label {
                paths.push(above.clone());
            }
            (paths.len() <= MOST_PATHS).then(|| self.add_paths(child, above, paths))??;
            above.pop();
        }
        Some(())
    }
}

impl Fact {
    /// As a part of a sentence.
    pub fn words(&self, printer: &Printer) -> String {
        let name = |label: &Label| match label.kind() {
            Kind::Document => "the document node".to_owned(),
            _ => format!("`{}`", printer.label(*label)),
        };
        let names = |labels: &[Label]| excerpt(&labels.iter().map(name).join(", "), 200);
        match self {
            Self::Absent(label) => format!("there is no {}", name(label)),
            Self::OnlyAt(label, paths) => {
                let spell = |path: &Vec<Label>| excerpt(&path.iter().map(|&label| printer.label(label)).join("/"), 200);
                format!("{} occurs only at `/{}`", name(label), paths.iter().map(spell).join("`, `/"))
            }
            Self::NeverInside { inner, outer } if inner == outer => format!("no {} lies inside another", name(inner)),
            Self::NeverInside { inner, outer } => format!("no {} lies inside {}", name(inner), name(outer)),
            Self::AlwaysInside { inner, outer } => format!("every {} lies inside {}", name(inner), name(outer)),
            Self::OnlyUnder(label, parents) => format!("{} occurs only directly under {}", name(label), names(parents)),
            Self::OnlyHolds(label, children) if children.is_empty() => {
                format!("{} has no child element or attribute", name(label))
            }
            Self::OnlyHolds(label, children) => format!("{} holds only {}", name(label), names(children)),
            Self::WholeOutline => "there are no other label paths than those that `outline` lists".to_owned(),
        }
    }

    /// An expression for the nodes that violate the fact.
    fn exceptions(&self) -> Option<Xpath> {
        let step = |axis, label| Step::from(&pattern::Step { axis, label, predicates: Vec::new() });
        let child = |label: &Label| step(pattern::Axis::Child, *label);
        let root = || Xpath::path(Origin::Root, Vec::new());
        let below = |start: Xpath, label: &Label| start.then(Vec::new(), &[step(pattern::Axis::Descendant, *label)]);
        let all = |label: &Label| if *label == Label::document() { root() } else { below(root(), label) };
        let under = |parent: &Label, step: Step| all(parent).then(Vec::new(), &[step]);
        Some(match self {
            Self::Absent(label) => all(label),
            Self::OnlyAt(label, paths) => {
                let paths = paths.iter().map(|path| Xpath::path(Origin::Root, path.iter().map(child).collect()));
                all(label).combine(SetOperation::Except, paths)
            }
            Self::NeverInside { inner, outer } => below(all(outer), inner),
            Self::AlwaysInside { inner, outer } => all(inner).combine(SetOperation::Except, [below(all(outer), inner)]),
            Self::OnlyUnder(label, parents) => {
                all(label).combine(SetOperation::Except, parents.iter().map(|parent| under(parent, child(label))))
            }
            Self::OnlyHolds(label, children) => {
                let any = |axis: Axis| under(label, Step::along(axis, Test::Kind(axis.principal_kind())));
                let named = any(Axis::Child).combine(SetOperation::Union, [any(Axis::Attribute)]);
                named.combine(SetOperation::Except, children.iter().map(|own| under(label, child(own))))
            }
            Self::WholeOutline => return None,
        })
    }
}
