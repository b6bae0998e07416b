//! Problem descriptions and their assembly into a [`System`].

mod assembly;
mod balance;
mod description;
mod error;
mod files;
mod floating;
mod jumps;
mod matrix;
mod mesh;
mod paint;
mod scheme;
mod system;
mod terms;
mod vectors;

#[cfg(test)]
mod tests;

pub use description::{
    Bvp, Edge, MatrixProblem, Ordering, Parameter, Parameters, Plate, Problem, Region, Reorder, Scheme, Side, Terms,
};
pub use error::{Fault, Place, ProblemError};
pub use files::FileCache;
pub use mesh::{Field, Held, Lattice, Mesh};
pub use paint::{Stroke, Tool};
pub use system::System;
pub use vectors::{Guess, Rhs, Shared, Start};
