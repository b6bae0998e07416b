//! The eigenvector that belongs to a chosen eigenvalue.

use super::outermost;
use super::splitting::{DENSE_LIMIT, Effort, Splitting};
use crate::analysis::Analyst;
use crate::analysis::error::Result;
use crate::analysis::omega::young;
use crate::linalg::dense::EigenError;
use crate::linalg::vector;
use crate::solver::SolverSpec;
use crate::support::task::Task;
use faer::Mat;
use faer::linalg::solvers::Solve;
use num_complex::Complex64;

pub struct Eigenvector {
    /// Of a large system, the nearest among the outer eigenvalues.
    pub value: Complex64,
    /// The real part, scaled so that the largest component is 1.
    pub shape: Vec<f64>,
}

impl Analyst {
    /// For Chebyshev SOR, SOR at the ω that it tends to.
    pub fn splitting(&self, spec: &SolverSpec, task: &Task) -> Result<Splitting> {
        self.require_linear()?;
        let tuning = self.tune(spec, task)?;
        Splitting::new(
            &self.linear,
            self.null_space(task)?,
            spec,
            tuning.jacobi_radius.map_or(tuning.omega, young::optimal_omega),
            task,
        )
    }

    pub fn eigenvector(&self, spec: &SolverSpec, near: Complex64, task: &Task) -> Result<Eigenvector> {
        let mut splitting = self.splitting(spec, task)?;
        let n = self.size();
        let (value, components): (_, Vec<Complex64>) = if n <= DENSE_LIMIT {
            let g = splitting.dense(task)?;
            let shift = near + Complex64::new(1e-11, 1e-11) * g.norm_max().max(1e-100);
            let lu = Mat::from_fn(n, n, |i, j| Complex64::from(g[(i, j)]) - if i == j { shift } else { 0.0.into() })
                .partial_piv_lu();
            let noise = vector::random(n, 9);
            let mut v = Mat::from_fn(n, 1, |i, _| Complex64::from(noise[i]));
            for _ in 0..2 {
                lu.solve_in_place(&mut v);
                v = &v / v.norm_max();
            }
            (near, v.col(0).iter().copied().collect())
        } else {
            let pairs = outermost::outer_pairs(&mut splitting, Effort::Full, task)?.pairs;
            let pair = pairs
                .into_iter()
                .min_by(|a, b| (a.value - near).norm().total_cmp(&(b.value - near).norm()))
                .ok_or(EigenError::NoConvergence)?;
            (pair.value, pair.vector[0].iter().zip(&pair.vector[1]).map(|(&re, &im)| Complex64::new(re, im)).collect())
        };
        let largest = components
            .iter()
            .copied()
            .max_by(|a, b| a.norm().total_cmp(&b.norm()))
            .filter(|largest| largest.norm().is_normal());
        let largest = largest.ok_or(EigenError::Overflow)?;
        Ok(Eigenvector { value, shape: components.iter().map(|component| (component / largest).re).collect() })
    }
}
