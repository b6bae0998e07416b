//! Typed problems that a plain scheme or a plain start gets wrong.

use super::in_time::rod;
use super::typed::line;
use crate::experiment::samples::{experiment, plate};
use crate::linalg::samples::assert_close;
use crate::study::branch;
use crate::support::task::Task;
use std::f64::consts::PI;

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
fn a_singular_end_keeps_the_slope_that_its_equation_asks_for() {
    // The triangular fin: u = I₀(2√x)/I₀(2).
    let tip = 1.0 / 2.279_585_302_336;
    for equation in ["x*u'' + u' - u = 0", "u'' + u'/x = u/x", "(x*u')' = u + 0*u^2"] {
        for conditions in ["u'(0) = 0;u(1) = 1", "u(1) = 1"] {
            let [coarse, fine] =
                [19, 39].map(|n| line(equation, conditions, &format!("n = {n}")).reading("u(0)") - tip);
            assert!(fine.abs() < 2e-4 && coarse / fine > 3.0, "{equation}: {coarse} {fine}");
        }
    }
    let sides = "left = 'insulated'\ntop = 'insulated'\nbottom = 'insulated'\nright = { dirichlet = 1 }";
    assert!(
        (plate(19, &format!("equation = 'x*u_xx + u_x + u_yy = u'\n{sides}")).reading("u(0, 0.5)") - tip).abs() < 1e-3
    );

    assert!((line("x*u'' + u' = u", "u(1) = 1", "accuracy = 1e-8").reading("u'(0)") - tip).abs() < 1e-7);
    assert!(plate(5, "equation = 'u_xx + u_x/x + u_yy = -1'").staged().system().notes_text().contains("singular"));
    for equation in ["u_t = u_xx + cot(x)*u_x", "sin(x)*u_t = (sin(x)*u_x)_x"] {
        let keys =
            format!("n = 99\ninterval = [0, 'pi']\nleft = 'insulated'\nright = 'insulated'\nequation = '{equation}'");
        let pole = rod(&keys, "end = 1\ninitial = 'cos(x)'").reading("u(pi)");
        assert!((pole + (-2.0f64).exp()).abs() < 5e-4, "{equation}: {pole}");
    }

    let modes = |equation: &str, keys: &str, near: f64| {
        line(equation, "", &format!("n = 299\n{keys}\n[eigen]\nname = 'E'\ncount = 3\nnear = {near}"))
            .real_eigenvalues()
    };
    let free = "interval = [-1, 1]\nleft = 'insulated'\nright = 'insulated'";
    assert_close(&modes("(1 - x^2)y'' - 2x*y' + E*y = 0", free, -1.0), &[0.0, 2.0, 6.0], 1e-6);
    assert_close(&modes("(1 - x^2)y'' - x*y' + E*y = 0", free, -1.0), &[0.0, 1.0, 4.0], 1e-6);
    let hydrogen = modes("-laplace(u)/2 - u/r = E*u", "interval = [0, 15]\ncoordinates = 'spherical'", -0.6);
    assert!((hydrogen[0] + 0.5).abs() < 3e-3, "{hydrogen:?}");

    let notes = |conditions| line("(x*u')' = u", conditions, "n = 9").staged().system().notes_text();
    assert!(
        notes("u(0) = 0;u(1) = 1").contains("singular at x = 0")
            && notes("u'(0) = 0.1u(0);u(1) = 1").contains("singular")
            && notes("u'(0) = 0;u(1) = 1").is_empty()
    );
}

#[test]
fn a_body_that_only_radiates_finds_its_positive_temperature() {
    for ambient in [0.0f64, 300.0] {
        let expected = (1e5 / 4.5e-8 + ambient.powi(4)).powf(0.25);
        let heated = "interval = [0, 0.1]\nleft = { flux = 1e5 }";
        let radiating = |k: &str| format!("{heated}\nright = '-{k}*u_n = 4.5e-8(u^4 - {ambient}^4)'");
        for keys in [
            format!("n = 19\ndiffusion = 20\n{}", radiating("20")),
            format!("n = 19\nequation = '20u_xx = 0'\n{}", radiating("20")),
            format!("n = 19\nequation = '((20 + 0.02u)u_x)_x = 0'\n{}", radiating("(20 + 0.02u)")),
            format!("accuracy = 1e-8\nequation = '((20 + 0.02u)u_x)_x = 0'\n{}", radiating("(20 + 0.02u)")),
        ] {
            let found = experiment(&format!("kind = 'bvp'\n{keys}")).reading("u(0.1)");
            assert!((found - expected).abs() < 0.1, "{found} for {keys}");
        }
    }
}

