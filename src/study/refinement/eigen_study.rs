//! How eigenvalues settle as h is halved.

use super::extrapolation::Noise;
use super::table::{GridStudy, Level};
use super::verdict::Evidence;
use crate::analysis::error::{AnalysisError, Result};
use crate::diagnostics::Diagnostic;
use crate::formula::Formula;
use crate::study::modes::Eigen;
use crate::study::subject::{Subject, halved};
use crate::support::readable::subscript;
use crate::support::task::Task;
use num_complex::Complex64;

/// The error is the largest of any eigenvalue, and their real parts stand where the readings would.
pub fn study(
    subject: Subject,
    eigen: &Eigen,
    levels: usize,
    task: &Task,
    publish: &dyn Fn(&GridStudy),
) -> Result<GridStudy> {
    let names = (1..=eigen.count).map(|number| Formula(format!("λ{}", subscript(number))));
    let mut study = GridStudy::new(names.collect());
    let mut evidence = Evidence::new(subject.has_staircase());
    let mut previous: Vec<Complex64> = Vec::new();
    for level in 0..levels {
        task.advance(level, levels)?;
        let pencil = subject.pencil_on(eigen, |n| halved(n, level) as usize, task)?;
        let found = pencil.nearest_modes(eigen, &task.part())?;
        match found.remark {
            Some(Diagnostic::RoundingInModes { .. }) if level > 0 => {
                let cause =
                    format!("rounding spoils the eigenvalues on level {}, so the study ends before it.", level + 1);
                study.warning = Some(Diagnostic::UnprovenOrder(cause));
                break;
            }
            Some(remark) => return Err(AnalysisError::Failed(format!("On level {}: {remark}", level + 1))),
            None => {}
        }
        let values: Vec<Complex64> = found.modes.iter().map(|mode| mode.value).collect();
        // Each is compared with the nearest before it, because two that are equally far from the target may swap.
        let change = |value: &Complex64| previous.iter().map(|old| (value - old).norm()).fold(f64::NAN, f64::min);
        evidence.changes.push(values.iter().map(change).fold(f64::NAN, f64::max));
        let widest = pencil.system.eq.a.structure().norm_inf / pencil.mass.norm();
        evidence.rounding =
            4.0 * f64::EPSILON * widest + 1e-11 * values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        study.notes.clone_from(&pencil.system.notes);
        evidence.expected_order = subject.expected_order(&pencil.system);
        let Some(grid) = pencil.system.grid() else { break };
        study.add(Level::on(grid, values.iter().map(|value| value.re).collect()), &evidence);
        let noise: Vec<Noise> =
            found.modes.iter().map(|mode| Noise { least: mode.uncertainty, most: evidence.rounding }).collect();
        study.estimate_probe_errors(&noise, subject.has_staircase());
        publish(&study);
        previous = values;
    }
    Ok(study)
}
