//! What one pass over the entries of a matrix of any shape tells.

use crate::linalg::structure::Structure;
use crate::linalg::{Csr, Operator, vector};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dominance {
    Strict,
    Weak,
    None,
}

impl Dominance {
    /// By rows.
    pub fn of(a: &Operator) -> Self {
        match a.structure() {
            Structure { first_undominated_row: Some(_), .. } => Self::None,
            found if found.strictly_dominant_rows == a.size() => Self::Strict,
            _ => Self::Weak,
        }
    }
}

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
        let (mut column_sums, mut values) = (vec![0.0; cols], Vec::new());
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
