//! Typing an equation, and following its solutions.

use super::*;
use crate::experiment::lessons::find;

impl Window {
    pub(super) fn classic(name: &str) -> Self {
        let mut window = Self::showing(find(name).unwrap().experiment());
        window.settle();
        window
    }

    /// The first reading of the experiment as it would be saved.
    fn saved_reading(&mut self) -> f64 {
        let text = self.experiment().to_toml(None).unwrap();
        crate::Experiment::from_toml(&text).unwrap().solve().unwrap().runs[0].probes[0]
    }
}

#[test]
fn a_books_equation_gives_its_table_in_six_actions() {
    let mut window = Window::hot_edge();
    window.choose("New tab", "Type an equation");
    window.0.event(Event::Text("y'' = -(2/x)y' + (2/x^2)y + sin(ln x)/x^2".into()));
    for (key, condition) in [(Key::Tab, "y(1) = 1"), (Key::Enter, "y(2) = 2")] {
        window.settle().0.key_press(key);
        window.settle().0.event(Event::Text(condition.into()));
    }
    window.settle();
    assert!(window.shows("Second order, linear: 2 conditions"));
    let table = window.copied_by("Copy CSV", 0);
    assert!(table.starts_with("x,y\n") && table.contains("\n1.5,1.48112026") && table.lines().count() == 12, "{table}");
    assert!(window.click("More settings…").shows("y(1.1) −~109.091~y(1.2)"));
}

#[test]
fn an_unknown_name_becomes_a_parameter_and_the_heat_form_is_a_click_away() {
    let mut window = Window::hot_edge();
    window.click("Typed");
    assert_eq!(window.experiment().problem.typed_keys().equations[0].0, "-laplace(u) = 0");
    window.type_into("Typed equation", "k*laplace(u) = u_x").click("Add k as a parameter").click("Heat");
    let plate = window.experiment().problem.body().unwrap().clone();
    assert_eq!([&plate.diffusion.entries()[0].0, &plate.convection[0].0], ["k", "1"]);
    window.click("Typed").type_into("Typed equation", "laplace(u) = u_x^2").click("Heat");
    assert!(window.shows("not of that kind") && window.experiment().problem.is_typed());
}

#[test]
fn a_dragged_parameter_keeps_to_the_branch_and_the_saved_file_repeats_it() {
    let mut window = Window::classic("bratu-fold");
    assert!(window.click("Find another solution").shows("4.09146"));
    // At lam = 2 the closed form has heights 0.32895 and 2.89553.
    assert!(window.type_into("lam value", "2").shows("2.89553"));
    assert!((window.saved_reading() - 2.89553).abs() < 1e-5);
    assert!(window.click("Back to the guess").shows("0.32895"));
    for share in 1..20 {
        window.drag_on("Branch plot 1", [0.5, share as f32 / 30.0], [0.5, share as f32 / 30.0]);
    }
    assert!(window.experiment().start.near.is_some() && window.saved_reading() > 1.19);
}

#[test]
fn the_inner_solver_has_its_own_curve_and_best_omega() {
    let solver = "[[solver]]\nmethod = 'newton'\ninner = { method = 'sor' }\n[view]\npanes = ['step', 'omega']";
    let mut window = Window::showing(plate(15, &format!("equation = 'div((1 + u)*grad(u)) = -8'\n{solver}")));
    // At the start u = 0, so the Jacobian is Laplace's, whose best ω is 2/(1 + sin πh).
    assert!(window.settle().shows("Use optimal 1.674"));
    window.drag_on("Best ω plot 1", [0.5, 0.5], [0.6, 0.5]);
    assert!(matches!(window.experiment().solvers[0].inner().omega, Some(Omega::Value(1.3..1.8))));
    assert_eq!(window.run(0).unwrap().status(), Some(Status::Converged));
}

#[test]
fn a_whole_printed_line_replaces_the_example_with_its_exact_solution() {
    let mut window = Window::hot_edge();
    window.click("1D").click("Typed");
    assert!(window.experiment().problem.exact().is_some());
    window.type_into("Typed equation", "y'' = (32 + 2x^3 - yy')/8, 1 <= x <= 3, y(1) = 17, y(3) = 43/3.");
    let Problem::Bvp(bvp) = window.experiment().problem.clone() else { panic!("not a line") };
    assert_eq!((bvp.ends(), bvp.conditions.len(), bvp.exact), ([1.0, 3.0], 2, None));
    assert!(window.shows("Nonlinear: Newton") && window.shows("does not apply"));
    let with_sor_inside = window.click("Switch to Newton").run(2).unwrap();
    assert_eq!(
        (with_sor_inside.plan().spec.inner().method.name, with_sor_inside.status()),
        ("sor", Some(Status::Converged))
    );
    window.type_into("Condition 1", "y(0) = 0").type_into("Condition 2", "y(1) = 0");
    assert_eq!(window.experiment().problem.domain().unwrap().spans[0].ends(), [0.0, 1.0]);
}

#[test]
fn changing_the_form_and_back_loses_nothing() {
    let keys = "diffusion = '10 + 0.02u'\nsource = '2^3 * x'\nright = { cooling = { h = 5, ambient = 1 } }";
    let heat = crate::experiment::samples::plate(7, keys);
    let mut window = Window::showing(heat.clone());
    window.settle().click("Typed").click("Modes").click("Steady").type_into("Right h", "6").click("Heat");
    window.choose("Right condition", "Radiation").choose("Right condition", "Cooling").type_into("Right h", "5");
    assert_eq!(window.experiment().problem, heat.problem);
}

#[test]
fn a_pasted_problem_in_time_goes_to_its_fields() {
    let mut window = Window::hot_edge();
    let text = "T_t = a*T_zz, a = 1, 0 < z < 1, 0 < t < 0.1, T(0, t) = T(1, t) = 0, T(z, 0) = sin(pi z)";
    window.click("Typed").type_into("Typed equation", text).keys(Modifiers::NONE, Key::Enter).settle();
    let experiment = window.experiment().clone();
    assert_eq!(
        (experiment.problem.dimensions(), experiment.time.unwrap().end, experiment.parameters["a"].value),
        (1, 0.1, 1.0)
    );
    assert!(window.shows("Second order, linear: 2 conditions"));
}

#[test]
fn t_in_the_heat_form_can_be_declared_the_temperature() {
    let mut window = Window::hot_edge();
    window.type_into("Conductivity p", "10 + 0.02T").click("T is the temperature");
    assert_eq!(window.experiment().problem.definitions().0, [("T".into(), "u".into())]);
    assert!(!window.shows("as a parameter"));
}
