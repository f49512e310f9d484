//! The engine: a catalog, and the way from an expression to its results. `answer.rs` shows that way.
//!
//! The methods in `api.rs` are the public interface, and take text. The shell calls the ones below them, which take
//! parsed expressions and give all the detail that it shows.

mod answer;
mod api;
mod cancel;
mod filling;
mod known_paths;
mod planning;
mod reasoning;
pub mod results;
pub mod selection;
mod spelled_out;
mod state;
mod tables;
mod why;

pub use answer::{Evaluated, Provenance};
pub use cancel::Canceller;
pub use known_paths::KnownPaths;
pub use planning::{PlanReason, Rewritten};
pub use reasoning::{Check, derivation_of};
pub use selection::Widening;
pub use state::{Engine, Options};
pub use tables::Tabulated;
pub use why::{Explanation, Proof};
