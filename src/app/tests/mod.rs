mod answers;
mod calm;
mod in_time;
mod random_actions;
mod shapes;
mod tabs;
mod typed;

use super::documents::files;
use super::documents::settings::{Appearance, Settings};
use super::harness::Window;
use super::*;
use crate::experiment::View;
use crate::experiment::samples::{experiment, matrix, plate};
use crate::schema::Problem;
use crate::solver::{Omega, Status};
use eframe::egui::{Event, Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use std::path::Path;

impl Window {
    fn hot_edge() -> Self {
        let mut window = Self::showing(lessons::PRESETS[0].experiment());
        window.settle();
        window
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(&text.replace('~', "\u{a0}")).next().is_some()
    }

    fn keys(&mut self, modifiers: Modifiers, key: Key) -> &mut Self {
        self.0.key_press_modifiers(modifiers, key);
        self.settle()
    }

    fn type_into(&mut self, label: &str, text: &str) -> &mut Self {
        let is_a_field =
            |node: &egui_kittest::Node| node.value().is_some() && node.accesskit_node().role() != egui::Role::Label;
        self.0.get_all_by_label(label).find(is_a_field).unwrap().focus();
        self.keys(Modifiers::COMMAND, Key::A);
        text.chars().for_each(|letter| self.0.event(Event::Text(letter.into())));
        self.keys(Modifiers::NONE, Key::Enter)
    }

    fn choose(&mut self, list: &str, option: &str) -> &mut Self {
        self.click(list).click(option)
    }

    /// What a click on this button puts on the clipboard.
    fn copied_by(&mut self, label: &str, nth: usize) -> String {
        self.0.get_all_by_label(label).nth(nth).unwrap().click_accesskit();
        self.0.step();
        let mut commands = self.0.output().platform_output.commands.iter();
        commands
            .find_map(
                |command| if let egui::OutputCommand::CopyText(text) = command { Some(text.clone()) } else { None },
            )
            .unwrap()
    }

    fn open(&mut self, path: &Path) -> &mut Self {
        self.keys(Modifiers::COMMAND, Key::O).type_into("Path", &path.to_string_lossy())
    }

    fn drag_on(&mut self, label: &str, from: [f32; 2], to: [f32; 2]) -> &mut Self {
        self.drag(self.place(label, from), self.place(label, to));
        self.settle()
    }

    fn k(&self) -> usize {
        self.0.state().desk.timeline.shown_k()
    }
}

#[test]
fn it_opens_playing_on_a_solved_example_and_then_rests() {
    let mut window = Window::new([1440.0, 900.0], None);
    assert!(window.shows("Pause"));
    window.settle();
    ["ρ = 0.9421", "converged~in~182", "Condition number 414"]
        .iter()
        .for_each(|text| assert!(window.shows(text), "{text}"));
    window.0.remove_cursor();
    assert!((0..1000).any(|_| !window.settle().shows("Pause")));
    assert_eq!(window.k(), 182);
    window.0.run_steps(30);
    assert!(!window.0.ctx.has_requested_repaint(), "{:?}", window.0.ctx.repaint_causes());
}

#[test]
fn dragging_omega_reruns_keeps_the_playhead_and_is_one_step_of_undo() {
    let mut window = Window::hot_edge();
    window.keys(Modifiers::SHIFT, Key::ArrowRight).keys(Modifiers::NONE, Key::ArrowLeft).drag_on(
        "Best ω plot 1",
        [0.3, 0.5],
        [0.8, 0.5],
    );
    let run = window.run(2).unwrap();
    assert!((run.omega().unwrap() - 1.83).abs() < 0.005 && run.iterations() < 100 && window.k() == 9);
    assert!(window.shows(&format!("ρ = {}", crate::support::readable::radius(run.omega().unwrap() - 1.0))));
    assert_eq!(window.keys(Modifiers::COMMAND, Key::Z).experiment().solvers[2].omega, Some(Omega::Value(1.7)));
    assert!(!window.0.state().tabs.front.document.can_undo());
    assert_eq!(window.keys(Modifiers::COMMAND, Key::Y).run(2).unwrap().omega(), run.omega());
}

#[test]
fn steering_changes_omega_from_the_playhead_on() {
    let mut window = Window::hot_edge();
    let before = window.run(2).unwrap();
    window.click("Steer").keys(Modifiers::SHIFT, Key::ArrowRight).drag_on("ω", [0.8, 0.5], [0.88, 0.5]);
    let after = window.run(2).unwrap();
    assert_eq!(window.experiment().solvers[2].steer.iter().map(|steer| steer.at).collect::<Vec<_>>(), [10]);
    assert!(before.residuals[..=10] == after.residuals[..=10] && before.residuals[11] != after.residuals[11]);
}

#[test]
fn a_broken_formula_is_explained_and_the_last_result_is_out_of_date() {
    let mut window = Window::hot_edge();
    assert!(
        window.type_into("Source f", "sine(x)").shows("column 1")
            && window.shows("Out of date")
            && window.run(0).is_none()
    );
    assert!(!window.type_into("Source f", "sin(x)").shows("Out of date") && window.run(0).is_some());
    assert!(window.type_into("nx", "9000000").shows("limit"));
}

#[test]
fn a_matrix_file_opens_and_a_broken_one_leaves_the_work_alone() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).map(|()| folder.path().join(name)).unwrap()
    };
    let mut window = Window::hot_edge();
    window.click("Set ω to 1.821");
    let work = window.experiment().clone();
    assert!(
        window.open(&file("bad.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1\n")).shows("line 3")
    );
    let good = file("good.csv", "0,2\n3,1\n");
    assert_eq!(*window.click("Close").experiment(), work);
    assert_eq!(window.open(&good).run(3).unwrap().status(), Some(Status::Converged));
    assert!(window.experiment().selected() == 3 && window.click("Solver 1: Gauss–Seidel").shows("zero in row 1"));
    assert_eq!(window.click("Reorder the equations").run(0).unwrap().status(), Some(Status::Converged));
    window.open(&file("two.csv", "1,5,2\n2,1,4\n")).click("The last column is b, 2 × 2.");
    assert_eq!(*window.run(0).unwrap().plan().eq.b, [2.0, 4.0]);
    assert_eq!(*window.click("Tab 1: Hot edge").experiment(), work);
}

