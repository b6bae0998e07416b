//! Solving with A + diag(s) for one s after another, by CG with a multigrid cycle that is set up once, for A.
//! Where the shifts are mild, that spares each step a new stencil and a new hierarchy, which cost more than the solve.

use super::auto::with;
use crate::linalg::parallel::over_values;
use crate::linalg::vector::{Scratch, descend, dot, norm, xpby};
use crate::linalg::{Equations, Operator};
use crate::solver::methods::CG;
use crate::solver::{Brief, Preconditioner, PreconditionerKind, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// A shift that needs more steps than this is not mild.
const MOST_STEPS: usize = 20;

#[derive(Clone)]
pub struct ShiftedCg {
    a: Arc<Operator>,
    cycle: Preconditioner,
    scratch: [Scratch; 3],
}

pub struct Shifted {
    pub x: Vec<f64>,
    /// In products with A.
    pub work: f64,
}

impl ShiftedCg {
    /// `None` unless A is symmetric, and from a plate or a box.
    pub fn new(eq: &Equations, task: &Task) -> Option<Self> {
        (eq.grid.as_ref().is_some_and(|grid| grid.stencil.lines.len() > 1) && eq.a.is_symmetric()).then_some(())?;
        let brief = Brief { eq, spec: &with(CG, PreconditionerKind::Multigrid), tuning: Tuning::at(1.0), task };
        Some(Self { a: eq.a.clone(), cycle: Preconditioner::symmetric(brief).ok()?, scratch: Default::default() })
    }

    /// `None` if the shifted matrix is not definite, or is too unlike A.
    pub fn solve(
        &mut self,
        shift: &[f64],
        mut r: Vec<f64>,
        tolerance: f64,
        task: &Task,
    ) -> Result<Option<Shifted>, Cancelled> {
        let target = tolerance * norm(&r);
        let mut x = vec![0.0; r.len()];
        let steps = self.improve(shift, &mut x, &mut r, target, task)?;
        Ok(steps.map(|steps| Shifted { x, work: steps as f64 * (1.0 + self.cycle.work()) }))
    }

    /// Brings the residual `r` of `x` down to `target`, and returns the steps taken. The shift may be empty.
    pub fn improve(
        &mut self,
        shift: &[f64],
        x: &mut [f64],
        r: &mut [f64],
        target: f64,
        task: &Task,
    ) -> Result<Option<usize>, Cancelled> {
        if norm(r) <= target {
            return Ok(Some(0));
        }
        let [z, p, ap] = self.scratch.each_mut().map(|scratch| scratch.sized(r.len()));
        let mut rho_old = f64::INFINITY;
        for steps in 1..=MOST_STEPS {
            task.check()?;
            self.cycle.apply(&self.a, r, z); // z = M⁻¹r
            let rho = dot(r, z);
            if steps == 1 {
                std::mem::swap(z, p)
            } else {
                xpby(z, rho / rho_old, p)
            } // p ← z + βp
            self.a.apply(p, ap);
            if !shift.is_empty() {
                over_values(p.len(), &mut ap[..], |rows, ap| {
                    ap.iter_mut().zip(&shift[rows.clone()]).zip(&p[rows]).for_each(|((ap, shift), p)| *ap += shift * p)
                });
            }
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
}
