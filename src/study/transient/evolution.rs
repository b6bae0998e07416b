//! A problem in time: the `[time]` table, and the dynamics that it sets going.

use crate::analysis::Analyst;
use crate::discretise::{Inertia, Posing, System};
use crate::linalg::mass::Moment;
use crate::linalg::{Equations, vector};
use crate::model::{Model, Signals, Timetable};
use crate::schema::keys;
use crate::schema::{ByUnknown, FileCache, Guess, Parameters, Place, Problem, ProblemError, Question, Start};
use crate::solver::time::{Dynamics, Plan, Schedule, StepFailure, StepSize, StopTime, TimeScheme};
use crate::solver::{Outcome, SolverSpec, Status, Stop};
use crate::study::steady::Posed;
use crate::support::choice::is_default;
use crate::support::readable::{grouped, significant};
use crate::support::task::Task;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MOST_STEPS: f64 = 1e8;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Time {
    #[serde(deserialize_with = "keys::length")]
    pub end: f64,
    #[serde(default)]
    pub initial: ByUnknown,
    #[serde(default, deserialize_with = "keys::step")]
    pub step: Option<f64>,
    pub accuracy: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scheme: TimeScheme,
}

impl Time {
    pub const USUAL_ACCURACY: f64 = 1e-4;

    pub fn schedule(&self) -> Result<Schedule, ProblemError> {
        let fault = |cause: &str| Err(Place::Time.error(cause));
        let step_size = match (self.step, self.accuracy) {
            _ if !(1e-200..1e200).contains(&self.end) => return fault("`end` must be a finite number above 0"),
            (Some(_), Some(_)) => return fault("give either `step` or `accuracy`"),
            (Some(step), None) if step > 0.0 && step.is_finite() => StepSize::Fixed(step),
            (Some(_), None) => return fault("`step` must be a finite number above 0"),
            (None, accuracy) if accuracy.is_none_or(|accuracy| (1e-12..=0.1).contains(&accuracy)) => {
                StepSize::Adaptive(accuracy.unwrap_or(Self::USUAL_ACCURACY))
            }
            (None, _) => return fault("`accuracy` must lie between 1e-12 and 0.1"),
        };
        let schedule =
            Schedule { scheme: self.scheme, end: self.end, step_size, longest_share: Schedule::USUAL_LONGEST_SHARE };
        match schedule.fixed_steps().filter(|&steps| steps > MOST_STEPS) {
            Some(steps) => fault(&format!(
                "{} steps are past the limit of {} (100 million); take longer ones",
                significant(steps, 3),
                grouped(MOST_STEPS as u64)
            )),
            None => Ok(schedule),
        }
    }

    /// As [`Self::refined`], but an explicit step keeps its distance from the limit, which falls as h².
    pub fn refined_stably(&self, times: f64) -> Self {
        let is_explicit = self.scheme == TimeScheme::ForwardEuler && self.step.is_some();
        self.refined(if is_explicit { times * times } else { times })
    }

    /// For a grid that is so many times finer, with an error that falls as the grid's does.
    pub fn refined(&self, times: f64) -> Self {
        let accuracy = self.accuracy.unwrap_or(Self::USUAL_ACCURACY) / times.powi(self.scheme.order() + 1);
        Self {
            step: self.step.map(|step| step.min(self.end) / times),
            accuracy: self.step.is_none().then_some(accuracy.clamp(1e-12, 0.1)),
            ..self.clone()
        }
    }
}

/// The initial state is sampled as a guess is, but its faults must name its own key.
fn of_initial_state(error: ProblemError) -> ProblemError {
    if error.place == Place::Start { ProblemError { place: Place::Initial, ..error } } else { error }
}

/// Each jump and peak. Those that lie within a few hairs of each other become one.
fn stop_times(timetable: &Timetable, end: f64) -> Vec<StopTime> {
    let hair = 1e-13 * end;
    let jumps = timetable.jumps.iter().map(|jump| StopTime { time: jump - hair, resumes: jump + hair });
    let mut all: Vec<StopTime> = jumps.chain(timetable.peaks().map(|time| StopTime { time, resumes: time })).collect();
    all.retain(|stop_time| stop_time.time > 4.0 * hair && stop_time.resumes < end - 4.0 * hair);
    all.sort_by(|a, b| a.time.total_cmp(&b.time));
    all.dedup_by(|later, earlier| {
        let is_near = later.time < earlier.resumes + 4.0 * hair;
        if is_near {
            earlier.resumes = earlier.resumes.max(later.resumes);
        }
        is_near
    });
    all
}

