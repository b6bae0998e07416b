//! The problem panel.

mod axes;
mod brush;
mod definitions;
mod edges;
mod grid;
mod matrix;
mod regions;
mod resolution;
mod run_options;
mod sides;
mod summary;
mod typed;

pub use brush::Brush;

use super::requests::ProblemKind;
use super::theme::Palette;
use super::widgets::{About, lists};
use super::{Command, Desk, widgets};
use crate::experiment::lessons::PRESETS;
use crate::experiment::{Experiment, Inquiry};
use crate::formula::Formula;
use crate::schema::{Guess, Place, Problem, ProblemError};
use crate::session::live::Results;
use crate::session::workers::Failure;
use crate::study::modes::Eigen;
use crate::study::transient::evolution::Time;
use crate::support::choice::Choice;

use eframe::egui::{self, Panel, ScrollArea, Ui};

const FORMULA_LABEL: f32 = 98.0;

#[derive(Default)]
pub struct ProblemPanel {
    new_parameter: String,
    terms: grid::TermsInSight,
    typing: typed::TypingState,
    /// What the experiment had when it last asked these questions.
    time: Option<Time>,
    eigen: Option<Eigen>,
    /// From the last frame, as the summary is laid out before the fields.
    complaint: Option<String>,
}

/// What the parts of the panel share. A fault is marked where it lies and explained in the summary, so nothing moves.
struct Form<'a> {
    error: Option<ProblemError>,
    /// About text that has not reached the experiment.
    complaint: Option<String>,
    desk: &'a mut Desk,
}

impl Form<'_> {
    fn fails_at(&self, test: impl Fn(Place) -> bool) -> bool {
        self.error.as_ref().is_some_and(|error| test(error.place))
    }

    /// Underlines the controls above, if the error belongs to them.
    fn fault(&self, ui: &Ui, place: Place) {
        if self.fails_at(|at| at == place) {
            let y = ui.cursor().min.y - ui.spacing().item_spacing.y / 2.0;
            ui.painter().hline(ui.max_rect().x_range(), y, (2.0, Palette::of(ui).error));
        }
    }

    fn formula(&self, ui: &mut Ui, about: About, formula: &mut Formula, place: Place) {
        ui.horizontal(|ui| {
            widgets::caption(ui, about.0, FORMULA_LABEL);
            widgets::text_field(ui, about, &mut formula.0, ui.available_width(), "");
        });
        self.fault(ui, place);
    }

    fn take<T>(&mut self, typed: lists::ParsedField<T>) -> Option<T> {
        self.desk.takes_lists |= typed.response.has_focus();
        self.complaint = typed.fault.or(self.complaint.take());
        typed.value
    }
}

/// While a parameter moves, a typed problem starts from the solution on show. New text or a new guess starts afresh.
fn keep_to_branch(edited: &mut Experiment, results: &mut Results) {
    let shown = results.experiment;
    let [before, after] = [&shown.problem, &edited.problem].map(Problem::typed_keys);
    let has_moved = |name: &String| {
        edited.parameters.get(name).map(|own| own.value) != shown.parameters.get(name).map(|own| own.value)
    };
    let is_in_guess = |name: &String| matches!(&shown.start.guess, Guess::Formula(guess) if guess.formulas().iter().any(|guess| guess.mentions(name)));
    let moves_guess = shown.parameters.keys().any(|name| has_moved(name) && is_in_guess(name));
    if before.equations != after.equations
        || before.conditions != after.conditions
        || before.constants != after.constants
        || shown.start.guess != edited.start.guess
        || moves_guess
    {
        edited.start.near = None;
    } else if shown.followable().into_iter().any(has_moved)
        && (shown.problem.is_typed() || shown.problem.accuracy().is_some() || shown.start.near.is_some())
    {
        let solution = results.solution().value.filter(|solution| solution.warning().is_none());
        edited.start.near = solution.and_then(|solution| solution.sketch.clone());
    }
}

