//! Zooming, panning and hovering over a figure. egui_plot supplies the gestures; the figure draws itself.

use super::canvas::to_egui;
use crate::app::theme::Palette;
use crate::figure;
use crate::figure::{Bounds, Figure, Frame};
use eframe::egui::{PointerButton, Response, Stroke, Ui, UiBuilder, Vec2};
use egui_plot::{Plot, PlotBounds};

#[derive(Default)]
pub struct Viewport {
    /// The user's own bounds, in place of the figure's.
    pub zoom: Option<Bounds>,
    last: Option<Bounds>,
    /// A zoom belongs to the axes that it was made on.
    labels: [String; 2],
}

impl Viewport {
    pub fn frame<'a>(&mut self, figure: &'a Figure, place: figure::Rect, holds_axes: bool) -> Frame<'a> {
        if figure.axes.iter().zip(&self.labels).any(|(axis, label)| axis.label != *label) {
            *self = Self { labels: figure.axes.each_ref().map(|axis| axis.label.clone()), ..Self::default() };
        }
        let own = *self.last.insert(self.last.filter(|_| holds_axes).unwrap_or(figure.bounds()));
        Frame::new(figure, self.zoom.unwrap_or(own), place)
    }

    /// A view that `takes_drags` for itself is panned with the middle button.
    pub fn interact(&mut self, ui: &mut Ui, frame: &Frame, name: &str, takes_drags: bool) -> Response {
        let area = to_egui(frame.plot);
        let [x, y] = frame.bounds;
        let plot = Plot::new(name)
            .width(area.width())
            .height(area.height())
            .min_size(Vec2::splat(1.0))
            .invert_y(frame.runs_down(1));
        let plot = plot
            .show_axes(false)
            .show_grid(false)
            .show_background(false)
            .show_x(false)
            .show_y(false)
            .show_crosshair(false);
        let plot = plot
            .allow_scroll(false)
            .allow_axis_zoom_drag(false)
            .allow_double_click_reset(false)
            .pan_pointer_button(if takes_drags { PointerButton::Middle } else { PointerButton::Primary });
        let shown = plot.show(&mut ui.new_child(UiBuilder::new().max_rect(area)), |plot| {
            plot.set_plot_bounds(PlotBounds::from_min_max([x[0], y[0]], [x[1], y[1]]));
            let scrolled = plot.ctx().input(|input| input.smooth_scroll_delta.y);
            if plot.response().hovered() && scrolled != 0.0 {
                plot.zoom_bounds_around_hovered(Vec2::splat((scrolled / 300.0).exp()));
            }
        });
        let bounds = [0, 1].map(|axis| [shown.transform.bounds().min()[axis], shown.transform.bounds().max()[axis]]);
        let has_moved = (0..2).any(|axis| {
            (0..2).any(|end| {
                (bounds[axis][end] - frame.bounds[axis][end]).abs()
                    > 1e-6 * (frame.bounds[axis][1] - frame.bounds[axis][0])
            })
        });
        let is_drawable =
            bounds.iter().all(|[low, high]| high - low > 1e-10 * low.abs().max(high.abs()) && high - low < 1e300);
        let response = shown.response.accessible_name(name);
        if response.double_clicked() {
            self.zoom = None;
            ui.ctx().request_repaint();
        } else if has_moved
            && is_drawable
            && (response.contains_pointer() || response.dragged() || response.drag_stopped())
        {
            self.zoom = Some(bounds);
            ui.ctx().request_repaint();
        }
        if let Some(pointer) = response.hover_pos().filter(|_| !ui.input(|input| input.pointer.any_down())) {
            let reading = frame.probe(pointer.into());
            if let Some(point) = reading.point {
                ui.painter().circle_stroke(frame.pixel(point).into(), 4.5, Stroke::new(1.5, Palette::of(ui).text()));
            }
            eframe::egui::Tooltip::always_open(
                ui.ctx().clone(),
                ui.layer_id(),
                response.id,
                eframe::egui::PopupAnchor::Pointer,
            )
            .gap(14.0)
            .show(|ui| ui.add(eframe::egui::Label::new(eframe::egui::RichText::new(reading.text).small()).extend()));
        }
        response
    }
}
