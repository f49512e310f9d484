//! Decides whether a downward path can select anything, and builds a document on which it does.
//!
//! The search goes down from the document node. At each node it chooses how to meet what is handed down,
//! and solves a smaller problem for each child that this calls for. `docs/algorithms.md` has the method.

mod assemble;
mod branch;
mod children;
mod choices;
mod first_nodes;
mod labels;
mod lemmas;
mod merge;
mod model;
mod requirements;
mod search;
mod solver;
mod terms;
mod translate;
mod unfold;

pub use model::{Model, ModelNode};
pub use solver::{Reserve, Solver};
pub use terms::{Formula, Route};
