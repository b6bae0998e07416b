//! Eigenvalues of large linear maps.

pub mod arnoldi;
pub mod lanczos;
pub mod tridiagonal;
