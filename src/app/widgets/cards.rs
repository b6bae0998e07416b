//! The rounded cards that the window is made of, and the gaps between them, which can be dragged.

use crate::app::theme::Palette;
use eframe::egui::{self, Align, CursorIcon, Layout, Rect, Sense, Ui, UiBuilder};

pub const GAP: f32 = 6.0;

/// Paints a card and lays `contents` out inside it.
pub fn card<R>(
    ui: &mut Ui,
    name: impl std::hash::Hash + std::fmt::Debug,
    rect: Rect,
    margin: egui::Vec2,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    ui.painter().rect_filled(rect, 7.0, Palette::of(ui).paper());
    let mut inside = ui
        .new_child(UiBuilder::new().id_salt(name).max_rect(rect.shrink2(margin)).layout(Layout::top_down(Align::Min)));
    inside.shrink_clip_rect(rect);
    contents(&mut inside)
}

/// Cuts `rect` across `axis` at `at`, and returns the two parts and how far the gap was dragged.
pub fn split(ui: &mut Ui, name: &str, rect: Rect, axis: usize, at: f32) -> ([Rect; 2], f32) {
    let mut parts = [rect; 2];
    let mut gap = rect;
    parts[0].max[axis] = (at - GAP / 2.0).round();
    parts[1].min[axis] = (at + GAP / 2.0).round();
    gap.min[axis] = parts[0].max[axis];
    gap.max[axis] = parts[1].min[axis];
    let cursor = [CursorIcon::ResizeHorizontal, CursorIcon::ResizeVertical][axis];
    let response = ui.interact(gap, ui.scope_id().with(name), Sense::DRAG).on_hover_and_drag_cursor(cursor);
    (parts, response.interact_pointer_pos().filter(|_| response.dragged()).map_or(0.0, |pointer| pointer[axis] - at))
}

/// A line of news that floats over the window, centred above `foot`.
pub fn floating<R>(
    ctx: &egui::Context,
    name: &str,
    foot: egui::Pos2,
    has_controls: bool,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    const WIDEST: f32 = 480.0;
    let area = egui::Area::new(egui::Id::unique(name))
        .pivot(egui::Align2::CENTER_BOTTOM)
        .fixed_pos(foot)
        .interactable(has_controls);
    let framed = |ui: &mut Ui| {
        ui.set_max_width(WIDEST);
        egui::Frame::popup(ui.style())
            .inner_margin(egui::Margin::symmetric(12, 6))
            .show(ui, |ui| ui.horizontal(contents).inner)
            .inner
    };
    area.show(ctx, framed).inner
}
