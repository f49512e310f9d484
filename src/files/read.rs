//! Reading a file within a size limit.

use super::stream::{self, Stream};
use crate::control::Control;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Shows progress, and gives a chance to stop after each slice of a large file.
pub fn read(path: &Path, limit: usize, control: &Control) -> Result<Vec<u8>> {
    let fail = |cause: io::Error| Error::file("read", path, &cause);
    let too_large = || Error::over_limit(&format!("the size of {}", path.display()), limit, "bytes");
    if path.is_dir() {
        return Err(Error::new(format!("cannot read {}: it is a folder (a directory), not a file", path.display())));
    }
    let file = stream::open(path, File::options().read(true), control).map_err(fail)?;
    let metadata = file.metadata().map_err(fail)?;
    let mut file: Box<dyn Read> = if metadata.is_file() { Box::new(file) } else { Box::new(Stream { file, control }) };
    let size = metadata.len();
    if size > limit as u64 {
        return Err(too_large());
    }
    // No text starts with a run of zero bytes, so a device or a disk image is not read to its end.
    let mut bytes = Vec::new();
    Read::take(&mut file, 4096).read_to_end(&mut bytes).map_err(fail)?;
    if bytes.windows(8).any(|run| run == [0; 8]) {
        return Err(Error::new(format!("{}, line 1, column 1: this is binary data, not text", path.display())));
    }
    bytes
        .try_reserve_exact((size as usize).saturating_sub(bytes.len()) + 1)
        .map_err(|_| fail(io::ErrorKind::OutOfMemory.into()))?;
    while bytes.len() <= limit && Read::take(&mut file, 32 << 20).read_to_end(&mut bytes).map_err(fail)? > 0 {
        control.progress(|| format!("reading {}: {} MB", path.display(), bytes.len() / 1_000_000));
        control.check()?;
    }
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}
