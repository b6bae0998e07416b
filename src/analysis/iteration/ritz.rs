//! Ritz values: the eigenvalues of the Lanczos process's tridiagonal matrix.

use super::splitting::{Effort, Splitting};
use crate::analysis::error::{Result, not_applicable};
use crate::analysis::{Analyst, Subject};
use crate::linalg::vector;
use crate::solver::{Lanczos, Plan};
use crate::support::task::Task;

#[derive(Debug, Clone, Default)]
pub struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The entry below each diagonal entry. The last one lies outside the matrix and measures what it leaves out.
    below: Vec<f64>,
}

impl Tridiagonal {
    /// False when the process can go no further.
    fn extend(&mut self, lanczos: &mut Lanczos, splitting: &Splitting) -> bool {
        let Ok(alpha) = lanczos.step(&splitting.eq.a) else { return false };
        self.push(lanczos.sign * alpha, lanczos.beta);
        lanczos.beta > 1e-13 * alpha.abs()
    }

    pub fn push(&mut self, diagonal: f64, below: f64) {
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

    fn size(&self) -> f64 {
        vector::norms(&self.diagonal).max + 2.0 * vector::norms(&self.below).max
    }

    fn eigenvalue(&self, steps: usize, rank: usize) -> f64 {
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
    fn error_bound(&self, shift: f64) -> f64 {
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
        let goes_on = t.extend(&mut lanczos, splitting) && t.steps() < most;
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
        while t.steps() < steps && t.extend(&mut lanczos, &splitting) {
            task.advance(t.steps(), steps)?;
        }
        Ok(t)
    }
}