#[test]
fn a_moved_matrix_can_be_located_and_a_saved_experiment_reopens() {
    let folder = tempfile::tempdir().unwrap();
    let [saved, moved] = ["e.toml", "moved.csv"].map(|name| folder.path().join(name));
    std::fs::write(&moved, "2,1\n1,2\n").unwrap();
    let mut window = Window::showing(Experiment::of_matrix_file(&folder.path().join("gone.csv")));
    window.settle().click("Locate it…").type_into("Path", &moved.to_string_lossy());
    assert!(window.run(0).is_some() && window.0.state().tabs.front.document.is_unsaved());
    window.keys(Modifiers::COMMAND, Key::S).type_into("Path", &saved.to_string_lossy());
    assert!(!window.0.state().tabs.front.document.is_unsaved());
    assert_eq!(Experiment::open(&saved).unwrap().solved(0).last().x(), window.run(0).unwrap().last().x());
}

#[test]
fn a_side_keeps_the_focus_when_its_formula_outgrows_the_row() {
    let mut window = Window::hot_edge();
    let Problem::Plate(plate) = &window.type_into("Top value", "sin(pi*x) + x*(1 - x)").experiment().problem else {
        panic!("not a plate")
    };
    assert_eq!(plate.top, crate::schema::Side::Dirichlet("sin(pi*x) + x*(1 - x)".into()));
}

#[test]
fn pasted_cells_become_a_self_contained_system_that_can_be_edited() {
    let mut window = Window::hot_edge();
    for text in ["4\t1\r\n1\t3\r\n", "[5; 4]"] {
        window.0.event(Event::Paste(text.into()));
        window.settle();
    }
    window.type_into("A 1, 2", "1/2");
    assert_eq!(window.experiment().problem, matrix("[[4, 0.5], [1, 3]]", "rhs = [5, 4]").problem);
}

#[test]
fn a_stroke_of_the_brush_is_one_step_and_the_solution_follows() {
    let mut window = Window::showing(plate(31, "[[solver]]\nmethod = 'multigrid'"));
    window.settle().click("Regions and brush").0.run_steps(20);
    window.click("Heat source").drag_on("Iterate plot 1", [0.2, 0.75], [0.4, 0.75]);
    let Problem::Plate(painted) = window.experiment().problem.clone() else { panic!("still a plate") };
    assert!(painted.stroke.len() == 1 && (painted.stroke[0].points[0][1] - 0.25).abs() < 0.01);
    assert!(
        window.run(0).unwrap().last().x().iter().all(|&u| u > 0.0) && window.k() == window.run(0).unwrap().iterations()
    );
    assert_eq!(window.keys(Modifiers::COMMAND, Key::Z).experiment().problem, plate(31, "").problem);
}

