//! The solution that errors are measured against.

use super::Analyst;
use super::analyst::{AnalysisError, Result};
use super::auto::{choices, try_in_turn};
use crate::linalg::readable::significant;
use crate::linalg::{Cancelled, Equations, Task};
use crate::solver::methods::SPARSE_DIRECT;
use crate::solver::{Aim, Driver, Outcome, Plan, Stop};
use std::sync::Arc;

/// Up to this size a factorisation takes a moment, whatever the pattern.
pub const QUICK_TO_FACTOR: usize = 5000;

/// The best that the solvers can do, whatever the experiment's own solvers and tolerance.
#[derive(Clone)]
pub struct Tight {
    pub x: Arc<Vec<f64>>,
    pub outcome: Outcome,
}

impl Tight {
    pub fn solve(eq: &Equations, start: Option<Arc<Vec<f64>>>, task: &Task) -> std::result::Result<Self, Cancelled> {
        let mut solvers = choices(eq).solvers;
        if eq.source.is_none() && eq.size() <= QUICK_TO_FACTOR && solvers[0].has_cycle() {
            solvers.insert(0, SPARSE_DIRECT.into());
        }
        let stop = Stop { tol: 1e-15, max_iterations: 1000, ..Stop::default() };
        let tried = try_in_turn(&solvers, stop, |spec, stop| {
            let stop = Stop { max_iterations: if spec.has_cycle() { 200 } else { stop.max_iterations }, ..stop };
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

impl Analyst {
    /// `start` picks among several solutions, so it matters only where there may be several.
    pub(super) fn tight(&self, start: Option<Arc<Vec<f64>>>, task: &Task) -> std::result::Result<Tight, Cancelled> {
        let eq = &self.system.eq;
        match start {
            Some(_) => Tight::solve(eq, start, task),
            None => self.tight.get((), task, || Tight::solve(eq, None, task)),
        }
    }

    /// The exact solution where it is known, and otherwise a tight one. With `near`, the one of several that lies there.
    pub fn reference(&self, near: Option<Arc<Vec<f64>>>, task: &Task) -> Result<Arc<Vec<f64>>> {
        match &self.system.exact {
            Some(exact) => Ok(exact.clone()),
            None => self.tight(near, task)?.trusted(),
        }
    }
}
