//! Which solvers fit a system: for `auto`, for reference solutions, and for a race.

use super::analyst::{AnalysisError, Result};
use super::{Analyst, Dominance};
use crate::linalg::{Cancelled, Equations, Task};
use crate::solver::PreconditionerKind::{self, Amg, Ic0, Ilu0, Jacobi, Multigrid, Ssor};
use crate::solver::methods::{
    BANDED_LU, BICGSTAB, CG, GAUSS_SEIDEL, GMRES, IDR, MINRES, MULTIGRID, NEWTON, SOR, SPARSE_DIRECT, THOMAS,
};
use crate::solver::{Driver, MethodId, Omega, Plan, SolverSpec, Status, Stop, Tuning};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A solver that is not the last resort gives way after this many iterations.
pub const PATIENCE: usize = 1000;

pub struct Choices {
    /// The facts behind them, to follow "because".
    pub reason: &'static str,
    /// In the order to try them.
    pub solvers: Vec<SolverSpec>,
}

fn with(method: MethodId, preconditioner: PreconditionerKind) -> SolverSpec {
    SolverSpec::from(method).preconditioned(preconditioner)
}

pub fn choices(eq: &Equations) -> Choices {
    const SMALL: usize = 20_000;
    let (a, direct) = (&eq.a, SolverSpec::from(SPARSE_DIRECT));
    let (symmetric, may_be_definite) = (a.is_symmetric(), a.is_symmetric() && a.diagonal_sign().is_some());
    let last_resort = if symmetric { MINRES.into() } else { SolverSpec { restart: Some(100), ..GMRES.into() } };
    let (reason, solvers) = match () {
        () if eq.source.is_some() => {
            return Choices { reason: "the problem is nonlinear", solvers: vec![NEWTON.into()] };
        }
        () if a.structure().band.width() <= 1 && Dominance::of(a) != Dominance::None => {
            ("A is tridiagonal and diagonally dominant", vec![THOMAS.into(), BANDED_LU.into()])
        }
        () if a.structure().band.width() <= 1 => ("A is tridiagonal", vec![BANDED_LU.into()]),
        () if eq.grid.is_some() && may_be_definite => {
            ("A is symmetric and comes from a grid", vec![with(CG, Multigrid), direct])
        }
        () if eq.size() <= SMALL => ("A is small enough to factor", vec![direct, with(GMRES, Ilu0)]),
        () if eq.grid.is_some() => {
            ("A is large and comes from a grid", vec![with(GMRES, Multigrid), with(BICGSTAB, Ilu0), direct])
        }
        () if may_be_definite => {
            ("A is large and symmetric, with a diagonal of one sign", vec![with(CG, Amg), direct, with(CG, Ic0)])
        }
        () => ("A is large and not symmetric definite", vec![with(BICGSTAB, Ilu0), direct, with(GMRES, Ilu0)]),
    };
    Choices { reason, solvers: solvers.into_iter().chain([last_resort]).collect() }
}

/// A solution as accurate as rounding allows, whatever the experiment's solvers and tolerance.
pub(super) fn tight_solution(eq: &Equations, start: Option<Arc<Vec<f64>>>, task: &Task) -> Result<Vec<f64>> {
    let factor_first = (eq.source.is_none() && eq.size() <= 5000).then(|| SPARSE_DIRECT.into());
    let mut first_failure = None;
    for spec in factor_first.into_iter().chain(choices(eq).solvers) {
        let stop =
            Stop { tol: 1e-15, max_iterations: if spec.has_cycle() { 100 } else { PATIENCE }, ..Stop::default() };
        let run =
            Driver::new(Plan { eq: eq.clone(), spec, tuning: Ok(Tuning::at(1.0)), start: start.clone(), stop }, task)?
                .finish(task)?;
        let x = run.x();
        let has_moved = run.k() > 0 || run.relative_residual() == 0.0 || eq.source.is_some();
        let is_at_rounding_level = || run.relative_residual() < 1e-2 && eq.is_at_rounding_level(&x);
        if has_moved && (run.relative_residual() <= 1e-12 || is_at_rounding_level()) {
            return Ok(x);
        }
        first_failure = first_failure.or_else(|| run.outcome()?.message.clone());
    }
    Err(AnalysisError::Failed(format!("No reference solution was found. {}", first_failure.unwrap_or_default())))
}

