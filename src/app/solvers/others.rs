//! The ways to a nonlinear problem's other solutions.

use crate::app::{Command, Desk, widgets};
use crate::experiment::{Experiment, View};
use crate::session::live::Results;
use eframe::egui::Ui;

const MOST_FOLLOWED: usize = 3;

fn search(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let subject = results.subject();
    let is_searching = desk.searched.as_ref() == Some(&subject);
    let answer = is_searching.then(|| results.next_solution());
    let is_working = answer.as_ref().is_some_and(|answer| answer.freshness.working.is_some());
    let label = if is_working { "Looking…" } else { "Find another solution" };
    if ui
        .add_enabled_ui(!is_working, |ui| {
            widgets::button(ui, label, "Start Newton's method again, driven away from the solutions that it knows")
        })
        .inner
    {
        desk.searched = Some(subject);
        ui.ctx().request_repaint();
    }
    let Some(answer) = answer.filter(|_| !is_working) else { return };
    match answer.current().map(|next| next.0.clone()) {
        Some(Some(sketch)) => {
            experiment.start.near = Some(sketch);
            desk.searched = None;
        }
        Some(None) => {
            widgets::hint(ui, "No other was found from a dozen starts. That does not prove that there is none.")
        }
        None => widgets::hint(ui, "The search needs one solution to start from."),
    }
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    if !results.is_nonlinear() {
        return;
    }
    widgets::heading(ui, "Other solutions");
    for name in results.experiment.followable().into_iter().take(MOST_FOLLOWED) {
        if widgets::button(ui, &format!("Follow {name}"), "Plot the branch of solutions over this parameter's range") {
            experiment.view.follow = Some(name.clone());
            desk.commands.push(Command::Show(View::Branch));
        }
    }
    search(ui, experiment, results, desk);
    if experiment.start.near.is_some()
        && widgets::button(
            ui,
            "Back to the guess",
            "Forget the solution that is being followed, and start from the initial guess",
        )
    {
        experiment.start.near = None;
    }
}
