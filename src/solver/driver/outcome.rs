//! How a run ended.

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

/// Why a converged run's x should be distrusted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Doubt {
    /// The rule does not look at the residual, which is large.
    BlindRule,
    /// Rounding alone can move x far, whatever the solver.
    Rounding,
    /// x is far off, because a few large rows decide the residual's norm.
    UnevenRows,
    /// x is far off in the unknowns whose columns are small.
    UnevenColumns,
    /// x is far off for another reason that a small residual allows.
    Conditioning,
    /// The matrix is singular.
    NotUnique,
    /// The steps in time are unstable, ring, or pass over a pulse.
    TimeStep,
}

impl Doubt {
    /// Whether another solver or stop rule would do better.
    pub fn blames_the_run(self) -> bool {
        !matches!(self, Self::Rounding | Self::NotUnique | Self::TimeStep)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// The cause and what to try. A converged run has one only as a note or a warning.
    pub message: Option<String>,
    pub doubt: Option<Doubt>,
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
    pub fn doubted(self, doubt: Doubt, warning: &str) -> Self {
        let rest = self.message.map_or(String::new(), |rest| format!(" {rest}"));
        Self { message: Some(format!("Warning: {warning}{rest}")), doubt: Some(doubt), ..self }
    }

    /// Whether no other solver could do better.
    pub fn is_final(&self) -> bool {
        self.status == Status::Converged || self.is_rounding_limited
    }
}
