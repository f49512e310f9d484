//! A producer on a second thread, a bounded queue, and a consumer on this thread.
//!
//! Only the consumer's thread has the user's `Control`. The producer gets one of its own, through which it reports
//! progress and learns that the consumer has stopped.

use crate::support::control::{Control, Monitor, PATIENCE, Stop};
use crate::support::error::{Error, ErrorKind, Result};
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex};
use std::{io, thread};

/// Hands one item to the consumer, and waits while the queue is full. It fails once the consumer has stopped.
pub type Emit<'a, T> = &'a mut dyn FnMut(T) -> Result<()>;

/// What the two threads share beside the items.
#[derive(Default)]
struct Signals {
    is_stopped: AtomicBool,
    /// The producer's latest message, until the consumer has shown it.
    progress: Mutex<Option<String>>,
}

impl Monitor for Arc<Signals> {
    fn interrupted(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    fn progress(&self, describe: &dyn Fn() -> String) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.get_or_insert_with(describe);
        }
    }
}

/// The consumer's end. Dropping it stops the producer.
pub struct Pipeline<T> {
    items: Receiver<T>,
    signals: Arc<Signals>,
}

impl<T: Send> Pipeline<T> {
    /// A queue of `capacity` items, and the job that fills it, for another thread to run.
    fn new<R>(
        capacity: usize,
        produce: impl FnOnce(Emit<T>, &Control) -> R + Send,
    ) -> (Self, impl FnOnce() -> R + Send) {
        let (signals, (sender, items)) = (Arc::new(Signals::default()), mpsc::sync_channel(capacity));
        let monitor = signals.clone();
        let job = move || {
            let mut emit = |item| sender.send(item).map_err(|_| Stop::Interrupted.into());
            produce(&mut emit, &Control::watched_by(Rc::new(monitor)))
        };
        (Self { items, signals }, job)
    }

    /// Starts a producer that nothing waits for, so it may block in a system call.
    pub fn spawn(capacity: usize, produce: impl FnOnce(Emit<T>, &Control) + Send + 'static) -> io::Result<Self>
    where
        T: 'static,
    {
        let (pipeline, job) = Self::new(capacity, produce);
        thread::Builder::new().spawn(job).map(|_| pipeline)
    }

    /// Waits for the next item, in a way that Ctrl-C and a time limit end. `None` once the producer has ended.
    pub fn next(&self, control: &Control) -> Result<Option<T>, Stop> {
        loop {
            control.check()?;
            if let Some(message) = self.signals.progress.lock().ok().and_then(|mut progress| progress.take()) {
                control.progress(|| message.clone());
            }
            match self.items.recv_timeout(PATIENCE) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return Ok(received.ok()),
            }
        }
    }

    fn consume_all(self, control: &Control, mut consume: impl FnMut(T) -> Result<()>) -> Result<()> {
        while let Some(item) = self.next(control)? {
            consume(item)?;
        }
        Ok(())
    }
}

impl<T> Drop for Pipeline<T> {
    fn drop(&mut self) {
        self.signals.is_stopped.store(true, Relaxed);
    }
}

/// Runs `produce` and `consume` side by side, with at most `capacity` items between them. If no thread can be started,
/// both run on this one. A failure of `consume` ends both, and is reported before one of `produce`.
pub fn run<T: Send, R: Send>(
    capacity: usize,
    control: &Control,
    mut produce: impl FnMut(Emit<T>, &Control) -> Result<R> + Send,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<R> {
    let mut consume = |item| control.quietly(|| consume(item));
    let outcome = thread::scope(|scope| {
        let (pipeline, job) = Pipeline::new(capacity, &mut produce);
        let producer = thread::Builder::new().spawn_scoped(scope, job).ok()?;
        let consumed = pipeline.consume_all(control, &mut consume);
        let produced = producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Some(consumed.and(produced))
    });
    outcome.unwrap_or_else(|| produce(&mut consume, control))
}

/// Runs `produce` on several threads, each with its number and a queue of its own. `consume` gets those queues.
pub fn run_many<T: Send, R>(
    producers: usize,
    capacity: usize,
    produce: impl Fn(usize, Emit<T>, &Control) + Sync,
    consume: impl FnOnce(&[Pipeline<T>]) -> Result<R>,
) -> Result<R> {
    thread::scope(|scope| {
        let (mut pipelines, produce) = (Vec::new(), &produce);
        for number in 0..producers {
            let (pipeline, job) =
                Pipeline::new(capacity, move |emit: Emit<T>, control: &Control| produce(number, emit, control));
            let started = thread::Builder::new().spawn_scoped(scope, job);
            started.map_err(|cause| Error::new(format!("cannot start a thread: {cause}")).of_kind(ErrorKind::Limit))?;
            pipelines.push(pipeline);
        }
        consume(&pipelines)
    })
}

/// Runs `work` on each share, on a thread of its own, and gives the results in their order.
pub fn map_on_threads<S: Sync, T: Send>(
    shares: &[S],
    control: &Control,
    work: impl Fn(&S, &Control) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let produce = |share: usize, emit: Emit<Result<T>>, control: &Control| _ = emit(work(&shares[share], control));
    run_many(shares.len(), 1, produce, |queues| {
        queues.iter().map(|queue| queue.next(control)?.ok_or(Stop::Interrupted)?).collect()
    })
}

/// Runs `beside` on a second thread while `work` runs on this one, or after it if no thread can be started.
pub fn join<A, B: Send>(work: impl FnOnce() -> A, beside: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| {
        let (started, own) = (thread::Builder::new().spawn_scoped(scope, &beside), work());
        match started {
            Ok(thread) => (own, thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            Err(_) => (own, beside()),
        }
    })
}

/// How many threads can run at once.
pub fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    *CORES
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    impl Monitor for RefCell<Vec<String>> {
        fn interrupted(&self) -> bool {
            false
        }

        fn progress(&self, describe: &dyn Fn() -> String) {
            self.borrow_mut().push(describe());
        }
    }

    #[test]
    fn only_the_progress_of_the_producer_is_shown() {
        let shown = Rc::new(RefCell::new(Vec::new()));
        let control = Control::watched_by(shown.clone());
        let make = |give: Emit<()>, own: &Control| {
            own.progress(|| "the whole".to_owned());
            give(())
        };
        let take = |()| {
            control.progress(|| "a part".to_owned());
            Ok(())
        };
        run(1, &control, make, take).unwrap();
        assert_eq!(*shown.borrow(), ["the whole"]);
    }

    #[test]
    fn all_that_was_made_is_taken_until_either_side_fails() {
        let run = |made: u32, wanted: u32| {
            let mut taken = Vec::new();
            let make =
                |give: Emit<u32>, _: &Control| (0..made).try_for_each(give).and(Err::<(), _>(Error::new("no more")));
            let ended = super::run(1, &Control::default(), make, |number| {
                taken.push(number);
                if number < wanted { Ok(()) } else { Err(Error::new("enough")) }
            });
            (taken, ended.unwrap_err().message)
        };
        assert_eq!(run(3, 9), (vec![0, 1, 2], "no more".to_owned()));
        assert_eq!(run(u32::MAX, 1), (vec![0, 1], "enough".to_owned()));
    }
}
