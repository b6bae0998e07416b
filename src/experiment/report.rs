//! Results as plain data. The field names are those of the command line's JSON.

use super::readings::take_readings;
use super::{Experiment, Run, Stage};
use crate::linalg::vector;
use crate::problem::{Place, ProblemError, System};
use crate::solver::methods::AUTO;
use crate::solver::{SolverSpec, Status};
use crate::study::transient::run::TimeRun;
use crate::support::choice::Choice;
use crate::support::readable::significant;
use crate::support::task::Task;
use serde::Serialize;

/// What every solver of an experiment did.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The size of the system.
    pub unknowns: usize,
    /// Where an `accuracy` has placed the nodes, if the solutions are kept.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<f64>,
    /// Warnings about the problem, and choices made in reading it.
    pub notes: Vec<String>,
    /// One for each solver, in order.
    pub runs: Vec<RunReport>,
}

/// What one solver did.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The method's name in experiment files.
    pub method: String,
    /// The method that `auto` chose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chosen: Option<String>,
    /// A short name for people, with the preconditioner or block form.
    pub label: String,
    /// How the run ended.
    pub status: Status,
    /// The cause of a failure and what to try, a warning, or facts from the set-up.
    pub message: Option<String>,
    /// The iterations done. In time, those of all the steps' linear solves.
    pub iterations: usize,
    /// The steps taken in time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<usize>,
    /// The time that the run reached, at which its readings, error and solution are taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// The ω that the run started with, if its method has one.
    pub omega: Option<f64>,
    /// ‖b − Ax‖₂ / ‖b‖₂, computed afresh from the last iterate. In time, the largest that a linear solve left.
    pub relative_residual: f64,
    /// ‖rₖ‖ in the stop rule's norm, from k = 0.
    pub residuals: Vec<f64>,
    /// The largest difference from the exact solution, where that is known.
    pub max_error: Option<f64>,
    /// The estimate of the largest error, where the problem asks for an `accuracy`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimated_error: Option<f64>,
    /// The experiment's `probes`, read from the last iterate.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<f64>,
    /// Set-up and iterations, also of abandoned attempts, without assembly or the search for an optimal ω.
    pub seconds: f64,
    /// The last iterate, in the order of the problem's unknowns.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub x: Vec<f64>,
}

/// The experiment's readings, and the run's message with the warnings that they and x give rise to.
fn read(
    experiment: &Experiment,
    system: &System,
    x: &[f64],
    status: Option<Status>,
    message: Option<String>,
) -> Result<(Vec<f64>, Option<String>), ProblemError> {
    let probes = system.probe_all(&experiment.probes, &system.bindings_with(&experiment.parameters), x)?;
    let lost = experiment.probes.iter().zip(&probes).filter(|(_, value)| !value.is_finite());
    let warnings = lost.map(|(probe, _)| format!("Warning: the reading `{}` is not a finite number.", probe.0));
    let of_grid = (status == Some(Status::Converged)).then(|| grid_warning(experiment, system, x)).flatten();
    let remarks: Vec<String> = message.into_iter().chain(warnings).chain(of_grid).collect();
    Ok((probes, (!remarks.is_empty()).then(|| remarks.join(" "))))
}

/// An accuracy is that of the unknowns. A slope at a singular end, for one, may converge far more slowly.
fn rough_readings(experiment: &Experiment, system: &System, x: &[f64]) -> Option<String> {
    const ALLOWANCE: f64 = 100.0;
    let accuracy = system.adapted().filter(|_| !experiment.probes.is_empty())?.accuracy;
    let largest = vector::norms(&system.reported(x.into())).max;
    take_readings(system, x, &experiment.probes, &experiment.parameters).into_iter().find_map(|reading| {
        let size = largest.max(reading.probed.ok()?.value.abs());
        let change = reading.error.filter(|&change| change > ALLOWANCE * accuracy * size)?;
        Some(format!(
            "Warning: the reading `{}` is less accurate than the solution; halving the grid moved it by {}.",
            reading.probe.0,
            significant(change, 2)
        ))
    })
}

