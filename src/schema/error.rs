//! Why a problem cannot be assembled, and where.

use crate::formats::{Ambiguity, FormatError};
use crate::formula::{Formula, FormulaError};
use crate::geometry::grid::Edge;
use crate::support::choice::Choice;
use crate::support::task::Cancelled;
use std::path::{Path, PathBuf};

/// The part of an experiment that a fault belongs to. The window shows the message there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    Grid,
    Diffusion,
    Convection,
    Reaction,
    Source,
    Capacity,
    Equation(usize),
    Condition(usize),
    /// All of them together.
    Conditions,
    Modes,
    Time,
    Initial,

    Exact,
    Side(Edge),
    Region(usize),
    Edge(usize),
    Definition(usize),
    Brush,
    Matrix,
    Rhs,
    Start,
    Parameters,
    Probe,
    /// No single key is at fault.
    Whole,
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Side(edge) => write!(f, "{} side", edge.label().to_lowercase()),
            Self::Region(index) => write!(f, "region {}", index + 1),
            Self::Edge(index) => write!(f, "edge {}", index + 1),
            Self::Definition(index) => write!(f, "definition {}", index + 1),
            Self::Equation(0) => write!(f, "equation"),
            Self::Equation(index) => write!(f, "equation {}", index + 1),
            Self::Condition(index) => write!(f, "condition {}", index + 1),
            Self::Initial => write!(f, "initial state"),
            Self::Whole => write!(f, "problem"),
            other => write!(f, "{}", format!("{other:?}").to_lowercase()),
        }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Invalid(String),
    /// It would be mended by making `name` a parameter.
    #[error("{cause}")]
    UnknownName { name: String, cause: String },
    #[error("{}: no such file", .0.display())]
    MissingFile(PathBuf),
    #[error("{}: {}", .0.display(), .1)]
    Ambiguous(PathBuf, Ambiguity),
    #[error("cancelled")]
    Cancelled,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{place}: {fault}")]
pub struct ProblemError {
    pub place: Place,
    pub fault: Fault,
}

pub type Result<T> = std::result::Result<T, ProblemError>;

impl Place {
    pub fn error(self, cause: impl ToString) -> ProblemError {
        ProblemError { place: self, fault: Fault::Invalid(cause.to_string()) }
    }

    pub fn in_formula(self, formula: &Formula, error: FormulaError) -> ProblemError {
        let cause = format!("{}, {error}", formula.quoted());
        let fault = match error.unknown_name {
            Some(name) => Fault::UnknownName { name, cause },
            None => Fault::Invalid(cause),
        };
        ProblemError { place: self, fault }
    }

    pub fn file_error(self, path: &Path, error: FormatError) -> ProblemError {
        let fault = match error {
            FormatError::Missing => Fault::MissingFile(path.into()),
            FormatError::Ambiguous(question) => Fault::Ambiguous(path.into(), question),
            FormatError::Cancelled(_) => Fault::Cancelled,
            FormatError::Invalid { .. } => Fault::Invalid(format!("{}: {error}", path.display())),
        };
        ProblemError { place: self, fault }
    }
}

impl From<Cancelled> for ProblemError {
    fn from(_: Cancelled) -> Self {
        Self { place: Place::Whole, fault: Fault::Cancelled }
    }
}
