use super::iteration::error_modes;
use super::iteration::splitting::{Effort, Splitting};
use super::*;
use crate::diagnostics::joined;
use crate::experiment::Experiment;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::linalg::samples::{assert_close, dominant, seeded};
use crate::linalg::{Csr, dense, vector};
use crate::schema::{Guess, MatrixProblem, Problem};
use crate::solver::methods::*;
use crate::solver::{Block, MethodId, Omega, SolverSpec, Status, Stop};
use crate::study::refinement::cost_study::Cost;
use crate::study::refinement::{cost_study, grid_study};
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;
use std::sync::Arc;
use std::time::Duration;

const SWEEPS: [MethodId; 5] = [JACOBI, GAUSS_SEIDEL, SOR, SSOR, EXTRAPOLATED];

fn at(method: MethodId, omega: f64) -> SolverSpec {
    SolverSpec::from(method).with_omega(Omega::Value(omega))
}

fn analyst(experiment: &Experiment) -> Arc<Analyst> {
    experiment.staged().analyst
}

fn of_matrix(a: &Csr) -> Experiment {
    Problem::Matrix(MatrixProblem::embedding(a, Some(vec![0.0; a.rows()]))).into()
}

/// From the explicit iteration matrix, with no theory.
fn plain_eigenvalues(analyst: &Analyst, spec: &SolverSpec, omega: f64) -> Vec<num_complex::Complex64> {
    let task = Task::default();
    dense::eigenvalues(
        &Splitting::new(&analyst.linear, analyst.null_space(&task).unwrap(), spec, omega, &task)
            .unwrap()
            .dense(&task)
            .unwrap(),
    )
    .unwrap()
}

fn plain_radius(analyst: &Analyst, spec: &SolverSpec, omega: f64) -> f64 {
    plain_eigenvalues(analyst, spec, omega).iter().map(|value| value.norm()).fold(0.0, f64::max)
}

/// The mean factor a step late in a run towards zero, where rounding sets no floor.
fn measured_rate(experiment: &Experiment, spec: &SolverSpec, rho: f64) -> f64 {
    let steps = ((-200.0 / rho.ln().abs()).abs() as usize).clamp(20, 600);
    let mut experiment = Experiment {
        stop: Stop { tol: 0.0, max_iterations: steps, ..Stop::default() },
        solvers: vec![spec.clone()],
        ..experiment.clone()
    };
    experiment.start.guess = Guess::Random;
    let residuals = experiment.solved(0).residuals;
    let half = residuals.len() / 2;
    (residuals[residuals.len() - 1] / residuals[half]).powf(1.0 / (residuals.len() - 1 - half) as f64)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_predicted_radius_is_the_measured_rate(size in 6usize..16, symmetric: bool, block in 1usize..4, omega in 0.4..0.95, seed: u64) {
        let experiment = of_matrix(&dominant(size, symmetric, seed));
        let block = if block == 1 { Block::Point } else { Block::Size(block) };
        for spec in SWEEPS.map(|method| SolverSpec { block, ..at(method, omega) }).into_iter().chain([at(RICHARDSON, omega / size as f64)]) {
            let rho = analyst(&experiment).spectrum(&spec, &Task::default()).unwrap().radius;
            let rate = measured_rate(&experiment, &spec, rho);
            prop_assert!(rho < 1e-3 || (rate / rho - 1.0).abs() < 0.05, "{:?}: {} against {}", spec, rho, rate);
        }
    }

    #[test]
    fn theory_agrees_with_the_explicit_iteration_matrix(nx in 1usize..6, ny in 1usize..6, kind in 0usize..6, lines: bool, omega in 0.2..1.9) {
        let keys = ["", "ordering = 'red-black'\nwidth = 2", "convection = [30, 1]", "diffusion = '1 + x'\nleft = { neumann = 0 }\nconvection = [1, 2]", "reaction = -30\nordering = 'row'", "left = { neumann = 0 }\nright = { neumann = 0 }\nbottom = { neumann = 0 }\ntop = { neumann = 0 }"][kind];
        let analyst = analyst(&experiment(&format!("kind = 'plate'\nnx = {nx}\nny = {ny}\n{keys}")));
        for spec in SWEEPS.map(|method| SolverSpec { block: if lines { Block::Line } else { Block::Point }, ..at(method, omega) }) {
            let found = analyst.spectrum(&spec, &Task::default()).unwrap();
            let expected = plain_eigenvalues(&analyst, &spec, omega);
            let is_matched = |value: &num_complex::Complex64| (found.nearest_to(*value) - value).norm() < 2e-2 * found.radius.max(1.0);
            prop_assert!(expected.iter().filter(|value| value.norm() > 0.05).all(is_matched), "{:?}", spec);
            prop_assert!((found.radius - plain_radius(&analyst, &spec, omega)).abs() < 1e-2 * found.radius.max(1.0), "{:?}", spec);
        }
    }

    #[test]
    fn no_omega_beats_the_best_one(size in 2usize..8, symmetric: bool, seed: u64) {
        let analyst = analyst(&of_matrix(&dominant(size, symmetric, seed)));
        for method in [RICHARDSON, JACOBI, SOR, SSOR, EXTRAPOLATED] {
            let curve = analyst.omega_curve(&method.into(), &Task::default(), &|_| {}).unwrap();
            let scan = (1..60).map(|k| plain_radius(&analyst, &method.into(), curve.range[1] * f64::from(k) / 60.0)).fold(1.0, f64::min);
            let best = curve.best.unwrap();
            prop_assert!(best.radius <= scan + 2e-3 && (plain_radius(&analyst, &method.into(), best.omega) - best.radius).abs() < 1e-4, "{:?}", method);
        }
    }
}

