//! Reads files on all cores, and hands over what they give in the order of the files.
//!
//! The files are dealt to the workers in turn, small ones in batches. Each worker has a short queue, which bounds memory.

use crate::files::ListedFile;
use crate::support::pipeline::{self, Emit, Pipeline};
use crate::support::{Control, Result, Stop, grouped};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// One thread takes what they all give, and cannot keep up with more.
const MOST_WORKERS: usize = 16;
const QUEUE_LENGTH: usize = 4;
/// Waking a thread takes longer than reading a small file.
const BATCH_BYTES: usize = 256 << 10;
const BATCH_FILES: usize = 64;

/// A part of a file, or its end.
enum Message<P, E> {
    Part(P),
    End(Result<E>),
}

/// Takes a part of a file, and about how many bytes of memory that holds.
pub type EmitPart<'a, P> = &'a mut dyn FnMut(P, usize) -> Result<()>;

/// What one worker gives.
pub struct Arrivals<'a, P, E> {
    queue: &'a Pipeline<Vec<Message<P, E>>>,
    waiting: VecDeque<Message<P, E>>,
    has_file_ended: bool,
    control: &'a Control,
}

impl<P: Send, E: Send> Arrivals<'_, P, E> {
    /// Visits the parts of the current file. It may be called only once for each file.
    pub fn take(&mut self, visit: &mut dyn FnMut(P) -> Result<()>) -> Result<E> {
        loop {
            match self.next()? {
                Message::Part(part) => visit(part)?,
                Message::End(outcome) => return outcome,
            }
        }
    }

    fn next(&mut self) -> Result<Message<P, E>, Stop> {
        loop {
            if let Some(message) = self.waiting.pop_front() {
                self.has_file_ended = matches!(message, Message::End(_));
                return Ok(message);
            }
            self.waiting = self.control.quietly(|| self.queue.next(self.control))?.ok_or(Stop::Interrupted)?.into();
        }
    }
}

fn batches(files: &[&ListedFile]) -> Vec<Range<usize>> {
    let (mut batches, mut start, mut bytes) = (Vec::new(), 0, 0u64);
    for (end, file) in (1..).zip(files) {
        bytes = bytes.saturating_add(file.bytes);
        if bytes >= BATCH_BYTES as u64 || end - start == BATCH_FILES || end == files.len() {
            batches.push(start..end);
            (start, bytes) = (end, 0);
        }
    }
    batches
}

/// `read` runs on the workers and `visit` on this thread, each with the index of a file.
pub fn read_in_order<P: Send, E: Send>(
    files: &[&ListedFile],
    control: &Control,
    read: impl Fn(usize, EmitPart<P>, &Control) -> Result<E> + Sync,
    mut visit: impl FnMut(usize, &mut Arrivals<P, E>) -> Result<()>,
) -> Result<()> {
    let batches = batches(files);
    let workers = pipeline::cores().min(MOST_WORKERS).min(batches.len());
    // The rest of an earlier file is no longer wanted.
    let first_wanted = AtomicUsize::new(0);
    let work = |worker: usize, send: Emit<Vec<Message<P, E>>>, control: &Control| -> Result<()> {
        for batch in batches.iter().skip(worker).step_by(workers) {
            let (mut unsent, mut unsent_bytes) = (Vec::new(), 0);
            for index in batch.clone() {
                let mut emit = |part, bytes| {
                    unsent.push(Message::Part(part));
                    unsent_bytes += bytes;
                    if unsent_bytes >= 4 * BATCH_BYTES {
                        unsent_bytes = 0;
                        send(std::mem::take(&mut unsent))?;
                    }
                    if index < first_wanted.load(Relaxed) { Err(Stop::Interrupted.into()) } else { Ok(()) }
                };
                let outcome = control.quietly(|| read(index, &mut emit, control));
                control.check()?;
                unsent.push(Message::End(outcome));
            }
            send(unsent)?;
        }
        Ok(())
    };
    pipeline::run_many(
        workers,
        QUEUE_LENGTH,
        |worker, send, control| _ = work(worker, send, control),
        |queues| {
            for (batch, queue) in batches.iter().zip(queues.iter().cycle()) {
                let (number, name) = (grouped(batch.start + 1), &files[batch.start].name);
                control.progress(|| format!("reading file {number} of {}: {name}", grouped(files.len())));
                let mut arrivals = Arrivals { queue, waiting: VecDeque::new(), has_file_ended: false, control };
                for index in batch.clone() {
                    arrivals.has_file_ended = false;
                    control.quietly(|| visit(index, &mut arrivals))?;
                    first_wanted.store(index + 1, Relaxed);
                    while !arrivals.has_file_ended {
                        arrivals.next()?;
                    }
                }
            }
            Ok(())
        },
    )
}
