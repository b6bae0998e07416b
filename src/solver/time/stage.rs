//! Solving one stage: M(x − xₙ)/τ = known + r(t, x). A condition's row is r(t, x) = 0.

use super::engine::{Engine, Precedents, moved};
use super::{Dynamics, Plan, StepFailure};
use crate::linalg::{Equations, vector};
use crate::solver::SolverSpec;
use crate::support::task::Task;
use std::sync::Arc;

pub struct StageProblem<'a> {
    pub eq: &'a Equations,
    pub from: &'a Arc<Vec<f64>>,
    /// With the residual at `from` in it, where that counts.
    pub first_residual: Vec<f64>,
    /// What the earlier stages give.
    pub known: &'a dyn Fn() -> Vec<f64>,
    pub length: f64,
    /// Then r(t, x) counts in the conditions' rows alone.
    pub is_explicit: bool,
    /// For Newton's method, as a share of the solution.
    pub tolerance: f64,
}

/// What the matrix of the stages is made from. With it a checkpoint can set the same solver up again.
#[derive(Clone)]
struct Ingredients {
    eq: Equations,
    x: Arc<Vec<f64>>,
    length: f64,
    is_explicit: bool,
}

/// A checkpoint leaves the set-up behind.
#[derive(Default)]
struct Cache(Option<Engine>);

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self(None)
    }
}

#[derive(Clone, Default)]
pub struct StageSolver {
    basis: Option<Ingredients>,
    cache: Cache,
    precedents: Precedents,
    pub iterations: usize,
    pub setups: usize,
    /// The largest that a linear solve has left, as a share of its right-hand side.
    pub worst_residual: f64,
    /// The linear solver and its ω, once there has been one.
    pub used: Option<(SolverSpec, Option<f64>)>,
}

impl Dynamics {
    pub fn at(&self, time: f64, task: &Task) -> Result<Equations, StepFailure> {
        self.later.as_ref().map_or_else(|| Ok(self.first.clone()), |later| later(time, task))
    }

    /// The largest size of each function.
    pub fn sizes(&self, x: &[f64]) -> Vec<f64> {
        let Some(&last) = self.functions.iter().max() else { return vec![vector::norms(x).max] };
        let mut sizes = vec![0.0f64; usize::from(last) + 1];
        for (&function, value) in self.functions.iter().zip(x) {
            let size = &mut sizes[usize::from(function)];
            *size = if value.is_nan() { f64::INFINITY } else { size.max(value.abs()) };
        }
        sizes
    }

    /// The largest `change` as a share of the `sizes`. A function that is still tiny is measured by the others.
    pub fn share(&self, change: &[f64], sizes: &[f64]) -> f64 {
        let floor = 1e-4 * vector::norms(sizes).max;
        let shares = self
            .sizes(change)
            .into_iter()
            .zip(sizes)
            .map(|(change, size)| if change == 0.0 { 0.0 } else { change / size.max(floor) });
        shares.fold(0.0, |largest, share| if share.is_nan() { f64::INFINITY } else { share.max(largest) })
    }

    /// The matrix of a stage of this length, with the Jacobian at `x`.
    pub fn stage_matrix(&self, eq: &Equations, x: &[f64], length: f64, is_explicit: bool) -> Equations {
        let jacobian = if eq.is_nonlinear() { eq.linearise(x) } else { eq.clone() };
        match is_explicit {
            true => jacobian.mass_with_conditions(length.recip(), &self.mass),
            false => jacobian.plus_mass(length.recip(), &self.mass),
        }
    }
}

/// As far as one random vector can tell.
fn have_one_matrix(a: &Equations, b: &Equations) -> bool {
    Arc::ptr_eq(&a.a, &b.a) || {
        let probe = vector::random(a.size(), 3);
        a.a.times(&probe) == b.a.times(&probe)
    }
}

impl StageSolver {
    fn rebase(&mut self, problem: &StageProblem, x: Arc<Vec<f64>>) {
        self.basis =
            Some(Ingredients { eq: problem.eq.clone(), x, length: problem.length, is_explicit: problem.is_explicit });
        self.cache.0 = None;
        self.precedents = Precedents::default();
        self.setups += 1;
    }

