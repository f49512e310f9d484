//! What every layer needs: errors, limits, cancellation, memory checks, bit sets and the pipeline between two threads.

pub mod bits;
pub mod control;
pub mod error;
pub mod limits;
pub mod memory;
pub mod pipeline;
