//! A plain model of names and versions, as `docs/names.md` states them. It keeps texts and whole
//! trees, and works every meaning out afresh.

pub mod expression;
mod meaning;
mod state;
pub mod tree;

pub use meaning::Reading;
pub use state::{Action, Model};
