//! The solver panel: a card for each solver, and why the selected one does what it does.

mod card;
mod options;

use super::theme::Palette;
use super::widgets;
use super::{Command, Desk, edits, freshness};
use crate::choice::Choice;
use crate::experiment::live::Results;
use crate::experiment::{Experiment, View};
use crate::solver::{Family, METHODS, MethodId};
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

fn why(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results) {
    let answer = results.explanation(results.experiment.selected());
    ui.add_space(4.0);
    ui.heading("Why");
    let Some(explanation) = answer.value.clone() else {
        return widgets::hint(
            ui,
            if answer.freshness.working.is_some() { "Working it out…" } else { "There is nothing to explain yet." },
        );
    };
    ui.scope(|ui| {
        ui.multiply_opacity(freshness::opacity(answer.freshness));
        ui.spacing_mut().extra_text_line_spacing = 2.0;
        ui.spacing_mut().item_spacing.y = 8.0;
        explanation.findings.iter().for_each(|finding| {
            drop(ui.add(
                egui::Label::new(RichText::new(crate::readable::unbroken(&finding.to_string())).size(12.5)).wrap(),
            ))
        });
        if explanation.findings.is_empty() {
            widgets::hint(ui, "The solver's card says how it ended.");
        }
        if let Some(fix) = &explanation.fix
            && widgets::primary_button(ui, &fix.to_string(), "Apply the most promising change; Undo takes it back")
            && answer.current().is_some()
        {
            edits::apply(fix, experiment);
        }
    });
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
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
    // The scroll bar floats in the card's margin.
    let width = ui.available_width();
    let area = ui.available_rect_before_wrap();
    let mut wider = ui.new_child(egui::UiBuilder::new().max_rect(area.with_max_x(area.max.x + 9.0)));
    ScrollArea::vertical().auto_shrink(false).show(&mut wider, |ui| {
        ui.set_max_width(width);
        let mut removed = None;
        for index in 0..results.lanes.len() {
            match ui
                .push_id(results.lanes[index], |ui| {
                    card::show(ui, index, &mut experiment.solvers[index], results, desk)
                })
                .inner
            {
                Some(card::Action::Select) => experiment.view.solver = index + 1,
                Some(card::Action::Remove) => removed = Some(index),
                None => {}
            }
        }
        removed.into_iter().for_each(|index| edits::remove(experiment, index));
        egui::Frame::new().inner_margin(egui::Margin::symmetric(3, 0)).show(ui, |ui| {
            why(ui, experiment, results);
            ui.add_space(2.0);
            desk.commands.extend(
                widgets::button(
                    ui,
                    "Find the best solver",
                    "Race the methods that fit this system, and rank them by time",
                )
                .then_some(Command::Show(View::Race)),
            );
        });
    });
}
