//! Estimates how large a compressed file is once it is unpacked, from its start.

use super::Location;
use super::packing::Packing;
use super::read::Opened;
use crate::support::{Control, Error, Result};
use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

const SAMPLE_BYTES: u64 = 1 << 20;
/// Small, so that what has been read is close to what has been decompressed.
const BUFFER_BYTES: usize = 2 << 10;

/// How far decompression has come.
#[derive(Clone, Copy)]
struct Progress {
    stored: u64,
    unpacked: u64,
}

struct Counting<'a, R> {
    bytes: R,
    count: &'a Cell<u64>,
}

impl<R: Read> Read for Counting<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).inspect(|&count| self.count.set(self.count.get() + count as u64))
    }
}

/// It is exact for a plain or a small file, and 0 for a pipe, which it does not touch.
pub fn unpacked_size(location: Location, name: &str, control: &Control) -> Result<u64> {
    let unreadable = |cause| Error::file("read", Path::new(name), &cause);
    let (opened, size) = match location {
        Location::File(path) => (Opened::at(path, control)?, path.metadata().map_err(unreadable)?.len()),
        Location::InSet(file) => (file.open(control).map_err(unreadable)?, file.listed().bytes),
        Location::Memory(bytes) => return Ok(bytes.len() as u64),
        Location::StandardInput | Location::Pipe(_) => return Ok(0),
    };
    let estimate = match opened {
        Opened::Regular { file, .. } => extrapolate(file, size),
        Opened::Other(bytes) => extrapolate(bytes, size),
    };
    estimate.map_err(unreadable)
}

/// A decompressor takes in a whole block before it gives any of it. So the ratio is measured between two moments at
/// which it has just taken more.
fn extrapolate(bytes: impl Read, size: u64) -> io::Result<u64> {
    let count = Cell::new(0);
    let mut stored = BufReader::with_capacity(BUFFER_BYTES, Counting { bytes, count: &count });
    let Some(packing) = Packing::of(stored.fill_buf()?) else { return Ok(size) };
    let (mut input, mut buffer) = (packing.unpack(stored), [0; BUFFER_BYTES]);
    let mut unpacked = input.read(&mut buffer)? as u64;
    let first = Progress { stored: count.get(), unpacked: 0 };
    let mut last = first;
    while last.unpacked < SAMPLE_BYTES / 2 {
        let given = input.read(&mut buffer)?;
        if given == 0 {
            return Ok(unpacked);
        } else if count.get() > last.stored {
            last = Progress { stored: count.get(), unpacked };
        } else if unpacked > 100 * SAMPLE_BYTES {
            return Ok(unpacked.saturating_mul(size / count.get().max(1)));
        }
        unpacked += given as u64;
    }
    Ok((size as f64 * last.unpacked as f64 / (last.stored - first.stored) as f64) as u64)
}
