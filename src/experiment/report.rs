//! Results as plain data. The field names are those of the command line's JSON.

use super::{Experiment, Run, Stage};
use crate::problem::{ProblemError, bindings};
use crate::solver::methods::AUTO;
use crate::solver::{SolverSpec, Status};
use crate::task::Task;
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
    /// The iterations done.
    pub iterations: usize,
    /// The ω that the run started with, if its method has one.
    pub omega: Option<f64>,
    /// ‖b − Ax‖₂ / ‖b‖₂, computed afresh from the last iterate.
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

impl RunReport {
    fn new(experiment: &Experiment, spec: &SolverSpec, run: Run, keep_solution: bool) -> Result<Self, ProblemError> {
        let stage = &run.stage;
        let needs_x = keep_solution || stage.system().has_exact() || !experiment.probes.is_empty();
        let x = if needs_x { run.last().x() } else { Vec::new() };
        let probes = stage.system().probe_all(&experiment.probes, &bindings(&experiment.parameters), &x)?;
        let lost = experiment.probes.iter().zip(&probes).filter(|(_, value)| !value.is_finite());
        let warnings = lost.map(|(probe, _)| format!("Warning: the reading `{}` is not a finite number.", probe.0));
        let remarks: Vec<String> = run.message().into_iter().chain(warnings).collect();
        Ok(Self {
            method: spec.method.name.into(),
            chosen: (spec.method == AUTO).then(|| run.plan().spec.method.name.into()),
            label: run.plan().spec.label(),
            status: run.status().unwrap_or(Status::MaxIterations),
            message: (!remarks.is_empty()).then(|| remarks.join(" ")),
            probes,
            iterations: run.iterations(),
            omega: run.omega(),
            relative_residual: run.last().relative_residual(),
            max_error: stage.system().max_error(&x),
            estimated_error: stage.system().adapted().and_then(|adapted| adapted.estimated_error),
            seconds: run.seconds[run.iterations()].into(),
            x: if keep_solution { stage.system().reported(x) } else { Vec::new() },
            residuals: run.residuals,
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
            stage.system().probe_all(&experiment.probes, &bindings(&experiment.parameters), &zero)?;
        }
        let run = |spec| RunReport::new(experiment, spec, stage.solve(spec, experiment.stop, task)?, keep_solutions);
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
