//! Chooses the paths that a partial view of the cache keeps, when its records do not fit whole.
//!
//! It starts with all of them and gives up those that are worth the least, since the next query may ask for any.

use super::path_sizes::{PathSizes, Paths};
use crate::document::{NODE_BYTES, PathId};
use crate::pattern::Label;
use crate::xpath::{Keep, KeptPath};
use rustc_hash::FxHashMap;

/// Records with more label paths than this have no regular fields to choose among.
const MOST_FIELDS: usize = 400;
/// An element with children has text of its own if that is longer on average than indentation is.
const MOST_INDENTATION_BYTES: u64 = 100;

/// What a path is worth that no query has read. Attributes are mostly bookkeeping, unless they identify the record.
const WORTH_OF_ELEMENT: f64 = 0.01;
const WORTH_OF_ATTRIBUTE: f64 = 0.005;
const WORTH_OF_KEY: f64 = 0.02;

/// How much the queries that were seen have wanted each label path. The latest one counts for about 1.
pub(super) type Demand = FxHashMap<PathId, f64>;

/// A label path from the record down. Records of several names share it.
struct Field {
    labels: Vec<Label>,
    /// They come after it.
    children: Vec<usize>,
    count: u64,
    subtree_bytes: u64,
    demand: f64,
}

/// The fields of some records. The first stands for the records themselves.
pub(super) struct Fields(Vec<Field>);

/// Which fields have lost their text. Such a field stays without it if something below it is kept.
struct Choice<'f> {
    fields: &'f [Field],
    is_dropped: Vec<bool>,
}

impl Fields {
    /// `None` if there are too many.
    pub fn of(records: &Paths, sizes: &PathSizes, demand: &Demand) -> Option<Self> {
        let new = |labels| Field { labels, children: Vec::new(), count: 0, subtree_bytes: 0, demand: 0.0 };
        let (mut fields, mut places) = (vec![new(Vec::new())], FxHashMap::default());
        let mut pending: std::collections::VecDeque<_> = records.iter().map(|&path| (path, 0)).collect();
        while let Some((path, place)) = pending.pop_front() {
            let field = &mut fields[place];
            field.count = field.count.saturating_add(sizes.count(path));
            field.subtree_bytes = field.subtree_bytes.saturating_add(sizes.subtree_bytes(path));
            field.demand = field.demand.max(demand.get(&path).copied().unwrap_or(0.0));
            for (child, label) in sizes.children(path) {
                let next = fields.len();
                let child_place = *places.entry((place, label)).or_insert(next);
                if child_place == next {
                    fields.push(new([&fields[place].labels[..], &[label]].concat()));
                    fields[place].children.push(next);
                }
                pending.push_back((child, child_place));
            }
            if fields.len() > MOST_FIELDS {
                return None;
            }
        }
        Some(Self(fields))
    }

    /// The best paths that take at most `room` bytes. `None` if not even the bare records fit.
    pub fn within(&self, room: u64) -> Option<Keep> {
        let mut choice = Choice { fields: &self.0, is_dropped: (0..self.0.len()).map(|place| place == 0).collect() };
        let mut dropped = Vec::new();
        while let Some(excess) = choice.bytes().checked_sub(room).filter(|&excess| excess > 0) {
            let place = choice.least_worth(excess)?;
            choice.set_dropped(place, true);
            dropped.push(place);
        }
        // A large field that went last may have left room for small ones that went before it.
        for &place in dropped.iter().rev() {
            choice.set_dropped(place, false);
            choice.set_dropped(place, choice.bytes() > room);
        }
        let mut paths = Vec::new();
        choice.add_kept_paths(0, &choice.are_whole(), &mut paths);
        Some(Keep::of(paths))
    }
}

impl Field {
    fn bare_bytes(&self) -> u64 {
        self.count.saturating_mul(NODE_BYTES as u64)
    }

    fn worth(&self) -> f64 {
        let is_key = |label: &Label| ["id", "key", "name"].contains(&label.local());
        let guess = match &self.labels[..] {
            [only] if only.is_attribute() && is_key(only) => WORTH_OF_KEY,
            [.., last] if last.is_attribute() && !is_key(last) => WORTH_OF_ATTRIBUTE,
            _ => WORTH_OF_ELEMENT,
        };
        self.demand + guess
    }
}

