//! Each sentence that an explanation can hold.

use crate::diagnostics::Diagnostic;
use crate::support::readable::{counted, grouped, radius, significant, typeset};

#[derive(Debug, Clone, PartialEq)]
pub enum Finding {
    SmallResidualIsNoProof { doubt: Diagnostic },
    NeedsLinear,
    NoSolution,
    NotSymmetric { entry: [usize; 2] },
    ZeroDiagonal { row: usize },
    OmegaOutOfRange,
    DefiniteTheorem,
    DominanceTheorem,
    DefiniteIsNotEnough { rho: f64 },
    NoTheoremApplies { is_symmetric: bool, row: usize },
    RadiusTooLarge { rho: f64 },
    RadiusBelowOne { rho: f64 },
    CycleRate { rho: f64 },
    RoughRadius { rho: f64, omega: Option<f64> },
    RoughCondition { kappa: f64 },
    Aggregates,
    NoOmegaConverges,
    AtYoungOptimum,
    BelowYoungOptimum { rho: f64, best: f64 },
    AboveYoungOptimum { best: f64 },
    NearSearchedOptimum,
    BetterOmega { best: f64, rho: f64 },
    FewerAtBest { there: usize, now: usize },
    Prediction { predicted: usize, actual: Option<usize> },
    Hump { peak: f64 },
    NotDefinite,
    ConditionBound { kappa: f64, bound: usize, by_root: bool, actual: Option<usize> },
    SymmetricSuffices,
    MinimalResidual,
    Restarted { every: usize },
    NoGuarantee,
    Direct,
    Sines,
    Refinement,
    Interface,
    Newton,
    NonlinearRelaxation,
    GridFollowsTheError { finest: Option<f64> },
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let took =
            |actual: &Option<usize>| actual.map_or(String::new(), |count| format!("; the run took {}", grouped(count)));
        let omega = |omega: &f64| significant(*omega, 4);
        f.write_str(&match self {
            Self::SmallResidualIsNoProof { doubt } if doubt.blames_uneven_rows() => "A small residual is not a small error: ‖r‖ ≤ tol·‖b‖ says nothing about rows far smaller than the largest.".into(),
            Self::SmallResidualIsNoProof { doubt: Diagnostic::BlindRule { .. } } => "This rule does not ask for a small residual, and a slow iteration meets it far from the solution.".into(),
            Self::SmallResidualIsNoProof { .. } => "A small residual is not a small error: the error can be κ times larger.".into(),
            Self::NoSolution => "No method can converge: A is singular, and b has a part that no x can match.".into(),
            Self::NeedsLinear => "The problem is nonlinear, and this method solves linear systems only.".into(),
            Self::NotSymmetric { entry: [i, j] } => format!("This method needs a symmetric A, but entries ({0}, {1}) and ({1}, {0}) differ.", i + 1, j + 1),
            Self::ZeroDiagonal { row } => format!("Each sweep divides by the diagonal, which is zero in row {}.", row + 1),
            Self::OmegaOutOfRange => "Outside 0 < ω < 2, ρ is at least |ω − 1| ≥ 1 on every matrix (Kahan).".into(),
            Self::DefiniteTheorem => "It converges: A is symmetric definite and 0 < ω < 2 (Ostrowski–Reich).".into(),
            Self::DominanceTheorem => "It converges: A is strictly diagonally dominant and 0 < ω ≤ 1.".into(),
            Self::DefiniteIsNotEnough { rho } => format!("A is definite, but that is not enough for Jacobi: ρ = {}, so some error never dies out.", radius(*rho)),
            Self::NoTheoremApplies { is_symmetric, row } => format!("No theorem promises convergence: A is not {}, and in row {} the other entries outweigh the diagonal.", if *is_symmetric { "definite" } else { "symmetric" }, grouped(row + 1)),
            Self::RadiusTooLarge { rho } => format!("It cannot converge from a general start: ρ = {} is not below 1, so some error never dies out.", radius(*rho)),
            Self::RadiusBelowOne { rho } => format!("It converges from any start, because ρ = {} is below 1.", radius(*rho)),
            Self::CycleRate { rho } => format!("Sweeps remove the rough error and coarse levels the smooth, so a cycle leaves ρ = {} of it.", radius(*rho)),
            Self::RoughRadius { rho, omega: at } => format!("A rough first estimate{} is ρ ≈ {}. Each step multiplies the slowest part of the error by ρ, so it must be well below 1 for a quick run.", at.as_ref().map_or(String::new(), |at| format!(" at ω = {}", omega(at))), radius(*rho)),
            Self::RoughCondition { kappa } => format!("A first estimate shows that κ is at least {}. The larger this condition number is, the more steps the solver takes.", typeset(*kappa, 2)),
            Self::Aggregates => "Sweeps remove the rough part of the error. Coarser levels, made of groups of about four strongly coupled unknowns, remove the smooth part.".into(),
            Self::NoOmegaConverges => "No ω brings ρ below 1.".into(),
            Self::AtYoungOptimum => "This is Young's optimal ω: the last real eigenvalue has just joined the circle of radius ω − 1.".into(),
            Self::BelowYoungOptimum { rho, best } => format!("ω is below the optimum, {}, so one real eigenvalue, {}, sets the rate.", omega(best), radius(*rho)),
            Self::AboveYoungOptimum { best } => format!("ω is above the optimum, {}, so the eigenvalues lie on a circle and ρ = ω − 1.", omega(best)),
            Self::NearSearchedOptimum => "A search finds no ω that is clearly better.".into(),
            Self::BetterOmega { best, rho } => format!("A search finds the least ρ, {}, at ω = {}.", radius(*rho), omega(best)),
            Self::FewerAtBest { there, now } => format!("At the best ω the run takes {}, not {}.", counted(*there, "iteration"), grouped(now)),
            Self::Prediction { predicted, actual } => format!("ρ alone predicts {}{}.", counted(*predicted, "iteration"), took(actual)),
            Self::Hump { peak } => format!("The residual first grows {}-fold: ρ gives the rate only in the limit.", typeset(*peak, 2)),
            Self::NotDefinite => "A is indefinite, so there is no energy to minimise and a step can break down.".into(),
            Self::ConditionBound { kappa, bound, by_root, actual } => {
                let kappa = typeset(*kappa, 3);
                let law = if *by_root { "√κ" } else { "κ" };
                let bound = counted(*bound, "iteration");
                format!("With κ = {kappa}, the {law} bound shrinks the error's energy norm by the tolerance within {bound}{}.", took(actual))
            }
            Self::SymmetricSuffices => "A is symmetric, which is all that this method needs: it may be indefinite.".into(),
            Self::MinimalResidual => "GMRES takes the least residual that its Krylov space offers, so the residual never rises.".into(),
            Self::Restarted { every } => format!("GMRES forgets its Krylov space every {}, which saves memory but can slow or stall it.", counted(*every, "step")),
            Self::NoGuarantee => "This method keeps only a few vectors. That makes each step cheap, but nothing is minimised, so the residual may jump and convergence is not guaranteed.".into(),
            Self::Direct => "Elimination solves the system without iterating. The residual that is left comes from rounding.".into(),
            Self::Sines => "Sines are the eigenvectors along each column, so the FFT splits the plate into tridiagonal systems that are solved outright.".into(),
            Self::Refinement => "Single-precision factors hold about 7 digits, and κ costs some of them; each step wins back the rest.".into(),
            Self::GridFollowsTheError { finest: Some(x) } => format!("The solution changes fastest near x = {}, so the grid is finest there.", typeset(*x, 3)),
            Self::GridFollowsTheError { finest: None } => "The solution is smooth everywhere, so a few nearly even intervals are enough.".into(),
            Self::Interface => "The subdomains are solved outright, so only the unknowns between them are iterated on.".into(),
            Self::Newton => "Near an isolated solution, each Newton step about doubles the correct digits. The initial guess decides which solution, if any, it finds.".into(),
            Self::NonlinearRelaxation => "Each sweep linearises one equation at a time, so the rate depends on the solution and no fixed ρ describes it.".into(),
        })
    }
}
