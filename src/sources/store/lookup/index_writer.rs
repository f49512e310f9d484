//! Writes the index of a segment, a piece at a time.
//!
//! A piece has a `Zone` for each name, and 16 bits of a hash for each different value. Both lists are cut into slices by
//! the first bits of their hashes, and a bundle keeps the same slice of all its pieces in one chunk. So a lookup reads
//! two small chunks for hundreds of pieces, and nothing has to be sorted across pieces.

use super::zone::{NameHash, Zone};
use crate::document::{NODE_BYTES, Node, Piece, Tree};
use crate::eval::parse_number;
use crate::pattern::Kind;
use crate::sources::store::Store;
use crate::sources::store::bundles::{OpenBundle, remove_pieces};
use crate::sources::store::columns::{Encoder, Slice, Slot, index_of};
use crate::support::{Control, Result};
use itertools::Itertools;
use std::ops::Range;

/// The index of a piece takes at most one byte for so many that the views keep there.
const KEPT_BYTES_PER_BYTE: usize = 6;
/// A piece is read in vain if one of the other values in the slice has the same 16 bits.
const VALUES_PER_SLICE: usize = 32;
const ZONES_PER_SLICE: usize = 4;
const RECENT_HASHES: usize = 4096;
/// What a bundle adds to each part: about this much for the number of the piece and the length.
const PART_BYTES: usize = 3;

#[derive(Clone, Copy)]
pub struct IndexLayout {
    bundle_bytes: usize,
    most_slice_bits: u32,
}

impl IndexLayout {
    /// Large bundles, as a lookup reads from each. One is in memory while filling.
    pub const FILE: Self = Self { bundle_bytes: 32 << 20, most_slice_bits: Slice::MOST_BITS };
    /// Small ones, as removing a file rewrites its bundle.
    pub const COLLECTION: Self = Self { bundle_bytes: 1 << 20, most_slice_bits: 7 };

    fn slice_bits(self, entries: usize, per_slice: usize) -> u32 {
        entries.div_ceil(per_slice).next_power_of_two().ilog2().min(self.most_slice_bits)
    }
}

/// The size of a piece's index, beside that of the nodes that it was made of.
#[derive(Clone, Copy, Default)]
pub struct IndexSize {
    bytes: usize,
    kept_bytes: usize,
}

impl IndexSize {
    /// What it adds to a view that keeps so much of the piece. Views that overlap each count their index.
    pub fn share_of(self, view_bytes: usize) -> usize {
        (self.bytes as u64 * view_bytes as u64).checked_div(self.kept_bytes as u64).unwrap_or(0) as usize
    }
}

/// Of the nodes of a piece that are kept with all their text.
struct Values {
    zones: Vec<(NameHash, Zone)>,
    /// Each comes once.
    hashes: Vec<u32>,
    /// The size of all that is kept.
    kept_bytes: usize,
}

/// The index of one piece, as its slices.
#[derive(Default)]
struct PieceIndex(Vec<(Slot, Encoder)>);

impl PieceIndex {
    /// It is empty if it would be too large.
    fn new(Values { zones, hashes, kept_bytes }: &Values, layout: IndexLayout) -> Self {
        let hash_bits = layout.slice_bits(hashes.len(), VALUES_PER_SLICE);
        let mut index = Self::sliced(
            hashes,
            hash_bits,
            Slot::Hashes,
            |&hash| hash,
            |&hash, part| {
                part.bytes.extend((hash as u16).to_le_bytes());
            },
        );
        let zone_bits = layout.slice_bits(zones.len(), ZONES_PER_SLICE);
        let sliced_zones = |adjust: fn(Zone) -> Zone| {
            Self::sliced(
                zones,
                zone_bits,
                Slot::Zones,
                |(name, _)| name.widened(),
                |&(name, zone), part| {
                    part.bytes.extend(name.0.to_le_bytes());
                    adjust(zone).encode(part);
                },
            )
        };
        let mut choices = [std::convert::identity, Zone::without_ranges].into_iter().map(sliced_zones);
        let fitting = choices.find(|zones| index.bytes() + zones.bytes() <= kept_bytes / KEPT_BYTES_PER_BYTE);
        let Some(Self(zones)) = fitting else { return Self::default() };
        index.0.extend(zones);
        index
    }

