//! The answer to an experiment that is being edited, and the numbers that are read from it.

use super::{Experiment, Stage};
use crate::analysis::ReferenceSolution;
use crate::formula::Formula;
use crate::problem::{Parameters, Probed, Sketch, System};
use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Same, Urgency};
use crate::study::refinement::extrapolation::Limit;
use crate::study::refinement::ladder::Ladder;
use crate::study::subject::GridSolution;
use crate::study::transient::run::Logged;
use std::sync::Arc;

/// The converged answer, whatever the experiment's own solvers do.
pub struct Solution {
    pub stage: Arc<Stage>,
    pub tight: ReferenceSolution,
    /// Of a nonlinear problem, to start from as a parameter changes.
    pub sketch: Option<Sketch>,
    /// Of a problem in time.
    pub moment: Option<Logged>,
    pub grid_warning: Option<String>,
}

impl Solution {
    pub fn warning(&self) -> Option<&str> {
        let of_solver = self.tight.outcome.message.as_deref().filter(|_| self.tight.outcome.doubt.is_some());
        of_solver.or(self.grid_warning.as_deref())
    }
}

pub struct TakenReading {
    pub probe: Formula,
    /// An error is the cause.
    pub probed: Result<Probed, String>,
    /// With an accuracy: how far the grid that was halved reads from this.
    pub error: Option<f64>,
}

pub fn take_readings(system: &System, x: &[f64], probes: &[Formula], parameters: &Parameters) -> Vec<TakenReading> {
    let bindings = system.bindings_with(parameters);
    let spline = system.adapted().and_then(|adapted| adapted.coarser.as_ref()).filter(|_| !probes.is_empty());
    let coarser = spline.and_then(|spline| Some((system.on_spline(spline)?, &spline.x)));
    let take = |probe: &Formula| {
        let probed = system.probe(probe, &bindings, x);
        let rough = coarser.as_ref().and_then(|(system, x)| system.probe(probe, &bindings, x).ok());
        let error = rough.zip(probed.as_ref().ok()).map(|(rough, fine)| (rough.value - fine.value).abs());
        TakenReading { probe: probe.clone(), probed: probed.map_err(|error| error.fault.to_string()), error }
    };
    probes.iter().map(take).collect()
}

pub struct GridError {
    pub probe: Formula,
    pub limit: Option<Limit>,
}

impl Experiment {
    /// As far as a solution on another grid depends on it.
    pub fn subject(&self) -> Self {
        let Self { problem, start, time, eigen, .. } = self.clone();
        Self { parameters: self.parameters_of_problem(), start, time, eigen, ..problem.into() }
    }
}

impl Results<'_> {
    pub fn subject(&self) -> Experiment {
        self.experiment.subject()
    }

    /// The same with its readings.
    pub fn subject_with_probes(&self) -> Experiment {
        Experiment {
            probes: self.experiment.probes.clone(),
            parameters: self.experiment.parameters.clone(),
            ..self.subject()
        }
    }

    /// In time, the state at the playhead.
    pub fn solution(&mut self) -> Answer<Solution> {
        if self.experiment.time.is_some() {
            return self.state();
        }
        self.stage.then(|stage| {
            let stage = stage.clone();
            self.workers.ask(Urgency::Live, Lane::Only, Same(stage.clone()), move |task, _| {
                let tight = stage.analyst.solution(stage.start.clone(), task)?;
                let sketch = stage.system().eq.is_nonlinear().then(|| stage.system().sketch(&tight.x)).flatten();
                let grid_warning = stage.system().grid_warning(&tight.x);
                Ok(Solution { stage, tight, sketch, moment: None, grid_warning })
            })
        })
    }

    pub fn readings(&mut self) -> Answer<Vec<TakenReading>> {
        let probes = self.experiment.probes.clone();
        let parameters = self.experiment.parameters.clone();
        self.solution().then(|solution| {
            let solution = solution.clone();
            let key = (Same(solution.clone()), probes.clone(), parameters.clone());
            self.workers.ask(Urgency::Live, Lane::Only, key, move |_, _| {
                Ok(take_readings(solution.stage.system(), &solution.tight.x, &probes, &parameters))
            })
        })
    }

    fn ladder(&mut self) -> Answer<Ladder> {
        let subject = self.subject();
        self.solution().then(|solution| {
            let solution = solution.clone();
            self.workers.ask(
                Urgency::Analysis,
                Lane::Only,
                (Same(solution.clone()), subject.clone()),
                move |task, _| {
                    let own = GridSolution::new(solution.stage.system().clone(), solution.tight.clone())?;
                    Ok(Ladder::around(own, solution.moment.map(|moment| moment.k), subject.as_subject(), task)?)
                },
            )
        })
    }

    /// Where each reading tends to on finer grids.
    pub fn grid_errors(&mut self) -> Answer<Vec<GridError>> {
        let subject = self.subject_with_probes();
        let ladder = self.ladder();
        if ladder.failure.is_some() {
            return Answer { value: None, failure: ladder.failure, freshness: ladder.freshness };
        }
        ladder.then(|ladder| {
            let ladder = ladder.clone();
            self.workers.ask(Urgency::Analysis, Lane::Only, (Same(ladder.clone()), subject.clone()), move |_, _| {
                let limits = ladder.limits(subject.as_subject());
                Ok(subject.probes.into_iter().zip(limits).map(|(probe, limit)| GridError { probe, limit }).collect())
            })
        })
    }
}
