//! What can be wrong with eigenvalues that have converged: rounding has spoilt them, or they are not the lowest.

use super::{Mode, Pencil, shift_invert};
use crate::analysis::error::{AnalysisError, Result};
use crate::linalg::vector;
use crate::support::task::Task;

impl Pencil {
    /// How far rounding in A's entries may move the eigenvalue of a mode: ε|x|ᵀ|A||x| / |x|ᵀ|Mx|, to first order.
    pub(super) fn rounding_of(&self, [re, im]: &[Vec<f64>; 2]) -> f64 {
        /// An entry is off by at most ε/2, and not all of a row's are off the same way.
        const SHARE: f64 = 0.25;
        let sizes = vector::tabulate(re.len(), |row| re[row].hypot(im[row]));
        let [stiffness, mass] = [self.eq().a.absolute_product(&sizes), self.mass.times(&sizes)];
        let rows = || (0..sizes.len()).filter(|&row| !self.mass.is_condition(row));
        let weighted = |terms: &[f64]| rows().map(|row| sizes[row] * terms[row].abs()).sum::<f64>();
        SHARE * f64::EPSILON * weighted(&stiffness) / weighted(&mass).max(f64::MIN_POSITIVE)
    }

    /// The size of the rounding, if that is not small beside the eigenvalues. One that is zero to rounding, as a free
    /// body's, is held against the least that is not.
    pub(super) fn spoiling_rounding(&self, modes: &[Mode], near: f64, task: &Task) -> Result<Option<f64>> {
        const DOUBTFUL: f64 = 1e-4;
        /// A free solid has six modes at zero.
        const MORE: usize = 7;
        let rounding = modes.iter().map(|mode| self.rounding_of(&mode.shape)).fold(0.0, f64::max);
        let least_of = |modes: &[Mode]| {
            modes.iter().map(|mode| mode.value.norm()).filter(|&size| size > 10.0 * rounding).reduce(f64::min)
        };
        let size = self.eq().size();
        let least = match least_of(modes) {
            Some(least) => Some(least),
            None if rounding == 0.0 || modes.len() == size => return Ok(None),
            None => least_of(&shift_invert::nearest(self, (modes.len() + MORE).min(size), near, task)?.modes),
        };
        // Each mode's own rounding counts, since a graded grid gives the high ones far more.
        let is_spoilt =
            |mode: &Mode| self.rounding_of(&mode.shape) > DOUBTFUL * mode.value.norm().max(least.unwrap_or(0.0));
        Ok(modes.iter().any(is_spoilt).then_some(rounding))
    }

    /// The lowest eigenvalue of a differential equation, if it is not among `modes`. That is the one at the end of the
    /// spectrum that stays finite as the grid is refined, so for u″ = λu it is the greatest.
    pub(super) fn lower_mode(&self, modes: &[Mode], task: &Task) -> Result<Option<f64>> {
        /// A value this near the grid's own largest is a mode of the grid, and not of the equation.
        const OF_THE_GRID: f64 = 0.25;
        let a = &self.eq().a;
        if self.system.grid().is_none() || modes.len() == a.size() || modes.iter().any(|mode| mode.value.im != 0.0) {
            return Ok(None);
        }
        let ones = vec![1.0; a.size()];
        let [sums, masses] = [a.times(&ones), self.mass.times(&ones)];
        let negligible = 1e-9 * self.mass.norm();
        let rows: Vec<usize> = (0..a.size()).filter(|&row| masses[row].abs() > negligible).collect();
        let ratios: Vec<f64> = rows.iter().map(|&row| (a.inverse_diagonal()[row] * masses[row]).recip()).collect();
        let Some(sign) = ratios.get(rows.len() / 2).map(|ratio| ratio.signum()) else { return Ok(None) };
        if rows.iter().any(|&row| masses[row] * masses[rows[0]] < 0.0) {
            return Ok(None);
        }
        // No eigenvalue of a conducting body lies below its least reaction, which the row sums give.
        let floor = rows.iter().map(|&row| sign * sums[row] / masses[row]).fold(f64::INFINITY, f64::min);
        let lowest = modes.iter().map(|mode| sign * mode.value.re).fold(f64::INFINITY, f64::min);
        let reach = modes.iter().map(|mode| mode.value.norm()).fold(0.0, f64::max);
        let widest = vector::norms(&ratios).max;
        if floor >= -reach - 100.0 * f64::EPSILON * widest {
            return Ok(None);
        }
        let found = match shift_invert::nearest(self, 1, sign * floor, task) {
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled.into()),
            other => other.ok().filter(|found| found.has_converged),
        };
        let value = found.and_then(|found| Some(found.modes.first()?.value.re));
        Ok(value.filter(|value| sign * value < lowest.min(-reach) - 1e-6 * reach && value.abs() < OF_THE_GRID * widest))
    }
}
