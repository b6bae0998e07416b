//! The Lanczos process for M⁻¹A, with A symmetric and M definite. MINRES, SYMMLQ and eigenvalue estimates build on it.

use crate::linalg::Operator;
use crate::linalg::vector::{assign, axpy, dot};
use crate::solver::method::Breakdown;
use crate::solver::{Outcome, Preconditioner, Status};

#[derive(Clone)]
pub struct Lanczos {
    m: Preconditioner,
    /// −1 for a negative definite M, which the process then replaces by −M.
    pub sign: f64,
    /// The latest basis vector, of length 1 in M's inner product.
    pub v: Vec<f64>,
    /// The next one times β, and M times it and its predecessor.
    z: Vec<f64>,
    r: Vec<f64>,
    r_old: Vec<f64>,
    /// The entry below the tridiagonal matrix's latest diagonal entry; at first, the start vector's length.
    pub beta: f64,
    beta_old: f64,
}

impl Lanczos {
    pub fn new(a: &Operator, mut m: Preconditioner, r: Vec<f64>) -> Self {
        let zeros = || vec![0.0; r.len()];
        let mut z = zeros();
        m.apply(a, &r, &mut z);
        let square = dot(&r, &z);
        Self { m, sign: square.signum(), v: zeros(), z, r_old: zeros(), r, beta: square.abs().sqrt(), beta_old: 1.0 }
    }

    /// Adds a basis vector and returns its diagonal entry α = vᵀAv.
    pub fn step(&mut self, a: &Operator) -> Result<f64, Breakdown> {
        if !self.beta.is_normal() {
            return Err(Breakdown::Exhausted);
        }
        assign(self.sign / self.beta, &self.z, &mut self.v);
        a.apply(&self.v, &mut self.z);
        axpy(-self.beta / self.beta_old, &self.r_old, &mut self.z);
        let alpha = dot(&self.v, &self.z);
        axpy(-alpha / self.beta, &self.r, &mut self.z);
        std::mem::swap(&mut self.r_old, &mut self.r);
        std::mem::swap(&mut self.r, &mut self.z);
        self.m.apply(a, &self.r, &mut self.z);
        let square = self.sign * dot(&self.r, &self.z);
        if !square.is_finite() {
            let cause = "The squares of A's entries overflow. Divide A and b by a common factor.";
            return Err(Breakdown::Other(Outcome::new(Status::Breakdown, cause)));
        } else if square < -1e-14 * alpha * alpha {
            let cause = "rᵀM⁻¹r changed sign, so the preconditioner is not definite. Try another one, or GMRES.";
            return Err(Breakdown::Other(Outcome::new(Status::Breakdown, cause)));
        }
        self.beta_old = self.beta;
        self.beta = square.max(0.0).sqrt();
        Ok(alpha)
    }
}

/// The Givens rotations that make the Lanczos matrix triangular, one column at a time.
#[derive(Clone)]
pub struct Rotations {
    pub cos: f64,
    pub sin: f64,
    /// The next column's entries two above and one above the diagonal, as far as they are rotated.
    pub epsilon: f64,
    delta_bar: f64,
}

/// A column of the triangular factor.
pub struct Column {
    pub epsilon: f64,
    pub delta: f64,
    /// The diagonal before and after the column's own rotation.
    pub gamma_bar: f64,
    pub gamma: f64,
}

impl Default for Rotations {
    fn default() -> Self {
        Self { cos: -1.0, sin: 0.0, epsilon: 0.0, delta_bar: 0.0 }
    }
}

impl Rotations {
    pub fn absorb(&mut self, alpha: f64, beta: f64) -> Result<Column, Breakdown> {
        let delta = self.cos * self.delta_bar + self.sin * alpha;
        let gamma_bar = self.sin * self.delta_bar - self.cos * alpha;
        let column = Column { epsilon: self.epsilon, delta, gamma_bar, gamma: gamma_bar.hypot(beta) };
        if column.gamma <= 1e-14 * delta.abs() || !column.gamma.is_normal() {
            return Err(Breakdown::Vanished("a pivot (A is singular)"));
        }
        *self = Self {
            cos: gamma_bar / column.gamma,
            sin: beta / column.gamma,
            epsilon: self.sin * beta,
            delta_bar: -self.cos * beta,
        };
        Ok(column)
    }
}
