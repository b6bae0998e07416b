//! The facts that an explanation is made from, and the changes that it can propose.

use crate::analysis::{Analyst, Definiteness, OmegaCurve, Spectrum};
use crate::diagnostics::Diagnostic;
use crate::discretise::Adaptation;
use crate::solver::methods::AUTO;
use crate::solver::{Omega, Plan, PreconditionerKind, Rule, SolverSpec, Status};
use crate::support::choice::Choice;
use crate::support::readable::{significant, typeset};
use crate::support::task::Task;

#[derive(Debug, Clone, PartialEq)]
pub enum Fix {
    SetOmega(f64),
    Reorder,
    Precondition(PreconditionerKind),
    Switch(SolverSpec),
    /// Stop on the scaled residual, with this form of the solver.
    ScaleRows(SolverSpec),
    Tighten(f64),
}

impl std::fmt::Display for Fix {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::SetOmega(omega) => write!(f, "Set ω to {}", significant(*omega, 4)),
            Self::ScaleRows(_) => write!(f, "Weigh all rows alike"),
            Self::Tighten(tol) => write!(f, "Tighten the tolerance to {}", typeset(*tol, 1)),
            Self::Reorder => write!(f, "Reorder the equations"),
            Self::Precondition(kind) => write!(f, "Precondition with {}", kind.label()),
            Self::Switch(spec) if spec.omega == Some(Omega::Optimal) => {
                write!(f, "Switch to {} at the best ω", spec.label())
            }
            Self::Switch(spec) if spec.method == AUTO => write!(f, "Switch to Automatic"),
            Self::Switch(spec) => write!(f, "Switch to {}", spec.label()),
        }
    }
}

/// How a finished run went.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub plan: &'a Plan,
    pub status: Status,
    pub doubt: Option<&'a Diagnostic>,
    /// Set if the run is the search for a grid.
    pub adaptation: Option<&'a Adaptation>,
    /// ‖rₖ‖ from k = 0.
    pub residuals: &'a [f64],
    /// What the tolerance is relative to.
    pub reference_norm: f64,
}

pub struct Case<'a> {
    pub analyst: &'a Analyst,
    pub course: Course<'a>,
    pub spec: &'a SolverSpec,
    pub omega: f64,
    pub definiteness: Option<Definiteness>,
    pub spectrum: Option<&'a Spectrum>,
    /// Of this solver, or for Gauss–Seidel of SOR.
    pub curve: Option<&'a OmegaCurve>,
    pub task: &'a Task,
}

/// Whether a spectral radius is below 1 by more than rounding.
pub fn contracts(rho: f64) -> bool {
    rho < 1.0 - 1e-13
}

impl Case<'_> {
    pub fn iterations(&self) -> usize {
        self.course.residuals.len() - 1
    }

    pub fn converged_in(&self) -> Option<usize> {
        (self.course.status == Status::Converged).then(|| self.iterations())
    }

    /// The factor by which the residual must fall, where the rule fixes one.
    pub fn reduction(&self) -> Option<f64> {
        let stop = self.course.plan.stop;
        let fixes_one = !stop.rule.watches_change() && stop.rule != Rule::BackwardError;
        let factor = stop.tol * self.course.reference_norm / self.course.residuals[0];
        (fixes_one && factor > 0.0 && factor < 1.0).then_some(factor)
    }

    pub fn rho(&self) -> Option<f64> {
        self.spectrum.map(|spectrum| spectrum.radius)
    }

    pub fn is_definite(&self) -> bool {
        self.definiteness.is_some_and(Definiteness::is_definite)
    }

    pub fn is_indefinite(&self) -> bool {
        self.definiteness == Some(Definiteness::Indefinite)
    }
}
