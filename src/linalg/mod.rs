//! Operators, vector kernels and factorisations.

mod accuracy;
pub mod dense;
pub mod direct;
pub mod direction;
pub mod equations;
pub mod limits;
pub mod mass;
pub mod memory;
pub mod nonlinear;
pub mod null_space;
pub mod operator;
pub mod parallel;
pub mod scaling;
mod simd;
pub mod sparse;
pub mod stencil;
pub mod structure;
pub mod vector;

#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod tests;

pub use direction::Direction;
pub use equations::Equations;
pub use operator::Operator;
pub use simd::prefetch;
pub use sparse::accumulator::Accumulator;
pub use sparse::csr::{Csr, Entry};
pub use structure::Dominance;
pub use vector::Norms;
