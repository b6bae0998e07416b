use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::samples::assert_close;
use crate::linalg::{Csr, Entry, Equations, vector};
use crate::solver::linear::LinearSolver;
use crate::solver::methods::{AUTO, CG, GMRES, JACOBI, NEWTON, SOR, SPARSE_DIRECT, THOMAS};
use crate::solver::{Aim, Driver, Plan, PreconditionerKind, SolverSpec, Status, Stop, Tuning};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

const SIZE: usize = 40;

fn second_difference() -> Csr {
    let row = |i: usize| [(i.wrapping_sub(1), -1.0), (i, 2.0), (i + 1, -1.0)].map(|(j, value)| (i, j, value));
    let inside = (0..SIZE).flat_map(row).filter(|entry| entry.1 < SIZE);
    Csr::from_entries(SIZE, SIZE, inside.map(|(i, j, value)| Entry::new(i, j, value)))
}

/// nᵢ = −xᵢ(xᵢ − xᵢ₋₁), as upwinding makes of u·u′. It cancels `task` when its derivative is taken.
#[derive(Clone)]
struct Advection {
    task: Task,
    b: Vec<f64>,
}

fn before(x: &[f64], i: usize) -> f64 {
    if i == 0 { 0.0 } else { x[i - 1] }
}

impl NonlinearSystem for Advection {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        let a = second_difference();
        vector::tabulate(x.len(), |i| self.b[i] - a.row_dot(i, x) - x[i] * (x[i] - before(x, i)))
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        self.task.cancel();
        let carried = Csr::from_rows(SIZE, SIZE, |i, row| {
            if i > 0 {
                row.push(i - 1, -x[i]);
            }
            row.push(i, 2.0 * x[i] - before(x, i));
        });
        Equations::linear(second_difference().plus(&carried), self.residual(x))
    }

    fn eased(&self, _: f64) -> Arc<dyn NonlinearSystem> {
        Arc::new(self.clone())
    }
}

/// Small enough to be the only one nearby.
fn solution() -> Vec<f64> {
    vector::tabulate(SIZE, |i| 0.1 * (std::f64::consts::PI * (i + 1) as f64 / (SIZE + 1) as f64).sin())
}

fn burgers(spec: SolverSpec, cancelled_by_a_step: &Task) -> Driver {
    let mut advection = Advection { task: cancelled_by_a_step.clone(), b: vec![0.0; SIZE] };
    advection.b = advection.residual(&solution()).iter().map(|r| -r).collect();
    let linear = Equations::linear(second_difference(), advection.b.clone());
    let eq = Equations { nonlinear: Some(Nonlinear::Whole(Arc::new(advection))), ..linear };
    Driver::new(Plan::new(eq, spec, Stop::default(), Aim::Solution), &Task::default()).unwrap()
}

fn newton_on(inner: SolverSpec) -> SolverSpec {
    SolverSpec { inner: Some(Box::new(inner)), ..NEWTON.into() }
}

fn finished(spec: SolverSpec) -> Driver {
    burgers(spec, &Task::default()).finish(&Task::default()).unwrap()
}

#[test]
fn newton_takes_the_same_steps_on_any_inner_solver_when_the_nonlinearity_couples_unknowns() {
    let steps = finished(NEWTON.into()).k();
    assert!((3..12).contains(&steps), "{steps}");
    let gmres = SolverSpec::from(GMRES).preconditioned(PreconditionerKind::Ilu0);
    for inner in [THOMAS.into(), SPARSE_DIRECT.into(), SOR.into(), gmres] {
        let run = finished(newton_on(inner));
        assert_eq!(run.outcome().unwrap().status, Status::Converged);
        assert_eq!(run.k(), steps);
        assert_close(&run.x(), &solution(), 1e-8);
    }
}

#[test]
fn a_solver_that_cannot_take_the_jacobian_says_so() {
    let outcome = finished(newton_on(CG.into())).outcome().cloned().unwrap();
    assert_eq!(outcome.status, Status::NotApplicable);
    assert!(outcome.message.unwrap().starts_with("CG did not solve Newton's step 2. CG needs a symmetric"));
    assert_eq!(finished(JACOBI.into()).outcome().unwrap().status, Status::NotApplicable);
}

#[test]
fn a_step_that_is_cancelled_part_way_changes_nothing() {
    let task = Task::default();
    let mut run = burgers(newton_on(SOR.into()), &task);
    assert_eq!(run.advance(&task), Err(Cancelled));
    assert!(run.k() == 0 && run.outcome().is_none() && run.x() == [0.0; SIZE]);
    assert_eq!(run.finish(&Task::default()).unwrap().x(), finished(newton_on(SOR.into())).x());
}

#[test]
fn a_prepared_solver_solves_again_without_its_set_up() {
    let scaled_gmres = SolverSpec { scale_rows: true, ..GMRES.into() }.preconditioned(PreconditionerKind::Ilu0);
    for spec in [AUTO.into(), SPARSE_DIRECT.into(), scaled_gmres] {
        let eq = Equations::linear(second_difference(), vec![0.0; SIZE]);
        let mut solver = LinearSolver::new(eq.clone(), &spec, Tuning::at(1.0));
        let works = [1.0, 1e-30, 1.0].map(|size| {
            let x: Vec<f64> = vector::random(SIZE, 5).iter().map(|x| size * x).collect();
            let solved = solver.solve(eq.a.times(&x), None, Stop::default(), &Task::default()).unwrap();
            assert!(vector::max_distance(&solved.x, &x) < 1e-9 * size, "{spec:?}");
            solved.work
        });
        assert!(works[2] < works[0], "{spec:?}: {works:?}");
    }
}
