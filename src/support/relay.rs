//! Makes things on a second thread while this one uses them.

use crate::support::control::{Control, Monitor, PATIENCE, Stop};
use crate::support::error::{Error, Result};
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};

/// Stands for the user on the second thread.
#[derive(Default)]
struct Relay {
    is_stopped: AtomicBool,
    /// The maker's latest message, until it has been passed on.
    progress: Mutex<Option<String>>,
}

impl Monitor for Arc<Relay> {
    fn interrupted(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    fn progress(&self, describe: &dyn Fn() -> String) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.get_or_insert_with(describe);
        }
    }
}

/// `make` gets a way to hand things over, and stays at most two of them ahead of `take`.
/// A failure of `take` ends both, and comes before one of `make`.
pub fn relay<T: Send, R: Send>(
    control: &Control,
    make: impl FnOnce(&mut dyn FnMut(T) -> Result<()>, &Control) -> Result<R> + Send,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<R> {
    let (relay, (sender, receiver)) = (Arc::new(Relay::default()), mpsc::sync_channel(1));
    let monitor = relay.clone();
    let make = move || {
        let mut give = |made| sender.send(made).map_err(|_| Stop::Interrupted.into());
        make(&mut give, &Control::watched_by(Rc::new(monitor)))
    };
    let mut take_all = |receiver: mpsc::Receiver<T>| loop {
        control.check()?;
        if let Some(message) = relay.progress.lock().ok().and_then(|mut progress| progress.take()) {
            control.progress(|| message.clone());
        }
        match receiver.recv_timeout(PATIENCE) {
            Ok(made) => control.quietly(|| take(made))?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    };
    std::thread::scope(|scope| {
        let maker = std::thread::Builder::new().spawn_scoped(scope, make);
        let maker = maker.map_err(|cause| Error::new(format!("cannot start a thread: {cause}")))?;
        let taken: Result<()> = take_all(receiver);
        relay.is_stopped.store(true, Relaxed);
        let made = maker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        taken.and(made)
    })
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
    fn only_the_progress_of_the_maker_is_shown() {
        let shown = Rc::new(RefCell::new(Vec::new()));
        let control = Control::watched_by(shown.clone());
        let make = |give: &mut dyn FnMut(()) -> Result<()>, own: &Control| {
            own.progress(|| "the whole".to_owned());
            give(())
        };
        let take = |()| {
            control.progress(|| "a part".to_owned());
            Ok(())
        };
        relay(&control, make, take).unwrap();
        assert_eq!(*shown.borrow(), ["the whole"]);
    }

    #[test]
    fn all_that_was_made_is_taken_until_either_side_fails() {
        let run = |made: u32, wanted: u32| {
            let mut taken = Vec::new();
            let make = |give: &mut dyn FnMut(u32) -> Result<()>, _: &Control| {
                (0..made).try_for_each(give).and(Err::<(), _>(Error::new("no more")))
            };
            let ended = relay(&Control::default(), make, |number| {
                taken.push(number);
                if number < wanted { Ok(()) } else { Err(Error::new("enough")) }
            });
            (taken, ended.unwrap_err().message)
        };
        assert_eq!(run(3, 9), (vec![0, 1, 2], "no more".to_owned()));
        assert_eq!(run(u32::MAX, 1), (vec![0, 1], "enough".to_owned()));
    }
}
