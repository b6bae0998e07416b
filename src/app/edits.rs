//! Changes to the solvers that both the solver panel and the views make.

use super::settings::TuningMode;
use super::timeline::Timeline;
use crate::analysis::why::Fix;
use crate::experiment::Experiment;
use crate::problem::{Problem, Reorder};
use crate::solver::methods::{GAUSS_SEIDEL, SOR};
use crate::solver::{Omega, Rule, SolverSpec, Steer};

/// Sets ω from the start, or when steering from the playhead on.
pub fn set_omega(spec: &mut SolverSpec, omega: f64, timeline: &mut Timeline) {
    if spec.method == GAUSS_SEIDEL {
        spec.method = SOR;
    }
    let at = if timeline.mode == TuningMode::Steer { timeline.steering_point() } else { 0 };
    spec.steer.retain(|steer| steer.at < at);
    if at == 0 {
        spec.omega = Some(Omega::Value(omega));
    } else {
        spec.steer.push(Steer { at, omega });
        timeline.is_held = true;
    }
}

pub fn add(experiment: &mut Experiment, spec: SolverSpec) {
    let colours = experiment.colours();
    experiment.solvers.push(SolverSpec {
        colour: (0..).find(|colour| !colours.contains(colour)).filter(|&colour| colour != colours.len()),
        ..spec
    });
    experiment.view.solver = experiment.solvers.len();
}

pub fn remove(experiment: &mut Experiment, index: usize) {
    let colours = experiment.colours();
    let selected = experiment.selected();
    experiment.solvers.iter_mut().zip(colours).for_each(|(solver, colour)| solver.colour = Some(colour));
    experiment.solvers.remove(index);
    experiment.view.solver = selected + usize::from(index >= selected);
}

pub fn apply(fix: &Fix, experiment: &mut Experiment) {
    let selected = experiment.selected();
    let spec = &mut experiment.solvers[selected];
    match (fix, &mut experiment.problem) {
        (Fix::SetOmega(omega), _) => (spec.omega, spec.steer) = (Some(Omega::Value(*omega)), Vec::new()),
        (Fix::Precondition(kind), _) => spec.preconditioner = *kind,
        (Fix::Switch(other), _) => *spec = SolverSpec { colour: spec.colour, ..other.clone() },
        (Fix::ScaleRows(scaled), _) => {
            *spec = SolverSpec { colour: spec.colour, ..scaled.clone() };
            experiment.stop.rule = Rule::ScaledResidual;
        }
        (Fix::Tighten(tol), _) => experiment.stop.tol = *tol,
        (Fix::Reorder, Problem::Matrix(matrix)) if matrix.reorder == Reorder::Rcm => matrix.reorder = Reorder::Both,
        (Fix::Reorder, Problem::Matrix(matrix)) => matrix.reorder = Reorder::Diagonal,
        (Fix::Reorder, _) => {}
    }
}
