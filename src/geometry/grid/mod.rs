//! Structured grids in one to three dimensions: where the nodes lie, the cells around them, and their numbering.
//! Nothing here knows of formulas, physics or solvers.

mod averaging;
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

pub use averaging::{Extent, Piecewise, middle};
pub use axis::Axis;
pub use cells::{Face, Grid, Node, Position};
pub use coordinates::Coordinates;
pub use directions::{Dimension, Edge, End};
pub use field::{Field, Lattice};
pub use unknowns::{Ordering, Unknowns};
pub use weights::{MOST_WEIGHTS, difference_weights};
