//! The problem panel.

mod grid;
mod matrix;
mod regions;
mod run_options;

pub use regions::Brush;

use super::requests::Pick;
use super::theme::Palette;
use super::widgets::{self, About};
use super::{Command, Desk, dialogs, freshness};
use crate::analysis::{Definiteness, Derivation};
use crate::choice::choice;
use crate::experiment::live::Results;
use crate::experiment::workers::Failure;
use crate::experiment::{Experiment, View, lessons};
use crate::formats::Hints;
use crate::formula::Formula;
use crate::problem::{Fault, Guess, Place, Problem, ProblemError};
use crate::readable::{counted, typeset};
use eframe::egui::{self, Panel, ScrollArea, Ui};

choice! {
    ProblemKind {
        Bvp = "1D BVP",
        Plate = "Plate",
        Matrix = "Matrix",
    }
}

impl ProblemKind {
    fn of(problem: &Problem) -> Self {
        match problem {
            Problem::Bvp(_) => Self::Bvp,
            Problem::Plate(_) => Self::Plate,
            Problem::Matrix(_) => Self::Matrix,
        }
    }
}

#[derive(Default)]
pub struct ProblemPanel {
    /// The experiments of other kinds that the user has left, so that switching back finds them.
    set_aside: Vec<Experiment>,
    new_parameter: String,
}

/// What the parts of the panel share.
struct Form<'a> {
    error: Option<ProblemError>,
    desk: &'a mut Desk,
}

impl Form<'_> {
    fn fails_at(&self, test: impl Fn(Place) -> bool) -> bool {
        self.error.as_ref().is_some_and(|error| test(error.place))
    }

    /// Shows the error, if it belongs here. Returns the user's answer to a question about a file.
    fn fault(&mut self, ui: &mut Ui, place: Place) -> Option<Hints> {
        match &self.error.as_ref().filter(|error| error.place == place)?.fault {
            Fault::Ambiguous(_, question) if place == Place::Matrix => {
                widgets::notice(ui, &question.prompt, Palette::of(ui).warning);
                return dialogs::readings(ui, question);
            }
            Fault::MissingFile(path) => {
                widgets::notice(ui, &format!("{} is no longer there.", path.display()), Palette::of(ui).error);
                self.desk.commands.extend(
                    widgets::primary_button(ui, "Locate it…", "Show where the file has moved to")
                        .then(|| Command::Pick(Pick::Locate(path.clone()))),
                );
            }
            fault => widgets::notice(ui, &fault.to_string(), Palette::of(ui).error),
        }
        None
    }

    fn formula(&mut self, ui: &mut Ui, about: About, formula: &mut Formula, place: Place) {
        widgets::row(ui, about.0, |ui| widgets::text_field(ui, about, &mut formula.0, ui.available_width(), ""));
        self.fault(ui, place);
    }
}

fn summary(ui: &mut Ui, results: &mut Results, form: &mut Form) {
    let palette = Palette::of(ui);
    egui::Frame::new().fill(palette.well).corner_radius(6.0).inner_margin(9.0).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 4.0;
        if let Some(Failure::Message(cause)) = &results.stage.failure {
            widgets::notice(ui, cause, palette.error);
        }
        form.fault(ui, Place::Whole);
        let Some(stage) = results.stage.value.clone().filter(|_| form.error.is_none()) else {
            return widgets::hint(
                ui,
                if form.error.is_some() { "Nothing new is solved until this is mended." } else { "Assembling…" },
            );
        };
        ui.multiply_opacity(freshness::opacity(results.stage.freshness));
        let a = &stage.system().eq.a;
        let conditioning = (stage.analyst.size() <= 70_000)
            .then(|| results.conditioning())
            .and_then(|answer| answer.value.filter(|_| !freshness::is_dimmed(answer.freshness)));
        let kind = match conditioning.as_ref().and_then(|found| found.definiteness) {
            _ if !a.is_symmetric() => "Not symmetric",
            Some(Definiteness::Positive) => "Symmetric positive definite",
            Some(Definiteness::Negative) => "Symmetric negative definite",
            Some(Definiteness::Semidefinite) => "Symmetric semidefinite",
            Some(Definiteness::Indefinite) => "Symmetric indefinite",
            None => "Symmetric",
        };
        ui.small(format!("{}, {}", counted(a.size(), "unknown"), counted(a.structure().nonzeros, "nonzero")));
        ui.small(kind);
        let condition = conditioning.and_then(|found| match found.number? {
            number if number.is_infinite() => Some("Singular".into()),
            number => Some(format!(
                "Condition number {}{}",
                if found.source == Derivation::Estimate { "≈ " } else { "" },
                typeset(number, 3)
            )),
        });
        let link = ui
            .link(egui::RichText::new(condition.unwrap_or_else(|| "More in the inspector".into())).small())
            .on_hover_text("Show every fact about the matrix");
        form.desk.commands.extend(link.clicked().then_some(Command::Show(View::Inspector)));
        stage.system().notes.iter().for_each(|note| widgets::notice(ui, note, palette.warning));
    });
}

