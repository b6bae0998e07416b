//! The one, two or four linked views in the middle of the window.

mod arrangement;
mod canvas;
pub mod catalogue;
mod controls;
mod figure_options;
mod gestures;
mod handles;
mod header;
mod picker;
mod pictograms;
mod table;
mod viewport;

pub use arrangement::on_show;
pub use picker::view_list;

use super::theme::Palette;
use super::widgets::cards::{card, split};
use super::widgets::freshness::{PATIENCE, is_dimmed, opacity};
use super::widgets::{About, Icon};
use super::{Command, Desk, widgets};
use crate::experiment::{Experiment, Inquiry, View, ViewSettings};
use crate::figure::views::{Blocked, Group, Moment, PAGE, Scene, Shown};
use crate::figure::{Bounds, Sheet};
use crate::formula::{Formula, Notation};
use crate::schema::Problem;
use crate::session::live::Results;
use crate::session::workers::Freshness;
use crate::support::choice::{Choice, choice};
use eframe::egui::{self, Align, Layout, Rect, RichText, Ui, UiBuilder, vec2};
use num_complex::Complex64;
use std::collections::HashMap;
use std::sync::Arc;

choice! {
    PaneCount {
        One = "1",
        Two = "2",
        Four = "4",
    }
}

/// What a pane showed in the last frame, with its zoom.
pub struct Seen {
    pub sheet: Arc<Sheet>,
    pub size: [f32; 2],
}

