//! What the window asks about a run in time.

use super::answer::Solution;
use crate::analysis::ReferenceSolution;
use crate::experiment::Stage;
use crate::experiment::in_time::next_stage;
use crate::session::lanes::Lane;
use crate::session::live::{CHECKPOINT_BYTES, Results};
use crate::session::workers::{Answer, Failure, Same, Urgency};
use crate::solver::SolverSpec;
use crate::solver::time::TimeScheme;
use crate::study::transient::run::TimeRun;
use crate::study::transient::stability::Rates;
use crate::support::task::Task;
use std::sync::Arc;

impl Results<'_> {
    pub fn march(&mut self, solver: usize) -> Answer<TimeRun> {
        let schedule = self.experiment.time.as_ref().map(|time| time.schedule());
        let is_explicit = self.experiment.time.as_ref().is_some_and(|time| time.scheme == TimeScheme::ForwardEuler);
        let spec = if is_explicit {
            SolverSpec::default()
        } else {
            SolverSpec { colour: None, ..self.experiment.solver(solver) }
        };
        let lane = self.lanes[if is_explicit { 0 } else { solver }];
        let stop = self.experiment.stop;
        let room = CHECKPOINT_BYTES / self.lanes.len().max(2);
        self.stage.then(|stage| {
            let Some((evolution, schedule)) = stage.evolution.clone().zip(schedule) else {
                return self.workers.outdated(lane);
            };
            let key = (Same(evolution.clone()), schedule.clone(), spec.clone(), stop);
            self.workers.ask(Urgency::Live, lane, key, move |task, publish| {
                Ok(TimeRun::run(&evolution, schedule?, &spec, stop, room, task, &|march| publish(march.clone()))?)
            })
        })
    }

    pub fn selected_march(&mut self) -> Answer<TimeRun> {
        self.march(self.experiment.selected())
    }

    /// Asks for something that needs the whole run. While that goes on, the last answer stands.
    pub fn after_march<K: PartialEq + Clone + Send + 'static, V: Send + Sync + 'static>(
        &mut self,
        lane: Lane,
        key: K,
        job: impl FnOnce(&TimeRun, K, &Task) -> Result<V, Failure> + Send + 'static,
    ) -> Answer<V> {
        self.selected_march().then(|march| {
            let march = march.clone();
            match march.outcome {
                Some(_) => {
                    self.workers.ask(Urgency::Analysis, lane, (Same(march.clone()), key.clone()), move |task, _| {
                        job(&march, key, task)
                    })
                }
                None => self.workers.outdated(lane),
            }
        })
    }

    pub(super) fn state(&mut self) -> Answer<Solution> {
        let subject = self.subject();
        let playhead = self.playhead;
        self.selected_march().then(|march| {
            let march = march.clone();
            let moment = march.log[march.place_of(playhead)];
            let key = (Same(march.first().clone()), march.outcome.is_some(), moment.k);
            self.workers.ask(Urgency::Live, Lane::Only, key, move |task, _| {
                let x = march.with_state(moment.k, task, |stepper| stepper.x.clone())?;
                let stage = Stage::from(march.evolution.system_at(moment.time)?);
                let doubts_about = |x| stage.solved(&subject, x).doubts(task);
                // A rough initial state is the user's own, and may take until the end to smooth out.
                let mut doubts = doubts_about(&x);
                if !doubts.is_empty() && moment.time < march.end() && !doubts_about(&march.first().x).is_empty() {
                    doubts.clear();
                }
                Ok(Solution {
                    doubts,
                    stage: Arc::new(stage),
                    tight: ReferenceSolution { x, outcome: march.outcome_for(moment.k) },
                    sketch: None,
                    moment: Some(moment),
                })
            })
        })
    }

    /// Whether the state on show is still that of an earlier place of the playhead.
    pub fn trails_the_playhead(&mut self) -> bool {
        let wanted = self.selected_march().value.map(|march| march.log[march.place_of(self.playhead)].k);
        let state = self.state();
        state.failure.is_none() && state.value.and_then(|state| state.moment).map(|moment| moment.k) != wanted
    }

    pub fn rates(&mut self) -> Answer<Rates> {
        self.stage.then(|stage| {
            let Some(evolution) = stage.evolution.clone() else { return self.workers.outdated(Lane::Only) };
            self.workers.ask(Urgency::Analysis, Lane::Only, Same(evolution.clone()), move |task, _| {
                Ok(Rates::of(&evolution.dynamics, task)?)
            })
        })
    }

    pub(super) fn time_step_stage(&mut self) -> Answer<Stage> {
        let playhead = self.playhead;
        self.selected_march().then(|march| {
            let march = march.clone();
            let k = march.step_at(playhead).k;
            self.workers.ask(Urgency::Live, Lane::Step, (Same(march.first().clone()), k), move |task, _| {
                let first = Stage::from(march.evolution.system.clone());
                let stage = march.aside().with_state(k, task, |stepper| next_stage(&first, stepper, task))?;
                let stage = stage.map_err(|error| Failure::Message(format!("{}.", error.fault)))?;
                stage.system().eq.a.structure();
                Ok(stage)
            })
        })
    }
}
