//! Solving one stage: (s(x) − s(xₙ))/τ = known + r(t, x). A condition's row is r(t, x) = 0.

use super::precedents::Precedents;
use super::{Dynamics, Plan, StepFailure};
use crate::linalg::mass::Moment;
use crate::linalg::{Dominance, Equations, vector};
use crate::solver::eigen::arnoldi::KrylovSpace;
use crate::solver::linear::{LinearSolver, Means};
use crate::solver::methods::AUTO;
use crate::solver::nonlinear::newton::{Damping, Newton, NewtonProblem, Policy, Purpose, Trial};
use crate::solver::{Aim, Knob, Outcome, SolverSpec, Status, Stop};
use crate::support::task::Task;
use std::sync::Arc;

pub struct StageProblem<'a> {
    pub eq: &'a Equations,
    pub from: Moment<'a>,
    /// When it ends.
    pub time: f64,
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
    time: f64,
    length: f64,
    is_explicit: bool,
}

/// A checkpoint leaves the set-up behind.
#[derive(Default)]
struct Cache(Option<LinearSolver>);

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

    pub fn is_condition(&self, row: usize) -> bool {
        self.conditions.get(row).is_some_and(|&is_condition| is_condition)
    }

    /// The change of the stored quantity.
    pub fn stored(&self, from: Moment, to: Moment) -> Vec<f64> {
        self.storage
            .as_ref()
            .map_or_else(|| self.mass.times(&vector::difference(to.x, from.x)), |storage| storage.change(from, to))
    }

    /// M's diagonal, if an explicit step needs no more than that.
    pub fn lumped_mass(&self) -> Option<&[f64]> {
        self.mass.invertible_diagonal().filter(|_| self.storage.is_none())
    }

    /// The matrix of a stage of this length, with the Jacobian and the mass of one moment.
    pub fn stage_matrix(&self, eq: &Equations, at: Moment, length: f64, is_explicit: bool) -> Equations {
        let jacobian = if eq.is_nonlinear() { eq.linearise(at.x) } else { eq.clone() };
        let own = self.storage.as_ref().map(|storage| storage.mass(at));
        let mass = own.as_ref().unwrap_or(&self.mass);
        if is_explicit {
            jacobian.mass_with_conditions(length.recip(), mass)
        } else {
            jacobian.plus_mass(length.recip(), mass)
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
        let &StageProblem { time, length, is_explicit, .. } = problem;
        self.basis = Some(Ingredients { eq: problem.eq.clone(), x, time, length, is_explicit });
        self.cache.0 = None;
        self.precedents = Precedents::default();
        self.setups += 1;
    }

    /// The user's solver, or for `auto` whatever is quickest over many steps.
    fn set_up(&mut self, plan: &Plan, task: &Task) -> Result<LinearSolver, StepFailure> {
        let Ingredients { eq, x, time, length, is_explicit } = self.basis.as_ref().ok_or(StepFailure::NoSolution)?;
        let eq = plan.dynamics.stage_matrix(eq, Moment { time: *time, x }, *length, *is_explicit);
        let spec = if plan.spec.has(Knob::Inner) { plan.spec.inner() } else { plan.spec.trimmed() };
        if spec.method != AUTO && !is_explicit {
            let tuning = (plan.tuner)(&eq, &spec, task);
            task.check()?;
            let tuning = tuning.map_err(|cause| StepFailure::Ended(Outcome::new(Status::NotApplicable, cause)))?;
            self.used = Some((spec.clone(), spec.has_omega().then_some(tuning.omega)));
            return Ok(LinearSolver::aiming_at(Aim::Rule, eq, &spec, tuning));
        }
        let solver = LinearSolver::for_many(eq, task);
        task.check()?;
        let solver = solver.map_err(|_| StepFailure::NoSolution)?;
        if !is_explicit {
            self.used = Some((solver.means().spec(), None));
        }
        Ok(solver)
    }

    /// S⁻¹b with the present matrix. The tolerance is relative to b, which is the step's own residual.
    pub fn solve(&mut self, b: Vec<f64>, plan: &Plan, task: &Task) -> Result<Arc<Vec<f64>>, StepFailure> {
        /// The automatic cycle's tolerance over the stop rule's. A step's change is far smaller than the solution.
        const SLACK: f64 = 100.0;
        match vector::norms(&b) {
            norms if !norms.is_finite() => return Err(StepFailure::NoSolution),
            norms if norms.max == 0.0 => return Ok(Arc::new(b)),
            _ => {}
        }
        if self.cache.0.is_none() {
            self.cache.0 = Some(self.set_up(plan, task)?);
        }
        let solver = self.cache.0.as_mut().ok_or(StepFailure::NoSolution)?;
        let tol =
            if matches!(solver.means(), Means::Cycle(_)) { SLACK * plan.stop.tol.max(1e-15) } else { plan.stop.tol };
        let guess = self.precedents.guess(&b);
        let solved = solver.solve(b, guess, Stop { tol, ..plan.stop }, task)?;
        if !solved.outcome.is_final() {
            return Err(StepFailure::Ended(solved.outcome));
        }
        self.iterations += solved.iterations;
        self.worst_residual = self.worst_residual.max(solved.relative_residual);
        let x = Arc::new(solved.x);
        solved.image.into_iter().for_each(|image| self.precedents.add(x.clone(), image));
        Ok(x)
    }

    /// As [`Self::solve`], for a right-hand side that says nothing about the next ones.
    pub fn solve_aside(&mut self, b: Vec<f64>, plan: &Plan, task: &Task) -> Result<Arc<Vec<f64>>, StepFailure> {
        let precedents = std::mem::take(&mut self.precedents);
        let solved = self.solve(b, plan, task);
        self.precedents = precedents;
        solved
    }

    /// The rate μ of a mode that grows, if a stage of the present length τ is past its pole μτ = 1 and so damps it.
    /// The stage multiplies such a mode by 1/(1 − μτ), which Arnoldi's process finds.
    pub fn hidden_growth(&mut self, plan: &Plan, task: &Task) -> Result<Option<f64>, StepFailure> {
        const STEPS: usize = 16;
        const CONVERGED: f64 = 1e-2;
        let Some((basis, solver)) = self.basis.clone().filter(|basis| !basis.is_explicit).zip(self.cache.0.as_ref())
        else {
            return Ok(None);
        };
        let matrix = &solver.equations().a;
        if matrix.diagonal_sign() == Some(1.0) && Dominance::of(matrix) != Dominance::None {
            return Ok(None);
        }
        let own = plan.dynamics.storage.as_ref().map(|storage| storage.mass(Moment { time: basis.time, x: &basis.x }));
        let mass = own.as_ref().unwrap_or(&plan.dynamics.mass);
        let counts = (self.iterations, self.worst_residual);
        let mut apply = |x: &[f64]| {
            let b = vector::combination(&[(basis.length.recip(), &mass.times(x))]);
            self.solve_aside(b, plan, task).map(Arc::unwrap_or_clone)
        };
        let mut search = || {
            let start = apply(&vector::random(basis.x.len(), 6))?;
            let steps = STEPS.min(basis.x.len());
            let space = KrylovSpace::new(vec![start], steps, |block| block.iter().map(|x| apply(x)).collect())?;
            let pairs = space.ritz_pairs(STEPS, false)?;
            let largest = pairs.first().map_or(0.0, |pair| pair.value.norm());
            let mut fastest = None;
            for pair in pairs.iter().filter(|pair| pair.value.re < -1e-6 * largest && pair.residual < CONVERGED) {
                // Functions with very different units, as u and u_t have, can fake a small residual, so each is tested apart.
                let [re, im] = &pair.vector;
                let expected = vector::combination(&[(pair.value.re, re), (-pair.value.im, im)]);
                let [sizes, misfits] =
                    [&expected, &vector::difference(&apply(re)?, &expected)].map(|x| plan.dynamics.sizes(x));
                let rounding = 1e-14 * vector::norms(&sizes).max;
                if misfits.iter().zip(sizes).all(|(&misfit, size)| misfit <= 10.0 * CONVERGED * size + rounding) {
                    fastest = Some(f64::max(fastest.unwrap_or(0.0), (1.0 - pair.value.inv().re) / basis.length));
                }
            }
            Ok(fastest)
        };
        let found = search();
        (self.iterations, self.worst_residual) = counts;
        found
    }

    /// A Jacobian is kept for as long as Newton's method converges quickly, from step to step too.
    fn iterate(&mut self, problem: StageProblem, plan: &Plan, task: &Task) -> Result<Vec<f64>, StepFailure> {
        /// A front that melts its way through the nodes takes a few steps for each.
        const MOST_STEPS: [usize; 2] = [40, 200];
        let has_storage = plan.dynamics.storage.is_some();
        let policy = Policy {
            damping: if has_storage { Damping::Energy } else { Damping::Residual },
            least_length: 4e-4,
            reuse_below: Some(0.2),
            // Within a melting range, a tiny change of temperature is a great deal of heat.
            tolerance: if has_storage { problem.tolerance.min(1e-10) } else { problem.tolerance },
            noise: 1e-9,
        };
        let mut newton = Newton::new(problem.from.x.to_vec(), policy);
        newton.keeps_jacobian = true;
        newton.residual = (!has_storage).then(|| problem.first_residual.clone());
        let mut stage = Stage { known: (problem.known)(), problem, solver: self, plan, task, sizes: Vec::new() };
        newton.solve(&mut stage, MOST_STEPS[usize::from(has_storage)], |_| {})?.ok_or(StepFailure::NoSolution)
    }

    pub fn solve_stage(&mut self, problem: StageProblem, plan: &Plan, task: &Task) -> Result<Vec<f64>, StepFailure> {
        let is_linear = !problem.eq.is_nonlinear() && plan.dynamics.storage.is_none();
        let fits = |basis: &Ingredients| {
            basis.length == problem.length
                && basis.is_explicit == problem.is_explicit
                && (!is_linear || have_one_matrix(&basis.eq, problem.eq))
        };
        if !self.basis.as_ref().is_some_and(fits) {
            self.rebase(&problem, Arc::new(problem.from.x.into()));
        }
        if !is_linear {
            return self.iterate(problem, plan, task).inspect_err(|_| self.basis = None);
        }
        let change = self.solve(problem.first_residual, plan, task)?;
        Ok(vector::combination(&[(1.0, problem.from.x), (1.0, &change)]))
    }
}

