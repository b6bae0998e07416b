//! The readings: numbers taken from the converged solution, each with its error.

use crate::app::theme::{Palette, bold};
use crate::app::widgets;
use crate::app::widgets::{About, Icon, freshness};
use crate::diagnostics::joined;
use crate::experiment::Experiment;
use crate::formula::Formula;
use crate::linalg::limits::check_unknowns;
use crate::schema::Problem;
use crate::session::live::Results;
use crate::session::questions::answer::{ReadingError, Solution};
use crate::session::workers::{Answer, Failure};
use crate::study::checks::TakenReading;
use crate::support::readable::{rounded_up, significant, to_within, typeset, typeset_text};
use eframe::egui::{self, Align, Button, Color32, Label, Layout, RichText, ScrollArea, Ui, vec2};

const ROW: f32 = 44.0;
pub(super) const MOST_DIGITS: usize = 8;

/// What stands beside a reading's formula.
struct Readout {
    value: String,
    /// In small print under the value.
    remark: String,
    tip: String,
    ink: Color32,
}

struct Answers {
    solution: Answer<Solution>,
    taken: Answer<Vec<TakenReading>>,
    errors: Option<Answer<Vec<ReadingError>>>,
}

impl Answers {
    fn with_error(&self, probe: &Formula, value: f64, palette: Palette) -> Readout {
        let plain =
            |remark: &str, tip: String, ink| Readout { value: typeset(value, 5), remark: remark.into(), tip, ink };
        let Some(errors) = &self.errors else { return plain("", "Read from the solution".into(), palette.muted()) };
        let found = errors.current().and_then(|all| all.iter().find(|error| error.probe == *probe));
        match (found.map(|found| &found.assessment), &errors.failure) {
            (Some(Ok(limit)), _) => {
                let error = limit.error_of(value);
                let best = typeset_text(to_within(limit.value, limit.uncertainty, MOST_DIGITS));
                Readout {
                    value: typeset_text(to_within(value, error, MOST_DIGITS)),
                    remark: format!("± {}", typeset(rounded_up(error), 1)),
                    tip: format!("From the grid, the steps and rounding together. The limit is about {best}."),
                    ink: palette.muted(),
                }
            }
            (Some(Err(obstacle)), _) => {
                plain("error unknown", format!("The error is unknown: {obstacle}"), palette.warning)
            }
            (None, Some(failure)) => plain("error unknown", failure.to_string(), palette.warning),
            (None, None) => plain("± …", "The error is being estimated".into(), palette.muted()),
        }
    }

    /// The error is known only at the end of the run.
    fn at_moment(&self, time: f64, probe: &Formula, value: f64, palette: Palette) -> Readout {
        let when = format!("at t = {}", typeset(time, 5));
        if self.errors.is_none() {
            let tip = "Read at the playhead. At the end of the run it shows its error.".into();
            return Readout { value: typeset(value, 5), remark: when, tip, ink: palette.muted() };
        }
        let readout = self.with_error(probe, value, palette);
        Readout { remark: format!("{} {when}", readout.remark), ..readout }
    }

    fn display(&self, index: usize, probe: &Formula, palette: Palette) -> Readout {
        let none = |remark: &str, ink| Readout { value: "–".into(), remark: remark.into(), tip: remark.into(), ink };
        if let Some(Failure::Message(cause)) = &self.solution.failure {
            return none(cause, palette.error);
        }
        let taken = self
            .taken
            .value
            .as_ref()
            .and_then(|all| all.get(index))
            .filter(|taken| taken.probe == *probe && !probe.0.trim().is_empty());
        match taken.map(|taken| &taken.probed) {
            None => none("", palette.muted()),
            Some(Err(error)) => {
                let cause = error.fault.to_string();
                none(cause.split_once(": ").map_or(&cause, |parts| parts.1), palette.error)
            }
            Some(Ok(probed)) if !probed.value.is_finite() => none("not a finite number", palette.error),
            Some(Ok(probed)) => {
                let display = match self.solution.value.as_ref().and_then(|solution| solution.moment) {
                    Some(moment) => self.at_moment(moment.time, probe, probed.value, palette),
                    None => self.with_error(probe, probed.value, palette),
                };
                let own = taken.and_then(|taken| joined(&taken.doubt));
                match self.solution.value.as_ref().and_then(|solution| solution.warning()).or(own) {
                    Some(warning) => {
                        let value = typeset(probed.value, 5);
                        Readout { value, remark: "doubtful".into(), tip: warning, ink: palette.warning }
                    }
                    None => display,
                }
            }
        }
    }
}

