//! What the window asks about a typed or nonlinear problem, beside its solution.

use crate::experiment::understanding::Understanding;
use crate::experiment::{Experiment, Stage};
use crate::schema::Sketch;
use crate::session::lanes::Lane;
use crate::session::live::Results;
use crate::session::workers::{Answer, Same, Urgency};
use crate::solver::{Knob, SolverSpec};
use crate::study::branch;
use crate::study::branch::Branch;
use crate::study::branch::deflation::other_solutions;

/// The solution to go on to from the present one, if another was found.
pub struct NextSolution(pub Option<Sketch>);

impl Results<'_> {
    pub fn understanding(&mut self) -> Answer<Option<Understanding>> {
        let subject = self.subject();
        self.workers.ask(Urgency::Live, Lane::Only, subject.clone(), move |_, _| Ok(subject.understanding()))
    }

    pub fn is_nonlinear(&self) -> bool {
        self.stage.value.as_ref().is_some_and(|stage| stage.system().eq.is_nonlinear())
    }

    /// It stays as it is while the user moves along it.
    pub fn branch(&mut self, name: &str) -> Answer<Branch> {
        let subject = self.subject_with_probes();
        let mut key = subject.clone();
        key.start.near = None;
        key.parameters.entry(name.into()).and_modify(|parameter| parameter.value = 0.0);
        let range = subject.parameters.get(name).map(|parameter| parameter.ends());
        let name = name.to_owned();
        self.workers.ask(Urgency::Analysis, Lane::Only, (key, range, name.clone()), move |task, publish| {
            Ok(branch::follow(subject.as_subject(), &name, task, &|so_far| publish(so_far.clone()))?)
        })
    }

    /// Asking again and again goes round all that are found, in the order of their means.
    pub fn next_solution(&mut self) -> Answer<NextSolution> {
        let subject = self.subject();
        self.solution().then(|solution| {
            let solution = solution.clone();
            self.workers.ask(Urgency::Analysis, Lane::Only, Same(solution.clone()), move |task, _| {
                let mut others =
                    other_solutions(subject.as_subject(), solution.stage.system(), &solution.tight.x, task)?;
                others.sort_by(|a, b| a.moment().total_cmp(&b.moment()));
                let own = solution.sketch.as_ref().map_or(0.0, Sketch::moment);
                Ok(NextSolution(others.iter().find(|other| other.moment() > own).or(others.first()).cloned()))
            })
        })
    }

    /// The linear system of the step that the selected solver takes from iterate `k`.
    fn step_stage(&mut self, k: usize) -> Answer<Stage> {
        self.run(self.experiment.selected()).then(|run| {
            let k = k.min(run.iterations().saturating_sub(1));
            let run = run.clone();
            self.workers.ask(Urgency::Live, Lane::Step, (Same(run.first().clone()), k), move |task, _| {
                let system = run.stage.system();
                let step = system.with_equations(system.eq.linearise(&run.iterate(k, task)?));
                step.eq.a.structure();
                Ok(step.into())
            })
        })
    }

    /// Lets `look` see one step as a linear problem of its own, on which each outer method's inner solver runs.
    /// In time it is the step at the playhead, whatever `k` is.
    pub fn within_step<T>(&mut self, k: usize, look: impl FnOnce(Results) -> T) -> T {
        let stage = if self.experiment.time.is_some() { self.time_step_stage() } else { self.step_stage(k) };
        let inner = |spec: &SolverSpec| {
            if spec.has(Knob::Inner) { SolverSpec { colour: spec.colour, ..spec.inner() } } else { spec.clone() }
        };
        let experiment = Experiment {
            solvers: self.experiment.solvers.iter().map(inner).collect(),
            time: None,
            eigen: None,
            ..self.experiment.clone()
        };
        let lanes = self.lanes.iter().map(|lane| lane.inner()).collect();
        look(Results { experiment: &experiment, stage, workers: self.workers, lanes, playhead: self.playhead })
    }
}
