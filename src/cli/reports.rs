//! `solve`, `spectrum`, `omega` and `study`.

use super::output::{Output, table, with_error};
use super::{BadInput, Result, analysis_failure};
use crate::analysis::{AnalysisError, Analyst, Derivation, Subject};
use crate::diagnostics::{Diagnostic, joined, warnings};
use crate::experiment::Experiment;
use crate::experiment::report::{Extras, Report, RunReport};
use crate::formats::number::exact;
use crate::formula::Formula;
use crate::schema::FileCache;
use crate::solver::time::TimeScheme;
use crate::solver::{SolverSpec, Status};
use crate::study::branch;
use crate::study::branch::BranchPoint;
use crate::study::refinement::grid_study;
use crate::support::readable::{counted, duration, grouped, significant};
use crate::support::task::Task;
use serde::Serialize;

fn or_dash(value: Option<f64>, digits: usize) -> String {
    value.filter(|value| !value.is_nan()).map_or("–".into(), |value| significant(value, digits))
}

fn messages<'a>(runs: impl Iterator<Item = (&'a String, &'a Option<String>)>) -> String {
    runs.filter_map(|(label, message)| Some(format!("\n{label}: {}\n", message.as_ref()?))).collect()
}

fn readings(experiment: &Experiment, report: &Report) -> String {
    let heading = ["reading".into()].into_iter().chain(report.runs.iter().map(|run| run.label.clone())).collect();
    let row = |(index, probe): (usize, &Formula)| {
        let cell = |run: &RunReport| match (or_dash(Some(run.probes[index]), 8), run.probe_errors.get(index)) {
            (value, _) if run.status != Status::Converged => format!("{value} (not converged)"),
            (value, None) => value,
            (_, Some(&error)) => with_error(run.probes[index], error),
        };
        [probe.0.clone()].into_iter().chain(report.runs.iter().map(cell)).collect::<Vec<_>>()
    };
    table([heading].into_iter().chain(experiment.probes.iter().enumerate().map(row)))
}

pub fn solve(experiment: &Experiment, extras: Extras, task: &Task) -> Result<Output> {
    let report = Report::new(experiment, &experiment.stage(&FileCache::default(), task)?, extras, task)?;
    let heading = ["solver", "status", "iterations", "ω", "relative residual", "max error", "time"].map(String::from);
    let rows = report.runs.iter().map(|run| {
        let residual = significant(run.relative_residual, 3);
        let error = or_dash(run.max_error, 5);
        [
            run.label.clone(),
            run.status.to_string(),
            grouped(run.iterations),
            or_dash(run.omega, 5),
            residual,
            error,
            duration(run.seconds),
        ]
    });
    let mut text = format!("{}\n\n{}", counted(report.unknowns, "unknown"), table([heading].into_iter().chain(rows)));
    if let Some((steps, time)) = report.runs.first().and_then(|run| run.steps.zip(run.time)) {
        text += &format!("\n{} to t = {}\n", counted(steps, "step"), significant(time, 8));
    }
    if let Some(error) = report.runs.iter().find_map(|run| run.estimated_error) {
        text += &format!("\nEstimated error: at most {}\n", significant(error, 2));
    }
    if !experiment.probes.is_empty() {
        text += &format!("\n{}", readings(experiment, &report));
    }
    text += &messages(report.runs.iter().map(|run| (&run.label, &run.message)));
    for run in report.runs.iter().filter(|_| extras.solutions) {
        text += &format!("\nx from {}:\n", run.label);
        text.extend(run.x.iter().map(|&x| exact(x) + "\n"));
    }
    Ok(Output::whole(&report, text, report.runs.iter().all(|run| run.status == Status::Converged))
        .remarking(&report.notes))
}

#[derive(Serialize)]
struct Runs<T> {
    unknowns: usize,
    runs: Vec<T>,
}

/// What `spectrum` and `omega` both say about a solver.
#[derive(Serialize)]
struct Analysed<T> {
    method: &'static str,
    label: String,
    spectral_radius: Option<f64>,
    source: Option<Derivation>,
    message: Option<String>,
    #[serde(skip)]
    doubt: Option<Diagnostic>,
    #[serde(flatten)]
    detail: T,
}

