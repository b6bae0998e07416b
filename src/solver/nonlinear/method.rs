//! Newton's method with a backtracking line search, on any linear solver.
//!
//! C. T. Kelley, "Iterative Methods for Linear and Nonlinear Equations", SIAM, 1995, chapters 5, 6 and 8. The test on
//! the correction is from P. Deuflhard, "Newton Methods for Nonlinear Problems", Springer, 2004, section 3.3.

use super::homotopy::{Continuation, by_continuation};
use super::jacobian::Jacobian;
use crate::solver::linear::shifted::ShiftedCg;
use crate::solver::methods::prelude::*;
use crate::solver::{Outcome, SolverSpec, Status};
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

/// ReferenceSolution enough that the steps are those of an exact solve.
const STEP_TOLERANCE: f64 = 1e-10;
/// The size of an error is wanted only roughly.
const ESTIMATE_TOLERANCE: f64 = 1e-3;
/// On a large grid the automatic inner solver is inexact, and starts with this tolerance.
const ROUGHEST: f64 = 0.02;

fn prepare(brief: Brief) -> Result<Prepared, Refusal> {
    /// Until a step has been taken.
    const GUESSED_STEP_WORK: f64 = 100.0;
    /// Below this size a set-up costs too little to matter.
    const WORTH_A_SHORTCUT: usize = 20_000;
    let inner = Arc::new(brief.spec.inner());
    let tuning = brief.tuning;
    let is_free_to_choose = inner.method.theory == Theory::Undecided && brief.eq.source().is_some();
    let shortcut = (is_free_to_choose && brief.eq.size() >= WORTH_A_SHORTCUT)
        .then(|| ShiftedCg::new(brief.eq, brief.task))
        .flatten();
    let launch = move |_: &Equations, x: Vec<f64>| Newton {
        origin: Some(Arc::new(x.clone())),
        shortcut: shortcut.clone(),
        ..Newton::at(x, inner.clone(), tuning)
    };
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
    /// Where continuation would start, until it has been tried.
    origin: Option<Arc<Vec<f64>>>,
    /// Steps in a row that were cut to next to nothing.
    crawls: usize,
    shortcut: Option<ShiftedCg>,
    /// How far the last step brought the residual down, as a share.
    last_fall: f64,
    /// Set for a try on a milder system, which gives up early.
    is_scout: bool,
}

/// What the last step has left. A checkpoint leaves it out, as the next step can make its own.
#[derive(Default)]
struct Latest {
    jacobian: Option<Jacobian>,
    residual: Option<Vec<f64>>,
}

impl Clone for Latest {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// A point along Newton's direction.
struct Trial {
    x: Vec<f64>,
    residual: Vec<f64>,
    /// As a share of the whole step.
    length: f64,
}

fn stuck(status: Status, cause: &str) -> Breakdown {
    let advice = "The problem may have no solution, or need another initial guess.";
    Breakdown::Other(Outcome::new(status, format!("{cause} {advice}")))
}

impl Newton {
    fn at(x: Vec<f64>, inner: Arc<SolverSpec>, tuning: Tuning) -> Self {
        Self {
            inner,
            tuning,
            x,
            steps: 0,
            work: 0.0,
            latest: Latest::default(),
            origin: None,
            crawls: 0,
            shortcut: None,
            last_fall: 1.0,
            is_scout: false,
        }
    }

