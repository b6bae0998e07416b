//! Gaussian elimination with partial pivoting inside a band, in single or double precision.

use super::cost::{FactorCost, FactorError};
use crate::linalg::limits::check_solver_bytes;
use crate::linalg::simd::vectorised;
use crate::linalg::sparse::csr::{Band, Csr};
use crate::support::task::Task;
use std::ops::{Mul, Range, SubAssign};

/// The precision that factors are kept in.
pub trait Precision: Copy + Default + Send + Sync + Into<f64> + Mul<Output = Self> + SubAssign {
    fn rounded(value: f64) -> Self;

    /// `value` with only this precision's digits, but without its narrow range.
    fn shortened(value: f64) -> f64;
}

impl Precision for f64 {
    fn rounded(value: f64) -> Self {
        value
    }

    fn shortened(value: f64) -> f64 {
        value
    }
}

impl Precision for f32 {
    fn rounded(value: f64) -> Self {
        value as f32
    }

    fn shortened(value: f64) -> f64 {
        const DROPPED: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
        if value.is_finite() {
            f64::from_bits((value.to_bits() + (1 << (DROPPED - 1))) >> DROPPED << DROPPED)
        } else {
            value
        }
    }
}

pub struct BandedLu<T> {
    lower: usize,
    /// How far U reaches. Row swaps can push it past A's upper bandwidth by up to `lower`.
    upper: usize,
    /// Slots in a row; row i starts at column i − `lower`.
    width: usize,
    values: Vec<T>,
    pivot_rows: Vec<u32>,
    flops: f64,
}

impl<T: Precision> BandedLu<T> {
    /// Refuses a band that will not fit, and otherwise gives the slots in a row.
    pub fn check_fits(size: usize, band: Band) -> Result<usize, FactorError> {
        let width = band.lower + 1 + (band.lower + band.upper).min(size - 1);
        check_solver_bytes(size as f64 * width as f64 * size_of::<T>() as f64)?;
        Ok(width)
    }

    pub fn new(a: &Csr, task: &Task) -> Result<Self, FactorError> {
        let n = a.rows();
        let band = a.band();
        let width = Self::check_fits(n, band)?;
        let values = vec![T::default(); n * width];
        let mut lu = Self { lower: band.lower, upper: band.upper, width, values, pivot_rows: vec![0; n], flops: 0.0 };
        for entry in a.entries() {
            let slot = lu.slot(entry.row as usize, entry.col as usize);
            lu.values[slot] = T::rounded(entry.value);
        }
        let mut last_col = 0;
        for k in 0..n {
            if k % 64 == 0 {
                task.advance(k, n)?;
            }
            let below = k + 1..n.min(k + band.lower + 1);
            let size = |i: usize| lu.at(i, k).abs();
            let pivot_row = below.clone().fold(k, |best, i| if size(i) > size(best) { i } else { best });
            if size(pivot_row) == 0.0 {
                return Err(FactorError::Singular { column: Some(k) });
            }
            last_col = last_col.max(pivot_row + band.upper).min(n - 1);
            lu.upper = lu.upper.max(last_col - k);
            lu.pivot_rows[k] = pivot_row as u32;
            if pivot_row != k {
                for j in k..=last_col {
                    let here = lu.slot(k, j);
                    let there = lu.slot(pivot_row, j);
                    lu.values.swap(here, there);
                }
            }
            lu.eliminate(k, below, last_col - k);
        }
        Ok(lu)
    }

    /// Clears column `k` in the rows `below`, leaving the multipliers in its place.
    fn eliminate(&mut self, k: usize, below: Range<usize>, reach: usize) {
        self.flops += 2.0 * (below.len() * (reach + 1)) as f64;
        vectorised!(|_unit| {
            let pivot_slot = self.slot(k, k);
            let pivot = self.at(k, k);
            for i in below {
                let slot = self.slot(i, k);
                let (above, row) = self.values.split_at_mut(slot);
                if row[0].into() != 0.0 {
                    let multiplier = T::rounded(row[0].into() / pivot);
                    row[0] = multiplier;
                    for (entry, &u) in row[1..=reach].iter_mut().zip(&above[pivot_slot + 1..]) {
                        *entry -= multiplier * u;
                    }
                }
            }
        })
    }

    #[inline(always)]
    fn slot(&self, row: usize, col: usize) -> usize {
        row * self.width + self.lower + col - row
    }

    #[inline(always)]
    fn at(&self, row: usize, col: usize) -> f64 {
        self.values[self.slot(row, col)].into()
    }

    /// Solves in place with the diagonal block that starts at row `first` and is as long as `x`.
    pub fn solve(&self, first: usize, x: &mut [f64]) {
        let n = x.len();
        for k in 0..n {
            x.swap(k, self.pivot_rows[first + k] as usize - first);
            for i in k + 1..n.min(k + self.lower + 1) {
                x[i] = T::shortened(x[i] - T::shortened(self.at(first + i, first + k) * x[k]));
            }
        }
        for k in (0..n).rev() {
            let row = &self.values[self.slot(first + k, first + k)..][..=self.upper.min(n - 1 - k)];
            let known: f64 = row[1..].iter().zip(&x[k + 1..]).map(|(&u, x)| u.into() * x).sum();
            x[k] = T::shortened((x[k] - known) / row[0].into());
        }
    }

    pub fn cost(&self) -> FactorCost {
        FactorCost {
            entries: self.values.iter().filter(|&&value| value.into() != 0.0).count(),
            is_bound: false,
            bytes: size_of_val(&self.values[..]) as f64,
            flops: self.flops,
        }
    }
}
