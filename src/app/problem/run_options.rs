//! Parameters, the right-hand side, the initial guess and the stop rule.

use super::Form;
use crate::app::Command;
use crate::app::requests::Pick;
use crate::app::theme::Palette;
use crate::app::widgets::{self, ANY, About, Icon, Track};
use crate::experiment::Experiment;
use crate::experiment::live::Results;
use crate::formula::parameter_name_fault;
use crate::problem::{Guess, Parameter, Parameters, Place, Problem, Rhs};
use crate::solver::Stop;
use eframe::egui::{self, Popup, PopupCloseBehavior, Ui};
use std::path::Path;

/// The slider's ends, where the file gives none: around the value.
fn ends(parameter: &Parameter) -> [f64; 2] {
    let size = if parameter.value == 0.0 { 1.0 } else { parameter.value.abs() };
    let [low, high] = if parameter.log {
        [size / 100.0, size * 100.0]
    } else {
        [-2.0 * size * f64::from(parameter.value <= 0.0), 2.0 * size]
    };
    let low = parameter.min.unwrap_or(low.min(parameter.max.unwrap_or(low)));
    [low, parameter.max.unwrap_or(high).max(low)]
}

/// Returns whether to keep it.
fn parameter(ui: &mut Ui, name: &str, parameter: &mut Parameter) -> bool {
    let [mut low, mut high] = ends(parameter);
    let mut keep = true;
    let before = *parameter;
    ui.horizontal(|ui| {
        widgets::caption(ui, name, 52.0);
        let track = Track { is_log: parameter.log && low > 0.0, ..Track::new(low..=high, ui.available_width() - 96.0) };
        let slid = track.show(ui, About(name, "Drag, and everything follows"), &mut parameter.value).changed();
        widgets::number(ui, About(&format!("{name} value"), "The parameter's value"), &mut parameter.value, ANY, 62.0);
        let options = widgets::icon_button(
            ui,
            Icon::Menu,
            About(&format!("{name} options"), "The slider's range, or remove the parameter"),
        );
        Popup::menu(&options).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            widgets::row(ui, "From", |ui| {
                widgets::number(ui, About("Lowest", "The slider's left end"), &mut low, -1e300..=high, 80.0)
            });
            widgets::row(ui, "To", |ui| {
                widgets::number(ui, About("Highest", "The slider's right end"), &mut high, low..=1e300, 80.0)
            });
            ui.checkbox(&mut parameter.log, "Logarithmic").on_hover_text("Needs a range above 0");
            keep = !widgets::button(ui, "Remove", "Remove this parameter");
        });
        // Fixed from here on, or the ends would run away from the handle.
        if slid || [low, high] != ends(&before) {
            parameter.min = Some(low);
            parameter.max = Some(high);
        }
    });
    keep
}

