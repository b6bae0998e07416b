//! A result is right, or it says that it may not be.

use crate::analysis::{Definiteness, Derivation};
use crate::diagnostics::Diagnostic;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::experiment::{Experiment, Run};
use crate::linalg::Csr;
use crate::linalg::samples::{assert_close, dominant, plain_residual, seeded};
use crate::linalg::vector::{max_distance, random};
use crate::schema::{MatrixProblem, Problem};
use crate::solver::methods::*;
use crate::solver::{Family, METHODS, PreconditionerKind, SolverSpec, Status};
use crate::study::refinement::grid_study::study;
use crate::study::refinement::table::GridStudy;
use crate::support::choice::Choice;
use crate::support::task::Task;
use proptest::prelude::*;
use std::f64::consts::PI;

fn of_matrix(a: &Csr, b: Option<Vec<f64>>) -> Experiment {
    let mut experiment = Experiment::from(Problem::Matrix(MatrixProblem::embedding(a, b)));
    experiment.stop.max_iterations = 2000;
    experiment
}

fn solve(experiment: &Experiment, spec: impl Into<SolverSpec>) -> Run {
    experiment.staged().solve(&spec.into(), experiment.stop, &Task::default()).unwrap()
}

fn is_trusted(run: &Run) -> bool {
    run.status() == Some(Status::Converged) && !run.message().unwrap_or_default().contains("Warning")
}

fn max_error(run: &Run) -> f64 {
    run.stage.system().max_error(&run.last().x()).unwrap()
}

fn laplacian(n: usize, keys: &str) -> Csr {
    plate(n, keys).staged().system().eq.a.csr().clone()
}

fn over_20_decades(len: usize, seed: u64) -> Vec<f64> {
    random(len, seed).iter().map(|power| 10f64.powf(10.0 * power)).collect()
}

const INSULATED_ABOVE_AND_BELOW: &str = "bottom = { neumann = 0 }\ntop = { neumann = 0 }";

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn scaling_rows_columns_and_units_leaves_every_result_right_or_flagged(
        kind in 0usize..4, size in 3usize..9, scales_rows: bool, scales_columns: bool, unit in -10.0..10.0f64, seed: u64,
    ) {
        let a = match kind {
            0 => laplacian(size, ""),
            1 => laplacian(size, "convection = [9, '5x']"),
            _ => dominant(3 * size, kind == 2, seed),
        };
        let n = a.rows();
        let scales = |is_on: bool, seed| if is_on { over_20_decades(n, seed) } else { vec![1.0; n] };
        let rows = scales(scales_rows, seed);
        let columns = scales(scales_columns, if kind == 2 { seed } else { !seed });
        let unit = 10f64.powf(unit);
        let solution: Vec<f64> = random(n, 5).iter().map(|noise| 2.0 + noise).collect();
        let b = plain_residual(&a, &vec![0.0; n], &solution).iter().zip(&rows).map(|(b, row)| -b * row * unit).collect();
        let experiment = of_matrix(&a.mapped(|i, j, value| rows[i] * columns[j] * value), Some(b));
        for &method in METHODS {
            let run = solve(&experiment, method);
            let unscaled: Vec<f64> = run.last().x().iter().zip(&columns).map(|(x, column)| x * column / unit).collect();
            let error = max_distance(&unscaled, &solution);
            prop_assert!(error < 1e-2 || !is_trusted(&run), "{:?} is off by {}", method, error);
            prop_assert!(method != AUTO || (error < 1e-7 && is_trusted(&run)), "off by {}: {:?}", error, run.message());
        }
    }

    #[test]
    fn a_plate_is_solved_whatever_its_units_contrast_and_cooling(
        unit in -10.0..10.0f64, length in -5.0..5.0f64, contrast in -10.0..10.0f64, cooling in 0.0..20.0f64,
    ) {
        let [unit, length, contrast, cooling] = [unit, length, contrast, cooling].map(|power| 10f64.powf(power));
        // Two materials in series, behind a film. The jump lies on a grid line, so the scheme is exact.
        let resistance = 1.0 / cooling + 0.5 + 0.5 / contrast;
        let exact = format!("{unit:e}*if(x/{length:e} < 0.5, 0.5 - x/{length:e} + {:e}, (1 - x/{length:e})/{contrast:e})/{resistance:e}", 0.5 / contrast);
        let experiment = plate(15, &format!(
            "{INSULATED_ABOVE_AND_BELOW}\nwidth = {length:e}\nheight = {length:e}\nexact = '{exact}'\n\
             diffusion = 'if(x/{length:e} < 0.5, 1, {contrast:e})'\n\
             left = {{ robin = {{ a = {cooling:e}, b = {length:e}, g = {:e} }} }}",
            cooling * unit
        ));
        let size = unit * (0.5 + 0.5 / contrast) / resistance;
        for method in [AUTO, CG, GMRES, MULTIGRID, SOR] {
            let run = solve(&experiment, method);
            prop_assert!(max_error(&run) < 1e-3 * size || !is_trusted(&run), "{:?}", method);
            prop_assert!(method != AUTO || (max_error(&run) < 1e-6 * size && is_trusted(&run)), "{:?}", run.message());
        }
    }

    #[test]
    fn newton_does_not_depend_on_the_units_or_the_level_of_u(unit in -10.0..10.0f64, level in 0.0..300.0f64, halvings in 7u32..14) {
        const THETA: f64 = 1.517_164_599_050_754;
        let unit = 10f64.powf(unit);
        let cells = 1 << halvings;
        let run = experiment(&format!(
            "kind = 'bvp'\nn = {}\nsource = '{unit:e}*exp(u/{unit:e} - {level})'\n\
             left = {{ dirichlet = '{unit:e}*{level}' }}\nright = {{ dirichlet = '{unit:e}*{level}' }}\n\
             exact = '{unit:e}*({level} + 2log(cosh({THETA}/4)/cosh((x - 0.5)*{THETA}/2)))'",
            cells - 1
        ))
        .solved(0);
        prop_assert!(is_trusted(&run) && max_error(&run) / unit < 0.02 / f64::from(cells * cells) + 2e-7, "{}", max_error(&run) / unit);
    }
}

