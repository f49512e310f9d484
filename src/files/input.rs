//! Streams the bytes of a document from a file or standard input, decompressed and within a size limit.

use super::opener::FileInSet;
use super::packing::Packing;
use super::pipe::Pipe;
use super::read::Opened;
use super::read_ahead::ReadAhead;
use crate::support::{Control, Error, ErrorKind, Result, excerpt};
use indicatif::HumanDuration;
use std::io::{self, BufReader, Chain, Cursor, Read};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const BUFFER_BYTES: usize = 64 << 10;
/// A file of this size may well not be in the system's cache, so another thread waits for the disk.
const LIKELY_ON_DISK: u64 = 250_000_000;
/// A smaller file is decompressed sooner than another thread has started.
const WORTH_A_THREAD: u64 = 50_000;
/// At most this much of an archive is decompressed only to check it for damage.
const VERIFIED_BYTES: u64 = 100_000_000;

#[derive(Clone, Copy)]
pub enum Location<'a> {
    File(&'a Path),
    StandardInput,
    Memory(&'a [u8]),
    InSet(FileInSet<'a>),
    Pipe(&'a Pipe),
}

/// What happened to the stored bytes. A decompressor rewords I/O errors, so the original one is kept here.
#[derive(Default)]
struct ReadStats {
    bytes: AtomicU64,
    has_ended: AtomicBool,
    failure: OnceLock<io::Error>,
}

struct CountingReader<R> {
    bytes: R,
    stats: Arc<ReadStats>,
}

impl<R: Read> Read for CountingReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A terminal would wait again after its end.
        if self.stats.has_ended.load(Relaxed) || buffer.is_empty() {
            return Ok(0);
        }
        let count = self.bytes.read(buffer).map_err(|cause| {
            let copy = io::Error::other(cause.to_string());
            _ = self.stats.failure.set(cause);
            copy
        })?;
        self.stats.bytes.fetch_add(count as u64, Relaxed);
        self.stats.has_ended.store(count == 0, Relaxed);
        Ok(count)
    }
}

/// An input whose first bytes were read to detect compression. `stored` still starts at the first byte.
struct Sniffed<R> {
    stored: Chain<Cursor<Vec<u8>>, CountingReader<R>>,
    packing: Option<Packing>,
}

impl<'r, R: Read + 'r> Sniffed<R> {
    fn new(bytes: R, stats: &Arc<ReadStats>) -> io::Result<Self> {
        let (mut rest, mut magic) = (CountingReader { bytes, stats: stats.clone() }, Vec::new());
        rest.by_ref().take(Packing::MAGIC_BYTES as u64).read_to_end(&mut magic)?;
        Ok(Self { packing: Packing::of(&magic), stored: Cursor::new(magic).chain(rest) })
    }

    fn unpacked(self) -> Box<dyn Read + 'r> {
        match self.packing {
            Some(packing) => Box::new(packing.unpack(BufReader::with_capacity(BUFFER_BYTES, self.stored))),
            None => Box::new(self.stored),
        }
    }
}

pub struct Input<'c> {
    name: String,
    unpacked: Box<dyn Read + 'c>,
    packing: Option<Packing>,
    /// The size before decompression, if it is known.
    size: Option<u64>,
    stats: Arc<ReadStats>,
    given: u64,
    start: Instant,
    limit: usize,
    failure: Option<Error>,
    control: &'c Control,
}

impl<'c> Input<'c> {
    /// `name` stands for it in errors, and `limit` counts unpacked bytes.
    pub fn open(location: Location<'c>, name: &str, limit: usize, control: &'c Control) -> Result<Self> {
        let opened = match location {
            Location::File(path) => return Self::file(path, name, limit, control),
            Location::StandardInput => Opened::standard_input(control).map_err(|cause| unreadable(name, &cause))?,
            Location::Pipe(pipe) => pipe.use_up(control).map_err(|cause| unreadable(name, &cause))?,
            Location::InSet(file) => {
                let input =
                    Self::of(file.open(control).map_err(|cause| unreadable(name, &cause))?, name, limit, control)?;
                return Ok(Self { size: Some(file.listed().bytes), ..input });
            }
            Location::Memory(bytes) => {
                let input = Self::of(Opened::Other(Box::new(bytes)), name, limit, control)?;
                return Ok(Self { size: Some(bytes.len() as u64), ..input });
            }
        };
        Self::of(opened, name, limit, control)
    }

