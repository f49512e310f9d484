//! Frees the parts of a segment that only the views which have left it needed.

use super::bundles::{has_bundles, unlist_slots};
use super::columns::{Chunk, Decoder, Encoder, Slot};
use super::database::Store;
use crate::support::Result;
use std::collections::BTreeSet;

/// `left` has the numbers of those views. `staying` gives the columns that each other view needs, or `None` for all.
pub fn trim(
    store: &Store,
    segment: i64,
    left: &[u32],
    staying: impl Iterator<Item = Result<Option<Vec<i64>>>>,
) -> Result<()> {
    let mut freed = unneeded_columns(store, segment, staying)?;
    let frees_columns = !freed.is_empty();
    freed.extend(left.iter().flat_map(|&number| [Slot::Results(number), Slot::Totals(number)].map(Slot::code)));
    for &code in &freed {
        store.execute("DELETE FROM chunks WHERE segment = ? AND slot = ?", [segment, code])?;
    }
    let pieces_without_results = "DELETE FROM chunks WHERE segment = ?1
        AND piece NOT IN (SELECT piece FROM chunks WHERE segment = ?1 AND slot BETWEEN ?2 AND ?3)";
    store.execute(pieces_without_results, [segment, Slot::Results(u32::MAX).code(), Slot::Results(0).code()])?;
    if has_bundles(store, segment)? {
        return unlist_slots(store, segment, &freed, &|directory| without_columns(directory, &freed));
    } else if !frees_columns {
        return Ok(());
    }
    let directories = [segment, Slot::Directory.code()];
    for piece in store.numbers("SELECT piece FROM chunks WHERE segment = ? AND slot = ?", directories)? {
        let chunk = Chunk { segment, slot: Slot::Directory, piece };
        let directory = without_columns(&chunk.read(store)?, &freed);
        chunk.replace(&directory.ok_or_else(|| store.invalid_results())?, store)?;
    }
    Ok(())
}

/// With all their blocks. It reads no more of `staying` than it must, as thousands of views may share a segment.
fn unneeded_columns(
    store: &Store,
    segment: i64,
    mut staying: impl Iterator<Item = Result<Option<Vec<i64>>>>,
) -> Result<BTreeSet<i64>> {
    let columns = store.numbers("SELECT DISTINCT slot FROM chunks WHERE segment = ? AND slot >= 0", [segment])?;
    let column_of = |code| Slot::of_code(code).map_or(code, |slot| slot.whole_column().code());
    let mut unneeded: BTreeSet<i64> = columns.iter().copied().map(column_of).collect();
    while !unneeded.is_empty()
        && let Some(needed) = staying.next()
    {
        match needed? {
            Some(needed) => needed.iter().for_each(|code| _ = unneeded.remove(code)),
            None => unneeded.clear(),
        }
    }
    Ok(columns.into_iter().filter(|&code| unneeded.contains(&column_of(code))).collect())
}

/// A piece's directory has its frame, and then its columns. `None` if the bytes are not valid.
fn without_columns(directory: &[u8], freed: &BTreeSet<i64>) -> Option<Vec<u8>> {
    let (mut old, mut new) = (Decoder::new(directory), Encoder::default());
    new.number(old.number()?);
    new.list(old.list()?.into_iter());
    new.list(old.list()?.into_iter());
    let mut columns: Vec<u64> = old.list()?;
    columns.retain(|code| !freed.contains(&code.cast_signed()));
    new.list(columns.into_iter());
    new.bytes.extend_from_slice(old.rest);
    Some(new.bytes)
}
