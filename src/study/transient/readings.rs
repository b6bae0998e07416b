//! What is read from a run in time by replaying it: readings against t, and a step's heat balance.

use super::run::TimeRun;
use crate::discretise::{HeatBalance, Held};
use crate::formula::Formula;
use crate::linalg::mass::Moment;
use crate::schema::{Parameters, ProblemError, bindings};
use crate::solver::time::Stepper;
use crate::support::task::Task;

/// Numbers that belong to one moment.
pub struct Timed {
    pub time: f64,
    pub values: Vec<f64>,
}

/// The mean rates over one step.
pub struct StepBalance {
    pub from: f64,
    pub to: f64,
    pub flows: HeatBalance,
}

impl TimeRun {
    /// At up to so many moments. A reading that has no value is NaN.
    pub fn history(
        &self,
        probes: &[Formula],
        parameters: &Parameters,
        count: usize,
        task: &Task,
    ) -> Result<Vec<Timed>, ProblemError> {
        self.sample(count, task, |stepper| {
            let system = self.evolution.system_at(stepper.time)?;
            Ok(Timed { time: stepper.time, values: system.probe_or_nan(probes, &bindings(parameters), &stepper.x) })
        })
    }

    /// Of a function in the step that starts after `k`, with each stage weighted as the scheme weights it. `None` if its equation has no flux.
    pub fn balance(&self, function: usize, k: usize, task: &Task) -> Result<Option<StepBalance>, ProblemError> {
        let mut stepper = self.aside().with_state(k, task, Stepper::clone)?;
        let stages = stepper.advance(task)?;
        let (Some(own), [first, .., last]) = (&self.evolution.system.discretisation, &stages[..]) else {
            return Ok(None);
        };
        let mut flows = HeatBalance::default();
        for stage in &stages {
            let fields = self.evolution.system_at(stage.time)?.fields(&stage.x, Held::AtValues);
            let Some(balance) = fields.and_then(|fields| fields.balance(function)) else { return Ok(None) };
            flows.add(stage.weight, &balance);
        }
        let [from, to] = [first, last].map(|stage| Moment { time: stage.time, x: &stage.x });
        flows.stored += own.heat_stored(function, &self.evolution.dynamics.stored(from, to)) / (to.time - from.time);
        flows.close();
        Ok(Some(StepBalance { from: from.time, to: to.time, flows }))
    }
}
