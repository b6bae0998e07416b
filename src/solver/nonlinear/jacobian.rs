//! A steady system as Newton's method takes it, with the user's inner solver or the quickest that fits.

use super::newton::{NewtonProblem, Purpose, Trial};
use crate::linalg::{Equations, vector};
use crate::solver::linear::LinearSolver;
use crate::solver::linear::lagged::{Change, LaggedCycle};
use crate::solver::{Outcome, SolverSpec, Stop, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// So tight that the steps are those of an exact solve.
const STEP_TOLERANCE: f64 = 1e-10;
/// The size of an error is wanted only roughly.
const TEST_TOLERANCE: f64 = 1e-3;
/// On a large grid the automatic inner solver is inexact, and starts with this tolerance.
const ROUGHEST: f64 = 0.02;

pub enum Failure {
    /// How the inner solver ended.
    Inner(Outcome),
    Cancelled,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// The Jacobian at one iterate, in as many forms as have been needed.
#[derive(Default)]
pub struct Jacobian {
    x: Vec<f64>,
    /// What a source's slopes add to A's diagonal.
    shift: Vec<f64>,
    matrix: Option<Equations>,
    solver: Option<LinearSolver>,
}

/// A checkpoint leaves it out, as the next step makes its own.
impl Clone for Jacobian {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// What lasts from step to step.
#[derive(Clone)]
pub struct Inner {
    pub spec: Arc<SolverSpec>,
    pub tuning: Tuning,
    /// A cycle for an earlier Jacobian, while it serves.
    pub lagged: Option<LaggedCycle>,
    pub jacobian: Jacobian,
    /// How far the last step brought the residual down, as a share.
    pub last_fall: f64,
    /// In products with A.
    pub work: f64,
}

pub struct Steady<'a> {
    pub eq: &'a Equations,
    pub inner: &'a mut Inner,
    pub task: &'a Task,
}

impl Inner {
    pub fn new(spec: Arc<SolverSpec>, tuning: Tuning, lagged: Option<LaggedCycle>) -> Self {
        Self { spec, tuning, lagged, jacobian: Jacobian::default(), last_fall: 1.0, work: 0.0 }
    }

    pub fn has_jacobian(&self) -> bool {
        !self.jacobian.x.is_empty()
    }
}

impl Steady<'_> {
    /// A cycle that has grown too unlike the Jacobian is set up anew once, and then given up.
    fn solve_by_cycle(&mut self, r: &[f64], tolerance: f64) -> Result<Option<Vec<f64>>, Cancelled> {
        let Inner { lagged, jacobian, work, .. } = &mut *self.inner;
        for may_renew in [true, false] {
            let Some(cycle) = lagged else { break };
            let change =
                jacobian.matrix.as_ref().map_or(Change::Diagonal(&jacobian.shift), |matrix| Change::Whole(&matrix.a));
            let mut x = vec![0.0; r.len()];
            if let Some(steps) =
                cycle.improve(change, &mut x, &mut r.to_vec(), tolerance * vector::norm(r), self.task)?
            {
                *work += steps as f64 * cycle.step_work();
                return Ok(Some(x));
            }
            *lagged =
                jacobian.matrix.as_ref().filter(|_| may_renew).and_then(|matrix| LaggedCycle::new(matrix, self.task));
        }
        Ok(None)
    }
}

impl NewtonProblem for Steady<'_> {
    type Error = Failure;

    fn residual(&mut self, x: &[f64]) -> Vec<f64> {
        self.eq.residual(x)
    }

    fn linearise(&mut self, x: &[f64]) -> Result<Option<Vec<f64>>, Failure> {
        self.task.check()?;
        let jacobian = &mut self.inner.jacobian;
        *jacobian = Jacobian { x: x.into(), ..Jacobian::default() };
        if let Some(source) = self.eq.source().filter(|_| self.inner.lagged.is_some()) {
            jacobian.shift = source.slopes(x);
            vector::scale(-1.0, &mut jacobian.shift);
            return Ok(None);
        }
        let matrix = jacobian.matrix.insert(self.eq.linearise(x));
        Ok(Some(Arc::unwrap_or_clone(std::mem::take(&mut matrix.b))))
    }

    fn solve(&mut self, r: Vec<f64>, purpose: Purpose) -> Result<Vec<f64>, Failure> {
        /// An inexact solve still gives a direction in which the residual falls.
        const USABLE_RESIDUAL: f64 = 0.1;
        // S. C. Eisenstat and H. F. Walker: a step need be no more exact than the linearisation is.
        let [tol, rough] = match purpose {
            Purpose::Step => [STEP_TOLERANCE, (0.3 * self.inner.last_fall.powi(2)).clamp(1e-5, ROUGHEST)],
            Purpose::Test => [TEST_TOLERANCE, 3.0 * ROUGHEST],
        };
        if let Some(x) = self.solve_by_cycle(&r, rough)? {
            return Ok(x);
        }
        let Inner { spec, tuning, jacobian, work, .. } = &mut *self.inner;
        let matrix = || {
            jacobian
                .matrix
                .take()
                .map_or_else(|| self.eq.linearise(&jacobian.x), |matrix| Equations { b: Arc::new(r.clone()), ..matrix })
        };
        let solver = jacobian.solver.take().unwrap_or_else({
            let mut matrix = matrix;
            move || LinearSolver::new(matrix(), spec, *tuning)
        });
        let solved =
            jacobian.solver.insert(solver).solve(r, None, Stop { tol, ..Stop::default() }, &self.task.part())?;
        *work += solved.work;
        let is_usable = solved.outcome.is_final() || solved.relative_residual < USABLE_RESIDUAL;
        if is_usable { Ok(solved.x) } else { Err(Failure::Inner(solved.outcome)) }
    }

    fn norm(&self, change: &[f64]) -> f64 {
        vector::norm(change)
    }

    /// Each unknown goes only as far as the source has a value.
    fn trial(&mut self, x: &[f64], length: f64, step: &[f64]) -> Trial {
        let mut moved = vector::combination(&[(1.0, x), (length, step)]);
        let mut residual = self.eq.residual(&moved);
        if let Some(source) = self.eq.source().filter(|_| !vector::norms(&residual).is_finite()) {
            moved = source.within_domain(x.len(), &mut |shares| {
                vector::tabulate(x.len(), |row| x[row] + shares[row] * length * step[row])
            });
            residual = self.eq.residual(&moved);
        }
        Trial { x: moved, residual, is_trusted: false }
    }

    fn is_residual_blind(&mut self, x: &[f64]) -> bool {
        self.eq.is_at_rounding_level(x, None)
    }
}
