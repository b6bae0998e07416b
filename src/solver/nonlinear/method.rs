//! Newton's method as a solver that the user can watch, on any linear solver and with continuation to fall back on.

use super::homotopy::{Continuation, by_continuation};
use super::jacobian::{Failure, Inner, Steady};
use super::newton::{Damping, Newton, NewtonProblem, Policy, Progress, Purpose};
use crate::solver::linear::auto::lagged_cycle;
use crate::solver::methods::prelude::*;
use crate::solver::{Outcome, Status};
use crate::support::readable::significant;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

pub const NEWTON: MethodId = MethodId(&Description {
    name: "newton",
    title: "Newton",
    short: "Newton",
    family: Family::Other,
    theory: Theory::Newton,
    knobs: &[Knob::Inner],
    takes_nonlinear: true,
    update: "Solve Jd = r, then x ← x + td with t = 1, ½, ¼, … until the residual falls. If that fails, come by way of milder equations.",
    converges: "Quadratically, once near a solution whose Jacobian is not singular. The initial guess decides which solution.",
    cost: "One linear solve with the Jacobian.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare,
});

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    /// Until a step has been taken.
    const GUESSED_STEP_WORK: f64 = 100.0;
    let spec = Arc::new(brief.spec.inner());
    let lagged = if spec.method.theory == Theory::Undecided { lagged_cycle(brief.eq, brief.task) } else { None };
    let inner = Inner::new(spec, brief.tuning, lagged);
    let launch = move |_: &Equations, x: Vec<f64>| NewtonRun {
        origin: Some(Arc::new(x.clone())),
        ..NewtonRun::at(x, inner.clone())
    };
    Ok(Prepared { is_direct: true, ..Prepared::new(1, GUESSED_STEP_WORK, launch) })
}

/// The driver decides when it has converged.
const POLICY: Policy =
    Policy { damping: Damping::Residual, least_length: 1e-9, reuse_below: None, tolerance: -1.0, noise: -1.0 };

struct NewtonRun {
    newton: Newton,
    inner: Inner,
    steps: usize,
    /// Where continuation would start, until it has been tried.
    origin: Option<Arc<Vec<f64>>>,
    /// Steps in a row that were cut to next to nothing.
    crawls: usize,
}

/// A checkpoint keeps x alone, as the next step can work out the rest.
impl Clone for NewtonRun {
    fn clone(&self) -> Self {
        Self {
            newton: Newton::new(self.newton.x.clone(), POLICY),
            inner: self.inner.clone(),
            origin: self.origin.clone(),
            ..*self
        }
    }
}

fn stuck(status: Status, cause: &str) -> Breakdown {
    let advice = "The problem may have no solution, or need another initial guess.";
    Breakdown::Other(Outcome::new(status, format!("{cause} {advice}")))
}

impl NewtonRun {
    fn at(x: Vec<f64>, inner: Inner) -> Self {
        Self { newton: Newton::new(x, POLICY), inner, steps: 0, origin: None, crawls: 0 }
    }

    fn inner_failure(&self, failure: Failure) -> Breakdown {
        let Failure::Inner(outcome) = failure else { return Breakdown::Cancelled };
        if self.inner.spec.method.theory == Theory::Undecided {
            return stuck(Status::Breakdown, "The Jacobian is singular.");
        }
        let status = if outcome.status == Status::NotApplicable { outcome.status } else { Status::Breakdown };
        let cause = outcome.message.unwrap_or_default();
        let who = self.inner.spec.label();
        Breakdown::Other(Outcome::new(status, format!("{who} did not solve Newton's step {}. {cause}", self.steps + 1)))
    }

    /// One damped step.
    fn step(&mut self, eq: &Equations, task: &Task) -> Result<(), Breakdown> {
        const CRAWL: f64 = 0.02;
        let before = norm(self.newton.residual.get_or_insert_with(|| eq.residual(&self.newton.x)));
        let progress = self.newton.step(&mut Steady { eq, inner: &mut self.inner, task });
        if progress.map_err(|failure| self.inner_failure(failure))? == Progress::Stuck {
            return Err(stuck(Status::Stagnated, "No step along Newton's direction lowers the residual."));
        }
        self.inner.last_fall = self.newton.residual.as_deref().map_or(1.0, norm) / before;
        self.inner.work += 2.0;
        self.crawls = if self.newton.last.is_some_and(|last| last.length < CRAWL) { self.crawls + 1 } else { 0 };
        self.steps += 1;
        Ok(())
    }

