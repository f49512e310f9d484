//! Recognises zip and tar archives by their content, and lists the files in them.

use super::find::distinct_name;
use super::listing::{ListedFile, Place, Version, ZipMethod};
use super::name_pattern::NamePattern;
use super::packing::{Packing, Unpacked};
use super::reserved::check_not_reserved;
use super::stream;
use crate::support::{Control, counted, memory};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use xxhash_rust::xxh3::Xxh3;
use zip::{CompressionMethod, ZipArchive};

const BUFFER_BYTES: usize = 64 << 10;
const TAR_BLOCK_BYTES: u64 = 512;
/// The tar crate holds a long name, and what else stands between two files, in memory.
const MOST_TAR_HEADER_BYTES: u64 = 16 << 20;
/// Free memory is checked after so many files.
const CHECK_EVERY: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Archive {
    Zip,
    Tar,
}

impl Archive {
    /// `head` is the start of a file, after decompression.
    pub fn of(head: &[u8]) -> Option<Self> {
        if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            return Some(Self::Zip);
        }
        // No XML has the zero byte.
        matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")).then_some(Self::Tar)
    }

    /// `None` also if it cannot be read. A zip archive cannot be read in place once it is compressed again.
    pub(super) fn at(path: &Path) -> Option<Self> {
        let (mut bytes, mut head) = (path.is_file().then(|| open_unpacked(path))?.ok()?, Vec::new());
        bytes.by_ref().take(TAR_BLOCK_BYTES).read_to_end(&mut head).ok()?;
        Self::of(&head).filter(|&archive| archive == Self::Tar || matches!(bytes, Unpacked::Plain(_)))
    }

    /// The files that `pattern` takes, each under `prefix` and its path. Of two with one name, the later counts.
    pub(super) fn list(
        self,
        path: &Path,
        prefix: &str,
        pattern: &NamePattern,
        control: &Control,
    ) -> io::Result<Vec<ListedFile>> {
        let mut lister = Lister { prefix, pattern, control, files: BTreeMap::new() };
        match self {
            Self::Zip => lister.add_zip(path)?,
            Self::Tar => lister.add_tar(path)?,
        }
        Ok(lister.files.into_values().collect())
    }
}

pub(super) fn open_unpacked(path: &Path) -> io::Result<Unpacked<BufReader<File>>> {
    check_not_reserved(path)?;
    let mut stored = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
    Ok(match Packing::of(stored.fill_buf()?) {
        Some(packing) => packing.unpack(stored),
        None => Unpacked::Plain(stored),
    })
}

/// A path in an archive, with single slashes between its names.
fn tidy_path(path: &[u8]) -> String {
    let names = path.split(|byte| matches!(byte, b'/' | b'\\')).filter(|name| !matches!(*name, b"" | b"."));
    itertools::join(names.map(distinct_name), "/")
}

/// The bytes of a file in a tar archive, which hard links share.
#[derive(Clone, Copy)]
struct TarContent {
    version: Version,
    bytes: u64,
    offset: u64,
}

struct Lister<'a> {
    prefix: &'a str,
    pattern: &'a NamePattern,
    control: &'a Control,
    files: BTreeMap<String, ListedFile>,
}

