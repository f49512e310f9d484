//! A shell in a process of its own. Locks, signals and a full disk need one.

use crate::support::{BINARY, Folder, items, text};
use rustix::process::{Pid, Resource, Rlimit, Signal, kill_process, prlimit};
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct Process {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Process {
    /// It runs in the folder, with the store `s.db` open.
    pub fn start(folder: &Folder) -> Self {
        let mut command = Command::new("sh");
        command.args(["-c", "trap '' XFSZ; exec \"$0\" --json", BINARY]).current_dir(folder.root());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut process = Self { replies: BufReader::new(child.stdout.take().unwrap()), child };
        process.run("store s.db");
        process.run("set limit 0");
        process
    }

    /// Gives the command's own reply, and skips those of a script's commands.
    pub fn try_run(&mut self, command: &str) -> Value {
        writeln!(self.child.stdin.as_mut().unwrap(), "try {command}").unwrap();
        loop {
            let mut line = String::new();
            self.replies.read_line(&mut line).unwrap();
            let reply: Value = serde_json::from_str(&line).unwrap_or_else(|_| panic!("no reply to {command}"));
            if !command.starts_with("source") || reply["command"] == "source" {
                return reply;
            }
        }
    }

    #[track_caller]
    pub fn run(&mut self, command: &str) -> Value {
        let reply = self.try_run(command);
        assert_eq!(reply["ok"], true, "{command}: {reply}");
        reply
    }

    pub fn view_names(&mut self) -> Vec<String> {
        let reply = self.run("views");
        let views = items(&reply["definitions"]).iter().filter(|row| row["kind"] == "view");
        views.map(|row| text(&row["name"]).to_owned()).collect()
    }

    /// From now on its writes fail beyond this offset in any file, as they do on a full disk.
    pub fn limit_files(&self, bytes: Option<u64>) {
        prlimit(Some(Pid::from_child(&self.child)), Resource::Fsize, Rlimit { current: bytes, maximum: None }).unwrap();
    }

    pub fn end_by(mut self, signal: Signal) {
        // Waiting would close its input first, and it would then end by itself.
        let _input = self.child.stdin.take();
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.wait().unwrap();
    }
}
