//! Typed problems that a plain scheme or a plain start gets wrong.

use super::typed::line;
use crate::experiment::samples::plate;

#[test]
fn a_clamped_plate_and_a_driven_cavity_take_two_conditions_on_one_unknown() {
    let sides = |lid: u8| {
        let wall = "['p = 0', 'p_n = 0']";
        format!("left = {wall}\nright = {wall}\nbottom = {wall}\ntop = ['p = 0', 'p_n = {lid}']")
    };
    // Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells: 0.00126 qa⁴/D.
    let clamped = |n| plate(n, &format!("equation = ['laplace(p) = w', 'laplace(w) = 1']\n{}", sides(0)));
    let [coarse, fine] = [15, 31].map(|n| clamped(n).reading("p(0.5, 0.5)"));
    assert!(((4.0 * fine - coarse) / 3.0 - 0.001265).abs() < 1e-6, "{coarse} {fine}");
    // Ghia, Ghia and Shin (1982), at a Reynolds number of 100.
    let equations = "equation = ['laplace(p) = -w', 'laplace(w) = 100(p_y*w_x - p_x*w_y)']";
    let vortex = plate(47, &format!("{equations}\n{}", sides(1))).reading("min(p)");
    assert!((vortex + 0.1034).abs() < 2e-3, "{vortex}");
}

#[test]
fn an_equation_that_degenerates_at_zero_starts_from_a_hump() {
    // (u²/2)″ = −1, so u² = x(1 − x).
    assert!((line("(u*u')' = -1", "u(0) = u(1) = 0", "n = 99").reading("u(0.5)") - 0.5).abs() < 1e-8);
    // |u′|u′ = ½ − x, so the height is ⅔·½^1.5.
    let keys = "equation = '-div(abs(grad(u))*grad(u)) = 1'\ntop = 'insulated'\nbottom = 'insulated'";
    assert!((plate(31, keys).reading("u(0.5, 0.5)") - 0.2357).abs() < 2e-3);
}

#[test]
fn a_layer_that_the_grid_misses_is_warned_of() {
    let message = |n: usize| {
        let run = line("0.01u'' = (1 + u^2)*u'", "u(0) = 0;u(1) = 0.5", &format!("n = {n}")).reported();
        run.message.unwrap_or_default()
    };
    assert!(message(19).contains("Warning: u zigzags"), "{}", message(19));
    assert!(!message(199).contains("Warning"));
}

#[test]
fn a_reading_that_lags_behind_the_accuracy_is_warned_of() {
    let thomas_fermi = |probe: &str| {
        let mut experiment = line("y'' = y^1.5/sqrt(x)", "y(0) = 1;y(1) = 0", "accuracy = 1e-6");
        experiment.probes = vec![probe.into()];
        experiment.reported().message.unwrap_or_default()
    };
    assert!(thomas_fermi("y'(0)").contains("less accurate") && !thomas_fermi("y'(0.5)").contains("Warning"));
}
