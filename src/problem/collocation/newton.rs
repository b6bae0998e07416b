//! Newton's method on one grid, damped so that each step makes the next one shorter. That test does not depend on how
//! the rows are scaled, which here differs by many powers of ten.
//!
//! P. Deuflhard, "Newton Methods for Nonlinear Problems", Springer, 2004, section 3.3.

use super::basis::STAGES;
use super::condensed::Condensed;
use super::equations::Collocated;
use super::pieces::{Pieces, Spline};
use crate::support::task::{Cancelled, Task};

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

fn stepped(x: &[f64], length: f64, step: &[f64]) -> Vec<f64> {
    x.iter().zip(step).map(|(x, step)| x + length * step).collect()
}

fn first_gap(residual: &[f64]) -> Option<usize> {
    residual.iter().position(|value| !value.is_finite())
}

/// One solve of the equations, with their highest derivatives multiplied by `boost`.
pub struct Attempt<'a> {
    pub problem: &'a Collocated,
    pub boost: f64,
    pub tolerance: f64,
    pub least_size: f64,
    pub task: &'a Task,
}

/// A step that the damping has let through.
struct DampedStep {
    x: Vec<f64>,
    damping: f64,
    /// The size of the whole step.
    length: f64,
    /// The next step as the old Jacobian sees it.
    next: Vec<f64>,
}

impl Attempt<'_> {
    /// The Jacobian at a spline, and Newton's step from there.
    fn step_from(&self, spline: &Spline, scales: &Scales) -> Result<(Condensed, Vec<f64>), Setback> {
        self.task.check()?;
        let (residual, slopes) = self.problem.linearised(&spline.pieces, &spline.x, self.boost);
        first_gap(&residual).map_or(Ok(()), |row| Err(Setback::NotFinite(row)))?;
        let jacobian = self.problem.condensed(&spline.pieces, slopes, &scales.functions).ok_or(Setback::Singular)?;
        let step = jacobian.solve(residual);
        first_gap(&step).map_or(Ok((jacobian, step)), |_| Err(Setback::Singular))
    }

    fn damped(
        &self,
        from: &Spline,
        jacobian: &Condensed,
        step: &[f64],
        scales: &Scales,
        mut damping: f64,
    ) -> Option<DampedStep> {
        let pieces = &*from.pieces;
        let length = scales.norm(pieces, |place| step[place]);
        while damping >= LEAST_DAMPING {
            let x = stepped(&from.x, damping, step);
            let next = jacobian.solve(self.problem.residual(pieces, &x, self.boost));
            if scales.norm(pieces, |place| next[place]) <= (1.0 - damping / 4.0) * length {
                return Some(DampedStep { x, damping, length, next });
            }
            let curvature = scales.norm(pieces, |place| next[place] - (1.0 - damping) * step[place]);
            let predicted = 0.5 * length * damping * damping / curvature;
            damping = predicted.max(damping / 10.0).min(damping / 2.0);
        }
        None
    }

    /// `observe` sees each new iterate.
    pub fn solve(&self, mut spline: Spline, mut observe: impl FnMut(&Spline)) -> Result<Converged, Setback> {
        let pieces = spline.pieces.clone();
        let scales_of = |x: &[f64]| Scales::of(&pieces, x, self.least_size);
        let mut scales = scales_of(&spline.x);
        let mut last: Option<DampedStep> = None;
        for _ in 0..MOST_STEPS {
            let (jacobian, step) = self.step_from(&spline, &scales)?;
            let whole = stepped(&spline.x, 1.0, &step);
            let at_end = if self.problem.is_linear || spline.x.iter().all(|&x| x == 0.0) {
                scales_of(&whole)
            } else {
                scales.clone()
            };
            scales = if self.problem.is_linear { at_end } else { scales_of(&spline.x).and(at_end) };
            let length = if self.problem.is_linear { 0.0 } else { scales.norm(&pieces, |place| step[place]) };
            let predicted = last.as_ref().map_or(1.0, |last| {
                let change = scales.norm(&pieces, |place| last.next[place] - step[place]);
                last.damping * last.length * scales.norm(&pieces, |place| last.next[place]) / (change * length)
            });
            let stride = (length > self.tolerance).then(|| {
                self.damped(&spline, &jacobian, &step, &scales, if predicted < 1.0 { predicted.max(1e-2) } else { 1.0 })
            });
            let finished = match stride {
                None => Some(whole),
                Some(None) if length <= NOISE => Some(whole),
                Some(None) => return Err(Setback::Lost),
                Some(Some(stride))
                    if stride.damping == 1.0 && scales.norm(&pieces, |place| stride.next[place]) <= self.tolerance =>
                {
                    Some(stepped(&stride.x, 1.0, &stride.next))
                }
                Some(Some(stride)) => {
                    spline.x.clone_from(&stride.x);
                    scales = scales_of(&spline.x);
                    last = Some(stride);
                    None
                }
            };
            if let Some(x) = finished {
                spline.x = x;
                observe(&spline);
                return Ok(Converged { scales: scales_of(&spline.x), spline, jacobian });
            }
            observe(&spline);
        }
        Err(Setback::Lost)
    }
}
