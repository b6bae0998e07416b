//! Problem descriptions and their assembly into a [`System`].

mod assembly;
mod balance;
mod between;
mod by_unknown;
mod collocation;
mod corners;
mod description;
mod differences;
mod diffusion;
mod editing;
mod error;
mod fields;
mod files;
mod fitted;
mod floating;
mod geometry;
mod grid_warnings;
mod inertia;
mod initial_state;
mod inland;
mod jumps;
pub mod keys;
mod line_readings;
mod lowering;
mod materials;
mod matrix;
mod mesh;
mod model;
mod nonlinear_source;
mod paint;
mod parameters;
mod posing;
mod probes;
mod regions;
mod scheme;
mod sides;
mod signals;
mod spelled_row;
mod strokes;
mod system;
mod terms;
mod typed;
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

pub use balance::HeatBalance;
pub use by_unknown::ByUnknown;
pub use collocation::{Adapted, Attainment, Spline};
pub use description::{Bvp, MatrixProblem, Plate, Problem, Reorder, Scheme};
pub use diffusion::Diffusion;
pub use editing::Terms;
pub use error::{Fault, Place, ProblemError};
pub use files::FileCache;
pub use geometry::{CoordinateSystem, Domain, Span};
pub use inertia::TIME;
pub use mesh::{Held, Mesh};
pub use parameters::{Parameter, Parameters, bindings};
pub use posing::{ACCURACIES, Posing, Question};
pub use probes::Probed;
pub use regions::{Boundary, PlacedShape, Region, Whereabouts};
pub use sides::Side;
pub use signals::{Signals, Timetable};
pub use strokes::{Slice, Stroke, Tool};
pub use system::System;
pub use typed::{Sketch, Statement, seed_shapes};
pub use values::{ValueColumn, Values};
pub use vectors::{Guess, Rhs, Shared, Start};
