//! Eigenvalues of large linear maps.

pub mod lanczos;