#[test]
fn chebyshev_and_multigrid_run_at_their_predicted_rates() {
    for spec in [CHEBYSHEV_SOR.into(), MULTIGRID.into(), AMG.into()] {
        let rho = analyst(&plate(15, "")).spectrum(&spec, &Task::default()).unwrap().radius;
        assert_close(&[measured_rate(&plate(15, ""), &spec, rho) / rho], &[1.0], 0.05);
    }
}

#[test]
fn estimates_agree_with_dense_eigenvalues() {
    let analyst = analyst(&plate(18, "diffusion = '1 + 9x*y'\nconvection = ['8y', '-8x']"));
    let symmetric = self::analyst(&plate(18, "diffusion = '1 + 9x*y'"));
    for (analyst, spec, omega) in [
        (&analyst, JACOBI, 1.0),
        (&analyst, SOR, 1.5),
        (&analyst, SOR, 1.9),
        (&analyst, MULTIGRID, 1.0),
        (&symmetric, SSOR, 1.5),
        (&symmetric, JACOBI, 0.8),
    ] {
        let estimate = analyst.direct_spectrum(&spec.into(), omega, Effort::Quick, &Task::default()).unwrap();
        assert_eq!(estimate.source, Derivation::Estimate);
        assert_close(&[estimate.radius], &[plain_radius(analyst, &spec.into(), omega)], 2e-3);
    }
}

#[test]
fn a_large_plate_is_estimated_within_its_stated_accuracy() {
    // A Neumann side mirrors the plate, so Jacobi's radius is known although no closed form is used.
    let found = analyst(&plate(63, "left = { neumann = 0 }")).spectrum(&JACOBI.into(), &Task::default()).unwrap();
    assert_close(&[found.radius], &[((PI / 128.0).cos() + (PI / 64.0).cos()) / 2.0], found.accuracy.unwrap());
    assert!(found.source == Derivation::Estimate && found.accuracy.unwrap() < 1e-5);
}

#[test]
fn youngs_formula_is_used_only_where_it_holds() {
    let curve =
        |experiment: Experiment| analyst(&experiment).omega_curve(&SOR.into(), &Task::default(), &|_| {}).unwrap();
    let square = curve(plate(31, ""));
    let skew = curve(matrix("[[1, 0.8], [-0.8, 1]]", ""));
    let full = curve(matrix("[[3, 1, 1], [1, 3, 1], [1, 1, 3]]", ""));
    assert_eq!([square.is_young, skew.is_young, full.is_young], [true, false, false]);
    assert_close(
        &[square.best.unwrap().omega, skew.best.unwrap().omega],
        &[2.0 / (1.0 + (PI / 32.0).sin()), 2.0 / (1.0 + 1.64f64.sqrt())],
        1e-6,
    );
    assert_eq!(curve(matrix("[[1, 2], [2, 1]]", "")).best, None);
}

