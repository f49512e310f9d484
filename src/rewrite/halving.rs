//! Takes as many items as a test allows, with few tests where most of them can be taken.

use crate::support::Stop;
use std::ops::Range;

type Allows<'t> = &'t mut dyn FnMut(&[bool]) -> Result<bool, Stop>;

/// For each of `count` items, whether it is taken. An earlier item goes before a later one. `allows` is asked about
/// whole ranges first, and the last selection that it allows is the result.
pub fn take_most(count: usize, allows: Allows) -> Result<Vec<bool>, Stop> {
    let mut taken = vec![false; count];
    take_range(&mut taken, 0..count, allows)?;
    Ok(taken)
}

fn take_range(taken: &mut [bool], range: Range<usize>, allows: Allows) -> Result<(), Stop> {
    taken[range.clone()].fill(true);
    if allows(taken)? {
        return Ok(());
    }
    taken[range.clone()].fill(false);
    if range.len() > 1 {
        let middle = range.start.midpoint(range.end);
        take_range(taken, range.start..middle, allows)?;
        take_range(taken, middle..range.end, allows)?;
    }
    Ok(())
}
