//! The picker of views, and the switch between near twins.

use super::catalogue::{Entry, Face, TOPICS};
use crate::app::theme::Palette;
use crate::app::widgets::{self, About};
use crate::experiment::{Experiment, View};
use eframe::egui::{self, Align2, Button, FontId, Rect, RichText, Sense, Stroke, Ui, Vec2, vec2};

const TILE: Vec2 = vec2(96.0, 66.0);

fn tile(ui: &mut Ui, entry: &Entry, first: View, is_current: bool) -> bool {
    let palette = Palette::of(ui);
    let (rect, response) = ui.allocate_exact_size(TILE, Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, entry.title));
    ui.painter().rect_filled(
        rect,
        6.0,
        if is_current || response.hovered() { palette.selected_well } else { palette.well },
    );
    if is_current {
        ui.painter().rect_stroke(rect, 6.0, (1.2, palette.accent()), egui::StrokeKind::Inside);
    }
    entry.pictogram.paint(
        ui.painter(),
        Rect::from_center_size(rect.center() - vec2(0.0, 9.0), vec2(60.0, 33.0)),
        palette,
    );
    let foot = rect.center_bottom() - vec2(0.0, 4.0);
    ui.painter().text(foot, Align2::CENTER_BOTTOM, entry.title, FontId::proportional(12.5), palette.text());
    widgets::focus_ring(ui, &response);
    response.on_hover_text(first.info().purpose).clicked()
}

/// Every entry that applies. Returns the view that was picked.
pub fn view_list(ui: &mut Ui, experiment: &Experiment, current: Option<View>) -> Option<View> {
    let mut picked = None;
    let height = ui.ctx().content_rect().height() - 110.0;
    ui.set_width(4.0 * (TILE.x + 6.0) + 6.0);
    egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(6.0, 5.0);
        for topic in TOPICS {
            let with_view = |entry: &'static Entry| Some((entry, entry.offered(experiment).next()?.view));
            let offered: Vec<_> = topic.entries.iter().filter_map(with_view).collect();
            if offered.is_empty() {
                continue;
            }
            ui.label(RichText::new(topic.question).weak());
            ui.horizontal_wrapped(|ui| {
                for (entry, first) in offered {
                    if tile(ui, entry, first, current.is_some_and(|view| entry.has(view))) {
                        picked = Some(first);
                        ui.close();
                    }
                }
            });
        }
    });
    picked
}

/// As buttons where they fit into `room`, and otherwise as a list. Returns the twin that was chosen.
pub fn switch(ui: &mut Ui, current: View, experiment: &Experiment, room: f32) -> Option<View> {
    const PADDING: f32 = 6.0;
    let (entry, palette) = (Entry::of(current), Palette::of(ui));
    let is_listed = |face: &&Face| face.view == current || face.view.info().is_offered(experiment);
    let faces: Vec<&Face> = entry.faces.iter().filter(is_listed).collect();
    let name = faces.iter().find(|face| face.view == current).filter(|_| faces.len() > 1)?.name;
    let font = FontId::proportional(12.0);
    let width = |face: &&Face| {
        ui.painter().layout_no_wrap(face.name.into(), font.clone(), palette.text()).size().x + 2.0 * PADDING
    };
    if faces.iter().map(width).sum::<f32>() > room {
        let options: Vec<(View, &str)> = faces.iter().map(|face| (face.view, face.name)).collect();
        let about = About(&format!("Kind of {}", entry.title), "Other ways to show this");
        return widgets::pick(ui, about, name, &options, room.clamp(40.0, 120.0));
    }
    let buttons = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = PADDING;
        let mut chosen = None;
        for face in faces {
            let is_on = face.view == current;
            let text = RichText::new(face.name).font(font.clone()).color(if is_on {
                palette.accent()
            } else {
                palette.muted()
            });
            let fill = if is_on { palette.selected_well } else { palette.paper() };
            let button = ui.add(Button::new(text).fill(fill).stroke(Stroke::NONE).selected(is_on));
            widgets::focus_ring(ui, &button);
            if button.on_hover_text(face.view.info().purpose).clicked() {
                chosen = Some(face.view);
            }
        }
        chosen
    };
    ui.scope(buttons).inner
}
