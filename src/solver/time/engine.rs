//! The linear solver of the implicit steps. It is set up once for each step length and Jacobian.

use super::{Plan, StepFailure};
use crate::linalg::direct::factor::{Factor, FactorError};
use crate::linalg::direct::sines::SineSolver;
use crate::linalg::vector::{axpy, dot, norm};
use crate::linalg::{Equations, vector};
use crate::solver::linear::LinearSolver;
use crate::solver::linear::auto::with;
use crate::solver::linear::shifted::ShiftedCg;
use crate::solver::methods::{AUTO, CG, FOURIER, SPARSE_DIRECT};
use crate::solver::{Aim, Knob, Outcome, PreconditionerKind, SolverSpec, Status};
use crate::support::task::Task;
use nalgebra::{DMatrix, DVector};
use std::collections::VecDeque;
use std::sync::Arc;

enum Means {
    Diagonal,
    Factored(Factor),
    Sines(SineSolver),
    Cycle(ShiftedCg),
    Any(LinearSolver),
}

pub struct Engine {
    pub eq: Equations,
    means: Means,
    /// What solves, and at which ω.
    pub spec: SolverSpec,
    pub omega: Option<f64>,
}

/// A solution x of Sx = b, with Sx.
#[derive(Clone)]
struct Precedent {
    x: Arc<Vec<f64>>,
    image: Arc<Vec<f64>>,
}

/// The last few solutions with one matrix. Their best combination is often all but the next one.
///
/// P. F. Fischer, "Projection techniques for iterative solution of Ax = b with successive right-hand sides", Comput.
/// Methods Appl. Mech. Engrg. 163 (1998), 193–204.
#[derive(Clone, Default)]
pub struct Precedents {
    kept: VecDeque<Precedent>,
    /// xᵢᵀSxⱼ, for each j up to i.
    products: VecDeque<VecDeque<f64>>,
}

impl Precedents {
    pub const MOST: usize = 4;

    fn guess(&self, b: &[f64]) -> Option<Vec<f64>> {
        let count = Some(self.kept.len()).filter(|&count| count > 0)?;
        let products = DMatrix::from_fn(count, count, |i, j| self.products[i.max(j)][i.min(j)]);
        let wanted = DVector::from_iterator(count, self.kept.iter().map(|precedent| dot(&precedent.x, b)));
        let noise = 1e-15 * products.amax();
        let weights = products.try_svd(true, true, f64::EPSILON, 1000)?.solve(&wanted, noise).ok()?;
        let terms: Vec<(f64, &[f64])> =
            weights.iter().zip(&self.kept).map(|(&weight, precedent)| (weight, &precedent.x[..])).collect();
        Some(vector::combination(&terms))
    }

    fn add(&mut self, new: Precedent) {
        if self.kept.len() == Self::MOST {
            self.kept.pop_front();
            self.products.pop_front();
            for row in &mut self.products {
                row.pop_front();
            }
        }
        self.kept.push_back(new.clone());
        let row: VecDeque<f64> = self.kept.iter().map(|old| dot(&old.x, &new.image)).collect();
        if row.iter().all(|product| product.is_finite()) {
            self.products.push_back(row)
        } else {
            *self = Self::default()
        }
    }
}

pub struct Solve {
    pub x: Arc<Vec<f64>>,
    pub iterations: usize,
    /// As a share of the right-hand side.
    pub residual: f64,
}

impl Solve {
    fn direct(eq: &Equations, b: &[f64], solve: impl Fn(&mut [f64])) -> Self {
        let mut x = b.to_vec();
        solve(&mut x);
        let residual = eq.a.residual_norms(b, &x).two() / norm(b);
        Self { x: Arc::new(x), iterations: 1, residual }
    }
}