#[test]
fn an_island_that_conducts_well_gets_its_temperature() {
    // Four layers in series. The third floats between two that all but insulate.
    let keys = "left = { dirichlet = 100 }\nright = { dirichlet = 20 }\ndiffusion = 'if(mod(x, 0.5) < 0.25, 1, 1e-8)'\n\
                exact = '100 - 160(min(max(x, 0.25), 0.5) - 0.25 + max(x, 0.75) - 0.75)'";
    let experiment = plate(127, &format!("{INSULATED_ABOVE_AND_BELOW}\n{keys}"));
    assert!(max_error(&solve(&experiment, AUTO)) < 1e-3);
    let jacobi = solve(&experiment, SolverSpec::from(CG).preconditioned(PreconditionerKind::Jacobi));
    assert!(max_error(&jacobi) < 1e-2 || jacobi.doubt().is_some_and(Diagnostic::blames_uneven_rows));
}

#[test]
fn newton_starts_and_stays_inside_the_sources_domain() {
    // u = (x + 1)⁴/144 solves u″ = √u, and u = eˣ solves u″ = u·log(u)/x. The last source is huge at u = 0.
    let cases = [("-sqrt(u)", "(x + 1)^4/144"), ("-u*log(u)/x", "exp(x)"), ("exp(100 + x^2 - u) - 3", "100 + x^2")];
    for (source, exact) in cases {
        let keys = format!(
            "kind = 'bvp'\nn = 49\ninterval = [1, 2]\nsource = '{source}'\nexact = '{exact}'\n\
             left = {{ dirichlet = '{exact}' }}\nright = {{ dirichlet = '{exact}' }}"
        );
        for method in [NEWTON, GAUSS_SEIDEL] {
            let run = solve(&experiment(&keys), method);
            // A huge f(0) makes ‖b‖ huge, so a sweep meets its rule at once. It must then say so.
            let is_excused = method == GAUSS_SEIDEL && source.starts_with("exp") && run.doubt().is_some();
            assert!(is_excused || (is_trusted(&run) && max_error(&run) < 1e-3), "{source}: {:?}", run.message());
        }
    }
}

#[test]
fn a_fine_grid_does_not_make_a_solution_out_of_rounding() {
    let run = experiment("kind = 'bvp'\nn = 300000\nsource = '3.52exp(u)'").solved(0);
    assert_ne!(run.status(), Some(Status::Converged));
}

#[test]
fn rounding_level_is_success_at_the_default_tolerance_only() {
    let mut experiment = experiment("kind = 'bvp'\nn = 100000\nsource = 1\nexact = 'x*(1 - x)/2'");
    for method in [THOMAS, AUTO] {
        let run = solve(&experiment, method);
        assert!(is_trusted(&run) && run.message().unwrap().contains("rounding level") && max_error(&run) < 1e-8);
    }
    experiment.stop.tol = 1e-9;
    let run = solve(&experiment, AUTO);
    assert!(run.status() == Some(Status::Stagnated) && run.plan().spec.method == THOMAS);
    assert!(run.message().unwrap().contains("Chose Thomas because"));
}

