//! Problem descriptions and their assembly into a [`System`].

mod assembly;
mod balance;
mod description;
mod error;
mod files;
mod floating;
mod jumps;
mod lowering;
mod matrix;
mod mesh;
mod model;
mod paint;
mod parameters;
mod probes;
mod scheme;
mod sides;
mod system;
mod terms;
mod values;
mod vectors;

#[cfg(test)]
mod probe_tests;
#[cfg(test)]
mod scheme_tests;
#[cfg(test)]
mod tests;

pub use description::{Bvp, MatrixProblem, Plate, Problem, Region, Reorder, Scheme, Terms};
pub use error::{Fault, Place, ProblemError};
pub use files::FileCache;
pub use mesh::{Held, Mesh};
pub use paint::{Stroke, Tool};
pub use parameters::{Parameter, Parameters, bindings};
pub use probes::Probed;
pub use sides::Side;
pub use system::System;
pub use values::Values;
pub use vectors::{Guess, Rhs, Shared, Start};
