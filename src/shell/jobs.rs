//! The documents, scripts and commands that the command line names.

use super::playback::{Origin, Pace};
use super::{Ending, Shell, lessons};
use crate::syntax::{file_name, quoted};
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
    Demo,
    File(&'a Path),
    Command(&'a str),
}

impl Shell {
    pub(super) fn job(&mut self, job: &Job) -> Ending {
        match *job {
            Job::Demo => {
                self.inside(PathBuf::new(), |shell| shell.play_text(lessons::DEMO, &Origin::typed(), Pace::Echoed))
            }
            Job::File(path) if is_script(path) => self.play_file(path, &path.display().to_string(), Pace::Echoed),
            Job::File(path) => self.command(&format!("load {}", quoted(&spell_argument(path))), Path::new(""), None),
            Job::Command(command) => self.play_text(command, &Origin::typed(), Pace::Quiet),
        }
    }
}
