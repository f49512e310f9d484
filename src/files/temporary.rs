//! A hidden file that is written first and then replaces the target, so that a failed write changes nothing.

use super::stream;
use crate::support::Control;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A signal cannot end the process during `fsync`, so the file is synced in portions of this size.
const BYTES_BETWEEN_SYNCS: usize = 32 << 20;

/// The temporary files that exist. A signal waits for this lock before it ends the process.
static EXISTING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn existing() -> MutexGuard<'static, Vec<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Cleans up before a signal ends the process, when no destructor runs. No new file is made meanwhile.
pub fn remove_temporaries_and(end_process: impl FnOnce()) {
    let mut existing = existing();
    for path in existing.drain(..) {
        _ = std::fs::remove_file(path);
    }
    end_process();
}

pub struct Temporary<'a> {
    file: File,
    path: PathBuf,
    unsynced_bytes: usize,
    control: &'a Control,
}

impl<'a> Temporary<'a> {
    pub fn create_in(folder: &Path, control: &'a Control) -> io::Result<Self> {
        let mut existing = existing();
        let made = tempfile::Builder::new().prefix(".xplait").make_in(folder, |path| File::create_new(path))?;
        let (file, path) = made.keep()?;
        existing.push(path.clone());
        Ok(Self { file, path, unsynced_bytes: 0, control })
    }

    /// Takes on the owner and permissions of `target`. False if a rename would still lose its owner or a hard link.
    pub fn stand_in_for(&self, target: &Metadata) -> io::Result<bool> {
        #[cfg(unix)]
        let is_alike = {
            use std::os::unix::fs::{MetadataExt, fchown};
            target.nlink() == 1 && fchown(&self.file, Some(target.uid()), Some(target.gid())).is_ok()
        };
        #[cfg(not(unix))]
        let is_alike = true;
        self.file.set_permissions(target.permissions()).map(|()| is_alike)
    }

    pub fn rename_to(self, target: &Path) -> io::Result<()> {
        stream::sync(&self.file, self.control)?;
        std::fs::rename(&self.path, target)
    }

    /// Overwrites `target` in place, which keeps its owner and its hard links.
    pub fn copy_into(self, target: &Path) -> io::Result<()> {
        let mut target = File::options().write(true).open(target)?;
        stream::check(self.control)?;
        self.overwrite(&mut target)?;
        stream::sync(&target, self.control)
    }

    /// Stopping halfway would leave neither the old content nor the new, so signals wait for this.
    fn overwrite(&self, target: &mut File) -> io::Result<()> {
        let _signals_wait = existing();
        let (old_size, new_size) = (target.metadata()?.len(), self.file.metadata()?.len());
        let common_size = old_size.min(new_size);
        // The part that needs new room goes first, so that a full disk leaves the old content.
        if let Err(cause) = self.copy_range(common_size..new_size, target) {
            target.set_len(old_size)?;
            return Err(cause);
        }
        self.copy_range(0..common_size, target)?;
        target.set_len(new_size)
    }

    fn copy_range(&self, range: std::ops::Range<u64>, target: &mut File) -> io::Result<u64> {
        let mut source = &self.file;
        source.seek(SeekFrom::Start(range.start))?;
        target.seek(SeekFrom::Start(range.start))?;
        io::copy(&mut source.take(range.end - range.start), target)
    }
}

impl Write for Temporary<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        stream::check(self.control)?;
        if self.unsynced_bytes >= BYTES_BETWEEN_SYNCS {
            stream::sync(&self.file, self.control)?;
            self.unsynced_bytes = 0;
        }
        let written = self.file.write(&bytes[..bytes.len().min(BYTES_BETWEEN_SYNCS)])?;
        self.unsynced_bytes += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Temporary<'_> {
    fn drop(&mut self) {
        let mut existing = existing();
        // After a rename there is nothing to remove.
        _ = std::fs::remove_file(&self.path);
        existing.retain(|path| *path != self.path);
    }
}
