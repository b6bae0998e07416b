//! Newton's method with a backtracking line search, on any linear solver.
//!
//! C. T. Kelley, "Iterative Methods for Linear and Nonlinear Equations", SIAM, 1995, chapters 5, 6 and 8. The test on
//! the correction is from P. Deuflhard, "Newton Methods for Nonlinear Problems", Springer, 2004, section 3.3.

use crate::solver::linear::LinearSolver;
use crate::solver::methods::prelude::*;
use crate::solver::{Outcome, SolverSpec, Status, Stop};
use crate::task::{Cancelled, Task};
use std::sync::Arc;

pub const NEWTON: MethodId = MethodId(&Description {
    name: "newton",
    title: "Newton",
    short: "Newton",
    family: Family::Other,
    theory: Theory::Newton,
    knobs: &[Knob::Inner],
    takes_nonlinear: true,
    update: "Solve (A − ∂f/∂u)d = r, then x ← x + td with t = 1, ½, ¼, … until the residual falls",
    converges: "Quadratically, once near a solution whose Jacobian is not singular. The initial guess decides which solution.",
    cost: "One linear solve with the Jacobian.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare,
});

/// Tight enough that the steps are those of an exact solve.
const STEP_TOLERANCE: f64 = 1e-10;
/// The size of an error is wanted only roughly.
const ESTIMATE_TOLERANCE: f64 = 1e-3;

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    /// Until a step has been taken.
    const GUESSED_STEP_WORK: f64 = 100.0;
    let inner = Arc::new(brief.spec.inner());
    let tuning = brief.tuning;
    let launch =
        move |_: &Equations, x| Newton { inner: inner.clone(), tuning, x, steps: 0, work: 0.0, latest: Latest(None) };
    Ok(Prepared { is_direct: true, ..Prepared::new(1, GUESSED_STEP_WORK, launch) })
}

#[derive(Clone)]
struct Newton {
    inner: Arc<SolverSpec>,
    tuning: Tuning,
    x: Vec<f64>,
    steps: usize,
    work: f64,
    latest: Latest,
}

/// The last step's Jacobian. A checkpoint leaves it out, as the next step makes its own.
struct Latest(Option<Jacobian>);

impl Clone for Latest {
    fn clone(&self) -> Self {
        Self(None)
    }
}

struct Jacobian {
    solver: LinearSolver,
    task: Task,
    work: f64,
}

impl Jacobian {
    /// J⁻¹r, or why there is none.
    fn solve(&mut self, r: Vec<f64>, tol: f64) -> Result<Result<Vec<f64>, Outcome>, Cancelled> {
        /// An inexact solve still gives a direction in which the residual falls.
        const USABLE_RESIDUAL: f64 = 0.1;
        let solved = self.solver.solve(r, None, Stop { tol, ..Stop::default() }, &self.task)?;
        self.work += solved.work;
        let is_usable = solved.outcome.is_final() || solved.relative_residual < USABLE_RESIDUAL;
        Ok(if is_usable { Ok(solved.x) } else { Err(solved.outcome) })
    }
}

fn stuck(status: Status, cause: &str) -> Breakdown {
    let advice = "The problem may have no solution, or need another initial guess.";
    Breakdown::Other(Outcome::new(status, format!("{cause} {advice}")))
}

impl Newton {
    fn jacobian(&self, eq: &Equations, task: &Task) -> Jacobian {
        Jacobian {
            solver: LinearSolver::new(eq.linearise(&self.x), &self.inner, self.tuning),
            task: task.part(),
            work: 0.0,
        }
    }

    fn inner_failure(&self, outcome: Outcome) -> Breakdown {
        if self.inner.method.theory == Theory::Undecided {
            return stuck(Status::Breakdown, "The Jacobian is singular.");
        }
        let status = if outcome.status == Status::NotApplicable { outcome.status } else { Status::Breakdown };
        let cause = outcome.message.unwrap_or_default();
        let who = self.inner.label();
        Breakdown::Other(Outcome::new(status, format!("{who} did not solve Newton's step {}. {cause}", self.steps + 1)))
    }

    /// x + td, as far as the equations are defined there.
    fn moved(&self, eq: &Equations, length: f64, direction: &[f64]) -> Vec<f64> {
        let mut step = direction.to_vec();
        scale(length, &mut step);
        match &eq.nonlinearity {
            Some(nonlinearity) => nonlinearity.moved(&self.x, &step),
            None => self.x.iter().zip(step).map(|(x, step)| x + step).collect(),
        }
    }

    /// The first x + td with t = 1, ½, ¼, … that is clearly better than x.
    fn search_line(&self, eq: &Equations, jacobian: &mut Jacobian, direction: &[f64]) -> Result<Vec<f64>, Breakdown> {
        const SUFFICIENT_FALL: f64 = 1e-4;
        let residual = eq.residual_norms(&self.x).two();
        // On a fine grid, or beside a huge row, rounding hides the residual's fall long before x is right.
        let residual_is_blind = eq.is_at_rounding_level(&self.x, None);
        let tries = if residual_is_blind { 6 } else { 30 };
        for length in (0..tries).map(|halvings| 0.5f64.powi(halvings)) {
            jacobian.task.check()?;
            let trial = self.moved(eq, length, direction);
            let is_better = if residual_is_blind {
                let next = jacobian.solve(eq.residual(&trial), ESTIMATE_TOLERANCE)?;
                next.is_ok_and(|next| norm(&next) < (1.0 - length / 4.0) * norm(direction)) // ‖J⁻¹r(x + td)‖ < (1 − t/4)‖d‖
            } else {
                eq.residual_norms(&trial).two() < (1.0 - SUFFICIENT_FALL * length) * residual
            };
            if is_better {
                return Ok(trial);
            }
        }
        Err(stuck(Status::Stagnated, "No step along Newton's direction lowers the residual."))
    }
}

impl State for Newton {
    fn advance(&mut self, eq: &Equations, task: &Task) -> Step {
        self.latest = Latest(None);
        let mut jacobian = self.jacobian(eq, task); // J = A − ∂n/∂x
        let direction = jacobian.solve(eq.residual(&self.x), STEP_TOLERANCE)?; // Jd = r
        let direction = direction.map_err(|outcome| self.inner_failure(outcome))?;
        let found = self.search_line(eq, &mut jacobian, &direction);
        let work = jacobian.work;
        self.latest = Latest(Some(jacobian));
        self.x = found?; // x ← x + td
        self.steps += 1;
        self.work += work + 2.0;
        Ok(Residual::Unknown)
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn error_behind(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        if self.latest.0.is_none() {
            self.latest = Latest(Some(self.jacobian(eq, &Task::default())));
        }
        self.latest.0.as_mut()?.solve(r, ESTIMATE_TOLERANCE).ok()?.ok()
    }

    fn mean_step_work(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.work / self.steps as f64)
    }
}
