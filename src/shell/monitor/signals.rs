//! What Ctrl-C and the other signals that end a process do.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static HAS_PROMPT: AtomicBool = AtomicBool::new(false);
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, Ctrl-C stops the running command and not the process.
pub fn catch_interrupts() {
    // Without a handler Ctrl-C ends the process, which is no reason to refuse the prompt.
    #[cfg(unix)]
    if signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&INTERRUPTED)).is_err() {
        return;
    }
    HAS_PROMPT.store(true, Ordering::Relaxed);
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

pub fn forget_interrupt() {
    INTERRUPTED.store(false, Ordering::Relaxed);
}

/// Runs `work`. A signal ends the process as it would without a handler, but leaves no temporary file,
/// and each store whole in its own file.
#[cfg(unix)]
pub fn with_signals_handled<T>(work: impl FnOnce() -> T) -> T {
    // Without handlers a signal still ends the process, which is no reason to refuse the work.
    let last_signal = unix::watch().unwrap_or_default();
    let result = work();
    // Ctrl-C ends a whole pipeline, so the work may run out of input before the watcher wakes.
    if let Ok(signal @ 1..) = i32::try_from(last_signal.load(Ordering::SeqCst)) {
        unix::respond_to(signal);
    }
    result
}

#[cfg(not(unix))]
pub fn with_signals_handled<T>(work: impl FnOnce() -> T) -> T {
    const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();
    _ = ctrlc::set_handler(|| {
        if HAS_PROMPT.load(Ordering::Relaxed) {
            INTERRUPTED.store(true, Ordering::Relaxed);
        } else {
            crate::files::remove_temporaries_and(|| std::process::exit(STATUS_CONTROL_C_EXIT));
        }
    });
    work()
}

#[cfg(unix)]
mod unix {
    use super::HAS_PROMPT;
    use crate::files;
    use crate::shell::keyboard::Keyboard;
    use crate::sources::store;
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::{flag, low_level};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    /// A thread of its own responds, whatever the command is waiting for. Gives the last signal that came.
    pub fn watch() -> std::io::Result<Arc<AtomicUsize>> {
        let mut signals = Signals::new(std::iter::empty::<i32>())?;
        let handle = signals.handle();
        std::thread::Builder::new().spawn(move || signals.forever().for_each(respond_to))?;
        let last_signal = Arc::default();
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            if !is_ignored(signal) {
                handle.add_signal(signal)?;
                flag::register_usize(signal, Arc::clone(&last_signal), signal as usize)?;
            }
        }
        Ok(last_signal)
    }

    pub fn respond_to(signal: i32) {
        let stops_only_the_command = signal == SIGINT && HAS_PROMPT.load(Ordering::Relaxed);
        if !stops_only_the_command {
            Keyboard::release();
            store::empty_all_logs();
            files::remove_temporaries_and(|| _ = low_level::emulate_default_handler(signal));
        }
    }

    /// `nohup`, and `&` in a script, start a process with a signal ignored. It must stay so.
    fn is_ignored(signal: i32) -> bool {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
            Some(mask) => mask & (1 << (signal - 1)) != 0,
            // Where the system does not tell, `nohup` must still work.
            None => signal == SIGHUP,
        }
    }
}
