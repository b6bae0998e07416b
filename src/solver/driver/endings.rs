//! Each way that a run can end, and its wording.

use super::{Driver, advice};
use crate::diagnostics::Diagnostic;
use crate::solver::method::Breakdown;
use crate::solver::methods::GMRES;
use crate::solver::{Outcome, Rule, Status};
use crate::support::readable::{counted, grouped, radius, significant};
use crate::support::task::Cancelled;

/// Uncertainties, as shares of x, from which x is worth a warning and from which it is worth nothing.
const DOUBTFUL: f64 = 1e-5;
const WORTHLESS: f64 = 0.1;
/// The same as `DOUBTFUL` for systematic rounding, whose estimate is nearly a bound.
const DOUBTFUL_BOUND: f64 = 1e-4;

impl Driver {
    /// `usual` is what random rounding does to x, if the method can tell.
    fn with_uncertainty(&mut self, outcome: Outcome, usual: Option<f64>) -> Outcome {
        let Some(usual) = usual else { return outcome };
        let share = self.systematic_rounding_error().map_or(usual, |systematic| systematic.max(usual));
        let outcome = Outcome { uncertainty: Some(share), ..outcome };
        if usual >= WORTHLESS {
            outcome.doubted(Diagnostic::NearlySingularMatrix)
        } else if usual >= DOUBTFUL || share >= DOUBTFUL_BOUND {
            outcome.doubted(Diagnostic::Rounding { share: share.min(1.0) })
        } else {
            outcome
        }
    }

    pub(super) fn advice(&self) -> String {
        let plan = &self.setup.plan;
        advice::after_failure(&plan.spec, plan.spec.steered_omega(self.k).unwrap_or(plan.omega()), &plan.eq)
    }

    pub(super) fn converged(&mut self) -> Outcome {
        let stop = self.setup.plan.stop;
        let is_blind = stop.rule.watches_change() || stop.rule == Rule::BackwardError;
        let residual = self.residual.norms.two() / self.setup.reference().two();
        if is_blind && residual > (100.0 * stop.tol).clamp(1e-12, 1e-2) {
            return Outcome::CONVERGED.doubted(Diagnostic::BlindRule { residual });
        }
        // For a factorisation the estimate costs little. For an iteration it costs a step, which even rows do not need.
        let is_worth_asking = self.prepared.is_direct || (self.settling.is_some() && self.setup.weights.is_some());
        let usual = if is_worth_asking { self.rounding_error() } else { None };
        self.with_uncertainty(Outcome::CONVERGED, usual)
    }

    pub(super) fn diverged(&self) -> Outcome {
        let growth = significant(self.trend.growth(), 2);
        let rate = radius(self.trend.rate());
        let advice = self.advice();
        Outcome::new(
            Status::Diverged,
            format!("The residual has grown {growth}-fold, by about {rate} a step. {advice}"),
        )
    }

    /// For a residual that rounding explains. `None` when that is only because x has grown out of all proportion.
    pub(super) fn rounding_limited(&mut self) -> Option<Outcome> {
        const LARGEST_UNCHECKED_RESIDUAL: f64 = 1e-2;
        let residual = self.relative_residual();
        let wander = self.settling.as_ref().and_then(|settling| settling.wander);
        let uncertainty =
            [self.rounding_error(), self.remaining_error(), wander].into_iter().flatten().reduce(f64::max);
        if uncertainty.map_or(residual > LARGEST_UNCHECKED_RESIDUAL, |share| share >= WORTHLESS) {
            return None;
        }
        let is_meaningless = residual > LARGEST_UNCHECKED_RESIDUAL;
        let residual = significant(residual, 2);
        let outcome = if self.rule_holds(self.setup.measure(self.state.iterate()).norms) {
            Outcome::CONVERGED
        } else if self.setup.plan.stop.accepts_rounding_level() {
            let note = if is_meaningless {
                format!(
                    "Rounding in Ax is about as large as b, so the relative residual of {residual} says nothing. x was judged by how little a further step changes it."
                )
            } else {
                format!("The relative residual stays at {residual}, which is rounding level for this system.")
            };
            Outcome::new(Status::Converged, note)
        } else {
            let cause = "That is rounding level for this system: loosen the tolerance.";
            Outcome::new(Status::Stagnated, format!("The relative residual has stopped falling at {residual}. {cause}"))
        };
        Some(self.with_uncertainty(Outcome { is_rounding_limited: true, ..outcome }, uncertainty))
    }

    pub(super) fn stagnated(&mut self) -> Outcome {
        let cause = match self.at_rounding_level().then(|| self.rounding_limited()) {
            Some(Some(outcome)) => return outcome,
            Some(None) if !self.setup.eq.is_nonlinear() => {
                "Rounding decides x, so A is singular or nearly so, and the system may have no solution.".into()
            }
            _ => self.advice(),
        };
        let residual = significant(self.relative_residual(), 2);
        let unsettled = self.unsettled_remark();
        let message = format!("The relative residual has stopped falling at {residual}{unsettled}. {cause}");
        Outcome::new(Status::Stagnated, message)
    }

    pub(super) fn broke_down(&mut self, breakdown: Breakdown) -> Result<Outcome, Cancelled> {
        let is_done = self.at_rounding_level();
        Ok(match breakdown {
            Breakdown::Cancelled => return Err(Cancelled),
            // x can no longer move, which is all that a change rule asks.
            _ if is_done && self.setup.plan.stop.rule.watches_change() => self.converged(),
            _ if is_done => self.stagnated(),
            Breakdown::Exhausted => self.stagnated(),
            Breakdown::Other(outcome) => outcome,
            Breakdown::Vanished(name) => Outcome::new(
                Status::Breakdown,
                format!("In iteration {}, {name} vanished. {}", grouped(self.k + 1), self.advice()),
            ),
        })
    }

    pub(super) fn at_limit(&self) -> Option<Outcome> {
        let limit = self.setup.plan.stop.max_iterations;
        if self.k < limit {
            return None;
        } else if self.trend.growth() > 1e12 && self.trend.grows_geometrically() {
            return Some(self.diverged());
        }
        let advice = match self.trend.is_falling() {
            true if self.setup.plan.spec.method == GMRES => {
                format!("It is still falling: raise the limit. {}", self.advice())
            }
            true => "It is still falling: raise the limit, or pick a faster method.".into(),
            false => self.advice(),
        };
        let limit = counted(limit, "iteration");
        let residual = significant(self.relative_residual(), 2);
        let unsettled = self.unsettled_remark();
        let message =
            format!("The limit of {limit} came first, at a relative residual of {residual}{unsettled}. {advice}");
        Some(Outcome::new(Status::MaxIterations, message))
    }

    /// Explains a failure at a residual that meets the rule.
    fn unsettled_remark(&self) -> &'static str {
        if self.rule_holds(self.residual.norms) { ", where the rule holds but x has not settled" } else { "" }
    }
}
