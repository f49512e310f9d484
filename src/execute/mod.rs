//! Runs plans: for their results, to fill views, or as XQuery for another engine.

pub mod entry;
pub mod fill;
pub mod key_values;
pub mod run;
pub mod scan;
pub mod xquery;
