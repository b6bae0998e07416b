//! Ranking the solvers that fit a system by their time.

use crate::analysis::Analyst;
use crate::linalg::Equations;
use crate::linalg::direct::sines::SineSolver;
use crate::solver::PreconditionerKind::{Aggregation, Amg, Ic0, Ilu0, Jacobi, Ssor};
use crate::solver::linear::auto::{choices, with};
use crate::solver::methods::{
    BANDED_LU, BICGSTAB, CG, FOURIER, GAUSS_SEIDEL, GMRES, IDR, MULTIGRID, SOR, SPARSE_DIRECT,
};
use crate::solver::{Driver, Family, Omega, PreconditionerKind, SolverSpec, Status, Stop};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Debug, Clone)]
pub struct Entrant {
    pub spec: SolverSpec,
    /// `None` when time ran out.
    pub status: Option<Status>,
    /// Whether it met the rule with a wrong x.
    pub is_far_off: bool,
    pub iterations: usize,
    pub seconds: f64,
}

impl Entrant {
    pub fn has_solved(&self) -> bool {
        self.status == Some(Status::Converged) && !self.is_far_off
    }
}

/// What makes a kind of solver fast, where it is.
fn strength(spec: &SolverSpec) -> &'static str {
    let is_multilevel = matches!(spec.preconditioner, Aggregation | Amg | PreconditionerKind::Multigrid);
    match spec.method.family {
        _ if spec.method == FOURIER => "sine transforms make this matrix diagonal, so it needs no iteration",
        Family::Direct => "this matrix is cheap to factor, and the factors solve it in one step",
        family if is_multilevel || family == Family::Multilevel => {
            "its coarse levels remove the smooth part of the error, which slows other iterations most"
        }
        Family::Krylov if spec.preconditioner == PreconditionerKind::None => {
            "it needs no set-up, and this matrix is well enough conditioned to do without a preconditioner"
        }
        Family::Krylov => "its preconditioner is cheap to set up, and saves more steps than it costs",
        _ => "its steps are cheap, and this system needs few enough of them",
    }
}

/// Why the first of a ranking wins, and by how much.
pub fn verdict(ranking: &[Entrant]) -> String {
    /// Timings of one solver differ by about this factor from run to run.
    const NOISE: f64 = 1.3;
    let mut solved = ranking.iter().filter(|entrant| entrant.has_solved());
    let Some(winner) = solved.next() else { return "None of these solvers reached the tolerance.".into() };
    let margin = match solved.next() {
        None => "No other solver reached the tolerance.".into(),
        Some(second) if second.seconds < NOISE * winner.seconds => format!("{} is about as fast.", second.spec.label()),
        Some(second) => format!("{} takes {:.1} times as long.", second.spec.label(), second.seconds / winner.seconds),
    };
    format!("{} wins: {}. {margin}", winner.spec.label(), strength(&winner.spec))
}

fn entrants(eq: &Equations) -> Vec<SolverSpec> {
    let optimal_sor = SolverSpec::from(SOR).with_omega(Omega::Optimal);
    let more = if eq.is_nonlinear() {
        vec![GAUSS_SEIDEL.into(), optimal_sor]
    } else if eq.a.is_symmetric() && eq.a.diagonal_sign().is_some() {
        let cg = [Aggregation, Amg, Ic0, Ssor, Jacobi, PreconditionerKind::None].map(|kind| with(CG, kind));
        cg.into_iter().chain([BANDED_LU.into(), SPARSE_DIRECT.into(), optimal_sor]).collect()
    } else {
        let preconditioned =
            [with(GMRES, Ilu0), with(BICGSTAB, Ilu0), with(IDR, Ilu0), with(GMRES, Amg), with(GMRES, Aggregation)];
        preconditioned.into_iter().chain([BICGSTAB, BANDED_LU, SPARSE_DIRECT, GAUSS_SEIDEL].map(Into::into)).collect()
    };
    let mut all = choices(eq).solvers;
    for spec in (eq.grid.is_some() && !eq.is_nonlinear()).then(|| MULTIGRID.into()).into_iter().chain(more) {
        if !all.contains(&spec) {
            all.push(spec);
        }
    }
    if !eq.is_nonlinear() && SineSolver::of(&eq.a).is_some() {
        all.push(FOURIER.into());
    }
    all
}

impl Analyst {
    /// Runs each fitting solver for at most `budget`, and ranks them by time. Finding an optimal ω is not timed.
    pub fn race(
        &self,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        budget: Duration,
        task: &Task,
        publish: &dyn Fn(&[Entrant]),
    ) -> std::result::Result<Vec<Entrant>, Cancelled> {
        let specs = entrants(&self.system.eq);
        let mut ranking = Vec::<Entrant>::new();
        for spec in &specs {
            task.advance(ranking.len(), specs.len())?;
            let plan = self.plan(spec, start.clone(), stop, &task.part_within(budget));
            let clock = Instant::now();
            let timed = task.part_within(budget);
            let mut run = plan.and_then(|plan| Driver::new(plan, &timed)).ok();
            let finished = run.as_mut().and_then(|run| run.advance_to(usize::MAX, &timed).ok());
            let seconds = clock.elapsed().as_secs_f64();
            task.check()?;
            let outcome = finished.and(run.as_ref()).map(|run| self.referee.audit(run, &task.part())).transpose()?;
            ranking.push(Entrant {
                spec: spec.clone(),
                status: outcome.as_ref().map(|outcome| outcome.status),
                is_far_off: outcome.and_then(|outcome| outcome.doubt).is_some_and(|doubt| doubt.blames_the_run()),
                iterations: run.map_or(0, |run| run.k()),
                seconds,
            });
            let lost = |entrant: &Entrant| !entrant.has_solved();
            ranking.sort_by(|a, b| lost(a).cmp(&lost(b)).then(a.seconds.total_cmp(&b.seconds)));
            publish(&ranking);
        }
        Ok(ranking)
    }
}
