//! Steps that the window has chosen follow the problem's scale. One that the user has set stays as it is.

use super::resolution::{fitting_step, lengths, step};
use crate::experiment::Experiment;
use crate::support::readable::significant;

/// That of a blank problem on a line, and of most books' tables.
const BOOK_STEP: f64 = 0.1;

pub struct ScaleDefaults {
    /// The h and the Δt that the window has last chosen.
    step: f64,
    pub time_step: Option<f64>,
}

impl Default for ScaleDefaults {
    fn default() -> Self {
        Self { step: BOOK_STEP, time_step: None }
    }
}

fn usual_step(length: f64) -> f64 {
    let steps = length / BOOK_STEP;
    if (4.0..=200.0).contains(&steps) && (steps - steps.round()).abs() < 1e-7 {
        BOOK_STEP
    } else {
        fitting_step(&[length], length / 20.0)
    }
}

impl ScaleDefaults {
    /// `shown` is the experiment before this frame's edits.
    pub fn follow(&mut self, edited: &mut Experiment, shown: &Experiment) {
        let now = lengths(&edited.problem);
        if let [length] = now[..]
            && (1e-90..1e90).contains(&length)
            && now != lengths(&shown.problem)
            && step(&edited.problem) == Some(self.step)
            && step(&shown.problem) == Some(self.step)
        {
            self.step = usual_step(length);
            edited.problem.set_grid(Some(self.step), &[]);
        }
        if let (Some(time), Some(before)) = (&mut edited.time, &shown.time)
            && time.end != before.end
            && time.step.is_some()
            && time.step == self.time_step
        {
            time.step = significant(time.end / 100.0, 2).parse().ok();
            self.time_step = time.step;
        }
    }
}
