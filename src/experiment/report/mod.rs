//! Results as plain data. The field names are those of the command line's JSON.

mod errors;

use super::{Experiment, Run, Stage};
use crate::diagnostics::{Diagnostic, Warning, joined, warnings};
use crate::schema::{Place, ProblemError, bindings};
use crate::solver::methods::AUTO;
use crate::solver::{Outcome, SolverSpec, Status};
use crate::study::checks::Solved;
use crate::study::transient::run::TimeRun;
use crate::support::choice::Choice;
use crate::support::task::Task;
use errors::Reporter;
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
    /// Every reason to distrust the problem or a run. `notes` and each run's `message` say them too.
    pub warnings: Vec<Warning>,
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
    /// The estimated error of each, from the grid, the time step, the iteration and rounding together. `None` if it
    /// cannot be told, and a warning then says why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probe_errors: Vec<Option<f64>>,
    /// Set-up and iterations, also of abandoned attempts, without assembly or the search for an optimal ω.
    pub seconds: f64,
    /// The last iterate, in the order of the problem's unknowns.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub x: Vec<f64>,
    #[serde(skip)]
    doubts: Vec<Diagnostic>,
}

/// What a report holds beside the solvers' results.
#[derive(Clone, Copy)]
pub struct Extras {
    pub solutions: bool,
    /// Of the readings, which takes solves on other grids.
    pub errors: bool,
}

impl Extras {
    pub const ALL: Self = Self { solutions: true, errors: true };
}

/// What is read from a run's last state, and all that speaks against it.
struct Verdict {
    probes: Vec<f64>,
    probe_errors: Vec<Option<f64>>,
    message: Option<String>,
    doubts: Vec<Diagnostic>,
}

impl Verdict {
    /// `message` is the run's own, which holds its outcome's.
    fn new(
        solved: Solved,
        outcome: Option<&Outcome>,
        message: Option<String>,
        task: &Task,
    ) -> Result<Self, ProblemError> {
        let mut probes = Vec::new();
        let mut found = Vec::new();
        for reading in solved.readings() {
            probes.push(reading.probed?.value);
            found.extend(reading.doubt);
        }
        if outcome.is_some_and(|outcome| outcome.status == Status::Converged) {
            found.extend(solved.doubts(task));
        }
        let message = joined(message.into_iter().chain(joined(&found)));
        Ok(Self {
            probes,
            message,
            probe_errors: Vec::new(),
            doubts: outcome.and_then(|outcome| outcome.doubt.clone()).into_iter().chain(found).collect(),
        })
    }
}

impl RunReport {
    fn new(reporter: &mut Reporter, spec: &SolverSpec, run: Run) -> Result<Self, ProblemError> {
        let Reporter { experiment, task, extras: Extras { solutions: keep_solution, .. }, .. } = *reporter;
        let system = run.stage.system();
        let needs_x = keep_solution || system.has_exact() || Solved::needs_x(system) || !experiment.probes.is_empty();
        let x = if needs_x { run.last().x() } else { Vec::new() };
        let mut verdict = Verdict::new(run.stage.solved(experiment, &x), run.outcome.as_ref(), run.message(), task)?;
        if reporter.wants_errors() {
            verdict.add_errors(&experiment.probes, &reporter.assess_steady(&run, &x, &verdict.probes)?);
        }
        let Verdict { probes, probe_errors, message, doubts } = verdict;
        Ok(Self {
            method: spec.method.name.into(),
            chosen: (spec.method == AUTO).then(|| run.plan().spec.method.name.into()),
            label: run.plan().spec.label(),
            status: run.status().unwrap_or(Status::MaxIterations),
            message,
            probes,
            probe_errors,
            iterations: run.iterations(),
            steps: None,
            time: None,
            omega: run.omega(),
            relative_residual: run.last().relative_residual(),
            max_error: system.max_error(&x),
            estimated_error: run.stage.adaptation.as_ref().and_then(|adapted| adapted.estimated_error),
            seconds: run.seconds[run.iterations()].into(),
            x: if keep_solution { system.reported(x) } else { Vec::new() },
            residuals: run.residuals,
            doubts,
        })
    }

    fn in_time(reporter: &mut Reporter, spec: &SolverSpec, march: TimeRun) -> Result<Self, ProblemError> {
        let Reporter { experiment, task, extras: Extras { solutions: keep_solution, .. }, .. } = *reporter;
        let last = march.last();
        let system = march.evolution.system_at(last.time)?;
        let solved = Solved { subject: experiment.as_subject(), system: &system, x: &last.x, adaptation: None };
        let message = march.outcome.as_ref().and_then(|outcome| outcome.message.clone());
        let mut verdict = Verdict::new(solved, march.outcome.as_ref(), message, task)?;
        if reporter.wants_errors() {
            verdict.add_errors(&experiment.probes, &reporter.assess_in_time(solved, &march, &verdict.probes)?);
        }
        let Verdict { probes, probe_errors, message, doubts } = verdict;
        let (used, omega) = last.linear_solver().cloned().unzip();
        Ok(Self {
            method: spec.method.name.into(),
            chosen: used.as_ref().filter(|_| spec.method == AUTO).map(|used| used.method.name.into()),
            label: used.map_or(last.plan.schedule.scheme.label().into(), |used| used.label()),
            status: march.status().unwrap_or(Status::MaxIterations),
            message,
            probes,
            probe_errors,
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
            doubts,
        })
    }
}

impl Report {
    pub(crate) fn new(
        experiment: &Experiment,
        stage: &Stage,
        extras: Extras,
        task: &Task,
    ) -> Result<Self, ProblemError> {
        // A reading that cannot be taken is known before anything is solved.
        if !experiment.probes.is_empty() {
            let zero = vec![0.0; stage.analyst.size()];
            stage.system().probe_all(&experiment.probes, &bindings(&experiment.parameters), &zero)?;
        }
        if stage.pencil.is_some() {
            return Err(
                Place::Modes.error("[eigen] asks for modes, which `relaxlab eigen` finds; there is nothing to solve")
            );
        }
        let mut reporter = Reporter { experiment, extras, task, assessed: None };
        let run = |spec| match experiment.march(stage, spec, task)? {
            Some(march) => RunReport::in_time(&mut reporter, spec, march),
            None => RunReport::new(&mut reporter, spec, stage.solve(spec, experiment.stop, task)?),
        };
        let solvers = experiment.bound_solvers();
        let runs: Vec<RunReport> = solvers.iter().map(run).collect::<Result<_, _>>()?;
        let notes = &stage.system().notes;
        let of_runs = runs.iter().enumerate().flat_map(|(index, run)| warnings(&run.doubts, Some(index)));
        Ok(Self {
            unknowns: stage.analyst.size(),
            points: if extras.solutions {
                stage.system().placed_nodes().unwrap_or_default().into()
            } else {
                Vec::new()
            },
            notes: notes.iter().map(Diagnostic::to_string).collect(),
            warnings: warnings(notes, None).into_iter().chain(of_runs).collect(),
            runs,
        })
    }
}
