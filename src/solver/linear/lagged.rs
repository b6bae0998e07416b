//! Solving with one matrix after another by a multigrid cycle that is set up once, for the first. While they stay
//! alike, that spares each a new hierarchy, which costs more than the solve.

use super::auto::with;
use crate::linalg::parallel::over_values;
use crate::linalg::vector::{self, Scratch, axpy, descend, dot, norm, xpby};
use crate::linalg::{Equations, Operator};
use crate::solver::methods::{CG, GMRES};
use crate::solver::{Brief, Preconditioner, PreconditionerKind, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// A matrix that needs more steps than this is too unlike the first.
const MOST_STEPS: usize = 20;

#[derive(Clone)]
pub struct LaggedCycle {
    a: Arc<Operator>,
    cycle: Preconditioner,
    scratch: [Scratch; 3],
}

/// The matrix to solve with.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    /// The first, with this added to its diagonal. It may be empty.
    Diagonal(&'a [f64]),
    Whole(&'a Operator),
}

impl LaggedCycle {
    /// `None` unless A is from a plate or a box.
    pub fn new(eq: &Equations, task: &Task) -> Option<Self> {
        eq.grid.as_ref().filter(|grid| grid.stencil.lines.len() > 1 && eq.gauges.is_empty())?;
        let is_symmetric = eq.a.is_symmetric();
        let spec = &with(if is_symmetric { CG } else { GMRES }, PreconditionerKind::Multigrid);
        let brief = Brief { eq, spec, tuning: Tuning::at(1.0), task };
        let cycle = if is_symmetric { Preconditioner::symmetric(brief) } else { Preconditioner::of(brief) };
        Some(Self { a: eq.a.clone(), cycle: cycle.ok()?, scratch: Default::default() })
    }

    /// In products with A.
    pub fn step_work(&self) -> f64 {
        1.0 + self.cycle.work()
    }

    /// Brings the residual `r` of `x` down to `target`, and returns the steps taken. `None` if it does not get there.
    pub fn improve(
        &mut self,
        change: Change,
        x: &mut [f64],
        r: &mut [f64],
        target: f64,
        task: &Task,
    ) -> Result<Option<usize>, Cancelled> {
        match change {
            _ if norm(r) <= target => Ok(Some(0)),
            Change::Diagonal(_) if self.a.is_symmetric() => self.conjugate_gradients(change, x, r, target, task),
            _ => self.conjugate_residuals(change, x, r, target, task),
        }
    }

    fn apply(first: &Operator, change: Change, p: &[f64], ap: &mut [f64]) {
        match change {
            Change::Whole(a) => drop(a.apply(p, ap)),
            Change::Diagonal(shift) => {
                first.apply(p, ap);
                over_values(shift.len(), &mut ap[..shift.len()], |rows, ap| {
                    ap.iter_mut().zip(&shift[rows.clone()]).zip(&p[rows]).for_each(|((ap, shift), p)| *ap += shift * p)
                });
            }
        }
    }

    fn conjugate_gradients(
        &mut self,
        change: Change,
        x: &mut [f64],
        r: &mut [f64],
        target: f64,
        task: &Task,
    ) -> Result<Option<usize>, Cancelled> {
        let [z, p, ap] = self.scratch.each_mut().map(|scratch| scratch.sized(r.len()));
        let mut rho_old = f64::INFINITY;
        for steps in 1..=MOST_STEPS {
            task.check()?;
            self.cycle.apply(&self.a, r, z); // z = M⁻¹r
            let rho = dot(r, z);
            if steps == 1 {
                std::mem::swap(z, p);
            } else {
                xpby(z, rho / rho_old, p); // p ← z + βp
            }
            Self::apply(&self.a, change, p, ap);
            let alpha = rho / dot(p, ap);
            if !(alpha > 0.0 && alpha.is_finite()) {
                break;
            } else if descend(alpha, p, ap, x, r).two() <= target {
                return Ok(Some(steps));
            }
            rho_old = rho;
        }
        Ok(None)
    }

    /// For any matrix, with each direction orthogonal to the last few.
    ///
    /// P. K. W. Vinsome, "Orthomin, an iterative method for solving sparse sets of simultaneous linear equations", 1976.
    fn conjugate_residuals(
        &mut self,
        change: Change,
        x: &mut [f64],
        r: &mut [f64],
        target: f64,
        task: &Task,
    ) -> Result<Option<usize>, Cancelled> {
        const KEPT: usize = 3;
        // The Jacobian of ∇·(k(u)∇u) is the Laplacian times diag(k), so the diagonals tell how to scale the columns.
        let mut scales = Vec::new();
        if let Change::Whole(a) = change {
            scales = a.inverse_diagonal().to_vec();
            vector::update(
                self.a.inverse_diagonal(),
                &mut scales,
                |first, own| if own / first > 0.0 { own / first } else { 1.0 },
            );
        }
        let mut directions: Vec<[Vec<f64>; 2]> = Vec::new();
        let mut size = norm(r);
        for steps in 1..=MOST_STEPS {
            task.check()?;
            let [mut p, mut ap] =
                if directions.len() == KEPT { directions.remove(0) } else { [vec![0.0; r.len()], vec![0.0; r.len()]] };
            self.cycle.apply(&self.a, r, &mut p);
            vector::update(&scales, &mut p[..scales.len()], |scale, p| scale * p);
            Self::apply(&self.a, change, &p, &mut ap);
            for [earlier, image] in &directions {
                let part = dot(image, &ap) / dot(image, image);
                axpy(-part, earlier, &mut p);
                axpy(-part, image, &mut ap);
            }
            let alpha = dot(r, &ap) / dot(&ap, &ap);
            let before = std::mem::replace(&mut size, descend(alpha, &p, &ap, x, r).two());
            if size <= target {
                return Ok(Some(steps));
            } else if size.is_nan() || (steps > KEPT && size > 0.9 * before) {
                break;
            }
            directions.push([p, ap]);
        }
        Ok(None)
    }
}
