//! Verdicts: containment by the rules or by search, each with its mapping or its confirmed witness.

pub mod containment;
pub mod exact;
pub mod facts;
pub mod normal_form;
pub mod step_mapping;
pub mod tableau;
mod values;
pub mod verdict;
pub mod witness;