impl ProblemPanel {
    fn switch(&mut self, experiment: &mut Experiment, kind: ProblemKind) {
        let presets = lessons::PRESETS.iter().map(lessons::Lesson::experiment);
        let Experiment { title, notes, parameters, problem, .. } = (self.set_aside.iter().cloned().chain(presets))
            .find(|other| ProblemKind::of(&other.problem) == kind)
            .expect("every kind has a preset");
        self.set_aside
            .retain(|other| ![kind, ProblemKind::of(&experiment.problem)].contains(&ProblemKind::of(&other.problem)));
        self.set_aside.push(experiment.clone());
        experiment.title = title;
        experiment.notes = notes;
        experiment.problem = problem;
        for (name, parameter) in parameters {
            experiment.parameters.entry(name).or_insert(parameter);
        }
        if !matches!(experiment.start.guess, Guess::Ones | Guess::Random) {
            experiment.start.guess = Guess::Zero;
        }
    }

    pub fn show(&mut self, ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
        let mut form = Form {
            error: if let Some(Failure::Problem(error)) = &results.stage.failure { Some(error.clone()) } else { None },
            desk,
        };
        Panel::bottom("summary")
            .frame(egui::Frame::new().inner_margin(egui::Margin { top: 6, ..Default::default() }))
            .resizable(false)
            .show_separator_line(false)
            .show(ui, |ui| summary(ui, results, &mut form));
        ui.heading("Problem");
        let mut kind = ProblemKind::of(&experiment.problem);
        let tip = |kind| match kind {
            ProblemKind::Bvp => "A two-point boundary value problem on an interval",
            ProblemKind::Plate => "Steady heat flow on a rectangle",
            ProblemKind::Matrix => "A system that you type, paste or open",
        };
        if widgets::segmented(ui, &mut kind, ui.available_width(), tip) {
            self.switch(experiment, kind);
        }
        form.desk.brush.tool.take_if(|_| kind != ProblemKind::Plate);
        // The scroll bar floats in the card's margin.
        let width = ui.available_width();
        let area = ui.available_rect_before_wrap();
        let mut wider = ui.new_child(egui::UiBuilder::new().max_rect(area.with_max_x(area.max.x + 11.0)));
        ScrollArea::vertical().auto_shrink(false).show(&mut wider, |ui| {
            ui.set_max_width(width);
            let was_named_after_file = experiment.is_named_after_its_matrix();
            match &mut experiment.problem {
                Problem::Matrix(problem) => {
                    matrix::show(ui, problem, &mut form);
                    if was_named_after_file && problem.file.is_none() {
                        experiment.title.clear();
                    }
                }
                problem => grid::show(ui, problem, &mut form),
            }
            run_options::parameters(ui, &mut experiment.parameters, &mut self.new_parameter, &mut form);
            run_options::start_and_stop(ui, experiment, results, &mut form);
        });
    }
}
