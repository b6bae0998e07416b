//! How long the steps along a branch are, and in which units.

use super::corrector::{Station, Units};
use crate::linalg::vector;

/// In the curve's [`Units`].
pub const LONGEST_STEP: f64 = 0.06;
const SHORTEST_STEP: f64 = 1e-7;
/// Steps this short show that the curve has features far smaller than its units.
const CRAMPED: f64 = 2e-4;

pub struct Pace {
    /// Of the next step.
    pub length: f64,
    /// The units start at these, and grow with the way `travelled` since, so that each decade takes equally many points.
    least: Units,
    travelled: Units,
    fresh_starts: usize,
    /// The share and the size unit when the parameter last moved to speak of.
    resting_share: f64,
    resting_size: f64,
    /// In a row, that have moved the parameter by no more than its rounding.
    idle_steps: usize,
}

impl Pace {
    pub fn new(first: &Station) -> Self {
        Self {
            length: LONGEST_STEP / 3.0,
            least: first.units,
            travelled: Units { size: 0.0, share: 0.0 },
            fresh_starts: 0,
            resting_share: first.at.share,
            resting_size: first.units.size,
            idle_steps: 0,
        }
    }

    fn units(&self) -> Units {
        Units {
            size: self.least.size.max(self.travelled.size),
            share: self.least.share.max(self.travelled.share).min(1.0),
        }
    }

    pub fn shorten(&mut self) {
        self.length /= 2.5;
    }

    pub fn is_stuck(&self) -> bool {
        self.length < SHORTEST_STEP
    }

    /// Whether the solution goes on growing while the parameter stands still.
    pub fn has_run_away(&self) -> bool {
        const GROWTH: f64 = 1e4;
        self.units().size > GROWTH * self.resting_size || self.idle_steps >= 3
    }

    pub fn wants_smaller_units(&self) -> bool {
        const MOST_FRESH_STARTS: usize = 3;
        self.length < CRAMPED && self.fresh_starts < MOST_FRESH_STARTS
    }

    /// With the units that suit a station, as far as they are smaller than the present ones. Returns the new units.
    pub fn start_afresh(&mut self, station: &Station, natural: Units) -> Units {
        let Units { size, share } = station.units;
        let least =
            Units { size: natural.size.clamp(1e-5 * size, size), share: natural.share.clamp(1e-5 * share, share) };
        *self = Self { least, resting_size: least.size, fresh_starts: self.fresh_starts + 1, ..Self::new(station) };
        least
    }

    /// Chooses the next step. Returns its units.
    pub fn step_taken(&mut self, from: &Station, to: &Station) -> Units {
        const STRAIGHT: f64 = 0.995;
        /// Of the way to where the parameter seems about to turn. A longer step could pass over two folds at once.
        const PAST_A_FOLD: f64 = 1.3;
        const STANDSTILL: f64 = 1e-3;
        const SHARES_ROUNDING: f64 = 1e-13;
        let slowing = from.tangent.share / to.tangent.share - 1.0;
        let to_fold = if slowing > 0.0 { self.length / slowing } else { f64::INFINITY };
        let growth = if from.inner(&to.tangent, &from.tangent) > STRAIGHT { 1.6 } else { 1.0 };
        self.length = (growth * self.length).min((PAST_A_FOLD * to_fold).max(self.length / 4.0)).min(LONGEST_STEP);
        let moved = (to.at.share - from.at.share).abs();
        self.travelled.size += from.norm.largest(&vector::difference(&to.at.x, &from.at.x));
        self.travelled.share += moved;
        self.idle_steps = if moved < SHARES_ROUNDING { self.idle_steps + 1 } else { 0 };
        let units = self.units();
        if (to.at.share - self.resting_share).abs() > STANDSTILL * units.share {
            (self.resting_share, self.resting_size) = (to.at.share, units.size);
        }
        units
    }
}
