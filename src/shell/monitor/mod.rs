//! Ctrl-C, and the spinner that a slow command shows.

mod signals;

pub use signals::{catch_interrupts, forget_interrupt, with_signals_handled};

use crate::render::escaped;
use crate::support::Monitor;
use indicatif::{ProgressBar, ProgressStyle};
use std::cell::{Cell, RefCell};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

pub struct TerminalMonitor {
    is_visible: bool,
    next_update: Cell<Instant>,
    spinner: RefCell<Option<ProgressBar>>,
}

impl Default for TerminalMonitor {
    fn default() -> Self {
        let is_visible = std::io::stderr().is_terminal();
        Self { is_visible, next_update: Cell::new(Instant::now()), spinner: RefCell::default() }
    }
}

impl TerminalMonitor {
    /// A command that ends soon shows nothing.
    pub fn restart(&self) {
        self.next_update.set(Instant::now() + Duration::from_millis(250));
    }

    pub fn clear(&self) {
        self.spinner.take().iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Monitor for TerminalMonitor {
    fn interrupted(&self) -> bool {
        signals::is_interrupted()
    }

    fn progress(&self, describe: &dyn Fn() -> String) {
        if !self.is_visible || Instant::now() < self.next_update.get() {
            return;
        }
        self.next_update.set(Instant::now() + Duration::from_millis(100));
        let mut spinner = self.spinner.borrow_mut();
        let spinner = spinner.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner());
            ProgressBar::new_spinner().with_style(style.tick_chars("|/-\\ "))
        });
        spinner.set_message(escaped(&describe()) + " (Ctrl-C stops)");
        spinner.tick();
    }
}
