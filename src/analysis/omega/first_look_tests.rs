use crate::experiment::Experiment;
use crate::experiment::samples::plate;
use crate::schema::{MatrixProblem, Problem};
use crate::solver::Stop;
use crate::solver::methods::{GAUSS_SEIDEL, JACOBI, SOR};
use crate::support::task::Task;
use parking_lot::Mutex;
use std::f64::consts::PI;

/// A plate's matrix without its grid. The reaction brings ρ well below 1, so that being near it means something.
#[test]
fn a_first_look_at_a_large_matrix_is_near_the_closed_form_and_then_sharpens() {
    let n = 150;
    let h = 1.0 / (n + 1) as f64;
    let a = plate(n, "reaction = 4000").staged().system().eq.a.csr().clone();
    let stage = Experiment::from(Problem::Matrix(MatrixProblem::embedding(&a, None))).staged();
    let analyst = &stage.analyst;
    let task = Task::default();
    let jacobi = 4.0 * (PI * h).cos() / (4.0 + 4000.0 * h * h);
    for (method, rho) in [(JACOBI, jacobi), (GAUSS_SEIDEL, jacobi * jacobi)] {
        let glance = analyst.spectrum_preview(&method.into(), &task).unwrap();
        assert!((glance.radius - rho).abs() < 0.2 * (1.0 - rho), "{method:?}: {} for {rho}", glance.radius);
    }

    let sketches = Mutex::new(Vec::new());
    analyst.sketch_omega_curve(&SOR.into(), &task, &|curve| sketches.lock().push(curve.clone())).unwrap();
    let last = sketches.lock().pop().unwrap();
    let young = 2.0 / (1.0 + (1.0 - jacobi * jacobi).sqrt());
    assert!(last.best.is_none() && (last.points[last.lowest()].omega - young).abs() < 0.15);

    let first = Mutex::new(None);
    let later = analyst.explain_ahead(&JACOBI.into(), Stop::default(), &task, &|early| *first.lock() = Some(early));
    let says = |explanation: &crate::analysis::explain::Explanation, words: &str| {
        explanation.findings.iter().any(|finding| finding.to_string().contains(words))
    };
    assert!(says(first.lock().as_ref().unwrap(), "rough first estimate"));
    assert!(says(&later.unwrap(), "predicts"));
}
