//! Small documents that separate two queries. Each is read back, and both queries are evaluated on it.

mod confirm;
mod from_interleaving;
mod from_model;

pub use confirm::{Sides, Witness};
pub use from_interleaving::witness;
pub use from_model::witness_from_model;
