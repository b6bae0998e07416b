//! Bringing a matrix's rows and columns to size 1, so that pivots and verdicts ignore units.

use super::Csr;

/// The factors are powers of two, which change no digit.
pub struct Scaling {
    pub rows: Vec<f64>,
    pub cols: Vec<f64>,
}

fn reciprocal_power_of_two(size: f64) -> f64 {
    if size.is_normal() { (-size.log2().round()).exp2() } else { 1.0 }
}

impl Scaling {
    pub fn identity(size: usize) -> Self {
        Self { rows: vec![1.0; size], cols: vec![1.0; size] }
    }

    /// Divides each row by its largest entry, and then each column.
    pub fn by_largest(a: &Csr) -> Self {
        Self::by_largest_after(a, vec![1.0; a.cols()])
    }

    fn by_largest_after(a: &Csr, first_cols: Vec<f64>) -> Self {
        let largest_in_row = |i| a.row(i).map(|(j, value)| value.abs() * first_cols[j]).fold(0.0, f64::max);
        let rows: Vec<f64> = (0..a.rows()).map(|i| reciprocal_power_of_two(largest_in_row(i))).collect();
        let mut largest_in_col = vec![0.0f64; a.cols()];
        for entry in a.entries() {
            let largest = &mut largest_in_col[entry.col as usize];
            *largest = largest.max(entry.value.abs() * rows[entry.row as usize]);
        }
        Self { rows, cols: largest_in_col.into_iter().map(reciprocal_power_of_two).collect() }
    }

    /// First evens out the geometric means of rows and columns. Where the unknowns have very different units, the
    /// largest entry of a row tells only which of them is in it, and the means do better.
    ///
    /// A. R. Curtis and J. K. Reid, "On the automatic scaling of matrices for Gaussian elimination", J. Inst. Math.
    /// Appl. 10 (1972), 118–124.
    pub fn by_means(a: &Csr) -> Self {
        const PASSES: usize = 40;
        let transposed = a.transposed();
        let log_sizes = |a: &Csr| a.values().iter().map(|value| value.abs().log2()).collect::<Vec<f64>>();
        let row_logs = log_sizes(a);
        let col_logs = log_sizes(&transposed);
        // The power of two for each row that makes its mean 1, given the columns' powers.
        let evened = |a: &Csr, logs: &[f64], across: &[f64]| -> Vec<f64> {
            let total = |i| a.span(i).map(|slot| logs[slot] + across[a.indices()[slot] as usize]).sum::<f64>();
            (0..a.rows()).map(|i| -total(i) / a.span(i).len().max(1) as f64).collect()
        };
        let mut col_powers = vec![0.0; a.cols()];
        for _ in 0..PASSES {
            let row_powers = evened(a, &row_logs, &col_powers);
            col_powers = evened(&transposed, &col_logs, &row_powers);
        }
        Self::by_largest_after(a, col_powers.into_iter().map(|power| power.round().exp2()).collect())
    }

    /// Keeps symmetry, and turns a negative definite matrix positive.
    pub fn symmetric(a: &Csr) -> Self {
        let cols: Vec<f64> = a.diagonal().iter().map(|d| reciprocal_power_of_two(d.abs().sqrt())).collect();
        let sign = a.get(0, 0).signum();
        Self { rows: cols.iter().map(|c| sign * c).collect(), cols }
    }

    /// Of a scaling [by the largest entries](Self::by_largest): whether some unknown is negligible in every equation.
    pub fn has_uneven_columns(&self) -> bool {
        const NEGLIGIBLE: f64 = 1e-3;
        self.cols.iter().any(|factor| factor * NEGLIGIBLE > 1.0)
    }

    pub fn applied(&self, a: &Csr) -> Csr {
        a.mapped(|i, j, value| value * self.rows[i] * self.cols[j])
    }
}
