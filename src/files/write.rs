//! Writes a regular file whole or not at all. Pipes, devices and open descriptors are written directly.

use super::paths::{chain_of_links, folder_of};
use super::reserved::check_not_reserved;
use super::stream::{self, Stream};
use super::temporary::Temporary;
use crate::support::{Control, Error, Result};
use std::fs::{File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A regular file changes only once `fill` has succeeded. Links, descriptors, pipes and devices are
/// written through. The writer that `fill` gets fails after Ctrl-C.
pub fn write(path: &Path, control: &Control, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    control.check()?;
    let fill_buffered = |sink: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, sink);
        fill(&mut out)?;
        out.flush()
    };
    try_write(path, control, fill_buffered).map_err(|cause| Error::file("write", path, &cause))
}

pub fn write_text(path: &Path, text: &str, control: &Control) -> Result<()> {
    write(path, control, |out| out.write_all(text.as_bytes()))
}

/// What to write through, unless `path` is a regular file that may be replaced.
fn open_stream(path: &Path, existing: &Metadata, control: &Control) -> io::Result<Option<File>> {
    #[cfg(unix)]
    if let Some(descriptor) = super::descriptor::open(path, existing, control)? {
        return Ok(Some(descriptor));
    }
    if existing.is_file() { Ok(None) } else { stream::open(path, File::options().write(true), control).map(Some) }
}

fn try_write(path: &Path, control: &Control, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    check_not_reserved(path)?;
    let existing = match path.metadata() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        found => Some(found?),
    };
    if let Some(existing) = &existing {
        if let Some(file) = open_stream(path, existing, control)? {
            return fill(&mut Stream { file, control });
        } else if existing.permissions().readonly() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        // A rename needs only the folder's permission, so the file's own is tried as `>` would try it.
        File::options().write(true).open(path)?;
    }
    let target = chain_of_links(path).last().unwrap_or_default();
    let mut temporary = Temporary::create_in(folder_of(&target), control)?;
    let can_rename = existing.map_or(Ok(true), |existing| temporary.stand_in_for(&existing))?;
    fill(&mut temporary)?;
    if can_rename { temporary.rename_to(&target) } else { temporary.copy_into(&target) }
}
