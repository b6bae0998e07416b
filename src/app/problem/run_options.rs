//! The right-hand side, the initial guess and the stop rule.

use super::Form;
use crate::app::requests::Pick;
use crate::app::widgets::{About, Track, lists};
use crate::app::{Command, widgets};
use crate::experiment::{Experiment, Inquiry};
use crate::schema::{Guess, Place, Problem, Rhs};
use crate::session::live::Results;
use crate::solver::Stop;
use eframe::egui::Ui;
use std::path::Path;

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
    Typed,
    Formula,
    File,
    LastSolution,
}

/// More values than this are not typed by hand.
const MOST_LISTED: usize = 1000;

pub fn start_vector(ui: &mut Ui, guess: &mut Guess, size: usize, form: &mut Form) {
    let current = match &*guess {
        Guess::Zero => lists::spelled_row(&vec![0.0; size]),
        Guess::Ones => lists::spelled_row(&vec![1.0; size]),
        Guess::Values(values) => lists::spelled_row(values),
        Guess::Random | Guess::Formula(_) | Guess::File(_) => String::new(),
    };
    let parse = |text: &str| match lists::vector_in(text)? {
        values if values.len() == size => Ok(values),
        values => Err(format!("the start has {} of {size} values", values.len())),
    };
    let about = About("Start vector", "Where every solver starts, such as 1 1 1");
    let typed = widgets::row(ui, "Start x", |ui| lists::field(ui, about, current, 1, parse));
    if let Some(values) = form.take(typed) {
        *guess = Guess::Values(values.into());
    }
}

fn guess(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    use GuessKind::*;
    let size = results.stage.value.as_ref().map_or(1, |stage| stage.analyst.size());
    let is_in_plain_sight = experiment.problem.typed_size().is_some_and(|size| size <= MOST_TYPED);
    let names = results.stage.value.as_ref().map_or(vec!["u".into()], |stage| stage.system().names().to_vec());
    let usual = if experiment.problem.may_be_nonlinear() && results.is_nonlinear() { "Automatic" } else { "Zero" };
    let start = &mut experiment.start;
    let options = [
        (Zero, usual),
        (Ones, "Ones"),
        (Random, "Random"),
        (Typed, "Typed values"),
        (Formula, "Formula"),
        (File, "From a file…"),
        (LastSolution, "The last solution"),
    ];
    let current = match &start.guess {
        Guess::Zero => usual.into(),
        Guess::Ones => "Ones".into(),
        Guess::Random => "Random".into(),
        Guess::Formula(_) => "Formula".into(),
        Guess::Values(_) => "Typed values".into(),
        Guess::File(path) => file_name(path),
    };
    match widgets::row(ui, "Start from", |ui| {
        widgets::pick(ui, About("Initial guess", "Where every solver starts"), &current, &options, ui.available_width())
    }) {
        Some(Zero) => start.guess = Guess::Zero,
        Some(Ones) => start.guess = Guess::Ones,
        Some(Random) => start.guess = Guess::Random,
        Some(Formula) if !matches!(start.guess, Guess::Formula(_)) => start.guess = Guess::Formula("sin(pi*x)".into()),
        Some(Typed) if !matches!(start.guess, Guess::Values(_)) => start.guess = Guess::Values(vec![0.0; size].into()),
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
        Guess::Formula(given) => {
            let about = About("Guess", "A formula in x and y; for a matrix, x is the row");
            if let Some(edited) = super::typed::by_unknown(ui, about, Some(given), &names, "") {
                *given = edited.unwrap_or("".into());
            }
        }
        Guess::Values(values) if values.len() <= MOST_LISTED && !is_in_plain_sight => {
            start_vector(ui, &mut start.guess, size, form)
        }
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
    match experiment.inquiry() {
        Inquiry::Steady => {}
        Inquiry::InTime => {
            let about = About("Stopping", "When a solver has done with one step");
            return form.section(ui, about, experiment.stop != Stop::default(), false, |ui, _| {
                stop_rule(ui, &mut experiment.stop)
            });
        }
        Inquiry::Modes => return,
    }
    let is_grid = !matches!(experiment.problem, Problem::Matrix(_));
    let is_wrong = form.fails_at(|place| place == Place::Start || (is_grid && place == Place::Rhs));
    let is_in_use = !is_grid
        || experiment.start.guess != Guess::Zero
        || experiment.stop != Stop::default()
        || experiment.problem.rhs().is_some();
    form.section(
        ui,
        About("Start and stopping", "The initial guess, the stop rule and the iteration limit"),
        is_in_use,
        is_wrong,
        |ui, form| {
            guess(ui, experiment, results, form);
            if is_grid {
                right_side(ui, experiment.problem.rhs_mut(), "From the equation", None, form);
            }
            stop_rule(ui, &mut experiment.stop);
        },
    );
}

pub const MOST_TYPED: usize = 10;
