//! The matrices behind a solver, K = M⁻¹A and G = I − K, and their eigenvalues by dense or iterative means.

use super::analyst::Result;
use super::spectrum::{Source, Spectrum, Subject};
use super::{arnoldi, ritz};
use crate::linalg::{Equations, Task, dense, vector};
use crate::solver::{Preconditioner, Request, SolverSpec, Tuning};
use faer::{Mat, Side};
use num_complex::Complex64;

/// Up to this size, all eigenvalues are found.
pub const DENSE_LIMIT: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// The spectrum is symmetric about 0, so one end of it will do.
    Mirrored,
    /// One of the many radii that a search for ω needs.
    Quick,
}

#[derive(Clone)]
pub struct Splitting {
    pub eq: Equations,
    pub m: Preconditioner,
    pub subject: Subject,
    product: Vec<f64>,
}

impl Splitting {
    pub fn new(eq: &Equations, spec: &SolverSpec, omega: f64, task: &Task) -> Result<Self> {
        let m = Preconditioner::of(Request { eq, spec: &spec.trimmed(), tuning: Tuning::at(omega), task })?;
        Ok(Self { eq: eq.clone(), m, subject: Subject::of(spec), product: vec![0.0; eq.size()] })
    }

    pub fn size(&self) -> usize {
        self.eq.size()
    }

    /// y ← Gx for an iteration, and otherwise Kx. Where u is known only up to a constant, constants are mapped to zero.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.eq.a.apply(x, &mut self.product);
        self.m.apply(&self.eq.a, &self.product, y);
        if self.subject == Subject::Iteration {
            vector::xpby(x, -1.0, y);
        }
        self.eq.remove_mean(y);
    }

    pub fn dense(&mut self, task: &Task) -> Result<Mat<f64>> {
        Ok(dense::from_map(self.size(), task, |x, y| self.apply(x, y))?)
    }

    /// Whether A and M are both symmetric, as far as two random vectors can tell.
    pub fn is_symmetric(&mut self) -> bool {
        let [x, y] = [1, 2].map(|seed| vector::random(self.size(), seed));
        let mut form = |left: &[f64], right: &[f64]| {
            self.m.apply(&self.eq.a, right, &mut self.product);
            [vector::dot(left, &self.product), vector::norm(left) * vector::norm(&self.product)]
        };
        let ([one, scale], [other, _]) = (form(&x, &y), form(&y, &x));
        self.eq.a.is_symmetric() && (one - other).abs() <= 1e-12 * scale
    }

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

    /// Leaves out the eigenvalue that belongs to constants, where those solve Ax = 0.
    fn without_null_space(&self, mut values: Vec<Complex64>, at: Complex64) -> Vec<Complex64> {
        let nearest = (0..values.len()).min_by(|&a, &b| (values[a] - at).norm().total_cmp(&(values[b] - at).norm()));
        if let Some(index) = nearest.filter(|_| self.eq.mean_weights.is_some()) {
            values.swap_remove(index);
        }
        values
    }

    pub fn spectrum(&mut self, effort: Effort, task: &Task) -> Result<Spectrum> {
        let symmetric = self.is_symmetric();
        if self.size() <= if effort == Effort::Quick { 200 } else { DENSE_LIMIT } {
            let values = match if symmetric { self.real_eigenvalues(task)? } else { None } {
                Some(real) => self.without_null_space(
                    real.into_iter().map(|value| self.of_subject(value)).collect(),
                    self.of_subject(0.0),
                ),
                None => {
                    let matrix = self.dense(task)?;
                    let values = if is_nilpotent(&matrix) {
                        vec![0.0.into(); self.size()]
                    } else {
                        dense::eigenvalues(&matrix)?
                    };
                    self.without_null_space(values, 0.0.into())
                }
            };
            return Ok(Spectrum::complete(values, self.subject, Source::Dense));
        }
        if symmetric && let Some(ends) = ritz::outer_eigenvalues(self, effort, task)? {
            let mut values: Vec<Complex64> = ends.values.iter().map(|&value| self.of_subject(value)).collect();
            if effort == Effort::Mirrored {
                values.extend(values.clone().iter().map(|value| -value));
                values.extend(self.eq.mean_weights.as_ref().map(|_| Complex64::from(-1.0)));
            }
            return Ok(Spectrum { has_extremes: true, ..Spectrum::estimate(values, self.subject, ends.accuracy) });
        }
        let found = arnoldi::outer_pairs(self, effort, task)?;
        Ok(Spectrum::estimate(found.pairs.iter().map(|pair| pair.value).collect(), self.subject, found.accuracy))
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
