//! The timeline over t, or over the swings of a mode.

use super::{Move, Timeline};
use crate::app::widgets;
use crate::app::widgets::{About, Track};
use crate::experiment::Inquiry;
use crate::session::live::Results;
use crate::session::playhead::Playhead;
use crate::support::readable::typeset;
use eframe::egui::{Label, RichText, Sense, Ui};

const USUAL_SECONDS: f64 = 6.0;
/// How often a mode swings to and fro in one play.
const SWINGS: f64 = 3.0;

/// Places on the timeline are shares of the whole time, so that the playhead stays put as Δt changes.
#[derive(Default)]
pub(super) struct Film {
    share: f64,
    /// Of the steps before and after the one on show.
    neighbours: [f64; 2],
    /// That a whole play takes, once the user has chosen.
    seconds: Option<f64>,
    awaited: Option<Inquiry>,
}

impl Timeline {
    pub fn seek_share(&mut self, share: f64) {
        self.film.share = share.clamp(0.0, 1.0);
        self.is_playing = false;
        self.follows_end = false;
    }

    pub fn play_from_start(&mut self) {
        self.seek_share(0.0);
        self.is_playing = true;
    }

    /// Plays once the results are those of this question. The frame that asks it still has the last one's.
    pub fn play_when_asked(&mut self, inquiry: Inquiry) {
        self.film.awaited = Some(inquiry);
    }

    fn share(&self) -> f64 {
        if self.follows_end { 1.0 } else { self.film.share }
    }

    pub fn playhead(&self, end: f64) -> Playhead {
        if self.share() >= 1.0 { Playhead::End } else { Playhead::Time(self.share() * end) }
    }

    /// The share of a mode's period.
    pub fn swing(&self) -> f64 {
        (SWINGS * self.share()).fract()
    }

    pub(super) fn move_film(&mut self, action: Move) {
        match action {
            Move::Toggle if self.is_playing => self.is_playing = false,
            Move::Toggle if self.share() >= 1.0 => self.play_from_start(),
            Move::Toggle => self.is_playing = true,
            Move::Step(count) => self.seek_share(self.film.neighbours[usize::from(count > 0)]),
            Move::First => self.seek_share(0.0),
            Move::Last => self.seek_share(1.0),
        }
    }

    /// It waits for the picture, and for the run.
    fn roll(&mut self, ui: &Ui, reached: f64, is_growing: bool, is_behind: bool) {
        if !self.is_playing {
            return;
        }
        ui.ctx().request_repaint();
        let seconds = f64::from(ui.input(|input| input.unstable_dt).min(0.1));
        let next = self.film.share + seconds / self.film.seconds.unwrap_or(USUAL_SECONDS);
        if next >= reached && !is_growing {
            self.seek_share(1.0);
        } else if !is_behind {
            self.film.share = next.min(reached).max(self.film.share);
        }
    }

    /// Returns the words beside the track.
    fn follow_run(&mut self, ui: &Ui, end: f64, results: &mut Results) -> String {
        let answer = results.selected_march();
        let Some(march) = answer.value else { return String::new() };
        let place = march.place_of(results.playhead);
        self.film.neighbours =
            [place.saturating_sub(1), (place + 1).min(march.log.len() - 1)].map(|place| march.log[place].time / end);
        self.roll(ui, march.last().time / end, answer.freshness.working.is_some(), results.trails_the_playhead());
        format!("t = {} of {}", typeset(march.log[place].time, 4), typeset(end, 4))
    }

    pub(super) fn show_film(&mut self, ui: &mut Ui, results: &mut Results) {
        const PHASE_STEP: f64 = 1.0 / (16.0 * SWINGS);
        if self.film.awaited.take_if(|awaited| *awaited == self.inquiry).is_some() {
            self.play_from_start();
        }
        let words = match &results.experiment.time {
            Some(time) => self.follow_run(ui, time.end, results),
            None => {
                self.film.neighbours = [self.share() - PHASE_STEP, self.share() + PHASE_STEP];
                self.roll(ui, 1.0, false, false);
                format!("phase {:.0}°", 360.0 * self.swing())
            }
        };
        ui.horizontal_centered(|ui| {
            self.buttons(ui, [About("Start", "Go to the start (Home)"), About("End", "Go to the end (End)")]);
            let mut share = self.share();
            if Track::new(0.0..=1.0, ui.available_width() - 370.0)
                .show(ui, About("Time", "Scrub through the run"), &mut share)
                .changed()
            {
                self.seek_share(share);
            }
            let (place, _) = ui.allocate_exact_size([180.0, 23.0].into(), Sense::hover());
            ui.place(place, Label::new(words).truncate());
            ui.label(RichText::new("Speed").weak());
            let mut step_size = self.film.seconds.unwrap_or(USUAL_SECONDS).recip();
            if Track::new(1.0 / 120.0..=1.0, 70.0)
                .log()
                .show(ui, About("Speed", "How long a whole play takes"), &mut step_size)
                .changed()
            {
                self.film.seconds = Some(step_size.recip().round());
            }
            widgets::caption(ui, &format!("{:.0} s", step_size.recip()), 40.0);
        });
    }
}
