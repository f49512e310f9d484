//! Rebuilds the next few stored pieces of a scan on several cores, as that takes longer than reading them.

use super::lookup::RecordFilter;
use super::projection::Projection;
use super::reader::{FilePieces, NodePlaces, PieceColumns, StoreReader, StoredPiece};
use crate::document::Piece;
use crate::support::{Control, Result, pipeline};
use itertools::Itertools;
use std::cell::RefCell;
use std::collections::VecDeque;

/// Each thread holds one piece, or more while they are small. So this bounds memory.
const MOST_THREADS: usize = 4;
/// Less than this is rebuilt sooner than a thread has started.
const BYTES_WORTH_A_THREAD: usize = 256 << 10;
const MOST_PIECES: usize = 1_024;

pub(super) struct ReadAhead<'a> {
    reader: &'a StoreReader<'a>,
    projection: &'a Projection,
    filter: Option<RecordFilter<'a>>,
    /// The pieces of all files, in the order of the scan.
    pieces: Vec<(&'a FilePieces<'a>, &'a StoredPiece)>,
    queue: RefCell<Queue>,
}

#[derive(Default)]
struct Queue {
    /// The index in `pieces` of the first one that is ready.
    start: usize,
    ready: VecDeque<Option<(Piece, NodePlaces)>>,
}

impl<'a> ReadAhead<'a> {
    pub fn new(
        reader: &'a StoreReader<'a>,
        files: &'a [FilePieces<'a>],
        projection: &'a Projection,
        filter: Option<RecordFilter<'a>>,
    ) -> Self {
        let pieces = files.iter().flat_map(|file| file.pieces.iter().map(move |stored| (file, stored))).collect();
        Self { reader, projection, filter, pieces, queue: RefCell::default() }
    }

    /// The piece with this index among those of all files.
    pub fn load(&self, index: usize) -> Result<(Piece, NodePlaces)> {
        let ((file, stored), queue) = (self.pieces[index], &mut *self.queue.borrow_mut());
        // The first piece may settle the answer, and a pass that is repeated must not undo the work ahead.
        if index == 0 || index < queue.start {
            self.narrow(stored)?;
            return self.reader.load(file, stored, self.projection);
        }
        queue.ready.drain(..queue.ready.len().min(index - queue.start));
        if queue.ready.is_empty() {
            queue.ready = self.rebuild_from(index)?;
        }
        queue.start = index + 1;
        self.reader.accept(queue.ready.pop_front().flatten(), file)
    }

    fn narrow(&self, stored: &StoredPiece) -> Result<()> {
        self.filter.as_ref().map_or(Ok(()), |filter| self.reader.narrow(stored, filter))
    }

    fn rebuild_from(&self, first: usize) -> Result<VecDeque<Option<(Piece, NodePlaces)>>> {
        let (mut next, mut shares) = (self.pieces[first..].iter().take(MOST_PIECES), Vec::new());
        while next.len() > 0 && shares.len() < pipeline::cores().min(MOST_THREADS) {
            let (mut share, mut bytes) = (Vec::new(), 0);
            while bytes < BYTES_WORTH_A_THREAD
                && let Some((_, stored)) = next.next()
            {
                self.reader.control.check()?;
                self.narrow(stored)?;
                let columns = self.reader.columns(stored, self.projection)?;
                bytes += columns.bytes();
                share.push(columns);
            }
            shares.push(share);
        }
        let (paths, projection, control) = (&self.reader.stats.paths, self.projection, self.reader.control);
        let rebuild = |share: &Vec<PieceColumns>, _: &Control| -> Result<VecDeque<_>> {
            share.iter().map(|columns| columns.rebuild(paths, projection)).collect()
        };
        match shares.as_slice() {
            [only] => rebuild(only, control),
            _ => Ok(pipeline::map_on_threads(&shares, control, rebuild)?.into_iter().concat()),
        }
    }
}
