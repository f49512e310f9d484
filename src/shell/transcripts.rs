//! `--check` compares the output of a script with its `.out` file, and `--bless` writes that file.

use super::console::{Console, Format};
use super::jobs::is_script;
use super::playback::Pace;
use super::{Ending, Shell};
use crate::catalog::Allowed;
use crate::files;
use crate::render::{Line, Style, Tone, json};
use crate::support::{Control, Error, Result};
use crate::xml::decode::read_script;
use serde_json::json;
use std::path::Path;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Check,
    Bless,
}

/// Runs a script in a session of its own. Errors are part of the transcript, so it goes on after them.
fn transcript(path: &Path, allowed: &[Allowed], control: &Control) -> Result<(String, Ending)> {
    let text = read_script(path, &path.display().to_string(), control)?;
    let mut shell = Shell { keep_going: true, ..Shell::new(Console::buffered(Format::Text, Style::FIXED)) };
    shell.session.engine.catalog.allowed = allowed.to_vec();
    let ending = shell.play_file(&text, path, &path.file_name().unwrap_or_default().to_string_lossy(), Pace::Echoed);
    Ok((shell.console.take(), ending))
}

impl Shell {
    pub(super) fn compare(&mut self, path: &Path, mode: Mode) -> Ending {
        let (start, stored) = (Instant::now(), path.with_extension("out"));
        let (name, stored_name) = (path.display().to_string(), stored.display().to_string());
        if !is_script(path) {
            return self.fail(&Error::new(format!("{name} is not a script: its name does not end in .xp")));
        }
        let control = &self.console.control();
        let outcome = transcript(path, &self.session.engine.catalog.allowed, control).and_then(|(actual, ending)| {
            if mode == Mode::Bless {
                return files::write_text(&stored, &actual, control).map(|()| (String::new(), ending));
            }
            let expected = read_script(&stored, &stored_name, control)
                .map_err(|error| error.hint("`--bless` writes the transcript"))?;
            let diff = similar::TextDiff::from_lines(&expected, &actual);
            Ok((diff.unified_diff().header(&stored_name, &name).to_string(), ending))
        });
        let (diff, ending) = match outcome {
            Ok(outcome) => outcome,
            Err(error) => return self.fail(&error),
        };
        if self.console.format == Format::Json {
            let head = json!({ "command": if mode == Mode::Check { "--check" } else { "--bless" }, "ok": diff.is_empty(), "ms": start.elapsed().as_secs_f64() * 1e3 });
            let failure = json!({ "error": "the transcript differs", "diff": diff, "file": name });
            self.console.write(&json::line(head, if diff.is_empty() { json!({ "file": name }) } else { failure }));
        }
        let remark = if ending >= Ending::Failed { " (it records a failed command)" } else { "" };
        self.console.show(|page| {
            let (word, tone, file) = match (mode, diff.is_empty()) {
                (Mode::Bless, _) => ("wrote", Tone::Good, &stored_name),
                (Mode::Check, true) => ("ok", Tone::Good, &name),
                (Mode::Check, false) => ("differs", Tone::Bad, &name),
            };
            page.line(&Line::toned(word, tone).with(&format!(" {file}{remark}"), Tone::Plain));
            for line in diff.lines() {
                let tone = match line.chars().next() {
                    Some('+') => Tone::Added,
                    Some('-') => Tone::Removed,
                    _ => Tone::Plain,
                };
                page.line(&Line::toned(line, tone));
            }
        });
        if diff.is_empty() { Ending::Done } else { Ending::Failed }
    }
}
