//! The encoding of stored nodes. Each piece of a document is stored as chunks, one for each label path: its column.
//! Numbers are varints, and a text is its length and its bytes.
//!
//! A node's place is its number in the piece, in document order and counting all kinds of nodes.

use super::database::{Store, seal, unseal};
use crate::document::PathId;
use crate::pattern::Kind;
use crate::support::Result;
use integer_encoding::VarInt;
use xxhash_rust::xxh3::xxh3_64;

/// So many paths get a column each. All later ones share one, or an irregular document would need a chunk for each node.
const OWN_COLUMNS: u32 = 4096;

/// The codes of `Slot::Totals` go down from here, below those of all results.
const FIRST_TOTALS_CODE: i64 = -(1 << 33);

/// The code of a `Slot::Block` has that of its column in so many low bits, and its first place above them.
const COLUMN_BITS: u32 = 14;
/// The codes of the index lie above those of all blocks.
const FIRST_ZONES_CODE: i64 = 1 << 47;
const FIRST_HASHES_CODE: i64 = 1 << 48;

/// The index of a segment lies in the same table, as a segment of bundles with this number.
pub fn index_of(segment: i64) -> i64 {
    segment.wrapping_neg()
}

/// The 32-bit hashes that start with some bits. Its number is a 1, followed by those bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slice(u16);

impl Slice {
    pub const MOST_BITS: u32 = 12;

    pub fn all(bits: u32) -> impl Iterator<Item = Self> {
        (1 << bits..2 << bits).map(Self)
    }

    /// Which of `all(bits)` has this hash.
    #[inline]
    pub fn position(hash: u32, bits: u32) -> usize {
        (u64::from(hash) >> (u32::BITS - bits)) as usize
    }

    /// One for each number of bits.
    pub fn all_with(hash: u32) -> impl Iterator<Item = Self> {
        (0..=Self::MOST_BITS).map(move |bits| Self(1 << bits | Self::position(hash, bits) as u16))
    }
}

/// What a chunk holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// The piece's frame, and which columns it has.
    Directory,
    /// The places of the results of the view with this number.
    Results(u32),
    /// The elements or attributes on a path.
    Nodes(PathId),
    /// The text nodes, comments and instructions whose parents lie on a path.
    Leaves(PathId),
    /// The part of a long column, known by its code, that starts at this place. The column's own slot has the first.
    Block { column: u16, first_place: u32 },
    /// In an index: the ranges of the values under some names.
    Zones(Slice),
    /// In an index: the hashes of some values.
    Hashes(Slice),
    /// The pieces and slots of a bundle.
    Contents,
    /// In a collection: the number and size of the results of the view with this number.
    Totals(u32),
}

impl Slot {
    #[inline]
    pub fn column(path: PathId, kind: Kind) -> Self {
        let path = path.min(PathId(OWN_COLUMNS));
        if kind.is_leaf() { Self::Leaves(path) } else { Self::Nodes(path) }
    }

    /// The block of this column that starts at a place after the first.
    pub fn block(self, first_place: u32) -> Self {
        Self::Block { column: self.code() as u16, first_place }
    }

    /// For a block, the column that it is part of. Any other slot stays as it is.
    pub fn whole_column(self) -> Self {
        if let Self::Block { column, .. } = self { Self::of_column_code(column.into()) } else { self }
    }

    pub fn first_place(self) -> u32 {
        if let Self::Block { first_place, .. } = self { first_place } else { 0 }
    }

    /// Whether several paths share this column, so that each row names its own.
    #[inline]
    pub fn is_shared(self) -> bool {
        matches!(self, Self::Nodes(PathId(OWN_COLUMNS)) | Self::Leaves(PathId(OWN_COLUMNS)))
    }

    #[inline]
    pub fn code(self) -> i64 {
        match self {
            Self::Directory => -1,
            Self::Results(number) => -2 - i64::from(number),
            Self::Nodes(path) => 2 * i64::from(path.0),
            Self::Leaves(path) => 2 * i64::from(path.0) + 1,
            Self::Block { column, first_place } => i64::from(first_place) << COLUMN_BITS | i64::from(column),
            Self::Zones(slice) => FIRST_ZONES_CODE + i64::from(slice.0),
            Self::Hashes(slice) => FIRST_HASHES_CODE + i64::from(slice.0),
            Self::Contents => i64::MIN,
            Self::Totals(number) => FIRST_TOTALS_CODE - i64::from(number),
        }
    }

    pub fn of_code(code: i64) -> Option<Self> {
        match code {
            FIRST_HASHES_CODE.. => (code - FIRST_HASHES_CODE).try_into().ok().map(Slice).map(Self::Hashes),
            FIRST_ZONES_CODE.. => (code - FIRST_ZONES_CODE).try_into().ok().map(Slice).map(Self::Zones),
            0.. => {
                let column = Self::of_column_code((code % (1 << COLUMN_BITS)) as u32);
                let first_place = (code >> COLUMN_BITS).try_into().ok()?;
                Some(if first_place == 0 { column } else { column.block(first_place) })
            }
            -1 => Some(Self::Directory),
            i64::MIN => Some(Self::Contents),
            _ if code <= FIRST_TOTALS_CODE => (FIRST_TOTALS_CODE - code).try_into().ok().map(Self::Totals),
            _ => (-2 - code).try_into().ok().map(Self::Results),
        }
    }