/// A nonlinear stage as Newton's method takes it.
struct Stage<'a> {
    problem: StageProblem<'a>,
    known: Vec<f64>,
    solver: &'a mut StageSolver,
    plan: &'a Plan,
    task: &'a Task,
    /// Of each function.
    sizes: Vec<f64>,
}

impl NewtonProblem for Stage<'_> {
    type Error = StepFailure;

    fn residual(&mut self, x: &[f64]) -> Vec<f64> {
        let StageProblem { eq, from, time, is_explicit, length, .. } = self.problem;
        let dynamics = &self.plan.dynamics;
        let own = eq.residual(x);
        let stored = dynamics.stored(from, Moment { time, x });
        vector::tabulate(x.len(), |row| match () {
            _ if dynamics.is_condition(row) => own[row],
            _ if is_explicit => self.known[row] - stored[row] / length,
            _ => self.known[row] + own[row] - stored[row] / length,
        })
    }

    fn linearise(&mut self, x: &[f64]) -> Result<Option<Vec<f64>>, StepFailure> {
        self.solver.rebase(&self.problem, Arc::new(x.into()));
        Ok(None)
    }

    fn solve(&mut self, r: Vec<f64>, _: Purpose) -> Result<Vec<f64>, StepFailure> {
        self.task.check()?;
        self.solver.solve(r, self.plan, self.task).map(Arc::unwrap_or_clone)
    }

    fn set_norm(&mut self, x: &[f64], step: &[f64]) {
        let dynamics = &self.plan.dynamics;
        let after = dynamics.sizes(&vector::combination(&[(1.0, x), (1.0, step)]));
        self.sizes = dynamics.sizes(x).into_iter().zip(after).map(|(old, new)| old.max(new)).collect();
    }

    fn norm(&self, change: &[f64]) -> f64 {
        self.plan.dynamics.share(change, &self.sizes)
    }

    fn trial(&mut self, x: &[f64], length: f64, step: &[f64]) -> Trial {
        /// So small a step may leave a residual that is all rounding.
        const SMALL: f64 = 1e-4;
        let x = vector::combination(&[(1.0, x), (length, step)]);
        let is_small = self.norm(step) < SMALL && self.plan.dynamics.storage.is_none();
        Trial { residual: self.residual(&x), x, is_trusted: is_small }
    }
}
