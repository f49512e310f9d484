//! `rewrite --trace`: the events of a search, each as a sentence.

use super::fates::step_name;
use super::witness::indented_document;
use super::{Line, Page, Tone};
use crate::engine::Rewritten;
use crate::pattern::{Printer, Query};
use crate::proof::Witness;
use crate::rewrite::tableau::QueryPath;
use crate::rewrite::{Addition, Cost, Detail, Event, MatchKind, Outcome, PlanForm, ProverKind, Verdict, ViewMatch};
use crate::support::{counted, enumerated, grouped};
use crate::syntax::{Algorithm, Documents};
use crate::xpath::Xpath;

/// The operands that one sentence lists.
const MOST_LISTED: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub(super) enum Kind {
    Start,
    Part,
    Minimize,
    Match,
    Alone,
    Prefix,
    Reject,
    Add,
    Counterexample,
    Verdict,
    Prune,
    Slim,
    Compare,
    Choose,
    List,
    Stop,
}

pub(super) struct Entry<'e> {
    pub kind: Kind,
    pub text: String,
    /// The plan or the query that the sentence leads up to.
    pub expression: Option<Xpath>,
    pub witness: Option<&'e Witness>,
}

impl Entry<'_> {
    fn new(kind: Kind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), expression: None, witness: None }
    }

    fn showing(self, expression: &Xpath) -> Self {
        Self { expression: Some(expression.clone()), ..self }
    }
}

/// Words the events in their order, as a position means a step of the part that was named last.
struct Narrator<'p> {
    query: &'p Xpath,
    path: QueryPath,
    printer: &'p Printer,
}

pub(super) fn entries<'e>(search: &'e Rewritten, printer: &Printer) -> Vec<Entry<'e>> {
    let mut narrator = Narrator { query: &search.query, path: QueryPath::of(&search.query), printer };
    search.rewriting.events.iter().filter_map(|event| narrator.event(event)).collect()
}