#[derive(Debug, Clone)]
pub struct Entrant {
    pub spec: SolverSpec,
    /// `None` when time ran out.
    pub status: Option<Status>,
    pub iterations: usize,
    pub seconds: f64,
}

fn entrants(eq: &Equations) -> Vec<SolverSpec> {
    let optimal_sor = SolverSpec::from(SOR).with_omega(Omega::Optimal);
    let more = match () {
        () if eq.source.is_some() => vec![GAUSS_SEIDEL.into(), optimal_sor],
        () if eq.a.is_symmetric() && eq.a.diagonal_sign().is_some() => {
            [Amg, Ic0, Ssor, Jacobi, PreconditionerKind::None]
                .map(|kind| with(CG, kind))
                .into_iter()
                .chain([BANDED_LU.into(), SPARSE_DIRECT.into(), optimal_sor])
                .collect()
        }
        () => vec![
            with(GMRES, Ilu0),
            with(BICGSTAB, Ilu0),
            with(IDR, Ilu0),
            with(GMRES, Amg),
            BICGSTAB.into(),
            BANDED_LU.into(),
            SPARSE_DIRECT.into(),
            GAUSS_SEIDEL.into(),
        ],
    };
    let mut all = choices(eq).solvers;
    for spec in (eq.grid.is_some() && eq.source.is_none()).then(|| MULTIGRID.into()).into_iter().chain(more) {
        if !all.contains(&spec) {
            all.push(spec);
        }
    }
    all
}

impl Analyst {
    /// The exact solution where it is known, and otherwise a tight one. `start` picks a nonlinear problem's branch.
    pub fn reference(&self, start: Option<Arc<Vec<f64>>>, task: &Task) -> Result<Arc<Vec<f64>>> {
        let eq = &self.system.eq;
        match &self.system.exact {
            Some(exact) => Ok(exact.clone()),
            None if eq.source.is_some() => tight_solution(eq, start, task).map(Arc::new),
            None => self.reference.get((), task, || tight_solution(eq, None, task).map(Arc::new)),
        }
    }

    /// Runs each fitting solver for at most `budget`, and ranks them by time. Finding an optimal ω is not timed.
    pub fn race(
        &self,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        budget: Duration,
        task: &Task,
        publish: &dyn Fn(&[Entrant]),
    ) -> std::result::Result<Vec<Entrant>, Cancelled> {
        let (specs, mut ranking) = (entrants(&self.system.eq), Vec::<Entrant>::new());
        for spec in &specs {
            task.advance(ranking.len(), specs.len())?;
            let plan = self.plan(spec, start.clone(), stop, &task.part_within(budget));
            let (clock, timed) = (Instant::now(), task.part_within(budget));
            let mut run = plan.and_then(|plan| Driver::new(plan, &timed)).ok();
            let status = run
                .as_mut()
                .and_then(|run| run.advance_to(usize::MAX, &timed).ok().and_then(|()| Some(run.outcome()?.status)));
            task.check()?;
            ranking.push(Entrant {
                spec: spec.clone(),
                status,
                iterations: run.map_or(0, |run| run.k()),
                seconds: clock.elapsed().as_secs_f64(),
            });
            let lost = |entrant: &Entrant| entrant.status != Some(Status::Converged);
            ranking.sort_by(|a, b| lost(a).cmp(&lost(b)).then(a.seconds.total_cmp(&b.seconds)));
            publish(&ranking);
        }
        Ok(ranking)
    }
}
