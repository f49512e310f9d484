//! Any XPath expression, with its names looked up. The patterns of the paper are a part of it.

mod expression;
mod function;
mod operator;
mod patterns;
mod print;
mod step;

pub use expression::{Form, Origin, Path, Selector, Step, Xpath};
pub use function::{Function, Type};
pub use operator::{Arithmetic, Comparison, Logic, Operator, SetOperation};
pub use patterns::PatternPrefix;
pub use print::number_text;
pub use step::{Axis, Test};
