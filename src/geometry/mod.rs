//! Where a problem lives: grids and shapes. Nothing here knows of equations or solvers.

pub mod body;
pub mod cubature;
pub mod cut_cells;
pub mod grid;
pub mod nodal;
pub mod placed;
pub mod roughness;
pub mod shapes;
pub mod strokes;