#[test]
fn a_hopelessly_conditioned_matrix_gets_a_warning() {
    let hilbert = |size| of_matrix(&Csr::from_dense(size, size, |i, j| 1.0 / (i + j + 1) as f64), None);
    for method in [AUTO, DENSE_LU, CG] {
        assert!(is_trusted(&solve(&hilbert(4), method)) && !is_trusted(&solve(&hilbert(11), method)), "{method:?}");
    }
}

#[test]
fn a_system_with_no_solution_is_told_so_by_every_solver() {
    let experiment = matrix("[[1, 2, 3], [4, 5, 6], [7, 8, 9]]", "rhs = [1, 0, 0]\n[stop]\nmax_iterations = 2000");
    for run in METHODS.iter().map(|&method| solve(&experiment, method)) {
        let message = run.message().unwrap();
        assert!(run.status() == Some(Status::NotApplicable) || message.contains("singular"), "{message}");
        assert!(run.status() != Some(Status::Converged) && !message.contains("loosen"), "{message}");
    }
}

#[test]
fn advice_never_offers_what_is_on() {
    let hard = laplacian(12, "reaction = -700\nconvection = [40, 0]");
    let mut experiment = of_matrix(&hard, Some(random(144, 1)));
    experiment.stop.max_iterations = 12;
    let Problem::Matrix(problem) = &mut experiment.problem else { panic!("not a matrix") };
    problem.reorder = crate::schema::Reorder::Both;
    let mut failures = 0;
    for &method in METHODS {
        for &kind in PreconditionerKind::ALL.iter().take(if method.family == Family::Krylov { usize::MAX } else { 1 }) {
            let run = solve(&experiment, SolverSpec::from(method).preconditioned(kind));
            let message = run.message().unwrap_or_default().to_lowercase();
            assert!(!message.contains("reorder"), "{message}");
            assert!(kind == PreconditionerKind::None || !message.contains(" a preconditioner"), "{message}");
            if method == GMRES && run.status() == Some(Status::MaxIterations) {
                assert!(message.contains("restart"), "{message}");
                failures += 1;
            }
        }
    }
    assert!(failures >= 3);
}

#[test]
fn a_matrix_is_symmetric_up_to_the_rounding_of_its_assembly() {
    let with = |corner: f64, diagonal: f64| {
        matrix(&format!("[[{diagonal:e}, -1, {corner:e}], [-1, 4, -1], [0, -1, 4]]"), "")
            .staged()
            .system()
            .eq
            .a
            .is_symmetric()
    };
    assert_eq!([with(3e-16, 4.0), with(1e-9, 4.0), with(1.0, 1e30)], [true, false, false]);
}

#[test]
fn amg_copes_with_identity_and_penalty_rows() {
    let inner = laplacian(60, "");
    let is_held = |i: usize| i < 60 || i.is_multiple_of(60);
    let identity_rows = inner.mapped(|i, j, value| if is_held(i) { f64::from(i == j) } else { value });
    let run = solve(&of_matrix(&identity_rows, None), SolverSpec::from(GMRES).preconditioned(PreconditionerKind::Amg));
    assert!(is_trusted(&run) && run.iterations() <= 12 && max_error(&run) < 1e-6);
    let penalised = laplacian(150, "").plus_diagonal(|i| if i < 150 { 1e30 } else { 0.0 });
    let run = solve(&of_matrix(&penalised, None), AUTO);
    assert!(run.plan().spec.is_multilevel() && run.iterations() <= 12 && max_error(&run) < 1e-6);
}

#[test]
fn a_singular_matrix_has_a_best_omega_and_a_default_b() {
    for n in [9, 80] {
        let insulated = format!("{INSULATED_ABOVE_AND_BELOW}\nleft = {{ neumann = 0 }}\nright = {{ neumann = 0 }}");
        let experiment = of_matrix(&laplacian(n, &insulated), None);
        let best = experiment.staged().analyst.omega_curve(&SOR.into(), &Task::default(), &|_| {}).unwrap().best;
        // The slowest mode that is not constant is half a cosine in one direction.
        let jacobi = (1.0 + (PI / (n + 1) as f64).cos()) / 2.0;
        assert_close(&[best.unwrap().omega], &[2.0 / (1.0 + (1.0 - jacobi * jacobi).sqrt())], 1e-3);
        let run = solve(&experiment, CG);
        assert!(run.iterations() > 1 && run.doubt().is_some_and(Diagnostic::is_about_many_solutions));
        assert!(run.stage.system().notes_text().contains("No b was given"));
    }
    // Two null vectors, neither of them constant.
    let blocks = matrix("[[1, 2, 0, 0], [2, 4, 0, 0], [0, 0, 9, -3], [0, 0, -3, 1]]", "").staged().analyst;
    assert_close(&[blocks.spectrum(&GAUSS_SEIDEL.into(), &Task::default()).unwrap().radius], &[0.0], 1e-9);
}

