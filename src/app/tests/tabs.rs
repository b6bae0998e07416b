use super::*;
use eframe::egui;

impl Window {
    fn tab_names(&self) -> Vec<String> {
        self.0.state().tabs.documents().map(Document::name).collect()
    }

    /// As `kill -9` leaves it, once the copies have been written.
    fn crash(mut self) {
        self.0.state_mut().tabs.all_mut().for_each(|tab| tab.autosave.finish(Some(&tab.document)));
    }
}

#[test]
fn another_kind_opens_a_tab_that_shares_nothing() {
    let mut window = Window::hot_edge();
    window.type_into("Top value", "7").experiment().stop.max_iterations = 12;
    let plate = window.settle().experiment().clone();
    let line = window.click("1D").experiment().clone();
    assert!(line == lessons::PRESETS[1].experiment() && line.solvers[0].method.name == "thomas");
    assert_eq!(*window.keys(Modifiers::COMMAND, Key::Z).experiment(), line, "undo is the tab's own");
    assert_eq!(*window.click("Tab 1: Hot edge").experiment(), plate);
    assert_eq!(window.click("1D").tab_names(), ["Hot edge", "Boundary layer"]);
}

#[test]
fn quitting_asks_about_unsaved_work_in_every_tab() {
    let mut window = Window::hot_edge();
    window.type_into("Top value", "7").click("1D").type_into("Source f", "3");
    window.keys(Modifiers::COMMAND, Key::S).type_into("Path", "line");
    assert!(window.keys(Modifiers::COMMAND, Key::Q).shows("“Hot edge” has changes"));
    window.click("Save first").type_into("Path", "plate");
    let kinds = ["line", "plate"]
        .map(|name| Experiment::open(&window.1.path().join(name).with_extension("relaxlab.toml")).unwrap().problem);
    assert!(matches!(kinds, [Problem::Bvp(_), Problem::Plate(_)]) && window.0.state().tabs.first_unsaved().is_none());
}

#[test]
fn a_lesson_closes_without_a_question_and_can_be_brought_back() {
    let mut window = Window::hot_edge();
    window.0.state_mut().desk.commands.push(Command::Open("young".into()));
    let played = window.settle().type_into("ω value", "1.5").experiment().clone();
    assert_eq!(window.click("Next lesson").tab_names().len(), 2);
    assert_eq!(window.keys(Modifiers::COMMAND, Key::W).tab_names(), ["Hot edge"]);
    let shifted = Modifiers::COMMAND | Modifiers::SHIFT;
    assert_eq!(*window.keys(shifted, Key::T).keys(shifted, Key::T).experiment(), played);
}

#[test]
fn every_blank_problem_opens_and_solves() {
    let mut window = Window::hot_edge();
    for name in ["Blank 1D problem", "Blank plate", "Blank matrix"] {
        let run = window.choose("New tab", name).run(0).unwrap();
        assert!(run.status() == Some(Status::Converged) && run.last().x().iter().all(|&x| x == 0.0), "{name}");
    }
    assert!(window.tab_names().len() == 4 && window.0.state().tabs.first_unsaved().is_none());
}

#[test]
fn every_tab_with_unsaved_work_comes_back_after_a_crash() {
    let folder = tempfile::tempdir().unwrap();
    let launch = || Window::new([1024.0, 700.0], Some(folder.path()));
    let problems = |window: &Window| -> Vec<Problem> {
        window.0.state().tabs.documents().map(|document| document.experiment.problem.clone()).collect()
    };
    let mut first = launch();
    first.settle().type_into("Top value", "7").click("1D").type_into("Source f", "3").click("View").click("Dark");
    let work = problems(&first);
    assert!(!work.contains(&launch().experiment().problem), "a running window's work is not taken");
    first.crash();
    let second = launch();
    assert!(problems(&second) == work && second.0.state().tabs.documents().all(Document::is_unsaved));
    assert_eq!(second.0.state().desk.settings.appearance, Appearance::Dark);
}

