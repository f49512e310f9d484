//! What `set` changes.

use crate::syntax::command::ResultFormat;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The number of rows listed. `usize::MAX` for all.
    pub limit: usize,
    pub timeout: Option<Duration>,
    pub ids: bool,
    /// Whether tall output on a terminal stops when the screen is full.
    pub pager: bool,
    pub format: ResultFormat,
    /// The bytes that cached answers may take. `None` if none are kept.
    pub cache: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            limit: 20,
            timeout: Some(Duration::from_secs(10)),
            ids: true,
            pager: true,
            format: ResultFormat::Table,
            cache: None,
        }
    }
}
