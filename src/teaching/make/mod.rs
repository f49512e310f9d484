//! Makes questions. The answer is chosen first, and random patterns are tried until one has it.

mod dice;
mod operands;
mod patterns;
mod series;
mod tasks;

pub use series::Series;
