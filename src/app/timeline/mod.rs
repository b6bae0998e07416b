//! The playhead that every view follows, and the bar that moves it.

mod film;

use super::documents::settings::TuningMode;
use super::widgets;
use super::widgets::{About, Icon, Track};
use crate::experiment::{Inquiry, View};
use crate::session::live::Results;
use crate::solver::Knob;
use crate::support::readable::{grouped, significant};
use eframe::egui::{RichText, Ui};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Move {
    Toggle,
    Step(i32),
    First,
    Last,
}

#[derive(Default)]
pub struct Timeline {
    /// In iterations. The fraction is the share of the next sweep that slow dynamics shows.
    position: f64,
    pub is_playing: bool,
    /// Keeps the playhead at the end as runs change, so that edits show their solution.
    pub follows_end: bool,
    /// Set while the picture is behind, or a steering drag is under way.
    pub is_held: bool,
    pub mode: TuningMode,
    /// Set while ω belongs to the many solves inside an outer method, which cannot be steered.
    is_outer: bool,
    /// Steps a second, once the user has chosen.
    speed: Option<f64>,
    /// Until the problem has been seen, if playing was not the user's idea.
    plays_unasked: bool,
    longest: usize,
    selected_length: usize,
    /// 1, or in slow dynamics the nodes of a sweep.
    steps_an_iteration: usize,
    inquiry: Inquiry,
    film: film::Film,
}

impl Timeline {
    pub fn starting_at(k: Option<usize>) -> Self {
        Self { position: k.unwrap_or(0) as f64, is_playing: k.is_none(), plays_unasked: k.is_none(), ..Self::default() }
    }

    pub fn k(&self) -> usize {
        if self.follows_end { usize::MAX / 2 } else { (self.position + 1e-9) as usize }
    }

    pub fn phase(&self) -> f64 {
        if self.follows_end { 0.0 } else { (self.position + 1e-9).fract() }
    }

    /// The playhead, but not past the end of the longest run.
    pub fn shown_k(&self) -> usize {
        self.k().min(self.longest)
    }

    pub fn is_steering(&self) -> bool {
        self.mode == TuningMode::Steer && !self.is_outer && self.inquiry == Inquiry::Steady
    }

    pub fn steering_point(&self) -> usize {
        self.k().min(self.selected_length.max(self.longest))
    }

    pub fn seek(&mut self, k: f64) {
        self.position = k.clamp(0.0, self.longest as f64);
        self.is_playing = false;
        self.follows_end = false;
    }

    pub fn apply(&mut self, action: Move) {
        if self.inquiry != Inquiry::Steady {
            return self.move_film(action);
        }
        let steps = self.steps_an_iteration.max(1) as f64;
        let position = self.shown_k() as f64 + self.phase();
        match action {
            Move::Toggle => {
                let was_playing = self.is_playing;
                self.seek(if position >= self.longest as f64 && !was_playing { 0.0 } else { position });
                self.is_playing = !was_playing;
            }
            Move::Step(count) => self.seek(((position * steps + 1e-6).floor() + f64::from(count)) / steps),
            Move::First => self.seek(0.0),
            Move::Last => (self.follows_end, self.is_playing) = (true, false),
        }
    }

    /// By default, fast enough to play the selected run in several seconds.
    fn speed(&self) -> f64 {
        self.speed.unwrap_or_else(|| {
            if self.steps_an_iteration > 1 {
                4.0
            } else {
                (self.selected_length as f64 / 6.0).clamp(2.0, 30.0).max(self.selected_length as f64 / 30.0).round()
            }
        })
    }

    /// Playing pauses where the selected solver ends, and goes on from there to the end of the longest run.
    fn advance(&mut self, ui: &Ui, is_growing: bool) {
        if !self.is_playing {
            return;
        }
        ui.ctx().request_repaint();
        let end =
            if self.k() < self.selected_length && !is_growing { self.selected_length } else { self.longest } as f64;
        if !std::mem::take(&mut self.is_held) {
            let seconds = f64::from(ui.input(|input| input.unstable_dt).min(0.1));
            self.position = (self.position + self.speed() * seconds / self.steps_an_iteration as f64).min(end);
        }
        self.is_playing = self.position < end || is_growing;
    }

