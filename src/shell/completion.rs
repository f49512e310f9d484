//! What can come next in a line that is being typed, and how that line is coloured.

use crate::control::Control;
use crate::document::{ClassId, Outline};
use crate::pattern::{Label, Namespaces};
use crate::render::{Line, Tone, highlight, reference};
use crate::rules::RuleName;
use crate::session::Session;
use crate::syntax::catalog::{self, Verb};
use crate::syntax::command::{self, ResultFormat};
use crate::syntax::course::Kind;
use crate::teaching::syntax;
use rustc_hash::FxHashSet;
use std::path::{Path, is_separator};

pub struct Completion {
    /// Where the text to replace starts.
    pub start: usize,
    pub words: Vec<String>,
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | ':' | '@')
}

/// `line` ends at the cursor.
pub fn complete(line: &str, session: &Session) -> Completion {
    let start = line.trim_end_matches(is_name_char).len();
    let (before, typed) = line.split_at(start);
    let matching = |words: &mut dyn Iterator<Item = &str>| {
        let mut words: Vec<String> = words.filter(|word| word.starts_with(typed)).map(str::to_owned).collect();
        words.sort();
        words.dedup();
        words
    };
    let words = |words: &mut dyn Iterator<Item = &str>| Completion { start, words: matching(words) };
    let fixed = |choices: &[&str]| words(&mut choices.iter().copied());
    let commands = || catalog::entries().map(|entry| entry.name);
    let rules: Vec<String> = RuleName::all().map(|name| name.to_string()).collect();
    let rules = || rules.iter().map(String::as_str);
    let verb = command::verb(line);
    // The words before the one that the cursor is in.
    let arguments: Vec<&str> = line.trim_end_matches(|c: char| !c.is_whitespace()).split_whitespace().skip(1).collect();
    match (verb, &arguments[..]) {
        _ if before.trim().is_empty() => words(&mut commands().chain(session.names())),
        _ if typed.starts_with('-') && !before.ends_with(is_separator) => {
            words(&mut verb.entry().usage.split([' ', '[', ']', '|', ',']).filter(|word| word.starts_with("--")))
        }
        (Verb::Help, []) => words(&mut commands().chain([syntax::NAME])),
        (Verb::Explain, []) => {
            let terms: Vec<String> = reference::term_names().map(|term| term.replace(' ', "-")).collect();
            words(&mut rules().chain(terms.iter().map(String::as_str)).chain([syntax::NAME]))
        }
        (Verb::Apply | Verb::WhyNot, []) => Completion {
            start,
            words: rules()
                .filter(|rule| rule.to_lowercase().starts_with(&typed.to_lowercase()))
                .map(str::to_owned)
                .collect(),
        },
        (Verb::Use | Verb::Unload, []) => words(&mut session.document_names()),
        (Verb::Drop, []) => words(&mut session.names().chain(session.key_names())),
        (Verb::Set, []) => fixed(&["limit", "timeout", "ids", "pager", "format"]),
        (Verb::Set, ["format"]) => fixed(&ResultFormat::ALL.map(ResultFormat::word)),
        (Verb::Set, ["ids" | "pager"]) => fixed(&["on", "off"]),
        (Verb::Export, []) => fixed(&["view", "xquery", "dot", "svg", "tikz", "slides"]),
        (Verb::Export, ["view"]) => words(&mut session.names().filter(|name| session.view(name).is_some())),
        (Verb::Import, []) => fixed(&["view"]),
        (Verb::Generate, []) => fixed(&["document", "workload", "sheet"]),
        (Verb::Practice | Verb::Ask, []) | (Verb::Question, [_]) | (_, [.., "--kind"]) => {
            fixed(&Kind::ALL.map(Kind::word))
        }
        (_, [.., "--level"]) => fixed(&["1", "2", "3"]),
        (Verb::Generate, [.., "--fragment"]) => fixed(&["es", "desc", "xp"]),
        (Verb::Bench, []) => fixed(&["rewrite", "plans", "scale", "gadget", "load", "eval"]),
        (Verb::Load, _) => {
            let built_in = matching(&mut Session::built_in_documents());
            let mut path = complete_path(line);
            if !typed.is_empty() && !built_in.is_empty() && path.start == start && before.ends_with(' ') {
                return Completion { start, words: built_in };
            }
            // Without quotes, the first word of such a path would be taken for the document's name.
            let is_first_argument = line[..path.start].split_whitespace().count() == 1;
            let needs_quotes = |word: &String| word.contains(' ') && !word.starts_with(['"', '\'']);
            if is_first_argument && path.words.iter().all(needs_quotes) {
                path.words = path.words.iter().map(|word| in_quotes(word, '"')).collect();
            }
            path
        }
        (
            Verb::Export
            | Verb::Import
            | Verb::Save
            | Verb::Source
            | Verb::Replay
            | Verb::Generate
            | Verb::Tutorial
            | Verb::Mark,
            _,
        )
        | (Verb::Bench, ["load"]) => complete_path(line),
        _ if !verb.entry().usage.contains("EXPR") => fixed(&[]),
        _ if before.ends_with("doc(\"") || before.ends_with("doc('") => {
            words(&mut session.document_names().chain(session.names()))
        }
        _ => match labels_after(before, session) {
            Some(labels) => words(&mut labels.iter().map(String::as_str)),
            None => words(&mut session.names()),
        },
    }
}

