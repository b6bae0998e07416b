//! Why a run in time behaves as it does, and what to change.

use super::run::{AUDIBLE, TimeRun};
use super::stability::Rates;
use crate::solver::time::{StepSize, TimeScheme};
use crate::support::readable::{counted, typeset};

pub struct StepAdvice {
    /// Whole sentences.
    pub findings: Vec<String>,
    pub better_scheme: Option<TimeScheme>,
}

fn explicit(step_size: StepSize, rates: &Rates) -> String {
    let limit = rates.stable_step();
    let shown = typeset(limit, 4);
    match step_size {
        _ if limit == 0.0 => {
            "Some modes swing without decaying, and forward Euler makes those grow at any step.".into()
        }
        _ if limit.is_infinite() => "No mode decays, so none limits the step. Only the accuracy does.".into(),
        StepSize::Fixed(step) if step > limit => format!(
            "The fastest mode limits an explicit step to {shown}. This one is longer, so each step multiplies that mode's size by {}.",
            typeset(rates.worst_amplification(TimeScheme::ForwardEuler, step), 4)
        ),
        StepSize::Fixed(_) => {
            format!("The fastest mode limits an explicit step to {shown}. Drag Δt past the mark to see that mode grow.")
        }
        StepSize::Adaptive(_) => {
            format!("The fastest mode holds an explicit step near {shown}, however slowly the solution changes.")
        }
    }
}

impl TimeRun {
    pub fn advice(&self, rates: &Rates) -> StepAdvice {
        let schedule = self.last().plan.schedule;
        let mut findings = Vec::new();
        let mut better_scheme = None;
        match (schedule.scheme, schedule.step_size) {
            (TimeScheme::ForwardEuler, step_size) => {
                findings.push(explicit(step_size, rates));
                better_scheme = Some(TimeScheme::CrankNicolson);
            }
            (TimeScheme::CrankNicolson, StepSize::Fixed(step)) if self.early_ringing > AUDIBLE => {
                let factor = schedule.scheme.amplification((-step * rates.fastest()).into()).re;
                findings.push(format!(
                    "Crank–Nicolson rings. A jump holds the fastest modes, and each step multiplies those by {}: they change sign, and hardly decay. TR-BDF2 has the same order, and damps them.",
                    typeset(factor, 3)
                ));
                better_scheme = Some(TimeScheme::TrBdf2);
            }
            (TimeScheme::CrankNicolson, _) => findings
                .push("Crank–Nicolson is second order, stable at any step, and takes no energy from a wave.".into()),
            (TimeScheme::BackwardEuler, _) => findings.push(
                "Backward Euler is stable at any step and never rings, but it is only first order, and it damps waves."
                    .into(),
            ),
            (TimeScheme::TrBdf2, _) => findings
                .push("TR-BDF2 is second order, stable at any step, and damps the fastest modes at once.".into()),
        }
        if schedule.scheme != TimeScheme::ForwardEuler {
            let explicit_steps = schedule.end / rates.stable_step();
            if explicit_steps.is_finite() && explicit_steps > 10.0 * self.last().k as f64 {
                findings.push(format!(
                    "The problem is stiff: forward Euler would need {} steps.",
                    typeset(explicit_steps.ceil(), 3)
                ));
            }
            findings.push(format!("The linear solver has needed {}.", counted(self.last().setups(), "set-up")));
        }
        if schedule.fixed_steps().is_some() {
            findings.push(
                "With a fixed Δt the error is not controlled. Each reading shows its estimated error at the end."
                    .into(),
            );
        }
        StepAdvice { findings, better_scheme }
    }
}
