//! How the selected solver ended, why, and what to change. The buttons stand above the text, so that it cannot move them.

use crate::analysis::explain::Fix;
use crate::app::theme::Palette;
use crate::app::widgets::freshness;
use crate::app::{Command, Desk, edits, widgets};
use crate::experiment::{Experiment, View};
use crate::session::live::Results;
use crate::session::workers::Failure;
use crate::solver::methods::NEWTON;
use crate::solver::{SolverSpec, Status};
use crate::support::readable::unbroken;
use eframe::egui::{Align, Button, Label, Layout, RichText, Ui};

/// What the run itself has to say.
fn message(ui: &mut Ui, results: &mut Results) {
    let palette = Palette::of(ui);
    let answer = results.run(results.experiment.selected());
    if let Some(Failure::Message(cause)) = &answer.failure {
        return widgets::notice(ui, cause, palette.error);
    }
    let Some((run, message)) = answer.value.as_ref().and_then(|run| Some((run, run.message()?))) else { return };
    let ink = match run.status() {
        _ if run.doubt().is_some() => palette.warning,
        None | Some(Status::Converged | Status::MaxIterations) => palette.muted(),
        Some(_) => palette.error,
    };
    widgets::notice(ui, &message, ink.gamma_multiply(freshness::opacity(answer.freshness)));
}

/// Each other solver that cannot take a nonlinear problem goes inside a Newton's method of its own.
fn keep_the_others_racing(experiment: &mut Experiment, results: &mut Results) {
    for (index, spec) in experiment.solvers.iter_mut().enumerate().filter(|(_, spec)| spec.method != NEWTON) {
        if results.run(index).value.is_some_and(|run| run.status() == Some(Status::NotApplicable)) {
            let inner = Some(Box::new(SolverSpec { colour: None, ..spec.clone() }));
            *spec = SolverSpec { inner, colour: spec.colour, ..NEWTON.into() };
        }
    }
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let selected = results.experiment.selected();
    let answer = results.explanation(selected);
    let spec = results.experiment.solver(selected);
    let in_own_words = |text: String| text.replace('ω', spec.omega_name());
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.heading("Why");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let race = Button::new(RichText::new("Find the best solver").color(Palette::of(ui).accent()))
                .frame_when_inactive(false);
            let race = ui.add(race).on_hover_text("Race the methods that fit this system, and rank them by time");
            desk.commands.extend(race.clicked().then_some(Command::Show(View::Race)));
        });
    });
    if let Some(fix) =
        answer.value.as_ref().and_then(|explanation| explanation.fix.as_ref()).filter(|_| !experiment.view.hide_fix)
    {
        let label = if matches!(fix, Fix::SetOmega(_)) { in_own_words(fix.to_string()) } else { fix.to_string() };
        let button = |ui: &mut Ui| {
            ui.multiply_opacity(freshness::opacity(answer.freshness));
            widgets::primary_button(ui, &label, "Apply the most promising change; Undo takes it back")
        };
        if ui.scope(button).inner && answer.current().is_some() {
            edits::apply(fix, experiment);
            if matches!(fix, Fix::Switch(other) if other.method == NEWTON) {
                keep_the_others_racing(experiment, results);
            }
        }
    }
    message(ui, results);
    let Some(explanation) = &answer.value else {
        let is_working = answer.freshness.working.is_some();
        return widgets::hint(ui, if is_working { "Working it out…" } else { "There is nothing to explain yet." });
    };
    ui.multiply_opacity(freshness::opacity(answer.freshness));
    ui.spacing_mut().extra_text_line_spacing = 2.0;
    ui.spacing_mut().item_spacing.y = 8.0;
    for finding in &explanation.findings {
        ui.add(Label::new(RichText::new(unbroken(&in_own_words(finding.to_string()))).size(12.5)).wrap());
    }
}
