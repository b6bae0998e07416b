//! Each number's stated error against its true one, and the answers that once were wrong in silence.

use super::typed::line;
use crate::diagnostics::{Diagnostic, ErrorObstacle};
use crate::experiment::Experiment;
use crate::experiment::report::{Extras, Report};
use crate::experiment::samples::{experiment, matrix, plate};
use crate::linalg::samples::assert_close;

use crate::study::branch::{self, Branch};
use crate::study::modes::Eigenmodes;
use crate::study::refinement::grid_study;
use crate::study::refinement::mode_errors::ModeError;
use crate::support::task::Task;
use std::f64::consts::PI;

const CANTILEVER: &str = "u(0) = 0; u'(0) = 0; u''(1) = 0; u'''(1) = 0";

fn checked(problem: &Experiment, probe: &str) -> Report {
    let experiment = Experiment { probes: vec![probe.into()], ..problem.clone() };
    Report::new(&experiment, &experiment.staged(), Extras::ALL, &Task::default()).unwrap()
}

fn codes(report: &Report) -> Vec<&str> {
    report.warnings.iter().map(|warning| warning.code).collect()
}

/// The stated error over the true one.
fn overstatement(problem: &Experiment, probe: &str, truth: f64) -> f64 {
    let run = checked(problem, probe).runs.remove(0);
    run.probe_errors[0].unwrap_or_else(|| panic!("{probe}: {:?}", run.message)) / (run.probes[0] - truth).abs()
}

fn modes(problem: &Experiment) -> (Eigenmodes, Vec<ModeError>) {
    let (pencil, eigen) = (problem.staged().pencil.unwrap(), problem.eigen.as_ref().unwrap());
    let found = pencil.modes(eigen, &Task::default()).unwrap();
    let errors = problem.as_subject().mode_errors(eigen, &pencil, &found, &Task::default()).unwrap();
    (found, errors)
}

fn followed(keys: &str, range: &str) -> Branch {
    let problem = experiment(&format!("kind = 'bvp'\nn = 99\n{keys}\n[parameters]\nlam = {{ {range} }}"));
    branch::follow(problem.as_subject(), "lam", &Task::default(), &|_| {}).unwrap()
}

