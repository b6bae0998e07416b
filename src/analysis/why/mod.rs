//! Why a solver does what it does, from the computed facts, and what to change.

mod cure;
mod finding;
#[cfg(test)]
mod tests;

pub use finding::Finding;

use super::auto::choices;
use super::{Analyst, Definiteness, Dominance, OmegaCurve, Spectrum};
use crate::choice::Choice;
use crate::linalg::equations::RowOrder;
use crate::linalg::readable::{significant, typeset};
use crate::linalg::reorder::{Permutation, strong_diagonal};
use crate::linalg::{Cancelled, Equations, Task};
use crate::solver::methods::{AUTO, CG, GMRES, MINRES, NEWTON, REFINEMENT, SOR, STEEPEST_DESCENT, SYMMLQ};
use crate::solver::{
    Aim, Block, Doubt, Driver, Family, Model, Omega, Plan, PreconditionerKind, Rule, SolverSpec, Status, Tuning,
};
use std::time::Duration;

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

#[derive(Debug, Clone)]
pub struct Explanation {
    pub findings: Vec<Finding>,
    pub fix: Option<Fix>,
}

/// How a finished run went.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub plan: &'a Plan,
    pub status: Status,
    pub doubt: Option<Doubt>,
    /// ‖rₖ‖ from k = 0.
    pub residuals: &'a [f64],
    /// What the tolerance is relative to.
    pub yardstick: f64,
}

struct Case<'a> {
    analyst: &'a Analyst,
    course: Course<'a>,
    spec: &'a SolverSpec,
    omega: f64,
    definiteness: Option<Definiteness>,
    spectrum: Option<&'a Spectrum>,
    /// Of this solver, or for Gauss–Seidel of SOR.
    curve: Option<&'a OmegaCurve>,
    task: &'a Task,
}