impl Choice<'_> {
    /// Markup inside a text, as `title/i`, goes with that text, unless queries have asked for it alone.
    fn set_dropped(&mut self, place: usize, is_dropped: bool) {
        self.is_dropped[place] = is_dropped;
        let fields = self.fields;
        for &child in &fields[place].children {
            let is_element = fields[child].labels.last().is_some_and(|label| !label.is_attribute());
            if is_element && fields[child].demand <= fields[place].demand {
                self.set_dropped(child, is_dropped);
            }
        }
    }

    fn children(&self, place: usize) -> impl Iterator<Item = &Field> {
        self.fields[place].children.iter().map(|&child| &self.fields[child])
    }

    /// What dropping the field frees. 0 if it only groups other fields, and so goes with the last of them.
    fn own_bytes(&self, place: usize) -> u64 {
        let field = &self.fields[place];
        if field.children.is_empty() {
            return field.subtree_bytes;
        }
        let below = self.children(place).fold(field.bare_bytes(), |sum, child| sum.saturating_add(child.subtree_bytes));
        let text_bytes = field.subtree_bytes.saturating_sub(below);
        let elements =
            self.children(place).filter(|child| !child.labels.last().is_some_and(|last| last.is_attribute()));
        let is_often_alone = elements.fold(0, |sum: u64, child| sum.saturating_add(child.count)) < field.count / 2;
        if is_often_alone || text_bytes / field.count.max(1) > MOST_INDENTATION_BYTES { text_bytes } else { 0 }
    }

    /// The fields that can go next. One below a field with text cannot, as that would then lose its text too.
    fn add_droppable(&self, place: usize, droppable: &mut Vec<usize>) {
        if !self.is_dropped[place] && self.own_bytes(place) > 0 {
            return droppable.push(place);
        }
        self.fields[place].children.iter().for_each(|&child| self.add_droppable(child, droppable));
    }

    /// Those that no query has read go first. One that frees enough is a smaller loss than several that do together.
    fn least_worth(&self, excess: u64) -> Option<usize> {
        let mut places = Vec::new();
        self.add_droppable(0, &mut places);
        if places.iter().any(|&place| self.fields[place].demand == 0.0) {
            places.retain(|&place| self.fields[place].demand == 0.0);
        }
        let worth = |place: usize| self.fields[place].worth();
        let worth_per_byte = |place: usize| worth(place) / self.own_bytes(place) as f64;
        let by_bytes = |one: &usize, other: &usize| worth_per_byte(*one).total_cmp(&worth_per_byte(*other));
        let sufficient = places.iter().copied().filter(|&place| self.own_bytes(place) >= excess);
        let alone = sufficient.min_by(|one, other| worth(*one).total_cmp(&worth(*other)).then(by_bytes(one, other)));
        alone.or_else(|| places.into_iter().min_by(by_bytes))
    }

    fn are_whole(&self) -> Vec<bool> {
        let mut are_whole = vec![false; self.fields.len()];
        for (place, field) in self.fields.iter().enumerate().rev() {
            are_whole[place] = !self.is_dropped[place] && field.children.iter().all(|&child| are_whole[child]);
        }
        are_whole
    }

    fn bytes(&self) -> u64 {
        let (are_whole, mut bytes) = (self.are_whole(), vec![0u64; self.fields.len()]);
        for (place, field) in self.fields.iter().enumerate().rev() {
            let below = field.children.iter().fold(0, |sum: u64, &child| sum.saturating_add(bytes[child]));
            if are_whole[place] {
                bytes[place] = field.subtree_bytes;
            } else if below > 0 || place == 0 {
                bytes[place] = below.saturating_add(field.bare_bytes());
            }
        }
        bytes[0]
    }

    fn add_kept_paths(&self, place: usize, are_whole: &[bool], paths: &mut Vec<KeptPath>) {
        let field = &self.fields[place];
        if are_whole[place] {
            return paths.extend(KeptPath::of_labels(field.labels.iter().copied()));
        }
        field.children.iter().for_each(|&child| self.add_kept_paths(child, are_whole, paths));
    }
}
