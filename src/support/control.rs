//! Cancellation, time limits and progress messages for work that may take long.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a blocking wait lasts before it checks for cancellation again.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// Why work ended before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Interrupted,
}

/// Tells running work whether the user has cancelled it, and shows its progress.
pub trait Monitor {
    fn interrupted(&self) -> bool;
    /// `describe` is called only if the message will be shown.
    fn progress(&self, describe: &dyn Fn() -> String);
}

#[derive(Clone, Default)]
pub struct Control {
    monitor: Option<Rc<dyn Monitor>>,
    deadline: Option<Instant>,
    ticks: Cell<u32>,
    is_quiet: Cell<bool>,
}

impl Control {
    pub fn watched_by(monitor: Rc<dyn Monitor>) -> Self {
        Self { monitor: Some(monitor), ..Self::default() }
    }

    /// The same monitor, with a time limit that starts now.
    pub fn within(&self, limit: Option<Duration>) -> Self {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { monitor: self.monitor.clone(), deadline, ticks: Cell::new(0), is_quiet: self.is_quiet.clone() }
    }

    /// `None` if there is no time limit.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.monitor.as_ref().is_some_and(|monitor| monitor.interrupted()) {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Timeout)
        } else {
            Ok(())
        }
    }

    /// A `check` for tight loops: only every 32nd call reads the clock. Once it has failed, it keeps failing.
    pub fn tick(&self) -> Result<(), Stop> {
        if self.ticks.get() == 31 {
            self.check()?;
        }
        self.ticks.set((self.ticks.get() + 1) % 32);
        Ok(())
    }

    /// Runs work that cannot check for cancellation, such as `fsync`, on a thread of its own. After a cancellation this
    /// returns at once, and the thread finishes unobserved.
    pub fn wait_for<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Stop> {
        let (sender, receiver) = mpsc::channel();
        let job = Arc::new(Mutex::new(Some(move || _ = sender.send(work()))));
        let run = move || job.lock().ok().and_then(|mut job| job.take()).map(|job| job());
        if std::thread::Builder::new().spawn(run.clone()).is_err() {
            run();
        }
        loop {
            match receiver.recv_timeout(PATIENCE) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => self.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Stop::Interrupted),
            }
        }
    }

    pub fn progress(&self, describe: impl Fn() -> String) {
        if let Some(monitor) = self.monitor.as_ref().filter(|_| !self.is_quiet.get()) {
            monitor.progress(&describe);
        }
    }

    /// Runs `work` without progress messages, so that those of a small part do not hide those of the whole.
    pub fn quietly<T>(&self, work: impl FnOnce() -> T) -> T {
        let was_quiet = self.is_quiet.replace(true);
        let outcome = work();
        self.is_quiet.set(was_quiet);
        outcome
    }
}

/// Turns a timeout into "no answer". Ctrl-C still ends the command.
pub fn unless_timed_out<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Timeout) => Ok(None),
        other => other.map(Some),
    }
}

/// Runs `work` on a stack that holds the deepest input which the limits admit.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(192 << 20, 256 << 20, work)
}
