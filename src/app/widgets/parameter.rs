//! A parameter's slider.

use super::{ANY, About, Icon, Track};
use crate::app::widgets;
use crate::schema::Parameter;
use eframe::egui::Ui;

/// `mark` is a value to point out. Returns whether to keep the parameter.
pub fn slider(ui: &mut Ui, name: &str, parameter: &mut Parameter, mark: Option<f64>) -> bool {
    let [mut low, mut high] = parameter.ends();
    let mut keep = true;
    let before = *parameter;
    ui.horizontal(|ui| {
        let symbol = crate::app::typeset::letter(name);
        widgets::caption(ui, symbol, (11.0 * symbol.chars().count() as f32).clamp(18.0, 56.0));
        let track =
            Track { mark, is_log: parameter.log && low > 0.0, ..Track::new(low..=high, ui.available_width() - 96.0) };
        let slid = track
            .show(ui, About(name, &format!("Drag {name}, and everything follows")), &mut parameter.value)
            .changed();
        widgets::number(ui, About(&format!("{name} value"), "The parameter's value"), &mut parameter.value, ANY, 62.0);
        let options = widgets::icon_button(
            ui,
            Icon::Menu,
            About(&format!("{name} options"), "The slider's range, or remove the parameter"),
        );
        widgets::pop_up_form(&options, |ui| {
            widgets::row(ui, "From", |ui| {
                widgets::number(ui, About("Lowest", "The slider's left end"), &mut low, -1e300..=high, 80.0)
            });
            widgets::row(ui, "To", |ui| {
                widgets::number(ui, About("Highest", "The slider's right end"), &mut high, low..=1e300, 80.0)
            });
            ui.checkbox(&mut parameter.log, "Logarithmic").on_hover_text("Needs a range above 0");
            keep = !widgets::button(ui, "Remove", "Remove this parameter");
        });
        // Fixed from here on, or the ends would run away from the handle.
        if slid || [low, high] != before.ends() {
            parameter.min = Some(low);
            parameter.max = Some(high);
        }
    });
    keep
}
