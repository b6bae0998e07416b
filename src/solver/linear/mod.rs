//! A linear solver that is set up once for a matrix, and then solves for one right-hand side after another.
//! Newton's method, time steps and branches all get theirs here, and [`auto`] makes every automatic choice.

pub mod auto;
pub mod lagged;

use super::methods::AUTO;
use super::{Aim, Driver, Outcome, Plan, SolverSpec, Stop, Tuning};
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::direct::sines::SineSolver;
use crate::linalg::{Equations, vector};
use crate::support::task::{Cancelled, Task};
use auto::{accurate_choices, try_in_turn};
use lagged::{Change, LaggedCycle};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// Iterations times unknowns. An outer method makes many solves, so none may go on without hope for long.
const LAST_RESORT_WORK: usize = 10_000_000;

/// Solvers that the driver runs in turn.
pub struct Candidates {
    specs: Vec<SolverSpec>,
    tuning: Tuning,
    aim: Aim,
    /// A run at its start for each that has been set up. One that is never needed never is.
    ready: Vec<Driver>,
}

/// What does the solving.
pub enum Means {
    Diagonal,
    Factored(Factor),
    Sines(SineSolver),
    Cycle(LaggedCycle),
    Driven(Candidates),
}

pub struct LinearSolver {
    eq: Equations,
    means: Means,
    /// What A makes of a unit force at each gauge's anchor, once that is needed.
    responses: Vec<Vec<f64>>,
}

pub struct Solved {
    pub x: Vec<f64>,
    /// Ax, where it comes for free.
    pub image: Option<Vec<f64>>,
    pub outcome: Outcome,
    pub relative_residual: f64,
    pub iterations: usize,
    /// In products with A. Only the first solve pays for the set-up.
    pub work: f64,
}

impl Candidates {
    fn new(eq: &Equations, spec: &SolverSpec, tuning: Tuning, aim: Aim) -> Self {
        // Steering counts the iterations of one run, and here there are many.
        let named = SolverSpec { steer: Vec::new(), ..spec.trimmed() };
        Self {
            specs: if spec.method == AUTO { accurate_choices(eq) } else { vec![named] },
            tuning,
            aim,
            ready: Vec::new(),
        }
    }

