//! How a run ended.

use crate::diagnostics::Diagnostic;
use serde::Serialize;

/// How a solver's run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The stop rule holds on the true residual b − Ax, or that is as small as rounding allows.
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

impl Status {
    /// For a sentence; files and JSON have the name that `Display` gives.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::MaxIterations => "reached the limit",
            Self::Diverged => "diverged",
            Self::Stagnated => "stalled",
            Self::Breakdown => "broke down",
            Self::NotApplicable => "does not apply",
        }
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// The cause and what to try. A converged run has one only as a note or a warning.
    pub message: Option<String>,
    /// Why x should be distrusted, although the run has converged. The message starts with it.
    pub doubt: Option<Diagnostic>,
    /// Whether x is as good as rounding allows, although the residual has not reached the tolerance.
    pub is_rounding_limited: bool,
    /// How far rounding may have moved x, as a share of its size, where the method can tell.
    pub uncertainty: Option<f64>,
}

impl Outcome {
    pub const CONVERGED: Self =
        Self { status: Status::Converged, message: None, doubt: None, is_rounding_limited: false, uncertainty: None };

    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: Some(message.into()), ..Self::CONVERGED }
    }

    /// The same with a warning in front of its message.
    pub fn doubted(self, doubt: Diagnostic) -> Self {
        let rest = self.message.map_or(String::new(), |rest| format!(" {rest}"));
        Self { message: Some(format!("{doubt}{rest}")), doubt: Some(doubt), ..self }
    }

    /// Whether no other solver could do better.
    pub fn is_final(&self) -> bool {
        self.status == Status::Converged || self.is_rounding_limited
    }
}
