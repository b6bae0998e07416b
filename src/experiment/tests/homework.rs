//! A user's own splitting, exact fractions, and the error in a reading.

use crate::diagnostics::ErrorObstacle;
use crate::experiment::Experiment;
use crate::experiment::samples::{matrix, plate};
use crate::linalg::direct::fractions::{recognised, rounded};
use crate::linalg::samples::{assert_close, seeded};
use crate::linalg::vector::random;
use crate::session::live::Live;
use crate::session::workers::Workers;
use crate::solver::Status;
use crate::study::refinement::grid_study;
use crate::study::refinement::ladder::Assessment;
use crate::support::task::Task;
use nalgebra::DMatrix;
use proptest::prelude::*;
use std::path::Path;

fn splitting(m: &str) -> String {
    format!("[parameters]\nw = 1.3\ng = 0.7\n[[solver]]\nmethod = 'splitting'\nm = '{m}'\n")
}

const SYSTEM: &str = "[[4, 3, 0], [3, 4, -1], [0, -1, 4]]";

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_typed_splitting_is_its_dense_formula(seed: u64) {
        let a = DMatrix::from_vec(5, 5, random(25, seed)) + DMatrix::identity(5, 5) * 6.0;
        let i = DMatrix::identity(5, 5);
        let d = DMatrix::from_diagonal(&a.diagonal());
        let l = a.lower_triangle() - &d;
        let u = a.upper_triangle() - &d;
        let inv = |matrix: &DMatrix<f64>| matrix.clone().try_inverse().unwrap();
        let cases = [
            ("(D + g L)/w", (&d + &l * 0.7) / 1.3),
            ("w/(2 - w)*(D/w + L)D⁻¹(D/w + U)", (&d / 1.3 + &l) * inv(&d) * (&d / 1.3 + &u) * (1.3 / 0.7)),
            ("A - -sqrt(w)*I + L*inv(D)*U", &a + &i * 1.3f64.sqrt() + &l * inv(&d) * &u),
            ("inv(inv(D + L) + inv(D + U))", inv(&(inv(&(&d + &l)) + inv(&(&d + &u))))),
            ("inv(2(D + U)^-1*inv(A))*inv(D^2)", inv(&(inv(&(&d + &u)) * 2.0 * inv(&a))) * inv(&(&d * &d))),
        ];
        let rows: Vec<Vec<f64>> = a.row_iter().map(|row| row.iter().copied().collect()).collect();
        for (m, dense) in cases {
            let system = matrix(&format!("{rows:?}"), &splitting(m));
            let analyst = system.staged().analyst;
            let expected = (&i - inv(&dense) * &a).transpose();
            let found = analyst.iteration_matrix(&system.solver(0), &Task::default()).unwrap();
            assert_close(&found.rows.concat(), expected.as_slice(), 1e-10);
            let exact = analyst.handwork(&system.solver(0), &Task::default()).unwrap().iteration_matrix();
            assert_close(&exact.rows.concat().iter().map(rounded).collect::<Vec<_>>(), expected.as_slice(), 1e-10);
        }
    }

    #[test]
    fn a_small_fraction_is_recognised(above in -9999i32..9999, below in 1i32..9999) {
        let found = recognised(f64::from(above) / f64::from(below)).unwrap();
        prop_assert_eq!(found, num_rational::BigRational::new(above.into(), below.into()));
    }
}

#[test]
fn each_methods_formula_for_m_is_what_it_does() {
    for method in ["richardson", "jacobi", "gauss-seidel", "sor", "ssor", "extrapolated-gauss-seidel"] {
        for block in [1, 2] {
            let system = matrix(SYSTEM, &format!("[[solver]]\nmethod = '{method}'\nomega = 0.3\nblock = {block}"));
            let analyst = system.staged().analyst;
            let work = analyst.handwork(&system.solver(0), &Task::default()).unwrap();
            let exact: Vec<f64> = work.iteration_matrix().rows.concat().iter().map(rounded).collect();
            assert!(work.formula.is_some());
            assert_close(
                &exact,
                &analyst.iteration_matrix(&system.solver(0), &Task::default()).unwrap().rows.concat(),
                1e-13,
            );
        }
    }
    assert_eq!(recognised(std::f64::consts::PI), None);
}

#[test]
fn triangular_factors_cost_sweeps_and_precondition_as_ssor_does() {
    let keys = "source = 1\n[[solver]]\nmethod = 'cg'\npreconditioner = 'ssor'\n\
                [[solver]]\nmethod = 'cg'\npreconditioner = 'splitting'\nm = '(D + L)*inv(D)*(D + U)'\n\
                [[solver]]\nmethod = 'cg'\npreconditioner = 'splitting'\nm = 'D + L'";
    let race = plate(31, keys);
    let own = race.solved(1);
    assert!(
        own.iterations() == race.solved(0).iterations() && own.last().setup_work() == 0.0 && own.last().work(1) < 3.0
    );
    assert!(race.solved(2).message().unwrap().contains("symmetric M"));
}

#[test]
fn a_splitting_that_cannot_be_is_refused_with_the_cause() {
    let faults = [
        ("L", "singular"),
        ("D*inv(U)", "singular"),
        ("A - A", "singular"),
        ("D + 1", "column 3"),
        ("D/L", "inv"),
        ("D/(w - 1.3)", "finite"),
        ("(D", "closed"),
        ("2", "matrix"),
    ];
    for (m, cause) in faults {
        let run = matrix(SYSTEM, &splitting(m)).solved(0);
        assert!(
            run.status() == Some(Status::NotApplicable) && run.message().unwrap().contains(cause),
            "{m}: {:?}",
            run.message()
        );
    }
}

fn with_probe(problem: Experiment, probe: &str) -> Experiment {
    Experiment::parse(&Experiment { probes: vec![probe.into()], ..problem }.to_toml(None).unwrap(), Path::new(""))
        .unwrap()
}

fn reading(problem: Experiment, probe: &str) -> (f64, Assessment) {
    let experiment = with_probe(problem, probe);
    let mut live = Live::new(Workers::blocking(Task::default()), Default::default());
    let mut results = live.of(&experiment);
    (
        results.readings().value.unwrap()[0].probed.clone().unwrap().value,
        results.reading_errors().value.unwrap()[0].assessment.clone(),
    )
}

#[test]
fn a_readings_error_covers_the_truth_without_overstating_it() {
    let wave = plate(12, "source = '2pi^2*sin(pi x)*sin(pi y)'");
    let pi = std::f64::consts::PI;
    let cases = [
        ("u(0.3, 0.6)", (0.3 * pi).sin() * (0.6 * pi).sin()),
        ("integral(u)", 4.0 / (pi * pi)),
        ("u_y(0.5, 0)", pi),
        ("flow(top)", 2.0),
        ("max(u)", 1.0),
    ];
    for (probe, truth) in cases {
        let (value, limit) = reading(wave.clone(), probe);
        let ratio = limit.unwrap().error_of(value) / (value - truth).abs();
        assert!((1.0..2.0).contains(&ratio), "{probe}: {ratio}");
    }
    let study = grid_study::study(with_probe(wave, "integral(u)").as_subject(), 3, &Task::default(), &|_| {}).unwrap();
    for level in study.levels {
        assert!((1.0..1.5).contains(&(level.probe_errors[0].unwrap() / (level.probes[0] - 4.0 / (pi * pi)).abs())));
    }
}

#[test]
fn a_reading_that_grids_do_not_settle_says_so() {
    assert_eq!(reading(plate(15, "top = { dirichlet = 1 }"), "flow(top)").1, Err(ErrorObstacle::NoLimit));
}
