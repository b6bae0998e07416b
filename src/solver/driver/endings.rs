//! The wording of each way that a run can end.

use super::Driver;
use crate::linalg::readable::{grouped, radius, significant};
use crate::solver::method::Breakdown;
use crate::solver::{Model, Outcome, Rule, Status};

impl Driver {
    pub(super) fn advice(&self) -> &'static str {
        let spec = &self.setup.plan.spec;
        let is_relaxation = spec.method.has_iteration_matrix() && spec.method.model != Model::Richardson;
        match () {
            () if is_relaxation && self.setup.plan.tuning.as_ref().is_ok_and(|tuning| tuning.omega <= 0.0) => {
                "Try an ω above 0."
            }
            () if spec.method.has_iteration_matrix() && spec.has_omega() => {
                "Try a smaller ω, reorder the equations, or use a Krylov or direct method."
            }
            () if spec.method.has_iteration_matrix() => {
                "Try SOR with ω below 1, reorder the equations, or use a Krylov or direct method."
            }
            () if spec.has_preconditioner() => "Try a preconditioner, another Krylov method or a direct method.",
            () => "Try a direct method with pivoting in double precision.",
        }
    }

    pub(super) fn converged(&self) -> Outcome {
        let stop = self.setup.plan.stop;
        let blind = stop.rule.watches_change() || stop.rule == Rule::BackwardError;
        let residual = self.residual.two() / self.setup.reference().two();
        let message = (blind && residual > (100.0 * stop.tol).clamp(1e-12, 1e-2)).then(|| {
            let residual = significant(residual, 2);
            format!("Warning: the rule holds, but the relative residual is still {residual}, so x may be far from the solution. A residual rule is safer.")
        });
        Outcome { status: Status::Converged, message }
    }

    pub(super) fn diverged(&self) -> Outcome {
        let (growth, rate) = (significant(self.trend.growth(), 2), radius(self.trend.rate()));
        Outcome::new(
            Status::Diverged,
            format!("The residual has grown {growth}-fold, by about {rate} a step. {}", self.advice()),
        )
    }

    pub(super) fn stagnated(&self) -> Outcome {
        let residual = significant(self.relative_residual(), 2);
        let cause = match self.at_rounding_level() {
            true => "That is rounding level for this system: loosen the tolerance.".into(),
            false => format!("The matrix may be singular, or too hard for this method. {}", self.advice()),
        };
        Outcome::new(Status::Stagnated, format!("The relative residual has stopped falling at {residual}. {cause}"))
    }

    pub(super) fn broke_down(&self, breakdown: Breakdown) -> Outcome {
        match breakdown {
            // x can no longer move, which is all that a change rule asks.
            _ if self.at_rounding_level() && self.setup.plan.stop.rule.watches_change() => self.converged(),
            _ if self.at_rounding_level() => self.stagnated(),
            Breakdown::Exhausted => self.stagnated(),
            Breakdown::Other(outcome) => outcome,
            Breakdown::Vanished(name) => Outcome::new(
                Status::Breakdown,
                format!("In iteration {}, {name} vanished. {}", grouped(self.k + 1), self.advice()),
            ),
        }
    }
}
