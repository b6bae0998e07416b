//! Posing and solving a problem on other grids than its own.

use super::modes::Eigen;
use super::steady::Posed;
use super::transient::evolution::{Evolution, Time};
use super::transient::run::TimeRun;
use crate::analysis::ReferenceSolution;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::discretise::{Posing, System};
use crate::formula::Formula;
use crate::geometry::grid::Grid;
use crate::linalg::vector::norms;
use crate::schema::{FileCache, Guess, Parameters, Problem, Question, Start};
use crate::solver::time::Schedule;
use crate::solver::{Outcome, SolverSpec, Stop};
use crate::support::readable::grouped;
use crate::support::task::Task;
use std::sync::Arc;

/// A problem that can be posed on other grids.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub problem: &'a Problem,
    pub parameters: &'a Parameters,
    pub start: &'a Start,
    pub probes: &'a [Formula],
    pub time: Option<&'a Time>,
    pub eigen: Option<&'a Eigen>,
}

impl Subject<'_> {
    pub fn posing(&self) -> Posing<'_> {
        Posing { problem: self.problem, parameters: self.parameters, start: self.start, question: Question::Steady }
    }

    pub fn posed(&self, task: &Task) -> Result<Posed> {
        Ok(Posed::new(&self.posing(), &FileCache::default(), task)?)
    }

    pub fn posed_on(&self, resize: impl Fn(usize) -> usize, task: &Task) -> Result<Posed> {
        let Some(problem) = self.problem.regridded(resize) else {
            return not_applicable(
                "A study needs a grid with a given step: choose a 1D problem with points or h, or a plate.",
            );
        };
        let is_tied_to_grid =
            matches!(self.start.guess, Guess::Values(_) | Guess::File(_)) && problem.points() != self.problem.points();
        let start = if is_tied_to_grid { &Start::default() } else { self.start };
        Subject { problem: &problem, start, ..*self }.posed(task)
    }

    /// On another grid. Starting from the solution `near` it keeps a nonlinear problem on one of its solutions.
    pub fn solve(
        &self,
        resize: impl Fn(usize) -> usize,
        near: Option<&GridSolution>,
        task: &Task,
    ) -> Result<GridSolution> {
        let Posed { system, start, .. } = self.posed_on(resize, task)?;
        let carried = || near.and_then(|near| near.system.carry(&near.x, &system)).map(Arc::new);
        let start = system.eq.is_nonlinear().then(|| carried().or(start)).flatten();
        let tight = ReferenceSolution::solve(&system.eq, start, task)?;
        GridSolution::new(system, tight)
    }

    /// A run on the problem's own grid that keeps only its last state.
    pub fn run(&self, time: &Time, schedule: Schedule, tolerance: f64, task: &Task) -> Result<TimeRun> {
        let evolution = Arc::new(Evolution::new(self.problem, self.parameters, &time.initial, task)?);
        let stop = Stop { tol: tolerance, ..Stop::default() };
        Ok(TimeRun::run(&evolution, schedule, &SolverSpec::default(), stop, 0, task, &|_| {})?)
    }

    /// At the end of a run that has nothing against it.
    pub fn final_state(&self, time: &Time, task: &Task) -> Result<GridSolution> {
        let run = self.run(time, time.schedule()?, 1e-12, task)?;
        match run.outcome.as_ref().and_then(|outcome| outcome.message.as_ref()) {
            Some(message) => {
                Err(AnalysisError::Failed(format!("With {} unknowns: {message}", grouped(run.last().x.len()))))
            }
            None => GridSolution::at_end_of(&run),
        }
    }

    pub fn require_formulas(&self) -> Result<()> {
        match self.problem.rhs() {
            Some(_) => not_applicable(
                "`rhs` replaces b, so the grids would not solve the same equation. Remove it for a study.",
            ),
            None => Ok(()),
        }
    }

    pub fn has_staircase(&self) -> bool {
        self.problem.has_staircase()
    }

    /// The power of the spacing that the error of one of its systems falls with.
    pub fn expected_order(&self, system: &System) -> i32 {
        let of_fixed_steps = self.time.filter(|time| time.step.is_some()).map(|time| time.scheme.order());
        system.discretisation.as_ref().map_or(2, |own| own.order()).min(of_fixed_steps.unwrap_or(i32::MAX))
    }
}

pub struct GridSolution {
    pub system: System,
    pub x: Arc<Vec<f64>>,
    /// What rounding may amount to in u.
    pub rounding: f64,
}

impl GridSolution {
    pub fn new(system: System, tight: ReferenceSolution) -> Result<Self> {
        let uncertainty = tight.outcome.uncertainty.unwrap_or(0.0);
        let x = tight.trusted()?;
        let nodes = system.grid().and_then(|grid| grid.shape().into_iter().max()).unwrap_or(1);
        let usual_rounding = 4.0 * f64::EPSILON * (nodes as f64).powf(1.5);
        let rounding = (usual_rounding * norms(&x).max).max(4.0 * uncertainty * system.eq.size_of_solution(&x));
        Ok(Self { system, x, rounding })
    }

    pub fn at_end_of(run: &TimeRun) -> Result<Self> {
        let outcome = run.outcome.clone().unwrap_or(Outcome::CONVERGED);
        /// Of the largest that the solution has been. It stays behind when the solution fades.
        const EARLY_ROUNDING: f64 = 1e-13;
        let end = Self::new(
            run.evolution.system_at(run.last().time)?,
            ReferenceSolution { x: run.last().x.clone(), outcome },
        )?;
        Ok(Self { rounding: end.rounding.max(EARLY_ROUNDING * norms(&run.last().known_peaks()).max), ..end })
    }

    pub fn grid(&self) -> Result<&Grid> {
        self.system.grid().map_or_else(|| not_applicable("A matrix has no grid."), Ok)
    }

    pub fn jump_between_nodes(&self) -> Option<String> {
        self.system.discretisation.as_ref()?.jump_between_nodes()
    }
}

/// The interior points of a grid whose step has been halved so many times.
pub fn halved(n: usize, level: usize) -> u128 {
    ((n as u128 + 1) << level.min(30)) - 1
}
