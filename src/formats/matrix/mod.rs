//! The formats that numerical programs save matrices in.

pub mod binary;
pub mod fortran;
pub mod harwell_boeing;
pub mod matlab;
pub mod matlab_v4;
pub mod matrix_market;
pub mod named;
pub mod numpy;
pub mod octave;
pub mod petsc;
pub mod symmetry;
