//! Runs a slow reader, such as an unpacker, on a thread of its own.

use super::stream;
use crate::support::control::{Control, PATIENCE};
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};

const PORTION_BYTES: u64 = 256 << 10;
const PORTIONS_AHEAD: usize = 16;

/// Once it is dropped, the thread ends with its next portion.
pub struct ReadAhead<'c> {
    /// An empty portion is the end.
    portions: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    has_ended: bool,
    control: &'c Control,
}

impl<'c> ReadAhead<'c> {
    pub fn start(open: impl FnOnce() -> Box<dyn Read> + Send + 'static, control: &'c Control) -> io::Result<Self> {
        let (sender, portions) = mpsc::sync_channel(PORTIONS_AHEAD);
        std::thread::Builder::new().spawn(move || send_all(open(), &sender))?;
        Ok(Self { portions, current: Cursor::default(), has_ended: false, control })
    }
}

fn send_all(mut reader: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) -> Option<()> {
    loop {
        let mut portion = Vec::with_capacity(PORTION_BYTES as usize);
        let outcome = reader.by_ref().take(PORTION_BYTES).read_to_end(&mut portion);
        let is_last = outcome.is_err() || portion.is_empty();
        if !portion.is_empty() {
            sender.send(Ok(portion)).ok()?;
        }
        if is_last {
            return sender.send(outcome.map(|_| Vec::new())).ok();
        }
    }
}

impl Read for ReadAhead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && self.current.position() == self.current.get_ref().len() as u64 {
            match self.portions.recv_timeout(PATIENCE) {
                Ok(portion) => {
                    self.current = Cursor::new(portion?);
                    self.has_ended = self.current.get_ref().is_empty();
                }
                Err(RecvTimeoutError::Timeout) => stream::check(self.control)?,
                Err(RecvTimeoutError::Disconnected) => return Err(io::Error::other("its reader gave up")),
            }
        }
        self.current.read(buffer)
    }
}
