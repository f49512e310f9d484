//! Several shells on one store, with edits of its files and writes that fail, played against a model.

use crate::oracle::generate::chance;
use crate::oracle::store::{Action, Kind, Record, Shell, Start, Store, Text, Word};
use crate::process::Process;
use crate::support::{Folder, cases, items, text};
use fastrand::Rng;
use rustix::process::Signal;
use serde_json::Value;
use std::collections::BTreeMap;

const FILES: [Word; 2] = ["one.xml", "two.xml"];
/// A definition may use only the names before its own, so none leads back to itself.
const NAMES: [Word; 5] = ["e", "f", "u", "w", "v"];
/// The view `v` in the view file.
const IMPORTED: Word = "from another document";

struct Player {
    process: Process,
    model: Shell,
    has_full_disk: bool,
}

struct Game<'t> {
    rng: Rng,
    players: Vec<Player>,
    folder: Folder,
    files: BTreeMap<Word, Vec<Record>>,
    store: Store,
    log: String,
    /// How often each case of interest came up.
    tally: &'t mut BTreeMap<Word, usize>,
}

fn command(action: &Action) -> String {
    match action {
        Action::Define(Kind::View, name, text) => format!("view {name} = {text}"),
        Action::Define(Kind::Let, name, text) => format!("let {name} = {text}"),
        Action::Define(..) => "import view v.xml".to_owned(),
        Action::Drop(name) => format!("drop {name}"),
        Action::Attach(file) => format!("attach D {file}"),
        Action::Load(file) => format!("load D {file}"),
        Action::Materialize => "materialize".to_owned(),
    }
}