    /// S⁻¹b with the present matrix.
    pub fn solve(&mut self, b: Vec<f64>, plan: &Plan, task: &Task) -> Result<Arc<Vec<f64>>, StepFailure> {
        let Ingredients { eq, x, length, is_explicit } = self.basis.as_ref().ok_or(StepFailure::NoSolution)?;
        match vector::norms(&b) {
            norms if !norms.is_finite() => return Err(StepFailure::NoSolution),
            norms if norms.max == 0.0 => return Ok(Arc::new(b)),
            _ => {}
        }
        let engine = match &mut self.cache.0 {
            Some(engine) => engine,
            empty => {
                let engine =
                    Engine::new(plan.dynamics.stage_matrix(eq, x, *length, *is_explicit), plan, *is_explicit, task)?;
                self.used = (!is_explicit).then(|| (engine.spec.clone(), engine.omega)).or(self.used.take());
                empty.insert(engine)
            }
        };
        let solved = engine.solve(b, plan, &mut self.precedents, task)?;
        self.iterations += solved.iterations;
        self.worst_residual = self.worst_residual.max(solved.residual);
        Ok(solved.x)
    }

    /// As [`Self::solve`], for a right-hand side that says nothing about the next ones.
    pub fn solve_aside(&mut self, b: Vec<f64>, plan: &Plan, task: &Task) -> Result<Arc<Vec<f64>>, StepFailure> {
        let precedents = std::mem::take(&mut self.precedents);
        let solved = self.solve(b, plan, task);
        self.precedents = precedents;
        solved
    }

    fn residual(problem: &StageProblem, known: &[f64], dynamics: &Dynamics, x: &[f64]) -> Vec<f64> {
        let &StageProblem { is_explicit, length, .. } = problem;
        let own = problem.eq.residual(x);
        let stored = dynamics.mass.times(&vector::difference(x, problem.from));
        vector::tabulate(x.len(), |row| match dynamics.mass.is_condition(row) {
            true => own[row],
            false => known[row] + if is_explicit { 0.0 } else { own[row] } - stored[row] / length,
        })
    }

    /// Newton's method, which keeps a Jacobian for as long as it converges quickly, from step to step too.
    fn iterate(&mut self, problem: StageProblem, plan: &Plan, task: &Task) -> Result<Vec<f64>, StepFailure> {
        const MOST_STEPS: usize = 40;
        const QUICK: f64 = 0.2;
        let dynamics = &*plan.dynamics;
        let known = (problem.known)();
        let mut x = problem.from.to_vec();
        let mut residual = problem.first_residual.clone();
        let mut last_share = f64::INFINITY;
        let mut is_fresh = false;
        for _ in 0..MOST_STEPS {
            task.check()?;
            let change = self.solve(residual.clone(), plan, task)?;
            let whole = moved(&x, 1.0, &change);
            let sizes: Vec<f64> =
                dynamics.sizes(&x).into_iter().zip(dynamics.sizes(&whole)).map(|(old, new)| old.max(new)).collect();
            let share = dynamics.share(&change, &sizes);
            let rate = if last_share.is_finite() { (share / last_share).min(1.0) } else { 1.0 };
            if share * rate <= problem.tolerance || (share < 1e-9 && is_fresh && rate > 0.5) {
                return Ok(whole);
            }
            let size = vector::norm(&residual);
            let trial = |halvings: i32| {
                let trial = moved(&x, 0.5f64.powi(halvings), &change);
                let residual = Self::residual(&problem, &known, dynamics, &trial);
                (vector::norm(&residual) < size || (share < 1e-4 && vector::norms(&residual).is_finite()))
                    .then_some((trial, residual))
            };
            let found = (0..if is_fresh { 12 } else { 1 }).find_map(trial);
            if found.is_none() && is_fresh {
                break;
            }
            is_fresh = found.is_none() || (last_share.is_finite() && rate > QUICK);
            if let Some(found) = found {
                (x, residual) = found;
                last_share = share;
            }
            if is_fresh {
                self.rebase(&problem, Arc::new(x.clone()));
            }
        }
        Err(StepFailure::NoSolution)
    }

    pub fn solve_stage(&mut self, problem: StageProblem, plan: &Plan, task: &Task) -> Result<Vec<f64>, StepFailure> {
        let is_linear = !problem.eq.is_nonlinear();
        let fits = |basis: &Ingredients| {
            basis.length == problem.length
                && basis.is_explicit == problem.is_explicit
                && (!is_linear || have_one_matrix(&basis.eq, problem.eq))
        };
        if !self.basis.as_ref().is_some_and(fits) {
            self.rebase(&problem, problem.from.clone());
        }
        if !is_linear {
            return self.iterate(problem, plan, task).inspect_err(|_| self.basis = None);
        }
        let change = self.solve(problem.first_residual, plan, task)?;
        Ok(vector::combination(&[(1.0, problem.from), (1.0, &change)]))
    }
}
