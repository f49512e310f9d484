//! Paths that stand for a descriptor which is open already. Its file is never replaced or cut short.

use super::paths::{chain_of_links, folder_of};
use super::stream;
use crate::support::Control;
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// The descriptor to write through, if `path` stands for one. `file` is what the path leads to.
pub fn open(path: &Path, file: &Metadata, control: &Control) -> io::Result<Option<File>> {
    let entry = chain_of_links(path).find_map(|link| descriptor_entry(&link));
    #[cfg(target_os = "linux")]
    if let Some(entry) = &entry
        && let Some(copy) = linux::duplicate(entry)?
    {
        return Ok(Some(copy));
    }
    if let Some(copy) = standard_stream(file) {
        return Ok(Some(copy));
    }
    // Opened anew, the file has a position of its own, and only its end is safe.
    entry.map(|entry| stream::open(&entry, File::options().append(true), control)).transpose()
}

/// `path` with its folder resolved, if that folder lists the descriptors of a process.
fn descriptor_entry(path: &Path) -> Option<PathBuf> {
    let folder = folder_of(path).canonicalize().ok()?;
    let lists_descriptors = folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    if lists_descriptors { Some(folder.join(path.file_name()?)) } else { None }
}

/// Standard output or standard error, if it goes to `file`.
fn standard_stream(file: &Metadata) -> Option<File> {
    let is_same = |other: Metadata| other.dev() == file.dev() && other.ino() == file.ino();
    let copies = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    copies.into_iter().flatten().map(File::from).find(|copy| copy.metadata().is_ok_and(is_same))
}

/// Elsewhere, opening an entry of `/dev/fd` duplicates the descriptor.
#[cfg(target_os = "linux")]
mod linux {
    use rustix::fs::OFlags;
    use rustix::io::Errno;
    use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
    use std::fs::File;
    use std::io;
    use std::path::Path;

    /// A copy that shares the descriptor's position. There is none for another process, or in some sandboxes.
    pub fn duplicate(entry: &Path) -> io::Result<Option<File>> {
        let Some(number) = own_number(entry) else { return Ok(None) };
        // A descriptor that closes on exec was not inherited: it is one that this program works with.
        if flags(number).is_some_and(|flags| flags.contains(OFlags::CLOEXEC) || !flags.intersects(OFlags::RWMODE)) {
            return Err(Errno::BADF.into());
        }
        let process = pidfd_open(getpid(), PidfdFlags::empty());
        Ok(process.and_then(|process| pidfd_getfd(process, number, PidfdGetfdFlags::empty())).ok().map(File::from))
    }

    fn own_number(entry: &Path) -> Option<i32> {
        let own_folder = Path::new("/proc/self").canonicalize().ok()?;
        entry.strip_prefix(own_folder).ok()?.file_name()?.to_str()?.parse().ok()
    }

    fn flags(number: i32) -> Option<OFlags> {
        let facts = std::fs::read_to_string(format!("/proc/self/fdinfo/{number}")).ok()?;
        let octal = facts.lines().find_map(|line| line.strip_prefix("flags:"))?;
        u32::from_str_radix(octal.trim(), 8).ok().map(OFlags::from_bits_retain)
    }
}
