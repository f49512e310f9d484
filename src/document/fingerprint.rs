//! The hashes that tell one version of a document from another. `hashing.rs` computes them.

use std::fmt;

/// A hash of the names, structure and text of a document. It ignores how the file was encoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Fingerprint(pub u128);

impl fmt::Display for Fingerprint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:032x}", self.0)
    }
}

/// A hash of what the fingerprint leaves out and XPath can see: comments, processing instructions, prefixes and ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct MarkupDigest(pub u64);