    pub fn file(path: &Path, name: &str, limit: usize, control: &'c Control) -> Result<Self> {
        Self::of(Opened::at(path, control)?, name, limit, control)
    }

    fn of(opened: Opened<'c>, name: &str, limit: usize, control: &'c Control) -> Result<Self> {
        let (stats, fail) = (Arc::new(ReadStats::default()), |cause| unreadable(name, &cause));
        let (packing, size, unpacked): (_, _, Box<dyn Read>) = match opened {
            Opened::Regular { size, .. } if size > limit as u64 => {
                return Err(Error::over_limit(&format!("the size of {name}"), limit, "bytes"));
            }
            Opened::Regular { file, size } => match Sniffed::new(file, &stats).map_err(fail)? {
                plain @ Sniffed { packing: None, .. } if size < LIKELY_ON_DISK => (None, Some(size), plain.unpacked()),
                small if size < WORTH_A_THREAD => (small.packing, Some(size), small.unpacked()),
                slow => {
                    (slow.packing, Some(size), Box::new(ReadAhead::start(|| slow.unpacked(), control).map_err(fail)?))
                }
            },
            Opened::Other(bytes) => {
                let sniffed = Sniffed::new(bytes, &stats).map_err(fail)?;
                (sniffed.packing, None, sniffed.unpacked())
            }
        };
        let (name, start) = (name.to_owned(), Instant::now());
        Ok(Self { name, unpacked, packing, size, stats, given: 0, start, limit, failure: None, control })
    }

    /// The size as stored, or 0 for a pipe.
    pub fn known_size(&self) -> usize {
        self.size.unwrap_or(0) as usize
    }

    /// Fills `buffer`, unless the input ends or fails first. A failure comes after the bytes before it.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.control.check()?;
        self.control.progress(|| self.progress());
        let mut filled = 0;
        while filled < buffer.len() && self.failure.is_none() {
            match self.unpacked.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(cause) => {
                    self.control.check()?;
                    self.failure = Some(self.explain(&cause));
                }
            }
        }
        let room = self.limit as u64 - self.given;
        if filled as u64 > room {
            let what = format!("the {}size of {}", if self.packing.is_some() { "unpacked " } else { "" }, self.name);
            (filled, self.failure) = (room as usize, Some(Error::over_limit(&what, self.limit, "bytes")));
        }
        self.given += filled as u64;
        match &self.failure {
            Some(failure) if filled == 0 => Err(failure.clone()),
            _ => Ok(filled),
        }
    }

    /// Reads on to the archive's checksum. Damage first shows as malformed XML, which would be a misleading error.
    pub fn verify(&mut self) -> Result<()> {
        if self.packing.is_some() {
            let mut buffer = vec![0; BUFFER_BYTES];
            while self.given < VERIFIED_BYTES && self.read(&mut buffer)? > 0 {}
        }
        Ok(())
    }

    fn progress(&self) -> String {
        let Some(size) = self.size.filter(|&size| size > 0) else {
            return format!("reading {}: {} MB", self.name, self.given / 1_000_000);
        };
        let share = (self.stats.bytes.load(Relaxed).max(1) as f64 / size as f64).min(1.0);
        let left = Duration::try_from_secs_f64(self.start.elapsed().as_secs_f64() * (1.0 - share) / share);
        format!("reading {}: {:.0}%, {} left", self.name, share * 100.0, HumanDuration(left.unwrap_or_default()))
    }

    fn explain(&self, cause: &io::Error) -> Error {
        let (Some(format), None) = (self.packing, self.stats.failure.get()) else {
            return unreadable(&self.name, self.stats.failure.get().unwrap_or(cause));
        };
        let error = if cause.kind() == io::ErrorKind::OutOfMemory {
            Error::new(format!("the {format} archive asks for too much memory"))
                .hint("unpack it into a pipe")
                .of_kind(ErrorKind::Limit)
        } else if self.stats.has_ended.load(Relaxed) {
            Error::new(format!("the {format} archive ends too early: it is cut short or damaged"))
        } else {
            Error::new(format!("the {format} archive is damaged: {}", excerpt(&cause.to_string(), 80)))
        };
        error.or_kind(ErrorKind::Io).within(&self.name)
    }
}

fn unreadable(name: &str, cause: &io::Error) -> Error {
    Error::file("read", Path::new(name), cause)
}
