//! The eigenvalues of a splitting, by dense or iterative means.

use super::splitting::{DENSE_LIMIT, Effort, Splitting};
use super::{outermost, ritz};
use crate::analysis::error::Result;
use crate::analysis::{Derivation, Spectrum, Subject};
use crate::linalg::dense;
use crate::support::task::Task;
use faer::{Mat, Side};
use num_complex::Complex64;

impl Splitting {
    /// With M⁻¹ = ±LLᵀ, K is similar to the symmetric ±LᵀAL. `None` when M is not definite.
    fn real_eigenvalues(&mut self, task: &Task) -> Result<Option<Vec<f64>>> {
        let a = self.eq.a.clone();
        if self.m.is_identity() {
            return Ok(Some(dense::symmetric_eigenvalues(&dense::from_csr(a.csr()))?));
        }
        let inverse = dense::from_map(self.size(), task, |r, z| self.m.apply(&a, r, z))?;
        let sign = inverse[(0, 0)].signum();
        let Ok(cholesky) = (inverse * sign).llt(Side::Lower) else { return Ok(None) };
        let l = cholesky.L().to_owned();
        let mut product = Mat::zeros(self.size(), self.size());
        for j in 0..self.size() {
            a.apply(l.col_as_slice(j), product.col_as_slice_mut(j));
        }
        task.check()?;
        Ok(Some(dense::symmetric_eigenvalues(&(l.transpose() * product * sign))?))
    }

    fn of_subject(&self, eigenvalue_of_k: f64) -> Complex64 {
        if self.subject == Subject::Iteration { 1.0 - eigenvalue_of_k } else { eigenvalue_of_k }.into()
    }

    /// Leaves out the eigenvalues that belong to A's null space, which lie `at` one place.
    fn without_null_space(&self, mut values: Vec<Complex64>, at: Complex64) -> Vec<Complex64> {
        for _ in 0..self.null_space.dimension().min(values.len() - 1) {
            let distance = |index: &usize| (values[*index] - at).norm();
            let nearest = (0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            values.swap_remove(nearest.unwrap_or_default());
        }
        values
    }

    fn dense_spectrum(&mut self, is_symmetric: bool, task: &Task) -> Result<Spectrum> {
        const NOTICEABLE: f64 = 1e-6;
        let complete = |this: &Self, values, null_at| {
            Spectrum::complete(this.without_null_space(values, null_at), this.subject, Derivation::Dense)
        };
        if is_symmetric && let Some(real) = self.real_eigenvalues(task)? {
            let values = real.into_iter().map(|value| self.of_subject(value)).collect();
            return Ok(complete(self, values, self.of_subject(0.0)));
        }
        let matrix = self.dense(task)?;
        if is_nilpotent(&matrix) {
            return Ok(complete(self, vec![0.0.into(); self.size()], 0.0.into()));
        }
        let spectrum = complete(self, dense::eigenvalues(&matrix)?, 0.0.into());
        task.check()?;
        let error = dense::eigenvalue_error(&matrix, spectrum.outermost());
        Ok(Spectrum { accuracy: (error > NOTICEABLE * spectrum.radius).then_some(error), ..spectrum })
    }

    fn estimated_spectrum(&mut self, is_symmetric: bool, effort: Effort, task: &Task) -> Result<Spectrum> {
        if is_symmetric && let Some(ends) = ritz::outer_eigenvalues(self, effort, task)? {
            let mut values: Vec<Complex64> = ends.values.iter().map(|&value| self.of_subject(value)).collect();
            if effort == Effort::Mirrored {
                values.extend(values.clone().iter().map(|value| -value));
                values.extend((!self.null_space.is_empty()).then_some(Complex64::from(-1.0)));
            }
            return Ok(Spectrum { has_extremes: true, ..Spectrum::estimate(values, self.subject, ends.accuracy) });
        }
        let found = outermost::outer_pairs(self, effort, task)?;
        Ok(Spectrum::estimate(found.pairs.iter().map(|pair| pair.value).collect(), self.subject, found.accuracy))
    }

    pub fn spectrum(&mut self, effort: Effort, task: &Task) -> Result<Spectrum> {
        let is_symmetric = self.is_symmetric();
        let spectrum = match self.size() <= if effort == Effort::Quick { 200 } else { DENSE_LIMIT } {
            true => self.dense_spectrum(is_symmetric, task)?,
            false => self.estimated_spectrum(is_symmetric, effort, task)?,
        };
        Ok(Spectrum { nullity: self.null_space.dimension(), ..spectrum })
    }
}

/// Whether a power of a small matrix cancels to rounding, which would scatter its zero eigenvalues by the Nth root of ε.
fn is_nilpotent(matrix: &Mat<f64>) -> bool {
    const LARGEST: usize = 6;
    let n = matrix.nrows();
    let power = |base: &Mat<f64>| (1..n).fold(base.clone(), |power, _| power * base).norm_max();
    n <= LARGEST
        && power(matrix) < 8.0 * f64::EPSILON * power(&Mat::from_fn(n, n, |i, j| matrix[(i, j)].abs())).min(1e300)
}
