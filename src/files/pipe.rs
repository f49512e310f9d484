//! Standard input or a named pipe as an attached document: its start can be read often, and all of it once.

use super::read::Opened;
use super::stream::{self, Stream};
use crate::support::Control;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

const HEAD_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub struct Pipe {
    head: Vec<u8>,
    /// `None` for standard input.
    file: Option<File>,
    is_used: AtomicBool,
}

impl Pipe {
    /// Reads the start of the pipe at `path`, or else of standard input.
    pub fn open(path: Option<&Path>, control: &Control) -> io::Result<Self> {
        let file = path.map(|path| stream::open(path, File::options().read(true), control)).transpose()?;
        let mut pipe = Self { head: Vec::new(), file, is_used: AtomicBool::new(false) };
        pipe.rest(control)?.take(HEAD_BYTES as u64).read_to_end(&mut pipe.head)?;
        Ok(pipe)
    }

    fn rest<'c>(&self, control: &'c Control) -> io::Result<Box<dyn Read + 'c>> {
        Ok(match &self.file {
            Some(file) => Box::new(Stream { file: file.try_clone()?, control }),
            None => match Opened::standard_input(control)? {
                Opened::Regular { file, .. } => Box::new(file),
                Opened::Other(bytes) => bytes,
            },
        })
    }

    pub fn head(&self) -> &[u8] {
        &self.head
    }

    pub fn is_all_in_head(&self) -> bool {
        self.head.len() < HEAD_BYTES
    }

    pub fn is_used(&self) -> bool {
        self.is_used.load(Relaxed)
    }

    pub(super) fn use_up<'c>(&'c self, control: &'c Control) -> io::Result<Opened<'c>> {
        if self.is_used.swap(true, Relaxed) {
            return Err(io::Error::other("a pipe gives only one pass"));
        }
        // After its end, a named pipe or a terminal would wait for more.
        let rest = if self.is_all_in_head() { Box::new(io::empty()) } else { self.rest(control)? };
        Ok(Opened::Other(Box::new(self.head.as_slice().chain(rest))))
    }
}

/// A pipe equals only itself.
impl PartialEq for Pipe {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Pipe {}
