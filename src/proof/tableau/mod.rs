//! A tableau prover: decides whether a downward path can select anything, and builds a document (a model) on which it
//! does. A lies in B exactly when `A except B` can select nothing.
//!
//! The search goes down from the document node. At each node it chooses how to make its formulas true, and then solves
//! a smaller problem for each child that they call for. `docs/algorithms.md` has the method.

mod assemble;
mod axioms;
mod branch;
mod children;
mod choices;
mod conditions;
mod counting;
mod first_nodes;
mod labels;
mod lemmas;
mod meaning;
mod merge;
mod model;
mod relatives;
mod requirements;
mod search;
mod solver;
mod terms;
mod translate;
mod unfold;

pub use model::{Model, ModelNode};
pub use solver::{Reserve, Solver};
pub use terms::{Formula, Route};
