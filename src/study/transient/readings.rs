//! What is read from a run in time by replaying it: readings against t, and a step's heat balance.

use super::run::TimeRun;
use crate::formula::Formula;
use crate::linalg::vector;
use crate::problem::{HeatBalance, Parameters, ProblemError};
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
    pub stored: f64,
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
            let system = self.evolution.system_at(stepper.time, task)?;
            let bindings = system.bindings_with(parameters);
            let read = |probe| system.probe(probe, &bindings, &stepper.x).map_or(f64::NAN, |probed| probed.value);
            Ok(Timed { time: stepper.time, values: probes.iter().map(read).collect() })
        })
    }

    /// Of the step that starts after `k`, with each stage weighted as the scheme weights it. `None` without a heat form.
    pub fn balance(&self, k: usize, task: &Task) -> Result<Option<StepBalance>, ProblemError> {
        let mut stepper = self.aside().with_state(k, task, Stepper::clone)?;
        let stages = stepper.advance(task)?;
        let (Some(mesh), [first, .., last]) = (self.evolution.system.conducting(), &stages[..]) else {
            return Ok(None);
        };
        let mut flows = HeatBalance::default();
        for stage in &stages {
            let system = self.evolution.system_at(stage.time, task)?;
            let Some(mesh) = system.conducting() else { return Ok(None) };
            flows.add(stage.weight, &mesh.heat_balance(&stage.x));
        }
        let gained: f64 = self.evolution.dynamics.mass.times(&vector::difference(&last.x, &first.x)).iter().sum();
        let stored = mesh.grid.standard_volume() * gained / (last.time - first.time);
        Ok(Some(StepBalance { from: first.time, to: last.time, flows, stored }))
    }
}