/// An example's exact solution is not the user's own, so it goes when the example is made into another problem.
fn drop_borrowed_exact(edited: &mut Experiment, shown: &Experiment) {
    let keeps_exact = edited.problem.exact().is_some() && edited.problem.exact() == shown.problem.exact();
    if !keeps_exact || (edited.problem == shown.problem && edited.inquiry() == shown.inquiry()) {
        return;
    }
    let meaning = |experiment: &Experiment| {
        let mut typed = experiment.problem.transcribed(experiment.time.is_some());
        typed.set_grid(None, &[1; 3]);
        typed.terms().into_iter().for_each(|terms| (*terms.scheme, *terms.axes.grading) = Default::default());
        typed
    };
    let is_borrowed = || PRESETS.iter().any(|preset| preset.experiment().problem.exact() == edited.problem.exact());
    if (meaning(edited) != meaning(shown) || edited.inquiry() != shown.inquiry()) && is_borrowed() {
        edited.problem = edited.problem.without_exact();
    }
}

impl ProblemPanel {
    pub fn focus_equation(&mut self) {
        self.typing.focus = Some(typed::TypedField::Equation(0));
    }

    fn inquiry(&mut self, ui: &mut Ui, experiment: &mut Experiment, desk: &mut Desk) {
        let mut inquiry = experiment.inquiry();
        let offered =
            if experiment.problem.domain().is_some() { Inquiry::ALL } else { &[Inquiry::Steady, Inquiry::Modes] };
        let tip = |inquiry| match inquiry {
            Inquiry::Steady => "The solution that no longer changes",
            Inquiry::InTime => "How it changes from an initial state",
            Inquiry::Modes => "Its eigenvalues and their shapes",
        };
        if widgets::segmented_among(ui, offered, &mut inquiry, ui.available_width(), tip) {
            self.time = experiment.time.clone().or(self.time.take());
            self.eigen = experiment.eigen.clone().or(self.eigen.take());
            experiment.ask(inquiry, self.time.clone(), self.eigen.clone());
            desk.timeline.play_when_asked(inquiry);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
        let mut form = Form {
            error: if let Some(Failure::Problem(error)) = &results.stage.failure { Some(error.clone()) } else { None },
            complaint: self.complaint.clone(),
            desk,
        };
        Panel::bottom("summary")
            .frame(egui::Frame::new().inner_margin(egui::Margin { top: 6, ..Default::default() }))
            .resizable(false)
            .show_separator_line(false)
            .show(ui, |ui| summary::show(ui, experiment, results, &mut form));
        ui.heading("Problem");
        let mut kind = ProblemKind::of(&experiment.problem);
        let tip = |kind| match kind {
            ProblemKind::Bvp => "A two-point boundary value problem on an interval. Another kind opens in its own tab.",
            ProblemKind::Plate => "Heat flow on a rectangle. Another kind opens in its own tab.",
            ProblemKind::Box => "Heat flow in three dimensions. Another kind opens in its own tab.",
            ProblemKind::Matrix => "A system that you type, paste or open. Another kind opens in its own tab.",
        };
        if widgets::segmented(ui, &mut kind, ui.available_width(), tip) {
            form.desk.commands.push(Command::Example(kind));
        }
        self.inquiry(ui, experiment, form.desk);
        // The scroll bar floats in the card's margin.
        let width = ui.available_width();
        let area = ui.available_rect_before_wrap();
        let mut wider = ui.new_child(egui::UiBuilder::new().max_rect(area.with_max_x(area.max.x + 11.0)));
        ScrollArea::vertical().auto_shrink(false).show(&mut wider, |ui| {
            ui.set_max_width(width);
            let was_named_after_file = experiment.is_named_after_its_matrix();
            match &mut experiment.problem {
                Problem::Matrix(problem) => {
                    matrix::show(ui, problem, &mut experiment.start.guess, &mut form);
                    if was_named_after_file && problem.file.is_none() {
                        experiment.title.clear();
                    }
                }
                _ => grid::show(ui, experiment, &mut self.terms, &mut self.typing, results, &mut form),
            }
            run_options::parameters(ui, experiment, &mut self.new_parameter, &mut form);
            run_options::start_and_stop(ui, experiment, results, &mut form);
        });
        experiment.resolve_lengths();
        drop_borrowed_exact(experiment, results.experiment);
        if results.experiment.inquiry() == Inquiry::Steady {
            keep_to_branch(experiment, results);
        }
        if self.complaint != form.complaint {
            self.complaint = form.complaint;
            ui.ctx().request_repaint();
        }
    }
}
