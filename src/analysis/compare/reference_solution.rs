//! The best solution that can be had.

use crate::analysis::error::{AnalysisError, Result};
use crate::linalg::Equations;
use crate::solver::linear::auto::{accurate_choices, try_in_turn};
use crate::solver::{Aim, Driver, Outcome, Plan, Stop};
use crate::support::readable::significant;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// The best that the solvers can do, whatever the experiment's own solvers and tolerance.
#[derive(Clone)]
pub struct ReferenceSolution {
    pub x: Arc<Vec<f64>>,
    pub outcome: Outcome,
}

impl ReferenceSolution {
    pub const TIGHTEST: f64 = 1e-15;

    pub fn solve(eq: &Equations, start: Option<Arc<Vec<f64>>>, task: &Task) -> std::result::Result<Self, Cancelled> {
        Self::solve_to(Self::TIGHTEST, eq, start, task)
    }

    pub fn solve_to(
        tol: f64,
        eq: &Equations,
        start: Option<Arc<Vec<f64>>>,
        task: &Task,
    ) -> std::result::Result<Self, Cancelled> {
        let solvers = accurate_choices(eq);
        let stop = Stop { tol, max_iterations: 1000, ..Stop::default() };
        let tried = try_in_turn(&solvers, stop, |spec, stop| {
            let stop = Stop { max_iterations: if spec.is_multilevel() { 200 } else { stop.max_iterations }, ..stop };
            let plan = Plan { start: start.clone(), ..Plan::new(eq.clone(), spec.clone(), stop, Aim::Solution) };
            Driver::new(plan, task)?.finish(task)
        })?;
        Ok(Self { x: Arc::new(tried.best.x()), outcome: tried.outcome })
    }

    /// x, if it is good enough to measure errors by.
    pub fn trusted(self) -> Result<Arc<Vec<f64>>> {
        const LARGEST_UNCERTAINTY: f64 = 1e-4;
        let cause = match self.outcome.uncertainty.filter(|&share| share > LARGEST_UNCERTAINTY) {
            _ if !self.outcome.is_final() => self.outcome.message.unwrap_or_default(),
            Some(share) => format!("Rounding alone moves x by {} of its size.", significant(share, 1)),
            None => return Ok(self.x),
        };
        Err(AnalysisError::Failed(format!("No reference solution was found. {cause}")))
    }
}
