//! A pane's tabs, its menu, and the options of the view on show.

use super::{Panes, Reach, home, select};
use crate::app::Command;
use crate::app::requests::Pick;
use crate::app::theme::{Palette, bold_font};
use crate::app::widgets::{self, About, Icon};
use crate::experiment::{Experiment, View};
use crate::figure::Sheet;
use crate::problem::Problem;
use eframe::egui::{Align, Button, FontId, Layout, Popup, RichText, Stroke, Ui};

fn suits(view: View, experiment: &Experiment) -> bool {
    view.info().earns_a_tab && (view.info().applies)(experiment)
}

/// Returns the view that was chosen.
fn tabs(ui: &mut Ui, all: &[View], current: View, experiment: &Experiment) -> Option<View> {
    const PADDING: f32 = 5.0;
    let palette = Palette::of(ui);
    let font = |view: View| if view == current { bold_font(13.0) } else { FontId::proportional(13.0) };
    let width = |view: View| {
        ui.painter().layout_no_wrap(view.info().title.into(), font(view), palette.text()).size().x + 2.0 * PADDING + 2.0
    };
    let mut room = ui.available_width() - width(current) - 24.0;
    let fits = |&view: &View| {
        room -= if view != current && suits(view, experiment) { width(view) } else { 0.0 };
        view == current || (suits(view, experiment) && room >= 0.0)
    };
    let (shown, mut chosen): (Vec<View>, _) = (all.iter().copied().filter(fits).collect(), None);
    ui.spacing_mut().button_padding.x = PADDING;
    ui.spacing_mut().item_spacing.x = 1.0;
    for &view in &shown {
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
    if shown.len() < all.len() {
        let more = About(&format!("More views beside {}", all[0].info().title), "More views")
            .on(ui.add(Button::new(RichText::new("▾").weak()).frame_when_inactive(false)));
        Popup::menu(&more).show(|ui| {
            for &view in all.iter().filter(|view| !shown.contains(view)) {
                chosen = widgets::button(ui, view.info().title, view.info().purpose).then_some(view).or(chosen);
            }
        });
    }
    chosen
}

fn options(ui: &mut Ui, view: View, sheet: Option<&Sheet>, experiment: &mut Experiment) {
    let settings = &mut experiment.view;
    ui.spacing_mut().interact_size.y = 19.0;
    ui.spacing_mut().button_padding.y = 1.0;
    ui.style_mut().override_text_style = Some(eframe::egui::TextStyle::Small);
    ui.add_space(4.0);
    if let Some(controls) = view.info().controls {
        controls(ui, settings);
    }
    if let Some(table) = sheet.and_then(|sheet| sheet.table.as_ref()) {
        if widgets::button(ui, "Copy CSV", "Copy the table, with every digit") {
            ui.ctx().copy_text(table.to_csv());
        }
        if widgets::button(ui, "LaTeX", "Copy the table as a LaTeX tabular") {
            ui.ctx().copy_text(table.to_latex());
        }
    }
}

impl Panes {
    fn menu(&mut self, ui: &mut Ui, view: View, reach: &mut Reach) {
        let is_zoomed = self.viewports.iter().any(|(key, viewport)| key.0 == view && viewport.zoom.is_some());
        if ui
            .add_enabled_ui(is_zoomed, |ui| {
                widgets::button(ui, "Reset the zoom", "A double click on the plot does the same")
            })
            .inner
        {
            self.viewports.retain(|key, _| key.0 != view);
        }
        if view == View::Iterate && matches!(reach.experiment.problem, Problem::Plate(_)) {
            ui.checkbox(&mut reach.experiment.view.flux, "Heat-flux arrows").on_hover_text("Draw −p∇u");
        }
        for (label, tip, is_animated) in [
            ("Export the figure…", "As SVG or PNG", false),
            ("Export an animation…", "From k = 0 to the end, as a GIF", true),
        ] {
            reach
                .desk
                .commands
                .extend(widgets::button(ui, label, tip).then_some(Command::Pick(Pick::Figure { view, is_animated })));
        }
    }

    pub(super) fn header(
        &mut self,
        ui: &mut Ui,
        homes: &[usize],
        view: View,
        sheet: Option<&Sheet>,
        reach: &mut Reach,
    ) {
        let all: Vec<View> = View::ALL.iter().copied().filter(|&view| homes.contains(&home(view))).collect();
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                let (icon, name) = if self.is_maximised() {
                    (Icon::Shrink, "Show all views".into())
                } else {
                    (Icon::Expand, format!("Enlarge {}", view.info().title))
                };
                if widgets::icon_button(ui, icon, About(&name, "Let this view fill the window, or go back (Escape)"))
                    .clicked()
                {
                    self.maximised = (!self.is_maximised()).then_some(home(view));
                }
                let menu = widgets::icon_button(
                    ui,
                    Icon::Menu,
                    About(&format!("{} menu", view.info().title), "Export, or reset the zoom"),
                );
                Popup::menu(&menu).show(|ui| self.menu(ui, view, reach));
                if let Some(chosen) = ui
                    .with_layout(Layout::left_to_right(Align::Center), |ui| tabs(ui, &all, view, reach.experiment))
                    .inner
                {
                    select(&mut reach.experiment.view, chosen);
                    reach.desk.commands.extend((chosen == View::Profile).then_some(Command::Show(View::Iterate)));
                }
            });
        });
        if view.info().controls.is_some() || sheet.is_some_and(|sheet| sheet.table.is_some()) {
            ui.horizontal(|ui| options(ui, view, sheet, reach.experiment));
        }
        ui.add_space(-4.0);
    }
}
