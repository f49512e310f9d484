//! Chunks that several pieces share, so that a collection of small files does not take a row for each file and column.
//!
//! A bundle holds a stretch of the pieces of one segment, and goes by the number of the last. Each of its chunks is a
//! list of parts: the number of a piece, and the bytes that the piece would have in a chunk of its own.

use super::columns::{Chunk, Decoder, Encoder, Slot};
use super::database::Store;
use crate::support::{Control, Result};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A bundle is closed once it has so much. Removing one file rewrites at most about this.
const BUNDLE_BYTES: usize = 256 << 10;
/// Files are read in the order of their names, which after some refreshes leads back and forth between bundles.
const MOST_CACHED_BYTES: usize = 32 << 20;

/// The number of a piece, and where its bytes lie in a chunk.
type Part = (i64, Range<usize>);

/// One chunk of a bundle.
struct SharedChunk {
    bytes: Vec<u8>,
    /// In the order of the pieces.
    parts: Vec<Part>,
}

impl SharedChunk {
    fn read(chunk: Chunk, store: &Store) -> Result<Self> {
        let bytes = chunk.read(store)?;
        let mut decoder = Decoder::new(&bytes);
        let parts = std::iter::from_fn(|| {
            (!decoder.rest.is_empty()).then(|| {
                let (piece, length) = (decoder.number()?, decoder.bytes()?.len());
                let end = bytes.len() - decoder.rest.len();
                Some((piece, end - length..end))
            })
        });
        let parts = parts.collect::<Option<_>>().ok_or_else(|| store.invalid_results())?;
        Ok(Self { bytes, parts })
    }

    fn iter(&self) -> impl Iterator<Item = (i64, &[u8])> {
        self.parts.iter().map(|(piece, range)| (*piece, &self.bytes[range.clone()]))
    }

    fn part(&self, piece: i64) -> Option<&[u8]> {
        let index = self.parts.binary_search_by_key(&piece, |(own, _)| *own).ok()?;
        Some(&self.bytes[self.parts[index].1.clone()])
    }
}

/// The numbers of the bundles that have a chunk in this slot, in order.
fn bundles_with(store: &Store, segment: i64, slot: Slot) -> Result<Vec<i64>> {
    store.numbers("SELECT piece FROM chunks WHERE segment = ? AND slot = ? ORDER BY piece", [segment, slot.code()])
}

/// Visits each piece of the segment that has a part in this slot. `visit` gives `None` if the bytes are not valid.
pub fn visit_parts(
    store: &Store,
    segment: i64,
    slot: Slot,
    visit: &mut dyn FnMut(i64, &[u8]) -> Option<()>,
) -> Result<()> {
    for piece in bundles_with(store, segment, slot)? {
        let chunk = SharedChunk::read(Chunk { segment, slot, piece }, store)?;
        chunk.iter().try_for_each(|(piece, bytes)| visit(piece, bytes)).ok_or_else(|| store.invalid_results())?;
    }
    Ok(())
}

/// A bundle that is yet to be written.
#[derive(Default)]
pub struct OpenBundle {
    chunks: BTreeMap<Slot, Encoder>,
    pieces: BTreeSet<i64>,
    bytes: usize,
}

impl OpenBundle {
    /// Within a slot, the pieces must come in order.
    pub fn add(&mut self, slot: Slot, piece: i64, bytes: &[u8]) {
        let chunk = self.chunks.entry(slot).or_default();
        chunk.number(piece.cast_unsigned());
        chunk.blob(bytes);
        self.pieces.insert(piece);
        self.bytes += bytes.len();
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn is_full(&self) -> bool {
        self.bytes >= BUNDLE_BYTES
    }

    /// Leaves it empty.
    pub fn write(&mut self, segment: i64, store: &Store) -> Result<()> {
        let Self { chunks, pieces, .. } = std::mem::take(self);
        let Some(&piece) = pieces.last() else { return Ok(()) };
        Chunk { segment, slot: Slot::Contents, piece }.write(&contents(pieces.iter(), chunks.keys()), store)?;
        chunks.into_iter().try_for_each(|(slot, chunk)| Chunk { segment, slot, piece }.write(&chunk.bytes, store))
    }
}

/// The bytes that list the pieces and the slots of a bundle.
fn contents<'c>(
    pieces: impl ExactSizeIterator<Item = &'c i64>,
    slots: impl ExactSizeIterator<Item = &'c Slot>,
) -> Vec<u8> {
    let mut contents = Encoder::default();
    contents.list(pieces.map(|piece| piece.cast_unsigned()));
    contents.list(slots.map(|slot| slot.code().cast_unsigned()));
    contents.bytes
}

