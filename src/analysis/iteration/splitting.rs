//! The matrices behind a solver, K = M⁻¹A and G = I − K.

use super::spectrum::Subject;
use crate::analysis::error::Result;
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Equations, dense, vector};
use crate::solver::{Brief, Preconditioner, SolverSpec, Tuning};
use crate::support::task::Task;
use faer::Mat;
use std::sync::Arc;

/// Up to this size, all eigenvalues are found.
pub const DENSE_LIMIT: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// The spectrum is symmetric about 0, so one end of it will do.
    Mirrored,
    /// One of the many radii that a search for ω needs.
    Quick,
    /// A few hundred products, however far they get.
    Rough,
    /// A dozen or a few.
    Glance,
}

#[derive(Clone)]
pub struct Splitting {
    pub eq: Equations,
    pub m: Preconditioner,
    pub subject: Subject,
    pub null_space: Arc<NullSpace>,
    product: Vec<f64>,
}

impl Splitting {
    pub fn new(eq: &Equations, null_space: Arc<NullSpace>, spec: &SolverSpec, omega: f64, task: &Task) -> Result<Self> {
        let spec = &spec.trimmed();
        let eq = if spec.scale_rows { eq.with_rows_scaled() } else { eq.clone() };
        let m = Preconditioner::of(Brief { eq: &eq, spec, tuning: Tuning::at(omega), task })?;
        Ok(Self { product: vec![0.0; eq.size()], eq, m, subject: Subject::of(spec), null_space })
    }

    pub fn size(&self) -> usize {
        self.eq.size()
    }

    /// y ← Gx for an iteration, and otherwise Kx. A's null space is mapped to zero.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.eq.a.apply(x, &mut self.product);
        self.m.apply(&self.eq.a, &self.product, y);
        if self.subject == Subject::Iteration {
            vector::xpby(x, -1.0, y);
        }
        self.null_space.remove_from(y);
    }

    pub fn dense(&mut self, task: &Task) -> Result<Mat<f64>> {
        Ok(dense::from_map(self.size(), task, |x, y| self.apply(x, y))?)
    }

    /// Whether A and M both are.
    pub fn is_symmetric(&mut self) -> bool {
        self.eq.a.is_symmetric() && self.m.looks_symmetric(&self.eq.a)
    }
}