/// One solver's failure does not hide the others' results.
fn analyse_each<T: Default>(
    experiment: &Experiment,
    analyse: impl Fn(&SolverSpec) -> std::result::Result<Analysed<T>, AnalysisError>,
) -> Vec<Analysed<T>> {
    let failed = |spec, error: AnalysisError| Analysed { message: Some(error.to_string()), ..Analysed::empty(spec) };
    experiment.bound_solvers().iter().map(|spec| analyse(spec).unwrap_or_else(|error| failed(spec, error))).collect()
}

impl<T: Default> Analysed<T> {
    fn empty(spec: &SolverSpec) -> Self {
        Self {
            method: spec.method.name,
            label: spec.label(),
            spectral_radius: None,
            source: None,
            message: None,
            doubt: None,
            detail: T::default(),
        }
    }

    fn radius_and_source(&self) -> [String; 2] {
        [
            self.spectral_radius.map_or("–".into(), |rho| significant(rho, 9)),
            self.source.map_or("–".into(), |source| source.to_string()),
        ]
    }
}

fn listed<T: Serialize>(analyst: &Analyst, runs: Vec<Analysed<T>>, text: String, succeeded: bool) -> Output {
    let of_runs = runs.iter().enumerate().flat_map(|(index, run)| warnings(&run.doubt, Some(index)));
    let all = warnings(&analyst.system.notes, None).into_iter().chain(of_runs).collect();
    Output::new(&Runs { unknowns: analyst.size(), runs }, all, text, succeeded)
}

#[derive(Default, Serialize)]
struct SpectrumDetail {
    omega: Option<f64>,
    of: Option<Subject>,
    accuracy: Option<f64>,
    eigenvalues: Vec<[f64; 2]>,
    /// G and c in x ← Gx + c.
    #[serde(skip_serializing_if = "Option::is_none")]
    iteration_matrix: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    constant_vector: Option<Vec<f64>>,
}

fn printed_matrix(run: &Analysed<SpectrumDetail>) -> Option<String> {
    let rows = run.detail.iteration_matrix.as_ref()?.iter().zip(run.detail.constant_vector.as_ref()?);
    let line = |(row, &constant): (&Vec<f64>, &f64)| -> Vec<String> {
        row.iter().map(|&entry| significant(entry, 8)).chain(["|".into(), significant(constant, 8)]).collect()
    };
    Some(format!("\n{}: G | c in x ← Gx + c\n{}", run.label, table(rows.map(line))))
}

pub fn spectrum(experiment: &Experiment, wants_matrix: bool, task: &Task) -> Result<Output> {
    const OUTERMOST: usize = 10;
    const LARGEST_PRINTED: usize = 50;
    if experiment.time.as_ref().is_some_and(|time| time.scheme == TimeScheme::ForwardEuler) {
        return super::rates::stable_step(experiment, task);
    }
    let analyst = experiment.first_system(experiment.stage(&FileCache::default(), task)?, task)?.analyst;
    if wants_matrix && analyst.size() > LARGEST_PRINTED {
        return Err(BadInput(format!(
            "--matrix is for up to {LARGEST_PRINTED} unknowns, and there are {}",
            grouped(analyst.size())
        )));
    }
    let analyse = |spec: &SolverSpec| {
        let spectrum = analyst.spectrum(spec, task)?;
        let mut values = spectrum.values.clone();
        values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let eigenvalues = values
            .iter()
            .take(if spectrum.is_complete { usize::MAX } else { OUTERMOST })
            .map(|value| [value.re, value.im])
            .collect();
        let omega = Some(analyst.tune(spec, task)?.omega).filter(|_| spec.has_omega());
        let matrix = wants_matrix.then(|| analyst.iteration_matrix(spec, task).ok()).flatten();
        let (iteration_matrix, constant_vector) = matrix.map(|matrix| (matrix.rows, matrix.constant)).unzip();
        let detail = SpectrumDetail {
            omega,
            of: Some(spectrum.subject),
            accuracy: spectrum.accuracy,
            eigenvalues,
            iteration_matrix,
            constant_vector,
        };
        Ok(Analysed {
            spectral_radius: Some(spectrum.radius),
            source: Some(spectrum.source),
            message: joined(spectrum.caveat()),
            doubt: spectrum.caveat(),
            detail,
            ..Analysed::empty(spec)
        })
    };
    let runs = analyse_each(experiment, analyse);
    let rows = runs.iter().map(|run| {
        let [rho, source] = run.radius_and_source();
        [
            run.label.clone(),
            or_dash(run.detail.omega, 5),
            run.detail.of.map_or("–", Subject::symbol).into(),
            rho,
            source,
            or_dash(run.detail.accuracy, 1),
        ]
    });
    let heading = ["solver", "ω", "matrix", "spectral radius", "source", "accuracy"].map(String::from);
    let text = table([heading].into_iter().chain(rows)) + &messages(runs.iter().map(|run| (&run.label, &run.message)));
    let text = text + &runs.iter().filter_map(printed_matrix).collect::<String>();
    let succeeded = runs.iter().all(|run| run.spectral_radius.is_some());
    Ok(listed(&analyst, runs, text, succeeded))
}