#[test]
fn a_saddle_with_a_tiny_eigenvalue_is_indefinite_and_not_singular() {
    for (rows, condition) in [("[[1e6, 1], [1, 0]]", 1e12), ("[[1, 1], [1, 0.999999999996]]", 1e12)] {
        let found = matrix(rows, "").staged().analyst.conditioning(&Task::default()).unwrap();
        assert_eq!(found.definiteness, Some(Definiteness::Indefinite));
        assert_close(&[found.number.unwrap() / condition], &[1.0], 0.01);
    }
}

#[test]
fn a_spectrum_under_strong_convection_is_right_or_doubted() {
    // For a matrix with no negative entry, the power method brackets ρ in exact arithmetic and in ours (Collatz).
    let bracket = |a: &Csr| {
        let jacobi = a.mapped(|i, j, value| if i == j { 0.0 } else { -value / a.get(i, i) });
        let mut v = vec![1.0; a.rows()];
        let mut ratios = [0.0; 2];
        for _ in 0..6000 {
            let image: Vec<f64> = (0..a.rows()).map(|i| jacobi.row_dot(i, &v)).collect();
            ratios =
                crate::linalg::vector::extremes(&image.iter().zip(&v).map(|(new, old)| new / old).collect::<Vec<_>>());
            v = image.iter().zip(&v).map(|(new, old)| (new + 0.3 * old) / (ratios[1] + 0.3)).collect();
            crate::linalg::vector::normalise(&mut v);
        }
        ratios
    };
    for (n, source) in [(24, Derivation::Dense), (50, Derivation::Estimate)] {
        let stage = plate(n, "scheme = 'upwind'\nconvection = ['1000(1 + y)', '500(1 + x^2)']").staged();
        let [low, high] = bracket(stage.system().eq.a.csr());
        let found = stage.analyst.spectrum(&JACOBI.into(), &Task::default()).unwrap();
        assert!(high - low < 1e-4 && found.source == source, "{low} {high}");
        assert_close(&[found.radius], &[high], 2e-3);
    }
    // A Jordan block of 0.5 in a skewed basis, which no diagonal scaling straightens.
    let jordan = |i: usize, j: usize| if i == j { 0.5 } else { f64::from(j == i + 1) };
    let reflection = |i: usize, j: usize| f64::from(i == j) - 2.0 / 30.0;
    let hidden = Csr::from_dense(30, 30, |i, j| {
        (0..900).map(|k| reflection(i, k / 30) * jordan(k / 30, k % 30) * reflection(k % 30, j)).sum()
    });
    let found = of_matrix(&hidden, None).staged().analyst.spectrum(&GMRES.into(), &Task::default()).unwrap();
    assert!(found.is_doubtful() && (found.radius - 0.5).abs() <= found.accuracy.unwrap());
}

fn studied(experiment: &Experiment) -> GridStudy {
    study(experiment.as_subject(), 4, &Task::default(), &|_| {}).unwrap()
}

#[test]
fn a_study_warns_where_it_cannot_tell() {
    let line = |keys: &str| studied(&experiment(&format!("kind = 'bvp'\nn = 7\nright = {{ dirichlet = 1 }}\n{keys}")));
    let wall = |at: f64| format!("diffusion = 'if(x < {at}, 1, 10)'");
    let erratic = line("source = 'x < 0.503'");
    assert!(!erratic.at_rounding_level && erratic.warning.unwrap().to_string().contains("source jumps at x = 0.503"));
    assert!(line(&wall(0.5)).at_rounding_level && line(&wall(0.5)).warning.is_none());
    let true_solution = "exact = 'if(x < 0.503, x, 0.503 + (x - 0.503)/10)/0.5527'";
    assert!(line(&format!("{}\n{true_solution}", wall(0.503))).at_rounding_level);
    assert_eq!(line("source = 'exp(x)'").warning, None);
    assert!(line("source = '1000sin(200x)'").warning.is_some());

    let corner = studied(&plate(7, "top = { dirichlet = 1 }"));
    assert!(corner.warning.unwrap().to_string().contains("does not fall"));
    assert!(corner.levels[3].max_error > 0.9 * corner.levels[1].max_error);
}

#[test]
fn a_length_may_be_a_constant_formula() {
    let lattice = |experiment: Experiment| experiment.staged().system().grid().unwrap().lattice();
    assert_eq!(lattice(plate(3, "width = '2pi'")).extent, [2.0 * PI, 1.0]);
    assert_eq!(lattice(experiment("kind = 'bvp'\nn = 3\ninterval = ['-pi', 1]")).origin[0], -PI);
}
