//! Formulas with names.

use super::Form;
use crate::app::typeset::editor;
use crate::app::widgets::{self, About, Icon};
use crate::formula::Setting;
use crate::schema::{Definitions, Place};
use eframe::egui::Ui;

pub fn show(ui: &mut Ui, definitions: &mut Definitions, focuses_last: bool, form: &Form) {
    let count = definitions.0.len();
    if !definitions.0.is_empty() {
        widgets::heading(ui, "Definitions");
    }
    let mut index = 0;
    definitions.0.retain_mut(|(heading, body)| {
        let name = format!("Definition {}", index + 1);
        let line = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let field = widgets::text_field(
                ui,
                About(&format!("{name} name"), "Its name, with its arguments if it has any"),
                heading,
                56.0,
                "k(T)",
            );
            if focuses_last && index + 1 == count {
                field.request_focus();
                field.scroll_to_me(None);
            }
            ui.weak("=");
            let about = About(&name, "Its formula, which may use other definitions");
            editor::field(ui, about, body, "10 + 0.02T", 26.0, form.reader(Setting::Equation));
            !widgets::icon_button(ui, Icon::Close, About(&format!("Remove {name}"), "Remove this definition")).clicked()
        };
        let stays = ui.horizontal(line).inner;
        form.fault(ui, Place::Definition(index));
        index += 1;
        stays
    });
}
