//! Where a problem lives: grids and shapes. Nothing here knows of equations or solvers.

pub mod grid;
