//! Problem descriptions and their assembly into a [`System`].

mod assembly;
mod balance;
mod between;
mod corners;
mod description;
mod diffusion;
mod error;
mod files;
mod fitted;
mod floating;
mod geometry;
mod jumps;
mod keys;
mod lowering;
mod materials;
mod matrix;
mod mesh;
mod model;
mod paint;
mod parameters;
mod probes;
mod regions;
mod scheme;
mod sides;
mod system;
mod terms;
mod values;
mod vectors;

#[cfg(test)]
mod geometry_tests;
#[cfg(test)]
mod probe_tests;
#[cfg(test)]
mod scheme_tests;
#[cfg(test)]
mod tests;

pub use description::{Bvp, MatrixProblem, Plate, Problem, Reorder, Scheme, Terms};
pub use diffusion::Diffusion;
pub use error::{Fault, Place, ProblemError};
pub use files::FileCache;
pub use geometry::{CoordinateSystem, Domain, Span};
pub use mesh::{Held, Mesh};
pub use paint::{Slice, Stroke, Tool};
pub use parameters::{Parameter, Parameters, bindings};
pub use probes::Probed;
pub use regions::{Boundary, PlacedShape, Region, Whereabouts};
pub use sides::Side;
pub use system::System;
pub use values::Values;
pub use vectors::{Guess, Rhs, Shared, Start};