#[test]
fn an_error_holds_the_grid_the_steps_and_the_iteration() {
    let wave = "source = '2pi^2*sin(pi x)*sin(pi y)'";
    let decay = |n: usize, steps: &str| {
        experiment(&format!("kind = 'bvp'\nn = {n}\n[time]\nend = 0.2\ninitial = 'sin(pi x)'\n{steps}"))
    };
    let decayed = (-0.2 * PI * PI).exp();
    let long_line = experiment("kind = 'bvp'\nn = 79999\nsource = '(400pi)^2*sin(400pi x)'");
    for (name, problem, probe, truth) in [
        ("finer grids", plate(15, wave), "u(0.5, 0.5)", 1.0),
        ("coarser grids", plate(200, wave), "integral(u)", 4.0 / (PI * PI)),
        ("a long line", long_line, "mean(u^2)", 0.5),
        (
            "a loose iteration",
            plate(31, &format!("{wave}\n[stop]\ntol = 0.02\n[[solver]]\nmethod = 'gauss-seidel'")),
            "u(0.5, 0.5)",
            1.0,
        ),
        ("a step past the end", decay(199, "step = 5"), "u(0.5)", decayed),
        ("a fixed step", decay(199, "step = 0.01\nscheme = 'backward-euler'"), "u(0.5)", decayed),
        ("steps at their limit", decay(999, "accuracy = 0.05"), "u(0.5)", decayed),
        ("an explicit step", decay(9, "step = 0.004\nscheme = 'forward-euler'"), "u(0.5)", decayed),
        ("an accuracy", line("u'' = 900u", "u(0) = 1; u(1) = 0", "accuracy = 1e-2"), "u(0.11)", (-3.3f64).exp()),
    ] {
        let ratio = overstatement(&problem, probe, truth);
        assert!((0.9..3.0).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn a_slope_at_a_singular_end_has_its_own_far_larger_error() {
    // Thomas and Fermi's equation. Boyd (2013) gives the slope.
    let atom = line("y'' = y^1.5/sqrt(x)", "y(0) = 1; y(inf) = 0", "interval = [0, 'inf']\naccuracy = 1e-6");
    assert!((1.0..3.0).contains(&overstatement(&atom, "y'(0)", -1.588_071_022_6)));
}

#[test]
fn a_matrix_has_only_its_iteration_and_rounding() {
    let loose = matrix("[[4, 1], [1, 3]]", "rhs = [1, 2]\n[stop]\ntol = 1e-3\n[[solver]]\nmethod = 'jacobi'");
    assert_close(&[overstatement(&loose, "u(1)", 1.0 / 11.0)], &[1.0], 1e-6);
}

#[test]
fn an_error_that_cannot_be_told_is_null_and_has_a_warning() {
    let coat = "diffusion = 'if(abs(hypot(x - 0.5, y - 0.5) - 0.3) < 0.002, 1e-4, 1)'\nsource = 'hypot(x - 0.5, y - 0.5) < 0.2'";
    for (problem, probe, cause) in [
        (plate(31, "top = { dirichlet = 1 }"), "flow(top)", "do not close in"),
        (plate(20, "source = 'delta(x - 0.5)*delta(y - 0.5)'"), "max(u)", "do not close in"),
        (plate(199, "source = 'delta(x - 0.5)*delta(y - 0.5)'"), "max(u)", "do not close in"),
        (plate(63, coat), "u(0.5, 0.5)", "thinner than a cell"),
        (plate(15, "source = 1\n[stop]\nmax_iterations = 3\n[[solver]]\nmethod = 'jacobi'"), "max(u)", "not converged"),
    ] {
        let report = checked(&problem, probe);
        assert_eq!((&report.runs[0].probe_errors[..], &codes(&report)[..]), (&[None][..], &["error-unknown"][..]));
        assert!(report.warnings[0].text.contains(cause), "{}", report.warnings[0].text);
    }
    let along_the_grid = plate(15, "diffusion = 'if(abs(x - 0.4) < 0.002, 1e-3, 1)'\nsource = 1");
    assert!(checked(&along_the_grid, "u(0.7, 0.5)").runs[0].probe_errors[0].is_some());
}

#[test]
fn rounding_is_not_understated() {
    for n in [2000, 3000, 5000] {
        let beam = line("u'''' = 1", CANTILEVER, &format!("n = {n}"));
        let Some(&Diagnostic::Rounding { share }) = beam.solved(0).doubt() else { panic!("{n} has no warning") };
        assert!(2.0 * share >= (8.0 * checked(&beam, "u(1)").runs[0].probes[0] - 1.0).abs(), "{n}: {share}");
    }
    let (found, errors) = modes(&line("u'''' = lam*u", CANTILEVER, "n = 20000\n[eigen]\ncount = 1\nname = 'lam'"));
    assert!(
        matches!(found.remark, Some(Diagnostic::RoundingInModes { .. })) && errors == [Err(ErrorObstacle::Rounding)]
    );
    let film = "kind = 'bvp'\nn = 99\ninterval = [0, 1e-6]\ndiffusion = 400\ncapacity = 3.4e6\nsource = 40\nleft = 'insulated'";
    let day = experiment(&format!("{film}\nright = 'insulated'\n[time]\nend = 86400\ninitial = 300\nstep = 8640"));
    assert_eq!(codes(&checked(&day, "mean(u)"))[0], "rounding");
}

#[test]
fn a_study_gives_a_tiny_reading_its_error() {
    let speck = "kind = 'box'\nnx = 3\nny = 3\nnz = 3\nwidth = 1e-6\nheight = 1e-6\ndepth = 1e-6\nsource = 1e12";
    let speck = Experiment { probes: vec!["integral(u)".into()], ..experiment(speck) };
    let last = grid_study::study(speck.as_subject(), 3, &Task::default(), &|_| {}).unwrap().levels.remove(2);
    // The mean of the unit cube's solution, from its sine series.
    let ratio = last.probe_errors[0].unwrap() / (last.probes[0] - 0.020_168_5e-18).abs();
    assert!((1.0..2.5).contains(&ratio), "{ratio}");
}

#[test]
fn eigenvalues_are_found_from_any_target_and_have_their_errors() {
    for (near, numbers) in [(0.0, [1, 2]), (-1e10, [1, 2]), (-1e300, [1, 2]), (5000.0, [23, 22])] {
        let (found, errors) =
            modes(&experiment(&format!("kind = 'bvp'\nn = 400\n[eigen]\ncount = 2\nnear = {near:e}")));
        assert_eq!(found.remark, None);
        for ((mode, error), number) in found.modes.iter().zip(errors).zip(numbers) {
            let ratio = error.unwrap() / (mode.value.re - (f64::from(number) * PI).powi(2)).abs();
            assert!((1.0..1.2).contains(&ratio), "near {near}, mode {number}: {ratio}");
        }
    }
}

#[test]
fn a_mode_below_those_nearest_zero_is_named() {
    let well = |count: usize| {
        modes(&experiment(&format!("kind = 'bvp'\nn = 400\nreaction = -100\n[eigen]\ncount = {count}"))).0
    };
    let Some(Diagnostic::LowerMode { value }) = well(2).remark else { panic!("no warning") };
    assert_close(&[value], &[PI * PI - 100.0], 1e-3);
    assert_eq!(well(5).remark, None);
}

#[test]
fn a_long_implicit_step_does_not_hide_growth() {
    for (reaction, scheme, warns) in
        [(-50, "backward-euler", true), (-5000, "tr-bdf2", true), (-2, "backward-euler", false)]
    {
        let keys = format!("kind = 'bvp'\nn = 19\nreaction = {reaction}\nleft = 'insulated'\nright = 'insulated'");
        let run = experiment(&format!("{keys}\n[time]\nend = 1\nstep = 0.1\ninitial = 1\nscheme = '{scheme}'"));
        assert_eq!(codes(&checked(&run, "u(0.5)")).contains(&"hidden-growth"), warns, "{reaction}");
    }
}

#[test]
fn the_zero_solution_is_remarked_on_only_where_there_may_be_others() {
    for grid in ["n = 99", "accuracy = 1e-6"] {
        assert_eq!(codes(&checked(&line("u'' + u^3 = 0", "u(0) = u(1) = 0", grid), "u(0.5)")), ["zero-solution"]);
        let guessed =
            line("u'' + u^3 = 0", "u(0) = u(1) = 0", &format!("{grid}\n[start]\nguess.formula = '4sin(pi x)'"));
        assert!(codes(&checked(&guessed, "u(0.5)")).is_empty());
        assert!(codes(&checked(&line("u'' + u = 0", "u(0) = u(1) = 0", grid), "u(0.5)")).is_empty());
    }
}

#[test]
fn steep_and_degenerate_equations_are_solved() {
    // c = (16/3)²·(x − x₀)⁴ beyond the dead core, and 1 − u = √(x/50).
    let in_the_shell = (16.0f64 / 3.0).powi(2) * (0.75f64.sqrt() / 2.0 - 0.1).powi(4);
    // exp(20v) = k/(√20·cos(kx − π/2)) to ten digits, where k = √20·sin k makes v(1) = 0.
    let k = (0..100).fold(2.5, |k: f64, _| PI - (k / 20f64.sqrt()).asin());
    let in_the_middle = (k / (20f64.sqrt() * (k / 2.0).sin())).ln() / 20.0;
    for (equation, conditions, keys, probe, truth) in [
        ("c'' = 64c^0.5", "c'(0) = 0; c(1) = 1", "", "c(0.9)", in_the_shell),
        ("(1 - u)*u'' = u'^2", "u(0) = 1; u(50) = 0", "interval = [0, 50]", "u(12.5)", 0.5),
        ("v'' = exp(40v)", "v(0) = 1.2; v(1) = 0", "", "v(0.5)", in_the_middle),
    ] {
        let run = checked(&line(equation, conditions, &format!("{keys}\naccuracy = 1e-6")), probe).runs.remove(0);
        assert_close(&run.probes, &[truth], 1e-6);
        // At the end of √x, the largest error can be brought only near the accuracy.
        assert!(run.estimated_error.unwrap() < 2e-5, "{equation}");
    }
}

#[test]
fn a_branch_does_not_depend_on_the_level_the_scale_or_the_range() {
    let plain = followed("source = 'lam*exp(u)'", "value = 1, min = 0.1, max = 4").folds;
    let raised = "source = '1e-3*lam*exp((u - 300)/1e-3)'\nleft = { fixed = 300 }\nright = { fixed = 300 }";
    for (keys, range) in [
        ("source = 'lam*exp(u)'", "value = 1, min = -1, max = 4"),
        (raised, "value = 1, min = 0.1, max = 4"),
        ("source = 'lam*exp(u)'", "value = 0, min = 0, max = 1e6"),
    ] {
        let branch = followed(keys, range);
        assert_close(&branch.folds, &plain, 1e-6);
        assert_eq!(branch.folds.len(), 1, "{range}");
        assert!(branch.message.is_none_or(|message| range.contains("-1") && message.contains("without bound")));
    }
    let cubic = "source = 'lam + u - u^3'\nleft = 'insulated'\nright = 'insulated'\n[start]\nguess.formula = '-5'";
    assert_close(
        &followed(cubic, "value = -3e4, min = -3e4, max = 3e4").folds,
        &[1.0, -1.0].map(|sign| 2.0 * sign / 27f64.sqrt()),
        1e-6,
    );
    let [narrow, wide] = ["value = 1, min = 0, max = 10", "value = 1, min = 0, max = 1e5"]
        .map(|range| followed("source = 'lam*exp(u/(1 + 0.24u))'", range).folds);
    assert_eq!([narrow.len(), wide.len()], [2, 2]);
    assert_close(&wide, &narrow, 1e-6);
}

#[test]
fn a_branch_says_only_what_is_true_of_its_end() {
    let circle = "equation = \"u'' = (u - 300)^2 + lam^2 - 1\"\nleft = 'insulated'\nright = 'insulated'\n[start]\nguess.formula = '301'";
    let closed = followed(circle, "value = 0.1, min = -300, max = 3000");
    assert_close(&closed.folds, &[1.0, -1.0], 1e-6);
    assert!(closed.folds.len() == 2 && closed.message.unwrap().contains("closed loop"));
    let bounded = followed("source = 'lam*exp(u/(1 + 0.1u))'", "value = 1, min = 0.001, max = 1000, log = true");
    assert!(bounded.points.iter().any(|point| point.parameter > 999.0));
    let resonant = followed("source = '1 + lam*u'", "value = 1, min = 0, max = 15");
    assert!(resonant.message.unwrap().contains("without bound near lam = 9.86"));
}

#[test]
fn grids_that_agree_by_accident_do_not_claim_to_be_exact() {
    let aliased = experiment("kind = 'bvp'\nn = 9\nsource = '1 + cos(80pi x)'");
    assert!(overstatement(&aliased, "u(0.5)", 0.125) > 1.0);
    let endless = line("u'' = u", "u(0) = 1; u(inf) = 0", "interval = [0, 'inf']\naccuracy = 1e-2");
    assert!(overstatement(&endless, "u(12)", (-12f64).exp()) > 1.0);
}

#[test]
fn a_solution_that_ends_at_zero_is_not_blamed_on_rounding() {
    let closed = "kind = 'bvp'\nn = 9\nleft = 'insulated'\nright = 'insulated'";
    for keys in ["source = 'cos(2pi t)'\n[time]\nend = 1", "[time]\nend = 5\ninitial = 'cos(pi x)'"] {
        let report = checked(&experiment(&format!("{closed}\n{keys}\nstep = 0.01")), "u(0.2)");
        assert!(
            report.runs[0].probe_errors[0].is_some_and(|error| error < 1e-10) && report.warnings.is_empty(),
            "{report:?}"
        );
    }
}
