//! Completes the path of a file.

use super::words::Completion;
use std::path::{Path, is_separator};

/// A path may hold spaces, so it starts at the first word from which the rest of the line names files.
pub fn complete_path(line: &str) -> Completion {
    let mut completion = Completion { start: line.len(), words: Vec::new() };
    let arguments = line.trim_start();
    for (space, _) in arguments.match_indices([' ', '\t']) {
        let typed = &arguments[space + 1..];
        let start = line.len() - typed.len();
        if let Some(quote @ ('"' | '\'')) = typed.chars().next() {
            let unquoted = typed[1..].replace(&format!("{quote}{quote}"), &typed[..1]);
            let words = paths_that_start(&unquoted).iter().map(|path| in_quotes(path, quote)).collect();
            return Completion { start, words };
        }
        completion = Completion { start, words: paths_that_start(typed) };
        if !completion.words.is_empty() {
            break;
        }
    }
    completion
}

/// The quotes stay open after a folder, as its path may go on.
pub fn in_quotes(path: &str, quote: char) -> String {
    let open = format!("{quote}{}", path.replace(quote, &format!("{quote}{quote}")));
    if path.ends_with('/') { open } else { format!("{open}{quote}") }
}

/// The paths that go on from `typed` to the end of a name. Those of folders end in a slash.
fn paths_that_start(typed: &str) -> Vec<String> {
    let (typed_folder, typed_name) = typed.split_at(typed.rfind(is_separator).map_or(0, |slash| slash + 1));
    let folder = match (typed_folder.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => Path::new(".").join(typed_folder),
    };
    let mut paths = Vec::new();
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        if name.starts_with(typed_name) && !name.contains(char::is_control) {
            paths.push(format!("{typed_folder}{name}{}", if entry.path().is_dir() { "/" } else { "" }));
        }
    }
    paths.sort();
    paths
}