impl Case<'_> {
    fn converged_in(&self) -> Option<usize> {
        (self.course.status == Status::Converged).then(|| self.course.residuals.len() - 1)
    }

    /// The factor by which the residual must fall, where the rule fixes one.
    fn reduction(&self) -> Option<f64> {
        let stop = self.course.plan.stop;
        let fixes_one = !stop.rule.watches_change() && stop.rule != Rule::BackwardError;
        Some(stop.tol * self.course.yardstick / self.course.residuals[0])
            .filter(|&factor| fixes_one && factor > 0.0 && factor < 1.0)
    }

    fn is_definite(&self) -> bool {
        self.definiteness.is_some_and(Definiteness::is_definite)
    }

    fn refusal(&self) -> Option<Finding> {
        let (eq, method) = (&self.analyst.system.eq, self.spec.method);
        let divides = self.spec.has_cycle()
            || method.model == Model::Chebyshev
            || (self.spec.has_block() && self.spec.block == Block::Point);
        match (eq.a.structure().first_zero_diagonal, eq.a.structure().asymmetry) {
            _ if eq.source.is_some() && !method.takes_nonlinear => Some(Finding::NeedsLinear),
            (_, Some(entry)) if [CG, MINRES, SYMMLQ, STEEPEST_DESCENT].contains(&method) => {
                Some(Finding::NotSymmetric { entry })
            }
            (Some(row), _) if divides => Some(Finding::ZeroDiagonal { row }),
            _ => None,
        }
    }

    fn theorem(&self, rho: Option<f64>) -> Option<Finding> {
        let (model, omega) = (self.spec.method.model, self.omega);
        let (sweeps, one_omega) =
            (matches!(model, Model::GaussSeidel | Model::Sor | Model::Ssor), self.spec.omega_ranges.is_empty());
        let dominant = Dominance::of(&self.analyst.linear.a) == Dominance::Strict && self.spec.block == Block::Point;
        Some(match rho {
            _ if sweeps && one_omega && (omega <= 0.0 || omega >= 2.0) => Finding::OmegaOutOfRange,
            _ if sweeps && one_omega && self.is_definite() => Finding::DefiniteTheorem,
            _ if (sweeps || model == Model::Jacobi) && one_omega && dominant && omega > 0.0 && omega <= 1.0 => {
                Finding::DominanceTheorem
            }
            Some(rho) if rho >= 1.0 - 1e-13 && model == Model::Jacobi && self.is_definite() => {
                Finding::DefiniteIsNotEnough { rho }
            }
            Some(rho) if rho >= 1.0 - 1e-13 => Finding::RadiusTooLarge { rho },
            Some(rho) if self.spec.has_cycle() => Finding::CycleRate { rho },
            Some(rho) => Finding::RadiusBelowOne { rho },
            None => return None,
        })
    }

    /// For a relaxation that fails on a matrix that is neither definite nor dominant.
    fn failed_conditions(&self) -> Option<Finding> {
        let (a, model) = (&self.analyst.linear.a, self.spec.method.model);
        let relaxes = matches!(model, Model::Jacobi | Model::GaussSeidel | Model::Sor | Model::Ssor)
            && self.spec.block == Block::Point;
        let is_not_definite = !a.is_symmetric() || self.definiteness == Some(Definiteness::Indefinite);
        let row = a
            .structure()
            .first_undominated_row
            .filter(|_| relaxes && is_not_definite && self.converged_in().is_none())?;
        Some(Finding::NoTheoremApplies { is_symmetric: a.is_symmetric(), row })
    }

    fn tuning(&self, rho: f64) -> Option<Finding> {
        let curve = self.curve.filter(|_| self.spec.has_omega())?;
        let Some(best) = curve.best else { return Some(Finding::NoOmegaConverges) };
        let is_near =
            (self.omega - best.omega).abs() <= 1e-3 * best.omega.abs().min(2.0 - best.omega) || rho <= best.radius;
        Some(match () {
            () if curve.is_young && is_near => Finding::AtYoungOptimum,
            () if curve.is_young && self.omega < best.omega => Finding::BelowYoungOptimum { rho, best: best.omega },
            () if curve.is_young => Finding::AboveYoungOptimum { best: best.omega },
            () if is_near || rho.ln() <= 0.98 * best.radius.ln() => Finding::NearSearchedOptimum,
            () => Finding::BetterOmega { best: best.omega, rho: best.radius },
        })
    }

    /// The count at the best ω, if a moment's run shows it to be lower.
    fn gain(&self) -> Option<Finding> {
        let (best, now) = (self.curve.filter(|_| self.spec.has_omega())?.best?, self.converged_in()?);
        let there = Analyst::iterations_at(
            self.course.plan,
            best.omega,
            now.checked_sub(1)?,
            &self.task.part_within(Duration::from_millis(500)),
        )
        .ok()??;
        Some(Finding::FewerAtBest { there, now })
    }

    fn stationary(&self) -> Vec<Finding> {
        let rho = self.spectrum.map(|spectrum| spectrum.radius);
        let converging = rho.filter(|&rho| rho > 0.0 && rho < 1.0 - 1e-13 && self.spec.steer.is_empty());
        let prediction = converging.zip(self.reduction()).map(|(rho, factor)| Finding::Prediction {
            predicted: (factor.ln() / rho.ln()).ceil() as usize,
            actual: self.converged_in(),
        });
        let peak = self.course.residuals.iter().fold(0.0, |peak: f64, &r| peak.max(r)) / self.course.residuals[0];
        let hump = (converging.is_some() && peak > 1.5).then_some(Finding::Hump { peak });
        [
            self.failed_conditions(),
            self.theorem(rho),
            rho.and_then(|rho| self.tuning(rho)),
            self.gain(),
            prediction,
            hump,
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn krylov(&self) -> Vec<Finding> {
        let method = self.spec.method;
        let (needs_definite, kappa) =
            ([CG, STEEPEST_DESCENT].contains(&method), self.spectrum.and_then(Spectrum::spread));
        let theory = match () {
            () if needs_definite && self.definiteness == Some(Definiteness::Indefinite) => Some(Finding::NotDefinite),
            () if needs_definite => {
                kappa.zip(self.reduction()).filter(|_| self.definiteness.is_some()).map(|(kappa, factor)| {
                    let root = if method == CG { kappa.sqrt() } else { kappa };
                    let bound = ((factor / if method == CG { 2.0 } else { 1.0 }).ln()
                        / ((root - 1.0) / (root + 1.0)).ln())
                    .ceil()
                    .max(1.0) as usize;
                    Finding::ConditionBound { kappa, bound, by_root: method == CG, actual: self.converged_in() }
                })
            }
            () if [MINRES, SYMMLQ].contains(&method) => self.definiteness.map(|_| Finding::SymmetricSuffices),
            () if method == GMRES && self.course.residuals.len() - 1 > self.spec.restart() => {
                Some(Finding::Restarted { every: self.spec.restart() })
            }
            () if method == GMRES => Some(Finding::MinimalResidual),
            () => Some(Finding::NoGuarantee),
        };
        theory.into_iter().chain(self.gain()).collect()
    }

    fn findings(&self) -> Vec<Finding> {
        match self.spec.method.family {
            _ if self.course.status == Status::NotApplicable => self
                .refusal()
                .or_else(|| self.curve.filter(|curve| curve.best.is_none()).map(|_| Finding::NoOmegaConverges))
                .into_iter()
                .collect(),
            _ if self.spec.method == NEWTON => vec![Finding::Newton],
            _ if self.analyst.system.eq.source.is_some() => vec![Finding::NonlinearRelaxation],
            Family::Stationary | Family::Multilevel => self.stationary(),
            Family::Krylov => self.krylov(),
            Family::Direct if self.course.status == Status::Converged => vec![Finding::Direct],
            Family::Hybrid => {
                vec![if self.spec.method == REFINEMENT { Finding::Refinement } else { Finding::Interface }]
            }
            _ => Vec::new(),
        }
    }

    fn reordering_helps(&self) -> bool {
        let system = &self.analyst.system;
        // Judged by a moment's run, because a strong diagonal need not be strong enough.
        let cures = || {
            let rows = strong_diagonal(system.eq.a.csr(), self.task).ok().flatten().filter(|rows| !rows.is_sorted())?;
            let order = Permutation::of_rows(rows);
            let eq = Equations::linear(order.matrix(system.eq.a.csr()), order.equations(&system.eq.b));
            let plan = Plan { eq, tuning: Ok(Tuning::at(self.omega)), ..self.course.plan.clone() };
            let mut run = Driver::new(plan, self.task).ok()?;
            let start = run.residual();
            // Running out of time leaves the residual so far to judge by.
            let _ = run.advance_to(usize::MAX, &self.task.part_within(Duration::from_millis(500)));
            Some(run.outcome().map_or(run.residual() < 0.1 * start, |outcome| outcome.status == Status::Converged))
        };
        system.mesh.is_none()
            && system.eq.row_order != RowOrder::StrongDiagonal
            && (self.spec.has_block() || self.spec.has_cycle())
            && cures() == Some(true)
    }

    fn fix(&self, findings: &[Finding]) -> Option<Fix> {
        let (eq, spec) = (&self.analyst.system.eq, self.spec);
        let has = |test: fn(&Finding) -> bool| findings.iter().any(test);
        let best = self.curve.and_then(|curve| curve.best);
        let is_slow = self.converged_in().is_none_or(|count| count > 30);
        let fails = self.converged_in().is_none()
            && (self.course.status != Status::MaxIterations
                || self.spectrum.is_some_and(|spectrum| spectrum.radius >= 1.0 - 1e-13));
        let mistuned = has(|f| matches!(f, Finding::FewerAtBest { .. }))
            || (self.converged_in().is_none()
                && has(|f| {
                    matches!(
                        f,
                        Finding::BelowYoungOptimum { .. }
                            | Finding::AboveYoungOptimum { .. }
                            | Finding::BetterOmega { .. }
                    )
                }));
        let sor_may_help = matches!(spec.method.model, Model::Jacobi | Model::GaussSeidel)
            && (self.is_definite()
                || (spec.method.model == Model::GaussSeidel
                    && best.is_some_and(|best| (best.omega - 1.0).abs() > 0.02)));
        match () {
            () if fails && self.reordering_helps() => Some(Fix::Reorder),
            () if mistuned => best.map(|best| Fix::SetOmega(best.omega)),
            () if !is_slow => None,
            () if sor_may_help && eq.source.is_none() => {
                Some(Fix::Switch(SolverSpec { block: spec.block, ..SOR.into() }.with_omega(Omega::Optimal)))
            }
            () if spec.has_preconditioner()
                && spec.preconditioner == PreconditionerKind::None
                && self.course.status != Status::NotApplicable
                && eq.a.diagonal_sign().is_some()
                && self.definiteness != Some(Definiteness::Indefinite) =>
            {
                Some(Fix::Precondition(if eq.grid.is_some() {
                    PreconditionerKind::Multigrid
                } else if self.is_definite() {
                    PreconditionerKind::Ic0
                } else {
                    PreconditionerKind::Ilu0
                }))
            }
            // `auto` has tried every candidate already.
            () if self.course.plan.aim == Aim::Solution => None,
            () => choices(eq).solvers.into_iter().next().filter(|first| *first != spec.untuned()).map(Fix::Switch),
        }
    }
}

impl Analyst {
    /// Facts that would take long on a large system are left out, and so are the sentences that need them.
    pub fn explain(&self, course: Course, task: &Task) -> Result<Explanation, Cancelled> {
        // A steered run is explained at the ω that it ends with.
        let last_omega = course.plan.spec.steered_omega(usize::MAX);
        let spec =
            &SolverSpec { omega: last_omega.map(Omega::Value).or(course.plan.spec.omega), ..course.plan.spec.clone() };
        let has_theory = spec.method.model != Model::None && self.spectrum_is_cheap(spec);
        let spectrum =
            has_theory.then(|| self.spectrum(spec, task).ok()).flatten().filter(|found| !found.is_doubtful());
        let curve = (has_theory && (spec.method.family == Family::Stationary || self.size() <= 5000))
            .then(|| self.omega_curve(spec, task, &|_| {}).ok())
            .flatten()
            .filter(|curve| !curve.is_doubtful);
        let definiteness = self.definiteness(task).ok().flatten();
        let omega = last_omega.unwrap_or(course.plan.omega());
        let case = Case {
            analyst: self,
            course,
            spec,
            omega,
            definiteness,
            spectrum: spectrum.as_deref(),
            curve: curve.as_deref(),
            task,
        };
        let mut findings = case.findings();
        let fix = match course.doubt.filter(|doubt| doubt.blames_the_run()) {
            Some(doubt) => {
                findings.insert(0, Finding::SmallResidualIsNoProof { doubt });
                Some(self.cure(course.plan, doubt, task))
            }
            None => case.fix(&findings),
        };
        task.check().map(|()| Explanation { findings, fix })
    }
}