pub fn parameters(ui: &mut Ui, parameters: &mut Parameters, new_name: &mut String, form: &mut Form) {
    let title = if parameters.is_empty() { "Parameters" } else { "Add a parameter" };
    if !parameters.is_empty() {
        widgets::heading(ui, "Parameters");
    }
    parameters.retain(|name, value| parameter(ui, name, value));
    form.fault(ui, Place::Parameters);
    widgets::fold(ui, About(title, "Named numbers for formulas, each with a slider"), false, |ui| {
        let name = new_name.trim().to_owned();
        let fault =
            parameter_name_fault(&name).or(parameters.contains_key(&name).then_some("there is one of that name"));
        ui.horizontal(|ui| {
            let field = widgets::text_field(
                ui,
                About("New parameter", "A name to use in formulas"),
                new_name,
                ui.available_width() - 50.0,
                "name, such as k",
            );
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if (ui.add_enabled_ui(fault.is_none(), |ui| widgets::button(ui, "Add", "Add it, with the value 1")).inner
                || entered)
                && fault.is_none()
            {
                parameters.insert(name.clone(), Parameter { value: 1.0, ..Parameter::default() });
                new_name.clear();
            }
        });
        fault
            .filter(|_| !name.is_empty())
            .into_iter()
            .for_each(|fault| widgets::notice(ui, fault, Palette::of(ui).error));
    });
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// `typed_size` offers typed values, for a system small enough to have cells.
pub fn right_side(ui: &mut Ui, rhs: &mut Option<Rhs>, default: &str, typed_size: Option<usize>, form: &mut Form) {
    let mut all = vec![
        (None, default),
        (Some(Rhs::Ones), "Ones"),
        (Some(Rhs::Random), "Random"),
        (Some(Rhs::AOnes), "A·1"),
        (Some(Rhs::ARamp), "A·(1, 2, …, N)"),
    ];
    all.extend(typed_size.map(|size| (Some(Rhs::Values(vec![1.0; size].into())), "Typed values")));
    let current = match &*rhs {
        Some(Rhs::File(path)) => file_name(path),
        Some(Rhs::Values(_)) => "Typed values".into(),
        named => all.iter().find(|option| option.0 == *named).map_or("", |option| option.1).into(),
    };
    let options: Vec<_> = all.iter().map(|option| (Some(option), option.1)).chain([(None, "From a file…")]).collect();
    let about = About("Right side b", "With b = A·x the exact solution is known");
    match widgets::row(ui, "Right side", |ui| widgets::pick(ui, about, &current, &options, ui.available_width())) {
        Some(Some((picked, name))) if *name != current => rhs.clone_from(picked),
        Some(None) => form.desk.commands.push(Command::Pick(Pick::Rhs)),
        _ => {}
    }
    form.fault(ui, Place::Rhs);
}

#[derive(Clone, Copy, PartialEq)]
enum GuessKind {
    Zero,
    Ones,
    Random,
    Formula,
    File,
    LastSolution,
}

fn guess(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    use GuessKind::*;
    let start = &mut experiment.start;
    let options = [
        (Zero, "Zero"),
        (Ones, "Ones"),
        (Random, "Random"),
        (Formula, "Formula"),
        (File, "From a file…"),
        (LastSolution, "The last solution"),
    ];
    let current = match &start.guess {
        Guess::Zero => "Zero".into(),
        Guess::Ones => "Ones".into(),
        Guess::Random => "Random".into(),
        Guess::Formula(_) => "Formula".into(),
        Guess::Values(_) => "Given values".into(),
        Guess::File(path) => file_name(path),
    };
    match widgets::row(ui, "Start from", |ui| {
        widgets::pick(ui, About("Initial guess", "Where every solver starts"), &current, &options, ui.available_width())
    }) {
        Some(Zero) => start.guess = Guess::Zero,
        Some(Ones) => start.guess = Guess::Ones,
        Some(Random) => start.guess = Guess::Random,
        Some(Formula) if !matches!(start.guess, Guess::Formula(_)) => start.guess = Guess::Formula("sin(pi*x)".into()),
        Some(File) => form.desk.commands.push(Command::Pick(Pick::Guess)),
        Some(LastSolution) if let Some(run) = results.run(results.experiment.selected()).value => {
            start.guess = Guess::Values(run.stage.system().in_user_order(run.last().x()).into())
        }
        _ => {}
    }
    match &mut start.guess {
        Guess::Random => drop(widgets::row(ui, "Seed", |ui| {
            widgets::number(
                ui,
                About("Seed", "Another seed gives other random values"),
                &mut start.seed,
                0..=u32::MAX,
                80.0,
            )
        })),
        Guess::Formula(formula) => drop(widgets::row(ui, "Guess", |ui| {
            widgets::text_field(
                ui,
                About("Guess", "A formula in x and y; for a matrix, x is the row"),
                &mut formula.0,
                ui.available_width(),
                "",
            )
        })),
        Guess::Values(values) if values.len() <= 3 => widgets::row(ui, "Guess", |ui| {
            let mut edited = values.to_vec();
            let width = ui.available_width() / values.len() as f32 - 6.0;
            edited.iter_mut().zip(1..).for_each(|(value, i)| {
                drop(widgets::number(
                    ui,
                    About(&format!("Guess {i}"), "A component of the initial guess"),
                    value,
                    ANY,
                    width,
                ))
            });
            *values = edited.into();
        }),
        _ => {}
    }
    form.fault(ui, Place::Start);
}

fn stop_rule(ui: &mut Ui, stop: &mut Stop) {
    widgets::choice_row(ui, About("Stop on", "What must become small"), &mut stop.rule);
    widgets::row(ui, "", |ui| widgets::hint(ui, stop.rule.formula()));
    widgets::row(ui, "Tolerance", |ui| {
        let mut power = stop.tol.log10().max(-99.0);
        if Track::new(-16.0..=-1.0, ui.available_width() - 62.0)
            .show(ui, About("Tolerance", "In powers of ten"), &mut power)
            .changed()
        {
            stop.tol = format!("1e{}", power.round()).parse().unwrap_or(stop.tol);
        }
        widgets::number(ui, About("Tolerance value", "The tolerance"), &mut stop.tol, 0.0..=1e300, 56.0);
    });
    widgets::choice_row(ui, About("Norm", "How residuals and errors are measured"), &mut stop.norm);
    widgets::row(ui, "At most", |ui| {
        widgets::number(
            ui,
            About("Iteration limit", "A run ends here if nothing ends it sooner"),
            &mut stop.max_iterations,
            0..=5_000_000,
            80.0,
        );
        widgets::hint(ui, "iterations");
    });
}

pub fn start_and_stop(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    let is_grid = !matches!(experiment.problem, Problem::Matrix(_));
    let is_wrong = form.fails_at(|place| place == Place::Start || (is_grid && place == Place::Rhs));
    widgets::fold(
        ui,
        About("Start and stopping", "The initial guess, the stop rule and the iteration limit"),
        is_wrong,
        |ui| {
            guess(ui, experiment, results, form);
            if is_grid {
                right_side(ui, experiment.problem.rhs_mut(), "From the equation", None, form);
            }
            stop_rule(ui, &mut experiment.stop);
        },
    );
}
