//! The lines of a script that arrives on standard input, each as soon as it is complete.

use crate::support::{Error, Result, limits};
use crate::xml::decode::decode_script;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

const NAME: &str = "standard input";
/// An encoding is declared in the first two lines that are not empty, near the start.
const HEAD_LINES: usize = 2;
const HEAD_BYTES: usize = 1024;

pub struct PipedLines<R> {
    input: R,
    lines_given: usize,
    /// The first lines, which tell the encoding.
    head: Vec<u8>,
    lines_in_head: usize,
    /// Whether the last line ended in CR, which an LF may still follow.
    is_after_return: bool,
    /// The lines that are left of a script that is not UTF-8, and so was read to its end.
    decoded: Option<VecDeque<String>>,
}

impl<R: BufRead> PipedLines<R> {
    pub fn new(input: R) -> Self {
        Self { input, lines_given: 0, head: Vec::new(), lines_in_head: 0, is_after_return: false, decoded: None }
    }

    pub fn next_line(&mut self) -> Result<Option<String>> {
        if let Some(lines) = &mut self.decoded {
            return Ok(lines.pop_front());
        }
        let bytes = self.read_line().map_err(unreadable)?;
        if bytes.is_empty() {
            return Ok(None);
        } else if bytes.len() > limits::COMMAND_BYTES + 1 {
            return Err(Error::over_limit("the length of the command", limits::COMMAND_BYTES, "bytes"));
        }
        if self.lines_in_head < HEAD_LINES && self.head.len() < HEAD_BYTES {
            self.head.extend(&bytes);
            self.lines_in_head += usize::from(bytes.len() > 1);
            if !starts_utf8_script(&self.head) {
                self.decoded = Some(self.decode_rest()?);
                return self.next_line();
            }
        }
        self.lines_given += 1;
        let line = String::from_utf8(bytes).map_err(|bad| {
            let (line, column) = (self.lines_given, bad.utf8_error().valid_up_to() + 1);
            Error::new(format!("{NAME}, line {line}, column {column}: the bytes here are not valid UTF-8"))
        })?;
        match line.strip_prefix('\u{FEFF}') {
            Some(unmarked) if self.lines_given == 1 => Ok(Some(unmarked.to_owned())),
            _ => Ok(Some(line)),
        }
    }

    /// The bytes up to and with the next CR or LF. It never waits for a byte after that.
    fn read_line(&mut self) -> io::Result<Vec<u8>> {
        if self.is_after_return && self.input.fill_buf()?.starts_with(b"\n") {
            self.input.consume(1);
        }
        let mut line = Vec::new();
        while line.len() <= limits::COMMAND_BYTES + 1 {
            let available = self.input.fill_buf()?;
            let end = memchr::memchr2(b'\n', b'\r', available);
            let length = end.map_or(available.len(), |end| end + 1);
            line.extend(&available[..length]);
            self.input.consume(length);
            if end.is_some() || length == 0 {
                break;
            }
        }
        self.is_after_return = line.ends_with(b"\r");
        Ok(line)
    }

    fn decode_rest(&mut self) -> Result<VecDeque<String>> {
        let mut bytes = std::mem::take(&mut self.head);
        self.input.by_ref().take(limits::TEXT_FILE_BYTES as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() > limits::TEXT_FILE_BYTES {
            return Err(Error::over_limit(NAME, limits::TEXT_FILE_BYTES, "bytes"));
        }
        Ok(decode_script(bytes, NAME)?.lines().skip(self.lines_given).map(str::to_owned).collect())
    }
}

/// Whether a program may yet write more to standard input.
pub fn is_still_open() -> bool {
    #[cfg(unix)]
    {
        use rustix::event::{PollFd, PollFlags, Timespec, poll};
        let input = io::stdin();
        let mut polled = [PollFd::new(&input, PollFlags::IN)];
        let is_closed =
            poll(&mut polled, Some(&Timespec::default())).is_ok() && polled[0].revents().contains(PollFlags::HUP);
        let is_file = rustix::fs::tell(&input).is_ok();
        !is_closed && !is_file
    }
    #[cfg(not(unix))]
    true
}

/// Asks the decoder itself: only in UTF-8 does a letter outside ASCII come back as it went in.
fn starts_utf8_script(head: &[u8]) -> bool {
    const SAMPLE: &str = "\né";
    decode_script([head, SAMPLE.as_bytes()].concat(), NAME).is_ok_and(|text| text.ends_with(SAMPLE))
}

fn unreadable(cause: io::Error) -> Error {
    Error::new(format!("cannot read {NAME}: {cause}"))
}