    fn solve(
        &mut self,
        eq: Equations,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        task: &Task,
    ) -> Result<Solved, Cancelled> {
        let mut work = 0.0;
        let tried = try_in_turn(&self.specs, stop, |spec, stop| {
            let is_last_resort = self.specs.len() > 1 && self.specs.last() == Some(spec);
            let most = if is_last_resort { (LAST_RESORT_WORK / eq.size()).max(30) } else { usize::MAX };
            let stop = Stop { max_iterations: stop.max_iterations.min(most), ..stop };
            let plan = Plan {
                tuning: Ok(self.tuning),
                start: start.clone(),
                ..Plan::new(eq.clone(), spec.clone(), stop, self.aim)
            };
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
        let relative_residual = tried.best.relative_residual();
        Ok(Solved {
            x: tried.best.x(),
            image: None,
            outcome: tried.outcome,
            relative_residual,
            iterations: tried.best.k(),
            work,
        })
    }
}

impl Solved {
    fn directly(eq: &Equations, b: &[f64], solve: impl Fn(&mut [f64])) -> Self {
        let mut x = b.to_vec();
        solve(&mut x);
        let relative_residual = eq.a.residual_norms(b, &x).two() / vector::norm(b).max(f64::MIN_POSITIVE);
        Self { x, image: None, outcome: Outcome::CONVERGED, relative_residual, iterations: 1, work: 0.0 }
    }
}

impl LinearSolver {
    /// With this solver, or the automatic one, for a few right-hand sides.
    pub fn new(eq: Equations, spec: &SolverSpec, tuning: Tuning) -> Self {
        Self::aiming_at(Aim::Solution, eq, spec, tuning)
    }

    pub fn aiming_at(aim: Aim, eq: Equations, spec: &SolverSpec, tuning: Tuning) -> Self {
        Self { means: Means::Driven(Candidates::new(&eq, spec, tuning, aim)), eq, responses: Vec::new() }
    }

    /// With whatever is quickest over many right-hand sides. The error is never that A is too large.
    pub fn for_many(eq: Equations, task: &Task) -> Result<Self, FactorError> {
        Ok(Self { means: auto::means_for_many(&eq, true, task)?, eq, responses: Vec::new() })
    }

    pub fn equations(&self) -> &Equations {
        &self.eq
    }

    pub fn means(&self) -> &Means {
        &self.means
    }

    /// With A as it is, without its gauges.
    fn solve_plainly(
        &mut self,
        mut b: Vec<f64>,
        start: Option<Vec<f64>>,
        stop: Stop,
        task: &Task,
    ) -> Result<Solved, Cancelled> {
        let eq = &self.eq;
        match &mut self.means {
            Means::Diagonal => {
                vector::update(eq.a.inverse_diagonal(), &mut b, |inverse, b| inverse * b);
                Ok(Solved {
                    x: b,
                    image: None,
                    outcome: Outcome::CONVERGED,
                    relative_residual: 0.0,
                    iterations: 0,
                    work: 0.0,
                })
            }
            Means::Factored(factor) => Ok(Solved::directly(eq, &b, |x| factor.solve(x))),
            Means::Sines(sines) => Ok(Solved::directly(eq, &b, |x| sines.solve(x))),
            Means::Driven(candidates) => {
                candidates.solve(Equations { b: Arc::new(b), ..eq.clone() }, start.map(Arc::new), stop, task)
            }
            Means::Cycle(cycle) => {
                let size = vector::norm(&b);
                let mut x = start.unwrap_or_else(|| vec![0.0; b.len()]);
                let mut r = vec![0.0; b.len()];
                eq.a.residual(&b, &x, &mut r);
                let Some(iterations) = cycle.improve(Change::Diagonal(&[]), &mut x, &mut r, stop.tol * size, task)?
                else {
                    let other = auto::means_for_many(eq, false, task);
                    task.check()?;
                    self.means = other.unwrap_or_else(|_| Means::automatic(eq));
                    return self.solve_plainly(b, None, stop, task);
                };
                let relative_residual = vector::norm(&r) / size.max(f64::MIN_POSITIVE);
                vector::xpby(&b, -1.0, &mut r); // Ax = b − r
                Ok(Solved {
                    x,
                    image: Some(r),
                    outcome: Outcome::CONVERGED,
                    relative_residual,
                    iterations,
                    work: iterations as f64 * cycle.step_work(),
                })
            }
        }
    }

    /// Solves Ax = b from `start`, or from zero. Gauges are added by Woodbury's formula.
    pub fn solve(
        &mut self,
        b: Vec<f64>,
        start: Option<Vec<f64>>,
        stop: Stop,
        task: &Task,
    ) -> Result<Solved, Cancelled> {
        let size = b.len();
        let mut solved = self.solve_plainly(b, start, stop, task)?;
        let gauges = self.eq.gauges.clone();
        if gauges.is_empty() {
            return Ok(solved);
        }
        for gauge in gauges.iter().skip(self.responses.len()) {
            let force = vector::tabulate(size, |row| if row == gauge.anchor { gauge.stiffness } else { 0.0 });
            let response = self.solve_plainly(force, None, Stop::default(), task)?.x;
            self.responses.push(response);
        }
        let lack = |gauge: usize, x: &[f64]| vector::dot(&gauges[gauge].mean, x) - x[gauges[gauge].anchor];
        let capacitance =
            DMatrix::from_fn(gauges.len(), gauges.len(), |i, j| f64::from(i == j) + lack(i, &self.responses[j]));
        let forces = capacitance.lu().solve(&DVector::from_fn(gauges.len(), |i, _| lack(i, &solved.x)));
        forces
            .iter()
            .flatten()
            .zip(&self.responses)
            .for_each(|(force, response)| vector::axpy(-force, response, &mut solved.x));
        Ok(Solved { image: None, ..solved })
    }
}

impl Means {
    fn automatic(eq: &Equations) -> Self {
        Self::Driven(Candidates::new(eq, &AUTO.into(), Tuning::at(1.0), Aim::Solution))
    }
}
