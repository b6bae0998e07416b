//! Why a file could not be read.

use super::Hints;
use crate::linalg::Csr;
use crate::linalg::limits::Exceeded;
use crate::support::readable::significant;
use crate::support::task::Cancelled;
use clap::ValueEnum;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FormatError {
    #[error("{}{cause}", line.map_or(String::new(), |line| format!("line {line}: ")))]
    Invalid { line: Option<usize>, cause: String },
    #[error("{0}")]
    Ambiguous(Ambiguity),
    #[error("no such file")]
    Missing,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

impl FormatError {
    pub fn new(cause: impl ToString) -> Self {
        Self::Invalid { line: None, cause: cause.to_string() }
    }

    pub(super) fn complex() -> Self {
        Self::new("the matrix is complex, and relaxlab solves real systems only")
    }

    pub fn at(line: usize, cause: impl ToString) -> Self {
        Self::Invalid { line: Some(line), cause: cause.to_string() }
    }

    /// Names the part of a container in which the fault lies.
    pub(super) fn inside(self, part: &str) -> Self {
        if matches!(self, Self::Invalid { .. }) { Self::new(format!("{part}: {self}")) } else { self }
    }
}

impl From<Exceeded> for FormatError {
    fn from(limit: Exceeded) -> Self {
        Self::new(limit)
    }
}

impl From<std::io::Error> for FormatError {
    fn from(error: std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::NotFound { Self::Missing } else { Self::new(error) }
    }
}

/// A choice that only the user can make.
#[derive(Debug, Clone, PartialEq)]
pub struct Ambiguity {
    pub prompt: String,
    pub readings: Vec<Reading>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    /// The hints that select this reading.
    pub hints: Hints,
    pub description: String,
    /// The top left corner of the matrix that it gives.
    pub preview: String,
}

impl Reading {
    pub(super) fn new(hints: Hints, what: &str, matrix: Option<&Csr>) -> Self {
        let shape = matrix.map_or(String::new(), |a| format!(", {} × {}", a.rows(), a.cols()));
        let corner = |a: &Csr| {
            let row = |i| {
                (0..a.cols().min(5))
                    .map(|j| format!("{:>9}", significant(a.get(i, j), 5)))
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            (0..a.rows().min(4)).map(row).collect::<Vec<_>>().join("\n")
        };
        Self { hints, description: format!("{what}{shape}"), preview: matrix.map(corner).unwrap_or_default() }
    }

    fn flags(&self) -> String {
        fn flag(name: &str, value: Option<impl ValueEnum>) -> Option<String> {
            Some(format!("--{name} {}", value?.to_possible_value()?.get_name()))
        }
        let Hints { layout, decimal, variable } = &self.hints;
        let flags = [
            flag("layout", *layout),
            flag("decimal", *decimal),
            variable.as_ref().map(|name| format!("--variable {name}")),
        ];
        flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

impl std::fmt::Display for Ambiguity {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} Decide with a flag, or with the key of that name beside `file`:", self.prompt)?;
        self.readings.iter().try_for_each(|reading| write!(f, "\n  {:<22} {}", reading.flags(), reading.description))
    }
}
