//! The four linked views in the middle of the window.

mod canvas;
mod controls;
mod gestures;
mod header;
mod table;
mod viewport;

use super::cards::{card, split};
use super::freshness::{PATIENCE, is_dimmed, opacity};
use super::theme::Palette;
use super::widgets::{self, About, Icon};
use super::{Command, Desk};
use crate::experiment::live::Results;
use crate::experiment::workers::Freshness;
use crate::experiment::{Experiment, View, ViewSettings};
use crate::figure::views::{Blocked, Moment, Scene, Shown};
use crate::figure::{Bounds, Sheet};
use eframe::egui::{self, Align, Layout, Rect, RichText, Ui, UiBuilder, vec2};
use num_complex::Complex64;
use std::collections::HashMap;

const FIRST_OF_PANE: [View; 4] = [View::Iterate, View::Convergence, View::Eigenvalues, View::Omega];

/// The quarter of the window that a view belongs to.
fn home(view: View) -> usize {
    view.info().group as usize
}

fn latest_among(settings: &ViewSettings, homes: &[usize]) -> View {
    settings.show.iter().rev().copied().find(|&view| homes.contains(&home(view))).unwrap_or(FIRST_OF_PANE[homes[0]])
}

pub fn on_show(settings: &ViewSettings) -> [View; 4] {
    [0, 1, 2, 3].map(|pane| latest_among(settings, &[pane]))
}

pub fn select(settings: &mut ViewSettings, view: View) {
    settings.show.retain(|&other| home(other) != home(view));
    settings.show.push(view);
}

#[derive(Default)]
pub struct Panes {
    maximised: Option<usize>,
    viewports: HashMap<(View, usize), viewport::Viewport>,
    textures: canvas::Textures,
    eigenvalue: Option<Complex64>,
    /// What a drag on a plot has taken hold of.
    grip: Option<gestures::Grip>,
    /// The row that the table last scrolled to.
    followed_row: Option<usize>,
}

/// What a pane may change.
struct Reach<'a, 'b> {
    scene: Scene<'a>,
    experiment: &'b mut Experiment,
    desk: &'b mut Desk,
}

fn explain(ui: &mut Ui, area: Rect, text: &str) {
    let mut inside = ui.new_child(
        UiBuilder::new()
            .max_rect(area.shrink2(vec2(((area.width() - 340.0) / 2.0).max(12.0), 0.0)))
            .layout(Layout::top_down(Align::Center)),
    );
    inside.add_space(0.35 * area.height());
    inside.add(egui::Label::new(RichText::new(text).weak()).wrap());
}

/// Says that a view is being worked on, is out of date or was stopped.
fn status(ui: &mut Ui, area: Rect, freshness: Freshness, desk: &mut Desk) {
    let working = freshness.working.filter(|working| working.0 > PATIENCE);
    if freshness.working.is_some() || freshness.stale_for.is_some_and(|age| age <= PATIENCE) {
        ui.ctx().request_repaint_after(PATIENCE / 2);
    }
    let text = if freshness.stopped {
        "Stopped"
    } else if working.is_some() {
        "Working"
    } else if is_dimmed(freshness) {
        "Out of date"
    } else {
        return;
    };
    let mut corner = ui.new_child(
        UiBuilder::new()
            .id_salt("status")
            .max_rect(Rect::from_min_size(area.left_bottom() - vec2(2.0, 21.0), vec2(190.0, 24.0)))
            .layout(Layout::left_to_right(Align::Center)),
    );
    egui::Frame::new().fill(Palette::of(ui).well).corner_radius(5.0).inner_margin(egui::Margin::symmetric(6, 0)).show(
        &mut corner,
        |ui| {
            ui.label(RichText::new(text).small().weak());
            if let Some((_, share)) = working {
                desk.commands.extend(
                    widgets::icon_button(ui, Icon::Close, About("Stop computing", "Stop all work until the next edit"))
                        .clicked()
                        .then_some(Command::StopWork),
                );
                widgets::progress_bar(ui, ui.min_rect().with_min_y(ui.min_rect().max.y - 2.5), share);
            } else if freshness.stopped {
                desk.commands.extend(
                    ui.link(RichText::new("Resume").small())
                        .on_hover_text("Start the stopped work again")
                        .clicked()
                        .then_some(Command::ResumeWork),
                );
            }
        },
    );
}

impl Panes {
    pub fn is_maximised(&self) -> bool {
        self.maximised.is_some()
    }

    pub fn restore(&mut self) {
        self.maximised = None;
    }

    pub fn reveal(&mut self, view: View) {
        self.maximised = self.maximised.map(|_| home(view));
    }

