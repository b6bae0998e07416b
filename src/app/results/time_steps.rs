//! The card of the time steps, and why a run in time goes as it does.

use crate::app::theme::Palette;
use crate::app::widgets::{About, Track, freshness};
use crate::app::{Desk, widgets};
use crate::diagnostics::joined;
use crate::session::live::Results;
use crate::session::workers::Answer;
use crate::solver::Status;
use crate::solver::time::TimeScheme;
use crate::study::transient::evolution::Time;
use crate::study::transient::run::TimeRun;
use crate::support::choice::{Choice, choice};
use crate::support::readable::{counted, grouped, significant, typeset, unbroken};
use eframe::egui::{Color32, Label, RichText, Ui};

choice! {
    Stepping {
        Fixed = "Fixed step",
        Adaptive = "Adaptive",
    }
}

fn short(value: f64, digits: usize) -> f64 {
    significant(value, digits).parse().unwrap_or(value)
}

fn safely_below(limit: f64) -> f64 {
    short(0.9 * limit, 2)
}

fn step_slider(ui: &mut Ui, step: &mut f64, end: f64, limit: Option<f64>, desk: &mut Desk) {
    let range = match limit {
        Some(limit) => limit / 8.0..=2.0 * limit,
        None => 1e-4 * end..=0.5 * end,
    };
    ui.horizontal(|ui| {
        widgets::caption(ui, "Δt", 22.0);
        let track = Track { mark: limit, ..Track::new(range, ui.available_width() - 84.0).log() };
        let slider = track.show(ui, About("Δt", "The step. The triangle marks the longest that is stable."), step);
        if slider.changed() {
            *step = short(*step, 3);
        }
        desk.holds_axes |= slider.dragged();
        widgets::number(ui, About("Δt value", "Type the step"), step, 1e-200..=1e200, 78.0);
    });
}

fn ending(march: &TimeRun) -> String {
    let steps = counted(march.last().k, "step");
    let time = typeset(march.last().time, 4);
    match &march.outcome {
        None => format!("running, t = {time}"),
        Some(outcome) if outcome.doubt.is_some() => format!("{steps}, doubtful"),
        Some(outcome) if outcome.status == Status::Converged => steps,
        Some(outcome) => format!("{} at t = {time}", outcome.status.words()),
    }
}

fn ink(ui: &Ui, march: &TimeRun) -> Color32 {
    let palette = Palette::of(ui);
    match &march.outcome {
        Some(outcome) if outcome.doubt.is_some() => palette.warning,
        Some(outcome) if outcome.status != Status::Converged => palette.error,
        _ => palette.muted(),
    }
}

/// One line, whatever it says, so that the controls below stay put.
fn status_line(ui: &mut Ui, answer: &Answer<TimeRun>, words: impl FnOnce(&TimeRun) -> String) {
    let (text, ink) = match (&answer.failure, &answer.value) {
        (None, Some(march)) => (words(march), ink(ui, march)),
        _ => ("not run".into(), Palette::of(ui).muted()),
    };
    ui.add(
        Label::new(RichText::new(text).small().color(ink.gamma_multiply(freshness::opacity(answer.freshness))))
            .truncate(),
    );
}

/// For a solver's card.
pub fn solver_status(ui: &mut Ui, solver: usize, results: &mut Results) {
    status_line(ui, &results.march(solver), |march| match march.status() {
        Some(Status::Converged) => format!("{} iterations in all", grouped(march.last().iterations())),
        _ => ending(march),
    });
}

pub fn show(ui: &mut Ui, time: &mut Time, results: &mut Results, desk: &mut Desk) {
    let is_explicit = time.scheme == TimeScheme::ForwardEuler;
    let limit = is_explicit
        .then(|| results.rates().value)
        .flatten()
        .map(|rates| rates.stable_step())
        .filter(|limit| limit.is_normal());
    widgets::titled_card(ui, "Time steps", |ui| {
        let about = About("Scheme", "Forward Euler is explicit. The others solve a system in each step.");
        widgets::choose(ui, about, &mut time.scheme, ui.available_width());
        let mut stepping = if time.step.is_some() { Stepping::Fixed } else { Stepping::Adaptive };
        let tip = |stepping| match stepping {
            Stepping::Fixed => "Every step is as long as you say",
            Stepping::Adaptive => "Each step is as long as the accuracy allows",
        };
        if widgets::segmented(ui, &mut stepping, ui.available_width(), tip) {
            time.step = (stepping == Stepping::Fixed).then(|| limit.map_or(short(time.end / 100.0, 2), safely_below));
            time.accuracy = None;
        }
        match &mut time.step {
            Some(step) => step_slider(ui, step, time.end, limit, desk),
            None => {
                let mut accuracy = time.accuracy.unwrap_or(Time::USUAL_ACCURACY);
                let about = About("Accuracy in time", "As a share of the solution's size");
                if widgets::row(ui, "Accuracy", |ui| {
                    widgets::number(ui, about, &mut accuracy, 1e-12..=0.1, ui.available_width())
                })
                .changed()
                {
                    time.accuracy = Some(accuracy);
                }
            }
        }
        widgets::row(ui, "Until", |ui| {
            widgets::number(
                ui,
                About("Until", "The time at which the run ends"),
                &mut time.end,
                1e-200..=1e200,
                ui.available_width(),
            )
        });
        status_line(ui, &results.selected_march(), ending);
    });
}

pub fn why(ui: &mut Ui, time: &mut Time, offers_fix: bool, results: &mut Results) {
    ui.add_space(4.0);
    ui.heading("Why");
    let answer = results.selected_march();
    if let Some(failure) = answer.failure.as_ref().filter(|_| results.stage.failure.is_none()) {
        return widgets::notice(ui, &failure.to_string(), Palette::of(ui).error);
    }
    let Some(march) = answer.value else { return };
    let rates = results.rates().value;
    let advice = rates.as_ref().map(|rates| march.advice(rates));
    ui.multiply_opacity(freshness::opacity(answer.freshness));
    if let Some(better) = advice.as_ref().and_then(|advice| advice.better_scheme).filter(|_| offers_fix)
        && widgets::primary_button(ui, &format!("Switch to {}", better.label()), "Undo takes it back")
    {
        time.scheme = better;
    }
    let limit = rates.map(|rates| rates.stable_step()).filter(|_| time.scheme == TimeScheme::ForwardEuler);
    if let Some(limit) = limit.filter(|&limit| offers_fix && limit > 0.0 && time.step.is_some_and(|step| step > limit))
        && widgets::button(ui, "Take a stable step", "A little below the limit")
    {
        time.step = Some(safely_below(limit));
    }
    if let Some(message) = march.outcome.as_ref().and_then(|outcome| outcome.message.as_ref()) {
        widgets::notice(ui, message, ink(ui, &march));
    }
    if let Some(grid_warning) = results.solution().value.as_ref().and_then(|state| joined(&state.doubts)) {
        widgets::notice(ui, &grid_warning, Palette::of(ui).warning);
    }
    ui.spacing_mut().extra_text_line_spacing = 2.0;
    ui.spacing_mut().item_spacing.y = 8.0;
    for finding in advice.iter().flat_map(|advice| &advice.findings) {
        ui.add(Label::new(RichText::new(unbroken(finding)).size(12.5)).wrap());
    }
}
