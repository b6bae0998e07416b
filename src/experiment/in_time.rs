//! Running an experiment in time.

use super::{Experiment, Stage};
use crate::formula::Formula;
use crate::schema::{Place, ProblemError};
use crate::solver::SolverSpec;
use crate::solver::time::{StepFailure, Stepper, TimeScheme};
use crate::study::transient::run::TimeRun;
use crate::support::task::{Cancelled, Task};

/// The linear system that a stepper solves next, as a problem of its own.
pub fn next_stage(stage: &Stage, stepper: &Stepper, task: &Task) -> Result<Stage, ProblemError> {
    match stepper.next_system(task) {
        _ if stepper.plan.schedule.scheme == TimeScheme::ForwardEuler => {
            Err(Place::Time.error("forward Euler solves no system; choose an implicit scheme"))
        }
        Ok(eq) => Ok(stage.system().with_equations(eq).into()),
        Err(StepFailure::Cancelled) => Err(Cancelled.into()),
        Err(_) => Err(Place::Time.error("this step's equations have no value")),
    }
}

impl Experiment {
    /// A whole run that keeps only its last state. `None` unless the problem is in time.
    pub fn march(&self, stage: &Stage, spec: &SolverSpec, task: &Task) -> Result<Option<TimeRun>, ProblemError> {
        let Some((time, evolution)) = self.time.as_ref().zip(stage.evolution.as_ref()) else { return Ok(None) };
        Ok(Some(TimeRun::run(evolution, time.schedule()?, spec, self.stop, 0, task, &|_| {})?))
    }

    /// What the solvers work on first: in time, the first step's system.
    pub fn first_system(&self, stage: Stage, task: &Task) -> Result<Stage, ProblemError> {
        let Some((time, evolution)) = self.time.as_ref().zip(stage.evolution.as_ref()) else { return Ok(stage) };
        let stepper = Stepper::new(evolution.plan(time.schedule()?, &SolverSpec::default(), self.stop), task)?;
        next_stage(&stage, &stepper, task)
    }

    /// The readings, or without any the greatest, mean and least value.
    pub fn probes_in_time(&self) -> Vec<Formula> {
        let own: Vec<Formula> = self.probes.iter().filter(|probe| !probe.is_blank()).cloned().collect();
        let usual = || ["max", "mean", "min"].map(|what| Formula(format!("{what}({})", self.shown_unknown()))).into();
        if own.is_empty() { usual() } else { own }
    }
}
