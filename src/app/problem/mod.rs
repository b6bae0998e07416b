//! The problem panel.

mod axes;
mod brush;
mod defaults;
mod definitions;
mod edges;
mod faults;
mod grid;
mod matrix;
mod parameters;
mod regions;
mod resolution;
mod run_options;
mod sides;
mod summary;
mod typed;

pub use brush::Brush;

use super::requests::ProblemKind;
use super::theme::Palette;
use super::typeset::{self, Reader, editor};
use super::widgets::{About, lists};
use super::{Command, Desk, widgets};
use crate::experiment::lessons::PRESETS;
use crate::experiment::{Experiment, Inquiry};
use crate::formula::{Formula, Notation, Setting};
use crate::schema::{Guess, Place, Problem, ProblemError};
use crate::session::live::Results;
use crate::session::workers::Failure;
use crate::study::modes::Eigen;
use crate::study::transient::evolution::Time;
use crate::support::choice::Choice;
use std::cell::Cell;
use std::collections::HashSet;

use eframe::egui;
use eframe::egui::{ScrollArea, Ui};

const FORMULA_LABEL: f32 = 98.0;

#[derive(Default)]
pub struct ProblemPanel {
    parameters: parameters::ParameterList,
    defaults: defaults::ScaleDefaults,
    sections: Sections,
    /// The names of the problem as it was last understood.
    notation: Notation,
    error: Option<ProblemError>,
    terms: grid::TermsInSight,
    typing: typed::TypingState,
    /// What the experiment had when it last asked these questions.
    time: Option<Time>,
    eigen: Option<Eigen>,
}

/// Which of the rarer sections are in sight.
#[derive(Default)]
struct Sections {
    /// Those that have been in use stay, so that none goes while it is being emptied.
    seen: HashSet<&'static str>,
    shows_all: bool,
    hides_some: bool,
}

/// What the parts of the panel share. A fault is marked where it lies and explained beside the panel, so nothing moves.
struct Form<'a> {
    error: Option<ProblemError>,
    /// About text that has not reached the experiment.
    complaint: Option<String>,
    /// The height of the field that the explanation points at.
    anchor: Cell<Option<f32>>,
    notation: &'a Notation,
    vocabulary: sides::Vocabulary,
    sections: &'a mut Sections,
    desk: &'a mut Desk,
}

