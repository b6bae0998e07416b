use super::methods::*;
use super::*;
use crate::experiment::samples::{experiment, plate};
use crate::experiment::{Experiment, Run};
use crate::linalg::Csr;
use crate::linalg::samples::{assert_close, dominant, plain_norm, plain_residual, seeded, sparse};
use crate::linalg::vector::random;
use crate::schema::{Guess, MatrixProblem, Problem};
use crate::support::choice::Choice;
use crate::support::task::Task;
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

/// Every method, with every preconditioner that it takes.
fn all_solvers() -> Vec<SolverSpec> {
    let variants = |&method: &MethodId| {
        let kinds = if method.family == Family::Krylov { PreconditionerKind::ALL } else { &[PreconditionerKind::None] };
        let with_m = SolverSpec { m: Some("(D + L)*inv(D)*(D + U)".into()), ..method.into() };
        kinds.iter().map(move |&kind| with_m.clone().preconditioned(kind).trimmed())
    };
    METHODS.iter().flat_map(variants).collect()
}

fn system(a: &Csr, b: &[f64]) -> Experiment {
    let mut experiment = Experiment::from(Problem::Matrix(MatrixProblem::embedding(a, Some(b.into()))));
    experiment.stop.max_iterations = 3000;
    experiment
}

fn run(experiment: &Experiment, spec: &SolverSpec) -> Run {
    experiment.staged().solve(spec, experiment.stop, &Task::default()).unwrap()
}

/// Runs a solver and checks its claim against a residual worked out here. Returns the status.
fn honest_status(experiment: &Experiment, spec: &SolverSpec) -> Status {
    let run = run(experiment, spec);
    let eq = &run.stage.system().eq;
    let x = run.last().x();
    let status = run.status().unwrap();
    let residual = plain_norm(&plain_residual(eq.a.csr(), &eq.b, &x));
    let wanted = experiment.stop.tol * plain_norm(&eq.b);
    assert!(x.iter().all(|x| x.is_finite()), "{spec:?}");
    if status == Status::Converged {
        assert!(residual <= 1.001 * wanted, "{spec:?} claims convergence at {residual:e}");
    } else {
        assert!(
            run.message().is_some() && (residual > 0.999 * wanted || status == Status::NotApplicable),
            "{spec:?}: {status}"
        );
    }
    status
}

fn needs_a_grid_or_structure(spec: &SolverSpec) -> bool {
    [MULTIGRID, THOMAS, FOURIER, CHEBYSHEV_SOR, RICHARDSON].contains(&spec.method)
        || spec.preconditioner == PreconditionerKind::Multigrid
}

/// x + M⁻¹(b − Ax), with M = D/ω plus the blocks on one `side` of the diagonal.
fn dense_step(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    x: DVector<f64>,
    block: usize,
    omega: &dyn Fn(usize) -> f64,
    side: i32,
) -> DVector<f64> {
    let part = |i: usize, j: usize| match (i / block).cmp(&(j / block)) as i32 {
        0 => a[(i, j)] / omega(j),
        place => a[(i, j)] * f64::from(place == side),
    };
    DMatrix::from_fn(b.len(), b.len(), part).lu().solve(&(b - a * &x)).unwrap() + x
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn every_solver_converges_on_a_dominant_system_that_it_accepts(size in 1usize..40, symmetric: bool, seed: u64) {
        let a = dominant(size, symmetric, seed);
        let experiment = system(&a, &random(size, seed));
        for spec in all_solvers() {
            let needs_symmetry = [STEEPEST_DESCENT, CG, MINRES, SYMMLQ].contains(&spec.method) || spec.preconditioner == PreconditionerKind::Ic0;
            let status = honest_status(&experiment, &spec);
            let may_fail = needs_a_grid_or_structure(&spec) || (needs_symmetry && !symmetric);
            prop_assert!(status == Status::Converged || may_fail, "{:?}: {}", spec, status);
        }
    }

    #[test]
    fn no_solver_lies_about_a_hostile_system(size in 1usize..12, symmetric: bool, force: bool, seed: u64) {
        let base = sparse(size, size, seed);
        let a = Csr::from_dense(size, size, |i, j| (3.0 * if symmetric { base.get(i.max(j), i.min(j)) } else { base.get(i, j) }).round());
        let experiment = system(&a, &random(size, seed));
        let statuses: Vec<Status> = all_solvers().into_iter().map(|spec| honest_status(&experiment, &SolverSpec { force, ..spec })).collect();
        // Whole entries make the determinant whole, and a random b is not in a singular matrix's range.
        let is_singular = DMatrix::from_fn(size, size, |i, j| a.get(i, j)).determinant().abs() < 0.5;
        prop_assert_eq!(statuses.contains(&Status::Converged), !is_singular);
        prop_assert_eq!(honest_status(&experiment, &AUTO.into()) == Status::Converged, !is_singular);
    }

    #[test]
    fn sweeps_equal_their_dense_splittings(size in 2usize..12, block in 1usize..5, omega in 0.3..1.7, seed: u64) {
        let a = dominant(size, false, seed);
        let b = random(size, 1);
        let start = random(size, 2);
        let mut experiment = system(&a, &b);
        experiment.start.guess = Guess::Values(start.clone().into());
        experiment.stop = Stop { max_iterations: 1, tol: 0.0, ..Stop::default() };
        let a = DMatrix::from_fn(size, size, |i, j| a.get(i, j));
        let b = DVector::from_vec(b);
        let x = DVector::from_vec(start);
        let step = |x: &DVector<f64>, omega: f64, side| dense_step(&a, &b, x.clone(), block, &|_| omega, side);
        let spec = |method: MethodId| SolverSpec { block: if block == 1 { Block::Point } else { Block::Size(block) }, ..method.into() }.with_omega(Omega::Value(omega));
        let ranged = SolverSpec { omega_ranges: vec![OmegaRange { rows: [1, block.min(size)], omega: 0.5 }], ..spec(SOR) };
        let expected = [
            (spec(JACOBI), step(&x, omega, 0)),
            (spec(GAUSS_SEIDEL), step(&x, 1.0, 1)),
            (spec(SOR), step(&x, omega, 1)),
            (spec(SSOR), step(&step(&x, omega, 1), omega, -1)),
            (spec(EXTRAPOLATED), &x + (step(&x, 1.0, 1) - &x) * omega),
            (spec(RICHARDSON), &x + (&b - &a * &x) * omega),
            (ranged, dense_step(&a, &b, x.clone(), block, &|row| if row < block { 0.5 } else { omega }, 1)),
        ];
        for (spec, expected) in expected {
            assert_close(&run(&experiment, &spec).last().x(), expected.as_slice(), 1e-11);
        }
    }
}