/// Returns whether to keep it.
fn row(ui: &mut Ui, number: usize, probe: &mut Formula, display: Readout, opacity: f32, takes_focus: bool) -> bool {
    const TIP: &str = "Such as u(0.5), u'(0), u_y(0.5, 0), max(u), mean(u), integral(u^2), flow(right) or max(u, top)";
    let (place, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW - ui.spacing().item_spacing.y), egui::Sense::hover());
    let (top, bottom) = place.split_top_bottom_at_y(place.min.y + 24.0);
    let from_right = |ui: &mut Ui, rect| {
        ui.new_child(egui::UiBuilder::new().id_salt(number).max_rect(rect).layout(Layout::right_to_left(Align::Center)))
    };
    let mut left =
        ui.new_child(egui::UiBuilder::new().id_salt(number).max_rect(top).layout(Layout::left_to_right(Align::Center)));
    let field = widgets::text_field(
        &mut left,
        About(&format!("Reading {number}"), TIP),
        &mut probe.0,
        0.47 * top.width(),
        "max(u)",
    );
    if takes_focus {
        widgets::focus_and_select(ui, &field);
    }
    let mut right = from_right(ui, top.with_min_x(field.rect.max.x + 2.0));
    right.spacing_mut().item_spacing.x = 0.0;
    let is_removed = widgets::icon_button(
        &mut right,
        Icon::Close,
        About(&format!("Remove reading {number}"), "Remove this reading"),
    )
    .clicked();
    right.multiply_opacity(opacity);
    right.add(Label::new(bold(display.value)).selectable(true).truncate()).on_hover_text(&display.tip);
    let mut below = from_right(ui, bottom.with_max_x(bottom.max.x - 22.0));
    below.multiply_opacity(opacity);
    below
        .add(Label::new(RichText::new(display.remark).small().color(display.ink)).truncate())
        .on_hover_text(&display.tip);
    !is_removed
}

/// u in the middle of the domain.
fn first_reading(experiment: &Experiment) -> Formula {
    let Some(domain) = experiment.problem.domain() else { return "u(1)".into() };
    let middle: Vec<String> = domain
        .spans
        .iter()
        .map(|span| {
            significant(
                if span.length.is_finite() { span.from + span.length / 2.0 } else { span.from.max(0.0) + 1.0 },
                6,
            )
        })
        .collect();
    Formula(format!("{}({})", experiment.shown_unknown(), middle.join(", ")))
}

/// Returns whether a reading was added.
fn heading(ui: &mut Ui, experiment: &mut Experiment) -> bool {
    ui.add_space(2.0);
    ui.heading("Readings");
    let buttons = |ui: &mut Ui| {
        let accent = Palette::of(ui).accent();
        let link = |text: &str| Button::new(RichText::new(text).color(accent)).frame_when_inactive(false);
        ui.spacing_mut().item_spacing.x = 0.0;
        let adds = About("Add a reading", "Read a number from the solution. A click on its picture does the same.")
            .on(ui.add(link("+ Add")))
            .clicked();
        let finer = experiment.problem.refined().filter(|_| !experiment.probes.is_empty());
        let is_affordable = |finer: &Problem| finer.interior_nodes().is_some_and(|nodes| check_unknowns(nodes).is_ok());
        if let Some(finer) = finer.filter(is_affordable)
            && About("Refine", "Halve the grid's step, and shorten those in time, for a smaller error")
                .on(ui.add(link("Refine")))
                .clicked()
        {
            experiment.problem = finer;
            experiment.time = experiment.time.as_ref().map(|time| time.refined_stably(2.0));
        }
        adds
    };
    ui.with_layout(Layout::right_to_left(Align::Center), buttons).inner
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results) {
    const MOST_ROWS_IN_SIGHT: f32 = 4.5;
    let has_added = ui.horizontal(|ui| heading(ui, experiment)).inner;
    if has_added {
        experiment.probes.push(first_reading(experiment));
    }
    let count = experiment.probes.len();
    if count == 0 {
        return;
    }
    let is_in_time = results.experiment.time.is_some();
    let solution = results.solution();
    let end = results.experiment.time.as_ref().map(|time| time.end);
    let is_final = !is_in_time || solution.current().and_then(|state| state.moment).map(|moment| moment.time) == end;

    let answers = Answers { solution, taken: results.readings(), errors: is_final.then(|| results.reading_errors()) };
    let opacity =
        freshness::opacity(if is_in_time { results.selected_march().freshness } else { answers.taken.freshness });
    if answers.taken.freshness.working.is_some() {
        ui.ctx().request_repaint_after(freshness::PATIENCE / 2);
    }
    let height = ROW * (count as f32).min(MOST_ROWS_IN_SIGHT);
    ScrollArea::vertical()
        .id_salt("readings")
        .max_height(height)
        .min_scrolled_height(height)
        .stick_to_bottom(true)
        .show(ui, |ui| {
            let mut index = 0;
            experiment.probes.retain_mut(|probe| {
                let display = answers.display(index, probe, Palette::of(ui));
                index += 1;
                row(ui, index, probe, display, opacity, has_added && index == count)
            });
        });
}
