//! Solving with the Jacobian at one iterate, by the user's inner solver or by the quickest that fits.

use crate::linalg::{Equations, vector};
use crate::solver::linear::LinearSolver;
use crate::solver::linear::shifted::ShiftedCg;
use crate::solver::{Outcome, SolverSpec, Stop, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

pub struct Jacobian {
    eq: Equations,
    x: Vec<f64>,
    inner: Arc<SolverSpec>,
    tuning: Tuning,
    /// While it serves, with what the source's slopes add to A's diagonal.
    pub shortcut: Option<ShiftedCg>,
    shift: Vec<f64>,
    /// Set up when it is first needed.
    solver: Option<LinearSolver>,
    pub task: Task,
    pub work: f64,
}

impl Jacobian {
    pub fn new(
        eq: &Equations,
        x: &[f64],
        inner: Arc<SolverSpec>,
        tuning: Tuning,
        shortcut: Option<ShiftedCg>,
        task: &Task,
    ) -> Self {
        let mut shift = eq.source().filter(|_| shortcut.is_some()).map_or(Vec::new(), |source| source.slopes(x));
        vector::scale(-1.0, &mut shift);
        Self { eq: eq.clone(), x: x.into(), inner, tuning, shortcut, shift, solver: None, task: task.part(), work: 0.0 }
    }

    /// J⁻¹r, or why there is none. The shortcut may stop at `rough`, where any other solver goes on to `tol`.
    pub fn solve(&mut self, r: Vec<f64>, tol: f64, rough: f64) -> Result<Result<Vec<f64>, Outcome>, Cancelled> {
        /// An inexact solve still gives a direction in which the residual falls.
        const USABLE_RESIDUAL: f64 = 0.1;
        if let Some(shortcut) = &mut self.shortcut {
            if let Some(solved) = shortcut.solve(&self.shift, r.clone(), rough, &self.task)? {
                self.work += solved.work;
                return Ok(Ok(solved.x));
            }
            self.shortcut = None;
        }
        let solver =
            self.solver.get_or_insert_with(|| LinearSolver::new(self.eq.linearise(&self.x), &self.inner, self.tuning));
        let solved = solver.solve(r, None, Stop { tol, ..Stop::default() }, &self.task)?;
        self.work += solved.work;
        let is_usable = solved.outcome.is_final() || solved.relative_residual < USABLE_RESIDUAL;
        Ok(if is_usable { Ok(solved.x) } else { Err(solved.outcome) })
    }
}
