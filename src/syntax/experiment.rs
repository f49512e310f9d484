//! The arguments of `generate` and `bench`.

use super::cursor::{Cursor, Word};
use super::parsed::Expression;
use crate::pattern::fragment::Fragment;
use crate::support::error::Result;

#[derive(Debug)]
pub enum ExperimentCommand<'t> {
    GenerateDocument { path: Word, bytes: u64, seed: u64, existing: ExistingFile },
    GenerateWorkload(Word, WorkloadOptions),
    Bench { experiment: Experiment, queries: usize, seed: u64 },
    BenchLoad(Word),
    BenchEval(Expression<'t>),
}

/// What becomes of a file that is there already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExistingFile {
    Replace,
    Keep,
}

#[derive(Clone, Copy, Debug)]
pub struct WorkloadOptions {
    pub steps: usize,
    pub fragment: Fragment,
    pub views: usize,
    pub has_rewriting: bool,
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

pub(super) fn generate<'t>(cursor: &mut Cursor) -> Result<ExperimentCommand<'t>> {
    #[derive(Clone, Copy)]
    enum Flag {
        Seed,
        Size,
        Keep,
        Steps,
        Fragment,
        Views,
        NoRewriting,
    }
    let for_document = [("--seed", Flag::Seed), ("--size", Flag::Size), ("--keep", Flag::Keep)];
    let for_workload = [
        ("--seed", Flag::Seed),
        ("--steps", Flag::Steps),
        ("--fragment", Flag::Fragment),
        ("--views", Flag::Views),
        ("--no-rewriting", Flag::NoRewriting),
    ];
    let is_document = cursor.choice(&[("document", true), ("workload", false), ("sheet", false)])?;
    let path = cursor.path()?;
    let mut bytes = 1_000_000;
    let mut existing = ExistingFile::Replace;
    let mut options =
        WorkloadOptions { steps: 5, fragment: Fragment::ExtendedSkeleton, views: 40, has_rewriting: true, seed: 1 };
    while let Some(flag) = cursor.option(if is_document { &for_document } else { &for_workload })? {
        match flag {
            Flag::Seed => options.seed = cursor.number()?,
            Flag::Size => bytes = cursor.value("a size up to 100GB, such as 500KB or 91MB", size)?,
            Flag::Keep => existing = ExistingFile::Keep,
            Flag::Steps => options.steps = cursor.bounded(3..=30)?,
            Flag::Fragment => {
                options.fragment = cursor.choice(&Fragment::ALL.map(|fragment| (fragment.code(), fragment)))?
            }
            Flag::Views => options.views = cursor.bounded(40..=20_000)?,
            Flag::NoRewriting => options.has_rewriting = false,
        }
    }
    Ok(if is_document {
        ExperimentCommand::GenerateDocument { path, bytes, seed: options.seed, existing }
    } else {
        ExperimentCommand::GenerateWorkload(path, options)
    })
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
    let experiment = if cursor.is_done() || cursor.rest().starts_with("--") {
        Experiment::All
    } else {
        cursor.choice(&experiments)?
    };
    let (mut queries, mut seed) = (10, 1);
    while let Some(is_seed) = cursor.option(&[("--seed", true), ("--queries", false)])? {
        if is_seed { seed = cursor.number()? } else { queries = cursor.bounded(1..=1000)? }
    }
    Ok(ExperimentCommand::Bench { experiment, queries, seed })
}
