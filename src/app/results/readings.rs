//! The readings: numbers taken from the converged solution, each with its error.

use crate::app::theme::{Palette, bold};
use crate::app::widgets;
use crate::app::widgets::{About, Icon, freshness};
use crate::diagnostics::joined;
use crate::discretise::System;
use crate::experiment::Experiment;
use crate::formula::Formula;
use crate::geometry::grid::{Dimension, Position};
use crate::linalg::limits::check_unknowns;
use crate::schema::Problem;
use crate::session::live::Results;
use crate::session::questions::answer::{ReadingError, Solution};
use crate::session::workers::{Answer, Failure};
use crate::study::checks::TakenReading;
use crate::support::choice::Choice;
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
                    tip: format!(
                        "The error from the grid, the steps and rounding together. On ever finer grids the value tends to about {best}."
                    ),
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

/// The value at the right, with its error under it. `note` goes under the formula, which `left` shows in the room
/// that the value leaves. Returns whether the button beside it was clicked.
fn row(
    ui: &mut Ui,
    display: Readout,
    note: &str,
    opacity: f32,
    remove: Option<About>,
    left: impl FnOnce(&mut Ui),
) -> bool {
    const BUTTON: f32 = 22.0;
    let (place, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW - ui.spacing().item_spacing.y), egui::Sense::hover());
    let (top, bottom) = place.split_top_bottom_at_y(place.min.y + 24.0);
    let mut part =
        |name: &str, rect, layout| ui.new_child(egui::UiBuilder::new().id_salt(name).max_rect(rect).layout(layout));
    let [from_left, from_right] = [Layout::left_to_right(Align::Center), Layout::right_to_left(Align::Center)];
    // Wide enough for most values, so that the formula's field keeps its size while they change.
    let value_width = (9.2 * display.value.chars().count() as f32).clamp(78.0, 0.6 * top.width().max(130.0));
    let (formula, value) = top.with_max_x(top.max.x - BUTTON).split_left_right_at_x(top.max.x - BUTTON - value_width);
    left(&mut part("formula", formula, from_left));
    let mut right = part("value", value, from_right);
    right.multiply_opacity(opacity);
    right.add(Label::new(bold(display.value)).selectable(true).truncate()).on_hover_text(&display.tip);
    let mut below = part("remark", bottom.with_max_x(bottom.max.x - BUTTON), from_right);
    below.multiply_opacity(opacity);
    below
        .add(Label::new(RichText::new(display.remark).small().color(display.ink)).truncate())
        .on_hover_text(&display.tip);
    below.with_layout(from_left, |ui| ui.add(Label::new(RichText::new(note).small().weak()).truncate()));
    let mut corner = part("remove", top.with_min_x(top.max.x - BUTTON), from_right);
    remove.is_some_and(|about| widgets::icon_button(&mut corner, Icon::Close, about).clicked())
}

/// To about a tenth of the grid's spacing.
fn place_of(at: Position, system: &System) -> Option<String> {
    let grid = system.grid()?;
    let coordinate = |&way: &Dimension| {
        let step = 10f64.powf((grid.axes[way].spacing() / 3.0).log10().floor());
        format!("{} = {}", system.variable(way), typeset((at[way] / step).round() * step + 0.0, 8))
    };
    Some(format!("at {}", grid.directions().iter().map(coordinate).collect::<Vec<_>>().join(", ")))
}

/// Returns the reading that was chosen.
fn kinds(ui: &mut Ui, experiment: &Experiment) -> Option<Formula> {
    let name = experiment.shown_unknown();
    let mut offers = vec![
        ("At a point".to_owned(), first_reading(experiment).0),
        ("Maximum".into(), format!("max({name})")),
        ("Minimum".into(), format!("min({name})")),
        ("Mean".into(), format!("mean({name})")),
    ];
    let spans = experiment.problem.domain().map_or(Vec::new(), |domain| domain.spans);
    let sides = spans.iter().zip(Dimension::ALL).filter(|(span, _)| !span.is_periodic).flat_map(|(_, way)| way.edges());
    let named = experiment.problem.body().into_iter().flat_map(|body| {
        body.region.iter().map(|region| region.name.clone()).chain(body.edge.iter().map(|edge| edge.name.clone()))
    });
    let parts = sides.map(|edge| edge.label().to_lowercase()).chain(named).filter(|part| !part.is_empty());
    let whose = if name == "u" && experiment.problem.typed_keys().equations.len() < 2 {
        String::new()
    } else {
        format!(", {name}")
    };
    offers.extend(parts.map(|part| (format!("Flow out through {part}"), format!("flow({part}{whose})"))));
    offers
        .into_iter()
        .filter(|(title, formula)| widgets::button(ui, title, formula))
        .last()
        .map(|offer| Formula(offer.1))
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

/// Returns the reading to add.
fn heading(ui: &mut Ui, experiment: &mut Experiment) -> Option<Formula> {
    ui.add_space(2.0);
    ui.heading("Readings");
    let buttons = |ui: &mut Ui| {
        let accent = Palette::of(ui).accent();
        let link = |text: &str| Button::new(RichText::new(text).color(accent)).frame_when_inactive(false);
        ui.spacing_mut().item_spacing.x = 0.0;
        let menu = About("Kinds of reading", "A point, an extreme, a mean or a flow").on(ui.add(link("▾")));
        let chosen = egui::Popup::menu(&menu).show(|ui| kinds(ui, experiment)).and_then(|menu| menu.inner);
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
        if adds { Some(first_reading(experiment)) } else { chosen }
    };
    ui.with_layout(Layout::right_to_left(Align::Center), buttons).inner
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results) {
    const TIP: &str = "Such as u(0.5), u'(0), u_y(0.5, 0), max(u), mean(u), integral(u^2), flow(right) or max(u, top)";
    let added = ui.horizontal(|ui| heading(ui, experiment)).inner;
    let has_added = added.is_some();
    experiment.probes.extend(added);
    let constants = experiment.unread_constants();
    let count = experiment.probes.len();
    if count + constants.len() == 0 {
        return;
    }
    let extremes = results.extremes().value.unwrap_or_default();
    let stage = results.stage.value.clone();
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
    let height = (ROW * (count + constants.len()) as f32).min(0.55 * ui.available_height());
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
                let extreme = extremes.iter().find(|extreme| extreme.probe == *probe).zip(stage.as_ref());
                let place = extreme.and_then(|(extreme, stage)| place_of(extreme.at, stage.system()));
                let note =
                    experiment.labels.0.get(&probe.0).cloned().into_iter().chain(place).collect::<Vec<_>>().join(" ");
                let remove = About(&format!("Remove reading {index}"), "Remove this reading");
                let field = |ui: &mut Ui| {
                    let field = widgets::text_field(
                        ui,
                        About(&format!("Reading {index}"), TIP),
                        &mut probe.0,
                        ui.available_width() - 4.0,
                        "max(u)",
                    );
                    if has_added && index == count {
                        widgets::focus_and_select(ui, &field);
                    }
                };
                !ui.push_id(index, |ui| row(ui, display, &note, opacity, Some(remove), field)).inner
            });
            for (constant, index) in constants.iter().zip(count..) {
                let display = answers.display(index, constant, Palette::of(ui));
                let name = |ui: &mut Ui| drop(ui.label(crate::app::typeset::letter(&constant.0)));
                ui.push_id(&constant.0, |ui| row(ui, display, "solved for", opacity, None, name));
            }
        });
}