#[test]
fn a_recovery_copy_of_the_first_release_opens_whole() {
    let stored = include_str!("../../../tests/samples/recovery-v1.toml");
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("recovery")).unwrap();
    std::fs::write(folder.path().join("recovery/1-1.toml"), stored).unwrap();
    let window = Window::new([1024.0, 700.0], Some(folder.path()));
    let document = &window.0.state().tabs.front.document;
    assert_eq!(document.path.as_deref(), Some(Path::new("/plates/wall.toml")));
    assert_eq!(
        document.experiment.to_toml(None).unwrap().parse::<toml::Table>(),
        stored.replace("version = 1", "version = 2").parse()
    );
    assert_eq!(
        panes::on_show(&document.experiment.view),
        [View::Error, View::Convergence, View::Eigenvalues, View::Balance]
    );
}

#[test]
fn a_tab_that_was_computing_at_a_crash_comes_back_paused_until_it_is_resumed() {
    let folder = tempfile::tempdir().unwrap();
    let launch = || Window::new([1024.0, 700.0], Some(folder.path()));
    let mut first = launch();
    first.settle().type_into("Top value", "7").0.state_mut().tabs.front.autosave.mark_busy(true);
    first.crash();
    let mut second = launch();
    assert!(second.settle().shows("This tab is paused") && second.run(0).is_none());
    second.crash();
    let mut third = launch();
    assert!(third.settle().click("Compute it as it is").run(0).is_some());
    third.settle();
    third.crash();
    assert!(!launch().settle().shows("This tab is paused"));
}

#[test]
fn a_damaged_recovery_copy_is_reported_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    let recovery = folder.path().join("recovery");
    std::fs::create_dir(&recovery).unwrap();
    std::fs::write(recovery.join("1-1.toml"), "version = 2\n[problem]\nkind = 'pla").unwrap();
    let launch = || Window::new([1024.0, 700.0], Some(folder.path()));
    assert!(launch().settle().shows("could not be restored") && recovery.join("1-1.damaged").is_file());
    assert!(!launch().settle().shows("could not be restored"));
}

#[test]
fn saving_asks_before_it_overwrites_what_another_program_wrote() {
    let mut window = Window::hot_edge();
    window.keys(Modifiers::COMMAND, Key::S).type_into("Path", "plate");
    let path = window.1.path().join("plate.relaxlab.toml");
    assert!(!window.type_into("Top value", "6").keys(Modifiers::COMMAND, Key::S).shows("Another program"));
    std::fs::write(&path, "theirs").unwrap();
    window.type_into("Top value", "7").keys(Modifiers::COMMAND, Key::S).click("Cancel");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "theirs");
    window.keys(Modifiers::COMMAND, Key::S).click("Overwrite it");
    assert_eq!(Experiment::open(&path).unwrap().problem, window.experiment().problem);
}

/// A minimised window gets no frames, only calls of `logic`.
#[test]
fn closing_a_minimised_window_asks_about_unsaved_work() {
    let mut window = Window::hot_edge();
    window.type_into("Top value", "7");
    let mut input = egui::RawInput::default();
    input.viewports.entry(egui::ViewportId::ROOT).or_default().events.push(egui::ViewportEvent::Close);
    let ctx = window.0.ctx.clone();
    let app = window.0.state_mut();
    let output = ctx.run_logic(&input, |ctx| eframe::App::logic(app, ctx, &mut eframe::Frame::_new_kittest()));
    assert!(output.viewport_commands[&egui::ViewportId::ROOT].contains(&egui::ViewportCommand::CancelClose));
    assert!(window.settle().shows("has changes that are not saved"));
}

#[test]
fn a_size_field_says_why_it_does_not_take_what_was_typed() {
    let mut window = Window::hot_edge();
    assert!(window.type_into("nx", "many").shows("“many” is no number"));
    assert!(window.type_into("ny", "0").shows("It must lie between 1 and"));
}
