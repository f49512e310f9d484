//! Turns the columns of a piece back into nodes, in document order.

use super::columns::{Decoder, LEAVES, Slot};
use super::projection::Projection;
use crate::document::{Builder, PathId, PathTable};
use crate::pattern::{Kind, Label};
use crate::xml::{Growth, Name, Sink};
use std::ops::Range;

pub struct Column {
    pub slot: Slot,
    pub bytes: Vec<u8>,
}

/// The places of some subtrees of a piece, in order and apart.
#[derive(Clone, Default)]
pub struct Stretches(pub Vec<Range<u32>>);

impl Stretches {
    fn end(&self) -> u32 {
        self.0.last().map_or(0, |last| last.end)
    }

    /// A node overlaps them if it lies in one of the subtrees, or is an ancestor of one.
    pub fn overlap(&self, places: Range<u32>) -> bool {
        self.overlap_test()(places)
    }

    /// As `overlap`, and quick for nodes that mostly come in order.
    fn overlap_test(&self) -> impl FnMut(Range<u32>) -> bool {
        // The first stretch that ends after any place in `served`.
        let (mut next, mut served) = (None, 0..0);
        move |places| {
            if !served.contains(&places.start) {
                let index = self.0.partition_point(|stretch| stretch.end <= places.start);
                next = self.0.get(index);
                served = places.start..next.map_or(u32::MAX, |stretch| stretch.end);
            }
            next.is_some_and(|stretch| stretch.start < places.end)
        }
    }
}

pub struct StoredNode<'b> {
    pub place: u32,
    /// The place after its subtree.
    pub end: u32,
    pub id: u32,
    pub label: Label,
    /// An element's prefix and declarations, an attribute's prefix and value, or a leaf's text, as they are encoded.
    content: &'b [u8],
}

/// Merges columns into document order. A node that several segments hold comes once. `None` if the bytes are not valid.
/// With `within`, it gives only the nodes that overlap those places.
pub fn decode<'b>(
    columns: &'b [Column],
    table: &PathTable,
    projection: &Projection,
    within: Option<&Stretches>,
) -> Option<Vec<StoredNode<'b>>> {
    let (mut rows, mut overlaps) = (Vec::new(), within.map(Stretches::overlap_test));
    visit_until(within.map_or(u32::MAX, Stretches::end), columns, table, projection, |row| {
        if overlaps.as_mut().is_none_or(|overlaps| overlaps(row.place..row.end)) {
            rows.push(row);
        }
        Some(())
    })?;
    // Each column is in order already, which this sort makes use of.
    rows.sort_by_key(|row| row.place);
    rows.dedup_by_key(|row| row.place);
    Some(rows)
}

/// Gives `take` the nodes of one column after another, so a node comes once for each segment that holds it.
/// `None` if the bytes are not valid, which `take` may find too.
pub fn visit<'b>(
    columns: &'b [Column],
    table: &PathTable,
    projection: &Projection,
    take: impl FnMut(StoredNode<'b>) -> Option<()>,
) -> Option<()> {
    visit_until(u32::MAX, columns, table, projection, take)
}

fn visit_until<'b>(
    last_end: u32,
    columns: &'b [Column],
    table: &PathTable,
    projection: &Projection,
    mut take: impl FnMut(StoredNode<'b>) -> Option<()>,
) -> Option<()> {
    let plain_leaves = [Kind::Text, Kind::Comment].map(|kind| Label::new(kind, "", ""));
    for Column { slot, bytes } in columns {
        let (Slot::Nodes(own_path) | Slot::Leaves(own_path)) = *slot else { return None };
        let describe = |path| Some((table.branch(path)?.label, projection.has(path, *slot)));
        let of_all_rows = if slot.is_shared() { None } else { Some(describe(own_path)?) };
        let mut decoder = Decoder::new(bytes);
        while !decoder.rest.is_empty() {
            let place = decoder.place()?;
            if place >= last_end {
                break;
            }
            let (mut label, is_wanted) = of_all_rows.or_else(|| describe(PathId(decoder.number()?)))?;
            if let Slot::Leaves(_) = slot {
                label = match *LEAVES.get(decoder.number::<usize>()?)? {
                    Kind::Text => plain_leaves[0],
                    Kind::Comment => plain_leaves[1],
                    kind => Label::new(kind, "", decoder.text()?),
                };
            }
            let (mut size, mut id, start) = (1, 0, decoder.rest);
            let content = match label.kind() {
                Kind::Element => {
                    (size, id) = (decoder.number()?, decoder.id()?);
                    decoder.bytes()?
                }
                Kind::Attribute => {
                    decoder.bytes().and(decoder.bytes())?;
                    &start[..start.len() - decoder.rest.len()]
                }
                _ => decoder.bytes()?,
            };
            if is_wanted {
                take(StoredNode { place, end: place.checked_add(size)?, id, label, content })?;
            }
        }
    }
    Some(())
}

impl<'b> StoredNode<'b> {
    /// The value of an attribute, or the text of a leaf, not yet checked as UTF-8. `None` if the bytes are not valid.
    #[inline]
    pub fn own_text(&self) -> Option<&'b [u8]> {
        if self.is_leaf() {
            return Some(self.content);
        }
        let mut content = Decoder::new(self.content);
        content.bytes().and_then(|_prefix| content.bytes())
    }

    pub fn is_leaf(&self) -> bool {
        self.label.kind().is_leaf()
    }

    /// `id` is that of an element. `None` if the bytes are not valid.
    #[inline]
    pub fn add_to(&self, builder: &mut Builder, id: u32) -> Option<()> {
        let (label, mut content) = (self.label, Decoder::new(self.content));
        let name = |prefix| Name { namespace: label.namespace(), prefix, local: label.local() };
        match label.kind() {
            Kind::Element => {
                builder.open(name(if content.rest.is_empty() { "" } else { content.text()? }), Some(id));
                while !content.rest.is_empty() {
                    builder.declare(content.text()?, content.text()?);
                }
            }
            Kind::Attribute => builder.attribute(name(content.text()?), content.text()?),
            Kind::Text => builder.text(str::from_utf8(self.content).ok()?),
            _ => builder.comment_or_pi(label, str::from_utf8(self.content).ok()?),
        }
        Some(())
    }
}

pub fn growth(columns: &[Column], rows: &[StoredNode]) -> Growth {
    Growth { rows: rows.len(), bytes: columns.iter().map(|column| column.bytes.len()).sum() }
}

/// Adds the nodes to a document. `ends` has the place at which each open element ends, and is kept up to date.
/// Gives the ids, within the piece, of the elements that it opened and did not close.
pub fn build(
    rows: &[StoredNode],
    builder: &mut Builder,
    ends: &mut Vec<u32>,
    id: impl Fn(&StoredNode) -> Option<u32>,
) -> Option<Vec<u32>> {
    let (mut open, mut is_in_tag, mut last_id) = (Vec::new(), false, 0);
    for row in rows {
        while ends.pop_if(|end| *end <= row.place).is_some() {
            builder.close();
            open.pop();
            is_in_tag = false;
        }
        // The builder takes this order for granted.
        match row.label.kind() {
            Kind::Element if row.id > last_id => (is_in_tag, last_id) = (true, row.id),
            Kind::Attribute if is_in_tag => {}
            kind if kind.is_leaf() => is_in_tag = false,
            _ => return None,
        }
        row.add_to(builder, id(row)?)?;
        if row.label.kind() == Kind::Element {
            ends.push(row.end);
            open.push(row.id);
        }
    }
    Some(open)
}
