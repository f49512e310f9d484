//! Random sessions, played against the model of names and versions.

use crate::oracle::generate::chance;
use crate::oracle::session::expression::{Expression, Name, Qualifier, Start, Step, Word};
use crate::oracle::session::tree::{NAMESPACES, Tree};
use crate::oracle::session::{Action, Model, Reading};
use crate::support::{Folder, Session, cases, items, scaled, strings, text};
use fastrand::Rng;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const DOCUMENTS: [Word; 3] = ["A", "A", "B"];
const XML_FILES: [Word; 2] = ["one.xml", "two.xml"];
const VIEW_FILES: [Word; 3] = ["f.xml", "g.xml", "h.xml"];
const VIEWS: [Word; 3] = ["u", "v", "w"];
const LETS: [Word; 2] = ["e", "f"];

/// A command that succeeded, and for an import what its file held then.
struct Done {
    action: Action,
    content: Option<String>,
}

struct Game<'t> {
    rng: Rng,
    folder: Folder,
    session: Session,
    model: Model,
    history: Vec<Done>,
    versions: usize,
    /// How often each case of interest came up.
    tally: &'t mut BTreeMap<Word, usize>,
}

impl Game<'_> {
    fn pick(&mut self, words: &[Word]) -> Word {
        self.rng.choice(words).unwrap()
    }

    fn count(&mut self, case: Word) {
        *self.tally.entry(case).or_default() += 1;
    }

    fn name(&mut self) -> Name {
        let qualifier = match self.rng.usize(..12) {
            0 => Qualifier::Prefix,
            1 => Qualifier::Uri(self.pick(&NAMESPACES)),
            _ => Qualifier::None,
        };
        Name { qualifier, label: self.pick(&["a", "b"]) }
    }

    fn expression(&mut self, may_intersect: bool) -> Expression {
        let known = self.rng.choice(self.model.names.keys()).copied();
        let by_name = |name| Expression { start: Start::Name(name), steps: Vec::new() };
        let start = match (self.rng.usize(..10), known) {
            (0..=1, _) if may_intersect => Start::Both(self.expression(false).into(), self.expression(false).into()),
            (0..=5, Some(name)) => Start::Name(name),
            (6..=7, Some(view)) if VIEWS.contains(&view) => Start::Results(
                view,
                self.model.meaning(&by_name(view)).map_or_else(|| self.name(), |meaning| meaning.text.output()),
            ),
            _ if chance(&mut self.rng, 10) => Start::Document(self.pick(&DOCUMENTS)),
            _ => Start::Root,
        };
        let is_rooted = matches!(start, Start::Root | Start::Document(_));
        let length = usize::from(is_rooted) + usize::from(chance(&mut self.rng, 25));
        let step = |index| {
            let condition = chance(&mut self.rng, 20).then(|| self.name());
            Step { descends: (is_rooted && index == 0) || self.rng.bool(), name: self.name(), condition }
        };
        Expression { steps: (0..length).map(step).collect(), start }
    }

    fn action(&mut self) -> Action {
        match self.rng.usize(..27) {
            0..=3 => Action::Load { name: self.pick(&DOCUMENTS), file: self.pick(&XML_FILES) },
            4..=6 => Action::Unload(self.pick(&DOCUMENTS)),
            7 => Action::Use(self.pick(&DOCUMENTS)),
            8 => Action::Namespace(self.pick(&NAMESPACES)),
            9..=13 => Action::View(self.pick(&VIEWS), self.expression(true)),
            14..=15 => Action::Let(self.pick(&LETS), self.expression(true)),
            16..=17 => Action::Key(self.pick(&["j", "k"]), self.expression(false)),
            18 => Action::Drop(self.pick(&["u", "v", "e", "k"])),
            19..=22 => Action::Export { view: self.pick(&VIEWS), file: self.pick(&VIEW_FILES) },
            _ => Action::Import(self.pick(&VIEW_FILES)),
        }
    }

    fn edit(&mut self, file: Word) {
        self.versions += 1;
        let tree = Tree::random(&mut self.rng, self.versions);
        self.folder.write(file, tree.xml(0));
        self.session.log += &format!("# {file} holds {}\n", tree.xml(0));
        self.model.xml_files.insert(file, Rc::new(tree));
    }

    fn perform(&mut self, action: Action) {
        let command = match &action {
            Action::Load { name, file } => format!("load {name} {}", self.folder.path(file)),
            Action::Unload(name) => format!("unload {name}"),
            Action::Use(name) => format!("use {name}"),
            Action::Namespace(uri) => format!("namespace x = '{uri}'"),
            Action::View(name, text) => format!("view {name} = {text}"),
            Action::Let(name, text) => format!("let {name} = {text}"),
            Action::Key(name, text) => format!("key {name} = {text} by @n"),
            Action::Drop(name) => format!("drop {name}"),
            Action::Export { view, file } => format!("export view {view} {}", self.folder.path(file)),
            Action::Import(file) => format!("import view {}", self.folder.path(file)),
        };
        let reply = self.session.try_run(&command);
        assert_eq!(reply["ok"], self.follow(action), "{reply}\n{}", self.session.log);
    }

    /// Whether the model accepts the action.
    fn follow(&mut self, action: Action) -> bool {
        let Some(next) = self.model.after(&action) else { return false };
        let content = if let Action::Import(file) = action { Some(self.folder.read(file)) } else { None };
        self.history.push(Done { action, content });
        self.model = next;
        true
    }

    fn restart(&mut self) -> Vec<Done> {
        let log = std::mem::take(&mut self.session.log) + "# a new shell\n";
        (self.session, self.model) = (Session::new(), self.model.restarted());
        self.session.log = log;
        std::mem::take(&mut self.history)
    }

    fn start(&mut self) {
        self.restart();
        self.session.run("set limit 0");
        self.perform(Action::Namespace("urn:1"));
    }

    /// The script must do again what was done, on the files as they are now, and change none of them.
    fn save_and_source(&mut self) {
        let script = self.folder.path("saved.xp");
        self.session.run(&format!("save {script}"));
        let contents =
            |game: &Self| game.model.view_files.keys().map(|file| game.folder.read(file)).collect::<Vec<_>>();
        let (before, history) = (contents(self), self.restart());
        self.session.run(&format!("source {script}"));
        for (index, done) in history.iter().enumerate() {
            let is_left_out = match done.action {
                Action::Export { .. } => true,
                Action::Import(file) => {
                    done.content != Some(self.folder.read(file))
                        && history[index + 1..].iter().any(|later| later.action == done.action)
                }
                _ => false,
            };
            if !is_left_out {
                self.follow(done.action.clone());
            }
        }
        assert_eq!(contents(self), before, "{}", self.session.log);
        self.count("restored");
    }

    fn check_definitions(&mut self) {
        let reply = self.session.run("views");
        let of_kind = |kind| items(&reply["definitions"]).iter().filter(move |row| row["kind"] == kind);
        let keys: Vec<(&str, &str)> = of_kind("key").map(|row| (text(&row["document"]), text(&row["name"]))).collect();
        assert_eq!(
            (keys.len(), BTreeSet::from_iter(keys)),
            (self.model.key_names().len(), self.model.key_names()),
            "{}",
            self.session.log
        );
        for row in of_kind("view") {
            let count =
                self.model.stored.get(text(&row["name"])).map(|stored| stored.version.answer(&stored.query).len());
            assert_eq!(row["count"], Value::from(count), "{row}\n{}", self.session.log);
        }
    }

    fn check_eval(&mut self, query: &Expression) {
        let reply = self.session.try_run(&format!("eval {query}"));
        let Some(Reading { marks: expected, is_other_version, uses_views }) = self.model.evaluate(query) else {
            return assert_eq!(reply["ok"], false, "{reply}\n{}", self.session.log);
        };
        assert_eq!(reply["ok"], true, "{reply}\n{}", self.session.log);
        assert_eq!((marks(&reply), has_caveat(&reply)), (expected.clone(), is_other_version), "{}", self.session.log);
        if !expected.is_empty() {
            self.count(if is_other_version {
                "other version"
            } else if uses_views {
                "stored"
            } else {
                "document"
            });
        }
    }

    /// The model knows no rewriting, so without the document it insists only on a view that is the query.
    fn check_answer(&mut self, query: &Expression, ids: Word) {
        let reply = self.session.try_run(&format!("set ids {ids}\nanswer {query}"));
        let log = self.session.log.clone();
        self.session.run("set ids on");
        let meaning = self.model.meaning(query);
        let Some((meaning, document)) =
            meaning.as_ref().and_then(|meaning| Some((meaning, self.model.document(meaning.document)?)))
        else {
            return assert_eq!(reply["ok"], false, "{reply}\n{log}");
        };
        let own = self.model.stored.iter().filter(|(view, _)| self.model.names[*view].home == meaning.document);
        let (current, others): (Vec<_>, Vec<_>) =
            own.map(|(_, stored)| stored).partition(|stored| stored.version == document.version);
        if reply["ok"] == false {
            let is_path = meaning.query.start == Start::Root;
            let is_stored = current.iter().any(|stored| stored.query == meaning.query) && is_path;
            return assert!(
                !document.is_loaded && !is_stored && text(&reply["error"]).contains("not loaded"),
                "{reply}\n{log}"
            );
        }
        let mut found = marks(&reply);
        found.sort();
        let gives = |version: &Tree| Vec::from_iter(BTreeSet::from_iter(version.answer(&meaning.query))) == found;
        if has_caveat(&reply) {
            assert!(!document.is_loaded && others.iter().any(|stored| gives(&stored.version)), "{reply}\n{log}");
        } else {
            assert!(gives(&document.version), "{reply}\n{log}");
        }
        if reply["source"] == "views" && !found.is_empty() {
            self.count("rewritten");
        }
    }

    /// Chance alone seldom takes all the steps that give a view of an older version.
    fn outdate_a_view(&mut self) {
        let Some(&view) = self.rng.choice(self.model.stored.keys()) else { return };
        let (name, file, exported) =
            (self.model.names[view].home.unwrap(), self.pick(&XML_FILES), self.pick(&VIEW_FILES));
        self.perform(Action::Export { view, file: exported });
        self.edit(file);
        self.perform(Action::Load { name, file });
        self.perform(Action::Import(exported));
    }

    fn turn(&mut self) {
        match self.rng.usize(..40) {
            0..=3 => {
                let file = self.pick(&XML_FILES);
                self.edit(file);
            }
            4 => self.save_and_source(),
            6..=7 => self.outdate_a_view(),
            5 if !self.model.view_files.is_empty() => self.start(),
            _ => {
                let action = self.action();
                self.perform(action);
            }
        }
        self.check_definitions();
        let (query, ids) = (self.expression(true), self.pick(&["on", "on", "off"]));
        self.check_eval(&query);
        self.check_answer(&query, ids);
    }
}

fn marks(reply: &Value) -> Vec<String> {
    items(&reply["nodes"]).iter().map(|node| text(&node["text"]).split(' ').next().unwrap().to_owned()).collect()
}

fn has_caveat(reply: &Value) -> bool {
    strings(&reply["notes"]).iter().any(|note| note.starts_with("The view") && note.contains("different version"))
}

#[test]
fn each_answer_of_a_random_session_is_the_models() {
    let mut tally = BTreeMap::new();
    for rng in cases(scaled(100)) {
        let (folder, session, model) = (Folder::new(), Session::new(), Model::default());
        let mut game = Game { rng, folder, session, model, history: Vec::new(), versions: 0, tally: &mut tally };
        XML_FILES.into_iter().for_each(|file| game.edit(file));
        game.start();
        (0..80).for_each(|_| game.turn());
    }
    println!("{tally:?}");
    for case in ["document", "stored", "other version", "rewritten", "restored"] {
        assert!(
            tally.get(case).is_some_and(|&count| count as u64 >= scaled(20)),
            "too few cases of `{case}`: {tally:?}"
        );
    }
}
