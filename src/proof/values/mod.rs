//! Tests of one string-value against constants: whether some text passes them all, and which.

mod numbers;
mod strings;
mod test;

pub use strings::{StringSolution, solve_string};
pub use test::{Literal, ValueTest};
