//! Small matrices of fractions, for working an iteration out as it is done by hand.

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

/// A number without rounding.
pub type Fraction = BigRational;

/// The fraction with a small denominator that `value` was rounded from, such as 1/10 or 1/3.
pub fn recognised(value: f64) -> Option<Fraction> {
    const LARGEST_DENOMINATOR: f64 = 1e5;
    const ROUNDING: f64 = 8.0 * f64::EPSILON;
    // The convergents of the continued fraction, each as numerator and denominator.
    let mut before = [1.0, 0.0];
    let mut convergent = [value.floor(), 1.0];
    let mut rest = value - value.floor();
    while convergent[1] <= LARGEST_DENOMINATOR {
        if (convergent[0] / convergent[1] - value).abs() <= ROUNDING * value.abs() {
            return Some(Fraction::from_float(convergent[0])? / Fraction::from_float(convergent[1])?);
        }
        let whole = rest.recip().floor();
        rest = rest.recip() - whole;
        let next = [0, 1].map(|part| whole * convergent[part] + before[part]);
        before = std::mem::replace(&mut convergent, next);
    }
    None
}

/// The recognised fraction, or else the float's own exact value.
pub fn fraction(value: f64) -> Fraction {
    recognised(value).or_else(|| Fraction::from_float(value)).unwrap_or_else(Fraction::zero)
}

pub fn rounded(fraction: &Fraction) -> f64 {
    fraction.to_f64().unwrap_or(f64::NAN)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Fractions {
    pub rows: Vec<Vec<Fraction>>,
}

impl Fractions {
    pub fn from_fn(rows: usize, cols: usize, at: impl Fn(usize, usize) -> Fraction) -> Self {
        Self { rows: (0..rows).map(|i| (0..cols).map(|j| at(i, j)).collect()).collect() }
    }

    pub fn column(values: &[f64]) -> Self {
        Self::from_fn(values.len(), 1, |i, _| fraction(values[i]))
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| if i == j { Fraction::one() } else { Fraction::zero() })
    }

    pub fn mapped(&self, change: impl Fn(usize, usize, &Fraction) -> Fraction) -> Self {
        Self::from_fn(self.rows.len(), self.rows[0].len(), |i, j| change(i, j, &self.rows[i][j]))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.mapped(|i, j, value| value + &other.rows[i][j])
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.mapped(|i, j, value| value - &other.rows[i][j])
    }

    pub fn times(&self, other: &Self) -> Self {
        let entry = |i: usize, j: usize| self.rows[i].iter().zip(&other.rows).map(|(value, row)| value * &row[j]).sum();
        Self::from_fn(self.rows.len(), other.rows[0].len(), entry)
    }

    /// By Gauss–Jordan elimination. `None` for a singular matrix.
    pub fn inverse(&self) -> Option<Self> {
        let size = self.rows.len();
        let beside = |(row, unit): (&Vec<Fraction>, Vec<Fraction>)| [row.clone(), unit].concat();
        let mut rows: Vec<Vec<Fraction>> = self.rows.iter().zip(Self::identity(size).rows).map(beside).collect();
        for k in 0..size {
            let found = (k..size).find(|&i| !rows[i][k].is_zero())?;
            rows.swap(k, found);
            let pivot_row: Vec<Fraction> = rows[k].iter().map(|value| value / &rows[k][k]).collect();
            for row in &mut rows {
                let multiple = row[k].clone();
                row.iter_mut().zip(&pivot_row).for_each(|(value, pivot)| *value -= &multiple * pivot);
            }
            rows[k] = pivot_row;
        }
        Some(Self { rows: rows.into_iter().map(|row| row[size..].into()).collect() })
    }
}
