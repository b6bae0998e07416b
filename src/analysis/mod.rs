//! Facts, spectra, the best ω, studies and explanations.

mod analyst;
mod arnoldi;
mod audit;
pub mod branch;
mod closed_form;
mod conditioning;
pub mod cost_study;
mod curves;
pub mod deflation;
mod eigen_study;
pub mod eigenmodes;
mod eigenvalues;
mod eigenvector;
mod error;
pub mod evolution;
mod extrapolation;
mod facts;
mod first_look;
#[cfg(test)]
mod first_look_tests;
pub mod grid_study;
pub mod handwork;
mod inspection;
mod laws;
pub mod march;
mod measure;
mod memo;
pub mod modes;
pub mod non_normal;
mod omega;
pub mod race;
mod readings;
mod reference;
mod ritz;
pub mod scalable;
mod similarity;
mod spectrum;
mod splitting;
pub mod stability;
pub mod step_advice;
pub mod step_readings;
pub mod study_table;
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
pub use extrapolation::Limit;
pub use facts::{Conditioning, Definiteness, Facts};
pub use inspection::{Disc, Inspection, discs};
pub use memo::Memo;
pub use readings::Ladder;
pub use spectrum::{Derivation, Spectrum, Subject};
pub use tight::Tight;