/// Which rows store nothing, whatever the state. A capacity that happens to vanish at the start makes no condition.
fn conditions(inertia: &Inertia, initial: &[f64]) -> Vec<bool> {
    let ordinary = inertia.storage.as_ref().map(|storage| {
        let size = vector::norms(initial).max.max(1.0);
        let noise = vector::random(initial.len(), 5);
        storage.mass(Moment {
            time: 0.618,
            x: &vector::tabulate(initial.len(), |row| initial[row] + 0.01 * size * (2.0 + noise[row])),
        })
    });
    let is_condition =
        |row: usize| inertia.mass.is_condition(row) && ordinary.as_ref().is_none_or(|mass| mass.is_condition(row));
    let all: Vec<bool> = (0..initial.len()).map(is_condition).collect();
    if all.contains(&true) { all } else { Vec::new() }
}

/// The equations at a later time.
fn equations_at(first: &System, clock: usize, time: f64, state: &[f64]) -> Result<Equations, StepFailure> {
    let broken = |cause: String| StepFailure::Ended(Outcome::new(Status::Breakdown, cause));
    match first.with_symbol(clock, time, state) {
        Ok(system) if system.eq.size() == state.len() => Ok(system.eq),
        Ok(_) => Err(broken("A side changes its kind there, so the unknowns would change.".into())),
        Err(error) => Err(broken(format!("At t = {}, the {error}.", significant(time, 6)))),
    }
}

pub struct Evolution {
    /// At t = 0.
    pub system: System,
    pub dynamics: Arc<Dynamics>,
    signals: Option<Signals>,
}

impl Evolution {
    pub fn new(
        problem: &Problem,
        parameters: &Parameters,
        initial: &ByUnknown,
        task: &Task,
    ) -> Result<Self, ProblemError> {
        if problem.domain().is_none() || problem.rhs().is_some() {
            return Err(Place::Time.error("a problem in time needs a grid, and its right side from the equation"));
        }
        let start = Start { guess: Guess::Formula(initial.clone()), ..Start::default() };
        let posing = Posing { problem, parameters, start: &start, question: Question::InTime };
        let Posed { system, start, .. } = Posed::new(&posing, &FileCache::default(), task).map_err(of_initial_state)?;
        let initial = start.unwrap_or_else(|| Arc::new(vec![0.0; system.eq.size()]));
        let signals = system.model().and_then(Model::signals);
        let later = system.notation().clock.filter(|_| signals.is_some()).map(|clock| {
            let (first, state) = (system.clone(), initial.clone());
            Box::new(move |time, _: &Task| equations_at(&first, clock, time, &state)) as _
        });
        let inertia = system.inertia(&initial)?;
        let dynamics = Dynamics {
            first: system.eq.clone(),
            later,
            conditions: conditions(&inertia, &initial),
            mass: inertia.mass,
            storage: inertia.storage,
            initial,
            functions: system.functions_of_unknowns(),
        };
        Ok(Self { system, dynamics: Arc::new(dynamics), signals })
    }

    /// With the sides' values and the exact solution of that moment.
    pub fn system_at(&self, time: f64) -> Result<System, ProblemError> {
        let Some((own, clock)) = self.system.discretisation.as_ref().zip(self.system.notation().clock) else {
            return Ok(self.system.clone());
        };
        System::of(own.with_symbol(clock, time)?, &self.dynamics.initial)
    }

    /// A moment at which the data change more quickly than fixed steps can follow.
    pub fn missed_moment(&self, schedule: Schedule) -> Option<f64> {
        let StepSize::Fixed(step) = schedule.step_size else { return None };
        self.signals.as_ref()?.until(schedule.end).missed_by(step)
    }

    pub fn plan(&self, schedule: Schedule, spec: &SolverSpec, stop: Stop) -> Arc<Plan> {
        let system = self.system.clone();
        let tuner = move |eq: &Equations, spec: &SolverSpec, task: &Task| {
            Analyst::from(system.with_equations(eq.clone())).tune(spec, task).map_err(|error| error.to_string())
        };
        let signals = self.signals.as_ref().filter(|_| schedule.fixed_steps().is_none());
        let stop_times = signals.map_or(Vec::new(), |signals| stop_times(&signals.until(schedule.end), schedule.end));
        Arc::new(Plan {
            dynamics: self.dynamics.clone(),
            schedule,
            stop_times,
            spec: spec.clone(),
            stop,
            tuner: Box::new(tuner),
        })
    }
}
