//! Finding files by folder or by a pattern such as `in/*.txt`, whatever the encoding of their names.

use crate::support::{Error, Result};
use glob::{MatchOptions, Pattern};
use std::ffi::OsStr;
use std::path::{Path, PathBuf, is_separator};

/// A file's name as text. Bytes that are not UTF-8 are read as Latin-1, so that `Müller` and `Möller` stay apart.
pub fn readable_name(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// A name as text that no other name has. A byte that is not UTF-8 is written as `\xE9`.
pub(super) fn distinct_name(name: &[u8]) -> String {
    let mut text = String::new();
    for chunk in name.utf8_chunks() {
        if is_separator('\\') {
            text.push_str(chunk.valid());
        } else {
            text.push_str(&chunk.valid().replace('\\', "\\\\"));
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02X}")));
    }
    text
}

/// The entries of a folder, in the order of their names. The empty path is the working directory.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.join(".").read_dir().map_err(|cause| Error::file("read", folder, &cause))?;
    Ok(itertools::sorted(entries.flatten().map(|entry| folder.join(entry.file_name()))).collect())
}

/// As `entries`, without the hidden ones.
pub fn visible_entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_hidden = |name: &OsStr| name.as_encoded_bytes().starts_with(b".");
    Ok(entries(folder)?.into_iter().filter(|path| !path.file_name().is_some_and(is_hidden)).collect())
}

/// The visible files at most `depth` levels below `path`, or `path` itself if it is a file.
/// A folder that is deeper or unreadable is listed like a file, so that whoever opens it reports it.
pub fn files_below(path: PathBuf, depth: usize) -> Vec<PathBuf> {
    match visible_entries(&path) {
        Ok(entries) if depth > 0 => entries.into_iter().flat_map(|entry| files_below(entry, depth - 1)).collect(),
        _ => vec![path],
    }
}

/// What `**` matches: `folder` and all visible folders below it. As in a shell, it does not follow links.
fn folders_below(folder: PathBuf) -> Vec<PathBuf> {
    let entries = visible_entries(&folder).into_iter().flatten();
    let inner = entries.filter(|entry| entry.is_dir() && !entry.is_symlink()).flat_map(folders_below);
    [folder].into_iter().chain(inner).collect()
}

pub(super) fn has_wildcard(name: &str) -> bool {
    name.contains(['*', '?', '['])
}

/// As in a shell, no wildcard matches the dot that hides a file.
pub(super) fn is_like(name: &str, pattern: &Pattern) -> bool {
    pattern.matches_with(name, MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() })
}

/// The paths that match `pattern` as in a shell, starting at `folder`.
///
/// `glob` only matches single names here, as its own search panics on a name that is not UTF-8.
pub fn matching(folder: &Path, pattern: &Path) -> Result<Vec<PathBuf>> {
    let mut found = vec![folder.to_owned()];
    for component in pattern.components() {
        let text = readable_name(component);
        if text == "**" {
            found = found.into_iter().flat_map(folders_below).collect();
        } else if has_wildcard(&text) {
            let wanted = Pattern::new(&text).map_err(|cause| Error::new(cause.msg))?;
            let is_wanted = |name: &OsStr| is_like(&readable_name(name), &wanted);
            found = found.iter().flat_map(|path| entries(path).unwrap_or_default()).collect();
            found.retain(|path| path.file_name().is_some_and(is_wanted));
        } else {
            found.iter_mut().for_each(|path| path.push(component));
        }
    }
    let wants_folders = readable_name(pattern).ends_with(is_separator);
    found.retain(|path| if wants_folders { path.is_dir() } else { path.symlink_metadata().is_ok() });
    Ok(found)
}
