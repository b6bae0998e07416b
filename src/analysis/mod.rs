//! Facts, spectra, the best ω, studies and explanations.

mod analyst;
mod audit;
pub mod error;
pub mod explain;
pub mod iteration;
pub mod matrix;
mod omega;
pub mod race;
mod reference;
pub mod reference_solution;

#[cfg(test)]
mod tests;

pub use analyst::Analyst;
pub use error::AnalysisError;
pub use iteration::spectrum::{Derivation, Spectrum, Subject};
pub use matrix::facts::{Conditioning, Definiteness, Facts};
pub use matrix::inspection::{Disc, Inspection, discs};
pub use omega::curves::{MeasuredCurve, OmegaCurve};
pub use reference_solution::ReferenceSolution;