impl Lister<'_> {
    /// The name for results, if the pattern takes this path. It is never used to open or write a file.
    fn name_if_taken(&self, path: &str) -> Option<String> {
        self.pattern.takes_path(path).then(|| format!("{}{path}", self.prefix))
    }

    fn add(&mut self, name: String, version: Version, bytes: u64, place: Place) -> io::Result<()> {
        let file = ListedFile { name: name.as_str().into(), version, bytes, place };
        self.files.insert(name, file);
        self.control.progress(|| format!("listing {}: {}", self.prefix, counted(self.files.len(), "file")));
        if self.files.len().is_multiple_of(CHECK_EVERY) {
            memory::ensure(0).map_err(|_| io::ErrorKind::OutOfMemory)?;
        }
        Ok(())
    }

    fn add_zip(&mut self, path: &Path) -> io::Result<()> {
        let mut archive = ZipArchive::new(BufReader::new(File::open(path)?))?;
        for index in 0..archive.len() {
            stream::check(self.control)?;
            let entry = archive.by_index_raw(index)?;
            let Some(name) = self.name_if_taken(&tidy_path(entry.name()?.as_bytes())).filter(|_| entry.is_file())
            else {
                continue;
            };
            let method = match entry.compression() {
                _ if entry.encrypted() => ZipMethod::Encrypted,
                CompressionMethod::STORE => ZipMethod::Store,
                CompressionMethod::DEFLATE => ZipMethod::Deflate,
                CompressionMethod::BZIP2 => ZipMethod::Bzip2,
                CompressionMethod::XZ => ZipMethod::Xz,
                CompressionMethod::ZSTD => ZipMethod::Zstd,
                _ => ZipMethod::Other,
            };
            let offset = entry.data_start().ok_or(io::ErrorKind::InvalidData)?;
            let (stored_bytes, checksum) = (entry.compressed_size(), entry.crc32());
            let version = Version::of_numbers([entry.size(), checksum.into(), method as u64, 0, 0]);
            self.add(name, version, entry.size(), Place::Zip { offset, stored_bytes, method, checksum })?;
        }
        Ok(())
    }

    /// A tar archive has no checksums of its files, so they are hashed on the way.
    fn add_tar(&mut self, path: &Path) -> io::Result<()> {
        let room = std::cell::Cell::new(MOST_TAR_HEADER_BYTES);
        let mut archive =
            tar::Archive::new(Rationed { bytes: open_unpacked(path)?, room: &room, control: self.control });
        let mut buffer = vec![0; BUFFER_BYTES];
        // A hard link may lead to any earlier file, also to one that the pattern does not take.
        let mut contents = FxHashMap::<String, TarContent>::default();
        for entry in archive.entries()? {
            let mut entry = entry?;
            room.set(entry.size().saturating_add(MOST_TAR_HEADER_BYTES));
            let (path, kind) = (tidy_path(&entry.path_bytes()), entry.header().entry_type());
            let name = self.name_if_taken(&path);
            let content = if kind.is_file() {
                let mut hash = Xxh3::new();
                while let count @ 1.. = entry.read(&mut buffer)? {
                    hash.update(&buffer[..count]);
                }
                TarContent { version: Version(hash.digest()), bytes: entry.size(), offset: entry.raw_file_position() }
            } else if kind.is_hard_link() {
                let target = tidy_path(&entry.link_name_bytes().unwrap_or_default());
                match contents.get(&target) {
                    Some(content) => *content,
                    None if name.is_none() => continue,
                    None => return Err(io::Error::other(format!("{path} is a link to {target}, which it lacks"))),
                }
            } else {
                continue;
            };
            contents.insert(path, content);
            if contents.len().is_multiple_of(CHECK_EVERY) {
                memory::ensure(0).map_err(|_| io::ErrorKind::OutOfMemory)?;
            }
            if let Some(name) = name {
                self.add(name, content.version, content.bytes, Place::Tar { offset: content.offset })?;
            }
        }
        // The checksum of a compressed archive comes after its last file.
        io::copy(&mut archive.into_inner(), &mut io::sink()).map(drop)
    }
}

/// A reader that Ctrl-C stops, and that fails when it has used up its room.
struct Rationed<'a, R> {
    bytes: R,
    room: &'a std::cell::Cell<u64>,
    control: &'a Control,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        stream::check(self.control)?;
        let count = self.bytes.read(buffer)?;
        let room = self.room.get().checked_sub(count as u64);
        self.room.set(room.ok_or_else(|| io::Error::other("too much stands between two of its files"))?);
        Ok(count)
    }
}