#[derive(Default, Serialize)]
struct OmegaDetail {
    omega_optimal: Option<f64>,
    curve: Vec<[f64; 2]>,
}

pub fn omega(experiment: &Experiment, task: &Task) -> Result<Output> {
    let analyst = experiment.first_system(experiment.stage(&FileCache::default(), task)?, task)?.analyst;
    let analyse = |spec: &SolverSpec| {
        let curve = analyst.omega_curve(spec, task, &|_| {})?;
        let detail = OmegaDetail {
            omega_optimal: curve.best.map(|best| best.omega),
            curve: curve.points.iter().map(|point| [point.omega, point.radius]).collect(),
        };
        let doubt = (curve.best.is_some() && curve.is_doubtful).then_some(Diagnostic::SensitiveOmega);
        let message = match curve.best {
            None => Some(analyst.omega_failure(&curve, spec)),
            Some(_) if curve.is_doubtful => joined(&doubt),
            Some(_) if !spec.has_omega() => Some("Gauss–Seidel is SOR at ω = 1; this is SOR's best ω.".into()),
            Some(_) => curve.is_measured.then(|| "The radius is the mean factor a step, measured on runs.".into()),
        };
        Ok(Analysed {
            spectral_radius: curve.best.map(|best| best.radius),
            source: Some(curve.source),
            message,
            doubt,
            detail,
            ..Analysed::empty(spec)
        })
    };
    let runs = analyse_each(experiment, analyse);
    let rows = runs.iter().map(|run| {
        let [rho, source] = run.radius_and_source();
        [run.label.clone(), or_dash(run.detail.omega_optimal, 6), rho, source]
    });
    let heading = ["solver", "best ω", "spectral radius", "source"].map(String::from);
    let text = table([heading].into_iter().chain(rows)) + &messages(runs.iter().map(|run| (&run.label, &run.message)));
    let succeeded = runs
        .iter()
        .zip(experiment.bound_solvers())
        .all(|(run, spec)| run.spectral_radius.is_some() || !spec.has_omega());
    Ok(listed(&analyst, runs, text, succeeded))
}

pub fn study(experiment: &Experiment, levels: usize, task: &Task) -> Result<Output> {
    let study = match grid_study::study(experiment.as_subject(), levels, task, &|_| {}) {
        Ok(study) => study,
        Err(error) => return analysis_failure(error),
    };
    let rows = study.rows().into_iter().map(|row| row.into_iter().map(|cell| cell.text).collect::<Vec<_>>());
    let note = study.remark().map(|remark| format!("\n{remark}\n")).unwrap_or_default();
    Ok(Output::new(&study, warnings(study.notes.iter().chain(&study.warning), None), table(rows) + &note, true))
}

pub fn branch(experiment: &Experiment, parameter: &str, task: &Task) -> Result<Output> {
    let branch = match branch::follow(experiment.as_subject(), parameter, task, &|_| {}) {
        Ok(branch) => branch,
        Err(error) => return analysis_failure(error),
    };
    let probes = experiment.probes.iter().map(|probe| probe.0.clone());
    let heading: Vec<String> =
        [parameter.into(), "size".into()].into_iter().chain(probes).chain([String::new()]).collect();
    let row = |point: &BranchPoint| {
        let numbers = [point.parameter, point.size].into_iter().chain(point.probes.iter().copied());
        numbers.map(|number| or_dash(Some(number), 7)).chain([if point.is_fold { "fold" } else { "" }.into()]).collect()
    };
    let text = table([heading].into_iter().chain(branch.points.iter().map(row)));
    Ok(Output::new(&branch, warnings(&branch.diagnostics, None), text, true).remarking(&branch.message))
}
