//! Operators, vector kernels and factorisations.

mod accuracy;
pub mod banded;
pub mod csr;
pub mod dense;
pub mod equations;
pub mod exact;
pub mod factor;
pub mod fill;
mod francis;
mod gatherer;
pub mod grid_matrix;
pub mod limits;
pub mod mass;
pub mod nonlinear;
pub mod null_space;
pub mod operator;
pub mod parallel;
mod red_black;
pub mod reorder;
pub mod scaling;
mod simd;
pub mod sines;
mod sliced;
mod sparse_sweep;
pub mod star_kernels;
pub mod stencil;
mod stencil_facts;
mod stencil_kernels;
pub mod structure;
pub mod vector;

#[cfg(test)]
mod francis_tests;
#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod sines_tests;
#[cfg(test)]
mod tests;

pub use csr::{Csr, Entry};
pub use equations::Equations;
pub use gatherer::Gatherer;
pub use operator::{Direction, Operator};
pub use simd::prefetch;
pub use structure::Dominance;
pub use vector::Norms;
