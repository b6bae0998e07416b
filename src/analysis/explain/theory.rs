//! Which theorems and facts bear on a run.

use super::case::{Case, contracts};
use super::finding::Finding;
use crate::analysis::{Analyst, Spectrum};
use crate::linalg::Dominance;
use crate::solver::methods::{FOURIER, RESTART};
use crate::solver::{Block, Guarantee, Knob, PreconditionerKind, Status, Theory};
use std::time::Duration;

impl Case<'_> {
    fn refusal(&self) -> Option<Finding> {
        let eq = &self.analyst.system.eq;
        let method = self.spec.method;
        let structure = eq.a.structure();
        let divides_by_diagonal = self.spec.is_multilevel()
            || method.theory == Theory::Chebyshev
            || (self.spec.has(Knob::Block) && self.spec.block == Block::Point);
        if eq.is_nonlinear() && !method.takes_nonlinear {
            Some(Finding::NeedsLinear)
        } else if let Some(entry) = structure.asymmetry.filter(|_| method.theory.needs_symmetry()) {
            Some(Finding::NotSymmetric { entry })
        } else if let Some(row) = structure.first_zero_diagonal.filter(|_| divides_by_diagonal) {
            Some(Finding::ZeroDiagonal { row })
        } else {
            self.curve.filter(|curve| curve.best.is_none()).map(|_| Finding::NoOmegaConverges)
        }
    }

    fn sweeps_in_turn(&self) -> bool {
        matches!(self.spec.method.theory, Theory::GaussSeidel | Theory::Sor | Theory::Ssor)
    }

    fn relaxes_points(&self) -> bool {
        (self.sweeps_in_turn() || self.spec.method.theory == Theory::Jacobi) && self.spec.block == Block::Point
    }

    /// What follows from A and ω alone.
    fn theorem(&self) -> Option<Finding> {
        let omega = self.omega;
        let is_dominant = || Dominance::of(&self.analyst.linear.a) == Dominance::Strict;
        if !self.spec.omega_ranges.is_empty() {
            None
        } else if self.sweeps_in_turn() && (omega <= 0.0 || omega >= 2.0) {
            Some(Finding::OmegaOutOfRange)
        } else if self.sweeps_in_turn() && self.is_definite() {
            Some(Finding::DefiniteTheorem)
        } else {
            (self.relaxes_points() && omega > 0.0 && omega <= 1.0 && is_dominant()).then_some(Finding::DominanceTheorem)
        }
    }

    fn verdict_of_radius(&self) -> Option<Finding> {
        let rho = self.rho()?;
        Some(match self.spec.method.theory {
            Theory::Jacobi if !contracts(rho) && self.is_definite() => Finding::DefiniteIsNotEnough { rho },
            _ if !contracts(rho) => Finding::RadiusTooLarge { rho },
            Theory::Cycle => Finding::CycleRate { rho },
            _ => Finding::RadiusBelowOne { rho },
        })
    }

    /// For a relaxation that fails on a matrix that is neither definite nor dominant.
    fn failed_conditions(&self) -> Option<Finding> {
        let a = &self.analyst.linear.a;
        let row = a.structure().first_undominated_row?;
        let is_not_definite = !a.is_symmetric() || self.is_indefinite();
        let applies = self.relaxes_points() && is_not_definite && self.converged_in().is_none();
        applies.then_some(Finding::NoTheoremApplies { is_symmetric: a.is_symmetric(), row })
    }

    /// Where ω stands beside the best one.
    fn tuning(&self) -> Option<Finding> {
        /// Of the distance from the best ω to the nearer end of its range.
        const NEAR: f64 = 1e-3;
        /// Of the best rate of convergence.
        const AS_GOOD: f64 = 0.98;
        let rho = self.rho()?;
        let curve = self.curve.filter(|_| self.spec.has_omega())?;
        let Some(best) = curve.best else { return Some(Finding::NoOmegaConverges) };
        let room = best.omega.abs().min(curve.range[1] - best.omega);
        let is_near = (self.omega - best.omega).abs() <= NEAR * room || rho <= best.radius;
        Some(if curve.is_young && is_near {
            Finding::AtYoungOptimum
        } else if curve.is_young && self.omega < best.omega {
            Finding::BelowYoungOptimum { rho, best: best.omega }
        } else if curve.is_young {
            Finding::AboveYoungOptimum { best: best.omega }
        } else if is_near || rho.ln() <= AS_GOOD * best.radius.ln() {
            Finding::NearSearchedOptimum
        } else {
            Finding::BetterOmega { best: best.omega, rho: best.radius }
        })
    }

    /// The count at the best ω, if a moment's run shows it to be lower.
    fn gain(&self) -> Option<Finding> {
        let best = self.curve.filter(|_| self.spec.has_omega())?.best?;
        let now = self.converged_in()?;
        let moment = self.task.part_within(Duration::from_millis(500));
        let there = Analyst::iterations_at(self.course.plan, best.omega, now.checked_sub(1)?, &moment).ok()??;
        Some(Finding::FewerAtBest { there, now })
    }

    /// ρ, where it holds for the whole run and promises convergence.
    fn steady_rate(&self) -> Option<f64> {
        self.rho().filter(|&rho| rho > 0.0 && contracts(rho) && self.spec.steer.is_empty())
    }

    fn prediction(&self) -> Option<Finding> {
        let steps = self.reduction()?.ln() / self.steady_rate()?.ln();
        Some(Finding::Prediction { predicted: steps.ceil() as usize, actual: self.converged_in() })
    }

    fn hump(&self) -> Option<Finding> {
        const NOTICEABLE: f64 = 1.5;
        let residuals = self.course.residuals;
        let peak = residuals.iter().copied().fold(0.0, f64::max) / residuals[0];
        (self.steady_rate().is_some() && peak > NOTICEABLE).then_some(Finding::Hump { peak })
    }

    fn stationary(&self) -> Vec<Finding> {
        let verdict = self.theorem().or_else(|| self.verdict_of_radius());
        let all = [self.failed_conditions(), verdict, self.tuning(), self.gain(), self.prediction(), self.hump()];
        all.into_iter().flatten().collect()
    }

    /// ‖eₖ‖ ≤ 2((√κ − 1)/(√κ + 1))ᵏ‖e₀‖ in the energy norm, or the same with κ and without the 2.
    fn condition_bound(&self, by_root: bool) -> Option<Finding> {
        let kappa = self.spectrum?.spread().filter(|_| self.analyst.linear.a.is_symmetric())?;
        let spread = if by_root { kappa.sqrt() } else { kappa };
        let constant = if by_root { 2.0 } else { 1.0 };
        let steps = (self.reduction()? / constant).ln() / ((spread - 1.0) / (spread + 1.0)).ln();
        Some(Finding::ConditionBound {
            kappa,
            bound: steps.ceil().max(1.0) as usize,
            by_root,
            actual: self.converged_in(),
        })
    }

    fn krylov(&self, guarantee: Guarantee) -> Option<Finding> {
        let every = RESTART.of(self.spec);
        match guarantee {
            Guarantee::Condition | Guarantee::RootOfCondition if self.is_indefinite() => Some(Finding::NotDefinite),
            Guarantee::Condition => self.condition_bound(false),
            Guarantee::RootOfCondition => self.condition_bound(true),
            Guarantee::Symmetric => self.analyst.linear.a.is_symmetric().then_some(Finding::SymmetricSuffices),
            Guarantee::MinimalResidual if self.iterations() > every => Some(Finding::Restarted { every }),
            Guarantee::MinimalResidual => Some(Finding::MinimalResidual),
            Guarantee::None => Some(Finding::NoGuarantee),
        }
    }

    /// From a spectrum that is too rough for a verdict.
    pub fn first_findings(&self) -> Vec<Finding> {
        let estimate = match self.spec.method.has_iteration_matrix() {
            true => {
                self.rho().map(|rho| Finding::RoughRadius { rho, omega: self.spec.has_omega().then_some(self.omega) })
            }
            false => self.spectrum.and_then(Spectrum::spread).map(|kappa| Finding::RoughCondition { kappa }),
        };
        let findings: Vec<Finding> = [self.refusal(), self.theorem(), estimate].into_iter().flatten().collect();
        if findings.is_empty() && !self.spec.method.has_iteration_matrix() { self.findings() } else { findings }
    }

    pub fn findings(&self) -> Vec<Finding> {
        if self.course.status == Status::NotApplicable {
            return Vec::from_iter(self.refusal());
        } else if self.course.status != Status::Converged && self.analyst.referee.has_no_solution(self.task) == Ok(true)
        {
            return vec![Finding::NoSolution];
        }
        match self.spec.method.theory {
            Theory::Newton => vec![Finding::Newton],
            _ if self.analyst.system.eq.is_nonlinear() => vec![Finding::NonlinearRelaxation],
            Theory::Krylov(guarantee) => {
                let aggregates =
                    (self.spec.preconditioner == PreconditionerKind::Aggregation).then_some(Finding::Aggregates);
                [aggregates, self.krylov(guarantee), self.gain()].into_iter().flatten().collect()
            }
            Theory::Elimination => {
                let finding = if self.spec.method == FOURIER { Finding::Sines } else { Finding::Direct };
                Vec::from_iter(self.converged_in().map(|_| finding))
            }
            Theory::Refinement => vec![Finding::Refinement],
            Theory::Interface => vec![Finding::Interface],
            Theory::Undecided => Vec::new(),
            _ => self.stationary(),
        }
    }
}
