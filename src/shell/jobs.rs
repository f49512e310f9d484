//! The documents, scripts and commands that the command line names.

use super::playback::{Origin, Pace};
use super::{Answer, Ending, Shell, lessons};
use crate::session::{Environment, Report};
use crate::syntax::{Verb, file_name, quoted};
use crate::xml::decode::read_script;
use std::path::{Path, PathBuf};

pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xp"))
}

/// An argument that names no file may mean what it does in a command, as `builtin:library` does.
fn spell_argument(path: &Path) -> String {
    match path.to_str() {
        Some(text) if !path.exists() => text.to_owned(),
        _ => file_name::spell(path),
    }
}

/// One thing that the command line asks for.
pub enum Job<'a> {
    Store(&'a Path),
    Demo,
    File(&'a Path),
    Command(&'a str),
}

impl Shell {
    pub(super) fn job(&mut self, job: &Job) -> Ending {
        self.follow_pager_setting();
        match *job {
            Job::Store(path) => {
                let line = format!("store {}", quoted(&file_name::spell(path)));
                self.perform(Verb::Store, &line, None, |shell, control| {
                    shell.dispatch(&line, Environment { folder: Path::new(""), control })
                })
            }
            Job::Demo => {
                self.console.stop_at_steps(true);
                let ending =
                    self.inside(PathBuf::new(), |shell| shell.play_text(lessons::DEMO, &Origin::default(), Pace::Demo));
                self.console.stop_at_steps(false);
                // The demo is there to be read, so a reader that leaves cuts no work short.
                if self.console.is_broken() { Ending::Done } else { ending }
            }
            Job::File(path) if is_script(path) => {
                let name = path.display().to_string();
                match read_script(path, &name, &self.console.control()) {
                    Ok(text) => self.play_file(&text, path, &name, Pace::Batch),
                    Err(error) => self.fail(&error),
                }
            }
            Job::File(path) => self.load_argument(path),
            Job::Command(command) => self.play_text(command, &Origin::default(), Pace::Quiet),
        }
    }

    /// Loads a document beside those of the earlier arguments, even if their files have the same stem.
    fn load_argument(&mut self, path: &Path) -> Ending {
        let text = spell_argument(path);
        let stem = file_name::document_name(&text);
        let (mut name, mut number) = (stem.to_owned(), 1);
        while self.argument_documents.contains(&name) {
            number += 1;
            name = format!("{stem}-{number}");
        }
        let given_name = if name == stem { String::new() } else { quoted(&name) + " " };
        let line = format!("load {given_name}{}", quoted(&text));
        self.perform(Verb::Load, &line, None, |shell, control| {
            let mut answer = shell.dispatch(&line, Environment { folder: Path::new(""), control })?;
            if let Answer::Report(Report::Loaded { notes, .. }) = &mut answer
                && let Some(previous) = shell.argument_documents.last()
            {
                notes.push(format!("Queries now go to {name} ({text}); `use {}` turns back.", quoted(previous)));
            }
            shell.argument_documents.push(name);
            Ok(answer)
        })
    }
}
