//! Keeps what an expression needs of a sequence of values that comes piece by piece.

use super::aggregates::Fold;
use crate::eval::{Atom, AtomKey, Reduction};
use crate::support::{Error, Result};
use rustc_hash::FxHashSet;

/// What a kept value takes, beside its text.
const VALUE_BYTES: usize = 128;

#[derive(Clone, Default)]
pub struct Folded {
    reduction: Option<Reduction>,
    kept: Vec<Atom<'static>>,
    seen: FxHashSet<AtomKey<'static>>,
    kept_bytes: usize,
    /// It waits for the end, as the value to blame may rest on an assumption that turns out wrong.
    failure: Option<Error>,
}

impl Folded {
    pub fn new(fold: &Fold) -> Self {
        let Fold::Reduce(function, separator) = fold else { return Self::default() };
        Self { reduction: Some(Reduction::new(*function, separator)), ..Self::default() }
    }

    pub fn add(&mut self, fold: &Fold, value: &Atom) {
        if let Some(reduction) = &mut self.reduction {
            return reduction.add(value).unwrap_or_else(|error| self.fail(error));
        } else if matches!(fold, Fold::FirstTwo) && self.kept.len() == 2 {
            return;
        }
        let value = value.borrowed().into_owned();
        if !matches!(fold, Fold::Distinct) || self.seen.insert(value.key()) {
            self.kept_bytes += value.owned_bytes() + VALUE_BYTES;
            self.kept.push(value);
        }
    }

    pub fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    pub fn bytes(&self) -> usize {
        self.kept_bytes + self.reduction.as_ref().map_or(0, Reduction::bytes)
    }

    pub fn finish(self) -> Result<Vec<Atom<'static>>> {
        let values = self.reduction.map_or(self.kept, |reduction| Vec::from_iter(reduction.finish()));
        self.failure.map_or(Ok(values), Err)
    }
}
