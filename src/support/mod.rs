//! What every layer needs: errors, limits, cancellation, memory checks, bit sets, and spreading work over threads.

mod bits;
mod control;
mod error;
pub mod limits;
pub mod memory;
pub mod pipeline;

pub use bits::Bits;
pub use control::{Control, Monitor, PATIENCE, Stop, unless_timed_out, with_deep_stack};
pub use error::{Error, ErrorKind, Result, closest, counted, enumerated, excerpt, grouped};
