//! The one kind of slider.

use super::About;
use crate::app::theme::Palette;
use eframe::egui::{self, Color32, Rect, Response, Shape, Slider, Stroke, Ui, pos2};
use std::ops::RangeInclusive;

pub struct Track {
    pub range: RangeInclusive<f64>,
    /// The range must then be positive.
    pub is_log: bool,
    pub width: f32,
    /// A value to point out under the rail.
    pub mark: Option<f64>,
    pub colour: Option<Color32>,
}

impl Track {
    pub fn new(range: RangeInclusive<f64>, width: f32) -> Self {
        Self { range, is_log: false, width: width.max(30.0), mark: None, colour: None }
    }

    pub fn log(self) -> Self {
        Self { is_log: true, ..self }
    }

    /// egui's slider does the work, unseen, under a rail and a handle of our own.
    pub fn show(self, ui: &mut Ui, about: About, value: &mut f64) -> Response {
        let slider = |ui: &mut Ui| {
            ui.set_opacity(0.0);
            ui.spacing_mut().slider_width = self.width;
            let slider = Slider::new(value, self.range.clone())
                .logarithmic(self.is_log)
                .show_value(false)
                .clamping(egui::SliderClamping::Edits);
            ui.add(slider.handle_shape(egui::style::HandleShape::Circle))
        };
        let response = ui.scope(slider).inner;
        let palette = Palette::of(ui);
        let rail = response.rect.x_range().shrink(response.rect.height() / 2.5);
        let y = response.rect.center().y;
        let ink = self.colour.unwrap_or(palette.accent());
        let x_of = |value: f64| {
            let [low, high, value] = [*self.range.start(), *self.range.end(), value]
                .map(|number| if self.is_log { number.max(1e-300).ln() } else { number });
            egui::lerp(rail, if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) as f32 } else { 0.0 })
        };
        let bar = |end: f32, fill: Color32| {
            ui.painter().rect_filled(Rect::from_x_y_ranges(rail.min - 2.0..=end + 2.0, y - 2.0..=y + 2.0), 2.0, fill)
        };
        bar(rail.max, palette.border);
        bar(x_of(*value), ink);
        if let Some(x) = self.mark.map(x_of) {
            ui.painter().add(Shape::convex_polygon(
                vec![pos2(x, y + 8.0), pos2(x + 4.0, y + 14.0), pos2(x - 4.0, y + 14.0)],
                palette.text(),
                Stroke::NONE,
            ));
        }
        if response.hovered() || response.dragged() || response.has_focus() {
            ui.painter().circle_filled(pos2(x_of(*value), y), 11.5, ink.gamma_multiply(0.2));
        }
        ui.painter().circle(pos2(x_of(*value), y), 6.5, palette.paper(), Stroke::new(2.2, ink));
        about.on(response)
    }
}