#[test]
fn a_conductivity_that_nearly_vanishes_is_reached_by_taking_the_residual_away() {
    // u^3.5 is linear in x.
    let found = line("(u^2.5*u')' = 0", "u(0) = 0.01;u(1) = 1", "n = 99").reading("u(0.5)");
    assert!((found - 0.5f64.powf(1.0 / 3.5)).abs() < 3e-3, "{found}");
}

#[test]
fn a_resonance_on_a_given_grid_is_warned_of() {
    let is_warned = |equation: &str, conditions: &str| {
        let run = line(equation, conditions, "interval = [0, 'pi']\nn = 99").reported();
        run.message.unwrap_or_default().contains("resonance")
    };
    assert!(is_warned("y'' + y = 1", "y(0) = y(pi) = 0") && is_warned("y'' + 4y = 0", "y(0) = 0;y(pi) = 1"));
    assert!(is_warned("y'''' = y + 1", "y(0) = y(pi) = 0;y''(0) = y''(pi) = 0"));
    assert!(!is_warned("y'''' = 2y + 1", "y(0) = y(pi) = 0;y''(0) = y''(pi) = 0"));
    assert!(!is_warned("y'' + 1.01y = 1", "y(0) = y(pi) = 0") && !is_warned("y'' + 6.25y = 0", "y(0) = 0;y(pi) = 1"));
}

#[test]
fn a_disc_takes_its_laplacian_in_any_spelling() {
    let disc = "coordinates = 'polar'\ny = [0, '2pi']\nperiodic = ['y']";
    for left in ["laplace(u)", "div(2grad(u))/2", "u_rr + u_r/r + u_θθ/r^2"] {
        // u = 1 − r²
        let centre = plate(12, &format!("{disc}\nequation = '{left} = -4'")).reading("u(0, 0)");
        assert!((centre - 1.0).abs() < 1e-4, "{left}: {centre}");
    }
}

#[test]
fn steps_that_adapt_take_in_every_pulse_and_fixed_ones_that_miss_one_say_so() {
    let insulated = "n = 9\nleft = 'insulated'\nright = 'insulated'";
    let crest = 2.0 * 0.19f64.sqrt() - 1.8 * 0.9f64.acos();
    for (source, end, heat) in [
        ("mod(t, 24) < 1", 720.0, 30.0),
        ("100(t > 5)*(t < 5.01)", 10.0, 1.0),
        ("(abs(t - 5) < 1e-6)*(1 + 0x)", 10.0, 2e-6),
        ("max(0, sin(2pi t) - 0.9)", 50.0, 50.0 * crest / (2.0 * PI)),
        ("exp(-((mod(t, 1) - 0.5)/0.01)^2)", 10.0, 0.1 * PI.sqrt()),
    ] {
        let found = rod(&format!("{insulated}\nsource = '{source}'"), &format!("end = {end}")).reading("mean(u)");
        assert!((found / heat - 1.0).abs() < 0.02, "{source}: {found}, not {heat}");
    }
    let flash = rod(&format!("{insulated}\nsource = 'exp(-((t - 5)/0.002)^2)'"), "end = 10").reported();
    assert!(flash.steps.unwrap() < 2000 && (flash.x[0] / (0.002 * PI.sqrt()) - 1.0).abs() < 1e-3, "{flash:?}");
    let message = |step: f64| {
        let pulsed = rod(&format!("{insulated}\nsource = '0.52 < t < 0.55'"), &format!("end = 1\nstep = {step}"));
        pulsed.reported().message.unwrap_or_default()
    };
    assert!(
        message(0.1).contains("near t = 0.52") && message(0.01).contains("near t = 0.55") && message(0.002).is_empty()
    );
}

#[test]
fn an_initial_state_that_jumps_keeps_its_heat() {
    for equation in ["", "equation = 'u_t = ((1 + u)u_x)_x'"] {
        for (initial, heat) in [("abs(x - 0.5) < 0.1", 0.2), ("x < 0.5", 0.5), ("100(abs(x - 0.52) < 0.01)", 2.0)] {
            let keys = format!("n = 19\nleft = 'insulated'\nright = 'insulated'\n{equation}");
            let found = rod(&keys, &format!("end = 5\ninitial = '{initial}'")).reading("u(0.5)");
            assert!((found - heat).abs() < 1e-4, "{initial}: {found}");
        }
    }
}

