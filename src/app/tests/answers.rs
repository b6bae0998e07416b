//! Getting an answer out, by the actions that a user would take.

use super::*;
use crate::experiment::samples::experiment;

impl Window {
    fn panes(&mut self) -> Vec<View> {
        panes::on_show(&self.experiment().view)
    }
}

#[test]
fn a_cooled_steel_plate_is_read_with_its_error() {
    let mut window = Window::hot_edge();
    window.type_into("Width", "0.6").type_into("Conductivity p", "52").type_into("Bottom value", "100");
    window.choose("Left condition", "Insulated").choose("Right condition", "Cooling").type_into("Right h", "750");
    window.choose("Top condition", "Cooling").click("Add a reading").type_into("Reading 1", "u(0.6, 0.2)");
    window.click("Step h").type_into("h", "0.005");
    // NAFEMS T4 converges to 18.2538, and the playhead is still at k = 0.
    assert!(window.shows("18.25") && window.shows("± ") && !window.shows("error unknown") && window.k() == 0);
    assert!(window.type_into("Reading 1", "u(2, 0.2)").shows("outside"));
}

#[test]
fn five_iterations_of_a_typed_system_go_into_one_table() {
    let mut window = Window::hot_edge();
    window.0.state_mut().desk.commands.push(Command::Example(requests::ProblemKind::Matrix));
    window.settle().type_into("System as text", "8 6 0 48; 3 4 -1 30; 0 -1 4 -24").type_into("Start vector", "1 1 1");
    window.type_into("ω value", "1.25").type_into("Iterations", "5");
    let table = window.copied_by("Copy LaTeX", 0);
    assert!(table.contains("\\multicolumn{3}{c}{Jacobi}") && table.lines().count() == 10, "{table}");
    // Burden and Faires, Numerical Analysis, tables 7.3 and 7.4.
    assert!(table.contains("$5.25$ & $3.8125$ & $-5.046875$ & $6.3125$ & $3.519531$ & $-6.650146$"), "{table}");
    assert!(window.settle().shows("G = [−1/4 −15/16 0; 15/64 161/256 5/16; 75/1024 805/4096 −39/256]"));
    assert!(window.click("By hand").shows("x₁ = (−1/4)·1 + (5/4)·(48 − 6·1)/8 = 101/16 = 6.3125"));
}

#[test]
fn text_that_is_no_system_is_explained_and_changes_nothing() {
    let mut window = Window::showing(matrix("[[2, 1], [1, 2]]", ""));
    let before = window.settle().experiment().clone();
    assert!(window.type_into("System as text", "x 2; 3 4").shows("“x” is not a number"));
    assert_eq!(*window.experiment(), before);
}

#[test]
fn a_bvp_with_a_step_gives_its_table() {
    let mut window = Window::hot_edge();
    window
        .choose("New tab", "Blank 1D problem")
        .type_into("Source f", "-6x")
        .type_into("Right value", "1")
        .type_into("Exact u", "x^3");
    let table = window.copied_by("Copy CSV", 0);
    assert!(
        table.starts_with("x,u,exact,error\n0,0,0,0\n0.1,")
            && table.ends_with("\n1,1,1,0\n")
            && table.lines().count() == 12
    );
    assert_eq!(window.type_into("Every", "0.25").copied_by("Copy CSV", 0).lines().count(), 6);
}

#[test]
fn a_click_on_the_picture_reads_the_solution_there() {
    let mut window = Window::hot_edge();
    window.drag_on("Iterate plot 1", [0.5, 0.5], [0.5, 0.5]);
    assert!(window.experiment().probes == ["u(0.5, 0.5)".into()] && window.shows("0.25") && window.k() == 0);
}

#[test]
fn any_view_goes_in_any_pane_and_the_panes_are_saved() {
    let mut window = Window::hot_edge();
    let four = window.panes();
    assert_eq!(window.click("2").panes(), four[..2]);
    assert_eq!(window.choose("Views for pane 1", "Grid study").click("1").panes(), [View::GridStudy]);
    window.keys(Modifiers::COMMAND, Key::S).type_into("Path", "one");
    assert_eq!(Experiment::open(&window.1.path().join("one.relaxlab.toml")).unwrap().view.panes, [View::GridStudy]);
    assert_eq!(window.click("4").panes()[1..], four[1..]);
}

#[test]
fn an_export_keeps_the_zoom() {
    let mut window = Window::showing(experiment("kind = 'bvp'\nn = 9\nsource = 1\n[view]\npanes = ['answer']"));
    let export = |window: &mut Window, format: &str, file: &str| {
        window.click("Export Solution").click(format).click("Save the figure…").type_into("Path", file);
        std::fs::read(window.1.path().join(file)).unwrap()
    };
    let has_tick = |svg: Vec<u8>, tick: &str| String::from_utf8(svg).unwrap().contains(&format!(">{tick}<"));
    assert!(has_tick(export(window.settle(), "SVG", "whole.svg"), "1.0"));
    window.0.hover_at(window.place("Solution plot 1", [0.5, 0.1]));
    window.0.event(Event::Zoom(4.0));
    let zoomed = export(window.settle(), "SVG", "part.svg");
    assert!(has_tick(zoomed.clone(), "0.50") && !has_tick(zoomed.clone(), "1.0") && !has_tick(zoomed, "1.00"));
    assert!(export(&mut window, "PDF", "part.pdf").starts_with(b"%PDF"));
}

#[test]
fn a_users_splitting_gets_a_slider_and_a_best_value() {
    let mut window = Window::showing(plate(7, "source = 1"));
    window.settle().click("+ Add").click("Your own splitting").settle();
    let young = 2.0 / (1.0 + (std::f64::consts::PI / 8.0).sin());
    window.click("Use 1.447");
    assert!((window.experiment().parameters["w"].value - young).abs() < 2e-3);
    assert!(window.type_into("M", "(D + g*L)/w").shows("unknown name `g`"));
    assert_eq!(window.click("Add a slider for g").run(1).unwrap().plan().spec.bindings.len(), 1);
}

#[test]
fn a_message_moves_no_control() {
    let mut window = Window::hot_edge();
    let places = |window: &Window| ["Bottom value", "ω value"].map(|label| window.place(label, [0.0, 0.0]));
    let before = places(&window);
    assert!(window.type_into("ω value", "2.5").shows("diverged") && places(&window) == before);
    assert!(window.type_into("Source f", "sine(x)").shows("column 1") && places(&window) == before);
}

#[test]
fn a_brush_starts_at_the_problems_own_scale() {
    let mut window =
        Window::showing(plate(31, "diffusion = 52\ntop = { dirichlet = 100 }\n[[solver]]\nmethod = 'multigrid'"));
    let middle = |window: &mut Window| window.run(0).unwrap().last().x()[31 * 31 / 2];
    let before = middle(window.settle());
    window.click("Regions and brush").0.run_steps(20);
    window.click("Heat source").drag_on("Iterate plot 1", [0.3, 0.5], [0.7, 0.5]);
    assert!((10.0..100.0).contains(&(middle(&mut window) - before)), "{}", middle(&mut window));
}
