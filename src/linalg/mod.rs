//! Operators, vector kernels and factorisations, and the few basics that every layer above shares.

mod accuracy;
pub mod banded;
pub mod csr;
pub mod dense;
pub mod equations;
pub mod factor;
pub mod fill;
pub mod limits;
pub mod null_space;
pub mod operator;
mod pack;
pub mod parallel;
pub mod readable;
pub mod reorder;
pub mod scaling;
mod sliced;
mod sparse_sweep;
pub mod stencil;
mod stencil_kernels;
pub mod structure;
pub mod task;
pub mod vector;

#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod tests;

pub use csr::{Csr, Entry};
pub use equations::Equations;
pub use operator::{Direction, Operator};
pub use task::{Cancelled, Task};
pub use vector::Norms;
