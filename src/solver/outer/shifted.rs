//! Solving with A + diag(s) for one s after another, by CG with a multigrid cycle that is set up once, for A.
//! Where the shifts are mild, that spares each step a new stencil and a new hierarchy, which cost more than the solve.

use crate::linalg::parallel::over_values;
use crate::linalg::vector::{descend, dot, norm, xpby};
use crate::linalg::{Equations, Operator};
use crate::solver::auto::with;
use crate::solver::methods::CG;
use crate::solver::{Brief, Preconditioner, PreconditionerKind, Tuning};
use crate::task::{Cancelled, Task};
use std::sync::Arc;

/// Below this size a set-up costs too little to matter.
const LEAST_SIZE: usize = 20_000;
/// A shift that needs more steps than this is not mild.
const MOST_STEPS: usize = 20;

#[derive(Clone)]
pub struct ShiftedCg {
    a: Arc<Operator>,
    cycle: Preconditioner,
}

pub struct Shifted {
    pub x: Vec<f64>,
    /// In products with A.
    pub work: f64,
}

impl ShiftedCg {
    /// `None` unless A is large, symmetric and from a grid.
    pub fn new(eq: &Equations, task: &Task) -> Option<Self> {
        (eq.size() >= LEAST_SIZE && eq.grid.is_some() && eq.a.is_symmetric()).then_some(())?;
        let brief = Brief { eq, spec: &with(CG, PreconditionerKind::Multigrid), tuning: Tuning::at(1.0), task };
        Some(Self { a: eq.a.clone(), cycle: Preconditioner::symmetric(brief).ok()? })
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
        let [mut x, mut z, mut p, mut ap] = [(); 4].map(|()| vec![0.0; r.len()]);
        let mut rho_old = 1.0;
        for steps in 1..=MOST_STEPS {
            task.check()?;
            self.cycle.apply(&self.a, &r, &mut z); // z = M⁻¹r
            let rho = dot(&r, &z);
            xpby(&z, rho / rho_old, &mut p); // p ← z + βp
            self.a.apply(&p, &mut ap);
            over_values(p.len(), &mut ap[..], |rows, ap| {
                ap.iter_mut().zip(&shift[rows.clone()]).zip(&p[rows]).for_each(|((ap, shift), p)| *ap += shift * p)
            });
            let alpha = rho / dot(&p, &ap);
            if !(alpha > 0.0 && alpha.is_finite()) {
                break;
            } else if descend(alpha, &p, &ap, &mut x, &mut r).two() <= target {
                return Ok(Some(Shifted { x, work: steps as f64 * (1.0 + self.cycle.work()) }));
            }
            rho_old = rho;
        }
        Ok(None)
    }
}
