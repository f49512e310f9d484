//! Where a path leads.

use std::path::{Path, PathBuf};

/// Linux gives up after as many.
const LINKS_IN_A_CHAIN: usize = 40;

/// The folder that holds `path`. For a bare name, that is `.` and not the empty path.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then what each link points to. The last one need not exist.
pub fn chain_of_links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(LINKS_IN_A_CHAIN + 1)
}

/// The absolute path without links. The file need not exist, but its folder must.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    let last = chain_of_links(path).last()?;
    Some(folder_of(&last).canonicalize().ok()?.join(last.file_name()?))
}

/// Whether writing to one path would change the file at the other. Neither need exist.
pub fn is_same_file(left: &Path, right: &Path) -> bool {
    real_path(left).is_some_and(|left| Some(left) == real_path(right))
}

#[cfg(unix)]
pub fn may_read(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::READ_OK).is_ok()
}

#[cfg(unix)]
pub fn may_write(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok()
}

#[cfg(not(unix))]
pub fn may_read(path: &Path) -> bool {
    std::fs::File::open(path).is_ok()
}

#[cfg(not(unix))]
pub fn may_write(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_dir() || !file.permissions().readonly())
}
