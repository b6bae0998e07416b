//! Halving h again and again, to see the order of the discretisation.

use super::extrapolation::Noise;
use super::table::{GridStudy, Level};
use super::verdict::Evidence;
use crate::analysis::error::{Result, not_applicable};
use crate::discretise::Held;
use crate::geometry::body::Role;
use crate::linalg::limits::check_unknowns;
use crate::schema::bindings;
use crate::study::subject::{GridSolution, Subject, halved};
use crate::support::task::Task;

/// The largest difference between two solutions at the coarser one's nodes.
fn change(coarse: &GridSolution, fine: &GridSolution) -> f64 {
    let [Some(rough), Some(smooth)] = [coarse, fine].map(|own| own.system.fields(&own.x, Held::AtValues)) else {
        return f64::NAN;
    };
    let largest = |function: usize| {
        let [rough, smooth] = [&rough, &smooth].map(|fields| fields.nodal(function));
        let free = rough.grid().nodes().filter(|&node| rough.body.role(node) == Role::Free);
        free.map(|node| (smooth.value(node.map(|index| 2 * index)) - rough.value(node)).abs()).fold(0.0, f64::max)
    };
    (0..fine.system.names().len()).map(largest).fold(0.0, f64::max)
}

pub fn study(subject: Subject, levels: usize, task: &Task, publish: &dyn Fn(&GridStudy)) -> Result<GridStudy> {
    let finest = subject.problem.points().into_iter().flatten().map(|n| halved(n, levels - 1));
    if let Err(limit) = check_unknowns(finest.fold(1, u128::saturating_mul)) {
        return not_applicable(format!("On level {levels}, {limit}. Ask for fewer levels."));
    }
    subject.require_formulas()?;
    if let Some(eigen) = subject.eigen.filter(|_| subject.time.is_none()) {
        return super::eigen_study::study(subject, eigen, levels, task, publish);
    }
    let mut study = GridStudy::new(subject.probes.into());
    let mut evidence = Evidence::new(subject.has_staircase());
    let mut previous: Option<GridSolution> = None;
    for level in 0..levels {
        task.advance(level, levels)?;
        let resize = |n| halved(n, level) as usize;
        let solution = match subject.time.zip(subject.problem.regridded(resize)) {
            Some((time, finer)) => Subject { problem: &finer, ..subject }
                .final_state(&time.refined((level as f64).exp2()), &task.part())?,
            None => subject.solve(resize, previous.as_ref(), &task.part())?,
        };
        let GridSolution { system, x, rounding } = &solution;
        evidence.expected_order = subject.expected_order(system);
        study.notes.clone_from(&system.notes);
        evidence.rounding = *rounding;
        evidence.changes.push(previous.as_ref().map_or(f64::NAN, |coarse| change(coarse, &solution)));
        evidence.errors.extend(system.max_error(x));
        evidence.jump_off_nodes = solution.jump_between_nodes();
        let probes = system.probe_all(subject.probes, &bindings(subject.parameters), x)?;
        let noise: Vec<Noise> =
            solution.gains(subject, &probes).into_iter().map(|gain| solution.noise(gain, 0.0)).collect();
        study.add(Level::on(solution.grid()?, probes), &evidence);
        let is_erratic = subject.has_staircase() || evidence.jump_off_nodes.is_some();
        study.estimate_probe_errors(&noise, is_erratic);
        publish(&study);
        previous = Some(solution);
    }
    Ok(study)
}