#[test]
fn every_solver_handles_the_trivial_systems() {
    let identity = |size| Csr::from_dense(size, size, |i, j| f64::from(i == j));
    let chain = Csr::from_dense(6, 6, |i, j| [0.8, -0.3].get(i.abs_diff(j)).copied().unwrap_or(0.0));
    let mut solved = system(&chain, &plain_residual(&chain, &[0.0; 6], &[-1.0; 6]));
    solved.start.guess = Guess::Ones;
    for spec in all_solvers().iter().filter(|spec| {
        ![MULTIGRID, FOURIER].contains(&spec.method) && spec.preconditioner != PreconditionerKind::Multigrid
    }) {
        for experiment in [system(&identity(4), &[1.0, 2.0, 3.0, 4.0]), system(&Csr::column(&[0.5]), &[3.0])] {
            assert_eq!(honest_status(&experiment, spec), Status::Converged, "{spec:?}");
        }
        for experiment in [&system(&chain, &[0.0; 6]), &solved] {
            assert_eq!(
                (run(experiment, spec).status(), run(experiment, spec).iterations()),
                (Some(Status::Converged), 0),
                "{spec:?}"
            );
        }
    }
}

#[test]
fn scaling_b_changes_nothing_but_rounding() {
    for spec in all_solvers().iter().filter(|spec| ![THOMAS, FOURIER, RICHARDSON].contains(&spec.method)) {
        let [plain, tiny, huge] =
            ["1", "1e-18", "1e100"].map(|scale| run(&plate(9, &format!("source = '{scale}*(1 + x*y)'")), spec));
        for scaled in [tiny, huge] {
            assert_eq!(scaled.status(), Some(Status::Converged), "{spec:?}");
            assert!(scaled.iterations().abs_diff(plain.iterations()) <= 2 + plain.iterations() / 10, "{spec:?}");
        }
    }
}

#[test]
fn every_solver_that_applies_works_on_every_kind_of_plate() {
    let plates = [
        "source = 1\nleft = { neumann = 0 }\ntop = { robin = { a = 2, b = 1, g = 'x' } }\nordering = 'row'",
        "source = 1\nregion = [{ where = 'x > 0.5', insulated = true }, { where = 'x + y < 0.3', fixed = 1 }]\nordering = 'red-black'",
        "source = 1\ndiffusion = '-1 - x'",
        "source = 'cos(pi*x)'\nleft = { neumann = 0 }\nright = { neumann = 0 }\ntop = { neumann = 0 }\nbottom = { neumann = 0 }",
    ];
    for keys in plates {
        for spec in all_solvers().iter().filter(|spec| ![THOMAS, FOURIER, RICHARDSON, JACOBI].contains(&spec.method)) {
            assert_eq!(honest_status(&plate(12, keys), spec), Status::Converged, "{spec:?} on {keys}");
        }
    }
}

#[test]
fn multigrid_counts_do_not_grow_with_the_grid() {
    for &cycle in CycleKind::ALL {
        for &smoother in Smoother::ALL {
            let counts = [20, 63, 150].map(|n| {
                run(&plate(n, "source = 1"), &SolverSpec { cycle, smoother, ..MULTIGRID.into() }).iterations()
            });
            assert!(counts[2] <= counts[0] + 2 && counts[2] <= 14, "{cycle:?} {smoother:?}: {counts:?}");
        }
    }
    assert!([20, 150].iter().all(|&n| run(&plate(n, "source = 1"), &AMG.into()).iterations() <= 10));
}

