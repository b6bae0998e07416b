//! The most promising change to a run that is slow or fails.

use super::case::{Case, Fix, contracts};
use super::finding::Finding;
use crate::linalg::Equations;
use crate::linalg::equations::RowOrder;
use crate::linalg::sparse::reorder::{Permutation, strong_diagonal};
use crate::solver::linear::auto::choices;
use crate::solver::methods::SOR;
use crate::solver::{Aim, Driver, Knob, Omega, Plan, PreconditionerKind, SolverSpec, Status, Theory, Tuning};
use std::time::Duration;

impl Case<'_> {
    /// As opposed to being merely slow.
    fn fails(&self) -> bool {
        match self.course.status {
            Status::Converged => false,
            Status::MaxIterations => self.rho().is_some_and(|rho| !contracts(rho)),
            _ => true,
        }
    }

    /// Judged by a moment's run, because a strong diagonal need not be strong enough.
    fn converges_when_reordered(&self) -> Option<bool> {
        let eq = &self.analyst.system.eq;
        let rows = strong_diagonal(eq.a.csr(), self.task).ok()?.filter(|rows| !rows.is_sorted())?;
        let order = Permutation::of_rows(rows);
        let eq = Equations::linear(order.matrix(eq.a.csr()), order.equations(&eq.b));
        let plan = Plan { eq, tuning: Ok(Tuning::at(self.omega)), ..self.course.plan.clone() };
        let mut run = Driver::new(plan, self.task).ok()?;
        let start = run.residual();
        // Running out of time leaves the residual so far to judge by.
        let _ = run.advance_to(usize::MAX, &self.task.part_within(Duration::from_millis(500)));
        Some(run.outcome().map_or(run.residual() < 0.1 * start, |outcome| outcome.status == Status::Converged))
    }

    fn reordering_helps(&self) -> bool {
        let system = &self.analyst.system;
        let can_reorder = system.grid().is_none() && system.eq.row_order != RowOrder::StrongDiagonal;
        let relaxes = self.spec.has(Knob::Block) || self.spec.is_multilevel();
        can_reorder && relaxes && self.converges_when_reordered() == Some(true)
    }

    fn is_mistuned(&self, findings: &[Finding]) -> bool {
        findings.iter().any(|finding| match finding {
            Finding::FewerAtBest { .. } => true,
            Finding::BelowYoungOptimum { .. } | Finding::AboveYoungOptimum { .. } | Finding::BetterOmega { .. } => {
                self.converged_in().is_none()
            }
            _ => false,
        })
    }

    fn over_relaxation(&self) -> Option<Fix> {
        const WORTH_A_CHANGE: f64 = 0.02;
        let best = self.curve.and_then(|curve| curve.best);
        let may_help = match self.spec.method.theory {
            Theory::Jacobi => self.is_definite(),
            Theory::GaussSeidel => {
                self.is_definite() || best.is_some_and(|best| (best.omega - 1.0).abs() > WORTH_A_CHANGE)
            }
            _ => false,
        };
        let sor = SolverSpec { block: self.spec.block, ..SOR.into() }.with_omega(Omega::Optimal);
        (may_help && !self.analyst.needs_first_look() && !self.analyst.system.eq.is_nonlinear())
            .then_some(Fix::Switch(sor))
    }

    fn preconditioning(&self) -> Option<Fix> {
        let eq = &self.analyst.system.eq;
        let lacks_one = self.spec.has_preconditioner() && self.spec.preconditioner == PreconditionerKind::None;
        let suits =
            self.course.status != Status::NotApplicable && eq.a.diagonal_sign().is_some() && !self.is_indefinite();
        let kind = match &eq.grid {
            Some(_) => PreconditionerKind::Multigrid,
            None if self.analyst.needs_first_look() => PreconditionerKind::Aggregation,
            None if self.is_definite() => PreconditionerKind::Ic0,
            None => PreconditionerKind::Ilu0,
        };
        (lacks_one && suits).then_some(Fix::Precondition(kind))
    }

    /// What `auto` would try first, unless this run is its own.
    fn automatic_choice(&self) -> Option<Fix> {
        let first = choices(&self.analyst.system.eq).solvers.into_iter().next()?;
        (self.course.plan.aim == Aim::Rule && first != self.spec.untuned()).then_some(Fix::Switch(first))
    }

    pub fn faster_solver(&self) -> Option<Fix> {
        self.preconditioning().or_else(|| self.automatic_choice())
    }

    pub fn fix(&self, findings: &[Finding]) -> Option<Fix> {
        const QUICK_ENOUGH: usize = 30;
        if self.fails() && self.reordering_helps() {
            Some(Fix::Reorder)
        } else if self.is_mistuned(findings) {
            Some(Fix::SetOmega(self.curve?.best?.omega))
        } else if self.converged_in().is_some_and(|count| count <= QUICK_ENOUGH) {
            None
        } else {
            self.over_relaxation().or_else(|| self.faster_solver())
        }
    }
}
