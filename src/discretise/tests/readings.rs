use crate::discretise::Values;
use crate::experiment::Experiment;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::linalg::samples::assert_close;
use crate::support::task::Task;
use std::f64::consts::PI;

fn try_read(experiment: &Experiment, probe: &str) -> Result<f64, String> {
    let stage = experiment.staged();
    let x = stage.analyst.referee.solution(None, &Task::default()).unwrap().x;
    stage.system().read(probe, &x).map_err(|error| error.to_string())
}

fn read(experiment: &Experiment, probe: &str) -> f64 {
    try_read(experiment, probe).unwrap()
}

fn assert_second_order(on_grid: impl Fn(usize) -> Experiment, probes: &[(&str, f64)]) {
    let [coarse, fine] = [19, 79].map(on_grid);
    for &(probe, exact) in probes {
        let errors = [&coarse, &fine].map(|grid| (read(grid, probe) - exact).abs());
        assert!(errors[1] < errors[0] / 10.0 && errors[1] < 3e-3 * exact.abs(), "{probe}: {errors:?}");
    }
}

#[test]
fn readings_of_a_line_are_second_order() {
    // u = eˣ, with a flow and a reaction
    let keys =
        "convection = 3\nreaction = 2\nsource = '4exp(x)'\nleft = { dirichlet = 1 }\nright = { dirichlet = 'e' }";
    let e = 1f64.exp();
    let at = 0.437f64.exp();
    let probes = [
        ("u(0.437)", at),
        ("u′(0.437)", at),
        ("u''(0.437)", at),
        ("u'(0)", 1.0),
        ("flow(left)", 1.0),
        ("flow(right)", -e),
        ("integral(x*u(x))", 1.0),
        ("mean(u'^2)", (e * e - 1.0) / 2.0),
        ("max(u*(1.37 - x))", 0.37f64.exp()),
    ];
    assert_second_order(|n| experiment(&format!("kind = 'bvp'\nn = {n}\n{keys}")), &probes);
}

#[test]
fn readings_of_a_plate_are_second_order() {
    let sides =
        ["left", "right", "bottom", "top"].map(|side| format!("{side} = {{ dirichlet = 'exp(x)*sin(y + 1)' }}\n"));
    let rise = 1f64.cos() - 2f64.cos();
    let probes = [
        ("u(0.33, 0.61)", 0.33f64.exp() * 1.61f64.sin()),
        ("u_xy(0.33, 0.11)", 0.33f64.exp() * 1.11f64.cos()),
        ("flow(left)", 5.0 * rise),
        ("flow(top)", -5.0 * (1f64.exp() - 1.0) * 2f64.cos()),
        ("integral(u)", (1f64.exp() - 1.0) * rise),
    ];
    assert_second_order(|n| plate(n, &format!("diffusion = 5\n{}", sides.concat())), &probes);
}

#[test]
fn a_kink_at_a_node_does_not_spoil_its_neighbours() {
    let wall = experiment("kind = 'bvp'\nh = 0.1\ndiffusion = 'if(x < 0.5, 1, 9)'\nright = { dirichlet = 1 }");
    let found = ["u(0.46)", "u(0.53)", "u'(0.49)", "u'(0.51)", "max(u)"].map(|probe| read(&wall, probe));
    assert_close(&found, &[1.8 * 0.46, 0.9 + 0.2 * 0.03, 1.8, 0.2, 1.0], 1e-12);
}

#[test]
fn a_flux_is_heat_whatever_the_conductivity() {
    let keys = "diffusion = 52\nleft = { flux = 1000 }\nright = { cooling = { h = 25, ambient = 20 } }";
    let wall = experiment(&format!("kind = 'bvp'\nh = 0.25\n{keys}"));
    let found = ["flow(left)", "flow(right)", "u(1)", "u(0)"].map(|probe| read(&wall, probe));
    assert_close(&found, &[-1000.0, 1000.0, 60.0, 60.0 + 1000.0 / 52.0], 1e-9);
}

#[test]
fn a_reading_that_makes_no_sense_says_where_and_why() {
    let holed = plate(19, "source = 1\nregion = [{ where = 'hypot(x - 0.5, y - 0.5) < 0.2', insulated = true }]");
    let faults = [
        ("1 + u(2, 0.5)", "column 5: x = 2, y = 0.5 is outside"),
        ("u(0.5, 0.5)", "in a hole"),
        ("u(0.5)", "2 coordinates"),
        ("u + 1", "one number"),
        ("max(u(1 - u))", "write *"),
        ("u_z(0, 0)", "no `z`"),
        ("flow(front)", "left, right, bottom, top"),
    ];
    for (probe, cause) in faults {
        assert!(try_read(&holed, probe).unwrap_err().contains(cause), "{probe}: {:?}", try_read(&holed, probe));
    }
    assert!(read(&holed, "mean(log(u - 5))").is_nan());
    assert_close(&[read(&holed, "max(mean(1), 0.5, 0)"), read(&holed, "integral(1)")], &[1.0, 1.0 - 0.04 * PI], 0.02);
}

#[test]
fn a_matrix_is_read_in_the_users_order() {
    let system = matrix("[[0, 2], [4, 0]]", "rhs = [6, 4]\nreorder = 'both'");
    assert_eq!(["u(1)", "u(2)", "mean(x*u)"].map(|probe| read(&system, probe)), [1.0, 3.0, 3.5]);
    assert!(try_read(&system, "u(3)").unwrap_err().contains("outside"));
}

#[test]
fn the_table_has_both_ends_at_any_spacing() {
    let line = experiment("kind = 'bvp'\nh = 0.1\nsource = '-6x'\nright = { dirichlet = 1 }\nexact = 'x^3'");
    let stage = line.staged();
    let table = |every| Values::new(stage.system(), line.solved(0).last().x(), every);
    let at_nodes = table(None).unwrap();
    assert_eq!(at_nodes.heading(), ["x", "u", "exact", "error"]);
    assert!(at_nodes.rows() == 11 && at_nodes.row(3)[0] == 0.3 && at_nodes.row(10) == [1.0, 1.0, 1.0, 0.0]);
    let spaced = table(Some(0.35)).unwrap();
    let rows: Vec<f64> = (0..spaced.rows()).flat_map(|row| spaced.row(row)).collect();
    assert_close(&rows, &[0.0, 0.35, 0.7, 1.0].map(|x: f64| [x, x.powi(3), x.powi(3), 0.0]).concat(), 1e-12);
    assert!(table(Some(0.0)).is_err() && table(Some(1e-30)).is_err());
}
