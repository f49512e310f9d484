//! Stopping an engine's call from another thread.

use crate::support::{Control, Error, Monitor, Result, Stop, with_deep_stack};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops the calls of one [`Engine`](crate::Engine), from any thread.
///
/// ```
/// let mut engine = xplait::Engine::new();
/// let canceller = engine.canceller();
/// std::thread::spawn(move || canceller.cancel()).join().unwrap();
/// assert_eq!(engine.load_str("d", "<a/>").unwrap_err().kind(), xplait::ErrorKind::Cancelled);
/// assert!(engine.load_str("d", "<a/>").is_ok());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running call fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). If none is running, or
    /// it is too near its end, the next one fails. The calls after that run as usual.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs one public call.
    pub(super) fn watch<T>(&self, work: impl FnOnce(&Control) -> Result<T>) -> Result<T> {
        let control = &Control::watched_by(Rc::new(self.clone()));
        let outcome = control.check().map_err(Error::from).and_then(|()| with_deep_stack(|| work(control)));
        outcome.map_err(|error| if self.0.swap(false, Ordering::Relaxed) { Stop::Interrupted.into() } else { error })
    }
}

impl Monitor for Canceller {
    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn progress(&self, _: &dyn Fn() -> String) {}
}
