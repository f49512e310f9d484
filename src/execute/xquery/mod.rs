//! A plan as XQuery 3.1 over view files.

mod expression;
mod plan;

pub use plan::xquery;
