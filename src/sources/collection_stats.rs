//! The statistics of a collection, put together file by file, so that those of unchanged files can be kept.

use super::DocumentStats;
use super::store::{FileOutline, Manifest, StoredFile};
use crate::document::{Branch, PathId, PathTable, PathTotals, Piece};
use crate::files::ListedFile;
use crate::pattern::{DEFAULT_OF_EACH_FILE, Namespaces};
use crate::support::{Control, Result, limits, memory};
use xxhash_rust::xxh3::Xxh3Default;

pub struct CollectionCollector {
    /// Stored results name their paths by number, so a path keeps its place when its last file has gone. The counts
    /// are made anew at the end.
    paths: PathTable,
    manifest: Manifest,
}

/// What one pass over one file has seen so far.
pub struct FileCollector {
    paths: PathTable,
    /// The number that each of its paths has in the collection.
    in_collection: Vec<PathId>,
    hash: Xxh3Default,
    first_piece: i64,
    pub next_piece: i64,
}

impl FileCollector {
    pub fn new(first_piece: i64) -> Self {
        let (paths, hash) = Default::default();
        Self { paths, in_collection: vec![PathId::DOCUMENT], hash, first_piece, next_piece: first_piece }
    }

    /// Whether the file gave the same pieces as before. With another size of piece it may not.
    pub fn agrees_with(&self, stored: &StoredFile) -> bool {
        self.next_piece == stored.pieces.end && self.hash.digest() == stored.digest
    }
}

impl CollectionCollector {
    /// `kept` are those files of the `earlier` version that have not changed.
    pub fn new(earlier: Option<&DocumentStats>, kept: Vec<StoredFile>) -> Self {
        let paths = earlier.filter(|_| !kept.is_empty()).map(|earlier| earlier.paths.clone());
        let next_piece = earlier.and_then(|earlier| earlier.manifest.as_ref()).map_or(0, |known| known.next_piece);
        Self { paths: paths.unwrap_or_default(), manifest: Manifest { files: kept, next_piece } }
    }

    /// The number for the first piece of a new file.
    pub fn next_piece(&self) -> i64 {
        self.manifest.next_piece
    }

    /// Gives the path of each element and attribute of the piece.
    pub fn add_piece(&mut self, file: &mut FileCollector, piece: &Piece, control: &Control) -> Result<Vec<PathId>> {
        file.hash.update(&piece.document.fingerprint(control)?.0.to_le_bytes());
        file.hash.update(&piece.document.markup_digest().0.to_le_bytes());
        file.next_piece += 1;
        let of_rows = file.paths.add_piece(piece, control)?;
        let size_before = self.paths.size();
        for (_, Branch { parent, label }) in file.paths.iter().skip(file.in_collection.len() - 1) {
            let path =
                self.paths.add(Branch { parent: file.in_collection[parent.index()], label }, PathTotals::NOTHING);
            file.in_collection.push(path);
        }
        if self.paths.size() > size_before.max(100_000) {
            memory::ensure(100 * self.paths.size())?;
        }
        Ok(of_rows.into_iter().map(|path| file.in_collection[path.index()]).collect())
    }

    pub fn add_file(&mut self, listed: &ListedFile, file: &FileCollector, namespaces: &Namespaces) {
        let paths = || file.paths.iter().map(|(path, _)| (path, file.in_collection[path.index()]));
        for (own, shared) in paths() {
            file.paths.sample(own).inspect(|sample| self.paths.offer_sample(shared, sample));
        }
        self.manifest.next_piece = file.next_piece;
        self.manifest.files.push(StoredFile {
            name: listed.name.clone(),
            version: listed.version.number(),
            pieces: file.first_piece..file.next_piece,
            digest: file.hash.digest(),
            outline: FileOutline::new(namespaces, paths().map(|(own, shared)| (shared, file.paths.totals(own)))),
        });
    }

    /// `generation` is that of the store. `None` if the outline of a kept file is not valid.
    pub fn finish(mut self, generation: i64) -> Option<DocumentStats> {
        self.manifest.files.sort_by(|one, other| one.name.cmp(&other.name));
        let mut namespaces = Namespaces { default: DEFAULT_OF_EACH_FILE.to_owned(), prefixes: Vec::new() };
        let mut declare = |prefix: &str, uri: &str| {
            if namespaces.uri(prefix).is_none() && namespaces.prefixes.len() < limits::NAMESPACES_IN_SCOPE {
                namespaces.prefixes.push((prefix.to_owned(), uri.to_owned()));
            }
        };
        let mut totals = vec![PathTotals::NOTHING; self.paths.size()];
        self.manifest.files.iter().try_for_each(|file| file.outline.add_to(&mut totals, &mut declare))?;
        let paths = self.paths.with_totals(|path| totals[path.index()]);
        namespaces.name_all(paths.occurring().map(|(_, branch)| branch.label));
        let digest = self.manifest.digest(generation);
        Some(DocumentStats::new(digest, paths, namespaces).with_manifest(Some(self.manifest)))
    }
}
