//! The notice that the chosen solvers would take minutes.

use crate::app::widgets;
use crate::app::widgets::cards::floating;
use crate::app::widgets::{About, Icon};
use crate::experiment::Experiment;
use crate::session::live::Results;
use crate::solver::SolverSpec;
use crate::solver::methods::AUTO;
use eframe::egui::{Context, Pos2};

const LONG_SECONDS: f64 = 60.0;
/// A shorter run says too little about its step_size.
const SAMPLE_SECONDS: f32 = 0.5;

/// The problem size that the notice has been seen for, so that it neither flickers nor nags.
#[derive(Default)]
pub struct SlowNotice {
    shown_at: Option<usize>,
    dismissed_at: Option<usize>,
}

struct Laggard {
    name: String,
    seconds: f64,
}

fn slowest(results: &mut Results) -> Option<Laggard> {
    let count = results.lanes.len();
    let laggard = |solver: usize| {
        let answer = results.run(solver);
        let run = answer
            .current()
            .filter(|run| run.seconds[run.iterations()] >= SAMPLE_SECONDS && !answer.freshness.stopped)?;
        let is_chosen = results.experiment.solvers[solver].method != AUTO;
        Some(Laggard { name: run.plan().spec.label(), seconds: run.seconds_left().filter(|_| is_chosen)? })
    };
    (0..count).filter_map(laggard).max_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

fn roughly(seconds: f64) -> String {
    match (seconds / 60.0).round() {
        ..2.0 => "a minute".into(),
        minutes @ ..120.0 => format!("{minutes} minutes"),
        minutes => format!("{} hours", (minutes / 60.0).round()),
    }
}

impl SlowNotice {
    pub fn show(&mut self, ctx: &Context, foot: Pos2, experiment: &mut Experiment, results: &mut Results) {
        let size = results.stage.value.as_ref().map(|stage| stage.analyst.size());
        let least = if self.shown_at == size { LONG_SECONDS / 2.0 } else { LONG_SECONDS };
        let laggard = slowest(results).filter(|laggard| laggard.seconds >= least && self.dismissed_at != size);
        self.shown_at = size.filter(|_| laggard.is_some());
        let Some(Laggard { name, seconds }) = laggard else { return };
        floating(ctx, "slow solvers", foot, true, |ui| {
            // The buttons come first, so that they stay put while the estimate changes.
            ui.set_min_width(470.0);
            if widgets::primary_button(
                ui,
                "Use Automatic",
                "Put the automatic solver in place of these; Undo takes it back",
            ) {
                experiment.solvers = vec![SolverSpec::default()];
                experiment.view.solver = 1;
            }
            if widgets::icon_button(ui, Icon::Close, About("Let it run", "Let it run")).clicked() {
                self.dismissed_at = size;
            }
            ui.label(format!("{name} may need {} more.", roughly(seconds)));
        });
    }
}
