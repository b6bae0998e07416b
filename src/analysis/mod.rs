//! Facts, spectra, the best ω, studies and explanations.

mod analyst;
mod arnoldi;
mod audit;
pub mod auto;
mod closed_form;
mod conditioning;
pub mod cost_study;
mod eigenvector;
mod facts;
pub mod grid_study;
mod inspection;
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
pub mod why;
mod young;

#[cfg(test)]
mod tests;

pub use analyst::{AnalysisError, Analyst};
pub use conditioning::{Conditioning, Definiteness};
pub use facts::{Dominance, Facts};
pub use inspection::{Disc, Inspection, discs};
pub use memo::Memo;
pub use omega::{MeasuredCurve, OmegaCurve};
pub use spectrum::{Source, Spectrum, Subject};
