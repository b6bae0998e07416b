//! One solver's card: its method, how its run went, and when selected its options.

use super::{describe, method_menu, options};
use crate::analysis::Subject;
use crate::app::results::time_steps;
use crate::app::theme::{Palette, bold, colour};
use crate::app::widgets::{About, Icon, freshness};
use crate::app::{Desk, widgets};
use crate::diagnostics::Diagnostic;
use crate::experiment::Run;
use crate::figure::Ink;
use crate::schema::Parameters;
use crate::session::live::Results;
use crate::solver::{Block, Knob, PreconditionerKind, SolverSpec, Status};
use crate::support::readable::{grouped, radius};
use eframe::egui::{self, Align, Button, Layout, Popup, RichText, Sense, Stroke, Ui, UiBuilder, vec2};

pub enum Action {
    Select,
    Remove,
}

fn ending(run: &Run, is_stopped: bool) -> String {
    let count = grouped(run.iterations());
    match run.status() {
        None if is_stopped => format!("stopped at {count}"),
        None => format!("running, k = {count}"),
        Some(Status::Converged) if run.doubt().is_some_and(Diagnostic::blames_the_run) => {
            format!("far\u{a0}off\u{a0}after\u{a0}{count}")
        }
        Some(Status::Converged) if run.doubt().is_some() => format!("doubtful\u{a0}after\u{a0}{count}"),
        Some(Status::Converged) if run.iterations() == 0 => "the start solves it".into(),
        Some(Status::Converged) => format!("converged\u{a0}in\u{a0}{count}"),
        Some(Status::MaxIterations) => "reached the limit".into(),
        Some(Status::NotApplicable) => "does not apply".into(),
        Some(status) => format!("{} at {count}", status.words()),
    }
}

/// One line, whatever it says, so that the controls below stay put.
fn status(ui: &mut Ui, index: usize, results: &mut Results, k: usize) {
    let answer = results.run(index);
    let palette = Palette::of(ui);
    let shows_radius = results.experiment.solvers[index].method.has_iteration_matrix() && results.is_cheap(index);
    let spectrum = shows_radius.then(|| results.spectrum(index, k)).and_then(|answer| {
        answer.value.filter(|found| found.subject == Subject::Iteration && !freshness::is_dimmed(answer.freshness))
    });
    let rho = spectrum.map_or(String::new(), |found| {
        format!("ρ {} {}  ", if found.accuracy.is_some() { '≈' } else { '=' }, radius(found.radius))
    });
    ui.scope(|ui| {
        ui.multiply_opacity(freshness::opacity(answer.freshness));
        let has_failed = answer
            .value
            .as_ref()
            .and_then(|run| run.status())
            .is_some_and(|status| !matches!(status, Status::Converged | Status::MaxIterations));
        let waiting = if answer.freshness.working.is_some() { "setting up" } else { "not run" };
        let text = rho + &answer.value.as_ref().map_or(waiting.into(), |run| ending(run, answer.freshness.stopped));
        let message = answer.value.as_ref().and_then(|run| run.message());
        let is_doubted = answer.value.as_ref().is_some_and(|run| run.doubt().is_some());
        let calm = if is_doubted { palette.warning } else { palette.muted() };
        let ink = if has_failed { palette.error } else { calm };
        let line = ui.add(egui::Label::new(RichText::new(text).small().color(ink)).truncate());
        if let Some(message) = message {
            line.on_hover_text(message);
        }
    });
    if let Some((_, share)) = answer.freshness.working.filter(|working| working.0 > freshness::PATIENCE) {
        widgets::progress_bar(
            ui,
            egui::Rect::from_min_size(ui.cursor().min - vec2(0.0, 2.0), vec2(ui.available_width(), 2.5)),
            share,
        );
    }
}

pub fn show(
    ui: &mut Ui,
    index: usize,
    spec: &mut SolverSpec,
    parameters: &mut Parameters,
    results: &mut Results,
    desk: &mut Desk,
) -> Option<Action> {
    let palette = Palette::of(ui);
    let is_selected = results.experiment.selected() == index;
    let mut action = None;
    let ink = colour(palette.figure.colour(Ink::Solver(results.experiment.colours()[index])));
    let label = spec.label();
    let frame =
        egui::Frame::new().corner_radius(7.0).inner_margin(egui::Margin { left: 9, right: 7, top: 5, bottom: 8 });
    let frame = if is_selected {
        frame.fill(palette.selected_well).stroke(Stroke::new(1.2, ink))
    } else {
        frame.fill(palette.well).stroke(Stroke::new(1.2, palette.well))
    };
    let contents = |ui: &mut Ui| {
        ui.horizontal(|ui| {
            let (dot, _) = ui.allocate_exact_size(vec2(11.0, 11.0), Sense::hover());
            ui.painter().circle_filled(dot.center(), 5.5, ink);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let removal = ui.add_enabled_ui(results.lanes.len() > 1, |ui| {
                    widgets::icon_button(
                        ui,
                        Icon::Close,
                        About(&format!("Remove {label}"), "Remove this solver; one must stay"),
                    )
                });
                action = removal.inner.clicked().then_some(Action::Remove);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.spacing_mut().button_padding.x = 2.0;
                    let is_plain = spec.trimmed().block == Block::Point
                        && spec.trimmed().preconditioner == PreconditionerKind::None;
                    let arrow = if is_selected { " ▾" } else { "" };
                    let in_full = bold(format!("{}{arrow}", spec.method.title));
                    let fits = widgets::fits(ui, in_full.clone());
                    let title = if is_plain && fits { in_full } else { bold(format!("{label}{arrow}")) };
                    let name = ui
                        .add(Button::new(title).frame_when_inactive(false).truncate())
                        .accessible_name(format!("Solver {}: {label}", index + 1))
                        .on_hover_ui(|ui| describe(ui, spec.method));
                    if !is_selected && name.clicked() {
                        action = Some(Action::Select);
                    } else if let Some(method) = is_selected
                        .then(|| Popup::menu(&name).show(|ui| method_menu(ui, Some(spec.method)))?.inner)
                        .flatten()
                    {
                        *spec = SolverSpec { method, ..spec.clone() }.trimmed();
                    }
                });
            });
        });
        ui.add_space(-4.0);
        let is_in_time = results.experiment.time.is_some();
        if is_in_time {
            time_steps::solver_status(ui, index, results)
        } else {
            status(ui, index, results, desk.timeline.k())
        }
        if !is_selected {
            return;
        }
        ui.add_space(2.0);
        match is_in_time && (spec.has_omega() || spec.has(Knob::Splitting)) {
            true => results.within_step(0, |mut step| options::show(ui, index, spec, parameters, ink, &mut step, desk)),
            false => options::show(ui, index, spec, parameters, ink, results, desk),
        }
    };
    let card = ui.scope_builder(UiBuilder::new().sense(Sense::CLICK), |ui| frame.show(ui, contents));
    action.or(card.response.accessible_name(format!("Card of {label}")).clicked().then_some(Action::Select))
}
