//! The derivation: steps, options, near misses and the trace.

use super::conclusion::{CONTRADICTION, Conclusion, interleavings};
use super::marks::{Marks, describe};
use super::{Column, Line, Page, Tone, witness};
use crate::pattern::{Dag, Printer, cheap_count};
use crate::rules::{Application, Derivation, Effect, Names, Status, Step};
use crate::session::report::{Move, Progress, Refusal, WhyNot};
use crate::support::{Stop, counted, grouped};

const LABELS: usize = 8;
pub const NO_DAG: &str = "The operands end in different labels, so no node is in all of them.";

pub(super) fn progress(page: &mut Page, progress: &Progress) -> Result<(), Stop> {
    let Some(derivation) = &progress.derivation else {
        page.verdict("Empty.", Tone::Bad, NO_DAG);
        return Ok(());
    };
    let total = derivation.steps.len();
    let has_conclusion = progress.stall.is_some() || matches!(progress.status, Status::Tree | Status::Unsatisfiable);
    match progress.last_move {
        Move::Forward { taken, .. } if taken <= page.settings.limit => {
            last_steps(page, derivation, taken, has_conclusion)?
        }
        Move::ByHand => last_steps(page, derivation, 1, has_conclusion)?,
        Move::Refused(ref effect, ref refusal) => {
            refused(page, derivation, effect, refusal);
            return Ok(());
        }
        Move::Forward { .. } => {
            trace(page, derivation, page.settings.limit)?;
            page.current_dag(derivation, &Marks::default());
        }
        Move::Traced if total == 0 => page.text("No step has been taken."),
        Move::Traced => trace(page, derivation, usize::MAX)?,
        Move::Back(0) => page.text("No step has been taken, so there is nothing to undo."),
        Move::Back(undone) => {
            let reached = if total == 0 { "at the start".to_owned() } else { format!("after step {total}") };
            page.text(&format!("Undid {}; back {reached}.", counted(undone, "step")));
            page.current_dag(derivation, &Marks::default());
        }
        Move::Started | Move::Looked => {
            page.current_dag(derivation, &Marks::default());
            if !has_conclusion && derivation.is_contradictory {
                page.verdict(
                    "Empty.",
                    Tone::Bad,
                    &format!("{CONTRADICTION} The rules do not see that, and still run."),
                );
            } else if !has_conclusion {
                let count = cheap_count(&derivation.current)
                    .map_or("Many interleavings".to_owned(), |count| interleavings(count, &derivation.current));
                page.note(&format!("{count}. Next: `step`, `options` or `why-not RULE`."));
            }
        }
    }
    page.block(|page| conclusion(page, derivation, progress));
    Ok(())
}

fn last_steps(page: &mut Page, derivation: &Derivation, taken: usize, has_conclusion: bool) -> Result<(), Stop> {
    let total = derivation.steps.len();
    let mut count = (taken > 0).then(|| count_of(&derivation.after(total - taken), derivation)).flatten();
    for (number, (before, next, after)) in (total - taken + 1..).zip(derivation.replay(total - taken)) {
        page.control.check()?;
        let counts = [std::mem::replace(&mut count, count_of(&after, derivation)), count];
        page.block(|page| {
            step(page, number, next, [&before, &after], &derivation.printer);
            interleavings_left(page, counts, &after);
        });
        if number < total || has_conclusion {
            page.blank();
        }
        if number < total {
            page.next_step();
        }
    }
    Ok(())
}

/// Only the interleavings that match something count.
fn count_of(dag: &Dag, derivation: &Derivation) -> Option<usize> {
    if derivation.matches_nothing() { Some(0) } else { cheap_count(dag) }
}

fn change(effect: &Effect, names: &Names) -> Line {
    let (change, words) = describe(effect, names);
    Line::toned(change.sign(), change.tone()).with(&format!(" {words}"), Tone::Plain)
}

fn rule_row(number: usize, name: &str, effect: &Effect, names: &Names) -> Vec<Line> {
    vec![Line::count(number), Line::toned(name, Tone::Role), change(effect, names)]
}

fn step(page: &mut Page, number: usize, step: &Step, dags: [&Dag; 2], printer: &Printer) {
    let names = Names { dag: dags[0], printer };
    let heading = Line::toned(&format!("Step {number}: "), Tone::Strong)
        .with(&step.label(), Tone::Role)
        .with(&format!(", {}", step.title()), Tone::Strong);
    page.block(|page| {
        page.heading(|page| page.paragraph(&heading));
        page.before_and_after(&step.roles, &step.effect, dags, printer);
    });
    if step.rule.is_some() {
        page.field("Roles", LABELS, &names.roles(&step.roles));
    }
    page.hanging(Line::toned("Change  ", Tone::Dim), &change(&step.effect, &names));
    page.field("Why", LABELS, &step.reason);
}

fn refused(page: &mut Page, derivation: &Derivation, effect: &Effect, refusal: &Refusal) {
    let (_, change) = describe(effect, &derivation.names());
    let change = change.replace("(+) ", "");
    match refusal {
        Refusal::Unsound { witness, narrows } => {
            let (result, who) = match narrows {
                true => ("lose results", "the DAG returns the marked node now, and would not after the move"),
                false => ("add results", "the DAG does not return the marked node now, and would after the move"),
            };
            page.verdict("Not taken.", Tone::Bad, &format!("To {change} would {result}. In this document, {who}:"));
            witness::document(page, witness, &derivation.printer);
        }
        Refusal::Undecided(doubt) => {
            let doubt = doubt.words(&derivation.printer);
            page.verdict(
                "Not taken.",
                Tone::Warning,
                &format!("It is undecided whether it is sound to {change}. {doubt}"),
            );
        }
    }
}

