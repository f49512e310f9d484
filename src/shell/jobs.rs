//! The documents, scripts and commands that the command line names.

use super::playback::{Origin, Pace};
use super::{Answer, Ending, Shell, lessons};
use crate::session::{Environment, Report};
use crate::syntax::{Verb, command, file_name, quoted};
use crate::xml::decode::read_script;
use itertools::Itertools;
use std::path::{Path, PathBuf, is_separator};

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

/// A pattern that matches all these files, such as `pm/*.xml.gz`.
fn pattern_for(files: &[&PathBuf]) -> String {
    let names = |file: &&PathBuf| file.to_string_lossy().split(is_separator).map(str::to_owned).collect();
    let paths: Vec<Vec<String>> = files.iter().map(names).collect();
    let Ok(depth) = paths.iter().map(Vec::len).all_equal_value() else { return "**/*.xml".to_owned() };
    let ending = |name: &String| name.find('.').map_or(String::new(), |dot| name[dot..].to_owned());
    let part = |index: usize| match paths.iter().map(|path| &path[index]).all_equal_value() {
        Ok(name) => name.clone(),
        Err(_) => format!("*{}", paths.iter().map(|path| ending(&path[index])).all_equal_value().unwrap_or_default()),
    };
    (0..depth).map(part).join("/")
}

/// For `xplait a.xml b.xml -e QUERY`, unless the commands choose among the documents.
pub fn warning_on_many_documents(documents: &[&PathBuf], commands: &[String]) -> Option<String> {
    let [_, .., last] = documents else { return None };
    let chooses = |line: &str| {
        line.contains("doc(") || matches!(command::verb(line), Verb::Use | Verb::Docs | Verb::Load | Verb::Attach)
    };
    (!commands.iter().flat_map(|command| command.lines()).any(chooses)).then(|| {
        format!(
            "Only {} is queried, the last of {} documents. To query files as one, give their folder, or a pattern in quotes: '{}'.",
            last.display(),
            documents.len(),
            pattern_for(documents)
        )
    })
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
