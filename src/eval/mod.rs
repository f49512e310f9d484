//! The one evaluator.

mod evaluate;
pub mod near_miss;

pub use evaluate::Evaluator;
