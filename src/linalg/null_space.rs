//! The vectors that a singular matrix maps to zero.

use super::direct::cost::FactorError;
use super::direct::factor::Factor;
use super::scaling::Scaling;
use super::sparse::reorder::components;
use super::{Csr, Operator, vector};
use crate::support::task::{Cancelled, Task};

/// No more null vectors are looked for than this.
const MOST: usize = 64;

/// Empty for a nonsingular matrix.
#[derive(Debug, Clone, Default)]
pub struct NullSpace {
    /// Orthonormal.
    basis: Vec<Vec<f64>>,
}

/// Whether each row sums to zero but for rounding, so that A·1 = 0.
pub fn annihilates_constants(a: &Operator) -> bool {
    (0..a.size()).all(|row| sums_to_zero(a, row))
}

fn sums_to_zero(a: &Operator, row: usize) -> bool {
    const ROUNDING: f64 = 64.0 * f64::EPSILON;
    let mut sum = 0.0;
    let mut size = 0.0;
    a.visit_row(row, |_, value| {
        sum += value;
        size += value.abs();
    });
    sum.abs() <= ROUNDING * size
}

impl NullSpace {
    fn spanned_by(vectors: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut space = Self::default();
        for mut v in vectors {
            space.remove_from(&mut v);
            space.remove_from(&mut v);
            vector::normalise(&mut v);
            space.basis.push(v);
        }
        space
    }

    pub fn constants(size: usize) -> Self {
        Self::spanned_by([vec![1.0; size]])
    }

    /// The constants on each connected part whose rows all sum to zero. This needs no factorisation.
    pub fn of_floating_parts(a: &Operator) -> Self {
        let part_of = components(&a.csr().graph());
        let mut floats = vec![true; part_of.iter().max().map_or(0, |last| last + 1)];
        for (row, &part) in part_of.iter().enumerate() {
            floats[part] = floats[part] && sums_to_zero(a, row);
        }
        let indicator = |part: usize| part_of.iter().map(|&own| f64::from(own == part)).collect();
        Self::spanned_by((0..floats.len()).filter(|&part| floats[part]).take(MOST).map(indicator))
    }

    /// By inverse iteration, one vector at a time. Empty also when the factors would be too large.
    pub fn by_factoring(a: &Csr, symmetric: bool, task: &Task) -> Result<Self, Cancelled> {
        // Both are shares of a row's size. The shift makes the matrix one that can be factored.
        const SHIFT: f64 = 1e-11;
        const NULL: f64 = 1e-13;
        match Factor::sparse(a, symmetric, task).and_then(Factor::nonsingular) {
            Err(FactorError::Singular { .. }) => {}
            _ => return task.check().map(|()| Self::default()),
        }
        let scaling = Scaling::by_largest(a);
        let scaled = scaling.applied(a);
        // Unequal shifts, so that a zero eigenvalue without its full set of vectors moves as far as any other.
        let shifts = vector::random(a.rows(), 11);
        let Ok(shifted) = Factor::sparse(&scaled.plus_diagonal(|i| SHIFT * (2.0 + shifts[i])), false, task) else {
            return task.check().map(|()| Self::default());
        };
        let mut found = Self::default();
        let mut image = vec![0.0; a.rows()];
        for seed in 0..MOST.min(a.rows()) {
            task.check()?;
            let mut v = vector::random(a.rows(), 12 + seed as u64);
            for _ in 0..4 {
                // v ← v − (A + shift)⁻¹Av leaves a null vector as it is, and all but wipes out the rest.
                scaled.apply(&v, &mut image);
                shifted.solve(&mut image);
                vector::axpy(-1.0, &image, &mut v);
                found.remove_from(&mut v);
                found.remove_from(&mut v);
                vector::normalise(&mut v);
            }
            scaled.apply(&v, &mut image);
            if !(vector::norm(&v) > 0.5 && vector::norm(&image) <= NULL) {
                break;
            }
            found.basis.push(v);
        }
        Ok(Self::spanned_by(found.basis.iter().map(|v| vector::product(&scaling.cols, v))))
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    pub fn is_empty(&self) -> bool {
        self.basis.is_empty()
    }

    /// Takes the part that lies in this space out of `x`.
    pub fn remove_from(&self, x: &mut [f64]) {
        vector::orthogonalise(&self.basis, x);
    }

    /// Whether `x` has a part in this space that is more than rounding.
    pub fn overlaps(&self, x: &[f64]) -> bool {
        const ROUNDING: f64 = 1e-10;
        let length = vector::norm(x);
        self.basis.iter().any(|v| vector::dot(v, x).abs() > ROUNDING * length)
    }
}
