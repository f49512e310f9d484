//! Reading a whole file within a size limit.

use super::reserved::check_not_reserved;
use super::stream::{self, Stream};
use crate::support::{Control, Error, Result};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// So much of a file is enough to tell what kind it is.
pub const HEAD_BYTES: usize = 4096;

/// A `Regular` file never blocks for long, so any thread may read it.
pub(super) enum Opened<'c> {
    Regular { file: File, size: u64 },
    Other(Box<dyn Read + 'c>),
}

impl<'c> Opened<'c> {
    pub fn at(path: &Path, control: &'c Control) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::file("read", path, &io::Error::other("it is a folder (a directory), not a file")));
        }
        let file = check_not_reserved(path).and_then(|()| stream::open(path, File::options().read(true), control));
        file.and_then(|file| Self::of(file, control)).map_err(|cause| Error::file("read", path, &cause))
    }

    #[cfg(unix)]
    pub fn standard_input(control: &'c Control) -> io::Result<Self> {
        check_not_reserved(Path::new("/dev/stdin"))?;
        Self::of(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into(), control)
    }

    #[cfg(not(unix))]
    pub fn standard_input(_: &'c Control) -> io::Result<Self> {
        Ok(Self::Other(Box::new(io::stdin())))
    }

    fn of(file: File, control: &'c Control) -> io::Result<Self> {
        let facts = file.metadata()?;
        if facts.is_file() {
            return Ok(Self::Regular { file, size: facts.len() });
        }
        Ok(Self::Other(Box::new(Stream { file, control })))
    }
}

pub const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";

/// No text starts with a run of zero bytes, so a device or a disk image need not be read to its end.
pub fn refuse_binary(head: &[u8], name: &str) -> Result<()> {
    if memchr::memchr(0, head).is_none() || !head.windows(8).any(|run| run == [0; 8]) {
        return Ok(());
    }
    let error = Error::new(format!("{name}, line 1, column 1: this is binary data, not text"));
    Err(if head.starts_with(SQLITE_MAGIC) { error.hint("a store is opened with `--store PATH`") } else { error })
}

/// Shows progress, and gives a chance to stop after each slice of a large file.
pub fn read(path: &Path, limit: usize, control: &Control) -> Result<Vec<u8>> {
    let fail = |cause: io::Error| Error::file("read", path, &cause);
    let too_large = || Error::over_limit(&format!("the size of {}", path.display()), limit, "bytes");
    let (mut file, size): (Box<dyn Read>, u64) = match Opened::at(path, control)? {
        Opened::Regular { file, size } => (Box::new(file), size),
        Opened::Other(bytes) => (bytes, 0),
    };
    if size > limit as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    Read::take(&mut file, HEAD_BYTES as u64).read_to_end(&mut bytes).map_err(fail)?;
    refuse_binary(&bytes, &path.display().to_string())?;
    let rest = (size as usize).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest + 1).map_err(|_| fail(io::ErrorKind::OutOfMemory.into()))?;
    while bytes.len() <= limit && Read::take(&mut file, 32 << 20).read_to_end(&mut bytes).map_err(fail)? > 0 {
        control.progress(|| format!("reading {}: {} MB", path.display(), bytes.len() / 1_000_000));
        control.check()?;
    }
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}
