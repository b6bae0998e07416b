//! `eigen`, and `spectrum` for an explicit scheme.

use super::output::{MOST_DIGITS, Output, table};
use super::{Result, analysis_failure};
use crate::diagnostics::{Diagnostic, joined, warnings};
use crate::discretise::Posing;
use crate::experiment::Experiment;
use crate::schema::FileCache;
use crate::study::modes::{Eigen, Pencil};
use crate::study::refinement::mode_errors::unknown_mode_errors;
use crate::study::transient::stability::Rates;
use crate::support::readable::{counted, rounded_up, significant, to_within};
use crate::support::task::Task;
use serde::Serialize;

#[derive(Serialize)]
struct ListedModes {
    unknowns: usize,
    eigenvalues: Vec<[f64; 2]>,
    /// Empty if the check is skipped.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Option<f64>>,
    residuals: Vec<f64>,
    message: Option<String>,
    notes: Vec<String>,
}

pub fn eigen(experiment: &Experiment, eigen: &Eigen, wants_errors: bool, task: &Task) -> Result<Output> {
    let pencil =
        Pencil::new(&Posing { question: eigen.question(), ..experiment.posing() }, &FileCache::default(), task)?;
    let found = match pencil.modes(eigen, task) {
        Ok(found) => found,
        Err(error) => return analysis_failure(error),
    };
    let errors =
        if wants_errors { experiment.as_subject().mode_errors(eigen, &pencil, &found, task)? } else { Vec::new() };
    let remarks: Vec<Diagnostic> = found.remark.iter().cloned().chain(unknown_mode_errors(&errors)).collect();
    let listed = ListedModes {
        errors: errors.into_iter().map(|error| error.ok()).collect(),
        unknowns: pencil.system.eq.size(),
        eigenvalues: found.modes.iter().map(|mode| [mode.value.re, mode.value.im]).collect(),
        residuals: found.modes.iter().map(|mode| mode.residual).collect(),
        message: joined(&remarks),
        notes: pencil.system.notes.iter().map(ToString::to_string).collect(),
    };
    let heading = ["mode", "real part", "imaginary part", "error", "residual"].map(String::from);
    let rows = found.modes.iter().enumerate().map(|(index, mode)| {
        let error = listed.errors.get(index).copied();
        let part = |value: f64| match error {
            Some(Some(error)) if value != 0.0 => to_within(value, error, MOST_DIGITS),
            Some(None) => significant(value, 5),
            _ => significant(value, 10),
        };
        let error = error
            .map_or("–".into(), |error| error.map_or("unknown".into(), |error| significant(rounded_up(error), 1)));
        [(index + 1).to_string(), part(mode.value.re), part(mode.value.im), error, significant(mode.residual, 2)]
    });
    let text = format!("{}\n\n{}", counted(listed.unknowns, "unknown"), table([heading].into_iter().chain(rows)));
    let all = || pencil.system.notes.iter().chain(&remarks);
    Ok(Output::new(&listed, warnings(all(), None), text, found.has_converged).remarking(all()))
}

#[derive(Serialize)]
struct ExplicitLimit {
    unknowns: usize,
    /// Null if no mode decays.
    stable_step: f64,
    /// An explicit step has no solver.
    runs: [(); 0],
}

pub fn stable_step(experiment: &Experiment, task: &Task) -> Result<Output> {
    let stage = experiment.stage(&FileCache::default(), task)?;
    let evolution = stage.evolution.as_ref().expect("the experiment is in time");
    let stable_step = match Rates::of(&evolution.dynamics, task) {
        Ok(rates) => rates.stable_step(),
        Err(error) => return analysis_failure(error),
    };
    let text = match stable_step {
        0.0 => "Forward Euler is unstable at any step.\n".into(),
        f64::INFINITY => "No mode decays, so none limits the step.\n".into(),
        limit => format!("Forward Euler is stable for steps up to {}.\n", significant(limit, 9)),
    };
    Ok(Output::new(
        &ExplicitLimit { unknowns: stage.analyst.size(), stable_step, runs: [] },
        warnings(&stage.system().notes, None),
        text,
        true,
    ))
}