    fn buttons(&mut self, ui: &mut Ui, [first, last]: [About; 2]) {
        let (play, name) = if self.is_playing { (Icon::Pause, "Pause") } else { (Icon::Play, "Play") };
        let buttons = [
            (Icon::First, first, Move::First),
            (Icon::Back, About("Step back", "One step back (←)"), Move::Step(-1)),
            (play, About(name, "Play or pause (Space)"), Move::Toggle),
            (Icon::Forward, About("Step forward", "One step on (→)"), Move::Step(1)),
            (Icon::Last, last, Move::Last),
        ];
        ui.spacing_mut().item_spacing.x = 2.0;
        for (icon, about, action) in buttons {
            if widgets::icon_button(ui, icon, about).clicked() {
                self.apply(action);
            }
        }
        ui.spacing_mut().item_spacing.x = 8.0;
    }

    /// While no view follows it, it rests at the end, and so an idle window uses no processor.
    pub fn fold(&mut self) {
        self.inquiry = Inquiry::Steady;
        if self.is_playing {
            self.apply(Move::Last);
        }
    }

    pub fn replay(&mut self) {
        self.seek(0.0);
        self.is_playing = true;
    }

    pub fn show(&mut self, ui: &mut Ui, results: &mut Results) {
        self.inquiry = results.experiment.inquiry();
        if self.inquiry != Inquiry::Steady {
            return self.show_film(ui, results);
        }
        let runs: Vec<_> = (0..results.lanes.len()).map(|solver| results.run(solver)).collect();
        let length = |solver: usize| runs[solver].value.as_ref().map_or(0, |run| run.iterations());
        let selected = results.experiment.selected();
        self.longest = (0..runs.len()).map(length).max().unwrap_or(0);
        self.selected_length = length(selected);
        self.is_outer = results.experiment.solvers[selected].has(Knob::Inner);
        let size = results.stage.value.as_ref().map_or(1, |stage| stage.analyst.size());
        self.steps_an_iteration = if results.experiment.view.names(View::Sweep) && size <= 256 { size } else { 1 };
        // Replaying a large file's sweeps would take the processor from its first analyses.
        if let Some(stage) = results.stage.current()
            && std::mem::take(&mut self.plays_unasked)
            && stage.analyst.needs_first_look()
        {
            self.apply(Move::Last);
        }
        let is_growing = |solver: usize| runs[solver].freshness.working.is_some();
        self.advance(ui, is_growing(selected) || (self.k() >= self.selected_length && (0..runs.len()).any(is_growing)));
        ui.horizontal_centered(|ui| {
            let first = About("First iteration", "Go to the initial guess (Home)");
            self.buttons(ui, [first, About("Last iteration", "Go to the end, and stay there as you edit (End)")]);
            let mut k = self.shown_k() as f64;
            let track = Track {
                mark: Some(self.selected_length as f64),
                ..Track::new(0.0..=self.longest.max(1) as f64, ui.available_width() - 484.0)
            };
            if track
                .show(
                    ui,
                    About("Iteration", "Scrub through the runs. The triangle marks the end of the selected one."),
                    &mut k,
                )
                .changed()
            {
                self.seek(k.round());
            }
            let (place, _) = ui.allocate_exact_size([152.0, 23.0].into(), eframe::egui::Sense::hover());
            ui.place(
                place,
                eframe::egui::Label::new(format!("k = {} of {}", grouped(self.shown_k()), grouped(self.longest)))
                    .truncate(),
            );
            ui.label(RichText::new("Speed").weak());
            let mut speed = self.speed();
            if Track::new(1.0..=10_000.0, 70.0)
                .log()
                .show(ui, About("Speed", "Iterations a second; in slow motion, nodes a second"), &mut speed)
                .changed()
            {
                self.speed = Some(speed.round());
            }
            widgets::caption(ui, &format!("{} /s", significant(self.speed(), 2)), 52.0);
            widgets::segmented(ui, &mut self.mode, 128.0, |mode| match mode {
                TuningMode::Replay => "A new ω runs again from k = 0, and the playhead stays",
                TuningMode::Steer => "A new ω applies from the playhead on, and is marked on the curve",
            });
        });
    }
}
