//! Why a question about a system has no answer.

use crate::linalg::dense::EigenError;
use crate::schema::{Fault, ProblemError};
use crate::solver::Refusal;
use crate::support::task::Cancelled;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalysisError {
    /// The question has no answer for this solver or system. A whole sentence.
    #[error("{0}")]
    NotApplicable(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

pub type Result<T> = std::result::Result<T, AnalysisError>;

pub fn not_applicable<T>(reason: impl Into<String>) -> Result<T> {
    Err(AnalysisError::NotApplicable(reason.into()))
}

impl From<EigenError> for AnalysisError {
    fn from(error: EigenError) -> Self {
        Self::Failed(format!("No result: {error}."))
    }
}

impl From<Refusal> for AnalysisError {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Outcome(outcome) => Self::NotApplicable(outcome.message.unwrap_or_default()),
            Refusal::Cancelled => Cancelled.into(),
        }
    }
}

impl From<ProblemError> for AnalysisError {
    fn from(error: ProblemError) -> Self {
        if error.fault == Fault::Cancelled {
            crate::support::task::Cancelled.into()
        } else {
            Self::NotApplicable(error.to_string())
        }
    }
}
