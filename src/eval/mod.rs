//! The one evaluator. It works on whole sets of nodes, and hands patterns to the index where there is one.

mod aggregate;
mod axis_positions;
mod axis_sequence;
mod evaluation;
mod evaluator;
mod functions;
mod indexed;
pub mod near_miss;
mod near_text;
mod paths;
mod per_node;
mod predicates;
mod prepare;
mod prepared;
mod regexes;
mod semijoin;
mod sibling_positions;
mod value;
mod value_lookup;
mod walk;
mod window;

pub use evaluator::{Evaluator, Outcome};
pub use functions::name_of;
pub use value::{Scalar, parse_number};