    pub fn of_column_code(code: u32) -> Self {
        if code.is_multiple_of(2) { Self::Nodes(PathId(code / 2)) } else { Self::Leaves(PathId(code / 2)) }
    }
}

/// The kinds of leaves, by their codes.
pub const LEAVES: [Kind; 3] = [Kind::Text, Kind::Comment, Kind::Instruction];

/// The key of a row in the table `chunks`. A segment holds the views that were filled together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Chunk {
    pub segment: i64,
    pub slot: Slot,
    pub piece: i64,
}

impl Chunk {
    fn key(self) -> [i64; 3] {
        [self.segment, self.slot.code(), self.piece]
    }

    fn seed(self) -> u64 {
        xxh3_64(self.key().map(i64::to_le_bytes).as_flattened())
    }

    pub fn write(self, bytes: &[u8], store: &Store) -> Result<()> {
        self.write_sealed(&self.seal(bytes), store)
    }

    /// The part of `write` that needs no store, and so can happen on any thread.
    pub fn seal(self, bytes: &[u8]) -> Vec<u8> {
        seal(bytes, self.seed())
    }

    pub fn write_sealed(self, sealed: &[u8], store: &Store) -> Result<()> {
        let [segment, slot, piece] = self.key();
        store.execute("INSERT INTO chunks VALUES (?, ?, ?, ?)", (segment, slot, piece, sealed)).map(drop)
    }

    pub fn replace(self, bytes: &[u8], store: &Store) -> Result<()> {
        self.delete(store).and_then(|()| self.write(bytes, store))
    }

    pub fn delete(self, store: &Store) -> Result<()> {
        store.execute("DELETE FROM chunks WHERE segment = ? AND slot = ? AND piece = ?", self.key()).map(drop)
    }

    pub fn read(self, store: &Store) -> Result<Vec<u8>> {
        let query = "SELECT data FROM chunks WHERE segment = ? AND slot = ? AND piece = ?";
        let bytes = store.row(query, self.key(), &|row| Ok(unseal(row.get_ref(0)?.as_blob()?, self.seed())))?;
        bytes.ok_or_else(|| store.damaged("a checksum does not match"))
    }
}

#[derive(Default)]
pub struct Encoder {
    pub bytes: Vec<u8>,
    last_place: u32,
    last_id: u32,
}

impl Encoder {
    #[inline(always)]
    pub fn number(&mut self, number: u64) {
        if number < 0x80 { self.bytes.push(number as u8) } else { self.large_number(number) }
    }

    fn large_number(&mut self, number: u64) {
        let mut buffer = [0; 10];
        let length = number.encode_var(&mut buffer);
        // A copy of a fixed length needs no call.
        self.bytes.extend_from_slice(&buffer);
        self.bytes.truncate(self.bytes.len() - buffer.len() + length);
    }

    pub fn list(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        self.number(numbers.len() as u64);
        numbers.for_each(|number| self.number(number));
    }

    #[inline(always)]
    pub fn blob(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        // Most are an empty prefix or a line break, for which a call to copy them is the greater part.
        match bytes {
            [] => {}
            [only] => self.bytes.push(*only),
            _ => self.bytes.extend_from_slice(bytes),
        }
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) {
        self.blob(text.as_bytes());
    }

    /// Places ascend, so each is written as the difference from the one before. The same goes for ids.
    #[inline]
    pub fn place(&mut self, place: u32) {
        let step = place - std::mem::replace(&mut self.last_place, place);
        self.number(step.into());
    }

    #[inline]
    pub fn id(&mut self, id: u32) {
        let step = id - std::mem::replace(&mut self.last_id, id);
        self.number(step.into());
    }
}

/// Each method gives `None` if the bytes are not valid.
pub struct Decoder<'b> {
    pub rest: &'b [u8],
    last_place: u32,
    last_id: u32,
}

impl<'b> Decoder<'b> {
    pub fn new(rest: &'b [u8]) -> Self {
        Self { rest, last_place: 0, last_id: 0 }
    }

    #[inline(always)]
    pub fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let (number, length) = match *self.rest.first()? {
            small @ ..0x80 => (small.into(), 1),
            _ => u64::decode_var(self.rest)?,
        };
        self.rest = &self.rest[length..];
        number.try_into().ok()
    }

    pub fn list<T: TryFrom<u64>>(&mut self) -> Option<Vec<T>> {
        (0..self.number::<usize>()?).map(|_| self.number()).collect()
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> Option<&'b [u8]> {
        let length = self.number()?;
        self.rest.split_off(..length)
    }

    #[inline]
    pub fn text(&mut self) -> Option<&'b str> {
        str::from_utf8(self.bytes()?).ok()
    }

    #[inline]
    pub fn place(&mut self) -> Option<u32> {
        self.last_place = self.last_place.checked_add(self.number()?)?;
        Some(self.last_place)
    }

    #[inline]
    pub fn id(&mut self) -> Option<u32> {
        self.last_id = self.last_id.checked_add(self.number()?)?;
        Some(self.last_id)
    }
}
