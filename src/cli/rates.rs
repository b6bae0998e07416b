//! `eigen`, and `spectrum` for an explicit scheme.

use super::output::{Output, table};
use super::{Result, analysis_failure};
use crate::diagnostics::{joined, warnings};
use crate::discretise::Posing;
use crate::experiment::Experiment;
use crate::schema::FileCache;
use crate::study::modes::{Eigen, Pencil};
use crate::study::transient::stability::Rates;
use crate::support::readable::{counted, significant};
use crate::support::task::Task;
use serde::Serialize;

#[derive(Serialize)]
struct ListedModes {
    unknowns: usize,
    eigenvalues: Vec<[f64; 2]>,
    residuals: Vec<f64>,
    message: Option<String>,
    notes: Vec<String>,
}

pub fn eigen(experiment: &Experiment, count: Option<usize>, near: Option<f64>, task: &Task) -> Result<Output> {
    let given = experiment.eigen.clone().unwrap_or_default();
    let eigen = Eigen { count: count.unwrap_or(given.count), near: near.unwrap_or(given.near), ..given };
    let pencil =
        Pencil::new(&Posing { question: eigen.question(), ..experiment.posing() }, &FileCache::default(), task)?;
    let found = match pencil.modes(&eigen, task) {
        Ok(found) => found,
        Err(error) => return analysis_failure(error),
    };
    let listed = ListedModes {
        unknowns: pencil.system.eq.size(),
        eigenvalues: found.modes.iter().map(|mode| [mode.value.re, mode.value.im]).collect(),
        residuals: found.modes.iter().map(|mode| mode.residual).collect(),
        message: joined(&found.remark),
        notes: pencil.system.notes.iter().map(ToString::to_string).collect(),
    };
    let heading = ["mode", "real part", "imaginary part", "residual"].map(String::from);
    let rows = found.modes.iter().zip(1..).map(|(mode, number)| {
        [
            number.to_string(),
            significant(mode.value.re, 10),
            significant(mode.value.im, 10),
            significant(mode.residual, 2),
        ]
    });
    let text = format!("{}\n\n{}", counted(listed.unknowns, "unknown"), table([heading].into_iter().chain(rows)));
    let all = || found.remark.iter().chain(&pencil.system.notes);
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
