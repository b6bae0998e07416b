//! What a factorisation costs, and why one fails.

use crate::linalg::limits::Exceeded;
use crate::support::task::Cancelled;

#[derive(Debug, Clone, Copy)]
pub struct FactorCost {
    /// Nonzeros in the factors.
    pub entries: usize,
    /// Whether `entries` is an upper bound rather than a count.
    pub is_bound: bool,
    pub bytes: f64,
    pub flops: f64,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FactorError {
    #[error("the matrix is singular{}", column.map_or(" to working precision".into(), |k| format!(": elimination finds no pivot in column {}", k + 1)))]
    Singular { column: Option<usize> },
    #[error("the factors are too large: {0}")]
    TooLarge(#[from] Exceeded),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
