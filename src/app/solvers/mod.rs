//! The solver panel: a card for each solver, and why the selected one does what it does.

mod card;
mod options;
mod others;
mod splitting;
mod why;

use super::results::time_steps;
use super::theme::Palette;
use super::{Desk, edits, widgets};
use crate::experiment::Experiment;
use crate::session::live::Results;
use crate::solver::time::TimeScheme;
use crate::solver::{Family, METHODS, MethodId};
use crate::support::choice::Choice;
use eframe::egui::{self, Align, Layout, RichText, ScrollArea, Ui};

/// One for each colour of the palette.
const MOST_SOLVERS: usize = 8;

fn describe(ui: &mut Ui, method: MethodId) {
    for (heading, text) in [("Update", method.update), ("Converges", method.converges), ("Cost of a step", method.cost)]
    {
        widgets::hint(ui, heading);
        ui.add_space(-4.0);
        ui.add(egui::Label::new(text).wrap());
    }
}

/// Every method, by family, in two columns.
fn method_menu(ui: &mut Ui, current: Option<MethodId>) -> Option<MethodId> {
    let mut picked = None;
    ui.horizontal_top(|ui| {
        for families in [
            &[Family::Stationary, Family::Multilevel, Family::Other][..],
            &[Family::Krylov],
            &[Family::Direct, Family::Hybrid],
        ] {
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                for &family in families {
                    ui.label(RichText::new(family.label()).small().weak());
                    for &method in METHODS.iter().filter(|method| method.family == family) {
                        picked = ui
                            .selectable_label(current == Some(method), method.title)
                            .on_hover_ui(|ui| describe(ui, method))
                            .clicked()
                            .then_some(method)
                            .or(picked);
                    }
                    ui.add_space(6.0);
                }
            });
        }
    });
    picked
}

fn heading(ui: &mut Ui, experiment: &mut Experiment) {
    ui.horizontal(|ui| {
        ui.add_space(2.0);
        ui.heading("Solvers");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let button =
                egui::Button::new(RichText::new("+ Add").color(Palette::of(ui).accent())).frame_when_inactive(false);
            let button = ui
                .add_enabled(experiment.solvers.len() < MOST_SOLVERS, button)
                .on_hover_text("Add a solver to the race")
                .on_disabled_hover_text("Remove one first");
            if let Some(method) =
                egui::Popup::menu(&button).show(|ui| method_menu(ui, None)).and_then(|menu| menu.inner)
            {
                edits::add(experiment, method.into());
            }
        });
    });
}

fn cards(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let mut removed = None;
    for index in 0..results.lanes.len() {
        let lane = results.lanes[index];
        let card = |ui: &mut Ui| {
            card::show(ui, index, &mut experiment.solvers[index], &mut experiment.parameters, results, desk)
        };
        match ui.push_id(lane, card).inner {
            Some(card::Action::Select) => experiment.view.solver = index + 1,
            Some(card::Action::Remove) => removed = Some(index),
            None => {}
        }
    }
    removed.into_iter().for_each(|index| edits::remove(experiment, index));
    experiment.solvers.iter_mut().for_each(|spec| edits::complete_splitting(spec, &mut experiment.parameters));
}

/// The steps come first, and the solvers only if the steps need them.
fn in_time(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let Some(time) = &mut experiment.time else { return };
    time_steps::show(ui, time, results, desk);
    ui.scope(|ui| time_steps::why(ui, time, !experiment.view.hide_fix, results));
    if time.scheme != TimeScheme::ForwardEuler {
        ui.add_space(4.0);
        heading(ui, experiment);
        cards(ui, experiment, results, desk);
    }
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let is_in_time = results.experiment.time.is_some();
    if !is_in_time {
        heading(ui, experiment);
    }
    // The scroll bar floats in the card's margin.
    let width = ui.available_width();
    let area = ui.available_rect_before_wrap();
    let mut wider = ui.new_child(egui::UiBuilder::new().max_rect(area.with_max_x(area.max.x + 9.0)));
    ScrollArea::vertical().auto_shrink(false).show(&mut wider, |ui| {
        ui.set_max_width(width);
        if is_in_time {
            return in_time(ui, experiment, results, desk);
        }
        cards(ui, experiment, results, desk);
        egui::Frame::new().inner_margin(egui::Margin::symmetric(3, 0)).show(ui, |ui| {
            others::show(ui, experiment, results, desk);
            why::show(ui, experiment, results, desk)
        });
    });
}
