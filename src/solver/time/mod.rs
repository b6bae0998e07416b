//! Stepping ds(x)/dt = r(t, x) in time, where the stored quantity s is mostly M·x. A stepper is a state and a step, and a clone of it is a checkpoint.
//!
//! E. Hairer and G. Wanner, "Solving Ordinary Differential Equations II", 2nd ed., Springer, 1996, sections IV.3 and
//! IV.8. M. E. Hosea and L. F. Shampine, "Analysis and implementation of TR-BDF2", Appl. Numer. Math. 20 (1996), 21–37.

mod precedents;
mod scheme;
mod stage;
pub mod step_failure;
mod stepper;

pub use scheme::TimeScheme;
pub use stepper::Stepper;

use super::{Outcome, SolverSpec, Stop, Tuning};
use crate::linalg::Equations;
use crate::linalg::mass::{Mass, Storage};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// Why a step was not taken.
pub enum StepFailure {
    /// A shorter one may succeed.
    NoSolution,
    Ended(Outcome),
    Cancelled,
}

impl From<Cancelled> for StepFailure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

pub type EquationsAt = dyn Fn(f64, &Task) -> Result<Equations, StepFailure> + Send + Sync;

pub struct Dynamics {
    /// At t = 0.
    pub first: Equations,
    /// `None` if they never change.
    pub later: Option<Box<EquationsAt>>,
    /// At the initial state.
    pub mass: Mass,
    /// Set if the mass changes with the state or the time.
    pub storage: Option<Arc<dyn Storage>>,
    /// For each row, whether it is a condition, which has no rate of its own. Empty if none is.
    pub conditions: Vec<bool>,
    pub initial: Arc<Vec<f64>>,
    /// For each unknown, which function it is a value of. Each has its own unit. Empty where there is only one.
    pub functions: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum StepSize {
    Fixed(f64),
    /// To this accuracy.
    Adaptive(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Schedule {
    pub scheme: TimeScheme,
    pub end: f64,
    pub step_size: StepSize,
    /// Of an adaptive step, as a share of the whole time.
    pub longest_share: f64,
}

impl Schedule {
    /// No adaptive step is so long that it would pass over much.
    pub const USUAL_LONGEST_SHARE: f64 = 1.0 / 64.0;

    /// For a run that is so many times as fine. Steps that stayed at their limit would hide their error from it.
    pub fn with_limit_refined(self, times: f64) -> Self {
        Self { longest_share: self.longest_share / times, ..self }
    }

    /// The last one is shorter if the step does not divide the time.
    pub fn fixed_steps(&self) -> Option<f64> {
        let StepSize::Fixed(step) = self.step_size else { return None };
        Some((self.end / step * (1.0 - 1e-12)).ceil().max(1.0))
    }
}

/// A moment that steps which adapt must land on.
#[derive(Debug, Clone, Copy)]
pub struct StopTime {
    pub time: f64,
    /// A hair later, past a jump in the data.
    pub resumes: f64,
}

/// Works out a solver's ω for a step's system. An error is why it cannot run.
pub type Tuner = dyn Fn(&Equations, &SolverSpec, &Task) -> Result<Tuning, String> + Send + Sync;

/// Everything that determines a run in time.
pub struct Plan {
    pub dynamics: Arc<Dynamics>,
    pub schedule: Schedule,
    /// By rising time, and before the end.
    pub stop_times: Vec<StopTime>,
    pub spec: SolverSpec,
    pub stop: Stop,
    pub tuner: Box<Tuner>,
}
