//! The frame of the window: the picker, the status line, help, and controls that stay in view.

use super::*;
use crate::experiment::lessons::{ALL, CLASSICS};

impl Window {
    fn typing() -> Self {
        let mut window = Self::hot_edge();
        window.choose("New tab", "Type an equation");
        window
    }

    fn write(&mut self, text: &str) -> &mut Self {
        self.0.event(Event::Text(text.into()));
        self.settle()
    }

    fn rect_of(&self, label: &str) -> egui::Rect {
        self.0.get_all_by_label(label).last().unwrap().rect()
    }
}

#[test]
fn the_wide_editor_completes_a_name() {
    let mut window = Window::typing();
    window.click("Edit Equation 1 in a wide editor").keys(Modifiers::COMMAND, Key::A).write("y'' = sq");
    window.keys(Modifiers::NONE, Key::Tab).write("x)").keys(Modifiers::NONE, Key::Enter);
    assert_eq!(window.experiment().problem.typed_keys().equations[0].0, "y'' = sqrt(x)");
    assert!(!window.shows("Wide editor") && window.shows("Tab 2: y'' = sqrt(x)"));
}

#[test]
fn a_fault_is_explained_beside_its_field() {
    let mut window = Window::hot_edge();
    window.type_into("Top value", "q");
    let [field, fix] = ["Top value", "Add q as a parameter"].map(|label| window.rect_of(label));
    assert!(fix.min.x > field.max.x && (0.0..90.0).contains(&(fix.min.y - field.min.y)), "{field:?} {fix:?}");
}

#[test]
fn the_step_follows_the_interval_until_the_user_sets_it() {
    let mut window = Window::typing();
    let step = |window: &mut Window| window.experiment().problem.domain().unwrap().h.unwrap();
    assert_eq!(step(window.type_into("Condition 2", "y(0.002) = 0")), 1e-4);
    assert_eq!(step(window.type_into("h", "0.0005").type_into("Condition 2", "y(1) = 0")), 5e-4);
    let mut window = Window::hot_edge();
    assert_eq!(window.click("In time").type_into("Until", "500").experiment().time.as_ref().unwrap().step, Some(5.0));
}

#[test]
fn a_typed_tab_goes_on_typing_on_a_plate_with_its_own_words() {
    let mut window = Window::typing();
    window.click("Plate").write("laplace(c) = c").choose("Left condition", "No flux");
    assert_eq!(window.experiment().problem.typed_keys().equations[0].0, "laplace(c) = c");
    assert_eq!(window.experiment().problem.body().unwrap().left, crate::schema::Side::Insulated);
}

#[test]
fn a_steady_answer_has_a_status_line_that_can_replay_the_steps() {
    let mut window = Window::showing(plate(15, "source = 1\n[[solver]]\nmethod = 'sor'\n[view]\npanes = ['answer']"));
    assert!(window.settle().shows("Solved.") && !window.shows("Step forward"));
    assert!(window.click("▶ Replay the steps").shows("Step forward") && window.shows("Iterate plot 1"));
}

#[test]
fn a_maximum_says_where_it_lies_and_a_constant_is_shown() {
    // u = x(1 − x²)/6 peaks at 1/√3.
    let mut window = Window::showing(experiment("kind = 'bvp'\nn = 49\nsource = 'x'"));
    assert!(window.settle().choose("Kinds of reading", "Maximum").shows("at x = 0.577"));
    let keys =
        "equation = \"u'' = c\"\nconditions = ['u(0) = 0', \"u'(0) = 0\", 'u(1) = 3.625']\nconstants = { c = 1 }";
    assert!(Window::showing(experiment(&format!("kind = 'bvp'\nn = 9\n{keys}"))).settle().shows("7.25"));
}

#[test]
fn the_search_finds_a_view_and_a_section_of_the_manual() {
    let mut window = Window::hot_edge();
    window.keys(Modifiers::COMMAND, Key::K).write("gershgorin").keys(Modifiers::NONE, Key::Enter);
    assert!(window.experiment().view.names(View::Gershgorin));
    window.keys(Modifiers::COMMAND, Key::K).write("streamlines density").keys(Modifiers::NONE, Key::Enter);
    assert!(window.shows("They are spaced evenly"));
}

#[test]
fn every_example_on_the_syntax_card_can_be_read() {
    use crate::formula::{Setting, Written};
    let rows =
        include_str!("../../../docs/syntax.md").lines().filter_map(|line| line.strip_suffix("` |")?.split_once('`'));
    let read = |text: &str| Written::read(&text.into(), &typeset::usual_notation(), Setting::Condition);
    assert_eq!(rows.filter(|(_, text)| read(text).is_ok()).count(), 13);
}

#[test]
fn a_formula_to_show_is_work_that_undo_takes_back() {
    let mut window = Window::showing(plate(7, "source = 1\n[view]\npanes = ['answer']"));
    window.settle().choose("What to show", "abs(grad(u))");
    assert!(window.0.state().tabs.front.document.is_unsaved());
    assert_eq!(window.keys(Modifiers::COMMAND, Key::Z).experiment().view.field, None);
}

#[test]
fn a_file_address_is_decoded() {
    assert_eq!(dialogs::typed_path("file:///data/my%20plate%C3%A9.toml"), Path::new("/data/my plateé.toml"));
    assert_eq!(dialogs::typed_path("100%20.toml"), Path::new("100%20.toml"));
}

#[test]
fn every_lesson_has_a_large_first_pane_on_a_small_screen_with_larger_text() {
    const ZOOM: f32 = 1.3;
    let mut window = Window::new([1024.0 / ZOOM, 700.0 / ZOOM], None);
    for lesson in ALL.iter().chain(CLASSICS) {
        let mut shown = lesson.experiment();
        shown.view.k.get_or_insert(0);
        // Only the room counts here, so a view that is quick to make stands in for each.
        let count = panes::on_show(&shown.view).len();
        shown.view.panes = [View::Iterate, View::Inspector, View::Matrix, View::Values][..count].into();
        (shown.problem, shown.time, shown.eigen) = (plate(3, "").problem, None, None);
        (shown.solvers, shown.start) = (vec![Default::default()], Default::default());
        window.0.state_mut().replace(Document::new(shown, None));
        let height = window.settle().0.state().tabs.front.panes.seen(View::Iterate).unwrap().size[1];
        assert!(ZOOM * height >= 300.0, "{}: {height}", lesson.name);
    }
}
