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

/// Whether writing to one path would change the file at the other. Neither need exist.
pub fn is_same_file(left: &Path, right: &Path) -> bool {
    let real = |path: &Path| {
        let last = chain_of_links(path).last()?;
        Some(folder_of(&last).canonicalize().ok()?.join(last.file_name()?))
    };
    real(left).is_some_and(|left| Some(left) == real(right))
}