impl Engine {
    pub fn new(eq: Equations, plan: &Plan, is_explicit: bool, task: &Task) -> Result<Self, StepFailure> {
        /// Up to these sizes, factoring once is cheaper than iterating in every step.
        const PLATE: usize = 20_000;
        const BOX: usize = 2000;
        const UNSYMMETRIC: usize = 150_000;
        let given = &plan.spec;
        let spec = if given.has(Knob::Inner) { given.inner() } else { given.trimmed() };
        let is_box = eq.grid.as_ref().is_some_and(|grid| grid.stencil.shape.through.count > 1);
        let is_line = eq.grid.as_ref().is_some_and(|grid| grid.stencil.lines.len() == 1);
        let is_large = !is_line && eq.size() > if is_box { BOX } else { PLATE };
        let (means, spec, omega) = if eq.grid.is_none() && eq.a.structure().band.width() == 0 {
            (Means::Diagonal, spec, None)
        } else if spec.method != AUTO && !is_explicit {
            let tuning = (plan.tuner)(&eq, &spec, task);
            task.check()?;
            let tuning = tuning.map_err(|cause| StepFailure::Ended(Outcome::new(Status::NotApplicable, cause)))?;
            let omega = spec.has_omega().then_some(tuning.omega);
            (Means::Any(LinearSolver::new(eq.clone(), &spec, tuning).aiming_at(Aim::Rule)), spec, omega)
        } else if let Some(sines) = is_large.then(|| SineSolver::of(&eq.a)).flatten() {
            (Means::Sines(sines), FOURIER.into(), None)
        } else if let Some(cycle) = is_large.then(|| ShiftedCg::new(&eq, task)).flatten() {
            (Means::Cycle(cycle), with(CG, PreconditionerKind::Multigrid), None)
        } else if is_large && (is_box || eq.size() > UNSYMMETRIC) {
            (Self::automatic(&eq), AUTO.into(), None)
        } else {
            match Factor::fitting(&eq, task) {
                Ok(factor) => (Means::Factored(factor), SPARSE_DIRECT.into(), None),
                Err(FactorError::TooLarge(_)) => (Self::automatic(&eq), AUTO.into(), None),
                Err(FactorError::Singular { .. }) => return Err(StepFailure::NoSolution),
                Err(FactorError::Cancelled(_)) => return Err(StepFailure::Cancelled),
            }
        };
        Ok(Self { eq, means, spec, omega })
    }

    fn automatic(eq: &Equations) -> Means {
        Means::Any(LinearSolver::new(eq.clone(), &AUTO.into(), crate::solver::Tuning::at(1.0)))
    }

    fn by_cycle(
        &mut self,
        b: &[f64],
        tolerance: f64,
        precedents: &mut Precedents,
        task: &Task,
    ) -> Result<Option<Solve>, StepFailure> {
        let Means::Cycle(cycle) = &mut self.means else { return Ok(None) };
        let size = norm(b);
        let mut x = precedents.guess(b).unwrap_or_else(|| vec![0.0; b.len()]);
        let mut r = vec![0.0; b.len()];
        self.eq.a.residual(b, &x, &mut r);
        let Some(iterations) = cycle.improve(&[], &mut x, &mut r, tolerance * size, task)? else { return Ok(None) };
        let residual = norm(&r) / size;
        vector::xpby(b, -1.0, &mut r); // Sx = b − r
        let x = Arc::new(x);
        precedents.add(Precedent { x: x.clone(), image: Arc::new(r) });
        Ok(Some(Solve { x, iterations, residual }))
    }

    /// The tolerance is relative to `b`, which is the step's own residual and not the size of the solution.
    pub fn solve(
        &mut self,
        mut b: Vec<f64>,
        plan: &Plan,
        precedents: &mut Precedents,
        task: &Task,
    ) -> Result<Solve, StepFailure> {
        /// The automatic solver's tolerance over the stop rule's. A step's change is far smaller than the solution.
        const SLACK: f64 = 100.0;
        if let Some(solved) = self.by_cycle(&b, SLACK * plan.stop.tol.max(1e-15), precedents, task)? {
            return Ok(solved);
        }
        match &mut self.means {
            Means::Diagonal => {
                vector::update(self.eq.a.inverse_diagonal(), &mut b, |inverse, b| inverse * b);
                Ok(Solve { x: Arc::new(b), iterations: 0, residual: 0.0 })
            }
            Means::Factored(factor) => Ok(Solve::direct(&self.eq, &b, |x| factor.solve(x))),
            Means::Sines(sines) => Ok(Solve::direct(&self.eq, &b, |x| sines.solve(x))),
            Means::Cycle(_) => {
                let mut other =
                    Self { means: Self::automatic(&self.eq), eq: self.eq.clone(), spec: AUTO.into(), omega: None };
                other.solve(b, plan, precedents, task)
            }
            Means::Any(solver) => {
                let solved = solver.solve(b, None, plan.stop, task)?;
                match solved.outcome.is_final() {
                    true => Ok(Solve {
                        x: Arc::new(solved.x),
                        iterations: solved.iterations,
                        residual: solved.relative_residual,
                    }),
                    false => Err(StepFailure::Ended(solved.outcome)),
                }
            }
        }
    }
}

/// x + change
pub fn moved(x: &[f64], length: f64, change: &[f64]) -> Vec<f64> {
    let mut sum = x.to_vec();
    axpy(length, change, &mut sum);
    sum
}
