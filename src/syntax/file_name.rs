//! Spells any path as the text of a word, and reads it back.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use std::path::{Path, PathBuf};

/// Starts a path that is written with percent-escapes.
const ESCAPED: &str = "file:";
pub const STANDARD_INPUT: &str = "-";
const BUILT_IN: &str = "builtin:";
const HOME: &str = "~/";
const NEEDS_ESCAPE: &AsciiSet = &CONTROLS.add(b'%');

/// Whether a line of a script can hold the text.
pub fn fits_a_line(text: &str) -> bool {
    !text.contains(|c: char| c.is_ascii_control() && c != '\t')
}

fn plain_text(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| fits_a_line(text))
}

/// The text that `read` takes for this path and no other. It may still need quotes.
pub fn spell(path: &Path) -> String {
    let Some(text) = plain_text(path) else {
        // The folder keeps `file:` out of the name that a document takes from its file.
        let path = Path::new(".").join(path);
        return format!("{ESCAPED}{}", percent_encode(path.as_os_str().as_encoded_bytes(), NEEDS_ESCAPE));
    };
    let is_mistakable = text == "-" || [ESCAPED, BUILT_IN, HOME].iter().any(|prefix| text.starts_with(prefix));
    if is_mistakable { format!("./{text}") } else { text.to_owned() }
}

/// The path that `text` names. If it is relative, it starts at `folder`.
pub fn read(text: &str, folder: &Path) -> PathBuf {
    if let Some(rest) = text.strip_prefix(HOME)
        && let Some(home) = dirs::home_dir()
    {
        return home.join(rest);
    }
    match unescaped(text) {
        Some(path) if folder.join(text).symlink_metadata().is_err() => path,
        _ => PathBuf::from(text),
    }
}

/// Escapes count only where they are needed, so `file:a%20b` is a file of just that name.
fn unescaped(text: &str) -> Option<PathBuf> {
    let bytes = percent_decode_str(text.strip_prefix(ESCAPED)?).collect();
    from_bytes(bytes).filter(|path| plain_text(path).is_none())
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    Some(std::ffi::OsString::from_vec(bytes).into())
}

#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> Option<PathBuf> {
    String::from_utf8(bytes).ok().map(PathBuf::from)
}

/// The name of a document that is loaded from `text` and is given none.
pub fn document_name(text: &str) -> &str {
    if text == STANDARD_INPUT {
        return "stdin";
    }
    let mut path = Path::new(text.trim_start_matches(BUILT_IN));
    let is_packed =
        |end: &std::ffi::OsStr| ["gz", "bz2", "xz", "zst"].iter().any(|known| end.eq_ignore_ascii_case(known));
    if path.extension().is_some_and(is_packed) {
        path = Path::new(path.file_stem().unwrap_or_default());
    }
    // A pattern is named after its folder.
    let mut stems = path.ancestors().map(|path| path.file_stem().and_then(|stem| stem.to_str()));
    stems.find(|stem| !stem.is_some_and(|stem| stem.starts_with('*'))).flatten().unwrap_or("files")
}
