//! Runs a slow reader, such as a decompressor, on a thread of its own.

use super::stream;
use crate::support::{Control, pipeline::Pipeline};
use std::io::{self, Cursor, Read};

const BLOCK_BYTES: u64 = 256 << 10;
const BLOCKS_AHEAD: usize = 16;

pub struct ReadAhead<'c> {
    blocks: Pipeline<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    control: &'c Control,
}

impl<'c> ReadAhead<'c> {
    pub fn start(open: impl FnOnce() -> Box<dyn Read> + Send + 'static, control: &'c Control) -> io::Result<Self> {
        let blocks = Pipeline::spawn(BLOCKS_AHEAD, |emit, _| {
            let mut reader = open();
            loop {
                let mut block = Vec::with_capacity(BLOCK_BYTES as usize);
                let outcome = reader.by_ref().take(BLOCK_BYTES).read_to_end(&mut block);
                // The bytes before a failure are passed on first.
                let is_wanted = emit(Ok(block)).is_ok();
                match outcome {
                    Ok(1..) if is_wanted => {}
                    Ok(_) => return,
                    Err(cause) => return drop(emit(Err(cause))),
                }
            }
        })?;
        Ok(Self { blocks, current: Cursor::default(), control })
    }
}

impl Read for ReadAhead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64
            && let Some(block) = self.blocks.next(self.control).map_err(stream::stopped)?
        {
            self.current = Cursor::new(block?);
        }
        self.current.read(buffer)
    }
}
