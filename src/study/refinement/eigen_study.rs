//! How eigenvalues settle as h is halved.

use super::table::{GridStudy, Level};
use super::verdict::Evidence;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::discretise::Posing;
use crate::formula::Formula;
use crate::schema::FileCache;
use crate::study::modes::{Eigen, Pencil};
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
        let Some(problem) = subject.problem.regridded(|n| halved(n, level) as usize) else {
            return not_applicable("A study needs a grid: choose a 1D problem or a plate.");
        };
        let pencil = Pencil::new(
            &Posing { problem: &problem, question: eigen.question(), ..subject.posing() },
            &FileCache::default(),
            task,
        )?;
        let found = pencil.modes(eigen, &task.part())?;
        if let Some(remark) = found.remark {
            return Err(AnalysisError::Failed(format!("On level {}: {remark}", level + 1)));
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
        study.estimate_probe_errors(|_| evidence.rounding, subject.has_staircase());
        publish(&study);
        previous = values;
    }
    Ok(study)
}
