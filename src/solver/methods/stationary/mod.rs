//! Methods that repeat one sweep, and their accelerations.

pub mod chebyshev;
pub mod extrapolated;
pub mod jacobi;
pub mod nonlinear;
pub mod richardson;
pub mod sor;
pub mod splitting;