#[test]
fn conditioning_matches_closed_forms() {
    let found = |experiment: Experiment| analyst(&experiment).conditioning(&Task::default()).unwrap();
    let kinds = [
        "[[2, 1], [1, 2]]",
        "[[-1, 2], [2, -5]]",
        "[[1, 2], [2, 1]]",
        "[[1, 1], [1, 1]]",
        "[[0, 0], [0, 0]]",
        "[[1, 2], [0, 1]]",
    ]
    .map(|rows| found(matrix(rows, "")).definiteness);
    use Definiteness::*;
    assert_eq!(kinds, [Some(Positive), Some(Negative), Some(Indefinite), Some(Semidefinite), Some(Semidefinite), None]);
    assert_close(&[found(matrix("[[1, 2], [0, 1]]", "")).number.unwrap()], &[3.0 + 8f64.sqrt()], 1e-12);
    let large = analyst(&plate(60, "")).linear.a.csr().clone();
    for a in [large.mapped(|i, _, value| if i % 2 == 0 { -value } else { value }), large] {
        let estimate = found(of_matrix(&a));
        assert_eq!(estimate.source, Derivation::Estimate);
        assert_close(&[estimate.number.unwrap() * (PI / 122.0).tan().powi(2)], &[1.0], 0.02);
    }
}

#[test]
fn damped_jacobi_smooths_best_at_two_thirds_and_four_fifths() {
    for (experiment, best, factor) in
        [(experiment("kind = 'bvp'\nn = 63"), 2.0 / 3.0, 1.0 / 3.0), (plate(31, ""), 0.8, 0.6)]
    {
        let smoothing = |omega| analyst(&experiment).damping(&at(JACOBI, omega), &Task::default()).unwrap().smoothing;
        assert_close(&[smoothing(best)], &[factor], 3e-3);
        assert!(smoothing(best - 0.03) > smoothing(best) && smoothing(best + 0.03) > smoothing(best));
    }
}

#[test]
fn a_sine_has_one_amplitude() {
    let stage = plate(7, "[start]\nguess = { formula = '3sin(2pi*x)*sin(5pi*y)' }").staged();
    let found = error_modes::amplitudes(&stage.system().first_function(stage.start.as_ref().unwrap()));
    assert_close(&found.values, &(0..49).map(|k| if k == 4 * 7 + 1 { 3.0 } else { 0.0 }).collect::<Vec<_>>(), 1e-12);
}

#[test]
fn a_jordan_block_shows_its_hump_and_its_pseudospectra() {
    let found =
        analyst(&matrix("[[0.1, -10], [0, 0.1]]", "")).non_normality(&RICHARDSON.into(), &Task::default()).unwrap();
    // The singular values of [a b; 0 a] are √(a² + b²/4) ± b/2.
    let singular = |a: f64, b: f64, sign: f64| a.hypot(b / 2.0) + sign * b / 2.0;
    found.powers.iter().for_each(|&[k, norm]| {
        assert_close(&[norm], &[singular(0.9f64.powf(k), 10.0 * k * 0.9f64.powf(k - 1.0), 1.0)], 1e-9)
    });
    assert_close(&[found.pseudospectra.at([-0.75, 0.75])], &[singular(1.65f64.hypot(0.75), 10.0, -1.0).log10()], 1e-6);
}

#[test]
fn an_eigenvector_is_one_and_ritz_values_end_as_eigenvalues() {
    let analyst = analyst(&experiment("kind = 'bvp'\nn = 7\nrhs = 'random'"));
    let task = Task::default();
    let shape = analyst.eigenvector(&JACOBI.into(), (PI / 8.0).cos().into(), &task).unwrap().shape;
    assert_close(&shape, &(1..8).map(|i| (PI * f64::from(i) / 8.0).sin()).collect::<Vec<_>>(), 1e-9);
    let ritz = analyst
        .lanczos_matrix(&analyst.plan(&CG.into(), None, Stop::default(), &task).unwrap(), 7, &task)
        .unwrap()
        .values(7);
    assert_close(&ritz, &(1..8).map(|k| 256.0 * (PI * f64::from(k) / 16.0).sin().powi(2)).collect::<Vec<_>>(), 1e-8);
}

