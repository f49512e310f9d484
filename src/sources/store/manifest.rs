//! Which version of each file the views of a collection were filled from, and what that file adds to the outline.

use super::columns::{Decoder, Encoder};
use super::database::{Store, seal, unseal};
use crate::document::{Fingerprint, PathId, PathTotals};
use crate::files::ListedFile;
use crate::pattern::Namespaces;
use crate::support::Result;
use std::ops::Range;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128_with_seed;

#[derive(Debug, Default)]
pub struct Manifest {
    /// In the order of their names.
    pub files: Vec<StoredFile>,
    /// No piece has had this number, or a higher one.
    pub next_piece: i64,
}

#[derive(Clone, Debug)]
pub struct StoredFile {
    pub name: Arc<str>,
    pub version: u64,
    /// The numbers of its pieces, which are the same in every segment.
    pub pieces: Range<i64>,
    /// A hash of those pieces.
    pub digest: u64,
    pub outline: FileOutline,
}

/// The prefixes of one file and its totals on each path. They stay encoded, as only a refresh reads them.
///
/// Since format 3, the number of the document node's path comes first, and says that each count has its text bytes.
#[derive(Clone, Debug)]
pub struct FileOutline(Arc<[u8]>);

impl FileOutline {
    pub fn new(namespaces: &Namespaces, totals: impl Iterator<Item = (PathId, PathTotals)>) -> Self {
        let mut encoder = Encoder::default();
        encoder.number(namespaces.prefixes.len() as u64);
        namespaces.prefixes.iter().flat_map(|(prefix, uri)| [prefix, uri]).for_each(|text| encoder.text(text));
        encoder.number(PathId::DOCUMENT.0.into());
        for (path, PathTotals { count, text_bytes }) in totals {
            [path.0.into(), count, text_bytes.unwrap_or(0)].into_iter().for_each(|number| encoder.number(number));
        }
        Self(encoder.bytes.into())
    }

    /// Adds its nodes to the totals of each path, and hands over its prefixes. `None` if the bytes are not valid.
    pub fn add_to(&self, totals: &mut [PathTotals], declare: &mut dyn FnMut(&str, &str)) -> Option<()> {
        let mut decoder = Decoder::new(&self.0);
        for _ in 0..decoder.number::<usize>()? {
            declare(decoder.text()?, decoder.text()?);
        }
        let mut has_text_bytes = false;
        while !decoder.rest.is_empty() {
            let path = PathId(decoder.number()?);
            if path == PathId::DOCUMENT {
                has_text_bytes = true;
                continue;
            }
            let count = decoder.number()?;
            let text_bytes = if has_text_bytes { Some(decoder.number()?) } else { None };
            totals.get_mut(path.index())?.add(PathTotals { count, text_bytes });
        }
        Some(())
    }
}

impl StoredFile {
    pub fn is_as_listed(&self, listed: &ListedFile) -> bool {
        self.version == listed.version.number() && self.name == listed.name
    }
}

impl Manifest {
    /// Whether it has these files in these versions, and no others.
    pub fn matches(&self, listed: &[&ListedFile]) -> bool {
        self.files.len() == listed.len() && self.files.iter().zip(listed).all(|(own, listed)| own.is_as_listed(listed))
    }

    /// With `new` in place of `old` at the start of each name.
    pub fn renamed(&self, old: &str, new: &str) -> Self {
        let rename = |file: &StoredFile| {
            let name = format!("{new}{}", file.name.strip_prefix(old).unwrap_or(&file.name)).into();
            StoredFile { name, ..file.clone() }
        };
        Self { files: self.files.iter().map(rename).collect(), next_piece: self.next_piece }
    }

    /// A refresh changes segments in place, so a version must not come back even if its files do. The `generation` of
    /// the store sees to that.
    pub fn digest(&self, generation: i64) -> Fingerprint {
        Fingerprint(xxh3_128_with_seed(&self.encode(), generation.cast_unsigned()))
    }

    fn encode(&self) -> Vec<u8> {
        let mut encoder = Encoder::default();
        encoder.number(self.next_piece.cast_unsigned());
        for StoredFile { name, version, pieces, digest, outline } in &self.files {
            encoder.text(name);
            let numbers = [*version, pieces.start.cast_unsigned(), pieces.end.cast_unsigned(), *digest];
            numbers.into_iter().for_each(|number| encoder.number(number));
            encoder.blob(&outline.0);
        }
        encoder.bytes
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (mut decoder, mut files) = (Decoder::new(bytes), Vec::new());
        let next_piece = decoder.number().filter(|&next| next < i64::MAX / 2)?;
        while !decoder.rest.is_empty() {
            let (name, version) = (decoder.text()?.into(), decoder.number()?);
            let pieces = Some(decoder.number()?..decoder.number()?)
                .filter(|pieces| !pieces.is_empty() && pieces.end <= next_piece)?;
            let (digest, outline) = (decoder.number()?, FileOutline(decoder.bytes()?.into()));
            files.push(StoredFile { name, version, pieces, digest, outline });
        }
        Some(Self { files, next_piece })
    }
}

/// The checksum of a manifest also covers the `digest` in the record of its document.
impl Store {
    pub fn manifest(&self, document: &str, digest: Fingerprint) -> Result<Manifest> {
        let query = "SELECT data FROM manifests WHERE document = ?";
        let bytes = self.row(query, [document], &|row| Ok(unseal(row.get_ref(0)?.as_blob()?, digest.0 as u64)))?;
        bytes.and_then(|bytes| Manifest::decode(&bytes)).ok_or_else(|| self.damaged("a list of files is not valid"))
    }

    pub fn put_manifest(&self, document: &str, manifest: &Manifest, digest: Fingerprint) -> Result<()> {
        let sealed = seal(&manifest.encode(), digest.0 as u64);
        self.execute("REPLACE INTO manifests VALUES (?, ?)", (document, sealed)).map(drop)
    }

    pub fn delete_manifest(&self, document: &str) -> Result<()> {
        self.execute("DELETE FROM manifests WHERE document = ?", [document]).map(drop)
    }
}
