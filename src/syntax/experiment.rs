//! The arguments of `generate` and `bench`.

use super::cursor::{Cursor, Word};
use super::formula::{Dnf, dnf};
use super::parsed::Expression;
use crate::pattern::Fragment;
use crate::support::Result;

#[derive(Debug)]
pub enum ExperimentCommand<'t> {
    GenerateDocument { path: Word, bytes: u64, seed: u64, keeps_existing: bool },
    GenerateWorkload { path: Word, case: WorkloadCase, has_rewriting: bool },
    GenerateGadget { path: Word, formula: Dnf },
    Bench { experiment: Experiment, queries: usize, seed: u64 },
    BenchLoad(Word),
    BenchEval(Expression<'t>),
}

/// What a workload is generated from: the steps and the fragment of its query, and its number of views.
#[derive(Clone, Copy, Debug)]
pub struct WorkloadCase {
    pub steps: usize,
    pub fragment: Fragment,
    pub views: usize,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Experiment {
    All,
    Rewrite,
    Plans,
    Cache,
    Scale,
    Gadget,
}

pub(super) fn size(word: &str) -> Option<u64> {
    let lower = word.to_ascii_lowercase();
    let number = lower.trim_end_matches(char::is_alphabetic);
    let unit = match &lower[number.len()..] {
        "" | "b" => 1e0,
        "k" | "kb" => 1e3,
        "m" | "mb" => 1e6,
        "g" | "gb" => 1e9,
        "kib" => 1024.0,
        "mib" => 1024.0 * 1024.0,
        "gib" => 1024.0 * 1024.0 * 1024.0,
        _ => return None,
    };
    Some(number.parse::<f64>().ok()? * unit).filter(|bytes| (1.0..=1e11).contains(bytes)).map(|bytes| bytes as u64)
}

/// A space may stand before the unit.
pub(super) fn read_size(cursor: &mut Cursor, what: &str) -> Result<u64> {
    let mut ahead = cursor.clone();
    if let Ok(number) = ahead.value(what, |word| word.parse::<f64>().ok())
        && ahead.peek().starts_with(char::is_alphabetic)
        && let Ok(bytes) = ahead.value(what, |unit| size(&format!("{number}{unit}")))
    {
        *cursor = ahead;
        return Ok(bytes);
    }
    cursor.value(what, size)
}

pub(super) fn generate<'t>(cursor: &mut Cursor) -> Result<ExperimentCommand<'t>> {
    match cursor.keyword(&["document", "workload", "sheet", "gadget"])? {
        "document" => generate_document(cursor),
        // The formula follows, so a path with spaces needs quotes here.
        "gadget" => {
            Ok(ExperimentCommand::GenerateGadget { path: cursor.word("the path of a file")?, formula: dnf(cursor)? })
        }
        _ => generate_workload(cursor),
    }
}

fn generate_document<'t>(cursor: &mut Cursor) -> Result<ExperimentCommand<'t>> {
    let (path, mut bytes, mut seed, mut keeps_existing) = (cursor.path()?, 1_000_000, 1, false);
    while let Some(option) = cursor.option(&["--seed", "--size", "--keep"])? {
        match option {
            "--seed" => seed = cursor.number()?,
            "--size" => bytes = read_size(cursor, "a size up to 100GB, such as 500KB or 91MB")?,
            _ => keeps_existing = true,
        }
    }
    Ok(ExperimentCommand::GenerateDocument { path, bytes, seed, keeps_existing })
}

fn generate_workload<'t>(cursor: &mut Cursor) -> Result<ExperimentCommand<'t>> {
    let (path, mut has_rewriting) = (cursor.path()?, true);
    let mut case = WorkloadCase { steps: 5, fragment: Fragment::ExtendedSkeleton, views: 40, seed: 1 };
    while let Some(option) = cursor.option(&["--seed", "--steps", "--fragment", "--views", "--no-rewriting"])? {
        match option {
            "--seed" => case.seed = cursor.number()?,
            "--steps" => case.steps = cursor.bounded(3..=30)?,
            "--fragment" => case.fragment = cursor.choice(&Fragment::ALL.map(|it| (it.code(), it)))?,
            "--views" => case.views = cursor.bounded(40..=20_000)?,
            _ => has_rewriting = false,
        }
    }
    Ok(ExperimentCommand::GenerateWorkload { path, case, has_rewriting })
}

pub(super) fn bench<'t>(cursor: &mut Cursor<'t>) -> Result<ExperimentCommand<'t>> {
    if cursor.eat("load") {
        return cursor.path().map(ExperimentCommand::BenchLoad);
    } else if cursor.eat("eval") {
        return cursor.source().xpath().map(ExperimentCommand::BenchEval);
    }
    let experiments = [
        ("all", Experiment::All),
        ("rewrite", Experiment::Rewrite),
        ("plans", Experiment::Plans),
        ("cache", Experiment::Cache),
        ("scale", Experiment::Scale),
        ("gadget", Experiment::Gadget),
    ];
    let is_named = !cursor.is_done() && !cursor.rest().starts_with("--");
    let experiment = if is_named { cursor.choice(&experiments)? } else { Experiment::All };
    let (mut queries, mut seed) = (10, 1);
    while let Some(option) = cursor.option(&["--seed", "--queries"])? {
        if option == "--seed" { seed = cursor.number()? } else { queries = cursor.bounded(1..=1000)? }
    }
    Ok(ExperimentCommand::Bench { experiment, queries, seed })
}
