//! Tests of one string-value against constants: whether some text passes them all, and which.

mod numbers;
mod spell;
mod test;

pub use spell::{Spelling, spell};
pub use test::{Literal, ValueTest};
