//! What rounding does to a run in time. Each step's rounding acts as a small source that does not average out.

use crate::linalg::direct::cost::FactorError;
use crate::linalg::vector;
use crate::solver::Stop;
use crate::solver::linear::LinearSolver;
use crate::solver::time::Stepper;
use crate::support::task::{Cancelled, Task};

/// From this share of the solution, it is worth a warning.
pub const DOUBTFUL: f64 = 1e-4;

/// How far it may have moved the last state, as a share of it: the response to that source over the whole time.
/// `None` where even a body that kept all of it would hardly notice.
pub fn rounding_over_run(stepper: &Stepper, task: &Task) -> Result<Option<f64>, Cancelled> {
    /// Of ε|A||x|, as for a steady problem.
    const SHARE: f64 = 0.25;
    let dynamics = &stepper.plan.dynamics;
    let peaks = stepper.known_peaks();
    // A ripple on a high level has fewer digits to lose.
    let ripple = stepper.eq.size_of_solution(&stepper.x) / vector::norms(&stepper.x).max.max(f64::MIN_POSITIVE);
    let size = ripple * vector::norms(&peaks).max;
    let mut source = stepper.eq.rounding_of_rows(&stepper.x);
    vector::update(&stepper.x, &mut source, |x, rounding| (SHARE * rounding).copysign(x));
    let own = dynamics.storage.as_ref().map(|storage| storage.mass(stepper.moment()));
    let capacities = own.as_ref().unwrap_or(&dynamics.mass).times(&vec![1.0; source.len()]);
    let rates = source
        .iter()
        .zip(capacities)
        .filter(|(_, capacity)| *capacity != 0.0)
        .map(|(source, capacity)| (source / capacity).abs());
    if size == 0.0 || stepper.time * rates.fold(0.0, f64::max) <= 1e-2 * DOUBTFUL * size {
        return Ok(None);
    }
    let whole_run = dynamics.stage_matrix(&stepper.eq, stepper.moment(), stepper.time, false);
    match LinearSolver::for_many(whole_run, task) {
        Ok(mut solver) => {
            let response = solver.solve(source, None, Stop { tol: 1e-3, ..Stop::default() }, task)?.x;
            // The rate of u_tt's unknown has other units, so each function is held against its own size.
            Ok(Some(dynamics.share(&response, &peaks) / ripple))
        }
        Err(FactorError::Cancelled(cancelled)) => Err(cancelled),
        // The capacity is lost altogether beside the conduction.
        Err(_) => Ok(Some(1.0)),
    }
}
