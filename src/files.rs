//! Reading files within a size limit, and writing them whole or not at all.

use crate::control::Control;
use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

/// The folder that holds `path`. For a bare name, that is `.` and not the empty path.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Shows progress, and gives a chance to stop after each slice of a large file.
pub fn read(path: &Path, limit: usize, control: &Control) -> Result<Vec<u8>> {
    let fail = |cause: io::Error| Error::file("read", path, &cause);
    let too_large = || Error::over_limit(&format!("the size of {}", path.display()), limit, "bytes");
    if path.is_dir() {
        return Err(Error::new(format!("cannot read {}: it is a folder (a directory), not a file", path.display())));
    }
    let mut file = File::open(path).map_err(fail)?;
    let size = file.metadata().map_err(fail)?.len();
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

/// Writes to a temporary file beside `path`, which replaces it only once `fill` has succeeded.
pub fn write(path: &Path, control: &Control, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    control.check()?;
    let fill_file = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        out.flush()
    };
    let attempt = || {
        // Write through a link, rather than replace it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let existing = target.metadata().ok();
        if existing.as_ref().is_some_and(|file| !file.is_file()) {
            return fill_file(&File::options().write(true).open(&target)?);
        }
        if existing.as_ref().is_some_and(|file| file.permissions().readonly()) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let folder = folder_of(&target);
        folder.metadata()?;
        let temporary = tempfile::Builder::new().prefix(".xplait").make_in(folder, |path| File::create_new(path))?;
        fill_file(temporary.as_file())?;
        existing.map_or(Ok(()), |file| temporary.as_file().set_permissions(file.permissions()))?;
        temporary.as_file().sync_all()?;
        temporary.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|cause| Error::file("write", path, &cause))
}

pub fn write_text(path: &Path, text: &str, control: &Control) -> Result<()> {
    write(path, control, |out| out.write_all(text.as_bytes()))
}
