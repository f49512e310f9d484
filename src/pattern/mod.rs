//! Tree and DAG patterns, and reasoning about them.

pub mod bounds;
pub mod dag;
pub mod expr;
pub mod fragment;
pub mod interleaving;
pub mod label;
pub mod mapping;
pub mod predicate;
pub mod print;
pub mod shape;
pub mod tree;

pub use dag::{Dag, Direction, Edge, NodeId};
pub use expr::{Expr, Head, Query, Root};
pub use label::{Label, Namespaces};
pub use mapping::{Matcher, Target};
pub use predicate::{Axis, Predicate};
pub use print::Printer;
pub use tree::{Step, Tree};
