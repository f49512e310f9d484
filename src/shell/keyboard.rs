//! Single keys, read without an echo and without waiting for Enter.

pub use system::Keyboard;

#[derive(Clone, Copy)]
pub enum Key {
    Next,
    Quit,
    Interrupt,
}

impl Key {
    fn of(c: char) -> Option<Self> {
        const CTRL_C: char = '\x03';
        const CTRL_D: char = '\x04';
        match c {
            '\r' | '\n' | ' ' => Some(Self::Next),
            'q' | 'Q' | CTRL_D => Some(Self::Quit),
            CTRL_C => Some(Self::Interrupt),
            _ => None,
        }
    }
}

#[cfg(unix)]
mod system {
    use super::Key;
    use rustix::io::retry_on_intr;
    use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex, Termios};
    use std::io::{self, stdin};
    use std::sync::{Mutex, PoisonError};

    /// The mode to go back to. The thread that responds to signals needs it too.
    static USUAL_MODE: Mutex<Option<Termios>> = Mutex::new(None);

    /// The terminal gives single keys for as long as this lives.
    pub struct Keyboard(());

    impl Keyboard {
        /// A job in the background would be suspended for reading a key.
        pub fn is_ours() -> bool {
            termios::tcgetpgrp(stdin()).ok().is_none_or(|foreground| foreground == rustix::process::getpgrp())
        }

        pub fn take() -> io::Result<Self> {
            let mut usual = USUAL_MODE.lock().unwrap_or_else(PoisonError::into_inner);
            let mut mode = termios::tcgetattr(stdin())?;
            *usual = Some(mode.clone());
            mode.local_modes -= LocalModes::ICANON | LocalModes::ECHO | LocalModes::ISIG;
            mode.special_codes[SpecialCodeIndex::VMIN] = 1;
            mode.special_codes[SpecialCodeIndex::VTIME] = 0;
            termios::tcsetattr(stdin(), OptionalActions::Now, &mode)?;
            Ok(Self(()))
        }

        /// Reads a byte at a time, so that what is typed ahead is left for the prompt.
        pub fn read(&self) -> io::Result<Key> {
            let mut byte = [0];
            while retry_on_intr(|| rustix::io::read(stdin(), &mut byte))? > 0 {
                if let Some(key) = Key::of(char::from(byte[0])) {
                    return Ok(key);
                }
            }
            Err(io::ErrorKind::UnexpectedEof.into())
        }

        /// Puts the terminal back into its usual mode, if it is not in it.
        pub fn release() {
            if let Some(mode) = USUAL_MODE.lock().unwrap_or_else(PoisonError::into_inner).take() {
                // This fails only if the terminal is gone.
                _ = termios::tcsetattr(stdin(), OptionalActions::Now, &mode);
            }
        }
    }

    impl Drop for Keyboard {
        fn drop(&mut self) {
            Self::release();
        }
    }
}

#[cfg(not(unix))]
mod system {
    use super::Key;
    use std::io;

    pub struct Keyboard(console::Term);

    impl Keyboard {
        pub fn is_ours() -> bool {
            true
        }

        pub fn take() -> io::Result<Self> {
            Ok(Self(console::Term::stdout()))
        }

        pub fn read(&self) -> io::Result<Key> {
            loop {
                let key = match self.0.read_key_raw()? {
                    console::Key::Enter => Some(Key::Next),
                    console::Key::CtrlC => Some(Key::Interrupt),
                    console::Key::Char(c) => Key::of(c),
                    _ => None,
                };
                if let Some(key) = key {
                    return Ok(key);
                }
            }
        }
    }
}
