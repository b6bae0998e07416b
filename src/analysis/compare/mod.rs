//! Holding runs against the best solution that can be had, and against each other.

mod audit;
pub mod race;
pub mod referee;
pub mod reference_solution;
