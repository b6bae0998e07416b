//! The document, its file, and running it.

mod binding;
mod checkpoints;
pub mod export;
mod file;
pub mod in_time;
pub mod inquiry;
pub mod lessons;

pub mod report;
mod run;
pub mod statement;
pub mod understanding;
mod view;

#[cfg(any(test, feature = "benchmarks"))]
pub mod samples;
#[cfg(test)]
mod tests;

pub use file::is_experiment;
pub use inquiry::Inquiry;
pub use run::{Run, Trace, distinct_names};
pub use view::{Abscissa, Colours, Labels, Measure, Section, View, ViewSettings};

use crate::analysis::Analyst;
use crate::discretise::{Adaptation, Posing, System};
use crate::formula::Formula;
use crate::schema::{FileCache, Guess, Parameters, Problem, ProblemError, Rhs, Start, bindings};
use crate::solver::{SolverSpec, Stop};
use crate::study::checks::Solved;
use crate::study::modes::{Eigen, Pencil};
use crate::study::steady::Posed;
use crate::study::subject::Subject;
use crate::study::transient::evolution::{Evolution, Time};
use crate::support::task::{Cancelled, Task};
use std::path::PathBuf;
use std::sync::Arc;

/// Everything needed to repeat a run. Paths are absolute here, and relative to the file on disk.
#[derive(Debug, Clone, PartialEq)]
pub struct Experiment {
    pub title: String,
    pub notes: String,
    /// The readings to take from the solution.
    pub probes: Vec<Formula>,
    pub parameters: Parameters,
    pub problem: Problem,
    pub time: Option<Time>,
    /// With `time` too, only `relaxlab eigen` looks at it.
    pub eigen: Option<Eigen>,
    pub start: Start,
    pub stop: Stop,
    pub solvers: Vec<SolverSpec>,
    pub view: ViewSettings,
    pub labels: Labels,
}

impl From<Problem> for Experiment {
    fn from(problem: Problem) -> Self {
        Self {
            title: String::new(),
            notes: String::new(),
            probes: Vec::new(),
            parameters: Parameters::new(),
            problem,
            time: None,
            eigen: None,
            start: Start::default(),
            stop: Stop::default(),
            solvers: vec![SolverSpec::default()],
            view: ViewSettings::default(),
            labels: Labels::default(),
        }
    }
}

/// An assembled system with the initial guess: what every solver of an experiment starts from.
#[derive(Clone)]
pub struct Stage {
    pub analyst: Arc<Analyst>,
    pub start: Option<Arc<Vec<f64>>>,
    /// Set if the problem was solved in the search for its grid.
    pub adaptation: Option<Arc<Adaptation>>,
    /// Of a problem in time. The system is then that of t = 0.
    pub evolution: Option<Arc<Evolution>>,
    /// Of a problem that is asked for its modes.
    pub pencil: Option<Arc<Pencil>>,
}

impl From<System> for Stage {
    fn from(system: System) -> Self {
        Self { analyst: Arc::new(system.into()), start: None, adaptation: None, evolution: None, pencil: None }
    }
}

impl From<Posed> for Stage {
    fn from(posed: Posed) -> Self {
        let known = posed.known_solution();
        Self {
            analyst: Arc::new(Analyst::new(posed.system, known)),
            start: posed.start,
            adaptation: posed.adaptation,
            evolution: None,
            pencil: None,
        }
    }
}

impl Experiment {
    pub fn stage(&self, files: &FileCache, task: &Task) -> Result<Stage, ProblemError> {
        if let Some(time) = &self.time {
            let evolution = Evolution::new(&self.problem, &self.parameters, &time.initial, task)?;
            let first = Stage::from(evolution.system.clone());
            return Ok(Stage { evolution: Some(Arc::new(evolution)), ..first });
        } else if self.eigen.is_some() {
            let pencil = Pencil::new(&self.posing(), files, task)?;
            let first = Stage::from(pencil.system.clone());
            return Ok(Stage { pencil: Some(Arc::new(pencil)), ..first });
        }
        Ok(Posed::new(&self.posing(), files, task)?.into())
    }

    pub fn posing(&self) -> Posing<'_> {
        Posing { problem: &self.problem, parameters: &self.parameters, start: &self.start, question: self.question() }
    }

    /// Turns the heat form into typed text.
    pub fn type_the_equation(&mut self) {
        self.problem = self.problem.transcribed(self.inquiry() != Inquiry::Steady);
    }

    /// Brings the lengths that are formulas up to date. A fault in one shows when the problem is assembled.
    pub fn resolve_lengths(&mut self) {
        let _ = self.problem.resolve_lengths(&bindings(&self.parameters));
    }

    pub fn as_subject(&self) -> Subject<'_> {
        let Self { problem, parameters, start, probes, time, eigen, .. } = self;
        Subject { problem, parameters, start, probes, time: time.as_ref(), eigen: eigen.as_ref() }
    }

    /// Whether the title only repeats the matrix file's name, so that it should go when the file does.
    pub fn is_named_after_its_matrix(&self) -> bool {
        matches!(&self.problem, Problem::Matrix(matrix) if matrix.file.as_ref().is_some_and(|file| file.ends_with(&self.title)))
    }

    /// The index of the solver that drives the single-solver views.
    pub fn selected(&self) -> usize {
        self.view.solver.clamp(1, self.solvers.len().max(1)) - 1
    }

    /// Each solver's place in the palette: its own or its position, and different from all the others.
    pub fn colours(&self) -> Vec<usize> {
        self.solvers.iter().enumerate().fold(Vec::new(), |mut taken, (index, solver)| {
            let free = (solver.colour.unwrap_or(index) % 1024..).find(|colour| !taken.contains(colour));
            taken.extend(free);
            taken
        })
    }

    /// Every file that the experiment names.
    pub fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let (file, rhs) = match &mut self.problem {
            Problem::Matrix(matrix) => (matrix.file.as_mut(), &mut matrix.rhs),
            grid => (None, grid.rhs_mut()),
        };
        let rhs = if let Some(Rhs::File(path)) = rhs { Some(path) } else { None };
        let guess = if let Guess::File(path) = &mut self.start.guess { Some(path) } else { None };
        [file, rhs, guess].into_iter().flatten().collect()
    }
}

impl Stage {
    pub fn system(&self) -> &System {
        &self.analyst.system
    }

    /// `x` as the answer to `experiment`, ready to be checked and read.
    pub fn solved<'a>(&'a self, experiment: &'a Experiment, x: &'a [f64]) -> Solved<'a> {
        Solved { subject: experiment.as_subject(), system: self.system(), x, adaptation: self.adaptation.as_deref() }
    }

    /// A whole run that keeps only its last iterate.
    pub fn solve(&self, spec: &SolverSpec, stop: Stop, task: &Task) -> Result<Run, Cancelled> {
        self.run(spec, stop, 0, task, &|_| {})
    }
}