fn interleavings_left(page: &mut Page, counts: [Option<usize>; 2], dag: &Dag) {
    let [before, Some(after)] = counts else { return };
    let was = before.filter(|&before| before != after).map(|before| format!(" (was {})", grouped(before)));
    page.field("Left", LABELS, &(interleavings(after, dag) + &was.unwrap_or_default()));
}

fn trace(page: &mut Page, derivation: &Derivation, limit: usize) -> Result<(), Stop> {
    let mut rows = Vec::new();
    for (number, (before, step, after)) in (1..).zip(derivation.replay(0)).take(limit) {
        page.control.check()?;
        let count = (derivation.steps.len() <= 100)
            .then(|| count_of(&after, derivation))
            .flatten()
            .map_or("?".to_owned(), grouped);
        let mut row =
            rule_row(number, &step.label(), &step.effect, &Names { dag: &before, printer: &derivation.printer });
        row.push(Line::plain(&count));
        rows.push(row);
    }
    let counted = if derivation.start.has_conditions() { "interleavings at most" } else { "interleavings" };
    let columns = [Column::Number("step"), Column::Text("rule"), Column::Text("change"), Column::Number(counted)];
    page.table(&columns, rows);
    page.more(limit, derivation.steps.len());
    Ok(())
}

/// What was reached, and what that proves.
fn conclusion(page: &mut Page, derivation: &Derivation, progress: &Progress) {
    let Some(Conclusion { title, tone, finding, trees, advice }) = Conclusion::of(derivation, progress) else { return };
    // Here the last sentence leads up to the trees.
    let sentence = finding.trim_end_matches('.');
    match (progress.status, trees.len()) {
        (Status::Tree, _) if derivation.steps.is_empty() => {
            page.verdict("This is a tree already,", tone, "so no rule applies.")
        }
        (Status::Tree, _) => page.verdict(&format!("{title}."), tone, &format!("{sentence} and equals")),
        (_, 0) => page.verdict(&format!("{title}."), tone, &finding),
        (Status::Stalled, 1) => page.verdict(&format!("{title}."), tone, &format!("{finding} It equals")),
        _ => page.verdict(&format!("{title}."), tone, &format!("{sentence}:")),
    }
    trees.iter().for_each(|tree| page.expression("", 2, &derivation.printer.tree(tree)));
    advice.into_iter().for_each(|advice| page.note(advice));
}

fn option_table<'o>(page: &mut Page, derivation: &Derivation, options: impl Iterator<Item = (usize, &'o Application)>) {
    let names = derivation.names();
    let rows =
        options.map(|(number, option)| rule_row(number, &option.name.to_string(), &option.effect, &names)).collect();
    page.table(&[Column::Number("K"), Column::Text("rule"), Column::Text("change")], rows);
}

pub(super) fn options(page: &mut Page, derivation: &Derivation, options: &[Application]) {
    if options.is_empty() && !derivation.rules.is_default() {
        return page.text("None of the chosen rules applies. `step` says whether another one would.");
    } else if options.is_empty() {
        return page.text("No rule applies. `why-not RULE` says why.");
    }
    option_table(page, derivation, (1..).zip(options).take(page.settings.limit));
    page.more(page.settings.limit, options.len());
    page.note("`apply K` takes any of them, and `step` the first.");
}

pub fn why_not(page: &mut Page, report: &WhyNot) {
    let limit = page.settings.limit;
    let WhyNot { derivation, name, options, left_out, misses, mirror } = report;
    let refusal = format!("{name} does not apply.");
    if !options.is_empty() {
        page.verdict(&format!("{name} does apply."), Tone::Good, "`apply K` takes it.");
        option_table(page, derivation, options.iter().map(|(number, option)| (*number, option)).take(limit));
    } else if let Some(left_out) = left_out {
        return page.verdict(&format!("{left_out} would apply,"), Tone::Warning, "but `set rules` leaves it out.");
    } else if !derivation.satisfiable {
        return page.verdict(&refusal, Tone::Bad, "The DAG is unsatisfiable, so no rule is tried.");
    } else if misses.is_empty() {
        page.verdict(&refusal, Tone::Bad, &format!("Its shape occurs nowhere in the DAG: {}", name.shape()));
        if let Some(mirror) = mirror {
            page.note(&format!("The shape of {mirror}, with the edges reversed, does occur: see `why-not {mirror}`."));
        }
        return;
    } else {
        page.verdict(&refusal, Tone::Bad, "The nearest match:");
        page.current_dag(derivation, &Marks::roles(&misses[0].roles));
    }
    let names = derivation.names();
    let shown = limit.min(if limit == usize::MAX { limit } else { 3 });
    for (index, miss) in misses.iter().take(shown).enumerate() {
        if index > 0 || !options.is_empty() {
            page.blank();
        }
        page.block(|page| {
            page.field(&miss.name.to_string(), LABELS, &names.roles(&miss.roles));
            let condition = miss.name.reference().conditions[miss.condition - 1];
            page.field("Needs", LABELS, &format!("({}) {condition}", miss.condition));
            page.hanging(Line::toned("But     ", Tone::Bad), &Line::plain(&miss.reason));
        });
    }
    if limit > 1 {
        page.more(shown, misses.len());
    }
}
