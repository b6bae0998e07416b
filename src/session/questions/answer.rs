//! The answer to an experiment that is being edited, and the numbers that are read from it.

use crate::analysis::ReferenceSolution;
use crate::diagnostics::warnings;
use crate::diagnostics::{Diagnostic, Warning, joined};
use crate::experiment::{Experiment, Stage};
use crate::formula::Formula;
use crate::geometry::grid::Position;
use crate::schema::{Sketch, bindings};
use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Same, Urgency};
use crate::study::checks::TakenReading;
use crate::study::refinement::ladder::Assessment;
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
    /// What the checks have found.
    pub doubts: Vec<Diagnostic>,
}

impl Solution {
    /// Every reason to distrust it, as one text.
    pub fn warning(&self) -> Option<String> {
        let of_solver = self.tight.outcome.message.clone().filter(|_| self.tight.outcome.doubt.is_some());
        joined(of_solver.into_iter().chain(joined(&self.doubts)))
    }
}

pub struct ReadingError {
    pub probe: Formula,
    pub assessment: Assessment,
}

pub struct Extreme {
    pub probe: Formula,
    pub at: Position,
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

    /// The same with a reading for each constant that is solved for, after the user's own.
    fn subject_with_constants(&self) -> Experiment {
        let mut subject = self.subject_with_probes();
        subject.probes.extend(self.experiment.unread_constants());
        subject
    }

    /// In time, the state at the playhead.
    pub fn solution(&mut self) -> Answer<Solution> {
        if self.experiment.time.is_some() {
            return self.state();
        }
        let subject = self.subject();
        self.stage.then(|stage| {
            let stage = stage.clone();
            self.workers.ask(Urgency::Live, Lane::Only, Same(stage.clone()), move |task, _| {
                let tight = stage.analyst.referee.solution(stage.start.clone(), task)?;
                let sketch = stage.system().eq.is_nonlinear().then(|| stage.system().sketch(&tight.x)).flatten();
                let doubts = stage.solved(&subject, &tight.x).doubts(task);
                Ok(Solution { stage, tight, sketch, moment: None, doubts })
            })
        })
    }

    /// Those about the problem, and with `of_solution` those about its answer.
    pub fn warnings(&mut self, of_solution: bool) -> Vec<Warning> {
        let mut all: Vec<Diagnostic> = self.stage.value.iter().flat_map(|stage| stage.system().notes.clone()).collect();
        if of_solution && let Some(solution) = self.solution().value {
            all.extend(solution.tight.outcome.doubt.iter().chain(&solution.doubts).cloned());
        }
        warnings(&all, None)
    }

    /// Those of the readings that are a maximum or a minimum.
    pub fn extremes(&mut self) -> Answer<Vec<Extreme>> {
        let (probes, parameters) = (self.experiment.probes.clone(), self.experiment.parameters.clone());
        self.solution().then(|solution| {
            let solution = solution.clone();
            let key = (Same(solution.clone()), probes.clone(), parameters.clone());
            self.workers.ask(Urgency::Live, Lane::Only, key, move |_, _| {
                let locate = |probe: Formula| {
                    let at =
                        solution.stage.system().place_of_extreme(&probe, &bindings(&parameters), &solution.tight.x)?;
                    Some(Extreme { probe, at })
                };
                Ok(probes.into_iter().filter_map(locate).collect())
            })
        })
    }

    pub fn readings(&mut self) -> Answer<Vec<TakenReading>> {
        let subject = self.subject_with_constants();
        self.solution().then(|solution| {
            let solution = solution.clone();
            let key = (Same(solution.clone()), subject.probes.clone(), subject.parameters.clone());
            self.workers.ask(Urgency::Live, Lane::Only, key, move |_, _| {
                Ok(solution.stage.solved(&subject, &solution.tight.x).readings())
            })
        })
    }

    /// Where each reading tends to on finer grids. In time, that is known only at the end of the run.
    pub fn reading_errors(&mut self) -> Answer<Vec<ReadingError>> {
        let subject = self.subject_with_constants();
        self.solution().then(|solution| {
            let solution = solution.clone();
            self.workers.ask(
                Urgency::Analysis,
                Lane::Only,
                (Same(solution.clone()), subject.clone()),
                move |task, _| {
                    let Solution { stage, tight, moment, .. } = &*solution;
                    let values = stage.system().probe_or_nan(&subject.probes, &bindings(&subject.parameters), &tight.x);
                    let steps = moment.map(|moment| moment.k);
                    let assessed = stage.solved(&subject, &tight.x).assess(values, &tight.outcome, steps, task)?;
                    let error = |(probe, assessment)| ReadingError { probe, assessment };
                    Ok(subject.probes.into_iter().zip(assessed).map(error).collect())
                },
            )
        })
    }
}
