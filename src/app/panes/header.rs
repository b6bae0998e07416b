//! A pane's title, its menu, and the options of the view on show.

use super::catalogue::Entry;
use super::{Panes, Reach, arrangement, figure_options, picker};
use crate::app::theme::bold_font;
use crate::app::widgets::{About, Icon};
use crate::app::{Command, widgets};
use crate::experiment::{Experiment, View};
use crate::figure::Sheet;
use crate::figure::views::Click;
use crate::schema::Problem;
use eframe::egui;
use eframe::egui::{Align, Button, Layout, Popup, RichText, Ui};

/// Returns the view that was chosen.
fn title(ui: &mut Ui, pane: usize, view: View, experiment: &Experiment) -> Option<View> {
    ui.spacing_mut().button_padding.x = 5.0;
    let text = RichText::new(format!("{} ▾", Entry::of(view).title)).font(bold_font(13.5));
    let button = ui.add(Button::new(text).frame_when_inactive(false).truncate());
    let button =
        About(&format!("Views for pane {}", pane + 1), &format!("{}\nClick for the other views.", view.info().purpose))
            .on(button);
    let picked =
        Popup::menu(&button).show(|ui| picker::view_list(ui, experiment, Some(view))).and_then(|list| list.inner);
    picker::switch(ui, view, experiment, ui.available_width()).or(picked)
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
    if view == View::Values && matches!(experiment.problem, Problem::Plate(_)) {
        ui.checkbox(&mut experiment.view.as_grid, "As a grid").on_hover_text("Lay the values out as the plate is");
    }
    if let Some(sheet) = sheet.filter(|_| view.info().click != Some(Click::Entrant)) {
        copy_buttons(ui, sheet);
    }
}

impl Panes {
    fn menu(&mut self, ui: &mut Ui, view: View, sheet: Option<&Sheet>, reach: &mut Reach) {
        if let Some(notation) = reach.notation().filter(|_| matches!(view, View::Solution | View::Surface)) {
            figure_options::show(ui, reach.experiment, &notation, sheet);
        }
        let is_zoomed = self.viewports.iter().any(|(key, viewport)| key.0 == view && viewport.zoom.is_some());
        let reset = |ui: &mut Ui| widgets::button(ui, "Reset the zoom", "A double click on the plot does the same");
        if ui.add_enabled_ui(is_zoomed, reset).inner {
            self.viewports.retain(|key, _| key.0 != view);
            ui.close();
        }
        if view == View::Iterate && matches!(reach.experiment.problem, Problem::Plate(_)) {
            ui.checkbox(&mut reach.experiment.view.flux, "Flux arrows")
                .on_hover_text("The flux under the equation's divergence, such as −k∇T");
        }
        if view.info().click == Some(Click::Point) && reach.experiment.problem.body().is_some() {
            ui.checkbox(&mut reach.experiment.view.grid, "Grid lines").on_hover_text("Draw the grid over the field");
        }
        if widgets::button(ui, "Export…", "As SVG, PNG, PDF or an animated GIF") {
            reach.desk.commands.push(Command::ExportFigure(view));
            ui.close();
        }
    }

    fn buttons(&mut self, ui: &mut Ui, pane: usize, view: View, sheet: Option<&Sheet>, reach: &mut Reach) {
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
        let menu = widgets::icon_button(
            ui,
            Icon::Menu,
            About(&format!("{title} menu"), "Set the figure up, export it, or reset the zoom"),
        );
        widgets::pop_up_form(&menu, |ui| self.menu(ui, view, sheet, reach));
        let count = arrangement::on_show(&reach.experiment.view).len();
        if pane > 0 && self.visible < count && !self.is_maximised() {
            let about = About("Next pane", "There is no room for all the panes. Show the next one here.");
            if about.on(ui.add(Button::new(format!("{}/{count} ›", pane + 1)).frame_when_inactive(false))).clicked() {
                self.second = pane % (count - 1) + 1;
            }
        }
        if is_wide {
            let export = ui.add(Button::new(RichText::new("Export").weak()).frame_when_inactive(false));
            let export = About(&format!("Export {title}"), "As SVG, PNG, PDF or an animated GIF").on(export);
            reach.desk.commands.extend(export.clicked().then_some(Command::ExportFigure(view)));
        }
    }

    pub(super) fn header(&mut self, ui: &mut Ui, pane: usize, view: View, sheet: Option<&Sheet>, reach: &mut Reach) {
        let mut notation = reach.notation().filter(|_| Entry::of(View::Solution).has(view));
        let row = |ui: &mut Ui| {
            self.buttons(ui, pane, view, sheet, reach);
            let from_left = |ui: &mut Ui| {
                let chosen = title(ui, pane, view, reach.experiment);
                ui.add_space(10.0);
                if let Some(notation) = notation.take_if(|_| ui.available_width() > 90.0) {
                    figure_options::shown(ui, &mut reach.experiment.view, &notation);
                }
                chosen
            };
            ui.with_layout(Layout::left_to_right(Align::Center), from_left).inner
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
        if let Some(notation) = notation.filter(|_| view != View::Values) {
            ui.horizontal(|ui| figure_options::shown(ui, &mut reach.experiment.view, &notation));
        }
        if view.info().controls.is_some() || sheet.is_some_and(|sheet| sheet.table.is_some() || sheet.board.is_some()) {
            ui.horizontal_wrapped(|ui| options(ui, view, sheet, reach.experiment));
        }
        ui.add_space(-4.0);
    }
}
