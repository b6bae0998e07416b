//! Formulas with names.

use super::Form;
use crate::app::widgets::{self, About, Icon};
use crate::schema::{Definitions, Place};
use eframe::egui::Ui;

pub fn show(ui: &mut Ui, definitions: &mut Definitions, form: &Form) {
    if !definitions.0.is_empty() {
        widgets::heading(ui, "Definitions");
    }
    let mut index = 0;
    definitions.0.retain_mut(|(heading, body)| {
        let name = format!("Definition {}", index + 1);
        let line = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            widgets::text_field(
                ui,
                About(&format!("{name} name"), "Its name, with its arguments if it has any"),
                heading,
                56.0,
                "k(T)",
            );
            ui.weak("=");
            widgets::text_field(
                ui,
                About(&name, "Its formula, which may use other definitions"),
                &mut body.0,
                ui.available_width() - 26.0,
                "10 + 0.02T",
            );
            !widgets::icon_button(ui, Icon::Close, About(&format!("Remove {name}"), "Remove this definition")).clicked()
        };
        let stays = ui.horizontal(line).inner;
        form.fault(ui, Place::Definition(index));
        index += 1;
        stays
    });
}
