//! A problem as its file describes it: keys and texts, with no meaning given to them yet.

mod by_unknown;
mod definitions;
mod diffusion;
mod domain;
mod editing;
mod error;
mod files;
mod grid;
pub mod heat_form;
pub mod keys;
pub mod matrix;
mod number;
mod parameters;
pub mod shared;

mod problem;
mod regions;
mod sides;
mod sketch;
mod transcription;
mod uses;
mod vectors;

pub use by_unknown::ByUnknown;
pub use definitions::Definitions;
pub use diffusion::Diffusion;
pub use domain::{CoordinateSystem, Domain, Span};
pub use editing::Terms;
pub use error::{Fault, Place, ProblemError, Result};
pub use files::FileCache;
pub use heat_form::HeatForm;
pub use number::Number;
pub use parameters::{Parameter, Parameters, bindings};
pub use problem::{Bvp, MatrixProblem, Plate, Problem, Reorder, Scheme};
pub use regions::{Boundary, NamedEdge, Region, Whereabouts};
pub use shared::Shared;
pub use sides::{Cooling, Exchange, Radiation, Side};
pub use sketch::Sketch;
pub use vectors::{Guess, Rhs, RightSide, Start, fitted};

/// The name of the time in formulas.
pub const TIME: &str = "t";

/// What is asked of a problem.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Question {
    #[default]
    Steady,
    InTime,
    Modes {
        /// What a typed equation calls the eigenvalue. Without one, the modes are those of small changes in time.
        name: Option<String>,
    },
}
