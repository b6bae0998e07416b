//! The M of M·dx/dt = r, and of Ax = λMx. A row of zeros belongs to a condition, which has no rate of its own.

use super::{Csr, Equations, vector};

#[derive(Debug, Clone)]
pub enum Mass {
    Diagonal(Vec<f64>),
    Sparse(Csr),
}

/// A state at a time.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub time: f64,
    pub x: &'a [f64],
}

/// The stored quantity s of ds(x, t)/dt = r, where that is no constant matrix times x.
pub trait Storage: Send + Sync {
    /// ∂s/∂x
    fn mass(&self, at: Moment) -> Mass;

    /// Of s.
    fn change(&self, from: Moment, to: Moment) -> Vec<f64>;
}

impl From<Csr> for Mass {
    fn from(matrix: Csr) -> Self {
        if matrix.band().width() == 0 { Self::Diagonal(matrix.diagonal()) } else { Self::Sparse(matrix) }
    }
}

impl Mass {
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        match self {
            Self::Diagonal(diagonal) => vector::product(diagonal, x),
            Self::Sparse(matrix) => vector::tabulate(x.len(), |row| matrix.row_dot(row, x)),
        }
    }

    pub fn csr(&self) -> Csr {
        match self {
            Self::Diagonal(diagonal) => {
                Csr::from_rows(diagonal.len(), diagonal.len(), |row, entries| entries.push(row, diagonal[row]))
            }
            Self::Sparse(matrix) => matrix.clone(),
        }
    }

    pub fn is_condition(&self, row: usize) -> bool {
        match self {
            Self::Diagonal(diagonal) => diagonal[row] == 0.0,
            Self::Sparse(matrix) => matrix.span(row).is_empty(),
        }
    }

    /// The diagonal, if that is all of it and has no zero.
    pub fn invertible_diagonal(&self) -> Option<&[f64]> {
        let Self::Diagonal(diagonal) = self else { return None };
        diagonal.iter().all(|&entry| entry != 0.0).then_some(diagonal)
    }

    pub fn norm(&self) -> f64 {
        match self {
            Self::Diagonal(diagonal) => vector::norms(diagonal).max,
            Self::Sparse(matrix) => {
                (0..matrix.rows()).map(|row| matrix.row(row).map(|entry| entry.1.abs()).sum()).fold(0.0, f64::max)
            }
        }
    }
}

impl Equations {
    /// The linear system with A + `factor`·M for A.
    pub fn plus_mass(&self, factor: f64, mass: &Mass) -> Self {
        match mass {
            Mass::Diagonal(diagonal) => {
                self.plus_diagonal(&vector::tabulate(diagonal.len(), |row| factor * diagonal[row]))
            }
            Mass::Sparse(matrix) => {
                Self::linear(self.a.csr().plus(&matrix.mapped(|_, _, value| factor * value)), self.b.to_vec())
            }
        }
    }

    /// The linear system with `factor`·M for A, apart from the conditions, which keep their rows.
    pub fn mass_with_conditions(&self, factor: f64, mass: &Mass) -> Self {
        let conditions = self.a.csr().mapped(|row, _, value| if mass.is_condition(row) { value } else { 0.0 });
        Self::linear(conditions.plus(&mass.csr().mapped(|_, _, value| factor * value)), self.b.to_vec())
    }
}
