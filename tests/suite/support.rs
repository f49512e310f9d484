//! Ways to drive the shell and the binary.

use fastrand::Rng;
use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_xplait");

/// A session that answers in JSON.
pub struct Session {
    shell: xplait::Shell,
    /// The commands so far, to show when an assertion fails.
    pub log: String,
}

impl Session {
    pub fn new() -> Self {
        Self { shell: xplait::Shell::json(), log: String::new() }
    }

    /// A session with these views, named `v1`, `v2` and so on.
    pub fn with_views(views: &[impl AsRef<str>]) -> Self {
        let mut session = Self::new();
        session.define(views);
        session
    }

    pub fn define(&mut self, views: &[impl AsRef<str>]) {
        (1..).zip(views).for_each(|(number, view)| _ = self.run(&format!("view v{number} = {}", view.as_ref())));
    }

    pub fn try_run(&mut self, command: &str) -> Value {
        self.log.extend([&command[..command.floor_char_boundary(2000)], "\n"]);
        let output = self.shell.execute(command).output;
        serde_json::from_str(output.lines().last().expect("an answer")).expect("JSON")
    }

    #[track_caller]
    pub fn run(&mut self, command: &str) -> Value {
        let reply = self.try_run(command);
        assert_eq!(reply["ok"], true, "{reply}\n{}", self.log);
        reply
    }

    /// Asserts that the command fails, with each of `words` in its message.
    #[track_caller]
    pub fn refuses(&mut self, command: &str, words: &[&str]) {
        let reply = self.try_run(command);
        let error = reply["error"].as_str().unwrap_or_else(|| panic!("no error from {command}: {reply}"));
        words.iter().for_each(|word| assert!(error.contains(word), "`{word}` is not in: {error}"));
    }

    #[track_caller]
    pub fn texts(&mut self, command: &str) -> Vec<String> {
        items(&self.run(command)["nodes"]).iter().map(|node| text(&node["text"]).to_owned()).collect()
    }
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("not a string: {value}"))
}

#[track_caller]
pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("not a list: {value}"))
}

#[track_caller]
pub fn strings(value: &Value) -> Vec<&str> {
    items(value).iter().map(text).collect()
}

pub fn ids(reply: &Value) -> Vec<usize> {
    items(&reply["nodes"]).iter().map(|node| node["id"].as_u64().expect("an id") as usize).collect()
}

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

/// One generator for each case. `XPLAIT_CASES` raises the number for a long run.
pub fn cases(default: u64) -> impl Iterator<Item = Rng> {
    let count = std::env::var("XPLAIT_CASES").map_or(default, |count| count.parse().expect("a number"));
    (0..count).map(|case| Rng::with_seed(Rng::with_seed(case).u64(..)))
}

/// For the slowest tests: all of `number` if `XPLAIT_THOROUGH` is set, as in CI, and otherwise a quarter.
/// It scales their cases, and the least numbers of interesting ones.
pub fn scaled(number: u64) -> u64 {
    if std::env::var_os("XPLAIT_THOROUGH").is_some() { number } else { number / 4 }
}

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    /// The absolute path of a file, quoted for a command.
    pub fn path(&self, name: &str) -> String {
        format!("\"{}\"", self.root().join(name).display())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::create_dir_all(self.root().join(name).parent().unwrap()).unwrap();
        std::fs::write(self.root().join(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.root().join(name)).unwrap()
    }

    /// A session that lists all rows, with this document loaded as `d`.
    #[track_caller]
    pub fn session(&self, xml: impl AsRef<[u8]>) -> Session {
        let mut session = Session::new();
        session.log = String::from_utf8_lossy(xml.as_ref()).chars().take(3000).collect::<String>() + "\n";
        session.run(&format!("set limit 0\nload d {}", self.write("d.xml", xml)));
        session
    }

    /// Runs a program in this folder.
    pub fn program(&self, program: &str, arguments: &[&str], input: &[u8]) -> Outcome {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.root())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap_or(-1), out, err }
    }

    pub fn xplait(&self, arguments: &[&str]) -> Outcome {
        self.program(BINARY, arguments, b"")
    }

    /// Runs a script with documents cut into pieces of about so many bytes. It goes on after a failure.
    pub fn in_pieces(&self, bytes: usize, flags: &[&str], script: &str) -> Outcome {
        let size = format!("XPLAIT_PIECE_BYTES={bytes}");
        self.program("env", &[&[&size, BINARY, "--keep-going"], flags].concat(), script.as_bytes())
    }
}

impl Outcome {
    pub fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
    }
}
