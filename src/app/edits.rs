//! Changes to the solvers that both the solver panel and the views make.

use super::timeline::Timeline;
use crate::analysis::explain::Fix;
use crate::experiment::Experiment;
use crate::formula::Formula;
use crate::schema::{Parameter, Parameters, Problem, Reorder};
use crate::solver::methods::{GAUSS_SEIDEL, SOR};
use crate::solver::{Knob, Omega, Rule, SolverSpec, Steer};

/// Sets the selected solver's ω, or the parameter that stands for it.
pub fn tune(experiment: &mut Experiment, omega: f64, timeline: &mut Timeline) {
    let selected = experiment.selected();
    if !set_dial(experiment, omega) {
        let spec = &mut experiment.solvers[selected];
        set_omega(if spec.has(Knob::Inner) { spec.inner.get_or_insert_default() } else { spec }, omega, timeline);
    }
}

/// Returns whether the selected solver has a parameter in place of ω.
fn set_dial(experiment: &mut Experiment, value: f64) -> bool {
    let selected = experiment.selected();
    let dial = experiment.solver(selected).dial;
    let Some(parameter) = dial.and_then(|dial| experiment.parameters.get_mut(&dial.name)) else { return false };
    parameter.value = value;
    experiment.solvers[selected].omega = None;
    true
}

/// Gives a splitting that has just been chosen an M to start from, with a parameter of its own.
pub fn complete_splitting(spec: &mut SolverSpec, parameters: &mut Parameters) {
    if spec.has(Knob::Splitting) && spec.m.is_none() {
        let mut names = ["w".into()].into_iter().chain((2..).map(|number| format!("w{number}")));
        let w: String = names.find(|name| !parameters.contains_key(name)).unwrap_or_default();
        let m =
            if spec.has_preconditioner() { format!("(D/{w} + L)*inv(D)*(D/{w} + U)") } else { format!("D/{w} + L") };
        spec.m = Some(Formula(m));
        parameters.insert(w, TUNABLE);
    }
}

/// A new parameter of a splitting.
pub const TUNABLE: Parameter = Parameter { value: 1.0, min: Some(0.0), max: Some(2.0), log: false };

/// Sets ω from the start, or when steering from the playhead on.
pub fn set_omega(spec: &mut SolverSpec, omega: f64, timeline: &mut Timeline) {
    if spec.method == GAUSS_SEIDEL {
        spec.method = SOR;
    }
    let at = if timeline.is_steering() { timeline.steering_point() } else { 0 };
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
    if let Fix::SetOmega(omega) = fix
        && set_dial(experiment, *omega)
    {
        return;
    }
    let selected = experiment.selected();
    let spec = &mut experiment.solvers[selected];
    match (fix, &mut experiment.problem) {
        (Fix::SetOmega(omega), _) => (spec.omega, spec.steer) = (Some(Omega::Value(*omega)), Vec::new()),
        (Fix::Precondition(kind), _) => spec.preconditioner = *kind,
        (Fix::Switch(other), _) => *spec = SolverSpec { colour: spec.colour, ..other.clone() },
        (Fix::ScaleRows(scaled), _) => {
            spec.scale_rows = scaled.scale_rows;
            spec.preconditioner = scaled.preconditioner;
            if spec.method != scaled.method {
                *spec = SolverSpec { colour: spec.colour, ..scaled.clone() };
            }
            experiment.stop.rule = Rule::ScaledResidual;
        }
        (Fix::Tighten(tol), _) => experiment.stop.tol = *tol,
        (Fix::Reorder, Problem::Matrix(matrix)) if matrix.reorder == Reorder::Rcm => matrix.reorder = Reorder::Both,
        (Fix::Reorder, Problem::Matrix(matrix)) => matrix.reorder = Reorder::Diagonal,
        (Fix::Reorder, _) => {}
    }
}
