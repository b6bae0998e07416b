//! Facts about a matrix, and the one pass over its entries that finds the simplest.

use crate::analysis::Derivation;
use crate::linalg::{Csr, Operator, vector};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Facts {
    pub rows: usize,
    pub cols: usize,
    pub nonzeros: usize,
    pub frobenius_norm: f64,
    pub one_norm: f64,
    pub infinity_norm: f64,
    pub sum: f64,
}

impl Facts {
    fn gather(rows: usize, cols: usize, row: impl Fn(usize, &mut dyn FnMut(usize, f64))) -> Self {
        let mut facts =
            Self { rows, cols, nonzeros: 0, frobenius_norm: 0.0, one_norm: 0.0, infinity_norm: 0.0, sum: 0.0 };
        let mut column_sums = vec![0.0; cols];
        let mut values = Vec::new();
        for i in 0..rows {
            values.clear();
            row(i, &mut |j, value| {
                column_sums[j] += value.abs();
                values.push(value);
            });
            facts.nonzeros += values.len();
            facts.sum += values.iter().sum::<f64>();
            facts.infinity_norm = facts.infinity_norm.max(values.iter().map(|value| value.abs()).sum());
            facts.frobenius_norm = facts.frobenius_norm.hypot(vector::norm(&values));
        }
        Self { one_norm: vector::norms(&column_sums).max, ..facts }
    }

    pub fn of_matrix(a: &Csr) -> Self {
        Self::gather(a.rows(), a.cols(), |i, visit| a.row(i).for_each(|(j, value)| visit(j, value)))
    }

    pub fn of_operator(a: &Operator) -> Self {
        Self::gather(a.size(), a.size(), |i, visit| a.visit_row(i, visit))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Definiteness {
    Positive,
    Negative,
    Indefinite,
    Semidefinite,
}

impl Definiteness {
    pub fn is_definite(self) -> bool {
        matches!(self, Self::Positive | Self::Negative)
    }

    pub fn of_sign(sign: f64) -> Self {
        if sign > 0.0 { Self::Positive } else { Self::Negative }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Conditioning {
    /// `None` when A is not symmetric.
    pub definiteness: Option<Definiteness>,
    /// Infinite for a singular matrix, and `None` for one too large to estimate.
    pub number: Option<f64>,
    pub source: Derivation,
}
