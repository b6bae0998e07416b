//! The rates at which a dynamics's modes grow or decay, and the longest explicit step that keeps them all in check.

use crate::analysis::error::{AnalysisError, Result};
use crate::linalg::direct::cost::FactorError;
use crate::solver::eigen::arnoldi::KrylovSpace;
use crate::solver::eigen::tridiagonal::Tridiagonal;
use crate::solver::{Lanczos, Preconditioner};

use crate::linalg::direct::factor::Factor;
use crate::linalg::{Equations, dense, vector};
use crate::solver::time::{Dynamics, TimeScheme};
use crate::support::task::Task;
use num_complex::Complex64;

const DENSE: usize = 300;

/// The eigenvalues of −M⁻¹J at the initial state.
pub struct Rates {
    pub values: Vec<Complex64>,
    /// Otherwise they only outline the spectrum.
    pub is_complete: bool,
}

/// For a symmetric J and a positive diagonal M. It goes on until the fastest rate has settled.
fn by_lanczos(jacobian: &Equations, mass: &[f64], task: &Task) -> Result<Vec<Complex64>> {
    const SHOWN: usize = 120;
    let mut lanczos = Lanczos::new(&jacobian.a, Preconditioner::diagonal(mass.into()), vector::random(mass.len(), 4));
    let mut t = Tridiagonal::default();
    let mut fastest = f64::NEG_INFINITY;
    while t.steps() < (200_000_000 / mass.len()).clamp(SHOWN, 6000) && t.extend(&mut lanczos, &jacobian.a) {
        task.check()?;
        if t.steps().is_multiple_of(SHOWN) {
            let earlier = std::mem::replace(&mut fastest, t.largest());
            if fastest - earlier <= 1e-11 * fastest.abs() {
                break;
            }
        }
    }
    let largest = (t.steps() > 0).then(|| t.largest());
    Ok(t.values(SHOWN).into_iter().chain(largest).map(|value| (-value).into()).collect())
}

fn by_arnoldi(size: usize, apply: impl Fn(&[f64]) -> Vec<f64>, task: &Task) -> Result<Vec<Complex64>> {
    let steps = (60_000_000 / size).clamp(20, 120);
    let space = KrylovSpace::new::<AnalysisError>(vec![apply(&vector::random(size, 4))], steps, |block| {
        task.check()?;
        Ok(block.iter().map(|x| apply(x)).collect())
    })?;
    Ok(dense::eigenvalues(&space.projected)?)
}

impl Rates {
    pub fn of(dynamics: &Dynamics, task: &Task) -> Result<Self> {
        let jacobian = dynamics.first.linearise(&dynamics.initial);
        let size = jacobian.size();
        let is_complete = size <= DENSE;
        let diagonal = dynamics.mass.invertible_diagonal();
        if let Some(mass) =
            diagonal.filter(|mass| !is_complete && jacobian.a.is_symmetric() && mass.iter().all(|&entry| entry > 0.0))
        {
            return Ok(Self { values: by_lanczos(&jacobian, mass, task)?, is_complete });
        }
        // The conditions tie the ghosts' rates to the others'.
        let tied =
            Factor::fitting(&jacobian.mass_with_conditions(1.0, &dynamics.mass), task).map_err(
                |error| match error {
                    FactorError::Cancelled(cancelled) => cancelled.into(),
                    _ => AnalysisError::Failed(
                        "The equations do not give every unknown's rate of change, so no explicit step can be taken."
                            .into(),
                    ),
                },
            )?;
        let apply = |x: &[f64]| {
            let mut rate = jacobian.a.times(x);
            rate.iter_mut()
                .enumerate()
                .for_each(|(row, rate)| *rate = if dynamics.mass.is_condition(row) { 0.0 } else { -*rate });
            tied.solve(&mut rate);
            rate
        };
        let values = if is_complete {
            dense::eigenvalues(&dense::from_map(size, task, |x, rate| rate.copy_from_slice(&apply(x)))?)?
        } else {
            by_arnoldi(size, apply, task)?
        };
        Ok(Self { values, is_complete })
    }

    pub fn fastest(&self) -> f64 {
        self.values.iter().map(|value| value.norm()).fold(0.0, f64::max)
    }

    /// The modes that do not grow of themselves, so that their growth is the scheme's fault.
    fn bounded(&self) -> impl Iterator<Item = Complex64> {
        let noise = 1e-7 * self.fastest();
        self.values
            .iter()
            .filter(move |value| value.re <= noise && value.norm() > noise)
            .map(move |value| Complex64::new(if value.re > -1e-3 * noise { 0.0 } else { value.re }, value.im))
    }

    /// For forward Euler, |1 + λΔt| ≤ 1 means Δt ≤ −2 Re λ/|λ|². It is 0 for waves, and infinite if nothing decays.
    pub fn stable_step(&self) -> f64 {
        self.bounded().map(|value| -2.0 * value.re / value.norm_sqr() + 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The most that one step multiplies such a mode by.
    pub fn worst_amplification(&self, scheme: TimeScheme, step: f64) -> f64 {
        self.bounded().map(|value| scheme.amplification(value * step).norm()).fold(0.0, f64::max)
    }
}