#[test]
fn two_bodies_in_contact_share_their_heat_by_their_capacities() {
    let keys = "n = 19\nleft = 'insulated'\nright = 'insulated'\ncapacity = 'if(x < 0.5, 100, 1)'";
    let found = rod(keys, "end = 500\ninitial = 'x > 0.5'").reading("u(0.5)");
    assert!((found - 1.0 / 101.0).abs() < 1e-6, "{found}");
}

#[test]
fn a_condition_without_a_ghost_of_its_own_holds_in_time() {
    let keys = "n = 49\nexact = 'x^2 + 2t'\n[time]\nend = 1\ninitial = 'x^2'";
    let run = line("u_t = u_xx", "u_x(0) = 0;integral(u, 0, 1) = 1/3 + 2t", keys).reported();
    assert!(run.time == Some(1.0) && run.max_error.unwrap() < 1e-3, "{run:?}");
    let keys = "n = 99\nexact = 'exp(x - t)'\n[time]\nend = 0.1\ninitial = 'exp(x)'";
    let run = line("u_t + u_xxx = 0", "u(0) = exp(-t);u(1) = exp(1 - t);u_x(1) = exp(1 - t)", keys).reported();
    assert!(run.time == Some(0.1) && run.max_error.unwrap() < 1e-4, "{run:?}");
}

#[test]
fn a_flow_that_is_posed_or_differenced_unsoundly_is_warned_of() {
    let notes = |equation, condition| {
        line(equation, condition, "n = 9\nscheme = 'upwind'\n[time]\nend = 1").staged().system().notes_text()
    };
    assert!(notes("u_t + u_x = 0", "u(1) = 1").contains("leaves at x = 1"));
    assert!(notes("u_t + u*u_x = 0", "u(0) = 1").contains("wrong speed"));
    assert!(notes("u_t + u_x = 0", "u(0) = 1").is_empty() && notes("u_t + (u^2/2)_x = 0", "u(0) = 1").is_empty());
}

#[test]
fn upwinding_keeps_a_front_in_bounds_and_a_shock_at_its_speed() {
    let front = |equation: &str| {
        line(equation, "u(0) = 1", "n = 99\nscheme = 'upwind'\n[time]\nend = 0.5\ninitial = 'x < 0.2'")
    };
    for (equation, speed) in [("u_t + u_x = 0", 1.0), ("-u_t = u_x", 1.0), ("u_t + (u^2/2)_x = 0", 0.5)] {
        assert!(front(equation).reading("max(u)") < 1.03, "{equation}");
        assert!((front(equation).reading("integral(u)") - 0.2 - 0.5 * speed).abs() < 5e-3, "{equation}");
    }
    let layer = line("0.001u'' = (1 + u^2)*u'", "u(0) = 0;u(1) = 0.5", "n = 19\nscheme = 'upwind'");
    assert!(layer.reading("min(u)") > -1e-9);
}

#[test]
fn a_branch_can_start_from_a_solution_that_is_zero() {
    let bratu = line("u'' + lam*exp(u) = 0", "u(0) = u(1) = 0", "accuracy = 1e-6\n[parameters]\nlam = 4");
    let folds = branch::follow(bratu.as_subject(), "lam", &Task::default(), &|_| {}).unwrap().folds;
    assert_close(&folds, &[3.513_830_72], 1e-5);
}

#[test]
fn a_fold_that_the_grid_does_not_resolve_is_warned_of() {
    let message = |coordinates: &str| {
        let keys =
            format!("n = 99\ncoordinates = '{coordinates}'\n[parameters]\nlam = {{ value = 0.5, min = 0.5, max = 4 }}");
        let ignition = line("laplace(u) + lam*exp(u) = 0", "", &keys);
        branch::follow(ignition.as_subject(), "lam", &Task::default(), &|_| {}).unwrap().message.unwrap_or_default()
    };
    assert!(message("spherical").contains("too coarse") && message("cartesian").is_empty());
}

#[test]
fn what_a_book_may_mean_otherwise_is_refused_with_advice() {
    let fault = |equation| line(equation, "u(0) = u(1) = 0", "n = 9").try_staged().err().unwrap().to_string();
    assert!(fault("u'' = -e^-2u").contains("column 8: this can be read two ways"));
    assert!(fault("u'' = r*s").contains("could each be the variable"));
}
