//! Looking for further solutions. The residual is divided by the distance to each known one, so that Newton's method
//! is driven away from those.
//!
//! P. E. Farrell, Á. Birkisson and S. W. Funke, "Deflation techniques for finding distinct solutions of nonlinear
//! partial differential equations", SIAM J. Sci. Comput. 37 (2015), A2026–A2045.

use super::scaled_norm::ScaledNorm;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::discretise::{Discretisation, Snapshot, System};
use crate::formula::Derivative;
use crate::geometry::grid::Position;
use crate::linalg::direct::cost::FactorError;
use crate::linalg::vector::axpy;
use crate::linalg::{Equations, vector};
use crate::model::seed_shapes;
use crate::schema::{Sketch, Start};
use crate::solver::Stop;
use crate::solver::linear::LinearSolver;
use crate::solver::nonlinear::newton::{Damping, Purpose};
use crate::solver::nonlinear::newton::{Newton, NewtonProblem, Policy, Trial};
use crate::study::subject::Subject;
use crate::support::task::Task;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

/// Solutions that differ by less than this share are one.
const DISTINCT: f64 = 1e-2;

/// A sine with so many `humps` along x, and one along the other axes.
fn wave(scheme: &dyn Discretisation, humps: usize) -> Vec<f64> {
    let grid = scheme.grid();
    let value = |of: Derivative, place: &Position| -> f64 {
        let factor = |axis: usize| {
            let rate = PI * if axis == 0 { humps as f64 } else { 1.0 } / grid.axes[axis].length;
            let order = of.orders[axis];
            rate.powi(order as i32) * (rate * (place[axis] - grid.axes[axis].from) + order as f64 * FRAC_PI_2).sin()
        };
        (0..grid.dimensions).map(factor).product()
    };
    scheme.interpolate(&|of, places| places.iter().map(|place| value(of, place)).collect(), &[])
}

/// A system whose residual is multiplied by m = Π(1/‖x − xᵢ‖² + 1), over the known solutions xᵢ.
struct Deflated<'a> {
    steady: &'a Equations,
    known: &'a [Vec<f64>],
    norm: &'a ScaledNorm,
    task: &'a Task,
    jacobian: Option<LinearSolver>,
    steps: usize,
}

impl Deflated<'_> {
    const MOST_STEPS: usize = 50;
}

impl NewtonProblem for Deflated<'_> {
    type Error = FactorError;

    fn residual(&mut self, x: &[f64]) -> Vec<f64> {
        self.steady.residual(x)
    }

    fn linearise(&mut self, x: &[f64]) -> std::result::Result<Option<Vec<f64>>, FactorError> {
        let linear = self.steady.linearise(x);
        let residual = linear.b.to_vec();
        self.jacobian =
            vector::norms(&residual).is_finite().then(|| LinearSolver::for_many(linear, self.task)).transpose()?;
        Ok(Some(residual))
    }

    fn solve(&mut self, r: Vec<f64>, _: Purpose) -> std::result::Result<Vec<f64>, FactorError> {
        let Some(jacobian) = &mut self.jacobian else { return Ok(vec![f64::NAN; r.len()]) };
        Ok(jacobian.solve(r, None, Stop::default(), self.task)?.x)
    }

    fn norm(&self, change: &[f64]) -> f64 {
        self.norm.length(change)
    }

    /// The step for m·r is that for r, over 1 − ∇ln m·d. It is not damped, but kept within a share of x.
    fn trial(&mut self, x: &[f64], length: f64, step: &[f64]) -> Trial {
        let repulsion = |solution: &Vec<f64>| {
            let offset = vector::difference(x, solution);
            let square = self.norm.inner(&offset, &offset);
            2.0 * self.norm.inner(&offset, step) / (square * (1.0 + square))
        };
        let factor = (1.0 + self.known.iter().map(repulsion).sum::<f64>()).recip();
        let share = if self.steps < Self::MOST_STEPS / 2 { 0.5 } else { 0.2 };
        let longest = share * self.norm.length(x).max(1.0) / self.norm.length(step);
        self.steps += 1;
        let x = vector::combination(&[(1.0, x), (length * factor.min(longest).max(-longest), step)]);
        Trial { residual: self.residual(&x), x, is_trusted: true }
    }
}

fn deflated_newton(
    system: &System,
    seed: Vec<f64>,
    known: &[Vec<f64>],
    norm: &ScaledNorm,
    task: &Task,
) -> Result<Option<Vec<f64>>> {
    let policy = Policy {
        damping: Damping::Residual,
        least_length: 1.0,
        reuse_below: None,
        tolerance: 1e-8 * norm.length(&seed).max(1.0),
        noise: 0.0,
    };
    let mut problem = Deflated { steady: &system.eq, known, norm, task, jacobian: None, steps: 0 };
    let found = Newton::new(seed, policy).solve(&mut problem, Deflated::MOST_STEPS, |_| {});
    task.check()?;
    Ok(found.ok().flatten().filter(|x| vector::norms(x).is_finite()))
}

/// What a sketch leads to in the problem as it is posed, with its own grid if it has an accuracy.
fn confirmed(subject: Subject, sketch: Sketch, task: &Task) -> Result<Option<Sketch>> {
    let start = Start { near: Some(sketch), ..subject.start.clone() };
    let solved = Subject { start: &start, ..subject }.posed(task).and_then(|posed| {
        let tight = posed.solve(task)?;
        Ok(posed.system.sketch(&tight.x).filter(|_| tight.outcome.doubt.is_none()))
    });
    solved.or_else(|error| if let AnalysisError::Cancelled(_) = error { Err(error) } else { Ok(None) })
}

/// The solutions other than `x` that a few starts lead to.  There may be more.
pub fn other_solutions(subject: Subject, system: &System, x: &[f64], task: &Task) -> Result<Vec<Sketch>> {
    /// Each costs dozens of factorisations.
    const LARGE: usize = 20_000;
    let (true, Some(own), Some(scheme)) = (system.eq.is_nonlinear(), system.sketch(x), &system.discretisation) else {
        return not_applicable("A linear problem has one solution, or none, or a whole line of them.");
    };
    let (system, x) = match scheme.with_room_for_others() {
        Some(roomy) => {
            let x = Snapshot { discretisation: scheme.clone(), x: Arc::new(x.into()) }.carried_to(&*roomy);
            (System::of(roomy, &x)?, x)
        }
        None => (system.clone(), x.into()),
    };
    let scheme = system.discretisation.as_ref().unwrap_or(scheme);
    let norm = ScaledNorm::new(&system, &x, 1.0);
    let mut known = vec![x.clone()];
    let mut found = vec![own];
    let shapes = seed_shapes();
    for (number, shape) in shapes.iter().enumerate() {
        task.advance(number, shapes.len())?;
        let mut seed = x.clone();
        axpy(shape.height * norm.size, &wave(&**scheme, shape.humps), &mut seed);
        let Some(solution) = deflated_newton(&system, seed, &known, &norm, &task.part())? else { continue };
        let sketch =
            system.sketch(&solution).map(|sketch| confirmed(subject, sketch, &task.part())).transpose()?.flatten();
        found.extend(sketch.filter(|new| found.iter().all(|old| old.distance(new) > DISTINCT)));
        known.push(solution);
        if found.len() > 1 && x.len() > LARGE {
            break;
        }
    }
    Ok(found.split_off(1))
}
