//! Statistics that one pass collects on a document which is not loaded: a digest of its content, and its label paths.

use super::store::Manifest;
use crate::document::{Fingerprint, LabelPaths, MarkupDigest, Outline, PathId, PathTable, Piece, piece_bytes};
use crate::pattern::{Label, Namespaces};
use crate::support::{Control, Result, memory};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, OnceLock};
use xxhash_rust::xxh3::Xxh3;

#[derive(Debug)]
pub struct DocumentStats {
    /// Identifies the version. It hashes the pieces, so it differs from the fingerprint of the document loaded whole.
    pub digest: Fingerprint,
    /// In a collection, those whose last file has gone stay, with a count of 0.
    pub paths: PathTable,
    pub namespaces: Namespaces,
    /// `None` unless it is a collection.
    pub manifest: Option<Manifest>,
    outline: OnceLock<Outline>,
    label_paths: OnceLock<Arc<LabelPaths>>,
}

impl DocumentStats {
    pub fn new(digest: Fingerprint, paths: PathTable, namespaces: Namespaces) -> Self {
        Self { digest, paths, namespaces, manifest: None, outline: OnceLock::new(), label_paths: OnceLock::new() }
    }

    pub fn with_manifest(self, manifest: Option<Manifest>) -> Self {
        Self { manifest, ..self }
    }

    /// Comments and prefixes are part of the digest, so it serves as their digest too.
    pub fn markup(&self) -> MarkupDigest {
        MarkupDigest(self.digest.0 as u64)
    }

    pub fn elements(&self) -> usize {
        let elements = self.paths.iter().filter(|(_, branch)| !branch.label.is_attribute());
        elements.map(|(path, _)| self.paths.count(path) as usize).sum()
    }

    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.paths.outline())
    }

    pub fn label_paths(&self) -> &Arc<LabelPaths> {
        self.label_paths.get_or_init(|| self.paths.label_paths().into())
    }
}

#[derive(Default)]
pub struct StatsCollector {
    hash: Xxh3,
    paths: PathTable,
    /// In the order of their first occurrence, in which `load` too makes up prefixes.
    labels: IndexSet<Label, FxBuildHasher>,
}

impl StatsCollector {
    /// Gives the path of each element and attribute of the piece.
    pub fn add(&mut self, piece: &Piece, control: &Control) -> Result<Vec<PathId>> {
        self.hash.update(&piece.document.fingerprint(control)?.0.to_le_bytes());
        self.hash.update(&piece.document.markup_digest().0.to_le_bytes());
        self.labels.extend(piece.document.elements().labels());
        if self.paths.size() > 100_000 {
            memory::ensure(100 * self.paths.size())?;
        }
        Ok(self.paths.add_piece(piece, control)?)
    }

    pub fn finish(mut self, mut namespaces: Namespaces) -> DocumentStats {
        // Stored results are addressed by piece, so another size of piece must count as another version.
        self.hash.update(&(piece_bytes() as u64).to_le_bytes());
        namespaces.name_all(self.labels);
        DocumentStats::new(Fingerprint(self.hash.digest128()), self.paths, namespaces)
    }
}