impl Game<'_> {
    fn pick(&mut self, words: &[Word]) -> Word {
        self.rng.choice(words).unwrap()
    }

    fn count(&mut self, case: Word) {
        *self.tally.entry(case).or_default() += 1;
    }

    fn edit(&mut self, file: Word) {
        let (mut records, mut xml) = (Vec::new(), String::new());
        for number in 0..8 {
            let (label, text) = (self.pick(&["a", "b"]), format!("{}.{number}", self.log.len()));
            let attributes: Vec<Word> = ["p", "q"].into_iter().filter(|_| self.rng.bool()).collect();
            let written: String = attributes.iter().map(|name| format!(" {name}=''")).collect();
            xml += &format!("<{label}{written}>{text}</{label}>");
            records.push(Record { label, attributes, text });
        }
        self.folder.write(file, format!("<r>{xml}</r>"));
        self.log += &format!("# {file} holds {xml}\n");
        self.files.insert(file, records);
    }

    fn action(&mut self) -> Action {
        let place = self.rng.usize(..NAMES.len());
        // Only `e`, `f` and `u` are built on.
        let used = self.rng.choice(&NAMES[..place.min(3)]).filter(|_| place > 1 && chance(&mut self.rng, 70));
        let start = used.map_or_else(|| Start::Label(self.pick(&["a", "b"])), |name| Start::Name(name));
        let text = Text { start, attributes: self.rng.bool().then(|| self.pick(&["p", "q"])).into_iter().collect() };
        match self.rng.usize(..20) {
            0 => Action::Attach(self.pick(&FILES)),
            1 if self.rng.bool() => Action::Load(self.pick(&FILES)),
            2 => Action::Define(Kind::Imported, "v", Text { start: Start::Label("a"), attributes: Vec::new() }),
            3..=4 => Action::Drop(NAMES[place]),
            5..=7 => Action::Materialize,
            8 => Action::Define(Kind::Let, NAMES[place], text),
            _ => Action::Define(if place < 2 { Kind::Let } else { Kind::View }, NAMES[place], text),
        }
    }

    fn send(&mut self, player: usize, command: &str) -> Value {
        let reply = self.players[player].process.try_run(command);
        self.log += &format!("{player}: {command}  # {} {}\n", reply["error"], reply["notices"]);
        reply
    }

    /// Several actions run as one script.
    fn perform(&mut self, player: usize, actions: &[Action]) {
        self.catch_up(player);
        let (mut model, mut store) = (self.players[player].model.clone(), self.store.clone());
        let is_valid = actions.iter().all(|action| model.perform(action, &mut store, &self.files));
        let reply = match actions {
            [action] => self.send(player, &command(action)),
            _ => {
                let script: String = actions.iter().map(|action| command(action) + "\ntry materialize\n").collect();
                // This last view tells whether the store could be written at all.
                self.folder.write("script.xp", script.clone() + "view last = //z\ndrop last");
                self.log += &script;
                self.send(player, "source script.xp")
            }
        };
        let is_unstored = reply["notices"].to_string().contains("does not have this yet");
        let (is_done, has_full_disk) = (reply["ok"] == true && !is_unstored, self.players[player].has_full_disk);
        assert!(is_done == is_valid || (is_valid && has_full_disk), "{reply}\n{}", self.log);
        if is_done {
            (self.players[player].model, self.store) = (model, store);
        } else if is_valid {
            self.count("failed writes");
        }
        if is_unstored {
            self.restart(player);
        }
    }

    fn catch_up(&mut self, player: usize) {
        let reply = self.send(player, "views");
        self.players[player].model.catch_up(&self.store);
        if reply["notices"].to_string().contains("Another shell") {
            self.count("notices");
        }
        let mut listed = BTreeMap::new();
        for row in items(&reply["definitions"]).iter().filter(|row| row["cached"] == false) {
            listed.insert(text(&row["name"]), (row["kind"] == "view", text(&row["definition"]).to_owned()));
        }
        let model = &self.players[player].model;
        let known = NAMES
            .into_iter()
            .filter_map(|name| Some((name, (model.kind(name)? != Kind::Let, model.meaning(name).to_string()))));
        assert_eq!(listed, known.collect(), "{}", self.log);
    }

    fn check_answers(&mut self, player: usize) {
        self.catch_up(player);
        let model = self.players[player].model.clone();
        for name in NAMES.into_iter().filter(|name| model.kind(name).is_some()) {
            let expected = match model.kind(name) {
                Some(Kind::Imported) => vec![IMPORTED.to_owned()],
                _ => model.meaning(name).select(model.loaded.as_ref().unwrap_or(&self.files[self.store.file])),
            };
            let verb = self.pick(&["answer", "eval"]);
            let reply = self.send(player, &format!("{verb} {name}"));
            assert_eq!(reply["ok"], true, "{}", self.log);
            let found: Vec<&str> = items(&reply["nodes"]).iter().map(|node| text(&node["text"])).collect();
            assert_eq!(found, expected, "{}", self.log);
            if reply["source"] == "views" && model.loaded.is_none() && !found.is_empty() {
                self.count("stored answers");
            }
        }
    }

    fn join(&mut self) -> usize {
        self.players.push(Player {
            process: Process::start(&self.folder),
            model: Shell::default(),
            has_full_disk: false,
        });
        let player = self.players.len() - 1;
        if chance(&mut self.rng, 30) {
            self.send(player, "set cache 300");
        }
        player
    }

    /// The shell ends, politely or not, and the next process must find all that was done.
    fn restart(&mut self, player: usize) {
        self.log += &format!("# {player} ends, and the later ones move up\n");
        let process = self.players.remove(player).process;
        match self.rng.choice([None, Some(Signal::KILL), Some(Signal::TERM)]).flatten() {
            Some(signal) => process.end_by(signal),
            None => drop(process),
        }
        let next = self.join();
        self.check_answers(next);
        self.count("next processes");
    }

    fn turn(&mut self) {
        let player = self.rng.usize(..self.players.len());
        match self.rng.usize(..20) {
            0 => {
                let file = self.pick(&FILES);
                self.edit(file);
            }
            1 => self.restart(player),
            2..=3 => {
                // A write may fail at once, or halfway.
                let limit = (!self.players[player].has_full_disk).then(|| self.rng.u64(..2) * self.rng.u64(..400_000));
                self.log += &format!("# {player} may write up to {limit:?}\n");
                self.players[player].process.limit_files(limit);
                self.players[player].has_full_disk = limit.is_some();
            }
            4..=7 => self.check_answers(player),
            8..=9 => {
                let actions = [self.action(), self.action()];
                self.perform(player, &actions);
            }
            _ => {
                let action = self.action();
                self.perform(player, &[action]);
            }
        }
    }
}

#[test]
fn what_any_shell_reported_as_done_is_there_in_the_next_process() {
    let mut tally = BTreeMap::new();
    for rng in cases(15) {
        let (folder, store) = (Folder::new(), Store { file: FILES[0], views: Default::default() });
        folder.write("other.xml", format!("<r><a>{IMPORTED}</a></r>"));
        folder.xplait(&["-e", "load E other.xml\nview v = //a\nexport view v v.xml"]);
        let mut game = Game {
            rng,
            folder,
            files: BTreeMap::new(),
            store,
            players: Vec::new(),
            log: String::new(),
            tally: &mut tally,
        };
        FILES.into_iter().for_each(|file| game.edit(file));
        (0..3).for_each(|_| _ = game.join());
        game.perform(0, &[Action::Attach(FILES[0])]);
        (0..100).for_each(|_| game.turn());
        (0..3).for_each(|_| game.restart(0));
    }
    println!("{tally:?}");
    for case in ["failed writes", "notices", "stored answers", "next processes"] {
        assert!(tally.get(case) >= Some(&50), "too few cases of `{case}`: {tally:?}");
    }
}
