//! How a run ended.

use serde::Serialize;

/// How a solver's run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The stop rule holds. A residual rule is confirmed on the true residual b − Ax.
    Converged,
    /// The iteration limit came first.
    MaxIterations,
    /// The residual grows without bound.
    Diverged,
    /// The true residual has stopped falling.
    Stagnated,
    /// A pivot or an inner product vanished. The last finite iterate is kept.
    Breakdown,
    /// A condition of the method fails.
    NotApplicable,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// The cause and what to try. A converged run has one only as a warning.
    pub message: Option<String>,
}

impl Outcome {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: Some(message.into()) }
    }
}
