//! SQLite's errors, in words that tell the user what to do.

use crate::support::{Error, ErrorKind};
use rusqlite::ErrorCode;

pub(super) fn is_busy(cause: &rusqlite::Error) -> bool {
    cause.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

pub(super) fn damaged(name: &str, cause: &str) -> Error {
    let error = Error::new(format!("the store {name} is damaged: {cause}")).of_kind(ErrorKind::BadStore);
    error.hint("delete it, and define its views again")
}

pub(super) fn explain(name: &str, cause: &rusqlite::Error) -> Error {
    let unwritable = |message: String| Error::new(message).of_kind(ErrorKind::StoreUnwritable);
    match cause.sqlite_error_code() {
        Some(ErrorCode::DatabaseBusy) => Error::new(format!("another shell is writing to the store {name}"))
            .of_kind(ErrorKind::StoreBusy)
            .hint("try again when it has finished"),
        Some(ErrorCode::DiskFull) => unwritable(format!("cannot write the store {name}: the disk is full")),
        Some(ErrorCode::ReadOnly) => unwritable(format!("cannot write the store {name}: it is read-only")),
        Some(ErrorCode::SystemIoFailure) => {
            unwritable(format!("cannot use the store {name}: the disk failed or is full"))
        }
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
            damaged(name, &cause.to_string())
        }
        Some(ErrorCode::CannotOpen) => {
            unwritable(format!("cannot open the store {name}")).hint("does its folder exist, and may you write there?")
        }
        Some(_) => Error::new(format!("cannot use the store {name}: {cause}")).of_kind(ErrorKind::Io),
    }
}
