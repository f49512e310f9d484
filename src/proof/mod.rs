//! Verdicts: containment by the rules or by search, each with its mapping or its confirmed witness.

pub mod containment;
pub mod exact;
pub mod normal_form;
pub mod verdict;
pub mod witness;
