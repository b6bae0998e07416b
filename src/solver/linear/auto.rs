//! Which solvers fit a system, and trying them in turn: for `auto`, outer methods and reference solutions.

use super::Means;
use super::lagged::LaggedCycle;
use crate::diagnostics::Diagnostic;
use crate::linalg::direct::cost::FactorError;
use crate::linalg::direct::factor::Factor;
use crate::linalg::direct::sines::SineSolver;
use crate::linalg::{Dominance, Equations};
use crate::solver::PreconditionerKind::{Aggregation, Amg, Ic0, Ilu0, Jacobi, Multigrid};
use crate::solver::methods::{AUTO, BANDED_LU, BICGSTAB, CG, FOURIER, GMRES, MINRES, NEWTON, SPARSE_DIRECT, THOMAS};
use crate::solver::precondition::multigrid::has_coarse_grids;
use crate::solver::{Driver, MethodId, Outcome, PreconditionerKind, SolverSpec, Status, Stop};
use crate::support::task::{Cancelled, Task};

/// Up to this size a factorisation takes a moment, whatever the pattern.
pub const QUICK_TO_FACTOR: usize = 5000;
/// A solver that is not the last resort gives way after this many iterations. On a singular matrix, restarted
/// GMRES gets a few times as many.
const PATIENCE: usize = 1000;

pub struct Choices {
    /// The facts behind them, to follow "because".
    pub reason: &'static str,
    /// In the order to try them.
    pub solvers: Vec<SolverSpec>,
}

pub fn with(method: MethodId, preconditioner: PreconditionerKind) -> SolverSpec {
    SolverSpec::from(method).preconditioned(preconditioner)
}

/// For a large matrix that may be definite.
fn algebraic_cycles(eq: &Equations) -> impl Iterator<Item = SolverSpec> {
    /// On longer rows, classical AMG's coarse levels outweigh the finest many times.
    const SHORT_ROW: usize = 10;
    /// From this share of contrary couplings, as fibres askew to a mesh give, smooth errors are far from constant on
    /// any aggregate.
    const CONTRARY: f64 = 0.15;
    let structure = eq.a.structure();
    let classical_is_cheap = structure.nonzeros <= SHORT_ROW * eq.size();
    let is_contrary = structure.contrary_rows > CONTRARY * eq.size() as f64;
    let aggregation = (!(classical_is_cheap && is_contrary)).then(|| with(CG, Aggregation));
    let classical = classical_is_cheap.then(|| SolverSpec { sweeps: Some(1), ..with(CG, Amg) });
    aggregation.into_iter().chain(classical)
}

fn first_choices(eq: &Equations) -> Choices {
    const SMALL: usize = 20_000;
    let a = &eq.a;
    let direct = SolverSpec::from(SPARSE_DIRECT);
    let may_be_definite = a.is_symmetric() && a.diagonal_sign().is_some();
    let is_tridiagonal = a.structure().band.width() <= 1;
    let floats = eq.mean_weights.is_some();
    let because = |reason, solvers| Choices { reason, solvers };
    if is_tridiagonal && Dominance::of(a) != Dominance::None {
        because("A is tridiagonal and diagonally dominant", vec![THOMAS.into(), BANDED_LU.into()])
    } else if is_tridiagonal {
        because("A is tridiagonal", vec![BANDED_LU.into()])
    } else if eq.grid.is_some() && may_be_definite && eq.size() > SMALL && !floats && !has_coarse_grids(eq) {
        because(
            "A is large and symmetric, and its grid cannot simply be halved",
            algebraic_cycles(eq).chain([direct]).collect(),
        )
    } else if eq.grid.is_some() && may_be_definite {
        because("A is symmetric and comes from a grid", vec![with(CG, Multigrid), direct])
    } else if eq.size() <= SMALL {
        because("A is small enough to factor", vec![direct, with(GMRES, Ilu0)])
    } else if eq.column_units().is_some() && !may_be_definite {
        because("the unknowns have very different units", vec![direct, with(GMRES, Ilu0)])
    } else if eq.grid.is_some() {
        because("A is large and comes from a grid", vec![with(GMRES, Multigrid), with(BICGSTAB, Ilu0), direct])
    } else if !a.structure().has_a_barely_dominant_row {
        let method = if may_be_definite { CG } else { BICGSTAB };
        because("A is strongly diagonally dominant", vec![with(method, Jacobi), with(GMRES, Ilu0)])
    } else if may_be_definite {
        because(
            "A is large and symmetric, with a diagonal of one sign",
            algebraic_cycles(eq).chain([direct, with(CG, Ic0)]).collect(),
        )
    } else if a.diagonal_sign().is_some() {
        because(
            "A is large, with a diagonal of one sign",
            vec![with(GMRES, Aggregation), with(BICGSTAB, Ilu0), direct, with(GMRES, Ilu0)],
        )
    } else {
        because("A is large and not symmetric definite", vec![with(BICGSTAB, Ilu0), direct, with(GMRES, Ilu0)])
    }
}

pub fn choices(eq: &Equations) -> Choices {
    if eq.is_nonlinear() {
        return Choices { reason: "the problem is nonlinear", solvers: vec![NEWTON.into()] };
    }
    let Choices { reason, solvers } = first_choices(eq);
    let last_resort =
        if eq.a.is_symmetric() { MINRES.into() } else { SolverSpec { restart: Some(100), ..GMRES.into() } };
    let scale_rows = eq.a.structure().has_uneven_rows();
    let scaled = |spec: SolverSpec| SolverSpec { scale_rows, ..spec }.trimmed();
    Choices { reason, solvers: solvers.into_iter().chain([last_resort]).map(scaled).collect() }
}

