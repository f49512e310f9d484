//! The one evaluator. It works on whole sets of nodes, and hands patterns to the index where there is one.

mod engine;
mod evaluate;
mod functions;
mod gather;
mod indexed;
mod lines;
pub mod near_miss;
mod near_text;
mod paths;
mod positions;
mod predicates;
mod prepare;
mod prepared;
mod regexes;
mod rows;
mod semijoin;
mod sibling_positions;
mod value;
mod value_lookup;
mod walk;
mod window;

pub use evaluate::{Evaluator, Outcome};
pub use functions::name_of;
pub use value::{Scalar, parse_number};
