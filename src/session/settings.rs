//! What `set` changes in the shell.

use crate::syntax::ResultFormat;

/// How results are shown. The engine has the other settings.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of rows listed. `usize::MAX` for all.
    pub limit: usize,
    /// Whether tall output on a terminal stops when the screen is full.
    pub pager: bool,
    pub format: ResultFormat,
}

impl Default for Settings {
    fn default() -> Self {
        Self { limit: 20, pager: true, format: ResultFormat::Table }
    }
}
