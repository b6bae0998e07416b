//! The eigenvalues nearest a target σ are the largest μ = 1/(λ − σ) of (A − σM)⁻¹M. A block Krylov method finds every
//! copy of a repeated one, and the rows of conditions only add μ = 0, which it never picks.
//!
//! Y. Saad, "Numerical Methods for Large Eigenvalue Problems", 2nd ed., SIAM, 2011, sections 6.5 and 8.1.

use super::{Found, Mode, Pencil};
use crate::analysis::error::{AnalysisError, Result};
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::vector;
use crate::linalg::vector::norm;
use crate::solver::eigen::arnoldi::{KrylovSpace, RitzPair};
use crate::support::task::Task;

use num_complex::Complex64;
use rayon::prelude::*;

const GUARDS: usize = 3;
const MOST_RESTARTS: usize = 60;
const TOLERANCE: f64 = 1e-11;
/// What rounding in the solves may hold a residual at.
const NOISE: f64 = 1e-6;
/// A μ this much larger than another drowns it in rounding.
const DEAFENING: f64 = 1e5;

struct Inverted<'a> {
    pencil: &'a Pencil,
    shift: f64,
    factor: Factor,
    /// With these, x = weights·y, and the operator on y is symmetric.
    weights: Option<&'a [f64]>,
}

impl<'a> Inverted<'a> {
    /// `None` if the shift is an eigenvalue.
    fn new(pencil: &'a Pencil, shift: f64, weights: Option<&'a [f64]>, task: &Task) -> Result<Option<Self>> {
        match Factor::fitting(&pencil.eq().plus_mass(-shift, &pencil.mass), task).and_then(Factor::nonsingular) {
            Ok(factor) => Ok(Some(Self { pencil, shift, factor, weights })),
            Err(FactorError::Singular { .. }) => Ok(None),
            Err(FactorError::Cancelled(cancelled)) => Err(cancelled.into()),
            Err(error) => Err(AnalysisError::Failed(format!("No modes were found, because {error}."))),
        }
    }

    fn weighted(&self, y: &[f64]) -> Vec<f64> {
        self.weights.map_or_else(|| y.into(), |weights| vector::product(weights, y))
    }

    fn apply(&self, y: &[f64]) -> Vec<f64> {
        let mut x = self.pencil.mass.times(&self.weighted(y));
        self.factor.solve(&mut x);
        self.weights.into_iter().for_each(|weights| vector::update(weights, &mut x, |weight, x| x / weight));
        x
    }

    fn eigenvalue(&self, pair: &RitzPair) -> Complex64 {
        self.shift + pair.value.inv()
    }
}

enum Round {
    Done(Found),
    /// The shift is too close to one eigenvalue, and the others lie this far off.
    ShiftTooClose(f64),
}

fn iterate(inverted: &Inverted, count: usize, near: f64, may_move: bool, task: &Task) -> Result<Round> {
    let size = inverted.pencil.eq().size();
    let block = (count + GUARDS).min(size);
    let depth = (40_000_000 / (size * block)).clamp(3, (400 / block).clamp(3, 8));
    let random = |seed: usize| inverted.apply(&vector::random(size, 40 + seed as u64));
    let mut start: Vec<Vec<f64>> = (0..block).into_par_iter().map(random).collect();
    let mut best = f64::INFINITY;
    for restart in 1.. {
        task.advance(restart.min(5), 6)?;
        let space = KrylovSpace::new::<AnalysisError>(start, (depth * block).min(size), |block| {
            task.check()?;
            Ok(block.par_iter().map(|y| inverted.apply(y)).collect())
        })?;
        let mut pairs = space.ritz_pairs(block, inverted.weights.is_some())?;
        let largest = pairs.first().map_or(0.0, |pair| pair.value.norm());
        pairs.retain(|pair| pair.value.norm() > 1e-14 * largest);
        let smallest = pairs.get(count.min(pairs.len()).wrapping_sub(1)).map_or(largest, |pair| pair.value.norm());
        if may_move && (largest > DEAFENING * smallest || (pairs.len() < count && inverted.weights.is_some())) {
            let next = pairs.iter().map(|pair| pair.value.norm()).find(|&value| largest > DEAFENING * value);
            return Ok(Round::ShiftTooClose(next.unwrap_or(1e-14 * largest).recip()));
        }
        pairs.sort_by(|a, b| (inverted.eigenvalue(a) - near).norm().total_cmp(&(inverted.eigenvalue(b) - near).norm()));
        let wanted = &pairs[..count.min(pairs.len())];
        let worst = wanted.iter().map(|pair| pair.residual).fold(0.0, f64::max);
        let has_converged = worst <= TOLERANCE || (worst <= NOISE && worst > 0.5 * best);
        if has_converged || restart == MOST_RESTARTS {
            let uncertainty =
                wanted.iter().map(|pair| pair.sensitivity * pair.residual.max(f64::EPSILON)).fold(0.0, f64::max);
            let mode = |pair: &RitzPair| Mode {
                value: inverted.eigenvalue(pair),
                shape: pair.vector.each_ref().map(|part| inverted.weighted(part)),
                residual: 0.0,
            };
            let is_real = |mode: Mode| {
                if mode.value.im.abs() <= 1e-9 * (mode.value - inverted.shift).norm() {
                    Mode { value: mode.value.re.into(), ..mode }
                } else {
                    mode
                }
            };
            return Ok(Round::Done(Found {
                modes: wanted.iter().map(mode).map(is_real).collect(),
                has_converged,
                uncertainty,
            }));
        }
        best = best.min(worst);
        // A conjugate pair spans the same plane as the two parts of one of them.
        start = pairs.into_iter().flat_map(|pair| pair.vector).filter(|part| norm(part) > 0.0).collect();
    }
    unreachable!("the last restart returns")
}

pub fn nearest(pencil: &Pencil, count: usize, near: f64, task: &Task) -> Result<Found> {
    let symmetriser = pencil.symmetriser();
    let weights = symmetriser.as_ref().map(|(weights, _)| &weights[..]);
    let widest =
        (pencil.eq().a.structure().norm_inf / pencil.mass.norm()).max(near.abs()).max(f64::MIN_POSITIVE.sqrt());
    let mut offset = 0.0;
    for moves_left in (0..5).rev() {
        offset = match Inverted::new(pencil, near - offset, weights, task)?
            .map(|inverted| iterate(&inverted, count, near, moves_left > 0, task))
            .transpose()?
        {
            Some(Round::Done(found)) => return Ok(found),
            Some(Round::ShiftTooClose(distance)) => (1e-3 * distance).max(10.0 * offset),
            None => (1e-12 * widest).max(100.0 * offset),
        };
    }
    Err(AnalysisError::Failed(
        "A − λM is singular for every λ that was tried, so the conditions do not determine the modes.".into(),
    ))
}
