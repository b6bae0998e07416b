//! Problems in their users' own notation, against closed forms.

use super::typed::line;
use crate::experiment::Experiment;
use crate::experiment::report::{Extras, Report};
use crate::experiment::samples::{experiment, plate};
use crate::linalg::samples::assert_close;
use crate::support::task::Task;
use std::f64::consts::{E, PI};
use std::path::Path;

fn stated(text: &str) -> Result<Experiment, String> {
    experiment("kind = 'matrix'\nrows = [[1]]").restated(text)
}

#[test]
fn a_problem_is_read_as_its_book_prints_it() {
    let decayed = (-PI * PI / 10.0).exp();
    for (text, probe, exact, tolerance) in [
        ("y'' = y, y(0) = 1, y(1) = e", "y(0.5)", E.sqrt(), 1e-8),
        ("d²x/dt² + x = 0 for 0 ≤ t ≤ 1, with x(0) = 0 and x(1) = sin(1).", "x(0.5)", 0.5f64.sin(), 1e-8),
        ("y'' = k*y, k = 4, x > 0, y(0) = 1, y(∞) = 0", "y(1)", (-2f64).exp(), 1e-7),
        ("-u'' = f(x), f(x) = 6x, x ∈ [0, L], L = 2, u(0) = u(L) = 0", "u(1)", 3.0, 1e-8),
        (
            "∂u/∂t(x, t) = ∂²u/∂x²(x, t), 0 < x < 1, 0 < t < 0.1; u(0, t) = u(1, t) = 0, t > 0; u(x, 0) = sin(πx)",
            "u(0.5)",
            decayed,
            2e-4,
        ),
        (
            "u_tt = u_xx, 0 < x < pi, 0 < t < 1, u_x(0, t) = u_x(pi, t) = 0, u(x, 0) = 0, u_t(x, 0) = cos(x), dt = 0.01",
            "u(0)",
            1f64.sin(),
            1e-4,
        ),
        ("dx/dt = v, dv/dt = -x, x(0) = 0, x(1) = 1", "x(0.5)", 0.5f64.sin() / 1f64.sin(), 1e-8),
        ("y' = y, y(0) = 1,0<x<1", "y(1)", E, 1e-8),
        ("y'''' = delta(x - 0.5), y(0) = y(1) = 0, y''(0) = y''(1) = 0", "y(0.5)", 1.0 / 48.0, 1e-9),
        ("∇²u = 4, 0 < x, y < 1, u = x^2 + y^2 on the boundary, h = 0.25", "u(0.5, 0.25)", 0.3125, 1e-7),
        ("V_ss + V_qq = 0, V(0, q) = 0, V_s(2, q) = q, V(s, 0) = 0, V(s, 1) = s, h = 0.25", "V(1.5, 0.5)", 0.75, 1e-7),
    ] {
        let found = stated(text).unwrap().reading(probe);
        assert!((found - exact).abs() < tolerance, "{text}: {found}");
    }
}

