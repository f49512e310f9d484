//! The program on an emulated terminal of a given size.

use crate::support::{BINARY, Folder};
use rexpect::process::PtyProcess;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{self, LocalModes, Winsize};
use std::fs::File;
use std::io::{Read, Write};
use std::num::NonZero;
use std::process::Command;

/// What the program waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Pager,
    Question,
    Command,
    Ended,
}

pub struct Screen {
    process: PtyProcess,
    terminal: File,
    emulator: vt100::Parser,
    /// The text on the screen at each wait so far.
    pub seen: Vec<String>,
}

fn size(cells: u16) -> NonZero<u16> {
    NonZero::new(cells).unwrap()
}

impl Screen {
    /// The program lays out for 80 columns, as it does for a pipe.
    pub fn open(folder: &Folder, columns: u16, rows: u16, arguments: &[&str]) -> Self {
        let mut command = Command::new("sh");
        let line = format!("stty cols {columns} rows {rows} echo; exec \"$0\" --width 80 \"$@\"");
        command.current_dir(folder.root()).args(["-c", &line, BINARY]).args(arguments);
        command.env("XPLAIT_HISTORY", "").env("TERM", "xterm").env_remove("NO_COLOR");
        let process = PtyProcess::new(command).unwrap();
        let terminal = process.get_file_handle().unwrap();
        Self { process, terminal, emulator: vt100::Parser::new(size(rows), size(columns), 0), seen: Vec::new() }
    }

    pub fn resize(&mut self, columns: u16, rows: u16) {
        let window = Winsize { ws_row: rows, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
        termios::tcsetwinsize(&self.terminal, window).unwrap();
        self.emulator.screen_mut().set_size(size(rows), size(columns));
    }

    pub fn text(&self) -> String {
        self.emulator.screen().contents()
    }

    pub fn is_in_usual_mode(&self) -> bool {
        let modes = termios::tcgetattr(&self.terminal).unwrap().local_modes;
        modes.contains(LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG)
    }

    pub fn terminate(&mut self) -> Wait {
        self.process.signal(rexpect::process::Signal::SIGTERM).unwrap();
        self.waits()
    }

    pub fn press(&mut self, keys: &str) -> Wait {
        self.terminal.write_all(keys.as_bytes()).unwrap();
        self.waits()
    }

    /// Presses Enter at every stop and question, up to the prompt or the end.
    pub fn read_on(&mut self, mut wait: Wait) {
        while matches!(wait, Wait::Pager | Wait::Question) {
            wait = self.press("\r");
        }
    }

    /// Reads until the program has printed a new prompt, or has ended.
    pub fn waits(&mut self) -> Wait {
        let mut output = Vec::new();
        let wait = loop {
            let mut watched = [PollFd::new(&self.terminal, PollFlags::IN)];
            let ready = poll(&mut watched, Some(&Timespec { tv_sec: 60, tv_nsec: 0 })).unwrap();
            assert!(ready > 0, "the program is stuck at:\n{}", self.text());
            let mut buffer = [0; 4096];
            let Ok(length @ 1..) = self.terminal.read(&mut buffer) else { break Wait::Ended };
            self.emulator.process(&buffer[..length]);
            output.extend(&buffer[..length]);
            if let Some(wait) = self.prompt(&String::from_utf8_lossy(&output)) {
                break wait;
            }
        };
        self.seen.push(self.text());
        wait
    }

    fn prompt(&self, new_output: &str) -> Option<Wait> {
        const EDITOR_STARTS: &str = "\x1b[?2004h";
        let text = self.text();
        let last = text.lines().last().unwrap_or_default().trim_end();
        if last.starts_with("-- More") && last.ends_with(" --") && new_output.contains("-- More") {
            Some(Wait::Pager)
        } else if !new_output.contains(EDITOR_STARTS) {
            None
        } else if last.starts_with('[') && last.ends_with(']') {
            Some(Wait::Question)
        } else {
            (last == "xplait>").then_some(Wait::Command)
        }
    }
}
