//! Factorisations and other direct solves.

pub mod banded;
pub mod cost;
pub mod factor;
pub mod fill;
pub mod fractions;
pub mod sines;
#[cfg(test)]
mod sines_tests;
