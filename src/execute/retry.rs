//! Runs a pass that writes to the store in a transaction, and again if it asks for that to be rolled back.

use crate::sources::{Access, Store};
use crate::support::{Control, Error, Result};

/// Why the transaction of a pass is rolled back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rollback {
    /// Much of what it wrote is of views whose assumptions were refuted.
    Wasteful,
    /// A file that seemed unchanged gave other pieces than before, so its old and new results cannot be joined.
    OtherPieces,
}

#[derive(Default)]
pub struct Attempt {
    /// What ended the attempt before this one.
    pub follows: Option<Rollback>,
    rollback: Option<Rollback>,
}

impl Attempt {
    /// The pass must fail with this error.
    pub fn roll_back(&mut self, reason: Rollback) -> Error {
        self.rollback = Some(reason);
        Error::new("the pass is undone")
    }
}

pub fn until_committed<T>(
    store: &Store,
    access: Access,
    control: &Control,
    mut pass: impl FnMut(&mut Attempt) -> Result<T>,
) -> Result<T> {
    let mut attempt = Attempt::default();
    loop {
        let outcome = store.transaction(access, control, || pass(&mut attempt));
        attempt.follows = attempt.rollback.take();
        if attempt.follows.is_none() {
            return outcome;
        }
    }
}
