//! Matrices that are stored by their nonzero entries.

pub mod accumulator;
pub mod csr;
pub mod reorder;
pub mod sliced;
pub mod sweep;
