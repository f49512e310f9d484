//! Tree and DAG patterns, and reasoning about them.

pub mod bounds;
mod dag;
mod expr;
pub mod fragment;
pub mod interleaving;
pub mod label;
pub mod mapping;
pub mod predicate;
pub mod print;
pub mod shape;
pub mod tree;
pub mod wildcards;

pub use bounds::{check_nesting, check_reasoning_limits};
pub use dag::{Dag, Direction, Edge, NodeId};
pub use expr::{Expr, Head, Query, Root};
pub use fragment::{Classification, Fragment, Guarantee};
pub use interleaving::{Cut, Interleaving, cheap_count};
pub use label::{DEFAULT_OF_EACH_FILE, Kind, Label, Namespaces, UNPREFIXED, XML_NAMESPACE};
pub use mapping::{Matcher, Support, Target};
pub use predicate::{Axis, Predicate, add_distinct, can_hold_together};
pub use print::{Printer, literal};
pub use shape::{BlockId, Obstacle, Shape};
pub use tree::{Step, Tree, as_predicate};