/// The pieces and the slots that a bundle has.
fn read_contents(bytes: &[u8]) -> Option<(Vec<i64>, Vec<Slot>)> {
    let mut decoder = Decoder::new(bytes);
    let (pieces, codes) = (decoder.list()?, decoder.list::<u64>()?);
    Some((pieces, codes.into_iter().map(|code| Slot::of_code(code.cast_signed())).collect::<Option<_>>()?))
}

/// Frees the space of these pieces. The ranges are in order. A bundle that has other pieces too is written again.
pub fn remove_pieces(store: &Store, segment: i64, removed: &[Range<i64>], control: &Control) -> Result<()> {
    let has_removed_among = |pieces: Range<i64>| {
        let next = removed.get(removed.partition_point(|range| range.end <= pieces.start));
        next.is_some_and(|range| range.start < pieces.end)
    };
    let is_removed = |piece: i64| has_removed_among(piece..piece.saturating_add(1));
    let mut start = 0;
    for last in bundles_with(store, segment, Slot::Contents)? {
        let stretch = start..last.saturating_add(1);
        start = stretch.end;
        if !has_removed_among(stretch) {
            continue;
        }
        control.check()?;
        let chunk = |slot| Chunk { segment, slot, piece: last };
        let (pieces, slots) =
            read_contents(&chunk(Slot::Contents).read(store)?).ok_or_else(|| store.invalid_results())?;
        let (count, mut rest) = (pieces.iter().filter(|&&piece| is_removed(piece)).count(), OpenBundle::default());
        if count == 0 {
            continue;
        }
        for slot in slots {
            if count < pieces.len() {
                let old = SharedChunk::read(chunk(slot), store)?;
                old.iter()
                    .filter(|(piece, _)| !is_removed(*piece))
                    .for_each(|(piece, bytes)| rest.add(slot, piece, bytes));
            }
            chunk(slot).delete(store)?;
        }
        chunk(Slot::Contents).delete(store)?;
        rest.write(segment, store)?;
    }
    Ok(())
}

pub fn has_bundles(store: &Store, segment: i64) -> Result<bool> {
    Ok(!bundles_with(store, segment, Slot::Contents)?.is_empty())
}

/// Takes the slots with these codes, whose chunks are gone, out of the contents of each bundle. `edit_directory` does
/// the same for the directory of a piece, and gives `None` if its bytes are not valid.
pub fn unlist_slots(
    store: &Store,
    segment: i64,
    codes: &BTreeSet<i64>,
    edit_directory: &dyn Fn(&[u8]) -> Option<Vec<u8>>,
) -> Result<()> {
    for last in bundles_with(store, segment, Slot::Contents)? {
        let chunk = |slot| Chunk { segment, slot, piece: last };
        let (pieces, mut slots) =
            read_contents(&chunk(Slot::Contents).read(store)?).ok_or_else(|| store.invalid_results())?;
        if slots.extract_if(.., |slot| codes.contains(&slot.code())).count() == 0 {
            continue;
        }
        chunk(Slot::Contents).replace(&contents(pieces.iter(), slots.iter()), store)?;
        let mut directories = Encoder::default();
        for (piece, directory) in SharedChunk::read(chunk(Slot::Directory), store)?.iter() {
            directories.number(piece.cast_unsigned());
            directories.blob(&edit_directory(directory).ok_or_else(|| store.invalid_results())?);
        }
        chunk(Slot::Directory).replace(&directories.bytes, store)?;
    }
    Ok(())
}

/// Reads the parts of single pieces, and keeps the chunks that they came from for their neighbours.
#[derive(Default)]
pub struct BundleReader {
    /// The numbers of each segment's bundles.
    bundles: FxHashMap<i64, Vec<i64>>,
    cache: FxHashMap<Chunk, SharedChunk>,
    cached_bytes: usize,
}

impl BundleReader {
    /// The bytes that `wanted` would have if it were a chunk of its own.
    pub fn read(&mut self, wanted: Chunk, store: &Store) -> Result<Vec<u8>> {
        let bundles = match self.bundles.entry(wanted.segment) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => entry.insert(bundles_with(store, wanted.segment, Slot::Contents)?),
        };
        let bundle = bundles.get(bundles.partition_point(|&last| last < wanted.piece));
        let key = Chunk { piece: *bundle.ok_or_else(|| store.invalid_results())?, ..wanted };
        let part = |chunk: &SharedChunk| chunk.part(wanted.piece).map(Vec::from).ok_or_else(|| store.invalid_results());
        if let Some(chunk) = self.cache.get(&key) {
            return part(chunk);
        }
        let chunk = SharedChunk::read(key, store)?;
        let bytes = part(&chunk)?;
        if chunk.parts.len() > 1 {
            if self.cached_bytes > MOST_CACHED_BYTES {
                (self.cache, self.cached_bytes) = Default::default();
            }
            self.cached_bytes += chunk.bytes.len() + size_of_val(chunk.parts.as_slice());
            self.cache.insert(key, chunk);
        }
        Ok(bytes)
    }
}
