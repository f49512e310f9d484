//! Marks an answer by what it means, and says why it is right or wrong.

use super::{Question, Response, Solution, Task};
use crate::document::Document;
use crate::eval::{Evaluator, near_miss};
use crate::pattern::{Dag, Matcher, Query, Step};
use crate::proof::{Claim, Doubt, Side, Verdict, Witness, witness};
use crate::rules::{self, Application, Derivation, Names, Roles, RuleName, RuleOrder};
use crate::support::{Control, Stop, excerpt, unless_timed_out};
use crate::syntax::{Kind, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Grade {
    Right,
    Wrong,
    Blank,
    /// It is not of the form that the question asks for.
    Unreadable,
    /// It could be neither proved nor refuted.
    Undecided,
}

#[derive(Clone)]
pub enum Evidence {
    Witness(Witness),
    /// Where a rule comes closest to applying.
    NearMiss(Roles),
}

#[derive(Clone)]
pub struct Mark {
    pub grade: Grade,
    pub reason: String,
    pub evidence: Option<Evidence>,
    /// Whether the reason gives the right answer.
    pub tells_answer: bool,
}

impl Mark {
    pub fn new(grade: Grade, reason: impl Into<String>) -> Self {
        Self { grade, reason: reason.into(), evidence: None, tells_answer: false }
    }

    fn shown_by(self, witness: Option<Witness>) -> Self {
        Self { evidence: witness.map(Evidence::Witness), ..self }
    }

    pub fn is_right(&self) -> bool {
        self.grade == Grade::Right
    }

    /// The reason with its witness, on one line.
    pub fn feedback(&self) -> String {
        let Some(Evidence::Witness(witness)) = &self.evidence else { return self.reason.clone() };
        let (xml, label, id) = (excerpt(&witness.xml, 2000), witness.label.local(), witness.id);
        format!("{} {xml} (the node is {label}, in element {id})", self.reason)
    }
}

fn out_of_time() -> Mark {
    Mark::new(Grade::Undecided, "It could not be checked within the time limit.")
}

impl Question {
    /// Marks the answer `text`. A timeout gives the grade `Undecided`, so the only error is a cancellation.
    pub fn mark(&self, text: &str, control: &Control) -> Result<Mark, Stop> {
        if text.trim().is_empty() {
            return Ok(Mark::new(Grade::Blank, "No answer."));
        }
        let mark = match Response::read(text, self, control) {
            Ok(response) => self.judge(&response, control),
            Err(error) => {
                control.check().map(|()| Mark::new(Grade::Unreadable, format!("This is not an answer: {error}.")))
            }
        };
        Ok(unless_timed_out(mark)?.unwrap_or_else(out_of_time))
    }

    fn judge(&self, response: &Response, control: &Control) -> Result<Mark, Stop> {
        let by_key = |is_right: bool| Ok(self.explanation(if is_right { Grade::Right } else { Grade::Wrong }));
        match (response, &self.task, &self.solution) {
            (Response::Rule(guess), Task::Rule { derivation, .. }, Solution::Rule(options)) => {
                Ok(Mark { tells_answer: true, ..judge_rule(*guess, derivation, options, control)? })
            }
            (Response::Path(path), Task::Tree(query), _) => self.judge_equal(path.clone(), query, control),
            (Response::Plan(plan), Task::Plan { query, .. }, _) => self.judge_equal(plan.unfold(), query, control),
            (Response::Document(document), Task::Witness(claim), _) => self.judge_witness(document, claim, control),
            (Response::Yes, _, solution) => by_key(matches!(solution, Solution::Contained)),
            (Response::No, _, solution) => by_key(matches!(solution, Solution::NotContained(_))),
            (Response::None, _, Solution::Rule(options)) => by_key(options.is_empty()),
            (Response::None, _, Solution::Trees(members)) => by_key(members.len() != 1),
            (Response::None, _, Solution::Rewriting(rewriting)) => by_key(rewriting.plans.is_empty()),
            _ => by_key(false),
        }
    }

    /// The right answer with its reason.
    pub fn explanation(&self, grade: Grade) -> Mark {
        let says = |reason: String| Mark { tells_answer: self.kind() != Kind::Witness, ..Mark::new(grade, reason) };
        let spell = |tree| self.printer.tree(tree);
        match (&self.solution, &self.task) {
            (Solution::Rule(options), Task::Rule { derivation, .. }) => says(next_rule(options, derivation.rules)),
            (Solution::Rule(options), _) => says(next_rule(options, RuleOrder::default())),
            (Solution::Contained, Task::Contained(claim)) => {
                says(format!("A is contained in B. {}", self.mapping(claim)))
            }
            (Solution::Contained, _) => says("A is contained in B.".to_owned()),
            (Solution::NotContained(witness), _) => {
                says("A is not contained in B. A returns a node of this document that B does not:".to_owned())
                    .shown_by(Some(witness.clone()))
            }
            (Solution::Trees(members), _) => says(match &members.iter().map(spell).collect::<Vec<_>>()[..] {
                [] => "The intersection matches nothing.".to_owned(),
                [tree] => format!("The intersection equals `{tree}`, which contains all its other interleavings."),
                [first, second, ..] => format!(
                    "No one path equals the intersection. Its interleavings `{first}` and `{second}` each return something that the other misses."
                ),
            }),
            (Solution::Rewriting(rewriting), _) => match (rewriting.plans.first(), &rewriting.closest, &self.task) {
                (Some(plan), ..) => says(format!("The plan `{}` equals the query.", self.spell(plan))),
                (None, Some((plan, escape)), Task::Plan { query, .. }) => {
                    let found = witness(escape, &plan.unfold(), query, &self.printer.namespaces);
                    let end = if found.is_some() { ", as on this document:" } else { "." };
                    says(format!("There is no plan. Even the tightest, `{}`, returns too much{end}", self.spell(plan)))
                        .shown_by(found)
                }
                _ => says("There is no plan: each view may miss answers of the query.".to_owned()),
            },
        }
    }

    fn mapping(&self, claim: &Claim) -> String {
        let images = || {
            let (inner, outer) = (claim.left.as_tree()?, claim.right.as_tree()?);
            let source = Dag::of_tree(&outer);
            let images = Matcher::new(&inner).containment_mapping(&source)?;
            let pair = |(step, image): (&Step, &usize)| format!("{} to step {image}", self.printer.label(step.label));
            Some(outer.steps.iter().zip(&images[1..]).map(pair).collect::<Vec<_>>().join(", "))
        };
        match images() {
            Some(images) => format!("B maps into A: {images}, and each of its predicates holds there."),
            None => "B maps into every interleaving of A.".to_owned(),
        }
    }

    fn judge_equal(&self, answer: Query, wanted: &Query, control: &Control) -> Result<Mark, Stop> {
        let is_plan = self.kind() == Kind::Plan;
        let (yours, theirs) = if is_plan { ("Your plan", "the query") } else { ("Your path", "the intersection") };
        let claim = Claim { left: answer, relation: Relation::Equivalent, right: wanted.clone() };
        Ok(match claim.decide(&self.printer.namespaces, control)? {
            Verdict::Holds { .. } => Mark::new(Grade::Right, format!("{yours} equals {theirs}.")),
            Verdict::Refuted { side, witness } => {
                let reason = match side {
                    Side::Left => {
                        format!("{yours} returns too much. It returns a node of this document that {theirs} does not:")
                    }
                    Side::Right => format!("{yours} misses a node that {theirs} returns on this document:"),
                };
                Mark::new(Grade::Wrong, reason).shown_by(Some(witness))
            }
            Verdict::Undecided(Doubt::Timeout) => out_of_time(),
            Verdict::Undecided(_) => Mark::new(
                Grade::Undecided,
                "It could be neither proved nor refuted, as its tests of text depend on each other.",
            ),
        })
    }

    fn judge_witness(&self, document: &Document, claim: &Claim, control: &Control) -> Result<Mark, Stop> {
        let results = |query| Evaluator::new(document, control).query(query).map(|selection| selection.nodes(document));
        let (inner, outer) = (results(&claim.left)?, results(&claim.right)?);
        if let Some(&node) = inner.iter().find(|node| outer.binary_search(node).is_err()) {
            let (label, id) = (self.printer.label(document.label(node)), document.id(node).unwrap_or(0));
            return Ok(Mark::new(Grade::Right, format!("A returns {label} (element {id}) there, and B does not.")));
        } else if !inner.is_empty() {
            return Ok(Mark::new(Grade::Wrong, "On your document, B also returns every node that A does."));
        }
        let cause = near_miss::explain(document, &(&claim.left).into(), &self.printer, control)?.unwrap_or_default();
        Ok(Mark::new(Grade::Wrong, format!("A returns nothing on your document. {cause}").trim_end()))
    }
}

fn next_rule(options: &[Application], rules: RuleOrder) -> String {
    match options.first() {
        Some(next) => format!("{} comes next: {}.", next.name, next.name.title()),
        None if !rules.is_default() => "None of the chosen rules applies.".to_owned(),
        None => "No rule applies.".to_owned(),
    }
}

fn judge_rule(guess: RuleName, state: &Derivation, options: &[Application], control: &Control) -> Result<Mark, Stop> {
    let next = next_rule(options, state.rules);
    if let Some(index) = options.iter().position(|option| guess.includes(option.name)) {
        // The two directions of a rule have the same rank, unless `set rules` names them one by one.
        return Ok(if state.rules.rank(options[0].name) == state.rules.rank(options[index].name) {
            Mark::new(Grade::Right, next_rule(&options[index..], state.rules))
        } else {
            Mark::new(Grade::Wrong, format!("{guess} applies too, but is not the first in the order. {next}"))
        });
    }
    if let Some(left_out) = state.left_out(guess, control)? {
        return Ok(Mark::new(Grade::Wrong, format!("{left_out} would apply, but `set rules` leaves it out. {next}")));
    }
    let refusal = |why: String| Mark::new(Grade::Wrong, format!("{guess} does not apply. {why} {next}"));
    if !state.satisfiable {
        return Ok(refusal("The DAG is unsatisfiable.".to_owned()));
    }
    let (dag, printer) = (&state.current, &state.printer);
    let Some(miss) = rules::misses(dag, guess, printer, control)?.into_iter().next() else {
        return Ok(refusal(format!("Its shape occurs nowhere: {}", guess.shape())));
    };
    let roles = Names { dag, printer }.roles(&miss.roles);
    let condition = miss.name.reference().conditions[miss.condition - 1];
    let mark = refusal(format!("With {roles}, it needs: {condition} But {}", miss.reason));
    Ok(Mark { evidence: Some(Evidence::NearMiss(miss.roles)), ..mark })
}
