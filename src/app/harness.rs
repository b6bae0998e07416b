//! The app under egui_kittest, for tests and benchmarks.

#![allow(dead_code, reason = "the tests and the benchmarks each use a part")]

use super::{App, Document, Environment};
use crate::experiment::{Experiment, Run, View};
use crate::figure::views::Scene;
use crate::session::workers::Freshness;
use eframe::egui::{Event, Modifiers, PointerButton, Pos2, RawInput};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// With the temporary folder that anything it writes under a typed name goes into.
pub struct Window(pub Harness<'static, App>, pub tempfile::TempDir);

impl Window {
    pub fn new(size: [f32; 2], state_folder: Option<&Path>) -> Self {
        let scratch = tempfile::tempdir().expect("a temporary folder");
        let environment = Environment {
            state_folder: state_folder.map(Into::into),
            has_file_dialogs: false,
            working_folder: scratch.path().into(),
        };
        Self(
            Harness::builder()
                .with_size(size)
                .with_step_dt(1.0 / 60.0)
                // Building runs frames until the app rests, which would play the whole opening animation.
                .with_max_steps(1)
                .build_eframe(|creation| App::new(&creation.egui_ctx, environment, None)),
            scratch,
        )
    }

    /// Paused at the experiment's own playhead.
    pub fn showing(mut experiment: Experiment) -> Self {
        let mut window = Self::new([1440.0, 900.0], None);
        experiment.view.k.get_or_insert(0);
        window.0.state_mut().replace(Document::new(experiment, None));
        window.0.step();
        window
    }

    pub fn experiment(&mut self) -> &mut Experiment {
        self.0.state_mut().experiment()
    }

    /// Steps until no work is left. The window's clock stands still while it waits, so that what an animation reaches
    /// does not depend on the machine's speed.
    pub fn settle(&mut self) -> &mut Self {
        /// Enough for an edit to be read, laid out and drawn.
        const FRAMES: usize = 3;
        self.0.run_steps(FRAMES);
        let mut quiet_frames = 0;
        while quiet_frames < FRAMES {
            let requests = self.0.state().live.workers.request_count();
            let now = self.0.ctx.input(|input| input.time);
            self.0.input_mut().time = Some(now);
            self.0.step();
            let app = self.0.state();
            let is_working = app.live.workers.is_busy() || app.live.workers.request_count() != requests;
            if is_working || (app.jobs.is_busy() && app.dialog.is_none()) {
                quiet_frames = 0;
                std::thread::sleep(Duration::from_millis(2));
            } else {
                quiet_frames += 1;
            }
        }
        self.0.input_mut().time = None;
        self
    }

    /// The run that the window would show as current.
    pub fn run(&mut self, solver: usize) -> Option<Arc<Run>> {
        let app = self.0.state_mut();
        app.live.of(&app.tabs.front.document.experiment).run(solver).current().cloned()
    }

    /// Runs frames until each view shows complete results of the present experiment.
    pub fn wait_for(&mut self, views: &[View]) {
        loop {
            self.frame_time();
            let app = self.0.state_mut();
            let mut scene = Scene::new(
                app.live.of(&app.tabs.front.document.experiment),
                app.tabs.front.panes.moment(&app.desk, &app.tabs.front.document.experiment),
            );
            if views.iter().all(|&view| scene.show(view).freshness == Freshness::default()) {
                return;
            }
            std::thread::sleep(Duration::from_millis(4));
        }
    }

    pub fn play(&mut self) {
        self.0.state_mut().desk.timeline.is_playing = true;
    }

    /// To a share of the selected run; an infinite one follows its end.
    pub fn seek(&mut self, share: f64) {
        let selected = self.experiment().selected();
        let length = self.run(selected).map_or(0, |run| run.iterations());
        let timeline = &mut self.0.state_mut().desk.timeline;
        timeline.seek((share * length as f64).floor());
        timeline.follows_end = share.is_infinite();
    }

    /// One frame as the real window makes it: tessellated, and without the tree that only tests read.
    pub fn frame_time(&mut self) -> Duration {
        let ctx = self.0.ctx.clone();
        let clock = Instant::now();
        ctx.disable_accesskit();
        let input = RawInput { screen_rect: Some(ctx.content_rect()), ..RawInput::default() };
        let mut output = ctx.run_ui(input, |ui| self.0.state_mut().frame(ui));
        std::hint::black_box(ctx.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        output.drop_without_applying_deltas();
        ctx.enable_accesskit();
        clock.elapsed()
    }

    pub fn click(&mut self, label: &str) -> &mut Self {
        self.0.get_all_by_label(label).last().unwrap().click();
        self.settle()
    }

    /// The place at these shares of a widget's width and height.
    pub fn place(&self, label: &str, shares: [f32; 2]) -> Pos2 {
        self.0.get_all_by_label(label).last().unwrap().rect().lerp_inside(shares)
    }

    pub fn press(&mut self, pos: Pos2, pressed: bool) {
        self.0.event(Event::PointerMoved(pos));
        self.0.event(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE });
        self.0.step();
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        self.press(from, true);
        (1..=4).for_each(|step| self.0.hover_at(from.lerp(to, step as f32 / 4.0)));
        self.press(to, false);
    }
}
