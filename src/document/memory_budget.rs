//! Allocates for a growing document in such a way that running out of memory is an error, and not a crash.

use super::Document;
use crate::support::{Error, Result, limits, memory};
use crate::xml::Growth;

/// Free memory is checked after this many input bytes. It is small, as a new name takes far more than its bytes.
const CHECK_EVERY: usize = 2 << 20;
/// Upper bounds on the memory that a row and a name need outside the columns, mostly for the index.
const BYTES_PER_ROW: usize = 16;
const BYTES_PER_NAME: usize = 300;

#[derive(Default)]
pub(super) struct MemoryBudget {
    unchecked: usize,
}

impl MemoryBudget {
    pub fn reserve(&mut self, document: &mut Document, Growth { rows, bytes }: Growth) -> Result<()> {
        let longest = document.text.len().max(document.values.len()).max(document.comments.text.len());
        if longest > limits::DOCUMENT_BYTES || bytes > u32::MAX as usize - longest {
            return Err(Error::over_limit("the decoded text", limits::DOCUMENT_BYTES, "bytes"));
        }
        for text in [&mut document.text, &mut document.values, &mut document.comments.text] {
            let growth = memory::growth(text.len(), text.capacity(), bytes);
            text.try_reserve_exact(growth).map_err(|_| memory::exhausted())?;
        }
        memory::reserve(&mut document.rows.classes, rows)?;
        memory::reserve(&mut document.rows.ends, rows)?;
        memory::reserve(&mut document.rows.parents, rows)?;
        memory::reserve(&mut document.rows.ids, rows)?;
        memory::reserve(&mut document.rows.spans, rows)?;
        self.unchecked += bytes;
        if self.unchecked >= CHECK_EVERY {
            self.unchecked = 0;
            let in_lists = document.rows.ends.len() * BYTES_PER_ROW + document.rows.names.labels.len() * BYTES_PER_NAME;
            let in_comments = size_of_val(&document.comments.list[..]);
            memory::ensure(bytes + in_lists + in_comments + document.namespace_scopes.bytes())?;
        }
        Ok(())
    }
}
