//! A second opinion on a finished run. The driver knows only the residual; here x is held against a tight solution.

use super::referee::Referee;
use crate::diagnostics::{Diagnostic, FarOffCause};
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Equations, vector};
use crate::solver::linear::auto::{QUICK_TO_FACTOR, on_singular_matrix};
use crate::solver::{Driver, Family, Knob, Outcome, Plan, Rule, Status, Stop};
use crate::support::readable::significant;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// The error, as a share of x, from which an answer is far off: it has fewer than half the digits asked for.
fn far_off(stop: Stop) -> f64 {
    if stop.rule.is_relative() { stop.tol.max(Stop::DEFAULT_TOLERANCE).sqrt() } else { 0.01 }
}

/// A tight solution of a large system takes long, so it is sought only where something hints at a hidden error.
fn is_worth_checking(run: &Driver, outcome: &Outcome) -> bool {
    const PRODUCTS_FOR_MULTIGRID: f64 = 1000.0;
    let eq = &run.plan().eq;
    eq.size() <= QUICK_TO_FACTOR
        || eq.is_nonlinear()
        || outcome.is_rounding_limited
        || (eq.grid.is_some() && run.work(run.k()) > PRODUCTS_FOR_MULTIGRID)
        || !run.weak_rows_hold()
        || eq.column_units().is_some()
}

/// Why a small residual allowed a large error.
fn diagnosis(plan: &Plan, solution: &[f64]) -> FarOffCause {
    let Plan { eq, spec, stop, .. } = plan;
    let structure = eq.a.structure();
    if structure.has_uneven_rows() && stop.rule != Rule::ScaledResidual && eq.column_units().is_none() {
        FarOffCause::UnevenRows {
            spread: structure.row_spread(),
            can_scale_rows: spec.has(Knob::RowScaling) && !spec.scale_rows,
        }
    } else if eq.column_units().is_some() {
        FarOffCause::UnevenColumns
    } else if eq.size_of_solution(solution) < vector::norms(solution).max {
        FarOffCause::HighLevel
    } else {
        FarOffCause::Conditioning
    }
}

impl Referee {
    /// The outcome of a finished run, with a warning if x is far off and with the cause if there is no solution.
    pub fn audit(&self, run: &Driver, task: &Task) -> Result<Outcome, Cancelled> {
        self.audit_outcome(run, run.outcome().cloned().expect("the run has ended"), task)
    }

    /// As [`Self::audit`], for an outcome that has been revised already.
    pub fn audit_outcome(&self, run: &Driver, outcome: Outcome, task: &Task) -> Result<Outcome, Cancelled> {
        let Plan { eq, spec, .. } = run.plan();
        // A factorisation has tested the matrix itself, and knows its own error.
        let is_direct = spec.method.family == Family::Direct;
        if is_direct || outcome.doubt.is_some() || outcome.status == Status::NotApplicable {
            return Ok(outcome);
        }
        if outcome.status != Status::Converged {
            let cause = "A is singular and b is not in its range, so the system has no solution. Look for equations that contradict each other.";
            return Ok(if self.has_no_solution(task)? { Outcome::new(outcome.status, cause) } else { outcome });
        }
        if eq.grid.is_none() && !self.null_space(task)?.is_empty() {
            return Ok(on_singular_matrix(outcome, run.relative_residual()));
        }
        if run.plan().seeks_solution() || !is_worth_checking(run, &outcome) {
            return Ok(outcome);
        }
        self.compared_with_tight_solution(run, outcome, task)
    }

    fn compared_with_tight_solution(&self, run: &Driver, outcome: Outcome, task: &Task) -> Result<Outcome, Cancelled> {
        let plan = run.plan();
        let x = Arc::new(run.x());
        let tight = self.tight(plan.eq.is_nonlinear().then(|| x.clone()), task)?;
        if tight.outcome.doubt.as_ref().is_some_and(Diagnostic::is_about_many_solutions) {
            return Ok(on_singular_matrix(outcome, run.relative_residual()));
        } else if !tight.outcome.is_final() {
            let is_unproven = outcome.is_rounding_limited || plan.eq.is_nonlinear();

            return Ok(if is_unproven { outcome.doubted(Diagnostic::NoTighterSolution) } else { outcome });
        } else if let Some(share) = tight.outcome.uncertainty.filter(|&share| share > far_off(plan.stop)) {
            return Ok(outcome.doubted(Diagnostic::Rounding { share }));
        }
        let error = vector::difference(&x, &tight.x);
        let largest = vector::norms(&error).max;
        let share = plan.eq.relative_error(error, &tight.x, run.least_size());
        if share <= far_off(plan.stop) {
            return Ok(outcome);
        }
        let cause = diagnosis(plan, &tight.x);
        let [low, high] = vector::extremes(&tight.x).map(|end| significant(end, 6));
        let size = match cause {
            FarOffCause::UnevenColumns => format!("{} of its size in some unknowns", significant(share, 2)),
            _ if low == high => format!("{}, where it should be {low}", significant(largest, 2)),
            _ => format!("{}, where it runs from {low} to {high}", significant(largest, 2)),
        };
        Ok(outcome.doubted(Diagnostic::FarOff { size, cause }))
    }

    pub fn has_no_solution(&self, task: &Task) -> Result<bool, Cancelled> {
        let Equations { a, b, .. } = &self.eq;
        if self.eq.is_nonlinear() || self.eq.mean_weights.is_some() || self.null_space(task)?.is_empty() {
            return Ok(false);
        }
        // Ax = b has a solution exactly when b is orthogonal to the null space of Aᵀ.
        Ok(if a.is_symmetric() {
            self.null_space(task)?.overlaps(b)
        } else {
            a.size() <= QUICK_TO_FACTOR && NullSpace::by_factoring(&a.csr().transposed(), false, task)?.overlaps(b)
        })
    }
}
