//! What to say when no step can be taken.

use super::{StepFailure, StepSize, Stepper};
use crate::linalg::dense::EigenError;
use crate::linalg::vector;
use crate::solver::Status;
use crate::support::readable::significant;

impl Stepper {
    pub fn end_without_a_step(&mut self) {
        let time = significant(self.time, 6);
        let size = vector::norms(&self.x).max;
        let is_growing = self.earlier.first().is_some_and(|before| vector::norms(before).max < size);
        let size = significant(size, 3);
        let (status, message) = match self.plan.schedule.step_size {
            StepSize::Adaptive(_) if is_growing => (
                Status::Diverged,
                format!(
                    "The solution blows up at t = {time}: it has reached {size}, and grows faster than any step can follow. If it formed a shock first, the grid is to blame: use the upwind scheme."
                ),
            ),
            StepSize::Adaptive(_) => (
                Status::Breakdown,
                format!(
                    "At t = {time} no step is short enough. The equation may have no value beyond this state, or a derivative that grows without bound."
                ),
            ),
            StepSize::Fixed(_) if is_growing => (
                Status::Diverged,
                format!(
                    "The step from t = {time} has no solution. The solution has reached {size} and may blow up here, or the step is too long."
                ),
            ),
            StepSize::Fixed(_) => (
                Status::Breakdown,
                format!(
                    "The step from t = {time} has no solution that could be found. Take a shorter one, or let it adapt."
                ),
            ),
        };
        self.end(status, message);
    }
}

impl From<EigenError> for StepFailure {
    fn from(_: EigenError) -> Self {
        Self::NoSolution
    }
}
