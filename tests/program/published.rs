//! Tables that are printed in course notes and textbooks.

use crate::{Folder, plate};
use relaxlab::{Experiment, Status};

fn iterations(experiment: &str) -> Vec<usize> {
    let runs = Experiment::from_toml(experiment).unwrap().solve().unwrap().runs;
    assert!(runs.iter().all(|run| run.status == Status::Converged));
    runs.iter().map(|run| run.iterations).collect()
}

fn assert_column(rows: &serde_json::Value, field: &str, expected: &[f64], tolerance: f64) {
    let found: Vec<f64> = rows.as_array().unwrap().iter().map(|row| row[field].as_f64().unwrap()).collect();
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?} is not {expected:?}");
}

#[test]
fn the_boundary_layers_error_grows_and_then_falls_as_h_squared() {
    let layer = "version = 1
        parameters.eps = 1e-3
        solver = [{ method = 'thomas' }]
        [problem]
        kind = 'bvp'
        n = 1
        diffusion = 'eps'
        reaction = 1
        source = '2x + 1'
        exact = '2x + 1 - (sinh((1 - x)/sqrt(eps)) + 3sinh(x/sqrt(eps)))/sinh(1/sqrt(eps))'";
    let study = Folder::new().with("layer.toml", layer).run("study layer.toml --levels 8 --json").json();
    let errors = [0.015872, 0.045420, 0.113164, 0.107705, 0.041333, 0.010982, 0.002790, 0.000701];
    assert_column(&study["levels"], "max_error", &errors, 1.5e-6);
}

#[test]
fn the_hot_edge_takes_the_published_iterations_at_the_published_rates() {
    let experiment = plate(
        31,
        "top = { dirichlet = 1 }
        [stop]
        rule = 'initial-residual'
        tol = 1e-4
        [[solver]]
        method = 'jacobi'
        [[solver]]
        method = 'gauss-seidel'
        [[solver]]
        method = 'sor'
        omega = 'optimal'",
    );
    assert_eq!(iterations(&experiment), [1122, 570, 65]);
    let spectrum = Folder::new().with("edge.toml", &experiment).run("spectrum edge.toml --json").json();
    assert_column(&spectrum["runs"], "spectral_radius", &[0.99518, 0.99039, 0.82146], 1e-5);
}

#[test]
fn point_and_line_methods_take_the_published_iterations() {
    let counts = |n, solvers: &[String]| {
        let solvers: String = solvers.iter().map(|keys| format!("[[solver]]\n{keys}\n")).collect();
        iterations(&plate(n, &format!("rhs = 'a-ramp'\n[stop]\nrule = 'initial-residual'\ntol = 1e-6\n{solvers}")))
    };
    let point_and_line = |ssor_omega: f64| -> Vec<String> {
        ["method = 'jacobi'".into(), "method = 'gauss-seidel'".into(), format!("method = 'ssor'\nomega = {ssor_omega}")]
            .into_iter()
            .flat_map(|keys: String| [keys.clone(), keys + "\nblock = 'line'"])
            .collect()
    };
    assert_eq!(counts(11, &point_and_line(1.0)), [341, 176, 174, 90, 90, 48]);
    assert_eq!(
        counts(11, &["method = 'sor'\nomega = 1.6".into(), "method = 'sor'\nomega = 1.5\nblock = 11".into()]),
        [32, 24]
    );
    assert_eq!(counts(31, &point_and_line(1.8)), [2157, 1093, 1085, 547, 85, 61]);
    assert_eq!(counts(63, &point_and_line(1.8)), [7787, 3943, 3905, 1959, 238, 132]);
}
