//! What to try after a failure. It comes from the run's facts, and never offers what is already on.

use crate::linalg::Equations;
use crate::linalg::equations::RowOrder;
use crate::solver::methods::{GMRES, IDR, REFINEMENT, RESTART, SCHUR, SHADOWS, THOMAS};
use crate::solver::{Family, Knob, Omega, PreconditionerKind, SolverSpec, Theory};
use crate::support::choice::Choice;

/// "Try a, b or c." from the remedies that apply.
pub fn try_these<'a>(remedies: impl IntoIterator<Item = Option<&'a str>>) -> String {
    match remedies.into_iter().flatten().collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => format!("Try {only}."),
        [ref others @ .., last] => format!("Try {} or {last}.", others.join(", ")),
    }
}

/// Reordering, where it is on offer and has not been done.
pub fn reordering(eq: &Equations) -> Option<&'static str> {
    match eq.row_order {
        _ if eq.grid.is_some() => None,
        RowOrder::AsGiven => Some("reordering for a strong diagonal"),
        RowOrder::NarrowBand => Some("a strong diagonal as well as the narrow band"),
        RowOrder::StrongDiagonal => None,
    }
}

fn other_preconditioner(spec: &SolverSpec, eq: &Equations) -> Option<String> {
    let multilevel = if eq.grid.is_some() { PreconditionerKind::Multigrid } else { PreconditionerKind::Amg };
    let other = match spec.preconditioner {
        PreconditionerKind::None => return Some("a preconditioner".into()),
        PreconditionerKind::Ic0 | PreconditionerKind::Ilu0 if eq.a.structure().zero_diagonals > 0 => return None,
        PreconditionerKind::Ic0 | PreconditionerKind::Ilu0 => multilevel,
        _ => PreconditionerKind::Ilu0,
    };
    Some(format!("{} in place of {}", other.label(), spec.preconditioner.label()))
}

fn for_krylov(spec: &SolverSpec, eq: &Equations) -> String {
    let structure = eq.a.structure();
    let restart = format!("a longer `restart` than {}", RESTART.of(spec));
    let shadows = format!("more shadows `s` than {}", SHADOWS.of(spec));
    let preconditioner = other_preconditioner(spec, eq);
    try_these([
        (spec.method == GMRES && RESTART.of(spec) < eq.size()).then_some(&restart[..]),
        (spec.method == IDR && SHADOWS.of(spec) < eq.size()).then_some(&shadows[..]),
        preconditioner.as_deref(),
        (spec.has(Knob::RowScaling) && !spec.scale_rows && structure.has_uneven_rows()).then_some("scaling the rows"),
        reordering(eq).filter(|_| structure.zero_diagonals > 0),
        (spec.method != GMRES).then_some("GMRES"),
        Some("a direct method"),
    ])
}

fn for_iteration(spec: &SolverSpec, omega: f64, eq: &Equations) -> String {
    let is_richardson = spec.method.theory == Theory::Richardson;
    if spec.has_omega() && omega <= 0.0 && !is_richardson {
        return "Try an ω above 0.".into();
    }
    let damping = match spec.omega() {
        _ if !spec.has_omega() => Some("SOR with ω below 1"),
        Omega::Optimal => None,
        Omega::Value(_) if is_richardson && omega * eq.a.diagonal_sign().unwrap_or(omega) < 0.0 => {
            Some("an ω of the other sign")
        }
        Omega::Value(_) => Some("a smaller ω"),
    };
    let is_undominated = eq.a.structure().first_undominated_row.is_some();
    try_these([
        damping,
        reordering(eq).filter(|_| is_undominated),
        Some(if spec.has_cycle() { "this cycle as GMRES's preconditioner" } else { "a Krylov method" }),
        Some("a direct method"),
    ])
}

/// For a run that diverged, stalled or broke down at this ω.
pub fn after_failure(spec: &SolverSpec, omega: f64, eq: &Equations) -> String {
    match spec.method.family {
        _ if eq.is_nonlinear() => "The problem may have no solution, or need a closer initial guess.".into(),
        _ if spec.method.theory == Theory::Typed => {
            try_these([Some("an M nearer to A"), Some("this M as GMRES's preconditioner")])
        }
        Family::Stationary | Family::Multilevel => for_iteration(spec, omega, eq),
        Family::Krylov => for_krylov(spec, eq),
        _ if spec.method == REFINEMENT => "Try a direct method in double precision.".into(),
        _ if spec.method == SCHUR => "Try another number of subdomains, or a direct method.".into(),
        _ if spec.method == THOMAS => "Try banded LU, which swaps rows.".into(),
        _ => "A is singular or nearly so: look for a repeated or missing equation.".into(),
    }
}