    pub fn zoom(&self, view: View) -> Option<Bounds> {
        self.viewports.get(&(view, 0))?.zoom
    }

    pub fn moment(&self, desk: &Desk) -> Moment {
        Moment {
            k: Some(desk.timeline.k()),
            phase: desk.timeline.phase(),
            eigenvalue: self.eigenvalue,
            matrix_window: self.zoom(View::Matrix),
        }
    }

    fn sheet(&mut self, ui: &mut Ui, view: View, sheet: &Sheet, area: Rect, reach: &mut Reach) {
        let (places, below) = sheet.arrange(canvas::from_egui(area));
        for (index, (figure, place)) in sheet.figures.iter().zip(places).enumerate() {
            let mut viewport = self.viewports.remove(&(view, index)).unwrap_or_default();
            let frame = viewport.frame(
                figure,
                place,
                reach.desk.holds_axes && view.info().drags.iter().any(|drag| drag.moves_the_axes()),
            );
            frame.draw(&mut canvas::Screen::new(ui, &mut self.textures), &Palette::of(ui).figure);
            let takes_drags = self.grip.is_some() || gestures::grip(ui, view, &frame, reach).is_some();
            let response =
                viewport.interact(ui, &frame, &format!("{} plot {}", view.info().title, index + 1), takes_drags);
            self.gesture(ui, view, &frame, &response, reach);
            self.viewports.insert((view, index), viewport);
        }
        if let Some(table) = &sheet.table {
            let mut inside = ui.new_child(UiBuilder::new().id_salt(view).max_rect(canvas::to_egui(below)));
            let clicked = table::show(&mut inside, table, &mut self.followed_row, view.info().click.is_some());
            clicked.into_iter().for_each(|row| gestures::row_clicked(view, row, reach));
        }
    }

    fn pane(&mut self, ui: &mut Ui, homes: &[usize], rect: Rect, reach: &mut Reach) {
        card(ui, ("pane", homes[0]), rect, vec2(8.0, 6.0), |ui| {
            let view = latest_among(&reach.experiment.view, homes);
            let Shown { sheet, freshness, is_of_present_run } = reach.scene.show(view);
            // A slow animation would flicker if it were dimmed between its pictures, each of which names its own k.
            let is_animating = is_of_present_run && reach.desk.timeline.is_playing;
            self.header(ui, homes, view, sheet.as_ref().ok(), reach);
            let area = ui.available_rect_before_wrap();
            match &sheet {
                Ok(sheet) => drop(ui.scope(|ui| {
                    ui.multiply_opacity(if is_animating { 1.0 } else { opacity(freshness) });
                    self.sheet(ui, view, sheet, area, reach);
                })),
                Err(Blocked::Because(reason)) => explain(ui, area, &widgets::sentence(reason)),
                Err(Blocked::Waiting) => {}
            }
            if !matches!(sheet, Err(Blocked::Because(_))) {
                status(ui, area, freshness, reach.desk);
            }
            reach.desk.timeline.is_held |= home(view) == 0
                && freshness.working.is_some()
                && freshness.stale_for.is_some_and(|age| age > PATIENCE / 2);
        });
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, experiment: &mut Experiment, results: Results, desk: &mut Desk) {
        const NARROWEST_PAIR: f32 = 500.0;
        self.grip.take_if(|_| !ui.input(|input| input.pointer.primary_down() || input.pointer.primary_released()));
        let mut reach = Reach { scene: Scene::new(results, self.moment(desk)), experiment, desk };
        let cut = |ui: &mut Ui, name: &str, rect: Rect, axis: usize, reach: &mut Reach| {
            let share = &mut reach.desk.settings.split[axis];
            let (parts, moved) =
                split(ui, name, rect, axis, rect.min[axis] + share.clamp(0.3, 0.7) * rect.size()[axis]);
            *share = (*share + moved / rect.size()[axis]).clamp(0.3, 0.7);
            parts
        };
        match self.maximised {
            Some(pane) => self.pane(ui, &[pane], area, &mut reach),
            None if area.width() < NARROWEST_PAIR => {
                let [top, bottom] = cut(ui, "rows", area, 1, &mut reach);
                self.pane(ui, &[0, 2], top, &mut reach);
                self.pane(ui, &[1, 3], bottom, &mut reach);
            }
            None => {
                for (row, rect) in cut(ui, "rows", area, 1, &mut reach).into_iter().enumerate() {
                    let columns = cut(ui, ["upper columns", "lower columns"][row], rect, 0, &mut reach);
                    columns
                        .into_iter()
                        .enumerate()
                        .for_each(|(column, rect)| self.pane(ui, &[2 * row + column], rect, &mut reach));
                }
            }
        }
        self.textures.drop_unused();
    }
}
