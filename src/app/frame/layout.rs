//! Where the panels and the panes lie in the window.

use super::status_line;
use crate::app::results::{mode_list, readings};
use crate::app::theme::{Palette, bold};
use crate::app::typeset::Reader;
use crate::app::widgets::cards::{GAP, card, split};
use crate::app::widgets::{About, Icon};
use crate::app::{App, Command, Desk, panes, solvers, widgets};
use crate::experiment::{Experiment, Inquiry, lessons};
use crate::formula::{Notation, Setting};
use crate::session::live::Results;
use crate::support::choice::choice;
use eframe::egui::{self, Align, Layout, Rect, ScrollArea, Ui, vec2};

/// Returns the height that it took.
fn notes(ui: &mut Ui, area: Rect, experiment: &Experiment, notation: &Notation, desk: &mut Desk) -> f32 {
    let text_width = area.width() - 36.0;
    let text = crate::support::readable::unbroken(experiment.notes.trim());
    let galley =
        ui.painter().layout(text.clone(), egui::FontId::proportional(13.0), Palette::of(ui).text(), text_width);
    let height = if desk.hides_notes { 36.0 } else { (galley.size().y + 46.0).min(0.3 * area.height()) };
    card(ui, "notes", area.with_max_y(area.min.y + height), vec2(12.0, 6.0), |ui| {
        let lesson = lessons::ALL.iter().position(|lesson| lesson.title() == experiment.title);
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let (icon, name) =
                    if desk.hides_notes { (Icon::Expand, "Show the notes") } else { (Icon::Shrink, "Hide the notes") };
                desk.hides_notes ^= widgets::icon_button(ui, icon, About(name, name)).clicked();
                if let Some(next) = lesson.map(|index| index + 1).filter(|&next| next < lessons::ALL.len()) {
                    let button = ui
                        .add(egui::Button::new("Next lesson").frame_when_inactive(false))
                        .on_hover_text(lessons::ALL[next].title());
                    desk.commands.extend(button.clicked().then_some(Command::Open(lessons::ALL[next].name.into())));
                }
                let title = lesson.map_or("Notes".into(), |index| format!("{}. {}", index + 1, experiment.title));
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    ui.add(egui::Label::new(bold(title)).truncate())
                });
            });
        });
        if !desk.hides_notes {
            ui.add_space(-4.0);
            ScrollArea::vertical().min_scrolled_height(10.0).auto_shrink([false, true]).show(ui, |ui| {
                if text.contains('$') {
                    Reader { notation, setting: Setting::Equation }.prose(ui, &text);
                } else {
                    ui.label(galley);
                }
            });
        }
    });
    height + GAP
}

/// Returns the height that it took.
fn paused_notice(ui: &mut Ui, area: Rect, desk: &mut Desk) -> f32 {
    const HEIGHT: f32 = 78.0;
    card(ui, "paused", area.with_max_y(area.min.y + HEIGHT), vec2(12.0, 8.0), |ui| {
        ui.label("This tab is paused, because the program ended while computing it. An edit starts it again.");
        if widgets::primary_button(ui, "Compute it as it is", "The program may end again") {
            desk.commands.push(Command::ResumeWork);
        }
    });
    HEIGHT + GAP
}

/// A strip that opens the problem panel again. Returns the width that it took.
fn folded_problem(ui: &mut Ui, area: Rect, desk: &mut Desk) -> f32 {
    const WIDTH: f32 = 26.0;
    let strip = area.with_max_x(area.min.x + WIDTH);
    let palette = Palette::of(ui);
    let response = ui.interact(strip, ui.scope_id().with("folded problem"), egui::Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, "Show the problem"));
    ui.painter().rect_filled(
        strip,
        7.0,
        if response.hovered() || response.has_focus() { palette.selected_well } else { palette.paper() },
    );
    let words = ui.painter().layout_no_wrap("Problem  ▾".into(), egui::FontId::proportional(13.0), palette.text());
    let corner = strip.min + vec2((WIDTH - words.size().y) / 2.0, words.size().x + 12.0);
    ui.painter()
        .add(egui::epaint::TextShape::new(corner, words, palette.text()).with_angle(-std::f32::consts::FRAC_PI_2));
    desk.commands.extend(response.on_hover_text("Show the problem panel").clicked().then_some(Command::ProblemPanel));
    WIDTH + GAP
}

choice! {
    Side {
        Problem = "Problem",
        Solvers = "Solvers",
    }
}

fn has_timeline(experiment: &Experiment) -> bool {
    experiment.inquiry() != Inquiry::Steady || panes::plays(&experiment.view)
}

fn solver_panel(ui: &mut Ui, experiment: &mut Experiment, results: &mut Results, desk: &mut Desk) {
    if results.experiment.inquiry() == Inquiry::Modes {
        return mode_list::show(ui, experiment, results, desk);
    }
    readings::show(ui, experiment, results);
    solvers::show(ui, experiment, results, desk);
}