    fn jacobian(&self, eq: &Equations, task: &Task) -> Jacobian {
        Jacobian::new(eq, &self.x, self.inner.clone(), self.tuning, self.shortcut.clone(), task)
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
    fn trial(&self, eq: &Equations, length: f64, direction: &[f64]) -> Trial {
        let mut x = tabulate(self.x.len(), |row| self.x[row] + length * direction[row]);
        let mut residual = eq.residual(&x);
        if let Some(source) = eq.source().filter(|_| !norms(&residual).is_finite()) {
            x = tabulate(x.len(), |row| source.stepped(row, self.x[row], length * direction[row]));
            residual = eq.residual(&x);
        }
        Trial { x, residual, length }
    }

    /// The first x + td with t = 1, ½, ¼, … that is clearly better than x, whose residual has this size.
    fn search_line(
        &self,
        eq: &Equations,
        jacobian: &mut Jacobian,
        direction: &[f64],
        residual: f64,
    ) -> Result<Trial, Breakdown> {
        const SUFFICIENT_FALL: f64 = 1e-4;
        const SURE_FALL: f64 = 0.1;
        let whole = self.trial(eq, 1.0, direction);
        if norm(&whole.residual) < SURE_FALL * residual {
            return Ok(whole);
        }
        // On a fine grid, or beside a huge row, rounding hides the residual's fall long before x is right.
        let residual_is_blind = eq.is_at_rounding_level(&self.x, None);
        let tries = if residual_is_blind || self.is_scout { 6 } else { 30 };
        for trial in
            [whole].into_iter().chain((1..tries).map(|halvings| self.trial(eq, 0.5f64.powi(halvings), direction)))
        {
            jacobian.task.check()?;
            let is_better = if residual_is_blind {
                let next = jacobian.solve(trial.residual.clone(), ESTIMATE_TOLERANCE, ROUGHEST)?;
                next.is_ok_and(|next| norm(&next) < (1.0 - trial.length / 4.0) * norm(direction)) // ‖J⁻¹r(x + td)‖ < (1 − t/4)‖d‖
            } else {
                norm(&trial.residual) < (1.0 - SUFFICIENT_FALL * trial.length) * residual
            };
            if is_better {
                return Ok(trial);
            }
        }
        Err(stuck(Status::Stagnated, "No step along Newton's direction lowers the residual."))
    }

    /// One damped step. Returns the size of the whole one.
    fn step(&mut self, eq: &Equations, task: &Task) -> Result<f64, Breakdown> {
        const CRAWL: f64 = 0.02;
        let residual = std::mem::take(&mut self.latest).residual.unwrap_or_else(|| eq.residual(&self.x));
        let size = norm(&residual);
        // S. C. Eisenstat and H. F. Walker: a step need be no more exact than the linearisation is.
        let rough = (0.3 * self.last_fall.powi(2)).clamp(1e-5, ROUGHEST);
        let mut jacobian = self.jacobian(eq, task); // J = −∂r/∂x
        let direction = jacobian.solve(residual, STEP_TOLERANCE, rough)?; // Jd = r
        let direction = direction.map_err(|outcome| self.inner_failure(outcome))?;
        let found = self.search_line(eq, &mut jacobian, &direction, size);
        let work = jacobian.work;
        let has_shortcut = jacobian.shortcut.is_some();
        self.latest.jacobian = Some(jacobian);
        let Trial { x, residual, length } = found?;
        self.x = x; // x ← x + td
        self.shortcut.take_if(|_| !has_shortcut);
        self.last_fall = norm(&residual) / size;
        self.latest.residual = Some(residual);
        self.crawls = if length < CRAWL { self.crawls + 1 } else { 0 };
        self.steps += 1;
        self.work += work + 2.0;
        Ok(norms(&direction).max)
    }

    /// Whether a failed step is the fault of the start, and not of a named inner solver or of rounding.
    fn is_lost(&self, eq: &Equations, failure: &Outcome) -> bool {
        let blames_inner = failure.status != Status::Stagnated && self.inner.method.theory != Theory::Undecided;
        !blames_inner && !eq.is_at_rounding_level(&self.x, None)
    }

    /// A few steps on a milder system. `None` unless they arrive briskly.
    fn short_try(&mut self, eq: &Equations, start: &[f64], task: &Task) -> Result<Option<Vec<f64>>, Cancelled> {
        const MOST_STEPS: usize = 15;
        const SETTLED: f64 = 1e-4;
        let mut scout = Self { is_scout: true, ..Self::at(start.into(), self.inner.clone(), self.tuning) };
        let mut has_arrived = false;
        while scout.steps < MOST_STEPS && scout.crawls == 0 && !has_arrived {
            has_arrived = match scout.step(eq, task) {
                Ok(change) => change <= SETTLED * norms(&scout.x).max,
                Err(Breakdown::Cancelled) => return Err(Cancelled),
                Err(_) if eq.is_at_rounding_level(&scout.x, None) => true,
                Err(_) => break,
            };
        }
        self.work += scout.work;
        Ok(has_arrived.then_some(scout.x))
    }

    /// Goes back to the initial guess, and comes by way of milder equations. All of that counts as one step.
    fn step_by_continuation(&mut self, eq: &Equations, origin: &[f64], task: &Task) -> Result<(), Breakdown> {
        let journey = by_continuation(eq, origin, |eased, start| self.short_try(eased, start, task))?;
        self.origin = None;
        let cause = match journey {
            Continuation::Arrived(x) => {
                (self.x, self.crawls, self.latest) = (x, 0, Latest::default());
                self.steps += 1;
                return Ok(());
            }
            Continuation::Stuck(Some(share)) => format!(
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

impl State for Newton {
    fn advance(&mut self, eq: &Equations, task: &Task) -> Step {
        const MOST_CRAWLS: usize = 8;
        let origin = self.origin.clone().filter(|_| eq.is_nonlinear());
        let needs_help = origin.is_some() && self.crawls >= MOST_CRAWLS;
        match (origin, needs_help) {
            (Some(origin), true) => self.step_by_continuation(eq, &origin, task)?,
            (origin, _) => match (self.step(eq, task), origin) {
                (Err(Breakdown::Other(outcome)), Some(origin)) if self.is_lost(eq, &outcome) => {
                    self.step_by_continuation(eq, &origin, task)?
                }
                (step, _) => drop(step?),
            },
        }
        Ok(self.latest.residual.as_deref().map_or(Residual::Unknown, |residual| Residual::True(norms(residual))))
    }

    fn iterate(&self) -> &[f64] {
        &self.x
    }

    fn error_behind(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        if self.latest.jacobian.is_none() {
            self.latest.jacobian = Some(self.jacobian(eq, &Task::default()));
        }
        self.latest.jacobian.as_mut()?.solve(r, ESTIMATE_TOLERANCE, 5.0 * ROUGHEST).ok()?.ok()
    }

    fn mean_step_work(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.work / self.steps as f64)
    }
}
