//! Gathers the rows of a piece in their columns, and cuts a long column into blocks, so that one record can be read
//! without all of it.

use super::columns::{Encoder, Slot};
use crate::document::piece_bytes;

/// A block is closed once it has this share of a piece: 64 kB, beyond which LZ4 finds no repeats anyway.
const BLOCKS_PER_PIECE: usize = 64;
const LEAST_BLOCK_BYTES: usize = 64;

pub struct ColumnWriter {
    block_bytes: usize,
    /// The last block of each column, with its own slot. The code of the column is its index.
    open: Vec<Option<(Slot, Encoder)>>,
    closed: Vec<(Slot, Encoder)>,
}

impl Default for ColumnWriter {
    fn default() -> Self {
        let block_bytes = (piece_bytes() / BLOCKS_PER_PIECE).max(LEAST_BLOCK_BYTES);
        Self { block_bytes, open: Vec::new(), closed: Vec::new() }
    }
}

impl ColumnWriter {
    /// Writes the place of a new row, and gives the encoder for the rest of it. The places must ascend.
    #[inline(always)]
    pub fn start_row(&mut self, column: Slot, place: u32) -> &mut Encoder {
        let code = column.code() as usize;
        if code >= self.open.len() {
            self.open.resize_with(code + 1, || None);
        }
        let block = self.open[code].get_or_insert_with(|| (column, Encoder::default()));
        // In the shared column elements nest, so an ancestor could lie in any earlier block.
        if block.1.bytes.len() >= self.block_bytes && !column.is_shared() {
            self.closed.push(std::mem::replace(block, (column.block(place), Encoder::default())));
        }
        block.1.place(place);
        &mut block.1
    }

    pub fn finish(mut self) -> Vec<(Slot, Encoder)> {
        self.closed.extend(self.open.into_iter().flatten());
        self.closed
    }
}