#[derive(Default)]
pub struct Panes {
    maximised: Option<usize>,
    /// How many panes there was room for in the last frame.
    visible: usize,
    /// Which pane stands beside the first, where there is room for only two.
    second: usize,
    /// The views that went when the panes became fewer.
    hidden: Vec<View>,
    seen: HashMap<View, Seen>,
    /// The reading that the last click made, which a second click takes back.
    clicked_reading: Option<Formula>,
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

impl Reach<'_, '_> {
    /// Of a problem on a grid, once it has been assembled.
    fn notation(&self) -> Option<Notation> {
        Some(self.scene.results.stage.value.as_ref()?.system().model()?.notation.clone())
    }
}

/// Whether any view on show changes with the playhead of a steady problem.
pub fn plays(settings: &ViewSettings) -> bool {
    use View::*;
    let stands_still = [
        Solution, Surface, Values, Profile, Balance, Branch, GridStudy, CostStudy, Race, Matrix, Inspector, Gershgorin,
    ];
    on_show(settings).iter().any(|view| !stands_still.contains(view))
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

    /// Puts a view in sight, unless it is already.
    pub fn reveal(&mut self, settings: &mut ViewSettings, view: View) {
        let panes = on_show(settings);
        let visible = self.visible.clamp(1, panes.len());
        let pane = panes[..visible].iter().position(|&shown| shown == view).unwrap_or(arrangement::home(view, visible));
        arrangement::put(settings, pane, view);
        self.maximised = self.maximised.map(|_| pane);
        self.second = pane;
    }

    /// In another pane than this one, which is added if there is none.
    fn show_beside(&mut self, pane: usize, view: View, settings: &mut ViewSettings) {
        let panes = on_show(settings);
        if panes.len() == 1 {
            arrangement::set(settings, vec![view, panes[0]]);
        } else if !panes.contains(&view) {
            arrangement::put(settings, usize::from(pane == 0), view);
        }
    }

    pub fn choose_count(&mut self, ui: &mut Ui, settings: &mut ViewSettings) {
        let panes = on_show(settings);
        let mut count = PaneCount::ALL[panes.len().ilog2() as usize];
        ui.add_space(2.0);
        if ui
            .allocate_ui(vec2(96.0, 27.0), |ui| {
                widgets::segmented(ui, &mut count, 96.0, |_| "How many views are on show")
            })
            .inner
        {
            let all = arrangement::resized(&panes, &self.hidden, 4);
            let (shown, hidden) = all.split_at(1 << count as usize);
            arrangement::set(settings, shown.into());
            self.hidden = hidden.into();
            self.maximised = None;
        }
        ui.add_space(6.0);
        ui.weak("Panes");
    }

    pub fn seen(&self, view: View) -> Option<&Seen> {
        self.seen.get(&view)
    }

    fn zoom(&self, view: View) -> Option<Bounds> {
        self.viewports.get(&(view, 0))?.zoom
    }

    pub fn moment(&self, desk: &Desk, experiment: &Experiment) -> Moment {
        let is_steady = experiment.inquiry() == Inquiry::Steady;
        Moment {
            k: is_steady.then(|| desk.timeline.k()),
            playhead: experiment.time.as_ref().map(|time| desk.timeline.playhead(time.end)),
            phase: if is_steady { desk.timeline.phase() } else { desk.timeline.swing() },
            eigenvalue: self.eigenvalue,
            matrix_window: self.zoom(View::Matrix),
        }
    }

    fn sheet(&mut self, ui: &mut Ui, pane: usize, view: View, sheet: &Sheet, area: Rect, reach: &mut Reach) {
        let mut seen = sheet.clone();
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
            self.click(pane, view, &frame, &response, takes_drags, reach);
            if sheet.is_gallery && response.clicked() {
                gestures::pick_mode(reach.experiment.view.mode / PAGE * PAGE + index, reach);
            }
            self.gesture(ui, view, &frame, &response, reach);
            seen.figures[index].zoom = Some(frame.bounds);
            self.viewports.insert((view, index), viewport);
        }
        self.seen.insert(view, Seen { sheet: Arc::new(seen), size: (area.size() + vec2(12.0, 12.0)).into() });
        if let Some(board) = &sheet.board {
            let inside = canvas::to_egui(below).shrink2(vec2(6.0, 4.0));
            let arranged = board.fitted(canvas::from_egui(inside));
            egui::ScrollArea::both().auto_shrink(false).show(
                &mut ui.new_child(UiBuilder::new().id_salt(view).max_rect(inside)),
                |ui| {
                    let (place, response) = ui.allocate_exact_size(arranged.size.into(), egui::Sense::hover());
                    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, board.to_plain()));
                    arranged.draw(
                        &mut canvas::Screen::new(ui, &mut self.textures),
                        place.min.into(),
                        &Palette::of(ui).figure,
                    );
                },
            );
        }
        if let Some(table) = &sheet.table {
            let mut inside = ui.new_child(UiBuilder::new().id_salt(view).max_rect(canvas::to_egui(below)));
            let clicked = table::show(&mut inside, table, &mut self.followed_row, view.info().click.is_some());
            clicked.into_iter().for_each(|row| gestures::row_clicked(view, row, reach));
        }
    }

    fn pane(&mut self, ui: &mut Ui, pane: usize, view: View, rect: Rect, reach: &mut Reach) {
        card(ui, ("pane", pane), rect, vec2(8.0, 6.0), |ui| {
            let Shown { sheet, freshness, is_of_present_run } = reach.scene.show(view);
            // A slow animation would flicker if it were dimmed between its pictures, each of which names its own k.
            let is_animating = is_of_present_run && reach.desk.timeline.is_playing;
            self.header(ui, pane, view, sheet.as_ref().ok(), reach);
            let area = ui.available_rect_before_wrap();
            match &sheet {
                Ok(sheet) => drop(ui.scope(|ui| {
                    ui.multiply_opacity(if is_animating { 1.0 } else { opacity(freshness) });
                    self.sheet(ui, pane, view, sheet, area, reach);
                })),
                Err(Blocked::Because(reason)) => explain(ui, area, &widgets::sentence(reason)),
                Err(Blocked::Waiting) => {}
            }
            if !matches!(sheet, Err(Blocked::Because(_))) {
                status(ui, area, freshness, reach.desk);
            }
            reach.desk.timeline.is_held |= view.info().group == Group::Fields
                && view != View::Solution
                && freshness.working.is_some()
                && freshness.stale_for.is_some_and(|age| age > PATIENCE / 2);
        });
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, experiment: &mut Experiment, results: Results, desk: &mut Desk) {
        const NARROWEST_PAIR: f32 = 470.0;
        const SHORTEST_PAIR: f32 = 450.0;
        let views = on_show(&experiment.view);
        let is_short = area.height() < SHORTEST_PAIR && area.width() > area.height();
        self.visible = if area.width() < NARROWEST_PAIR || is_short { views.len().min(2) } else { views.len() };
        self.seen.clear();
        // Two square pictures are larger side by side in a wide area, while curves and tables want the width.
        let is_side_by_side = area.width() > 1.15 * area.height()
            && !matches!(experiment.problem, Problem::Bvp(_))
            && !views.iter().any(|view| view.info().is_wide);
        self.grip.take_if(|_| !ui.input(|input| input.pointer.primary_down() || input.pointer.primary_released()));
        let mut reach = Reach { scene: Scene::new(results, self.moment(desk, experiment)), experiment, desk };
        let cut = |ui: &mut Ui, name: &str, rect: Rect, axis: usize, reach: &mut Reach| {
            let share = &mut reach.desk.settings.split[axis];
            let (parts, moved) =
                split(ui, name, rect, axis, rect.min[axis] + share.clamp(0.3, 0.7) * rect.size()[axis]);
            *share = (*share + moved / rect.size()[axis]).clamp(0.3, 0.7);
            parts
        };
        let places = match self.visible {
            _ if self.is_maximised() => vec![area; views.len()],
            1 => vec![area],
            2 if is_short => split(ui, "columns", area, 0, area.min.x + 0.56 * area.width()).0.into(),
            2 if is_side_by_side => cut(ui, "columns", area, 0, &mut reach).into(),
            2 => cut(ui, "rows", area, 1, &mut reach).into(),
            _ => {
                let [upper, lower] = cut(ui, "rows", area, 1, &mut reach);
                [cut(ui, "upper columns", upper, 0, &mut reach), cut(ui, "lower columns", lower, 0, &mut reach)]
                    .concat()
            }
        };
        let is_crowded = places.len() < views.len();
        for (slot, place) in places.into_iter().enumerate() {
            let pane = if is_crowded && slot == 1 { self.second.clamp(1, views.len() - 1) } else { slot };
            let view = views[pane];
            if self.maximised.is_none_or(|maximised| maximised == pane) {
                self.pane(ui, pane, view, place, &mut reach);
            }
        }
        self.textures.drop_unused();
    }
}
