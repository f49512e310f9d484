//! Reads the files of a tar archive in any order, although a compressed one can only be read from its start.
//!
//! Decompressors that have stopped midway are kept, to go on from there. Small files are fetched many at a time, so
//! that an archive which is not in the order of its names costs one pass for each batch, and not for each file.

use super::archive::open_unpacked;
use super::listing::{ListedFile, Place};
use super::packing::Unpacked;
use super::stream;
use crate::support::Control;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

const BATCH_BYTES: u64 = 64 << 20;
/// A larger file is streamed.
const MOST_FETCHED_BYTES: u64 = BATCH_BYTES / 8;
const SKIP_BYTES: u64 = 1 << 20;
const MOST_IDLE_STREAMS: usize = 4;

pub(super) struct TarReader<'a> {
    path: &'a Path,
    /// In the order in which they will be read.
    files: &'a [&'a ListedFile],
    idle: Mutex<Vec<TarStream>>,
    fetched: Mutex<Fetched>,
}

#[derive(Default)]
struct Fetched {
    /// By their index in `files`, until they are opened.
    waiting: FxHashMap<usize, Vec<u8>>,
    /// The first file that no batch has covered.
    next: usize,
}

struct TarStream {
    bytes: Unpacked<BufReader<File>>,
    position: u64,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> TarReader<'a> {
    pub fn new(path: &'a Path, files: &'a [&'a ListedFile]) -> Self {
        Self { path, files, idle: Mutex::default(), fetched: Mutex::default() }
    }

    pub fn open<'c>(&'c self, index: usize, control: &Control) -> io::Result<Box<dyn Read + 'c>> {
        if self.files[index].bytes <= MOST_FETCHED_BYTES {
            let mut fetched = lock(&self.fetched);
            while fetched.next <= index {
                self.fetch_batch(&mut fetched, control)?;
            }
            if let Some(bytes) = fetched.waiting.remove(&index) {
                return Ok(Box::new(Cursor::new(bytes)));
            }
        }
        Ok(Box::new(self.stream(index, control)?))
    }

    fn offset(&self, index: usize) -> u64 {
        if let Place::Tar { offset } = self.files[index].place { offset } else { 0 }
    }

    fn fetch_batch(&self, fetched: &mut Fetched, control: &Control) -> io::Result<()> {
        let (start, mut bytes) = (fetched.next, 0u64);
        while let Some(file) = self.files.get(fetched.next).filter(|_| bytes < BATCH_BYTES) {
            bytes = bytes.saturating_add(file.bytes);
            fetched.next += 1;
        }
        let small = (start..fetched.next).filter(|&index| self.files[index].bytes <= MOST_FETCHED_BYTES);
        for index in small.sorted_by_key(|&index| self.offset(index)) {
            let mut bytes = Vec::with_capacity(self.files[index].bytes as usize);
            self.stream(index, control)?.read_to_end(&mut bytes)?;
            fetched.waiting.insert(index, bytes);
        }
        Ok(())
    }

    fn stream(&self, index: usize, control: &Control) -> io::Result<TarFile<'_>> {
        let (offset, mut idle) = (self.offset(index), lock(&self.idle));
        let before = idle.iter().enumerate().filter(|(_, stream)| stream.position <= offset);
        let nearest = before.max_by_key(|(_, stream)| stream.position).map(|(number, _)| number);
        let nearest = nearest.map(|number| idle.remove(number));
        drop(idle);
        let mut stream = match nearest {
            Some(stream) => stream,
            None => TarStream { bytes: open_unpacked(self.path)?, position: 0 },
        };
        stream.skip_to(offset, control)?;
        Ok(TarFile { stream: Some(stream), left: self.files[index].bytes, idle: &self.idle })
    }
}

impl TarStream {
    fn skip_to(&mut self, offset: u64, control: &Control) -> io::Result<()> {
        if let Unpacked::Plain(file) = &mut self.bytes
            && offset - self.position > SKIP_BYTES
        {
            self.position = file.seek(SeekFrom::Start(offset))?;
        }
        while self.position < offset {
            stream::check(control)?;
            match io::copy(&mut self.bytes.by_ref().take(SKIP_BYTES.min(offset - self.position)), &mut io::sink())? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                skipped => self.position += skipped,
            }
        }
        Ok(())
    }
}

/// One file in the archive. When it is dropped, its stream can serve another, unless that has failed.
struct TarFile<'a> {
    stream: Option<TarStream>,
    left: u64,
    idle: &'a Mutex<Vec<TarStream>>,
}

impl Read for TarFile<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut stream = self.stream.take().ok_or(io::ErrorKind::UnexpectedEof)?;
        let count = stream.bytes.by_ref().take(self.left).read(buffer)?;
        stream.position += count as u64;
        self.left -= count as u64;
        self.stream = Some(stream);
        Ok(count)
    }
}

impl Drop for TarFile<'_> {
    fn drop(&mut self) {
        let mut idle = lock(self.idle);
        idle.extend(self.stream.take());
        if idle.len() > MOST_IDLE_STREAMS {
            idle.remove(0);
        }
    }
}
