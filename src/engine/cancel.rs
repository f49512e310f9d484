//! Stopping an engine's call from another thread.

use crate::support::{Control, Error, Monitor, Result, with_deep_stack};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops the calls of one [`Engine`](crate::Engine), from any thread.
///
/// ```
/// let mut engine = xplait::Engine::new();
/// engine.load_str("d", &format!("<r>{}</r>", "<a/>".repeat(100_000)))?;
/// let canceller = engine.canceller();
/// let outcome = engine.answer("//a", |_| {
///     canceller.cancel(); // Or from a watchdog's thread.
///     std::ops::ControlFlow::Continue(())
/// });
/// assert_eq!(outcome.unwrap_err().kind(), xplait::ErrorKind::Cancelled);
/// # Ok::<(), xplait::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running call fail with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). If none is running, or
    /// it is too near its end, nothing happens.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Runs one public call.
    pub(super) fn watch<T>(&self, work: impl FnOnce(&Control) -> Result<T>) -> Result<T> {
        let control = &Control::watched_by(Rc::new(self.clone()));
        self.0.store(false, Ordering::Relaxed);
        // A stop inside a read or a write comes back as an error of that file.
        with_deep_stack(|| work(control)).map_err(|error| control.check().err().map_or(error, Error::from))
    }
}

impl Monitor for Canceller {
    fn interrupted(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    fn progress(&self, _: &dyn Fn() -> String) {}
}