/// The same where every digit counts: a small system is factored first.
pub fn accurate_choices(eq: &Equations) -> Vec<SolverSpec> {
    let mut solvers = choices(eq).solvers;
    if eq.size() <= QUICK_TO_FACTOR && solvers[0].has_cycle() {
        solvers.retain(|spec| spec.method != SPARSE_DIRECT);
        solvers.insert(0, SPARSE_DIRECT.into());
    }
    solvers
}

/// What came of trying solvers in turn.
pub struct Tried<T> {
    /// The one that succeeded, or else came nearest.
    pub best: T,
    /// Its outcome, in the light of what the others found.
    pub outcome: Outcome,
    /// The label and status of each that failed.
    pub failures: Vec<String>,
}

/// An iteration may well find one of a singular system's many solutions, but rounding level proves nothing there.
pub fn on_singular_matrix(outcome: Outcome, relative_residual: f64) -> Outcome {
    match outcome.is_final() {
        true if outcome.is_rounding_limited && relative_residual > Stop::DEFAULT_TOLERANCE => Outcome::new(
            Status::Stagnated,
            "A is singular, and x has grown until rounding hides the residual: the system has no solution.",
        ),
        true => outcome.doubted(Diagnostic::SingularMatrix),
        false => outcome,
    }
}

/// Makes an `attempt` with each solver until one ends with an answer that no other could improve.
pub fn try_in_turn<T: AsRef<Driver>>(
    solvers: &[SolverSpec],
    stop: Stop,
    mut attempt: impl FnMut(&SolverSpec, Stop) -> Result<T, Cancelled>,
) -> Result<Tried<T>, Cancelled> {
    let mut failures = Vec::new();
    let mut nearest: Option<(T, Outcome)> = None;
    let mut is_singular = false;
    for (spec, number) in solvers.iter().zip(1..) {
        let patience = match number < solvers.len() {
            true => PATIENCE,
            false if is_singular && spec.method == GMRES => 5 * PATIENCE,
            false => usize::MAX,
        };
        // Aggregation is set up in a moment, so a few steps cost little and tell whether a dearer cycle is needed.
        let is_trial = spec.preconditioner == Aggregation && solvers.get(number).is_some_and(SolverSpec::has_cycle);
        let run = attempt(spec, Stop { max_iterations: stop.max_iterations.min(patience), is_trial, ..stop })?;
        let residual = run.as_ref().relative_residual();
        let mut outcome = run.as_ref().outcome().cloned().expect("an attempt runs to its end");
        if is_singular {
            outcome = on_singular_matrix(outcome, residual);
        }
        if outcome.is_final() {
            return Ok(Tried { best: run, outcome, failures });
        }
        is_singular |= [BANDED_LU, SPARSE_DIRECT].contains(&spec.method) && outcome.status == Status::Breakdown;
        let gave_way = is_trial && outcome.status == Status::MaxIterations;
        failures.push(format!("{} ({})", spec.label(), if gave_way { "too slow" } else { outcome.status.words() }));
        if nearest.as_ref().is_none_or(|(best, _)| residual < 0.1 * best.as_ref().relative_residual()) {
            nearest = Some((run, outcome));
        }
    }
    let (best, mut outcome) = nearest.expect("there is always a candidate");
    // Advice to try a direct method would be no help after one has failed.
    if is_singular && outcome.status != Status::Breakdown {
        outcome.message =
            Some("A is singular, and no solution was found. Look for a repeated or missing equation.".into());
    }
    Ok(Tried { best, outcome, failures })
}

/// What is quickest where one matrix has many right-hand sides, as in time steps and along a branch.
pub(super) fn means_for_many(eq: &Equations, may_cycle: bool, task: &Task) -> Result<Means, FactorError> {
    /// Up to these sizes, factoring once is cheaper than iterating each time.
    const PLATE: usize = 20_000;
    const BOX: usize = 2000;
    const UNSYMMETRIC: usize = 150_000;
    let is_box = eq.grid.as_ref().is_some_and(|grid| grid.stencil.shape.through.count > 1);
    let is_line = eq.grid.as_ref().is_some_and(|grid| grid.stencil.lines.len() == 1);
    let is_large = !is_line && eq.size() > if is_box { BOX } else { PLATE };
    if eq.grid.is_none() && eq.a.structure().band.width() == 0 {
        return Ok(Means::Diagonal);
    } else if is_large && let Some(sines) = SineSolver::of(&eq.a) {
        return Ok(Means::Sines(sines));
    } else if is_large
        && may_cycle
        && eq.a.is_symmetric()
        && let Some(cycle) = LaggedCycle::new(eq, task)
    {
        return Ok(Means::Cycle(cycle));
    } else if is_large && (is_box || eq.size() > UNSYMMETRIC) {
        return Ok(Means::automatic(eq));
    }
    match Factor::fitting(eq, task) {
        Err(FactorError::TooLarge(_)) => Ok(Means::automatic(eq)),
        other => other.map(Means::Factored),
    }
}

/// A cycle for Newton's method to keep from step to step, where that is quicker than a new solver for each.
pub fn lagged_cycle(eq: &Equations, task: &Task) -> Option<LaggedCycle> {
    /// Below this size a set-up costs too little to matter.
    const LARGE: usize = 20_000;
    if eq.is_nonlinear() && eq.size() >= LARGE { LaggedCycle::new(eq, task) } else { None }
}

impl Means {
    /// The solver that it stands for.
    pub fn spec(&self) -> SolverSpec {
        match self {
            Self::Diagonal | Self::Driven(_) => AUTO.into(),
            Self::Factored(_) => SPARSE_DIRECT.into(),
            Self::Sines(_) => FOURIER.into(),
            Self::Cycle(_) => with(CG, Multigrid),
        }
    }
}
