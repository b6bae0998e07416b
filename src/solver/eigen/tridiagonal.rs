//! The tridiagonal matrix of the Lanczos process, and its eigenvalues by bisection.

use super::lanczos::Lanczos;
use crate::linalg::{Operator, vector};

#[derive(Debug, Clone, Default)]
pub struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The entry below each diagonal entry. The last one lies outside the matrix and measures what it leaves out.
    below: Vec<f64>,
}

impl Tridiagonal {
    /// False when the process can go no further.
    pub fn extend(&mut self, lanczos: &mut Lanczos, a: &Operator) -> bool {
        let Ok(alpha) = lanczos.step(a) else { return false };
        self.push(lanczos.sign * alpha, lanczos.beta);
        lanczos.beta > 1e-13 * alpha.abs()
    }

    fn push(&mut self, diagonal: f64, below: f64) {
        self.diagonal.push(diagonal);
        self.below.push(below);
    }

    pub fn largest(&self) -> f64 {
        self.eigenvalue(self.steps(), self.steps() - 1)
    }

    pub fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// The pivots of T − shift·I in its first `steps` rows. As many are negative as eigenvalues lie below the shift.
    fn pivots(&self, steps: usize, shift: f64) -> impl Iterator<Item = f64> {
        (0..steps).scan(1.0, move |pivot: &mut f64, k| {
            let coupling = if k == 0 { 0.0 } else { self.below[k - 1] };
            *pivot = Some(self.diagonal[k] - shift - coupling * (coupling / *pivot))
                .filter(|&pivot| pivot != 0.0)
                .unwrap_or(f64::MIN_POSITIVE);
            Some(*pivot)
        })
    }

    pub fn size(&self) -> f64 {
        vector::norms(&self.diagonal).max + 2.0 * vector::norms(&self.below).max
    }

    pub fn eigenvalue(&self, steps: usize, rank: usize) -> f64 {
        let mut low = -self.size();
        let mut high = self.size();
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            let below = self.pivots(steps, middle).filter(|&pivot| pivot < 0.0).count();
            if below > rank { high = middle } else { low = middle }
        }
        (low + high) / 2.0
    }

    /// The Ritz values after `steps` steps.
    pub fn values(&self, steps: usize) -> Vec<f64> {
        let steps = steps.min(self.steps());
        (0..steps).map(|rank| self.eigenvalue(steps, rank)).collect()
    }

    /// An eigenvalue of K lies within this distance of the outermost Ritz value, which lies just inside `shift`.
    pub fn error_bound(&self, shift: f64) -> f64 {
        let n = self.steps();
        let (pivots, mut s): (Vec<f64>, _) = (self.pivots(n, shift).collect(), vector::random(n, 3));
        for _ in 0..2 {
            (1..n).for_each(|k| s[k] -= self.below[k - 1] / pivots[k - 1] * s[k - 1]);
            (0..n)
                .rev()
                .for_each(|k| s[k] = (s[k] - s.get(k + 1).map_or(0.0, |next| self.below[k] * next)) / pivots[k]);
            vector::normalise(&mut s);
        }
        (self.below[n - 1] * s[n - 1]).abs()
    }
}
