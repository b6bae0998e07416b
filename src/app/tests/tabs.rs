use super::*;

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
        .map(|name| Experiment::open(&window.1.path().join(name).with_extension("toml")).unwrap().problem);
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