impl Narrator<'_> {
    fn step(&self, position: usize) -> String {
        let step = position.checked_sub(1).and_then(|index| self.path.steps.get(index));
        step_name(step.map(|step| &step.selector), position, self.printer)
    }

    fn operand(&self, operand: &ViewMatch) -> String {
        let relation = if operand.kind == MatchKind::At { "at" } else { "above" };
        format!("{} {relation} {}", operand.name, self.step(operand.position))
    }

    fn operands(&self, operands: &[ViewMatch]) -> String {
        enumerated(operands.iter().map(|operand| self.operand(operand)), MOST_LISTED, "and")
    }

    fn form(&self, form: PlanForm) -> String {
        match form {
            PlanForm::Flat(end) => format!("the prefix to {}", self.step(end)),
            PlanForm::Nested => "the nested plan".to_owned(),
        }
    }

    fn event<'e>(&mut self, event: &'e Event) -> Option<Entry<'e>> {
        Some(match event {
            Event::Started { prover, algorithm, documents, views } => {
                self.path = QueryPath::of(self.query);
                let name = match (prover, algorithm) {
                    (ProverKind::Tableau, _) => "The tableau",
                    (_, Algorithm::Rewrite) => "Rewrite",
                    (_, Algorithm::Efficient) => "Efficient-Rw",
                    (_, Algorithm::Nested) => "NestedRewrite",
                    (_, Algorithm::All) => "All-Rewrites",
                };
                let outline = if *documents == Documents::Any { "" } else { ", with the outline" };
                Entry::new(Kind::Start, format!("{name} starts on {}{outline}.", counted(*views, "view")))
            }
            Event::Part(part) => {
                self.path = QueryPath::of(part);
                Entry::new(Kind::Part, "The search turns to this part of the query:").showing(part)
            }
            Event::Minimized { tree, has_changed } => {
                self.path = QueryPath::of(&Xpath::from(&Query::from(tree.clone())));
                has_changed.then(|| {
                    Entry::new(Kind::Minimize, "As a minimal pattern, the query is:").showing(&self.path.query)
                })?
            }
            Event::Matched(matches) if matches.is_empty() => Entry::new(Kind::Match, "No view matches."),
            Event::Matched(matches) => Entry::new(Kind::Match, format!("The operands are {}.", self.operands(matches))),
            Event::AnsweredAlone(operand) => {
                let cost = Cost::of(operand, self.path.output()).words();
                Entry::new(
                    Kind::Alone,
                    format!("{} is the cheapest that is enough alone. It costs {cost}.", self.operand(operand)),
                )
            }
            Event::Tried { form, verdict } => Entry::new(Kind::Verdict, self.verdict(*form, *verdict)),
            Event::Chosen(choice) => {
                Entry::new(Kind::Choose, format!("The plan reads {}.", self.operands(&choice.operands)))
            }
            Event::Traced(detail) => self.detail(detail),
            Event::Stopped(reason) => Entry::new(
                Kind::Stop,
                match reason.outcome() {
                    Outcome::Found => "This search ends with a plan.",
                    Outcome::None => "This search ends with no plan.",
                    Outcome::Unknown => "This search ends undecided.",
                },
            ),
        })
    }

    fn verdict(&self, form: PlanForm, verdict: Verdict) -> String {
        let form = self.form(form);
        match verdict {
            Verdict::Equivalent => format!("No counterexample is left, so {form} gives a rewriting."),
            Verdict::EquivalentByCases => format!("No interleaving is a counterexample, so {form} gives a rewriting."),
            Verdict::TooMuch => format!("No operand excludes that counterexample, so {form} gives no rewriting."),
            Verdict::NoView => format!("No view matches within {form}."),
            Verdict::NoKey => format!("Without node ids, {form} needs a key that there is not."),
            Verdict::NotKept => format!("No operand keeps all that is read, so {form} gives no rewriting."),
            Verdict::Unknown => format!("It stays unknown whether {form} gives a rewriting."),
        }
    }

    fn detail<'e>(&self, detail: &'e Detail) -> Entry<'e> {
        match detail {
            Detail::NoneAlone => Entry::new(Kind::Alone, "No view is enough alone."),
            Detail::Growing { form, end, operands } => {
                let costed =
                    |operand| format!("{} ({})", self.operand(operand), grouped(Cost::of(operand, *end).total()));
                let operands = enumerated(operands.iter().map(costed), MOST_LISTED, "and");
                Entry::new(
                    Kind::Prefix,
                    format!("Trying {}. By their costs, the operands are {operands}.", self.form(*form)),
                )
            }
            Detail::Rejected(operand) => Entry::new(
                Kind::Reject,
                format!("{} matched on a sample document, but does not on all.", self.operand(operand)),
            ),
            Detail::Added { operand, cost, reason } => {
                let reason = match reason {
                    Addition::Cheapest => "is the cheapest operand",
                    Addition::ExcludesCounterexample => "is the cheapest that excludes this counterexample",
                    Addition::SuppliesContent => "keeps something that the plan reads",
                    Addition::AllAtOnce => "joins, with all the others",
                };
                Entry::new(Kind::Add, format!("{} {reason}. It costs {}.", self.operand(operand), cost.words()))
            }
            Detail::Refuted { plan, witness } => {
                let entry = Entry::new(Kind::Counterexample, "The plan so far returns too much:").showing(plan);
                Entry { witness: witness.as_deref(), ..entry }
            }
            Detail::Dropped { operand, cost } => Entry::new(
                Kind::Prune,
                format!("The plan holds without {}, which saves {}.", self.operand(operand), cost.words()),
            ),
            Detail::Slimmed(plan) => {
                Entry::new(Kind::Slim, "The predicates that the views guarantee are left out:").showing(plan)
            }
            Detail::Compared { first_cost, rival, rival_cost } => {
                let outcome = if rival_cost < first_cost { "takes its place" } else { "is no better" };
                let (first, second) = (grouped(*first_cost), grouped(*rival_cost));
                Entry::new(
                    Kind::Compare,
                    format!("The first plan costs {first}. This one costs {second}, and {outcome}:"),
                )
                .showing(rival)
            }
            Detail::Listing => Entry::new(Kind::List, "To list all minimal plans, each prefix is searched again."),
            Detail::Listed(plan) => Entry::new(Kind::List, "No operand can be dropped from this plan:").showing(plan),
        }
    }
}

pub fn trace(page: &mut Page, search: &Rewritten) {
    const INDENT: usize = 9;
    let printer = &page.printer(&search.printer);
    let (entries, limit) = (entries(search, printer), page.settings.limit.saturating_mul(10));
    let previous = [None].into_iter().chain(entries.iter().map(|entry| Some(entry.kind)));
    for (entry, previous) in entries.iter().zip(previous).take(limit) {
        // A step ends with a counterexample, so that the reader can guess which operand excludes it.
        if previous == Some(Kind::Counterexample) {
            page.pause();
        }
        let (word, tone) = match entry.kind {
            Kind::Counterexample => ("refute", Tone::Bad),
            Kind::Add | Kind::Choose => (entry.kind.into_str(), Tone::Added),
            Kind::Prune | Kind::Reject => (entry.kind.into_str(), Tone::Removed),
            Kind::Prefix | Kind::Part | Kind::Start => (entry.kind.into_str(), Tone::Role),
            _ => (entry.kind.into_str(), Tone::Dim),
        };
        page.block(|page| {
            let mut lead = Line::toned(word, tone);
            lead.pad_to(INDENT);
            page.hanging(lead, &Line::prose(&entry.text, Tone::Plain));
            entry.expression.iter().for_each(|nodes| page.expression("", INDENT, &printer.xpath(nodes)));
            entry.witness.iter().for_each(|witness| indented_document(page, witness, INDENT, printer));
        });
    }
    page.more(limit, entries.len());
    page.blank();
}
