//! Views of what a solver does.

pub mod convergence;
pub mod eigenvalues;
pub mod error_modes;
pub mod iterates;
pub mod omega;
pub mod plane;
pub mod quantile_bands;
pub mod sweep;
