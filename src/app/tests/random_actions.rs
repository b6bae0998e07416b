//! A seeded user who does anything at all. `RELAXLAB_ACTIONS` and `RELAXLAB_SEED` make it a longer or another one.

use super::*;
use crate::app::frame::dialogs;
use crate::linalg::vector::random;
use eframe::egui::{Pos2, Role, pos2};

const TYPED: [&str; 29] = [
    "u_t = u_xx + u^2",
    "-u_xx = lam*u",
    "sin(9t)",
    "u'' + k*exp(u) = 0",
    "u' = v",
    "u(0) = 1",
    "u'(1) = u(1)^2",
    "laplace(u) = u*u_x",
    "u_n = -u^4",
    "0",
    "1",
    "3",
    "7",
    "-1",
    "1.5",
    "1e-12",
    "x*y",
    "exp(u)",
    "1/(x - 0.5)",
    "sin(",
    "",
    "k",
    "x > 0.4",
    "u(0.5)",
    "max(u_x)",
    "flow(left)",
    "D + k*L",
    "1 2 3",
    "2 1 3; 1 2 3",
];
const PASTED: [&str; 5] = ["[2 -1; -1 2]", "1\t2\t3\n4\t5\t6\n7\t8\t9", "1,2", "nonsense", "1,5,2\n2,1,4"];
const KEYS: [Key; 9] = [
    Key::Space,
    Key::ArrowLeft,
    Key::ArrowRight,
    Key::ArrowDown,
    Key::Home,
    Key::End,
    Key::Tab,
    Key::Escape,
    Key::Enter,
];

struct Dice(std::vec::IntoIter<f64>);

impl Dice {
    fn share(&mut self) -> f32 {
        self.0.next().unwrap().abs() as f32 * 0.999
    }

    fn below(&mut self, count: usize) -> usize {
        (self.share() * count as f32) as usize
    }
}

fn somewhere_on(window: &Window, dice: &mut Dice, wanted: impl Fn(Role, &str) -> bool) -> [Pos2; 2] {
    let is_wanted = |node: &egui_kittest::Node| {
        wanted(node.accesskit_node().role(), &node.accesskit_node().label().unwrap_or_default())
    };
    let places: Vec<_> = window.0.root().children_recursive().filter(is_wanted).map(|node| node.rect()).collect();
    let place = places
        .get(dice.below(places.len()))
        .copied()
        .unwrap_or(egui::Rect::from_min_max(Pos2::ZERO, pos2(1000.0, 700.0)));
    [(); 2].map(|()| place.lerp_inside([dice.share(), dice.share()]))
}

fn act(window: &mut Window, dice: &mut Dice) {
    let is_harmless = |label: &str| !["Quit", "Write", "Replace that file"].iter().any(|word| label.starts_with(word));
    let mut command = None;
    match dice.below(20) {
        0..=6 => {
            let [at, _] = somewhere_on(window, dice, |role, label| {
                matches!(role, Role::Button | Role::ComboBox | Role::CheckBox | Role::RadioButton) && is_harmless(label)
            });
            window.drag(at, at);
        }
        7..=10 => {
            let [from, to] = somewhere_on(window, dice, |role, label| role == Role::Slider || label.contains(" plot "));
            window.drag(from, to);
        }
        11..=13 => {
            let [at, _] = somewhere_on(window, dice, |role, _| {
                matches!(role, Role::TextInput | Role::MultilineTextInput | Role::SpinButton)
            });
            window.drag(at, at);
            window.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
            window.0.event(Event::Text(TYPED[dice.below(TYPED.len())].into()));
            window.0.key_press(Key::Enter);
        }
        14 => window.0.key_press(KEYS[dice.below(KEYS.len())]),
        15 => window
            .0
            .key_press_modifiers(Modifiers::COMMAND, [Key::Z, Key::Z, Key::Y, Key::T, Key::W, Key::Tab][dice.below(6)]),
        16 => window.0.event(Event::Paste(PASTED[dice.below(PASTED.len())].into())),
        17 => command = Some(Command::Show(View::ALL[dice.below(View::ALL.len())])),
        18 if dice.below(4) == 0 => {
            command = Some([Command::Lessons, Command::NewTyped(requests::ProblemKind::Bvp)][dice.below(2)].clone())
        }
        18 => {
            let shelf = [lessons::ALL, lessons::CLASSICS][dice.below(2)];
            command = Some(Command::Open(shelf[dice.below(shelf.len())].name.into()))
        }
        _ => {
            window.0.hover_at(somewhere_on(window, dice, |_, label| label.contains(" plot "))[0]);
            window.0.event(Event::Zoom(0.2 + 5.0 * dice.share()));
        }
    }
    window.0.state_mut().desk.commands.extend(command);
}

fn check_the_march_is_fresh(window: &mut Window) -> usize {
    let experiment = window.experiment().clone();
    let shown = window.0.state_mut().live.of(&experiment).selected_march().current().cloned();
    let Some(shown) = shown.filter(|march| march.outcome.is_some() && march.seconds < 0.1 && experiment.time.is_some())
    else {
        return 0;
    };
    let fresh = experiment
        .march(&experiment.staged(), &experiment.solver(experiment.selected()), &Default::default())
        .unwrap()
        .unwrap();
    assert_eq!(format!("{:?}", shown.last().x), format!("{:?}", fresh.last().x), "{experiment:?}");
    1
}

/// Whatever is shown as current must be what a fresh run gives.
fn check_nothing_is_stale(window: &mut Window) -> usize {
    let experiment = window.experiment().clone();
    if experiment.inquiry() != crate::experiment::Inquiry::Steady {
        return check_the_march_is_fresh(window);
    }
    let finished = (0..experiment.solvers.len())
        .filter_map(|solver| Some((solver, window.run(solver).filter(|run| run.outcome.is_some())?)));
    let cheap = finished.filter(|(_, run)| run.stage.analyst.size() <= 300 && run.iterations() <= 3000);
    cheap
        .inspect(|(solver, run)| {
            assert_eq!(
                format!("{:?}", run.residuals),
                format!("{:?}", experiment.solved(*solver).residuals),
                "{experiment:?}"
            )
        })
        .count()
}

#[test]
fn random_actions_cause_no_panic_and_show_nothing_stale() {
    let setting = |name: &str, usual: usize| std::env::var(name).map_or(usual, |value| value.parse().unwrap());
    let actions = setting("RELAXLAB_ACTIONS", 500);
    let mut dice = Dice(random(12 * actions, setting("RELAXLAB_SEED", 1) as u64).into_iter());
    let mut checked = 0;
    let mut window = Window::new([1280.0, 800.0], None);
    for _ in 0..actions {
        act(&mut window, &mut dice);
        window.0.step();
        // Huge grids would only make this slow, and a path dialog would hold up the walk.
        let problem = &mut window.experiment().problem;
        *problem = problem.regridded(|n| if n > 40 { n % 13 + 1 } else { n }).unwrap_or_else(|| problem.clone());
        let app = window.0.state_mut();
        match app.dialog.take() {
            Some(Dialog::Unsaved(dialogs::Next::CloseTab)) => app.discard_front(),
            other => {
                app.dialog = other
                    .filter(|dialog| !matches!(dialog, Dialog::Path { .. } | Dialog::Unsaved(_)) && dice.below(2) == 0)
            }
        }
        window.0.step();
        assert!(!window.shows("internal error"), "{:?}", window.experiment());
        checked += check_nothing_is_stale(&mut window);
    }
    assert!(checked > actions / 4, "only {checked} results were compared");
}
