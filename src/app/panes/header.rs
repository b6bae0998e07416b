//! A pane's tabs, its menu, and the options of the view on show.

use super::{Panes, Reach, arrangement};
use crate::app::theme::{Palette, bold_font};
use crate::app::widgets::{About, Icon};
use crate::app::{Command, widgets};
use crate::experiment::{Experiment, View};
use crate::figure::Sheet;
use crate::figure::views::Click;
use crate::schema::Problem;
use eframe::egui::{self, Align, Button, FontId, Layout, Popup, RichText, Stroke, Ui};

/// Every view that applies, in two columns. Returns the one that was picked.
pub fn view_list(ui: &mut Ui, experiment: &Experiment) -> Option<View> {
    let mut picked = None;
    let mut column = |ui: &mut Ui, groups: &[Vec<View>]| {
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for views in groups.iter().filter(|views| !views.is_empty()) {
            ui.label(RichText::new(views[0].info().group.title()).small().weak());
            for &view in views {
                let item = ui.selectable_label(false, view.info().title).on_hover_text(view.info().purpose);
                picked = item.clicked().then_some(view).or(picked);
            }
            ui.add_space(6.0);
        }
    };
    let [fields, progress, spectra, tuning] = arrangement::offered(experiment);
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| column(ui, &[fields, spectra]));
        ui.vertical(|ui| column(ui, &[progress, tuning]));
    });
    picked
}

/// Returns the view that was chosen.
fn tabs(ui: &mut Ui, pane: usize, wanted: &[View], current: View, experiment: &Experiment) -> Option<View> {
    const PADDING: f32 = 5.0;
    const LIST_BUTTON: f32 = 24.0;
    let palette = Palette::of(ui);
    let font = |view: View| if view == current { bold_font(13.0) } else { FontId::proportional(13.0) };
    let width = |view: View| {
        ui.painter().layout_no_wrap(view.info().title.into(), font(view), palette.text()).size().x + 2.0 * PADDING + 2.0
    };
    let mut room = ui.available_width() - width(current) - LIST_BUTTON;
    let fits = |&view: &View| {
        room -= if view == current { 0.0 } else { width(view) };
        view == current || room >= 0.0
    };
    let shown: Vec<View> =
        wanted.iter().copied().chain((!wanted.contains(&current)).then_some(current)).filter(fits).collect();
    ui.spacing_mut().button_padding.x = PADDING;
    ui.spacing_mut().item_spacing.x = 1.0;
    let mut chosen = None;
    for view in shown {
        let text = RichText::new(view.info().title).font(font(view)).color(if view == current {
            palette.text()
        } else {
            palette.muted()
        });
        let tab = ui
            .add(Button::new(text).frame(true).frame_when_inactive(false).stroke(Stroke::NONE))
            .on_hover_text(view.info().purpose);
        widgets::focus_ring(ui, &tab);
        if view == current {
            ui.painter().hline(
                tab.rect.x_range().shrink(PADDING),
                tab.rect.max.y + 1.0,
                Stroke::new(2.0, palette.accent()),
            );
        }
        chosen = tab.clicked().then_some(view).or(chosen);
    }
    let label = if ui.available_width() > 64.0 { "More ▾" } else { "▾" };
    let more = ui.add(Button::new(RichText::new(label).weak()).frame_when_inactive(false));
    let more = About(&format!("More views for pane {}", pane + 1), "Any view can go in any pane").on(more);
    Popup::menu(&more).show(|ui| view_list(ui, experiment)).and_then(|list| list.inner).or(chosen)
}

fn copy_buttons(ui: &mut Ui, sheet: &Sheet) {
    if let Some(table) = &sheet.table {
        if widgets::button(ui, "Copy CSV", "Copy the table, with every digit") {
            ui.ctx().copy_text(table.to_csv());
        }
        if widgets::button(ui, "Copy LaTeX", "Copy the table as a LaTeX tabular") {
            ui.ctx().copy_text(table.to_latex());
        }
    } else if let Some(board) = &sheet.board
        && widgets::button(ui, "Copy LaTeX", "Copy it all, for LaTeX with amsmath")
    {
        ui.ctx().copy_text(board.to_latex());
    }
}

