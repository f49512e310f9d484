//! Opens the files of a collection where they lie, from any thread. Nothing is unpacked to disk.

use super::file_set::FileSet;
use super::listing::{ListedFile, Listing, Place, Version, ZipMethod};
use super::packing::Packing;
use super::read::Opened;
use super::tar_reader::TarReader;
use crate::support::Control;
use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;

/// It serves one pass.
pub struct Opener<'a> {
    set: &'a FileSet,
    listing: &'a Listing,
    /// Those that the pass reads, in its order.
    files: &'a [&'a ListedFile],
    tar: TarReader<'a>,
}

/// One of the files of an `Opener`.
#[derive(Clone, Copy)]
pub struct FileInSet<'a> {
    opener: &'a Opener<'a>,
    index: usize,
}

impl<'a> Opener<'a> {
    pub fn new(set: &'a FileSet, listing: &'a Listing, files: &'a [&'a ListedFile]) -> Self {
        Self { set, listing, files, tar: TarReader::new(set.root(), files) }
    }

    pub fn file(&'a self, index: usize) -> FileInSet<'a> {
        FileInSet { opener: self, index }
    }
}

impl<'a> FileInSet<'a> {
    pub fn listed(self) -> &'a ListedFile {
        self.opener.files[self.index]
    }

    /// Its own path, or that of its archive.
    pub fn path(self) -> PathBuf {
        self.opener.set.path_of(self.listed())
    }

    /// Whether it differs from what was listed, or has gone.
    pub fn has_changed(self) -> bool {
        let listed = self.opener.listing.archive.unwrap_or(self.listed().version);
        !self.path().metadata().is_ok_and(|now| Version::of_file(&now) == listed)
    }

    pub(super) fn open(self, control: &Control) -> io::Result<Opened<'a>> {
        let listed = self.listed();
        let (offset, stored_bytes, method, checksum) = match listed.place {
            Place::Named | Place::Path(_) => {
                return Ok(Opened::Regular { file: File::open(self.path())?, size: listed.bytes });
            }
            Place::Tar { .. } => return self.opener.tar.open(self.index, control).map(Opened::Other),
            Place::Zip { offset, stored_bytes, method, checksum } => (offset, stored_bytes, method, checksum),
        };
        let mut archive = File::open(self.path())?;
        archive.seek(SeekFrom::Start(offset))?;
        let stored = BufReader::new(archive.take(stored_bytes));
        let bytes: Box<dyn Read> = match method {
            ZipMethod::Store => Box::new(stored),
            ZipMethod::Deflate => Box::new(DeflateDecoder::new(stored)),
            ZipMethod::Bzip2 => Box::new(Packing::Bzip2.unpack(stored)),
            ZipMethod::Xz => Box::new(Packing::Xz.unpack(stored)),
            ZipMethod::Zstd => Box::new(Packing::Zstd.unpack(stored)),
            ZipMethod::Encrypted => return Err(io::Error::other("it is encrypted")),
            ZipMethod::Other => return Err(io::Error::other("its method of compression is not supported")),
        };
        Ok(Opened::Other(Box::new(ZipFile { bytes: CrcReader::new(bytes), left: listed.bytes, checksum })))
    }
}

/// Holds a file in a zip archive to the size and the checksum that the archive claims for it.
struct ZipFile {
    bytes: CrcReader<Box<dyn Read>>,
    left: u64,
    checksum: u32,
}

impl Read for ZipFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause: &dyn std::fmt::Display| io::Error::other(format!("the zip archive is damaged: {cause}"));
        let count = self.bytes.read(buffer).map_err(|cause| damaged(&cause))?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| damaged(&"the file is larger than it claims"))?;
        let has_ended = count == 0 && !buffer.is_empty();
        if has_ended && (self.left > 0 || self.bytes.crc().sum() != self.checksum) {
            return Err(damaged(&"the checksum does not match"));
        }
        Ok(count)
    }
}
