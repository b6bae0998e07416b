//! The one change that makes a run's answer right, where it met its rule with a wrong one.

use super::case::Fix;
use crate::analysis::Analyst;
use crate::diagnostics::Diagnostic;
use crate::solver::methods::AUTO;
use crate::solver::{Driver, Knob, Plan, PreconditionerKind, Rule, SolverSpec, Status, Stop};
use crate::support::task::Task;
use std::time::Duration;

/// The solver with its rows at one size. A method that needs symmetry gets the same from Jacobi's preconditioner.
fn evened(spec: &SolverSpec) -> SolverSpec {
    if spec.has(Knob::RowScaling) {
        SolverSpec { scale_rows: true, ..spec.clone() }
    } else if spec.has_preconditioner() && spec.preconditioner == PreconditionerKind::None {
        spec.clone().preconditioned(PreconditionerKind::Jacobi)
    } else {
        spec.clone()
    }
}

impl Analyst {
    /// Judged by a moment's run.
    fn gives_a_right_answer(&self, plan: Plan, task: &Task) -> bool {
        let task = &task.part_within(Duration::from_secs(2));
        let outcome = Driver::new(plan, task).and_then(|run| self.referee.audit(&run.finish(task)?, task));
        outcome.is_ok_and(|outcome| outcome.status == Status::Converged && outcome.doubt.is_none())
    }

    /// The smallest change that is seen to work, or else the automatic solver.
    pub(super) fn cure(&self, plan: &Plan, doubt: &Diagnostic, task: &Task) -> Fix {
        let scaled_rule = Stop { rule: Rule::ScaledResidual, ..plan.stop };
        let scaled = Plan { spec: evened(&plan.spec), stop: scaled_rule, ..plan.clone() };
        let is_uneven = plan.eq.a.structure().has_uneven_rows();
        if is_uneven
            && (scaled.spec != plan.spec || scaled.stop != plan.stop)
            && self.gives_a_right_answer(scaled, task)
        {
            return Fix::ScaleRows(evened(&plan.spec));
        }
        let tighter = [1e-3, 1e-6].map(|factor| 10f64.powi((factor * plan.stop.tol).log10().round() as i32));
        let works =
            |&tol: &f64| self.gives_a_right_answer(Plan { stop: Stop { tol, ..plan.stop }, ..plan.clone() }, task);
        match tighter.into_iter().filter(|_| !doubt.blames_uneven_rows()).find(works) {
            Some(tol) => Fix::Tighten(tol),
            None => Fix::Switch(AUTO.into()),
        }
    }
}