fn options(ui: &mut Ui, view: View, sheet: Option<&Sheet>, experiment: &mut Experiment) {
    ui.spacing_mut().interact_size.y = 19.0;
    ui.spacing_mut().button_padding = egui::vec2(5.0, 1.0);
    ui.spacing_mut().item_spacing.x = 4.0;
    ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
    ui.add_space(4.0);
    if let Some(controls) = view.info().controls {
        controls(ui, &mut experiment.view);
    }
    if let Some(sheet) = sheet.filter(|_| view.info().click != Some(Click::Entrant)) {
        copy_buttons(ui, sheet);
    }
}

impl Panes {
    fn menu(&mut self, ui: &mut Ui, view: View, reach: &mut Reach) {
        let is_zoomed = self.viewports.iter().any(|(key, viewport)| key.0 == view && viewport.zoom.is_some());
        let reset = |ui: &mut Ui| widgets::button(ui, "Reset the zoom", "A double click on the plot does the same");
        if ui.add_enabled_ui(is_zoomed, reset).inner {
            self.viewports.retain(|key, _| key.0 != view);
        }
        if view.info().click == Some(Click::Point) && matches!(reach.experiment.problem, Problem::Plate(_)) {
            ui.checkbox(&mut reach.experiment.view.flux, "Heat-flux arrows").on_hover_text("Draw −p∇u");
        }
        if view.info().click == Some(Click::Point) && reach.experiment.problem.body().is_some() {
            ui.checkbox(&mut reach.experiment.view.grid, "Grid lines").on_hover_text("Draw the grid over the field");
        }
        let exports = widgets::button(ui, "Export…", "As SVG, PNG, PDF or an animated GIF");
        reach.desk.commands.extend(exports.then_some(Command::ExportFigure(view)));
    }

    fn buttons(&mut self, ui: &mut Ui, pane: usize, view: View, reach: &mut Reach) {
        const ROOM_FOR_WORDS: f32 = 560.0;
        let title = view.info().title;
        let is_wide = ui.available_width() > ROOM_FOR_WORDS;
        ui.spacing_mut().item_spacing.x = 0.0;
        let (icon, name) = if self.is_maximised() {
            (Icon::Shrink, "Show all views".into())
        } else {
            (Icon::Expand, format!("Enlarge {title}"))
        };
        if widgets::icon_button(ui, icon, About(&name, "Let this view fill the window, or go back (Escape)")).clicked()
        {
            self.maximised = (!self.is_maximised()).then_some(pane);
        }
        let menu = widgets::icon_button(ui, Icon::Menu, About(&format!("{title} menu"), "Export, or reset the zoom"));
        Popup::menu(&menu).show(|ui| self.menu(ui, view, reach));
        if is_wide {
            let export = ui.add(Button::new(RichText::new("Export").weak()).frame_when_inactive(false));
            let export = About(&format!("Export {title}"), "As SVG, PNG, PDF or an animated GIF").on(export);
            reach.desk.commands.extend(export.clicked().then_some(Command::ExportFigure(view)));
        }
    }

    pub(super) fn header(&mut self, ui: &mut Ui, pane: usize, view: View, sheet: Option<&Sheet>, reach: &mut Reach) {
        let wanted = arrangement::tabs(pane, self.visible, reach.experiment);
        let row = |ui: &mut Ui| {
            self.buttons(ui, pane, view, reach);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| tabs(ui, pane, &wanted, view, reach.experiment))
                .inner
        };
        if let Some(chosen) = ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row).inner).inner
        {
            arrangement::put(&mut reach.experiment.view, pane, chosen);
            // A profile's line is dragged on a picture of the plate.
            let has_plate = [View::Solution, View::Iterate].into_iter().any(|view| reach.experiment.view.names(view));
            if chosen == View::Profile && !has_plate {
                self.show_beside(pane, View::Solution, &mut reach.experiment.view);
            }
        }
        if view.info().controls.is_some() || sheet.is_some_and(|sheet| sheet.table.is_some() || sheet.board.is_some()) {
            ui.horizontal_wrapped(|ui| options(ui, view, sheet, reach.experiment));
        }
        ui.add_space(-4.0);
    }
}