/// What is wrong with an answer that its solver is content with.
fn grid_warning(experiment: &Experiment, system: &System, x: &[f64]) -> Option<String> {
    const GROWTH: &str = "Warning: the solution is several times as large as on half the points. The problem is at a resonance and has no solution, or the grid is far too coarse.";
    let growth = || experiment.as_subject().grows_with_the_grid(system, x, &Task::default()).then(|| GROWTH.into());
    system.grid_warning(x).or_else(growth).or_else(|| rough_readings(experiment, system, x))
}

impl RunReport {
    fn new(experiment: &Experiment, spec: &SolverSpec, run: Run, keep_solution: bool) -> Result<Self, ProblemError> {
        let system = run.stage.system();
        let needs_x = keep_solution || system.has_exact() || system.may_warn() || !experiment.probes.is_empty();
        let x = if needs_x { run.last().x() } else { Vec::new() };
        let (probes, message) = read(experiment, system, &x, run.status(), run.message())?;
        Ok(Self {
            method: spec.method.name.into(),
            chosen: (spec.method == AUTO).then(|| run.plan().spec.method.name.into()),
            label: run.plan().spec.label(),
            status: run.status().unwrap_or(Status::MaxIterations),
            message,
            probes,
            iterations: run.iterations(),
            steps: None,
            time: None,
            omega: run.omega(),
            relative_residual: run.last().relative_residual(),
            max_error: system.max_error(&x),
            estimated_error: system.adapted().and_then(|adapted| adapted.estimated_error),
            seconds: run.seconds[run.iterations()].into(),
            x: if keep_solution { system.reported(x) } else { Vec::new() },
            residuals: run.residuals,
        })
    }

    fn in_time(
        experiment: &Experiment,
        spec: &SolverSpec,
        march: TimeRun,
        keep_solution: bool,
        task: &Task,
    ) -> Result<Self, ProblemError> {
        let last = march.last();
        let system = march.evolution.system_at(last.time, task)?;
        let (probes, message) = read(
            experiment,
            &system,
            &last.x,
            march.status(),
            march.outcome.clone().and_then(|outcome| outcome.message),
        )?;
        let (used, omega) = last.linear_solver().cloned().unzip();
        Ok(Self {
            method: spec.method.name.into(),
            chosen: used.as_ref().filter(|_| spec.method == AUTO).map(|used| used.method.name.into()),
            label: used.map_or(last.plan.schedule.scheme.label().into(), |used| used.label()),
            status: march.status().unwrap_or(Status::MaxIterations),
            message,
            probes,
            iterations: last.iterations(),
            steps: Some(last.k),
            time: Some(last.time),
            omega: omega.flatten(),
            relative_residual: last.worst_residual(),
            max_error: system.max_error(&last.x),
            estimated_error: None,
            seconds: march.seconds,
            x: if keep_solution { system.reported(last.x.to_vec()) } else { Vec::new() },
            residuals: Vec::new(),
        })
    }
}

impl Report {
    pub(crate) fn new(
        experiment: &Experiment,
        stage: &Stage,
        keep_solutions: bool,
        task: &Task,
    ) -> Result<Self, ProblemError> {
        // A reading that cannot be taken is known before anything is solved.
        if !experiment.probes.is_empty() {
            let zero = vec![0.0; stage.analyst.size()];
            read(experiment, stage.system(), &zero, None, None)?;
        }
        if stage.pencil.is_some() {
            return Err(
                Place::Modes.error("[eigen] asks for modes, which `relaxlab eigen` finds; there is nothing to solve")
            );
        }
        let run = |spec| match experiment.march(stage, spec, task)? {
            Some(march) => RunReport::in_time(experiment, spec, march, keep_solutions, task),
            None => RunReport::new(experiment, spec, stage.solve(spec, experiment.stop, task)?, keep_solutions),
        };
        let solvers = experiment.bound_solvers();
        Ok(Self {
            unknowns: stage.analyst.size(),
            points: stage
                .system()
                .pieces()
                .filter(|_| keep_solutions)
                .map_or(Vec::new(), |pieces| pieces.nodes.clone()),
            notes: stage.system().notes.clone(),
            runs: solvers.iter().map(run).collect::<Result<_, _>>()?,
        })
    }
}
