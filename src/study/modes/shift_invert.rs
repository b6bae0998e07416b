//! The eigenvalues nearest a target σ are the largest μ = 1/(λ − σ) of (A − σM)⁻¹M. A block Krylov method finds every
//! copy of a repeated one, and the rows of conditions only add μ = 0, which it never picks.
//!
//! Y. Saad, "Numerical Methods for Large Eigenvalue Problems", 2nd ed., SIAM, 2011, sections 6.5 and 8.1.

use super::{Found, Mode, Pencil, remoteness};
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
const MOST_MOVES: usize = 12;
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
    /// From where it is, the eigenvalues all look alike. This shift is better.
    ShiftTooFar(f64),
}

/// A shift that is closer to some estimates of the nearest eigenvalues, if they lie in a huddle far from this one. It
/// stays short of them by more than they can be off.
fn closer_shift(shift: f64, values: &[Complex64], has_converged: bool) -> Option<f64> {
    const FAR: f64 = 30.0;
    let nearest = *values.first()?;
    let spread = values.iter().map(|value| (value - nearest).norm()).fold(0.0, f64::max);
    let distance = (nearest.re - shift).abs();
    // Values that have converged have still lost the digits that they share with the shift.
    let has_lost_digits = values.iter().all(|value| distance > 1e3 * value.norm());
    let is_far = distance > FAR * spread && (!has_converged || has_lost_digits);
    is_far.then(|| nearest.re + (3.0 * spread).max(1e-4 * distance).copysign(shift - nearest.re))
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
        pairs.sort_by(|a, b| {
            remoteness(inverted.eigenvalue(a), near).total_cmp(&remoteness(inverted.eigenvalue(b), near))
        });
        let wanted = &pairs[..count.min(pairs.len())];
        let worst = wanted.iter().map(|pair| pair.residual).fold(0.0, f64::max);
        let has_converged = worst <= TOLERANCE || (worst <= NOISE && worst > 0.5 * best);
        let values: Vec<Complex64> = pairs.iter().map(|pair| inverted.eigenvalue(pair)).collect();
        if may_move
            && (has_converged || restart > 1)
            && let Some(shift) = closer_shift(inverted.shift, &values, has_converged)
        {
            return Ok(Round::ShiftTooFar(shift));
        }
        if has_converged || restart == MOST_RESTARTS {
            let uncertainty =
                wanted.iter().map(|pair| pair.sensitivity * pair.residual.max(f64::EPSILON)).fold(0.0, f64::max);
            let mode = |pair: &RitzPair| Mode {
                value: inverted.eigenvalue(pair),
                shape: pair.vector.each_ref().map(|part| inverted.weighted(part)),
                residual: 0.0,
                // Every μ has the rounding of the largest.
                uncertainty: pair.sensitivity * pair.residual.max(f64::EPSILON * largest / pair.value.norm())
                    / pair.value.norm(),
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
    let masses = pencil.mass.times(&vec![1.0; pencil.eq().size()]);
    let lightest = masses.iter().map(|mass| mass.abs()).filter(|&mass| mass > 0.0).fold(pencil.mass.norm(), f64::min);
    // Further out than this, A would be lost in the rounding of A − σM.
    let furthest = 1e4 * pencil.eq().a.structure().norm_inf / lightest;
    let mut shift = if furthest > 0.0 { near.clamp(-furthest, furthest) } else { near };
    let widest = (pencil.eq().a.structure().norm_inf / pencil.mass.norm()).max(f64::MIN_POSITIVE.sqrt());
    let mut offset = 0.0;
    let mut moves_left = MOST_MOVES;
    for _ in 0..=MOST_MOVES {
        let inverted = Inverted::new(pencil, shift - offset, weights, task)?;
        match inverted.map(|inverted| iterate(&inverted, count, near, moves_left > 0, task)).transpose()? {
            Some(Round::Done(found)) => return Ok(found),
            Some(Round::ShiftTooFar(closer)) => (shift, offset) = (closer, 0.0),
            Some(Round::ShiftTooClose(distance)) => offset = (1e-3 * distance).max(10.0 * offset),
            None => offset = (1e-12 * widest.max(shift.abs())).max(100.0 * offset),
        }
        // Once it has had to back away from an eigenvalue, four more moves are enough.
        moves_left = if offset > 0.0 { moves_left.min(4) } else { moves_left }.saturating_sub(1);
    }
    Err(AnalysisError::Failed(
        "A − λM is singular for every λ that was tried, so the conditions do not determine the modes.".into(),
    ))
}
