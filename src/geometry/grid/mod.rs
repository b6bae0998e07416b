//! Structured grids in one to three dimensions: where the nodes lie, the cells around them, and their numbering.
//! Nothing here knows of formulas, physics or solvers.

mod axis;
mod cells;
mod coordinates;
mod directions;
mod field;
mod sampling;
mod unknowns;
mod weights;

#[cfg(test)]
pub mod tests;

pub use axis::Axis;
pub use cells::{Extent, Grid, Node, middle};
pub use coordinates::Coordinates;
pub use coordinates::Position;
pub use directions::{Dimension, Edge, End};
pub use field::{Field, Lattice};
pub use unknowns::{Ordering, Unknowns};
pub use weights::{MOST_WEIGHTS, difference_weights};