#[test]
fn multigrid_cg_crosses_a_thousandfold_jump() {
    for shape in ["x < 0.37", "(x - 0.4)^2 + (y - 0.6)^2 < 0.05", "sin(13x)*sin(11y) > 0"] {
        let run = run(
            &plate(200, &format!("source = 1\ndiffusion = 'if({shape}, 1000, 1)'")),
            &SolverSpec::from(CG).preconditioned(PreconditionerKind::Multigrid),
        );
        assert!(run.status() == Some(Status::Converged) && run.iterations() < 30, "{shape}: {}", run.iterations());
    }
}

#[test]
fn results_are_bit_identical_for_any_thread_count() {
    let mut experiment = plate(400, "source = 'sin(9x*y)'\ndiffusion = '1 + x'");
    experiment.stop.max_iterations = 4;
    for spec in [
        JACOBI.into(),
        SOR.into(),
        MULTIGRID.into(),
        SolverSpec::from(CG).preconditioned(PreconditionerKind::Amg),
        BICGSTAB.into(),
    ] {
        let with = |threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(&experiment, &spec))
        };
        let [one, three] = [1, 3].map(with);
        assert!(one.residuals == three.residuals && one.last().x() == three.last().x(), "{spec:?}");
    }
}

#[test]
fn each_failure_has_its_own_status_and_cause() {
    let cases = [
        ("rows = [[1, 2], [2, 1]]\nrhs = [1, 0]", "method = 'jacobi'", Status::Diverged, "grown"),
        ("rows = [[1e-200]]\nrhs = [1e200]", "method = 'jacobi'", Status::Diverged, "left the finite numbers"),
        ("rows = [[1, 1], [1, 0]]", "method = 'sor'", Status::NotApplicable, "row 2"),
        ("rows = [[2, 1], [0, 2]]", "method = 'cg'", Status::NotApplicable, "symmetric"),
        ("rows = [[1, 1, 0], [1, 1, 1], [0, 1, 1]]", "method = 'thomas'", Status::Breakdown, "row 2"),
        ("rows = [[1, 2], [2, 4]]", "method = 'sparse-direct'", Status::Breakdown, "singular"),
        (
            "rows = [[0, 1], [-1, 0]]\nrhs = [1, 0]",
            "method = 'gmres'\nrestart = 1",
            Status::Stagnated,
            "stopped falling",
        ),
        ("rows = [[1, 2], [2, 1]]", "method = 'sor'\nomega = 'optimal'", Status::NotApplicable, "No ω"),
        ("rows = [[2, 1], [1, 2]]", "method = 'sor'\nomega = -1", Status::Diverged, "above 0"),
        ("rows = [[2e200, 1e200], [1e200, 3e200]]", "method = 'minres'", Status::Breakdown, "overflow"),
        ("rows = [[0.1, -1000], [0, 0.1]]\nrhs = [1, 1]", "method = 'richardson'", Status::Converged, ""),
        (
            "rows = [[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]]",
            "method = 'cg'\npreconditioner = 'ic0'",
            Status::Converged,
            "shift",
        ),
    ];
    for (problem, solver, status, cause) in cases {
        let experiment = experiment(&format!("kind = 'matrix'\n{problem}\n[[solver]]\n{solver}"));
        let run = run(&experiment, &experiment.solvers[0]);
        assert!(
            run.status() == Some(status) && run.message().unwrap_or_default().contains(cause),
            "{solver}: {:?}",
            run.outcome
        );
    }
}

#[test]
fn only_a_falling_residual_is_called_falling() {
    let message = |keys: &str| {
        let problem = format!("kind = 'bvp'\nn = 400\nsource = 1\n{keys}\n[stop]\nmax_iterations = 5000");
        experiment(&problem).solved(0).message().unwrap()
    };
    assert!(message("[[solver]]\nmethod = 'jacobi'").contains("still falling"));
    // So non-normal a sweep amplifies rounding into a noisy floor.
    assert!(!message("convection = 700\n[[solver]]\nmethod = 'sor'\nomega = 1.1").contains("still falling"));
}

#[test]
fn steering_equals_a_restart_with_the_new_omega() {
    let mut experiment = plate(9, "source = 1");
    let mut after = |k, spec: &SolverSpec, guess| {
        experiment.stop.max_iterations = k;
        experiment.start.guess = guess;
        run(&experiment, spec).last().x()
    };
    let halfway = after(5, &SOR.into(), Guess::Zero);
    let steered = after(9, &SolverSpec { steer: vec![Steer { at: 5, omega: 1.5 }], ..SOR.into() }, Guess::Zero);
    assert_eq!(steered, after(4, &SolverSpec::from(SOR).with_omega(Omega::Value(1.5)), Guess::Values(halfway.into())));
}

#[test]
fn a_direct_method_refuses_what_will_not_fit() {
    for method in [DENSE_LU, BANDED_LU] {
        let run = run(&plate(1500, "source = 1"), &method.into());
        assert!(run.status() == Some(Status::NotApplicable) && run.message().unwrap().contains("limit"));
    }
}