    /// Empty slices are written too, as only a slice that is there rules a piece out.
    fn sliced<T>(
        entries: &[T],
        bits: u32,
        slot: fn(Slice) -> Slot,
        hash: impl Fn(&T) -> u32,
        encode: impl Fn(&T, &mut Encoder),
    ) -> Self {
        let mut parts = Slice::all(bits).map(|slice| (slot(slice), Encoder::default())).collect_vec();
        for entry in entries {
            encode(entry, &mut parts[Slice::position(hash(entry), bits)].1);
        }
        Self(parts)
    }

    fn bytes(&self) -> usize {
        self.0.iter().map(|(_, part)| part.bytes.len() + PART_BYTES).sum()
    }
}

fn values_of(piece: &Piece, tree: Tree, is_kept: &[bool]) -> Values {
    let names = tree.labels().map(NameHash::of).collect_vec();
    let (mut zones, mut hashes) = (vec![None::<Zone>; names.len()], Vec::new());
    let (mut next_lost_text, mut kept_bytes) = (Node::at(tree.size()), 0);
    // Many values repeat, and most of those are caught here, which leaves less to sort.
    let mask = tree.size().min(RECENT_HASHES).next_power_of_two() - 1;
    let mut recent = vec![None; mask + 1];
    for node in (1..tree.size()).rev().map(Node::at) {
        let kind = tree.kind(node);
        if !is_kept[node.index()] {
            if kind == Kind::Text {
                next_lost_text = node;
            }
            continue;
        }
        let length = tree.text_length(node);
        kept_bytes += match kind {
            Kind::Element => NODE_BYTES,
            Kind::Attribute => NODE_BYTES + length,
            _ => length,
        };
        if kind.is_leaf() {
            let parent = tree.parent(node).unwrap_or(Node::DOCUMENT);
            let zone = zones[tree.name(parent).index()].get_or_insert_default();
            zone.has_other_leaf = zone.has_other_leaf || kind != Kind::Text || length < tree.text_length(parent);
        } else if tree.end(node) <= next_lost_text {
            let (name, text) = (tree.name(node).index(), tree.text(node));
            let number = parse_number(text);
            zones[name].get_or_insert_default().include(text, number);
            let hash = names[name].hash_value(text, number);
            if recent[hash as usize & mask].replace(hash) != Some(hash) {
                hashes.push(hash);
            }
        }
    }
    for element in piece.spanning.iter().map(|spanning| tree.of_row(spanning.row)) {
        if element != Node::DOCUMENT && is_kept[element.index()] {
            zones[tree.name(element).index()].get_or_insert_default().has_unknown_value = true;
        }
    }
    hashes.sort_unstable();
    hashes.dedup();
    let zones = names.into_iter().zip(zones).filter_map(|(name, zone)| Some((name, zone?))).collect();
    Values { zones, hashes, kept_bytes }
}

pub struct IndexWriter<'s> {
    store: &'s Store,
    segment: i64,
    layout: IndexLayout,
    bundle: OpenBundle,
}

impl<'s> IndexWriter<'s> {
    pub fn new(store: &'s Store, segment: i64, layout: IndexLayout) -> Self {
        Self { store, segment: index_of(segment), layout, bundle: OpenBundle::default() }
    }

    /// The numbers of the pieces must ascend. `tree` has all nodes of the piece, and `is_kept` a flag for each.
    pub fn add(&mut self, number: i64, piece: &Piece, tree: Tree, is_kept: &[bool]) -> Result<IndexSize> {
        let values = values_of(piece, tree, is_kept);
        let index = PieceIndex::new(&values, self.layout);
        index.0.iter().for_each(|(slot, part)| self.bundle.add(*slot, number, &part.bytes));
        if self.bundle.bytes() >= self.layout.bundle_bytes {
            self.flush()?;
        }
        Ok(IndexSize { bytes: index.bytes(), kept_bytes: values.kept_bytes })
    }

    pub fn flush(&mut self) -> Result<()> {
        self.bundle.write(self.segment, self.store)
    }

    /// The ranges are in order.
    pub fn remove(&mut self, pieces: &[Range<i64>], control: &Control) -> Result<()> {
        self.flush()?;
        remove_pieces(self.store, self.segment, pieces, control)
    }
}