#[test]
fn a_statement_that_leaves_something_open_is_refused() {
    for (text, cause) in [
        ("u_xx + u_yy = 1, 0 < x < 1, 0 < y < 1, u(0, y) = u(1, y) = u(x, 0) = 0", "top side has no condition"),
        ("u_xx + u_yy = 1, 0 < x < 1, 0 < y < 1, u(0.5, y) = 0", "x = 0.5 is no side"),
        ("u_t = u_xx, 0 < x < 1, 0 < t < 1, u(0, t) = u(1, t) = 0", "give the initial state"),
        ("u_t = u_xx, 0 < x < 1, 1 < t < 2, u(0, t) = u(1, t) = 0, u(x, 0) = 1", "starts at 0"),
        ("u'' = 1, 0 < x < 1, 0 < x < 2, u(0) = u(1) = 0", "two different ranges"),
    ] {
        let error = stated(text).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn point_sources_jumps_and_integrals_hold_on_a_grid_and_to_an_accuracy() {
    for grid in ["n = 199", "accuracy = 1e-8"] {
        let read = |equation, conditions, probe| line(equation, conditions, grid).reading(probe);
        let found = [
            read("-u'' = delta(x - 0.3137)", "u(0) = u(1) = 0", "u(0.6)"),
            read("u'' = 0", "u(0) = 0;u(1) = 3;jump(u, 0.5) = 1;jump(u', 0.5) = 0", "u(0.75)"),
            read("u' = integral(u, 0, x)", "u(0) = 1", "u(1)"),
            read("u'' = 12integral(u, 0, 1) - 4", "u(0) = u(1) = 0", "u(0.5)"),
        ];
        assert_close(&found, &[0.3137 * 0.4, 2.5, 1f64.cosh(), 0.25], 2e-5);
    }
}

#[test]
fn a_side_may_store_heat_and_so_may_a_lumped_unknown() {
    // The slab and its tank hold as much heat each, so they end halfway.
    let time = "n = 19\n[time]\nend = 20\nstep = 0.1\ninitial = 1";
    let tank =
        line("T_t = T_xx", "T'(0) = 0;T'(1) = R - T(1);R_t = T(1) - R", &format!("constants = {{ R = 0 }}\n{time}"));
    assert_close(&[tank.reading("R"), tank.reading("R + mean(T)")], &[0.5, 1.0], 1e-8);
    let heated = line("T_t = T_xx", "", &format!("left = {{ flux = 2 }}\nright = 'T_n = -3T_t'\n{time}"));
    assert_close(&[heated.reading("mean(T) + 3T(1)")], &[4.0 + 2.0 * 20.0], 1e-8);
}

#[test]
fn a_named_part_of_a_side_has_its_own_condition_and_readings() {
    let heater = "edge = [{ name = 'heater', where = '(y < 1e-9)*(0.21 < x < 0.58)', flux = 100 }]";
    let wall = plate(
        19,
        &format!("diffusion = '1 + u'\nleft = 'insulated'\nright = 'insulated'\nbottom = 'insulated'\n{heater}"),
    );
    let found = ["flow(heater)", "flow(bottom)", "flow(top)", "integral(1, heater)"].map(|probe| wall.reading(probe));
    assert_close(&found, &[-37.0, -37.0, 37.0, 0.37], 1e-6);
    assert_eq!(Experiment::parse(&wall.to_toml(None).unwrap(), Path::new("")).unwrap().problem, wall.problem);
}

#[test]
fn the_modes_of_a_nonlinear_problem_are_those_about_its_steady_solution() {
    // About u = 1, small changes obey v_t = v_xx − 3v.
    let modes = line("u_t = u_xx + 1 - u^3", "u(0) = u(1) = 1", "n = 199\n[eigen]\ncount = 1");
    let found = modes.staged().pencil.unwrap().modes(modes.eigen.as_ref().unwrap(), &Task::default()).unwrap();
    assert_close(&[found.modes[0].value.re], &[PI * PI + 3.0], 3e-4);
}

#[test]
fn bad_notation_gets_its_place_and_cause() {
    for (keys, cause) in [
        ("edge = [{ where = 'x > 2', flux = 1 }]", "edge 1: it matches no part"),
        ("source = 'a'\n[define]\na = 'b + 1'\nb = '2a'", "circular: a → b → a"),
        ("top = { radiation = { emissivity = 0.8, ambient = -20 } }", "top side: radiation needs kelvin"),
    ] {
        let error = plate(7, keys).try_staged().err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn each_warning_has_a_code_and_its_run() {
    let codes = |experiment: Experiment| {
        let report = Report::new(&experiment, &experiment.staged(), Extras::ALL, &Task::default()).unwrap();
        report.warnings.into_iter().map(|warning| (warning.code, warning.run)).collect::<Vec<_>>()
    };
    assert_eq!(codes(plate(7, "source = 1")), []);
    assert_eq!(codes(stated("u'' + 2u'/r = 0, u(1) = 1, u(inf) = 0").unwrap()), []);
    assert_eq!(codes(stated("y' = y(x/2), y(0) = 1, 0 < x < 1").unwrap()), [("read-as-product", None)]);
    let divided = experiment("kind = 'bvp'\nn = 9\nequation = '(2u_x)_x/(1 + x) = 0'\nright = { flux = 1 }");
    assert_eq!(codes(divided), [("factor-outside-divergence", None)]);
    let hole = "region = [{ where = { circle = { centre = [0.5, 0.3], radius = 0.19 } }, insulated = true }]";
    let source = "source = 'delta(x - 0.5)*delta(y - 0.5)'";
    assert_eq!(codes(plate(20, &format!("{hole}\n{source}"))), [("source-beside-hole", None)]);
    assert_eq!(codes(line("u'' + k*u = 1", "u(0) = u(1) = 0", "n = 9")), [("guessed-variable", None)]);
    let celsius = plate(7, "bottom = { fixed = -50 }\nleft = { radiation = { emissivity = 1, ambient = 0 } }");
    assert_eq!(codes(celsius), [("below-absolute-zero", Some(0))]);
}

#[test]
fn a_jump_inside_a_second_derivative_makes_the_solution_jump() {
    // The whole bracket is x² − x.
    let on = |grid| line("((1 + (x > 0.405))*u)_xx = 2", "", grid);
    assert_close(&[on("accuracy = 1e-6").reading("u(0.7)")], &[-0.21 / 2.0], 1e-9);
    assert!(on("n = 99").try_staged().is_err_and(|error| error.to_string().contains("only once")));
}

#[test]
fn a_capacity_that_depends_on_u_is_taken_at_the_steady_solution() {
    let modes = line("T*T_t = T_xx", "T(0) = T(1) = 300", "n = 199\n[eigen]\ncount = 1");
    let found = modes.staged().pencil.unwrap().modes(modes.eigen.as_ref().unwrap(), &Task::default()).unwrap();
    assert_close(&[300.0 * found.modes[0].value.re], &[PI * PI], 3e-4);
}

#[test]
fn a_point_source_keeps_its_heat_in_curved_coordinates_and_beside_a_jump() {
    for (coordinates, source, heat) in [
        ("cylindrical", "delta(r)/(2pi r)", 1.0),
        ("spherical", "delta(r)/(4pi r^2)", 1.0),
        ("cylindrical", "delta(r - 0.3)", 0.6 * PI),
        ("spherical", "delta(r - 0.3)", 0.36 * PI),
    ] {
        let body = experiment(&format!("kind = 'bvp'\nn = 20\ncoordinates = '{coordinates}'\nsource = '{source}'"));
        assert_close(&[body.reading("flow(right)")], &[heat], 1e-9);
    }
    let closed = "kind = 'bvp'\nn = 40\ncapacity = 'if(x < 0.37, 1, 10)'\nleft = 'insulated'\nright = 'insulated'";
    let settled = experiment(&format!("{closed}\n[time]\nend = 50\ninitial = 'delta(x - 0.35)'")).reading("u(0.5)");
    assert_close(&[settled], &[1.0 / (0.37 + 6.3)], 1e-6);
}

#[test]
fn an_equation_that_is_multiplied_by_the_radius_has_the_usual_flux() {
    let shell = "kind = 'bvp'\nn = 160\ninterval = [1, 2]\ncoordinates = 'cylindrical'\nright = { flux = 1 }";
    let shell = experiment(&format!("{shell}\nequation = '(r*u_r)_r = 0'"));
    let found = ["u(2)", "flow(left)", "flow(right)"].map(|probe| shell.reading(probe));
    assert_close(&found, &[2.0 * 2f64.ln(), 4.0 * PI, -4.0 * PI], 1e-4);
    let ball = "kind = 'bvp'\nn = 40\ninterval = [0, 2]\ncoordinates = 'spherical'\nequation = '(r^2*u_r)_r = -r^2'";
    let found = ["u(0)", "flow(right)"].map(|probe| experiment(ball).reading(probe));
    assert_close(&found, &[4.0 / 6.0, 32.0 * PI / 3.0], 1e-6);
}

#[test]
fn an_integral_over_time_or_with_a_kernel_is_refused() {
    for (text, cause) in [
        ("-u'' = 1 + integral((x - s)*u(s), 0, x), u(0) = 0, u(1) = 0", "would both be the variable"),
        ("u_t = u_xx - integral(u, 0, t), 0 < x < 1, 0 < t < 3, u(0, t) = u(1, t) = 0, u(x, 0) = 1", "not over time"),
    ] {
        let error = stated(text).unwrap().try_staged().err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
