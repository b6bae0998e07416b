//! Watching a problem in time, and its modes.

use super::*;
use crate::experiment::Inquiry;
use crate::session::playhead::Playhead;
use crate::solver::time::TimeScheme;

#[test]
fn one_click_heats_the_plate_up_and_undo_brings_the_steady_views_back() {
    let mut window = Window::hot_edge();
    let views = window.experiment().view.panes.clone();
    window.click("Add a reading").click("Last iteration").click("In time");
    let timeline = &window.0.state().desk.timeline;
    assert!(timeline.is_playing && matches!(timeline.playhead(1.0), Playhead::Time(0.0..0.05)));
    window.click("End");
    // The series for the middle of a square gives 0.2422 at t = 0.2.
    assert!(window.shows("at t = 0.2") && window.shows("0.242") && window.shows("iterations in all"));
    assert!(window.click("Step back").shows("t = 0.198 of 0.2"));
    window.keys(Modifiers::COMMAND, Key::Z);
    assert!(window.experiment().inquiry() == Inquiry::Steady && window.experiment().view.panes == views);
}

#[test]
fn a_step_past_the_mark_is_named_and_one_click_cures_it() {
    let mut window = Window::classic("explicit-limit");
    assert!(window.shows("limits an explicit step to 0.001258") && !window.shows("doubtful"));
    window.type_into("Until", "1").drag_on("Δt", [0.5, 0.5], [0.9, 0.5]);
    assert!(window.shows("The step is unstable") && window.shows("doubtful"));
    assert!(!window.click("Switch to Crank–Nicolson").shows("unstable"));
    assert_eq!(window.experiment().time.as_ref().unwrap().scheme, TimeScheme::CrankNicolson);
}

#[test]
fn a_click_on_a_step_opens_its_solve_and_its_best_omega_is_that_of_its_matrix() {
    let keys = "source = 1\n[time]\nend = 1\nstep = 0.1\nscheme = 'backward-euler'\n[[solver]]\nmethod = 'sor'\n[view]\npanes = ['answer', 'effort']";
    let mut window = Window::showing(plate(15, keys));
    // Jacobi's radius is cos(πh)/(1 + h²/4Δt) = 0.97130, and ω = 2/(1 + √(1 − ρ²)).
    assert!(window.settle().shows("Use optimal 1.616"));
    window.drag_on("Iterations plot 1", [0.48, 0.5], [0.48, 0.5]);
    assert!(window.experiment().view.names(View::Step) && window.shows("Inner solve plot 1"));
    assert!(window.shows("t = 0.4 of 1"));
}

#[test]
fn one_text_serves_every_question_and_a_click_picks_a_mode() {
    let mut window = Window::hot_edge();
    window.click("Typed").click("Modes");
    assert_eq!(window.experiment().problem.typed_keys().equations[0].0, "-laplace(u) = 0");
    // The grid has 49.21, and the truth is 5π² = 49.35.
    assert!(window.shows("λ₃ = 49.2 ± 0.2"));
    let third = window.place("Shapes plot 3", [0.5, 0.5]);
    window.drag(third, third);
    assert!(window.experiment().view.mode == 2 && window.0.state().desk.timeline.is_playing);
    assert_eq!(window.click("In time").experiment().problem.typed_keys().equations[0].0, "-laplace(u) = 0");
    assert!(window.shows("needs a derivative by t"));
    assert_eq!(window.click("Add the rate").experiment().problem.typed_keys().equations[0].0, "u_t - laplace(u) = 0");
    assert!(window.click("Modes").shows("λ₃ = 49.2 ± 0.2"));
}

#[test]
fn a_front_that_the_grid_misses_makes_the_state_doubtful() {
    let burgers = |n: usize| {
        let keys = "equation = 'u_t + u*u_x = 0.01u_xx'\n[time]\nend = 0.5\ninitial = 'sin(2pi x)'";
        Window::showing(experiment(&format!("kind = 'bvp'\nn = {n}\n{keys}")))
    };
    let mut coarse = burgers(20);
    assert!(!coarse.settle().shows("zigzags") && coarse.click("End").shows("u zigzags near"));
    assert!(!burgers(200).settle().click("End").shows("zigzags"));
}

#[test]
fn at_the_end_a_reading_owns_up_to_its_steps_error_and_refining_keeps_an_explicit_step_stable() {
    let rod = |time: &str| {
        let keys = format!("kind = 'bvp'\nn = 9\n[time]\nend = 0.1\ninitial = 'sin(pi x)'\n{time}");
        Window::showing(Experiment { probes: vec!["u(0.5)".into()], ..experiment(&keys) })
    };
    // Five steps give (1 + 0.02·9.79)⁻⁵ = 0.409, and the truth is exp(−0.1π²) = 0.373.
    assert!(rod("step = 0.02\nscheme = 'backward-euler'").settle().click("End").shows("± 0.04 at t = 0.1"));
    let mut explicit = rod("step = 0.01\nscheme = 'forward-euler'");
    assert!(!explicit.settle().click("Take a stable step").click("Refine").shows("unstable"));
    assert_eq!(explicit.experiment().time.as_ref().unwrap().step, Some(0.0046 / 4.0));
}
