//! Facts, spectra, the best ω, studies and explanations.

mod analyst;
mod arnoldi;
mod audit;
mod closed_form;
mod conditioning;
pub mod cost_study;
mod curves;
mod eigenvalues;
mod eigenvector;
mod error;
mod facts;
pub mod grid_study;
mod inspection;
mod laws;
mod memo;
pub mod modes;
pub mod non_normal;
mod omega;
pub mod race;
mod reference;
mod ritz;
mod similarity;
mod spectrum;
mod splitting;
mod study_verdict;
mod tight;
mod tuning;
pub mod why;
mod young;

#[cfg(test)]
mod tests;

pub use analyst::Analyst;
pub use curves::{MeasuredCurve, OmegaCurve};
pub use error::AnalysisError;
pub use facts::{Conditioning, Definiteness, Facts};
pub use inspection::{Disc, Inspection, discs};
pub use memo::Memo;
pub use spectrum::{Derivation, Spectrum, Subject};
