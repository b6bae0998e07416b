//! What can be said of a system and its solvers: facts, spectra, the best ω, verdicts and explanations.

mod analyst;
pub mod compare;
pub mod error;
pub mod explain;
pub mod iteration;
pub mod matrix;
mod omega;

#[cfg(test)]
mod tests;

pub use analyst::Analyst;
pub use compare::referee::Referee;
pub use compare::reference_solution::ReferenceSolution;
pub use error::AnalysisError;
pub use iteration::spectrum::{Derivation, Spectrum, Subject};
pub use matrix::facts::{Conditioning, Definiteness, Facts};
pub use matrix::inspection::{Disc, Inspection, discs};
pub use omega::curves::{MeasuredCurve, OmegaCurve};
