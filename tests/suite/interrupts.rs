//! Without a prompt, a signal ends the process, whatever it is doing, and leaves no file behind.

use crate::support::{BINARY, Folder};
use rustix::process::{Pid, Signal, kill_process};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A process that does not outlive a failed test.
struct Running(Child);

impl Running {
    fn start(folder: &Folder, program: &str, arguments: &[&str]) -> Self {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(folder.root()).stdin(Stdio::piped()).stdout(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    fn wait_for_output(&mut self) {
        self.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    }

    fn send(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    #[track_caller]
    fn dies_by(mut self, signal: Signal) {
        self.send(signal);
        wait_until(|| self.0.try_wait().unwrap().is_some());
        assert_eq!(self.0.wait().unwrap().signal(), Some(signal.as_raw()));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[track_caller]
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !is_done() {
        assert!(Instant::now() < deadline, "it hangs");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let folder = Folder::new();
        folder.write("g.xml", "old");
        let count_files = || folder.root().read_dir().unwrap().count();
        let running = Running::start(&folder, BINARY, &["-e", "generate document g.xml --size 1000MB"]);
        wait_until(|| count_files() == 2);
        running.dies_by(signal);
        assert_eq!((count_files(), folder.read("g.xml").as_str()), (1, "old"));
    }
}

#[test]
fn ctrl_c_ends_a_wait_for_input_output_or_a_fifo() {
    let folder = Folder::new();
    assert_eq!(folder.program("mkfifo", &["fifo"], b"").status, 0);
    let much_output = "help\n".repeat(500);
    for commands in ["views", &much_output, "views\nload d fifo", "views\nsave fifo"] {
        let mut running = Running::start(&folder, BINARY, &["-i", "-e", commands]);
        running.wait_for_output();
        std::thread::sleep(Duration::from_millis(200));
        running.dies_by(Signal::INT);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let mut running = Running::start(&folder, "sh", &["-c", "trap '' HUP INT; exec \"$0\" -i -e views", BINARY]);
    running.wait_for_output();
    running.send(Signal::HUP);
    running.send(Signal::INT);
    running.0.stdin.take().unwrap().write_all(b"views\n").unwrap();
    assert!(running.0.wait().unwrap().success());
}
