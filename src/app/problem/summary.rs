//! What the problem's system is like, and what is doubtful about it.

use crate::analysis::{Definiteness, Derivation};
use crate::app::theme::Palette;
use crate::app::widgets::freshness;
use crate::app::{Command, Desk, widgets};
use crate::discretise::Adaptation;
use crate::experiment::{Stage, View};
use crate::linalg::Operator;
use crate::session::live::Results;
use crate::support::readable::{counted, typeset};
use eframe::egui::{self, Ui};

fn adapted_summary(ui: &mut Ui, stage: &Stage, adapted: &Adaptation) {
    ui.small(format!(
        "{}, placed by the error",
        counted(stage.system().placed_nodes().unwrap_or_default().len(), "point")
    ));
    ui.small(match adapted.estimated_error.filter(|_| adapted.outcome.is_final()) {
        Some(error) => format!("Estimated error at most {}", typeset(error, 1)),
        None => "No solution was found".into(),
    });
}

fn matrix_facts(ui: &mut Ui, a: &Operator, results: &mut Results, desk: &mut Desk) {
    let conditioning = (a.size() <= 70_000)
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
    desk.commands.extend(link.clicked().then_some(Command::Show(View::Inspector)));
}

/// Doubts about the problem itself stay in sight at the foot of the panel, however far that is scrolled.
pub fn warnings(ui: &mut Ui, results: &Results) {
    let Some(stage) = results.stage.current().filter(|stage| !stage.system().notes.is_empty()) else { return };
    let frame = egui::Frame::new().inner_margin(egui::Margin::symmetric(0, 6));
    egui::Panel::bottom("warnings").frame(frame).resizable(false).show_separator_line(false).show(ui, |ui| {
        for note in &stage.system().notes {
            widgets::notice(ui, &note.to_string(), Palette::of(ui).warning);
        }
    });
}

pub fn show(ui: &mut Ui, results: &mut Results, desk: &mut Desk) {
    let Some(stage) = results.stage.value.clone() else { return };
    egui::Frame::new().fill(Palette::of(ui).well).corner_radius(6.0).inner_margin(9.0).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.multiply_opacity(freshness::opacity(results.stage.freshness));
        if let Some(adapted) = &stage.adaptation {
            return adapted_summary(ui, &stage, adapted);
        }
        let a = &stage.system().eq.a;
        ui.small(format!("{}, {}", counted(a.size(), "unknown"), counted(a.structure().nonzeros, "nonzero")));
        if stage.system().eq.is_nonlinear() {
            ui.small("Nonlinear: Newton's method solves one linear system in each step");
        } else {
            matrix_facts(ui, a, results, desk);
        }
    });
}
