//! The matrix behind a solver's iteration, and its eigenvalues.

pub mod closed_form;
pub mod eigenvalues;
pub mod eigenvector;
pub mod error_modes;
pub mod handwork;
pub mod non_normal;
pub mod outermost;
pub mod ritz;
pub mod similarity;
pub mod spectrum;
pub mod splitting;
