//! One solve of the collocation equations on one grid. The rows differ in scale by many powers of ten, so steps are
//! judged by what they do to the unknowns.

use super::basis::STAGES;
use super::condensed::Condensed;
use super::equations::Collocated;
use super::pieces::{Pieces, Spline};
use crate::solver::nonlinear::newton::{Damping, Newton, NewtonProblem, Policy, Purpose};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

const MOST_STEPS: usize = 40;
const LEAST_DAMPING: f64 = 1e-4;
/// A step this small that does not shrink is rounding.
const NOISE: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Setback {
    /// In this row, at the first iterate.
    NotFinite(usize),
    Singular,
    /// Newton's method found nothing.
    Lost,
    /// The grid grew past its budget.
    Unresolved,
    Cancelled,
}

impl From<Cancelled> for Setback {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

pub struct Converged {
    pub spline: Spline,
    pub jacobian: Condensed,
    pub scales: Scales,
}

/// What changes are compared with.
#[derive(Clone)]
pub struct Scales {
    pub functions: Vec<f64>,
    pub constants: Vec<f64>,
}

impl Scales {
    /// `least` is the size of the first guess. It gives a solution that is zero something to be compared with.
    pub fn of(pieces: &Pieces, x: &[f64], least: f64) -> Self {
        /// An unknown that is this much smaller than the largest may be nothing but rounding.
        const NEGLIGIBLE: f64 = 1e-7;
        let mut functions = pieces.sizes(x);
        let largest = functions.iter().copied().fold(least, f64::max);
        let floor = if largest > 1e-290 { NEGLIGIBLE * largest } else { 1.0 };
        functions.iter_mut().for_each(|size| *size = size.max(floor));
        Self {
            functions,
            constants: x[pieces.first_constant()..].iter().map(|constant| constant.abs().max(1e-3)).collect(),
        }
    }

    fn and(mut self, other: Self) -> Self {
        let own = self.functions.iter_mut().chain(&mut self.constants);
        own.zip(other.functions.iter().chain(&other.constants)).for_each(|(own, other)| *own = own.max(*other));
        self
    }

    /// The root mean square of what a change does to the unknowns over each interval, as a share of their sizes.
    pub fn norm(&self, pieces: &Pieces, change: impl Fn(usize) -> f64) -> f64 {
        let makeup = &*pieces.makeup;
        let mut sum = 0.0;
        for interval in 0..pieces.intervals() {
            let first = interval * makeup.stride();
            for (unknown, &order) in makeup.orders.iter().enumerate() {
                let mut weight = self.functions[unknown].recip();
                for lower in 0..order {
                    sum += (weight * change(first + makeup.offsets[unknown] + lower)).powi(2);
                    weight *= pieces.width(interval) / (lower + 2) as f64;
                }
                let stages = (0..STAGES)
                    .map(|stage| (weight * change(first + makeup.states + STAGES * unknown + stage)).powi(2));
                sum += stages.sum::<f64>() / STAGES as f64;
            }
        }
        let constants =
            self.constants.iter().zip(pieces.first_constant()..).map(|(size, place)| (change(place) / size).powi(2));
        (sum / pieces.intervals() as f64 + constants.sum::<f64>()).sqrt()
    }
}

fn first_gap(residual: &[f64]) -> Option<usize> {
    residual.iter().position(|value| !value.is_finite())
}

/// The equations, with their highest derivatives multiplied by `boost`.
pub struct Attempt<'a> {
    pub problem: &'a Collocated,
    pub boost: f64,
    pub tolerance: f64,
    pub least_size: f64,
    pub task: &'a Task,
}

struct OnPieces<'a> {
    attempt: &'a Attempt<'a>,
    pieces: &'a Arc<Pieces>,
    scales: Scales,
    jacobian: Option<Condensed>,
}

impl NewtonProblem for OnPieces<'_> {
    type Error = Setback;

    fn residual(&mut self, x: &[f64]) -> Vec<f64> {
        self.attempt.problem.residual(self.pieces, x, self.attempt.boost)
    }

    fn linearise(&mut self, x: &[f64]) -> Result<Option<Vec<f64>>, Setback> {
        let Attempt { problem, boost, least_size, task, .. } = *self.attempt;
        task.check()?;
        let (residual, slopes) = problem.linearised(self.pieces, x, boost);
        first_gap(&residual).map_or(Ok(()), |row| Err(Setback::NotFinite(row)))?;
        self.scales = Scales::of(self.pieces, x, least_size);
        self.jacobian = Some(problem.condensed(self.pieces, slopes, &self.scales.functions).ok_or(Setback::Singular)?);
        Ok(Some(residual))
    }

    fn solve(&mut self, r: Vec<f64>, purpose: Purpose) -> Result<Vec<f64>, Setback> {
        let step = self.jacobian.as_ref().ok_or(Setback::Singular)?.solve(r);
        if purpose == Purpose::Step && first_gap(&step).is_some() { Err(Setback::Singular) } else { Ok(step) }
    }

    /// A start that is zero has no size of its own.
    fn set_norm(&mut self, x: &[f64], step: &[f64]) {
        if !self.attempt.problem.is_linear && x.iter().all(|&x| x == 0.0) {
            self.scales = self.scales.clone().and(Scales::of(self.pieces, step, self.attempt.least_size));
        }
    }

    /// The first step solves a linear problem.
    fn norm(&self, change: &[f64]) -> f64 {
        if self.attempt.problem.is_linear { 0.0 } else { self.scales.norm(self.pieces, |place| change[place]) }
    }
}

impl Attempt<'_> {
    /// `observe` sees each new iterate.
    pub fn solve(&self, start: Spline, mut observe: impl FnMut(Spline)) -> Result<Converged, Setback> {
        let Spline { pieces, x } = start;
        let policy = Policy {
            damping: Damping::Natural,
            least_length: LEAST_DAMPING,
            reuse_below: None,
            tolerance: self.tolerance,
            noise: NOISE,
        };
        let scales = Scales { functions: Vec::new(), constants: Vec::new() };
        let mut problem = OnPieces { attempt: self, pieces: &pieces, scales, jacobian: None };
        let x = Newton::new(x, policy)
            .solve(&mut problem, MOST_STEPS, |x| observe(Spline { pieces: pieces.clone(), x: x.into() }))?;
        let (x, jacobian) = x.zip(problem.jacobian).ok_or(Setback::Lost)?;
        Ok(Converged { scales: Scales::of(&pieces, &x, self.least_size), spline: Spline { pieces, x }, jacobian })
    }
}