/// A path may hold spaces, so it starts at the first word from which the rest of the line names files.
fn complete_path(line: &str) -> Completion {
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
fn in_quotes(path: &str, quote: char) -> String {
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

/// The labels that can follow in the document, or `None` where a path has yet to start.
fn labels_after(text: &str, session: &Session) -> Option<Vec<String>> {
    let named = text
        .rsplit_once("doc(")
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1))
        .filter(|name| session.document(Some(name)).is_some());
    let Some(document) = session.document(named) else { return text.ends_with(['/', '[']).then(Vec::new) };
    let namespaces = session.namespaces(named);
    let outline = document.outline(&Control::default()).ok()?;
    let mut walk =
        Walk { outline, namespaces: &namespaces, context: vec![ClassId::DOCUMENT], next: None, enclosing: Vec::new() };
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' | '\'' => rest[1..].find(first)? + 2,
            '/' if rest.starts_with("//") => 2,
            _ if is_name_char(first) => rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        walk.read(&rest[..length], session);
        rest = &rest[length..];
    }
    let labels: FxHashSet<Label> = walk.next?.into_iter().map(|class| outline[class].label).collect();
    Some(labels.into_iter().map(|label| namespaces.spell(label)).collect())
}

/// Follows an unfinished expression through the label paths of a document.
struct Walk<'a> {
    outline: &'a Outline,
    namespaces: &'a Namespaces,
    context: Vec<ClassId>,
    /// The classes that a name could select here, if a name is due.
    next: Option<Vec<ClassId>>,
    enclosing: Vec<Vec<ClassId>>,
}

impl Walk<'_> {
    fn read(&mut self, token: &str, session: &Session) {
        let outline = self.outline;
        let children = |context: &[ClassId]| Some(context.iter().flat_map(|&class| outline.children(class)).collect());
        match (token, self.next.take()) {
            ("/", _) => self.next = children(&self.context),
            ("//", _) => {
                let mut below: Vec<ClassId> = Vec::new();
                self.context.sort();
                for &class in &self.context {
                    if below.last().is_none_or(|&last| last < class) {
                        below.extend(outline.descendants(class));
                    }
                }
                self.next = Some(below);
            }
            ("[", _) => {
                self.enclosing.push(self.context.clone());
                self.next = children(&self.context);
            }
            ("]", _) => self.context = self.enclosing.pop().unwrap_or_default(),
            ("and", None) => {
                self.context = self.enclosing.last().cloned().unwrap_or_default();
                self.next = children(&self.context);
            }
            (" ", next) => self.next = next,
            ("." | ")" | "=", _) if token != "=" || !self.enclosing.is_empty() => {}
            ("by", None) => self.next = children(&self.context),
            (name, Some(next)) => {
                self.context =
                    next.into_iter().filter(|&class| self.namespaces.spell(outline[class].label) == name).collect()
            }
            (name, None) if self.enclosing.is_empty() => {
                self.context = session.view(name).map_or(vec![ClassId::DOCUMENT], |view| {
                    outline.iter().filter(|&class| outline[class].label == view.query.output_label()).collect()
                });
            }
            _ => {}
        }
    }
}

/// The line in runs of one tone: its command, and then its arguments as an expression.
pub fn runs(line: &str) -> Vec<(&str, Tone)> {
    let word = line.split(' ').next().filter(|word| catalog::find(word).is_some()).unwrap_or_default();
    [vec![(word, Tone::Strong)], highlight::runs(&line[word.len()..], Tone::Plain)].concat()
}

pub fn highlighted(line: &str) -> Line {
    runs(line).into_iter().fold(Line::default(), |line, (run, tone)| line.with(run, tone))
}
