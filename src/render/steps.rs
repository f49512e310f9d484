//! The derivation: steps, options, near misses and the trace.

use super::marks::{Marks, describe};
use super::{Column, Line, Page, Tone};
use crate::pattern::{Dag, Printer, cheap_count};
use crate::rules::{Application, Derivation, Names, Status};
use crate::session::report::{Move, Progress, WhyNot};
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
            let mut count = (taken > 0).then(|| cheap_count(&derivation.after(total - taken))).flatten();
            for (number, (before, application, after)) in (total - taken + 1..).zip(derivation.replay(total - taken)) {
                page.control.check()?;
                let counts = [std::mem::replace(&mut count, cheap_count(&after)), count];
                page.block(|page| {
                    step(page, number, application, [&before, &after], &derivation.printer);
                    interleavings_left(page, counts);
                });
                if number < total || has_conclusion {
                    page.blank();
                }
                if number < total {
                    page.next_step();
                }
            }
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
            if !has_conclusion {
                let count = cheap_count(&derivation.current)
                    .map_or("Many interleavings".to_owned(), |count| counted(count, "interleaving"));
                page.note(&format!("{count}. Next: `step`, `options` or `why-not RULE`."));
            }
        }
    }
    page.block(|page| conclusion(page, derivation, progress));
    Ok(())
}

fn change(application: &Application, names: &Names) -> Line {
    let (change, words) = describe(&application.effect, names);
    Line::toned(change.sign(), change.tone()).with(&format!(" {words}"), Tone::Plain)
}

fn rule_row(number: usize, application: &Application, names: &Names) -> Vec<Line> {
    let name = Line::toned(&application.name.to_string(), Tone::Role);
    vec![Line::count(number), name, change(application, names)]
}

fn step(page: &mut Page, number: usize, application: &Application, dags: [&Dag; 2], printer: &Printer) {
    let names = Names { dag: dags[0], printer };
    let title = application.name.title();
    let heading = Line::toned(&format!("Step {number}: "), Tone::Strong)
        .with(&application.name.to_string(), Tone::Role)
        .with(&format!(", {title}"), Tone::Strong);
    page.block(|page| {
        page.heading(|page| page.paragraph(&heading));
        page.before_and_after(application, dags, printer);
    });
    page.field("Roles", LABELS, &names.roles(&application.roles));
    page.hanging(Line::toned("Change  ", Tone::Dim), &change(application, &names));
    page.field("Why", LABELS, &application.reason);
}

fn interleavings_left(page: &mut Page, counts: [Option<usize>; 2]) {
    let [before, Some(after)] = counts else { return };
    let was = before.filter(|&before| before != after).map(|before| format!(" (was {})", grouped(before)));
    page.field("Left", LABELS, &(counted(after, "interleaving") + &was.unwrap_or_default()));
}

fn trace(page: &mut Page, derivation: &Derivation, limit: usize) -> Result<(), Stop> {
    let mut rows = Vec::new();
    for (number, (before, application, after)) in (1..).zip(derivation.replay(0)).take(limit) {
        page.control.check()?;
        let count =
            (derivation.steps.len() <= 100).then(|| cheap_count(&after)).flatten().map_or("?".to_owned(), grouped);
        let mut row = rule_row(number, application, &Names { dag: &before, printer: &derivation.printer });
        row.push(Line::plain(&count));
        rows.push(row);
    }
    let columns =
        [Column::Number("step"), Column::Text("rule"), Column::Text("change"), Column::Number("interleavings")];
    page.table(&columns, rows);
    page.more(limit, derivation.steps.len());
    Ok(())
}

/// What was reached, and what that proves.
fn conclusion(page: &mut Page, derivation: &Derivation, progress: &Progress) {
    let printer = &derivation.printer;
    match (progress.status, derivation.current.as_tree()) {
        (Status::Open, _) => {}
        (Status::Unsatisfiable, _) => page.verdict("Empty.", Tone::Bad, "The nodes cannot be laid on one path, so this matches nothing in any document. The rules are for satisfiable DAGs."),
        (_, Some(tree)) if derivation.steps.is_empty() => {
            page.verdict("This is a tree already,", Tone::Good, "so no rule applies.");
            page.expression("", 2, &printer.tree(&tree));
        }
        (_, Some(tree)) => {
            page.verdict("A tree.", Tone::Good, "Each step kept equivalence, so the DAG is union-free and equals");
            page.expression("", 2, &printer.tree(&tree));
        }
        (_, None) => {
            let Some(form) = &progress.stall else { return };
            let dag = &derivation.current;
            if form.union_free() == Some(false) && dag.nodes().flat_map(|node| dag.predicates(node)).any(|predicate| predicate.is_condition()) {
                let finding = "The rules take each condition outside the paper's fragment for a label, so it may still equal one path. `check` knows what the conditions mean.";
                return page.verdict("No rule applies, and this is not a tree.", Tone::Warning, finding);
            }
            let finding = match form.union_free() {
                Some(true) => "Yet the exact test shows that it is union-free: the rules are complete only in their own order, and only for some fragments. It equals",
                Some(false) => "The exact test shows that it equals no single pattern: it is not union-free. Of these two interleavings, each returns something that the other misses:",
                None => "The exact test ran out of time, so it may or may not be union-free.",
            };
            page.verdict("No rule applies, and this is not a tree.", Tone::Warning, finding);
            form.members.iter().filter(|_| form.union_free().is_some()).for_each(|member| page.expression("", 2, &printer.tree(member)));
        }
    }
}

fn option_table<'o>(page: &mut Page, derivation: &Derivation, options: impl Iterator<Item = (usize, &'o Application)>) {
    let names = Names { dag: &derivation.current, printer: &derivation.printer };
    let rows = options.map(|(number, option)| rule_row(number, option, &names)).collect();
    page.table(&[Column::Number("K"), Column::Text("rule"), Column::Text("change")], rows);
}

pub(super) fn options(page: &mut Page, derivation: &Derivation, options: &[Application]) {
    if options.is_empty() {
        return page.text("No rule applies. `why-not RULE` says why.");
    }
    option_table(page, derivation, (1..).zip(options).take(page.settings.limit));
    page.more(page.settings.limit, options.len());
    page.note("`apply K` takes any of them, and `step` the first.");
}

pub fn why_not(page: &mut Page, report: &WhyNot) {
    let limit = page.settings.limit;
    let WhyNot { derivation, name, options, misses, mirror } = report;
    let refusal = format!("{name} does not apply.");
    if !options.is_empty() {
        page.verdict(&format!("{name} does apply."), Tone::Good, "`apply K` takes it.");
        option_table(page, derivation, options.iter().map(|(number, option)| (*number, option)).take(limit));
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
    let names = Names { dag: &derivation.current, printer: &derivation.printer };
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
