//! The polynomial test of Efficient-Rw. It takes the constraints (gaps) that are forced, and looks one choice ahead.
//!
//! Each gap taken is broken by the current layout, so it tightens the bound on one pair of
//! blocks. That can happen only polynomially often, and nothing here backtracks.

use super::layout::Gap;
use super::{Clause, Examined, InterleavingSearch};
use crate::pattern::Interleaving;
use crate::support::{Control, Stop};

pub enum Probed {
    Counterexample(Interleaving),
    /// There is no counterexample.
    Refuted,
    /// Any of these gaps might lead on.
    Open(Clause),
}

impl InterleavingSearch<'_> {
    /// The layout with all blocks apart, if that is already a counterexample.
    pub fn first_guess(&self) -> Option<Interleaving> {
        if let Examined::Counterexample(interleaving) = self.examine(&[]) { Some(interleaving) } else { None }
    }

    /// Tries each gap of an open clause greedily, and rules out those that are refuted outright.
    pub fn probe(&self, control: &Control) -> Result<Probed, Stop> {
        let mut forced = Vec::new();
        loop {
            let options = match self.propagate(&mut forced, control)? {
                Probed::Open(options) => options,
                decided => return Ok(decided),
            };
            let mut refuted = false;
            for &gap in &options {
                match self.dive(&mut [&forced[..], &[gap]].concat(), control)? {
                    Probed::Refuted => {
                        forced.push(gap.negated());
                        refuted = true;
                    }
                    Probed::Open(_) => {}
                    found => return Ok(found),
                }
            }
            if !refuted {
                return Ok(Probed::Open(options));
            }
        }
    }

    /// Takes the first gap of each open clause, without backtracking. `Refuted` only if every one was forced.
    fn dive(&self, chosen: &mut Vec<Gap>, control: &Control) -> Result<Probed, Stop> {
        let mut first_choice = None;
        loop {
            match self.propagate(chosen, control)? {
                Probed::Open(options) => {
                    chosen.push(options[0]);
                    first_choice.get_or_insert(options);
                }
                Probed::Refuted => return Ok(first_choice.map_or(Probed::Refuted, Probed::Open)),
                found => return Ok(found),
            }
        }
    }

    fn propagate(&self, chosen: &mut Vec<Gap>, control: &Control) -> Result<Probed, Stop> {
        loop {
            control.tick()?;
            let clauses = match self.examine(chosen) {
                Examined::Infeasible(_) => return Ok(Probed::Refuted),
                Examined::Counterexample(interleaving) => return Ok(Probed::Counterexample(interleaving)),
                Examined::Broken(clauses) => clauses,
            };
            let (before, mut open) = (chosen.len(), None);
            for mut clause in clauses {
                clause.retain(|&gap| self.lay_out(&[&chosen[..], &[gap]].concat()).is_ok());
                match clause[..] {
                    [] => return Ok(Probed::Refuted),
                    [only] => chosen.push(only),
                    _ => _ = open.get_or_insert(clause),
                }
            }
            if let Some(options) = open.filter(|_| chosen.len() == before) {
                return Ok(Probed::Open(options));
            }
        }
    }
}
