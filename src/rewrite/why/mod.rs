//! Explains a search: what became of each view, and with no plan, what nothing enforces.
//!
//! The roles come from the events of the search. Each reason is a claim that a prover has checked: `demands.rs` takes
//! an expression apart, and the demands that are named are those without which a match or a containment is proved.

mod demands;
mod fate;
mod fates;
mod part;
mod reasoner;
mod relaxation;
mod uncovered;

pub use fate::{Fate, LeftOut, Mismatch, Place, Replaced, Spare, ViewFate};
pub use fates::fates;
pub use relaxation::{Demand, DemandKind, Relaxation};
pub use uncovered::{Gap, Uncovered, uncovered};
