//! Compression formats, recognised by their first bytes. A file may hold several compressed streams in a row.

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use std::io::{self, BufRead, Read};

/// The largest dictionary that an archive may ask the decompressor to allocate. `xz -9` asks for 64 MB.
const WINDOW_BYTES: u32 = 300_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Packing {
    pub const MAGIC_BYTES: usize = 6;

    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a frame to be skipped, with which `pzstd` starts.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub(super) fn unpack<R: BufRead>(self, packed: R) -> Unpacked<R> {
        match self {
            Self::Gzip => Unpacked::Gzip(Box::new(Streams::new(packed, GzDecoder::new, GzDecoder::into_inner))),
            Self::Bzip2 => Unpacked::Bzip2(Box::new(Streams::new(packed, BzDecoder::new, BzDecoder::into_inner))),
            Self::Xz => Unpacked::Xz(Box::new(XzReader::new_mem_limit(packed, true, WINDOW_BYTES / 1024))),
            Self::Zstd => {
                let mut frame = FrameDecoder::new();
                frame.set_max_window_size(WINDOW_BYTES.into());
                Unpacked::Zstd(Box::new(ZstdFrames { packed, frame }))
            }
        }
    }
}

/// The bytes of a file after decompression. Unlike a `dyn Read`, it can move to another thread whenever `R` can.
pub(super) enum Unpacked<R: BufRead> {
    Plain(R),
    Gzip(Box<Streams<R, GzDecoder<R>>>),
    Bzip2(Box<Streams<R, BzDecoder<R>>>),
    Xz(Box<XzReader<R>>),
    Zstd(Box<ZstdFrames<R>>),
}

impl<R: BufRead> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(bytes) => bytes.read(buffer),
            Self::Gzip(bytes) => bytes.read(buffer),
            Self::Bzip2(bytes) => bytes.read(buffer),
            Self::Xz(bytes) => bytes.read(buffer),
            Self::Zstd(bytes) => bytes.read(buffer),
        }
    }
}

/// Decodes one gzip or bzip2 stream after another. Zeros may follow the last, as tapes and `dd` pad a file with them.
pub(super) struct Streams<R, D> {
    decoder: Option<D>,
    start: fn(R) -> D,
    finish: fn(D) -> R,
}

impl<R, D> Streams<R, D> {
    fn new(packed: R, start: fn(R) -> D, finish: fn(D) -> R) -> Self {
        Self { decoder: Some(start(packed)), start, finish }
    }
}

impl<R: BufRead, D: Read> Read for Streams<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut decoder) = self.decoder.take() {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.decoder = Some(decoder);
                return Ok(count);
            }
            let mut rest = (self.finish)(decoder);
            if rest.fill_buf()?.first().is_some_and(|&byte| byte != 0) {
                self.decoder = Some((self.start)(rest));
            } else if rest.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()?.is_some() {
                return Err(io::Error::other("more data follows its padding"));
            }
        }
        Ok(0)
    }
}

/// Decodes one zstd frame after another and checks their checksums, both of which ruzstd leaves to its caller.
pub(super) struct ZstdFrames<R> {
    packed: R,
    frame: FrameDecoder,
}

impl<R: BufRead> ZstdFrames<R> {
    /// Whether there is another frame.
    fn start_frame(&mut self) -> io::Result<bool> {
        while !self.packed.fill_buf()?.is_empty() {
            match self.frame.reset(&mut self.packed) {
                Ok(()) => return Ok(true),
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                    if io::copy(&mut Read::take(&mut self.packed, length.into()), &mut io::sink())? < length.into() {
                        return Err(io::ErrorKind::UnexpectedEof.into());
                    }
                }
                Err(FrameDecoderError::WindowSizeTooBig { .. }) => return Err(io::ErrorKind::OutOfMemory.into()),
                Err(cause) => return Err(io::Error::other(cause)),
            }
        }
        Ok(false)
    }
}

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            let claimed = self.frame.get_checksum_from_data();
            if !self.frame.is_finished() {
                let one_block = BlockDecodingStrategy::UptoBlocks(1);
                self.frame.decode_blocks(&mut self.packed, one_block).map_err(io::Error::other)?;
            } else if claimed.is_some() && claimed != self.frame.get_calculated_checksum() {
                return Err(io::Error::other("the checksum does not match"));
            } else if !self.start_frame()? {
                return Ok(0);
            }
        }
        self.frame.read(buffer)
    }
}
