//! Which modes are wanted, and the list of those that were found.

use super::readings::MOST_DIGITS;
use crate::app::theme::Palette;
use crate::app::widgets::{ANY, About, freshness};
use crate::app::{Desk, widgets};
use crate::experiment::Experiment;
use crate::figure::views::complex;
use crate::session::live::Results;
use crate::session::workers::Failure;
use crate::study::modes::MOST_MODES;
use crate::study::refinement::mode_errors::{ModeError, unknown_mode_errors};
use crate::support::readable::{rounded_up, subscript, to_within, typeset, typeset_text};
use eframe::egui::{ScrollArea, Ui};
use num_complex::Complex64;

/// `None` while the error is being estimated.
fn with_error(value: Complex64, error: Option<&ModeError>) -> String {
    let error = match error {
        Some(Ok(error)) => *error,
        Some(Err(_)) => return format!("{} ± ?", complex(value, 5)),
        None => return format!("{} ± …", complex(value, 5)),
    };
    let part = |part: f64| typeset_text(to_within(part, error, MOST_DIGITS));
    let imaginary = match value.im {
        0.0 => String::new(),
        im => format!(" {} {}i", if im < 0.0 { '−' } else { '+' }, part(im.abs())),
    };
    format!("{}{imaginary} ± {}", part(value.re), typeset(rounded_up(error), 1))
}

pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    let is_typed = experiment.problem.is_typed();
    let Some(eigen) = &mut experiment.eigen else { return };
    widgets::titled_card(ui, "Modes", |ui| {
        widgets::row(ui, "How many", |ui| {
            widgets::number(
                ui,
                About("How many modes", "An eigenvalue that occurs twice counts as two"),
                &mut eigen.count,
                1..=MOST_MODES,
                ui.available_width(),
            )
        });
        widgets::row(ui, "Nearest to", |ui| {
            widgets::number(
                ui,
                About("Nearest to", "The eigenvalues nearest this are found"),
                &mut eigen.near,
                ANY,
                ui.available_width(),
            )
        });
        if is_typed {
            let mut name = eigen.name.clone().unwrap_or_default();
            let about = About("Eigenvalue's name", "What stands for the eigenvalue in the equation");
            if widgets::row(ui, "Called", |ui| widgets::text_field(ui, about, &mut name, ui.available_width(), "lam"))
                .changed()
            {
                eigen.name = Some(name.trim().to_owned()).filter(|name| !name.is_empty());
            }
        }
    });
    let answer = results.modes();
    if let Some(Failure::Message(cause)) = &answer.failure {
        return widgets::notice(ui, cause, Palette::of(ui).error);
    }
    let Some(found) = answer.value.as_ref().map(|modes| &modes.found) else { return };
    ui.multiply_opacity(freshness::opacity(answer.freshness));
    found.remark.iter().for_each(|remark| widgets::notice(ui, &remark.to_string(), Palette::of(ui).warning));
    let errors = results.mode_errors().current().cloned().unwrap_or_default();
    for doubt in unknown_mode_errors(&errors).iter().filter(|_| found.remark.is_none()) {
        widgets::notice(ui, &doubt.to_string(), Palette::of(ui).warning);
    }
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (number, mode) in found.modes.iter().enumerate() {
            let is_repeated =
                |before: usize| (found.modes[before].value - mode.value).norm() <= 1e-7 * mode.value.norm();
            let again = if number.checked_sub(1).is_some_and(is_repeated) { ", again" } else { "" };
            let text = format!("λ{} = {}{again}", subscript(number + 1), with_error(mode.value, errors.get(number)));
            let tip =
                format!("See it swing. As a wave, its angular frequency is √λ = {}.", complex(mode.value.sqrt(), 7));
            if ui.selectable_label(found.shown(experiment.view.mode) == Some(number), text).on_hover_text(tip).clicked()
            {
                experiment.view.mode = number;
                desk.timeline.play_from_start();
            }
        }
    });
}
