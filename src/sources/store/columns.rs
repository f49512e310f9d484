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
    /// In a collection: the pieces and slots of a bundle.
    Contents,
    /// In a collection: the number and size of the results of the view with this number.
    Totals(u32),
}

impl Slot {
    pub fn column(path: PathId, kind: Kind) -> Self {
        let path = path.min(PathId(OWN_COLUMNS));
        if kind.is_leaf() { Self::Leaves(path) } else { Self::Nodes(path) }
    }

    /// Whether several paths share this column, so that each row names its own.
    pub fn is_shared(self) -> bool {
        matches!(self, Self::Nodes(PathId(OWN_COLUMNS)) | Self::Leaves(PathId(OWN_COLUMNS)))
    }

    pub fn code(self) -> i64 {
        match self {
            Self::Directory => -1,
            Self::Results(number) => -2 - i64::from(number),
            Self::Nodes(path) => 2 * i64::from(path.0),
            Self::Leaves(path) => 2 * i64::from(path.0) + 1,
            Self::Contents => i64::MIN,
            Self::Totals(number) => FIRST_TOTALS_CODE - i64::from(number),
        }
    }

    pub fn of_code(code: i64) -> Option<Self> {
        match code {
            0.. => code.try_into().ok().map(Self::of_column_code),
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
        let [segment, slot, piece] = self.key();
        let sealed = seal(bytes, self.seed());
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
    #[inline]
    pub fn number(&mut self, number: u64) {
        if number < 0x80 {
            return self.bytes.push(number as u8);
        }
        let mut buffer = [0; 10];
        let length = number.encode_var(&mut buffer);
        self.bytes.extend_from_slice(&buffer[..length]);
    }

    pub fn list(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        self.number(numbers.len() as u64);
        numbers.for_each(|number| self.number(number));
    }

    pub fn blob(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        self.bytes.extend_from_slice(bytes);
    }

    pub fn text(&mut self, text: &str) {
        self.blob(text.as_bytes());
    }

    /// Places ascend, so each is written as the difference from the one before. The same goes for ids.
    pub fn place(&mut self, place: u32) {
        let step = place - std::mem::replace(&mut self.last_place, place);
        self.number(step.into());
    }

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

    #[inline]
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

    #[inline]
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
