//! Solving a problem on other grids until its numbers show where they tend to.

use super::extrapolation::{Limit, Noise, Regularity};
use crate::analysis::error::{AnalysisError, Result};
use crate::diagnostics::ErrorObstacle;
use crate::discretise::System;
use crate::support::task::{Cancelled, Task};

/// The work, in unknowns, of the finest grid that is solved as a matter of course,
const CHEAP: usize = 70_000;
/// where the grids so far are inconclusive,
const AFFORDABLE: usize = 300_000;
/// and where the problem's own grid is too coarse to be halved.
const LAST_RESORT: usize = 2_500_000;
const MOST_RUNGS: usize = 5;
/// From this share of rounding in a solution, a finer grid would have more rounding than it has less error.
const SPOILING: f64 = 1e-8;

/// Where a number tends to, or why that cannot be told.
pub type Assessment = std::result::Result<Limit, ErrorObstacle>;

/// The numbers that are sought, on one grid.
pub trait Rung: Sized {
    fn system(&self) -> &System;

    /// NaN where this grid has none.
    fn values(&self) -> &[f64];

    /// What rounding may have moved the solution by, as a share of it.
    fn rounding_share(&self) -> f64;

    /// For each value. There are at least three `rungs`, the finest last.
    fn noise(rungs: &[Self]) -> Vec<Noise>;
}

/// What the other grids cost, and how their errors should fall.
pub struct Ladder {
    /// Of the problem's own grid, as [`work_of`] counts it.
    pub work: usize,
    /// The factor by which it grows as the spacing is halved.
    pub growth: usize,
    /// Along any axis. A fixed time step counts as two, since a run can do with one.
    pub fewest_intervals: usize,
    pub expected_order: i32,
    pub is_erratic: bool,
}

/// What one solve of a system costs, in unknowns of a linear problem on a stencil. Any other system is factored, which
/// is dear on a plate and far dearer in a box.
pub fn work_of(system: &System) -> usize {
    const NEWTON_STEPS: usize = 3;
    const FACTORING: [usize; 3] = [1, 4, 30];
    let dimensions = system.grid().map_or(1, |grid| grid.dimensions);
    let factoring = if system.eq.grid.is_some() { 1 } else { FACTORING[dimensions - 1] };
    system.eq.size() * factoring * if system.eq.is_nonlinear() { NEWTON_STEPS } else { 1 }
}

/// The interior points of a grid that is so many times as fine.
pub fn scaled(points: usize, times: f64) -> usize {
    (((points + 1) as f64 * times).round() as usize).max(2) - 1
}

impl Ladder {
    fn limits<R: Rung>(&self, rungs: &[R], ratio: f64) -> Vec<Option<Limit>> {
        let regularity = Regularity { expected_order: self.expected_order, ratio, is_erratic: self.is_erratic };
        let limit = |(index, noise): (usize, Noise)| {
            let values: Vec<f64> = rungs.iter().map(|rung| rung.values()[index]).collect();
            Limit::of(&values, regularity, noise)
        };
        R::noise(rungs).into_iter().enumerate().map(limit).collect()
    }

    /// Finer grids are the better judges. A large problem gets coarser ones, which cost a third of its own time.
    ///
    /// `solve` takes how many times as fine a grid is as the problem's own, and the rung next to it.
    pub fn climb<R: Rung>(
        &self,
        own: R,
        task: &Task,
        solve: impl Fn(f64, &R) -> Result<R>,
    ) -> std::result::Result<Vec<Assessment>, Cancelled> {
        let is_sought: Vec<bool> = own.values().iter().map(|value| value.is_finite()).collect();
        let none = |obstacle: ErrorObstacle| Ok(vec![Err(obstacle); is_sought.len()]);
        // On a long line, half and a quarter of the points would cost three quarters of the time.
        let is_long_line = self.growth == 2 && self.work > CHEAP;
        let (ratio, growth): (f64, usize) = if is_long_line { (4.0, 4) } else { (2.0, self.growth) };
        // Grids that all miss a feature agree on the wrong value.
        let unseen = |rung: &R| rung.system().discretisation.as_ref().and_then(|own| own.unseen_feature());
        if let Some(feature) = unseen(&own) {
            return none(feature);
        }
        let mut rungs = vec![own];
        let mut limits = Vec::new();
        let (mut finer, mut coarser) = (0u32, 0);
        let mut has_coarser_failed = false;
        while rungs.len() < MOST_RUNGS {
            task.advance(rungs.len() - 1, MOST_RUNGS)?;
            let finest = &rungs[rungs.len() - 1];
            let finer_work = self.work.saturating_mul(growth.saturating_pow(finer + 1));
            // A grid of two or three intervals is a poor judge, and serves only where a finer one is too dear.
            let least_intervals = if finer_work > AFFORDABLE { 2.0 } else { 4.0 };
            let can_coarsen =
                !has_coarser_failed && self.fewest_intervals as f64 >= least_intervals * ratio.powi(coarser + 1);
            let is_short = rungs.len() < 3;
            let budget = if !is_short {
                AFFORDABLE
            } else if can_coarsen {
                CHEAP
            } else {
                LAST_RESORT
            };
            let can_refine = finer_work <= budget && (finest.rounding_share() <= SPOILING || !can_coarsen);
            if can_refine {
                finer += 1;
                match solve(ratio.powi(finer as i32), finest) {
                    Ok(rung) => rungs.push(rung),
                    Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
                    Err(_) if !is_short => break,
                    Err(cause) => return none(ErrorObstacle::FinerGridFailed(cause.to_string())),
                }
            } else if can_coarsen {
                coarser += 1;
                match solve(ratio.powi(-coarser), &rungs[0]) {
                    Ok(rung) => rungs.insert(0, rung),
                    Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
                    Err(_) => has_coarser_failed = true,
                }
            } else if is_short {
                return none(ErrorObstacle::NoOtherGrid);
            } else {
                break;
            }
            if rungs.len() >= 3 {
                limits = self.limits(&rungs, ratio);
                let is_known = |(limit, is_sought): (&Option<Limit>, &bool)| {
                    !is_sought || limit.is_some_and(|limit| limit.is_settled)
                };
                if limits.iter().zip(&is_sought).all(is_known) {
                    break;
                }
            }
        }
        if finer == 0
            && let Some(feature) = unseen(&rungs[rungs.len() - 2])
        {
            return none(feature);
        }
        let assessed = |limit: Option<Limit>| match limit {
            Some(limit) if limit.is_settled => Ok(limit),
            Some(_) => Err(ErrorObstacle::NoLimit),
            None => Err(ErrorObstacle::NoValue),
        };
        Ok(limits.into_iter().map(assessed).collect())
    }
}
