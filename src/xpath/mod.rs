//! The syntax tree of an XPath expression whose names have been resolved. The paper's tree patterns are a subset.

mod branches;
mod compose;
mod expression;
mod forward;
mod function;
mod keep;
mod leaves;
mod operator;
mod outward;
mod parts;
mod patterns;
mod plans;
mod print;
mod sequences;
mod sketch;
mod step;
mod view_definition;

pub use expression::{Extent, Form, Origin, Path, Selector, Step, View, Xpath};
pub use function::{Function, Type};
pub use keep::{Keep, Kept, KeptPath, KeptStep};
pub use operator::{Arithmetic, Comparison, Logic, Operator, Pairing, SetOperation};
pub use patterns::{PatternPrefix, pattern_predicates, pattern_steps};
pub use plans::are_local;
pub use print::number_text;
pub use sketch::Junction;
pub use step::{Axis, Test};
pub use view_definition::ViewDefinition;
