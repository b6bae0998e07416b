//! The problem panel.

mod axes;
mod brush;
mod grid;
mod matrix;
mod regions;
mod resolution;
mod run_options;
mod sides;
mod typed;

pub use brush::Brush;

use super::requests::{Pick, ProblemKind};
use super::theme::Palette;
use super::widgets::{self, About};
use super::{Command, Desk, freshness, lists};
use crate::analysis::eigenmodes::Eigen;
use crate::analysis::evolution::Time;
use crate::analysis::{Definiteness, Derivation};
use crate::choice::Choice;
use crate::experiment::live::Results;
use crate::experiment::workers::Failure;
use crate::experiment::{Experiment, Inquiry, View};
use crate::formats::Hints;
use crate::formula::Formula;
use crate::problem::{Adapted, Fault, Guess, Parameter, Place, Problem, ProblemError};
use crate::readable::{counted, typeset};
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

/// Returns the user's answer to a question about a file.
fn explain_fault(ui: &mut Ui, error: &ProblemError, desk: &mut Desk) -> Option<Hints> {
    let palette = Palette::of(ui);
    match &error.fault {
        Fault::Ambiguous(_, question) if error.place == Place::Matrix => {
            widgets::notice(ui, &question.prompt, palette.warning);
            return lists::ways_to_read(ui, question);
        }
        Fault::MissingFile(path) => {
            widgets::notice(ui, &format!("{} is no longer there.", path.display()), palette.error);
            let locates = widgets::primary_button(ui, "Locate it…", "Show where the file has moved to");
            desk.commands.extend(locates.then(|| Command::Pick(Pick::Locate(path.clone()))));
        }
        fault if error.place == Place::Whole => widgets::notice(ui, &fault.to_string(), palette.error),
        fault if error.place == Place::Diffusion => {
            widgets::notice(ui, &format!("Conductivity: {fault}"), palette.error)
        }
        fault if error.place == Place::Rhs => widgets::notice(ui, &format!("Right side: {fault}"), palette.error),
        _ => widgets::notice(ui, &error.to_string(), palette.error),
    }
    None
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
        && (shown.problem.takes_typed_road() || shown.start.near.is_some())
    {
        let solution = results.solution().value.filter(|solution| solution.warning().is_none());
        edited.start.near = solution.and_then(|solution| solution.sketch.clone());
    }
}

/// Mends an unknown name with one click.
fn offer_name(ui: &mut Ui, name: &str, experiment: &mut Experiment) {
    if widgets::primary_button(ui, &format!("Add {name} as a parameter"), "A number with a slider, which starts at 1") {
        experiment.parameters.insert(name.into(), Parameter { value: 1.0, ..Parameter::default() });
    }
    if let Problem::Bvp(bvp) = &mut experiment.problem
        && !bvp.equation.is_empty()
        && widgets::button(
            ui,
            &format!("Solve for {name} too"),
            "An unknown constant, such as an eigenvalue. It needs one more condition.",
        )
    {
        bvp.constants.insert(name.into(), 1.0);
    }
}

fn adapted_summary(ui: &mut Ui, adapted: &Adapted) {
    ui.small(format!("{}, placed by the error", counted(adapted.solution.pieces.nodes.len(), "point")));
    ui.small(match adapted.estimated_error.filter(|_| adapted.outcome().is_final()) {
        Some(error) => format!("Estimated error at most {}", typeset(error, 1)),
        None => "No solution was found".into(),
    });
}

fn summary(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, form: &mut Form) {
    let palette = Palette::of(ui);
    egui::Frame::new().fill(palette.well).corner_radius(6.0).inner_margin(9.0).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 4.0;
        if let Some(Failure::Message(cause)) = &results.stage.failure {
            widgets::notice(ui, cause, palette.error);
        }
        if let Some(complaint) = form.complaint.take() {
            widgets::notice(ui, &format!("Not used yet: {complaint}"), palette.error);
        }
        let hints = form.error.as_ref().and_then(|error| explain_fault(ui, error, form.desk));
        if let (Some(hints), Problem::Matrix(matrix)) = (hints, &mut experiment.problem) {
            matrix.layout = hints.layout;
            matrix.decimal = hints.decimal;
            matrix.variable = hints.variable;
        }
        if let Some(ProblemError { fault: Fault::UnknownName { name, .. }, .. }) = &form.error {
            return offer_name(ui, name, experiment);
        }
        let Some(stage) = results.stage.value.clone().filter(|_| form.error.is_none()) else {
            return widgets::hint(
                ui,
                if form.error.is_some() { "Nothing new is solved until this is mended." } else { "Assembling…" },
            );
        };
        ui.multiply_opacity(freshness::opacity(results.stage.freshness));
        if let Some(adapted) = stage.system().adapted() {
            return adapted_summary(ui, adapted);
        }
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
            .show(ui, |ui| summary(ui, experiment, results, &mut form));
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
        if results.experiment.inquiry() == Inquiry::Steady {
            keep_to_branch(experiment, results);
        }
        if self.complaint != form.complaint {
            self.complaint = form.complaint;
            ui.ctx().request_repaint();
        }
    }
}
