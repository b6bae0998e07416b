//! The solution that errors are measured against.

use super::Analyst;
use super::error::{AnalysisError, Result};
use super::reference_solution::ReferenceSolution;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

impl Analyst {
    /// `start` picks among several solutions, so it matters only where there may be several.
    pub(super) fn tight(
        &self,
        start: Option<Arc<Vec<f64>>>,
        task: &Task,
    ) -> std::result::Result<ReferenceSolution, Cancelled> {
        let eq = &self.system.eq;
        match start {
            _ if let Some(adapted) = self.system.adapted() => {
                Ok(ReferenceSolution { x: Arc::new(adapted.solution.x.clone()), outcome: adapted.outcome() })
            }
            Some(_) => ReferenceSolution::solve(eq, start, task),
            None => self.tight.get((), task, || ReferenceSolution::solve(eq, None, task)),
        }
    }

    /// The answer to the problem, whatever its solvers do. A nonlinear one's is that which `start` leads to.
    pub fn solution(&self, start: Option<Arc<Vec<f64>>>, task: &Task) -> Result<ReferenceSolution> {
        let tight = self.tight(start.filter(|_| self.system.eq.is_nonlinear()), task)?;
        match tight.outcome.is_final() {
            true => Ok(tight),
            false => {
                let cause = tight.outcome.message.unwrap_or_default();
                Err(AnalysisError::Failed(if self.system.adapted().is_some() {
                    cause
                } else {
                    format!("No solution was found. {cause}")
                }))
            }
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