/// In a narrow window the two panels take turns in one column. A lesson starts on the solvers.
fn choose_side(ui: &mut Ui, is_a_lesson: bool) -> Side {
    let slot = ui.scope_id().with("side");
    let mut side =
        ui.data(|data| data.get_temp(slot)).unwrap_or(if is_a_lesson { Side::Solvers } else { Side::Problem });
    widgets::segmented(ui, &mut side, ui.available_width(), |_| "The window has room for one of the two panels");
    ui.data_mut(|data| _ = data.insert_temp(slot, side));
    side
}

impl App {
    pub fn lay_out(&mut self, ui: &mut Ui) {
        const MENU_HEIGHT: f32 = 34.0;
        const TIMELINE_HEIGHT: f32 = 46.0;
        let whole = ui.max_rect();
        ui.painter().rect_filled(whole, 0.0, Palette::of(ui).desk);
        let (top, body) = whole.split_top_bottom_at_y(whole.min.y + MENU_HEIGHT);
        card(ui, "menu", top.expand2(vec2(8.0, 8.0)).with_max_y(top.max.y), vec2(14.0, 0.0), |ui| {
            ui.add_space(13.0);
            self.menu_bar(ui);
        });
        const STATUS_HEIGHT: f32 = 30.0;
        let foot_height = if has_timeline(self.experiment()) { TIMELINE_HEIGHT } else { STATUS_HEIGHT };
        let (mut middle, bottom) = body.shrink(GAP).split_top_bottom_at_y(body.max.y - GAP - foot_height);
        middle.max.y -= GAP;
        let foot = middle.center_bottom() - vec2(0.0, 10.0);
        self.jobs.show_news(foot);
        let id = self.tabs.front.id;
        ui.push_id(id, |ui| self.lay_out_tab(ui, middle, bottom));
    }

    fn lay_out_tab(&mut self, ui: &mut Ui, mut middle: Rect, bottom: Rect) {
        const NARROWEST_PANEL: f32 = 236.0;
        const ROOM_FOR_TWO_PANELS: f32 = 880.0;
        let tab = &mut self.tabs.front;
        // The panels read the results of the state that the frame began with, while they edit the next one.
        let shown = tab.document.experiment.clone();
        let experiment = &mut tab.document.experiment;
        let desk = &mut self.desk;
        let mut results = self.live.of(&shown);
        results.playhead = tab.panes.moment(desk, &shown).playhead.unwrap_or(results.playhead);
        let widest = (0.24 * middle.width()).max(NARROWEST_PANEL);
        let width = |wanted: f32| wanted.clamp(NARROWEST_PANEL, widest);
        let resize = |wanted: &mut f32, by: f32| *wanted = if by == 0.0 { *wanted } else { width(width(*wanted) + by) };
        let is_narrow = middle.width() < ROOM_FOR_TWO_PANELS;
        let mut has_solver_panel = true;
        tab.problem_panel.begin_frame(&mut results);
        if !desk.settings.shows_problem || experiment.view.hide_problem {
            middle.min.x += folded_problem(ui, middle, desk);
        } else if !tab.panes.is_maximised() {
            let ([left, rest], moved) =
                split(ui, "problem gap", middle, 0, middle.min.x + width(desk.settings.panels[0]));
            resize(&mut desk.settings.panels[0], moved);
            card(ui, "problem", left, vec2(12.0, 10.0), |ui| {
                let side = if is_narrow { choose_side(ui, !shown.notes.is_empty()) } else { Side::Problem };
                tab.problem_panel.with_parameters(ui, experiment, |ui, panel, experiment| match side {
                    Side::Problem => panel.show(ui, experiment, &mut results, desk, !is_narrow),
                    Side::Solvers => solver_panel(ui, experiment, &mut results, desk),
                });
            });
            has_solver_panel = !is_narrow;
            middle = rest;
        }
        if has_solver_panel {
            let ([rest, right], moved) =
                split(ui, "solver gap", middle, 0, middle.max.x - width(desk.settings.panels[1]));
            resize(&mut desk.settings.panels[1], -moved);
            card(ui, "solvers", right, vec2(10.0, 10.0), |ui| solver_panel(ui, experiment, &mut results, desk));
            middle = rest;
        }
        tab.problem_panel.end_frame(experiment, &mut results);
        if has_timeline(&shown) {
            card(ui, "timeline", bottom, vec2(10.0, 9.0), |ui| desk.timeline.show(ui, &mut results));
        } else {
            desk.timeline.fold();
            card(ui, "status", bottom, vec2(12.0, 3.0), |ui| status_line::show(ui, &mut results, desk));
        }
        if shown.inquiry() == Inquiry::Steady {
            tab.slow_notice.show(ui.ctx(), middle.center_bottom() - vec2(0.0, 56.0), experiment, &mut results);
        }
        if tab.paused_at.is_some() {
            middle.min.y += paused_notice(ui, middle, desk);
        }
        if !experiment.notes.trim().is_empty() {
            middle.min.y += notes(ui, middle, experiment, tab.problem_panel.notation(), desk);
        }
        // Asking again lets the views show this frame's edits at once.
        let edited = experiment.clone();
        tab.panes.show(ui, middle, experiment, self.live.of(&edited), desk);
    }
}
