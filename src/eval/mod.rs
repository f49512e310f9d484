//! The XPath evaluator. It works a set at a time: each step takes a sorted list of nodes and gives another.
//!
//! Start at `evaluator.rs`. Tree patterns run on the index of label paths (`indexed.rs`). Other paths go through
//! `paths.rs`, and their predicates through `predicates.rs`.

mod aggregate;
mod atom;
mod atom_comparison;
mod axis_positions;
mod axis_sequence;
mod evaluation;
mod evaluator;
mod extremes;
mod functions;
mod groups;
mod indexed;
pub mod near_miss;
mod near_text;
mod number;
mod paths;
mod per_node;
mod pitfalls;
mod predicates;
mod prepare;
mod prepared;
mod reduction;
mod regexes;
mod semijoin;
mod sequences;
mod sibling_positions;
mod unread_numbers;
mod value;
mod value_lookup;
mod walk;
mod window;

pub use atom::{Atom, AtomKey};
pub use evaluator::{Evaluator, Outcome};
pub use functions::name_of;
pub use number::parse_number;
pub use pitfalls::{warning_on_collection, warnings};
pub use prepare::has_unique_routes;
pub use reduction::Reduction;
pub use unread_numbers::{NumberUse, UnreadNumbers, is_unread_number, read_number, watching_numbers};
pub use value::Scalar;
