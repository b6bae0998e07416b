//! Looking for further solutions. The residual is divided by the distance to each known one, so that Newton's method
//! is driven away from those.
//!
//! P. E. Farrell, Á. Birkisson and S. W. Funke, "Deflation techniques for finding distinct solutions of nonlinear
//! partial differential equations", SIAM J. Sci. Comput. 37 (2015), A2026–A2045.

use super::scaled_norm::ScaledNorm;
use crate::analysis::Analyst;
use crate::analysis::error::{AnalysisError, Result, not_applicable};
use crate::formula::Derivative;
use crate::geometry::grid::Position;
use crate::linalg::direct::factor::Factor;
use crate::linalg::vector;
use crate::linalg::vector::axpy;
use crate::problem::{Sketch, Start, System, seed_shapes};
use crate::study::subject::Subject;
use crate::support::task::Task;
use std::f64::consts::{FRAC_PI_2, PI};

/// Solutions that differ by less than this share are one.
const DISTINCT: f64 = 1e-2;

/// A sine with so many `humps` along x, and one along the other axes.
fn wave(system: &System, humps: usize, constants: usize) -> Vec<f64> {
    let Some(grid) = system.canvas().map(|canvas| &canvas.grid) else { return Vec::new() };
    let value = |of: Derivative, place: &Position| -> f64 {
        let factor = |axis: usize| {
            let rate = PI * if axis == 0 { humps as f64 } else { 1.0 } / grid.axes[axis].length;
            let order = of.orders[axis];
            rate.powi(order as i32) * (rate * (place[axis] - grid.axes[axis].from) + order as f64 * FRAC_PI_2).sin()
        };
        (0..grid.dimensions).map(factor).product()
    };
    system.filled(|of, places| places.iter().map(|place| value(of, place)).collect(), &vec![0.0; constants])
}

fn deflated_newton(
    system: &System,
    mut x: Vec<f64>,
    known: &[Vec<f64>],
    yardstick: &ScaledNorm,
    task: &Task,
) -> Result<Option<Vec<f64>>> {
    const MOST_STEPS: usize = 50;
    for count in 0..MOST_STEPS {
        let linear = system.eq.linearise(&x);
        let jacobian = vector::norms(&linear.b).is_finite().then(|| Factor::fitting(&linear, task).ok()).flatten();
        task.check()?;
        let Some(jacobian) = jacobian else { break };
        let mut step = linear.b.to_vec();
        jacobian.solve(&mut step);
        let size = yardstick.length(&x).max(1.0);
        let length = yardstick.length(&step);
        if length <= 1e-8 * size {
            return Ok(Some(x));
        }
        // With m = Π(1/‖x − xᵢ‖² + 1), the step for m·r is that for r over 1 − ∇ln m·d.
        let repulsion = |solution: &Vec<f64>| {
            let offset = vector::difference(&x, solution);
            let square = yardstick.inner(&offset, &offset);
            2.0 * yardstick.inner(&offset, &step) / (square * (1.0 + square))
        };
        let factor = (1.0 + known.iter().map(repulsion).sum::<f64>()).recip();
        let longest = if count < MOST_STEPS / 2 { 0.5 } else { 0.2 } * size / length;
        axpy(factor.min(longest).max(-longest), &step, &mut x);
    }
    Ok(None)
}

/// What a sketch leads to in the problem as it is posed, with its own grid if it has an accuracy.
fn confirmed(subject: Subject, sketch: Sketch, task: &Task) -> Result<Option<Sketch>> {
    let start = Start { near: Some(sketch), ..subject.start.clone() };
    let solved = Subject { start: &start, ..subject }.assemble_as_given(task).and_then(|(system, start)| {
        let tight = Analyst::from(system.clone()).solution(start, task)?;
        Ok(system.sketch(&tight.x).filter(|_| tight.outcome.doubt.is_none()))
    });
    solved.or_else(|error| if let AnalysisError::Cancelled(_) = error { Err(error) } else { Ok(None) })
}

/// The solutions other than `x` that a few starts lead to.  There may be more.
pub fn other_solutions(subject: Subject, system: &System, x: &[f64], task: &Task) -> Result<Vec<Sketch>> {
    /// Each costs dozens of factorisations.
    const LARGE: usize = 20_000;
    let (true, Some(own)) = (system.eq.is_nonlinear(), system.sketch(x)) else {
        return not_applicable("A linear problem has one solution, or none, or a whole line of them.");
    };
    let (system, x) = system.with_room_for_others(x);
    let yardstick = ScaledNorm::new(&system, &x, 1.0);
    let mut known = vec![x.clone()];
    let mut found = vec![own];
    let shapes = seed_shapes();
    for (number, shape) in shapes.iter().enumerate() {
        task.advance(number, shapes.len())?;
        let mut seed = x.clone();
        axpy(shape.height * yardstick.size, &wave(&system, shape.humps, system.constants(&x).len()), &mut seed);
        let Some(solution) = deflated_newton(&system, seed, &known, &yardstick, &task.part())? else { continue };
        let sketch =
            system.sketch(&solution).map(|sketch| confirmed(subject, sketch, &task.part())).transpose()?.flatten();
        found.extend(sketch.filter(|new| found.iter().all(|old| old.distance(new) > DISTINCT)));
        known.push(solution);
        if found.len() > 1 && x.len() > LARGE {
            break;
        }
    }
    Ok(found.split_off(1))
}