impl<'a> Form<'a> {
    fn reader(&self, setting: Setting) -> Reader<'a> {
        Reader { notation: self.notation, setting }
    }

    /// Has the explanation point at the controls above.
    fn point_here(&self, ui: &Ui) {
        self.anchor.set(Some(ui.cursor().min.y - ui.spacing().item_spacing.y - ui.spacing().interact_size.y / 2.0));
    }

    /// A section that appears once it `is_in_use`, or under "More settings".
    fn section(
        &mut self,
        ui: &mut Ui,
        about: About<'static>,
        is_in_use: bool,
        is_wrong: bool,
        body: impl FnOnce(&mut Ui, &mut Self),
    ) {
        if is_in_use || is_wrong {
            self.sections.seen.insert(about.0);
        }
        let is_seen = self.sections.seen.contains(about.0);
        if is_seen || self.sections.shows_all {
            widgets::section(ui, about, !is_seen, is_wrong, |ui| body(ui, self));
        } else {
            self.sections.hides_some = true;
        }
    }

    fn fails_at(&self, test: impl Fn(Place) -> bool) -> bool {
        self.error.as_ref().is_some_and(|error| test(error.place))
    }

    /// Underlines the controls above, if the error belongs to them.
    fn fault(&self, ui: &Ui, place: Place) {
        if self.fails_at(|at| at == place) {
            let y = ui.cursor().min.y - ui.spacing().item_spacing.y / 2.0;
            ui.painter().hline(ui.max_rect().x_range(), y, (2.0, Palette::of(ui).error));
            self.point_here(ui);
        }
    }

    fn formula(&self, ui: &mut Ui, about: About, formula: &mut Formula, place: Place) {
        ui.horizontal(|ui| {
            widgets::caption(ui, about.0, FORMULA_LABEL);
            editor::field(ui, about, formula, "", 0.0, self.reader(Setting::Equation));
        });
        self.fault(ui, place);
    }

    fn take<T>(&mut self, typed: lists::ParsedField<T>) -> Option<T> {
        self.desk.takes_lists |= typed.response.has_focus();
        if typed.fault.is_some() {
            self.anchor.set(Some(typed.response.rect.center().y));
        }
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

/// An example's title goes once the user has typed another equation, and the tab is named after that.
fn drop_borrowed_title(edited: &mut Experiment, shown: &Experiment) {
    let [before, after] = [&shown.problem, &edited.problem].map(|problem| problem.typed_keys().equations);
    if !before.is_empty()
        && !after.is_empty()
        && before != after
        && PRESETS.iter().any(|preset| preset.title() == edited.title)
    {
        edited.title.clear();
    }
}

impl ProblemPanel {
    pub fn notation(&self) -> &Notation {
        &self.notation
    }

    pub fn begin_frame(&mut self, results: &mut Results) {
        self.error =
            if let Some(Failure::Problem(error)) = &results.stage.failure { Some(error.clone()) } else { None };
        let understood = results.experiment.problem.is_typed().then(|| results.understanding().value).flatten();
        let of_text = understood.as_deref().and_then(|understood| Some(&understood.as_ref()?.notation));
        match of_text.or_else(|| Some(&results.stage.value.as_ref()?.system().model()?.notation)) {
            Some(notation) => self.notation.clone_from(notation),
            None if self.notation.unknowns.is_empty() => self.notation = typeset::usual_notation(),
            None => {}
        }
    }

    /// Draws the consequences of what any panel has edited in this frame.
    pub fn end_frame(&mut self, experiment: &mut Experiment, results: &mut Results) {
        experiment.resolve_lengths();
        self.defaults.follow(experiment, results.experiment);
        drop_borrowed_exact(experiment, results.experiment);
        drop_borrowed_title(experiment, results.experiment);
        if results.experiment.inquiry() == Inquiry::Steady {
            keep_to_branch(experiment, results);
        }
    }

    /// Keeps the foot of the column for the parameters, so that they are always in view, and gives the rest to `above`.
    pub fn with_parameters(
        &mut self,
        ui: &mut Ui,
        experiment: &mut Experiment,
        above: impl FnOnce(&mut Ui, &mut Self, &mut Experiment),
    ) {
        let whole = ui.available_rect_before_wrap();
        let (top, foot) =
            whole.split_top_bottom_at_y(whole.max.y - parameters::height(experiment).min(0.45 * whole.height()));
        above(&mut ui.new_child(egui::UiBuilder::new().id_salt("above").max_rect(top)), self, experiment);
        self.parameters
            .show(&mut ui.new_child(egui::UiBuilder::new().id_salt("parameters").max_rect(foot)), experiment);
    }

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
            if self.time.is_none() {
                self.defaults.time_step = experiment.time.as_ref().and_then(|time| time.step);
            }
            desk.timeline.play_when_asked(inquiry);
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        experiment: &mut Experiment,
        results: &mut Results,
        desk: &mut Desk,
        has_heading: bool,
    ) {
        summary::warnings(ui, results);
        if has_heading {
            ui.heading("Problem");
        }
        let mut kind = ProblemKind::of(&experiment.problem);
        let tip = |kind| match kind {
            ProblemKind::Bvp => "A two-point boundary value problem on an interval. Another kind opens in its own tab.",
            ProblemKind::Plate => "An equation, or heat flow, on a plate. Another kind opens in its own tab.",
            ProblemKind::Box => "An equation, or heat flow, in three dimensions. Another kind opens in its own tab.",
            ProblemKind::Matrix => "A system that you type, paste or open. Another kind opens in its own tab.",
        };
        if widgets::segmented(ui, &mut kind, ui.available_width(), tip) {
            let keeps_typing = experiment.problem.is_typed() && kind != ProblemKind::Matrix;
            desk.commands.push(if keeps_typing { Command::NewTyped(kind) } else { Command::Example(kind) });
        }
        self.inquiry(ui, experiment, desk);
        self.sections.hides_some = false;
        let mut form = Form {
            error: self.error.clone(),
            complaint: None,
            anchor: Cell::new(None),
            notation: &self.notation,
            vocabulary: sides::Vocabulary::of(&experiment.problem, &self.notation),
            sections: &mut self.sections,
            desk,
        };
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
            let is_new = std::mem::take(&mut self.parameters.has_added_definition);
            definitions::show(ui, experiment.problem.definitions_mut(), is_new, &form);
            run_options::start_and_stop(ui, experiment, results, &mut form);
            if form.sections.hides_some
                && widgets::link(
                    ui,
                    About("More settings…", "The scheme, coordinates, the start, the stop rule and the rest"),
                )
            {
                form.sections.shows_all = true;
            }
            summary::show(ui, results, form.desk);
        });
        faults::show(ui, area, experiment, results, &mut form);
    }
}
