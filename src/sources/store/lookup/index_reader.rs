//! Asks the index of a segment which pieces cannot hold a value. A piece that it does not cover is never ruled out.

use super::value_test::ValueTest;
use super::zone::{NameHash, Zone};
use crate::sources::store::Store;
use crate::sources::store::bundles::visit_parts;
use crate::sources::store::columns::{Decoder, Slice, Slot, index_of};
use crate::support::Result;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// Whose values are tested.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// The elements or attributes with this name.
    Nodes(NameHash),
    /// The text nodes, comments and instructions in the elements with this name.
    Leaves(NameHash),
}

/// The zones of one name.
#[derive(Default)]
struct Zones {
    /// The pieces that the index covers, in order, also those without the name.
    covered: Vec<i64>,
    zones: Vec<(i64, Zone)>,
}

pub struct IndexReader<'s> {
    store: &'s Store,
    segment: i64,
    zones: FxHashMap<NameHash, Zones>,
}

impl<'s> IndexReader<'s> {
    pub fn new(store: &'s Store, segment: i64) -> Self {
        Self { store, segment: index_of(segment), zones: FxHashMap::default() }
    }

    /// Those of `pieces` in which a value may pass. They are in order.
    pub fn may_pass(&mut self, subject: Subject, test: &ValueTest, pieces: &[i64]) -> Result<Vec<i64>> {
        let (Subject::Nodes(name) | Subject::Leaves(name)) = subject;
        let (store, segment) = (self.store, self.segment);
        let Zones { covered, zones } = match self.zones.entry(name) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(entry) => entry.insert(read_zones(store, segment, name)?),
        };
        let (mut unknown, mut in_range) = (Vec::new(), Vec::new());
        for (piece, zone) in zones.iter() {
            if zone.has_unknown_value || (zone.has_other_leaf && subject == Subject::Leaves(name)) {
                unknown.push(*piece);
            } else if zone.may_pass(test) {
                in_range.push(*piece);
            }
        }
        if let Some(hash) = name.hash_wanted(test).filter(|_| !in_range.is_empty()) {
            let without = pieces_without(store, segment, hash)?;
            let mut lacks_value = is_among(&without);
            in_range.retain(|piece| !lacks_value(piece));
        }
        let (mut is_covered, mut is_unknown, mut may_pass) =
            (is_among(covered), is_among(&unknown), is_among(&in_range));
        Ok(pieces.iter().filter(|&piece| !is_covered(piece) || is_unknown(piece) || may_pass(piece)).copied().collect())
    }
}

/// A test for pieces that come in order.
fn is_among(mut sorted: &[i64]) -> impl FnMut(&i64) -> bool {
    move |piece| {
        sorted = &sorted[sorted.iter().take_while(|&other| other < piece).count()..];
        sorted.first() == Some(piece)
    }
}

fn read_zones(store: &Store, segment: i64, name: NameHash) -> Result<Zones> {
    let mut found = Zones::default();
    for slice in Slice::all_with(name.widened()) {
        visit_parts(store, segment, Slot::Zones(slice), &mut |piece, part| {
            let mut decoder = Decoder::new(part);
            while let Some((own, rest)) = decoder.rest.split_first_chunk() {
                decoder.rest = rest;
                let zone = Zone::decode(&mut decoder)?;
                if u16::from_le_bytes(*own) == name.0 {
                    found.zones.push((piece, zone));
                }
            }
            found.covered.push(piece);
            decoder.rest.is_empty().then_some(())
        })?;
    }
    found.covered.sort();
    found.zones.sort_by_key(|(piece, _)| *piece);
    Ok(found)
}

/// In order.
fn pieces_without(store: &Store, segment: i64, hash: u32) -> Result<Vec<i64>> {
    let (wanted, mut pieces) = ((hash as u16).to_le_bytes(), Vec::new());
    for slice in Slice::all_with(hash) {
        visit_parts(store, segment, Slot::Hashes(slice), &mut |piece, part| {
            let (hashes, rest) = part.as_chunks();
            if !hashes.contains(&wanted) {
                pieces.push(piece);
            }
            rest.is_empty().then_some(())
        })?;
    }
    pieces.sort();
    Ok(pieces)
}
