//! Solving a problem on other grids until its numbers show where they tend to.

use super::extrapolation::{Limit, Noise, Regularity, Trend};
use crate::analysis::error::Result;
use crate::diagnostics::ErrorObstacle;
use crate::discretise::System;
use crate::support::task::{Cancelled, Task};

/// The work, in unknowns, of the finest grid that is solved as a matter of course,
const CHEAP: usize = 70_000;
/// where the grids so far are inconclusive,
const AFFORDABLE: usize = 200_000;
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
pub fn work_of(system: &System, is_factored: bool) -> usize {
    const NEWTON_STEPS: usize = 3;
    const FACTORING: [usize; 3] = [1, 4, 30];
    let dimensions = system.grid().map_or(1, |grid| grid.dimensions);
    let factoring = if system.eq.grid.is_some() && !is_factored { 1 } else { FACTORING[dimensions - 1] };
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
    /// `solve` takes how many times as fine a grid is as the problem's own, and a rung next to it.
    pub fn climb<R: Rung>(
        &self,
        own: R,
        task: &Task,
        solve: impl Fn(f64, &R) -> Result<R>,
    ) -> std::result::Result<Vec<Assessment>, Cancelled> {
        let count = own.values().len();
        // On a long line, half and a quarter of the points would cost three quarters of the time.
        let is_long_line = self.growth == 2 && self.work > CHEAP;
        let (ratio, growth) = if is_long_line { (4.0, 4) } else { (2.0, self.growth) };
        let mut climb = Climb { ladder: self, ratio, growth, rungs: vec![own], finer: 0, has_coarser_failed: false };
        let found = climb.limits(task, &solve);
        task.check()?;
        let assessed = |limit: Option<Limit>| match limit {
            Some(limit) if limit.is_settled() => Ok(limit),
            Some(_) => Err(ErrorObstacle::NoLimit),
            None => Err(ErrorObstacle::NoValue),
        };
        Ok(match found {
            Ok(limits) => limits.into_iter().map(assessed).collect(),
            Err(obstacle) => vec![Err(obstacle); count],
        })
    }
}

/// The grids that have been solved so far.
struct Climb<'a, R> {
    ladder: &'a Ladder,
    ratio: f64,
    /// Of the work, from rung to rung.
    growth: usize,
    /// The coarsest first.
    rungs: Vec<R>,
    /// How many are finer than the problem's own.
    finer: usize,
    has_coarser_failed: bool,
}

enum Way {
    Finer,
    Coarser,
}

impl<R: Rung> Climb<'_, R> {
    fn own(&self) -> &R {
        &self.rungs[self.coarser()]
    }

    fn coarser(&self) -> usize {
        self.rungs.len() - 1 - self.finer
    }

    /// Three grids give an order, and a fourth confirms it. One more is tried for a number that is still in doubt.
    fn next_way(&self, limits: &[Option<Limit>]) -> Option<Way> {
        let finer_work = self.ladder.work.saturating_mul(self.growth.saturating_pow(self.finer as u32 + 1));
        // A grid of two or three intervals is a poor judge, and serves only where a finer one is too dear.
        let least_intervals = if finer_work > AFFORDABLE { 2.0 } else { 4.0 };
        let can_coarsen = !self.has_coarser_failed
            && self.ladder.fewest_intervals as f64 >= least_intervals * self.ratio.powi(self.coarser() as i32 + 1);
        let is_in_doubt = |(limit, value): (&Option<Limit>, &f64)| {
            value.is_finite() && limit.is_none_or(|limit| matches!(limit.trend, Trend::Erratic | Trend::Unsettled))
        };
        let has_doubts = limits.iter().zip(self.own().values()).any(is_in_doubt);
        let budget = match self.rungs.len() {
            ..3 if can_coarsen => CHEAP,
            ..3 => LAST_RESORT,
            ..MOST_RUNGS if has_doubts => AFFORDABLE,
            3 if can_coarsen => 0,
            3 => CHEAP,
            _ => return None,
        };
        let is_spoilt = self.rungs[self.rungs.len() - 1].rounding_share() > SPOILING;
        if finer_work <= budget && !(is_spoilt && can_coarsen) {
            Some(Way::Finer)
        } else {
            // Only the last four count.
            (can_coarsen && self.rungs.len() < 4).then_some(Way::Coarser)
        }
    }

    fn limits(
        &mut self,
        task: &Task,
        solve: &impl Fn(f64, &R) -> Result<R>,
    ) -> std::result::Result<Vec<Option<Limit>>, ErrorObstacle> {
        // Grids that all miss a feature agree on the wrong value.
        let require_sight =
            |rung: &R| rung.system().discretisation.as_ref().and_then(|own| own.unseen_feature()).map_or(Ok(()), Err);
        require_sight(self.own())?;
        let mut limits = Vec::new();
        while let Some(way) = self.next_way(&limits).filter(|_| task.advance(self.rungs.len() - 1, MOST_RUNGS).is_ok())
        {
            match way {
                Way::Finer => match solve(self.ratio.powi(self.finer as i32 + 1), &self.rungs[self.rungs.len() - 1]) {
                    Ok(rung) => {
                        self.rungs.push(rung);
                        self.finer += 1;
                    }
                    Err(_) if self.rungs.len() >= 3 => break,
                    Err(cause) => return Err(ErrorObstacle::FinerGridFailed(cause.to_string())),
                },
                Way::Coarser => match solve(self.ratio.powi(-1 - self.coarser() as i32), &self.rungs[0]) {
                    Ok(rung) => self.rungs.insert(0, rung),
                    Err(_) => self.has_coarser_failed = true,
                },
            }
            if self.rungs.len() >= 3 {
                limits = self.ladder.limits(&self.rungs, self.ratio);
            }
        }
        let [.., _, middle, _] = &self.rungs[..] else { return Err(ErrorObstacle::NoOtherGrid) };
        if self.finer == 0 {
            require_sight(middle)?;
        }
        self.doubt_agreement(&mut limits, solve);
        Ok(limits)
    }

    /// Grids that share their nodes may agree only because all of them sample a wave at its crests, or have a layer
    /// in the middle of a link. A small problem can afford one that shares none.
    fn doubt_agreement(&self, limits: &mut [Option<Limit>], solve: &impl Fn(f64, &R) -> Result<R>) {
        const ASKEW: f64 = 2.37;
        let is_still = |limit: &Limit| limit.trend == Trend::Still;
        if self.finer < 2 || !limits.iter().flatten().any(is_still) {
            return;
        }
        let Ok(askew) = solve(ASKEW, self.own()) else { return };
        for (limit, other) in limits.iter_mut().zip(askew.values()) {
            if let Some(limit) = limit.as_mut().filter(|limit| is_still(limit)) {
                limit.uncertainty = limit.uncertainty.max(2.0 * (other - limit.value).abs());
            }
        }
    }
}
