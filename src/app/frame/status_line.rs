//! The line that stands in place of the timeline under a steady answer.

use crate::app::theme::{Palette, colour};
use crate::app::widgets::{self, About, freshness};
use crate::app::{Command, Desk};
use crate::figure::Ink;
use crate::session::live::Results;
use crate::support::readable::counted;
use eframe::egui::{Align, Color32, Label, Layout, RichText, Ui};

struct Verdict {
    sign: &'static str,
    ink: Color32,
    words: String,
}

fn verdict(results: &mut Results, palette: Palette) -> Verdict {
    let solution = results.solution();
    let said = |sign, ink, words: &str| Verdict { sign, ink, words: widgets::sentence(words) };
    if results.stage.failure.is_some() {
        return said("✗", palette.error, "Nothing is solved until the fault in the problem is corrected");
    } else if let Some(failure) = &solution.failure {
        return said("✗", palette.error, &failure.to_string());
    }
    let Some(found) = solution.value.filter(|_| !freshness::is_dimmed(solution.freshness)) else {
        return said("…", palette.muted(), if solution.freshness.stopped { "Stopped" } else { "Solving" });
    };
    match found.warning().or_else(|| found.stage.system().notes.first().map(ToString::to_string)) {
        Some(warning) => said("⚠", palette.warning, &warning),
        None => said("✓", colour(palette.figure.colour(Ink::Solver(1))), "Solved"),
    }
}

fn size(results: &Results) -> Option<String> {
    let system = results.stage.value.as_ref()?.system();
    Some(match system.placed_nodes() {
        Some(nodes) => format!("{}, placed to meet the accuracy", counted(nodes.len(), "point")),
        None => counted(system.eq.size(), "unknown"),
    })
}

pub fn show(ui: &mut Ui, results: &mut Results, desk: &mut Desk) {
    let Verdict { sign, ink, words } = verdict(results, Palette::of(ui));
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        if widgets::link(ui, About("▶ Replay the steps", "Watch the selected solver reach this answer")) {
            desk.commands.push(Command::Replay);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.label(RichText::new(sign).color(ink));
            ui.add(Label::new(words).truncate());
            if let Some(size) = size(results).filter(|_| ui.available_width() > 120.0) {
                ui.add(Label::new(RichText::new(size).weak()).truncate());
            }
        });
    });
}