    /// Whether a failed step is the fault of the start, and not of a named inner solver or of rounding.
    fn is_lost(&self, eq: &Equations, failure: &Outcome) -> bool {
        let blames_inner = failure.status != Status::Stagnated && self.inner.spec.method.theory != Theory::Undecided;
        !blames_inner && !eq.is_at_rounding_level(&self.newton.x, None)
    }

    /// A few steps on a milder system. `None` unless they arrive briskly.
    fn short_try(&mut self, eq: &Equations, start: &[f64], task: &Task) -> Result<Option<Vec<f64>>, Cancelled> {
        const MOST_STEPS: usize = 15;
        const SETTLED: f64 = 1e-4;
        let mut scout = Self::at(start.into(), Inner::new(self.inner.spec.clone(), self.inner.tuning, None));
        scout.newton.policy.least_length = 1.0 / 32.0;
        let mut has_arrived = false;
        while scout.steps < MOST_STEPS && !has_arrived {
            has_arrived = match scout.step(eq, task) {
                Ok(()) => scout.newton.last.is_some_and(|last| last.size <= SETTLED * norm(&scout.newton.x)),
                Err(Breakdown::Cancelled) => return Err(Cancelled),
                Err(_) if eq.is_at_rounding_level(&scout.newton.x, None) => true,
                Err(_) => break,
            };
        }
        self.inner.work += scout.inner.work;
        Ok(has_arrived.then_some(scout.newton.x))
    }

    /// Goes back to the initial guess, and comes by way of milder equations. All of that counts as one step.
    fn step_by_continuation(&mut self, eq: &Equations, origin: &[f64], task: &Task) -> Result<(), Breakdown> {
        let continuation = by_continuation(eq, origin, |eased, start| self.short_try(eased, start, task))?;
        self.origin = None;
        let cause = match continuation {
            Continuation::Arrived(x) => {
                (self.newton, self.crawls, self.inner.jacobian) = (Newton::new(x, POLICY), 0, Default::default());
                self.steps += 1;
                return Ok(());
            }
            Continuation::Stuck(Some((share, _))) => format!(
                "A milder equation has a solution, which turns back or runs away at {} % of the way to this one.",
                significant(100.0 * share, 3)
            ),
            Continuation::Stuck(None) => {
                "No step along Newton's direction lowers the residual, even for a milder equation.".into()
            }
        };
        Err(stuck(Status::Stagnated, &cause))
    }
}

impl State for NewtonRun {
    fn advance(&mut self, eq: &Equations, task: &Task) -> Step {
        const MOST_CRAWLS: usize = 8;
        match self.origin.clone().filter(|_| eq.is_nonlinear()) {
            Some(origin) if self.crawls >= MOST_CRAWLS => self.step_by_continuation(eq, &origin, task)?,
            origin => match (self.step(eq, task), origin) {
                (Err(Breakdown::Other(outcome)), Some(origin)) if self.is_lost(eq, &outcome) => {
                    self.step_by_continuation(eq, &origin, task)?
                }
                (step, _) => step?,
            },
        }
        Ok(self.newton.residual.as_deref().map_or(Residual::Unknown, |residual| Residual::True(norms(residual))))
    }

    fn iterate(&self) -> &[f64] {
        &self.newton.x
    }

    fn error_behind(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        let mut problem = Steady { eq, inner: &mut self.inner, task: &Task::default() };
        if !problem.inner.has_jacobian() {
            problem.linearise(&self.newton.x).ok()?;
        }
        problem.solve(r, Purpose::Test).ok()
    }

    fn mean_step_work(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.inner.work / self.steps as f64)
    }
}

/// It names a run whose linear equations were solved during the search for their grid. No file can ask for it.
pub const COLLOCATION: MethodId = MethodId(&Description {
    name: "collocation",
    title: "Adaptive collocation",
    short: "Collocation",
    family: Family::Direct,
    theory: Theory::Elimination,
    knobs: &[],
    takes_nonlinear: false,
    update: "Eliminate the inner values of each interval, solve the chain of their ends, and move the nodes to where the error is.",
    converges: "When two grids agree to the accuracy asked for.",
    cost: "One elimination along the line for each grid.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare: |_| Err(Refusal::not_applicable("It runs only while an accuracy places the points.")),
});
