//! Small documents that separate two queries. Each is read back, and both queries are evaluated on it.

mod by_trial;
mod confirm;
mod from_interleaving;
mod from_model;
mod mutation;

pub use by_trial::witness_by_trial;
pub use confirm::{Sides, Witness};
pub use from_interleaving::witness;
pub use from_model::{least_witness, witness_from_model};
