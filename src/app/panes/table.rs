//! A table of any length; only the rows in view are made.

use crate::app::theme::Palette;
use crate::figure::Table;
use eframe::egui::{self, Align2, FontId, Rect, ScrollArea, Sense, Ui, WidgetInfo, vec2};

const ROW: f32 = 19.0;

/// Keeps the highlighted row in view as it moves. Returns the row that was clicked.
pub fn show(ui: &mut Ui, table: &Table, followed: &mut Option<usize>, is_clickable: bool) -> Option<usize> {
    let palette = Palette::of(ui);
    let widest = table.widest();
    let measure = |size: f32| {
        widest
            .iter()
            .map(|text| {
                ui.painter().layout_no_wrap(text.clone(), FontId::proportional(size), palette.text()).size().x + size
            })
            .collect::<Vec<_>>()
    };
    let size =
        (12.5 * (ui.available_width() - 12.0) / measure(12.5).iter().sum::<f32>() * 2.0).floor().clamp(21.0, 25.0)
            / 2.0;
    let widths = measure(size);
    let total: f32 = widths.iter().sum();
    let spare = ((ui.available_width() - 12.0 - total) / widths.len() as f32).clamp(0.0, 40.0);
    let line = |ui: &mut Ui, cells: Vec<String>, fill: egui::Color32, ink: egui::Color32, sense: Sense| {
        let (rect, response): (Rect, _) =
            ui.allocate_exact_size(vec2((total + 8.0).max(ui.available_width()), ROW), sense);
        ui.painter().rect_filled(
            rect,
            3.0,
            if sense.senses_click() && (response.hovered() || response.has_focus()) {
                palette.selected_well
            } else {
                fill
            },
        );
        let mut x = rect.min.x + 6.0;
        for (text, width) in cells.iter().zip(&widths) {
            ui.painter().text(
                egui::pos2(x, rect.center().y),
                Align2::LEFT_CENTER,
                text,
                FontId::proportional(size),
                ink,
            );
            x += width + spare;
        }
        response.widget_info(|| {
            WidgetInfo::labeled(
                if sense.senses_click() { egui::Role::Button } else { egui::Role::Label },
                true,
                cells.join(", "),
            )
        });
        response.clicked()
    };
    let mut clicked = None;
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.add_space(4.0);
    if !table.caption.is_empty() {
        ui.add(egui::Label::new(&table.caption).wrap());
        ui.add_space(4.0);
    }
    crate::app::widgets::sideways(ui, "columns").show(ui, |ui| {
        for heading in table.shown_headings() {
            line(ui, heading, palette.paper(), palette.muted(), Sense::hover());
        }
        let mut rows = ScrollArea::vertical().auto_shrink([true, false]).min_scrolled_height(ROW);
        if let Some(row) = table.highlight.filter(|&row| followed.replace(row) != Some(row)) {
            rows = rows.vertical_scroll_offset(
                (ROW * (row as f32 + 0.5) - ui.available_height() / 2.0)
                    .min(ROW * table.rows as f32 - ui.available_height())
                    .max(0.0),
            );
        }
        rows.show_rows(ui, ROW, table.rows, |ui, visible| {
            for row in visible {
                let fill = if table.highlight == Some(row) {
                    palette.accent().gamma_multiply(0.2)
                } else if row % 2 == 0 {
                    palette.well
                } else {
                    palette.paper()
                };
                let cells = table.shown_row(row);
                clicked =
                    line(ui, cells, fill, palette.text(), if is_clickable { Sense::click() } else { Sense::hover() })
                        .then_some(row)
                        .or(clicked);
            }
        });
    });
    clicked
}
