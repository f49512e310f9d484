//! Seeded comparisons with the oracle.

mod advice;
mod answers;
mod caching;
mod changing_files;
mod containment;
mod explanations;
mod kept_paths;
mod lookups;
mod moves;
mod partial_plans;
mod plans;
mod questions;
mod rewriting;
mod rules;
mod second_circle;
mod sessions;
#[cfg(target_os = "linux")]
mod shared_store;
mod tables;

use crate::oracle::Graph;
use crate::oracle::documents::evaluate;
use crate::support::text;
use serde_json::Value;

/// Asserts that the witness is well-formed, and that its node is a result of `inside` only.
#[track_caller]
pub fn assert_separates(witness: &Value, inside: &Graph, outside: &Graph, log: &str) {
    let (xml, id) = (text(&witness["xml"]), witness["id"].as_u64().unwrap() as usize);
    let is_same_kind = inside.nodes[inside.output].label == outside.nodes[outside.output].label;
    assert!(evaluate(inside, xml).contains(&id), "{xml}\n{log}");
    assert!(!is_same_kind || !evaluate(outside, xml).contains(&id), "{xml}\n{log}");
}
