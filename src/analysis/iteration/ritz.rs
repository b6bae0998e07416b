//! Ritz values: the eigenvalues of the Lanczos process's tridiagonal matrix.

use super::splitting::{Effort, Splitting};
use crate::analysis::error::{Result, not_applicable};
use crate::analysis::{Analyst, Subject};
use crate::linalg::vector;
use crate::solver::eigen::tridiagonal::Tridiagonal;
use crate::solver::{Lanczos, Plan};
use crate::support::task::Task;

pub struct Ends {
    /// K's lowest eigenvalue, and unless mirrored its highest.
    pub values: Vec<f64>,
    pub accuracy: f64,
}

/// `None` when M turns out not to be definite.
pub fn outer_eigenvalues(splitting: &mut Splitting, effort: Effort, task: &Task) -> Result<Option<Ends>> {
    // The slowest mode is usually close to a constant; the noise covers every other case.
    let mut start: Vec<f64> = vector::random(splitting.size(), 4).iter().map(|noise| 1.0 + 0.5 * noise).collect();
    splitting.null_space.remove_from(&mut start);
    let most = match effort {
        Effort::Glance => 50,
        Effort::Rough => 300,
        Effort::Quick => 1500,
        Effort::Full | Effort::Mirrored => (2e10 / splitting.size() as f64).clamp(3000.0, 30_000.0) as usize,
    };
    let mut lanczos = Lanczos::new(&splitting.eq.a, splitting.m.clone(), start);
    let mut t = Tridiagonal::default();
    let mut check_at = 12;
    loop {
        task.advance(t.steps(), t.steps() + 2 * splitting.size().isqrt())?;
        let before = t.steps();
        let goes_on = t.extend(&mut lanczos, &splitting.eq.a) && t.steps() < most;
        if t.steps() == before {
            return Ok(None);
        } else if goes_on && t.steps() < check_at {
            continue;
        }
        check_at += check_at / 8;
        let ends = [t.eigenvalue(t.steps(), 0), t.largest()];
        let bounds = [t.error_bound(ends[0] - 1e-13 * t.size()), t.error_bound(ends[1] + 1e-13 * t.size())];
        // What counts is ρ's distance from 0 and from 1, and for a Krylov method each end's own size.
        let radius = (1.0 - ends[0]).abs().max((1.0 - ends[1]).abs());
        let scale = |end: f64| {
            if splitting.subject == Subject::Iteration {
                end.abs().min((2.0 - end).abs()).min(radius)
            } else {
                end.abs()
            }
        };
        let wanted = if effort == Effort::Mirrored { 1 } else { 2 };
        if !goes_on || (0..wanted).all(|k| bounds[k] <= 2e-3 * scale(ends[k]) + 1e-13 * t.size()) {
            return Ok(Some(Ends { values: ends[..wanted].into(), accuracy: vector::norms(&bounds[..wanted]).max }));
        }
    }
}

impl Analyst {
    /// The tridiagonal matrix that CG or MINRES builds, unseen, in its first `steps` steps.
    pub fn lanczos_matrix(&self, plan: &Plan, steps: usize, task: &Task) -> Result<Tridiagonal> {
        let mut splitting = Splitting::new(&self.linear, self.null_space(task)?, &plan.spec, plan.omega(), task)?;
        if !splitting.is_symmetric() {
            return not_applicable("Ritz values are shown for symmetric systems.");
        }
        let r = plan.start.as_ref().map_or_else(|| self.linear.b.to_vec(), |x| self.linear.residual(x));
        let mut lanczos = Lanczos::new(&self.linear.a, splitting.m.clone(), r);
        let mut t = Tridiagonal::default();
        while t.steps() < steps && t.extend(&mut lanczos, &splitting.eq.a) {
            task.advance(t.steps(), steps)?;
        }
        Ok(t)
    }
}
