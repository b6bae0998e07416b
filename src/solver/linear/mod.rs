//! A linear solver that is set up once for a matrix, and then solves for one right-hand side after another.

pub mod auto;
pub mod shifted;

use super::methods::AUTO;
use super::{Aim, Driver, Outcome, Plan, SolverSpec, Stop, Tuning};
use crate::linalg::Equations;
use crate::support::task::{Cancelled, Task};
use auto::{accurate_choices, try_in_turn};
use std::sync::Arc;

/// Iterations times unknowns. An outer method makes many solves, so none may go on without hope for long.
const LAST_RESORT_WORK: usize = 10_000_000;

pub struct LinearSolver {
    eq: Equations,
    tuning: Tuning,
    aim: Aim,
    /// The solver, or those that `auto` tries in turn.
    specs: Vec<SolverSpec>,
    /// A run at its start for each that has been set up. One that is never needed never is.
    ready: Vec<Driver>,
}

pub struct Solved {
    pub x: Vec<f64>,
    pub outcome: Outcome,
    pub relative_residual: f64,
    pub iterations: usize,
    /// In products with A. Only the first solve pays for the set-up.
    pub work: f64,
}

impl LinearSolver {
    pub fn new(eq: Equations, spec: &SolverSpec, tuning: Tuning) -> Self {
        // Steering counts the iterations of one run, and here there are many.
        let named = SolverSpec { steer: Vec::new(), ..spec.trimmed() };
        let specs = if spec.method == AUTO { accurate_choices(&eq) } else { vec![named] };
        Self { eq, tuning, aim: Aim::Solution, specs, ready: Vec::new() }
    }

    pub fn aiming_at(self, aim: Aim) -> Self {
        Self { aim, ..self }
    }

    /// Solves Ax = b from `start`, or from zero.
    pub fn solve(
        &mut self,
        b: Vec<f64>,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        task: &Task,
    ) -> Result<Solved, Cancelled> {
        let eq = Equations { b: Arc::new(b), ..self.eq.clone() };
        let mut work = 0.0;
        let tried = try_in_turn(&self.specs, stop, |spec, stop| {
            let is_last_resort = self.specs.len() > 1 && self.specs.last() == Some(spec);
            let most = if is_last_resort { (LAST_RESORT_WORK / eq.size()).max(30) } else { usize::MAX };
            let stop = Stop { max_iterations: stop.max_iterations.min(most), ..stop };
            let usual = Plan::new(eq.clone(), spec.clone(), stop, self.aim);
            let plan = Plan { tuning: Ok(self.tuning), start: start.clone(), ..usual };
            let run = match self.ready.iter().find(|ready| ready.plan().spec == *spec) {
                Some(ready) => ready.again(plan),
                None => {
                    let run = Driver::new(plan, task)?;
                    work += run.setup_work();
                    self.ready.push(run.clone());
                    run
                }
            };
            let run = run.finish(task)?;
            work += (run.work(run.k()) - run.setup_work()).max(0.0);
            Ok(run)
        })?;
        Ok(Solved {
            x: tried.best.x(),
            outcome: tried.outcome,
            relative_residual: tried.best.relative_residual(),
            iterations: tried.best.k(),
            work,
        })
    }
}
