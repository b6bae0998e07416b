//! A system's best solution, which errors are measured against.

use super::reference_solution::ReferenceSolution;
use crate::analysis::error::{AnalysisError, Result};
use crate::discretise::System;
use crate::linalg::Equations;
use crate::linalg::null_space::{NullSpace, annihilates_constants};
use crate::solver::linear::auto::QUICK_TO_FACTOR;
use crate::support::memo::Memo;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

pub struct Referee {
    pub(super) eq: Equations,
    exact: Option<Arc<Vec<f64>>>,
    /// Set if the system was solved as its grid was found.
    known: Option<ReferenceSolution>,
    tight: Memo<(), ReferenceSolution>,
    null_space: Memo<(), Arc<NullSpace>>,
}

impl Referee {
    pub fn new(system: &System, known: Option<ReferenceSolution>) -> Self {
        Self {
            eq: system.eq.clone(),
            exact: system.exact.clone(),
            known,
            tight: Memo::default(),
            null_space: Memo::default(),
        }
    }

    /// Of a large matrix, only the null vectors that need no factorisation are found.
    pub fn null_space(&self, task: &Task) -> std::result::Result<Arc<NullSpace>, Cancelled> {
        let a = &self.eq.a;
        self.null_space.get((), task, || {
            Ok(Arc::new(match &self.eq.grid {
                Some(_) if self.eq.mean_weights.is_some() => NullSpace::constants(a.size()),
                Some(_) => NullSpace::default(),
                None if a.size() <= QUICK_TO_FACTOR => NullSpace::by_factoring(a.csr(), a.is_symmetric(), task)?,
                None if annihilates_constants(a) => NullSpace::of_floating_parts(a),
                None => NullSpace::default(),
            }))
        })
    }

    /// `start` picks among several solutions, so it matters only where there may be several.
    pub(super) fn tight(
        &self,
        start: Option<Arc<Vec<f64>>>,
        task: &Task,
    ) -> std::result::Result<ReferenceSolution, Cancelled> {
        let eq = &self.eq;
        match start {
            _ if let Some(known) = &self.known => Ok(known.clone()),
            Some(_) => ReferenceSolution::solve(eq, start, task),
            None => self.tight.get((), task, || ReferenceSolution::solve(eq, None, task)),
        }
    }

    /// The answer to the problem, whatever its solvers do. A nonlinear one's is that which `start` leads to.
    pub fn solution(&self, start: Option<Arc<Vec<f64>>>, task: &Task) -> Result<ReferenceSolution> {
        let tight = self.tight(start.filter(|_| self.eq.is_nonlinear()), task)?;
        if tight.outcome.is_final() {
            return Ok(tight);
        }
        let cause = tight.outcome.message.unwrap_or_default();
        Err(AnalysisError::Failed(if self.known.is_some() { cause } else { format!("No solution was found. {cause}") }))
    }

    /// The exact solution where it is known, and otherwise a tight one. With `near`, the one of several that lies there.
    pub fn reference(&self, near: Option<Arc<Vec<f64>>>, task: &Task) -> Result<Arc<Vec<f64>>> {
        match &self.exact {
            Some(exact) => Ok(exact.clone()),
            None => self.tight(near, task)?.trusted(),
        }
    }
}