#[test]
fn every_method_can_be_picked_and_every_view_shown() {
    let mut window = Window::showing(plate(7, "source = 1\n[[solver]]\nmethod = 'sor'"));
    for &view in View::ALL.iter().filter(|&&view| view != View::CostStudy) {
        window.0.state_mut().desk.commands.push(Command::Show(view));
        assert!(window.settle().shows(&format!("Enlarge {}", view.info().title)) && !window.shows("internal error"));
    }
    for method in crate::solver::METHODS {
        window.click("+ Add").click(method.title).settle();
        assert!(window.experiment().solvers[1].method == *method && window.run(1).is_some());
        let label = window.experiment().solvers[1].label();
        window.click(&format!("Remove {label}"));
    }
}

#[test]
fn the_stored_settings_of_version_1_open_whole() {
    let stored = include_str!("../../../tests/samples/settings-v1.toml");
    assert_eq!(
        toml::Table::try_from(toml::from_str::<Settings>(stored).unwrap()).unwrap(),
        stored.parse::<toml::Table>().unwrap()
    );
}

#[test]
fn the_keyboard_reaches_and_moves_the_omega_slider() {
    let mut window = Window::hot_edge();
    let has_focus = |window: &Window| window.0.get_by_role_and_label(egui::Role::Slider, "ω").is_focused();
    let tabs = (0..80).take_while(|_| !has_focus(window.keys(Modifiers::NONE, Key::Tab))).count();
    window.keys(Modifiers::NONE, Key::ArrowRight);
    assert!(tabs < 80 && window.run(2).unwrap().omega().unwrap() > 1.7 && window.k() == 0);
}

#[test]
fn a_far_off_answer_is_flagged_and_one_click_cures_it() {
    let keys = "bottom = { neumann = 0 }\ntop = { neumann = 0 }\nright = { dirichlet = 20 }\nexact = '100 - 80x'\n\
                left = { robin = { a = 1e12, b = 1, g = 1e14 } }";
    for method in ["gauss-seidel", "cg", "gmres"] {
        let mut window = Window::showing(plate(15, &format!("{keys}\n[[solver]]\nmethod = '{method}'")));
        assert!(window.settle().shows("far~off") && window.shows("Some rows are"), "{method}");
        let run = window.click("Weigh all rows alike").run(0).unwrap();
        assert!(run.stage.system().max_error(&run.last().x()).unwrap() < 1e-3 && !window.shows("Warning"), "{method}");
    }
}

#[test]
fn an_export_asks_before_it_replaces_a_companion() {
    let mut window = Window::hot_edge();
    let companion = window.1.path().join("a_b.mtx");
    std::fs::write(&companion, "mine").unwrap();
    let export = requests::Export { content: None, extensions: &["mtx"] };
    window.0.state_mut().desk.commands.push(Command::Pick(requests::Pick::Export(export)));
    assert!(window.settle().type_into("Path", "a").shows("already there"));
    assert!(std::fs::read_to_string(&companion).unwrap() == "mine" && !window.1.path().join("a.mtx").exists());
    window.click("Replace that file");
    assert!(std::fs::read_to_string(&companion).unwrap().starts_with("%%MatrixMarket"));
}

#[test]
fn a_file_dialog_starts_in_a_folder_that_is_there_and_suggests_a_name_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    let mut settings = Settings::default();
    settings.recent = vec![folder.path().join("gone/a.toml"), folder.path().join("b.toml")];
    assert_eq!(settings.last_folder(), Some(folder.path()));
    assert_eq!(
        ["m", "py"].map(|kind| files::suggested_name("2 × 2, Hot edge", kind)),
        ["solve_2_2_hot_edge.m", "2-2-hot-edge.py"]
    );
}

#[test]
fn the_first_run_points_to_the_gallery_which_opens_a_lesson() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::new([1024.0, 700.0], Some(folder.path()));
    assert!(window.settle().shows("New here?"));
    let lesson = lessons::find("reordering").unwrap();
    assert!(window.click("Lessons").shows("Classic problems"));
    assert_eq!(window.click(lesson.title()).experiment().problem, lesson.experiment().problem);
    assert!(!Window::new([1024.0, 700.0], Some(folder.path())).settle().shows("New here?"));
}