#[test]
fn the_cost_study_finds_the_textbook_exponents() {
    let solvers = [
        JACOBI.into(),
        BANDED_LU.into(),
        SolverSpec::from(SOR).with_omega(Omega::Optimal),
        CG.into(),
        MULTIGRID.into(),
    ];
    let study = cost_study::study(
        plate(7, "source = 1").as_subject(),
        &solvers,
        Stop::default(),
        Duration::from_secs(3600),
        128,
        &Task::default(),
        &|_| {},
    )
    .unwrap();
    assert_close(
        &study.iter().map(|samples| cost_study::exponent(samples, Cost::Work).unwrap()).collect::<Vec<_>>(),
        &[4.0, 4.0, 3.0, 3.0, 2.0],
        0.15,
    );
}

#[test]
fn richardson_extrapolation_estimates_the_true_error() {
    let errors = |exact: &str| {
        let study = grid_study::study(
            experiment(&format!("kind = 'bvp'\nn = 15\nsource = 'pi^2*sin(pi*x)'\n{exact}")).as_subject(),
            4,
            &Task::default(),
            &|_| {},
        )
        .unwrap();
        assert_eq!(study.estimated, exact.is_empty());
        study.levels.iter().map(|level| level.max_error.ln()).collect::<Vec<_>>()
    };
    assert_close(&errors(""), &errors("exact = 'sin(pi*x)'"), 0.01);
}

#[test]
fn a_study_keeps_to_the_guessed_solution_and_gives_rounding_no_order() {
    let studied = |keys: &str| {
        grid_study::study(
            experiment(&format!("kind = 'bvp'\nn = 3\n{keys}")).as_subject(),
            4,
            &Task::default(),
            &|_| {},
        )
        .unwrap()
    };
    let errors = |guess: &str| -> Vec<f64> {
        let study = studied(&format!("source = '2exp(u)'\n[start]\nguess = {guess}"));
        study.levels.iter().map(|level| level.max_error).collect()
    };
    assert_close(&errors("[2, 3, 2]"), &errors("{ formula = '3sin(pi x)' }"), 1e-8);
    assert!(errors("[2, 3, 2]")[0] > 10.0 * errors("'zero'")[0]);
    let exact = studied("source = 2\nexact = 'x*(1 - x)'");
    assert!(exact.at_rounding_level && exact.order.is_none());
    let layer = crate::experiment::Experiment::open("boundary-layer".as_ref()).unwrap();
    let warning = grid_study::study(layer.as_subject(), 4, &Task::default(), &|_| {}).unwrap().warning;
    assert!(!joined(warning).unwrap_or_default().contains("`exact`"));
    assert!(studied("source = 2\nexact = 'x'").warning.unwrap().to_string().contains("not with `exact`"));
}

#[test]
fn a_nilpotent_iteration_has_a_radius_of_exactly_zero() {
    let experiment = matrix("[[1, 2, -2], [1, 1, 1], [2, 2, 1]]", "[[solver]]\nmethod = 'jacobi'");
    assert_eq!(experiment.staged().analyst.spectrum(&experiment.solvers[0], &Task::default()).unwrap().radius, 0.0);
}

#[test]
fn auto_says_that_a_matrix_is_singular_even_when_it_finds_a_solution() {
    let run = matrix("[[1, 2, 3], [4, 5, 6], [7, 8, 9]]", "").solved(0);
    assert!(run.status() == Some(Status::Converged) && run.message().unwrap().contains("singular"));
}

#[test]
fn auto_falls_back_and_a_race_ranks_the_converged_first() {
    let singular = matrix("[[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]", "rhs = [1, 0, -1]").solved(0);
    assert!(
        singular.status() == Some(Status::Converged)
            && singular.message().unwrap().contains("after trying Sparse direct (broke down)")
    );
    let stop = Stop { max_iterations: 10, ..Stop::default() };
    let ranking = analyst(&plate(20, "source = 1"))
        .race(None, stop, Duration::from_secs(3600), &Task::default(), &|_| {})
        .unwrap();
    let lost: Vec<bool> = ranking.iter().map(|entrant| entrant.status != Some(Status::Converged)).collect();
    assert!(lost.is_sorted() && !lost[0] && lost[lost.len() - 1]);
}

#[test]
fn cancelled_work_ends_and_leaves_nothing_behind() {
    let analyst = analyst(&plate(50, "diffusion = '1 + x'"));
    let task = Task::default();
    task.cancel();
    assert!(matches!(analyst.spectrum(&SOR.into(), &task), Err(AnalysisError::Cancelled(_))));
    assert!(vector::norm(&[analyst.spectrum(&SOR.into(), &Task::default()).unwrap().radius]) > 0.99);
}
