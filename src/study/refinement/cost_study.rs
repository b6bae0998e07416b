//! How each solver's cost grows with the grid.

use crate::analysis::Analyst;
use crate::analysis::error::Result;
use crate::schema::Problem;
use crate::solver::linear::auto::choices;
use crate::solver::methods::AUTO;
use crate::solver::{Aim, Driver, SolverSpec, Status, Stop};
use crate::study::steady::Posed;
use crate::study::subject::Subject;
use crate::support::choice::choice;
use crate::support::task::{Cancelled, Task};
use std::time::{Duration, Instant};

choice! {
    Cost {
        Work = "Work",
        Iterations = "Iterations",
        Time = "Time",
    }
}

#[derive(Debug, Clone, Copy)]
pub struct CostSample {
    /// Cells in x, so 1/h on a unit length.
    pub n: usize,
    iterations: usize,
    /// Multiply-adds.
    work: f64,
    seconds: f64,
}

impl CostSample {
    pub fn cost(&self, cost: Cost) -> f64 {
        match cost {
            Cost::Work => self.work,
            Cost::Iterations => self.iterations as f64,
            Cost::Time => self.seconds,
        }
    }
}

/// For each solver, its converged runs by rising n.
pub type CostStudy = Vec<Vec<CostSample>>;

/// The slope on log-log axes over the last three samples, where start-up costs no longer matter.
pub fn exponent(samples: &[CostSample], cost: Cost) -> Option<f64> {
    let [first, .., last] = &samples[samples.len().saturating_sub(3)..] else { return None };
    Some((last.cost(cost) / first.cost(cost)).ln() / (last.n as f64 / first.n as f64).ln())
        .filter(|slope| slope.is_finite())
}

fn sample(
    analyst: &Analyst,
    spec: &SolverSpec,
    start: Option<std::sync::Arc<Vec<f64>>>,
    stop: Stop,
    n: usize,
    task: &Task,
) -> std::result::Result<Option<CostSample>, Cancelled> {
    let is_automatic = spec.method == AUTO;
    let spec = if is_automatic {
        choices(&analyst.system.eq).solvers.remove(0)
    } else {
        SolverSpec { steer: Vec::new(), ..spec.clone() }
    };
    let mut plan = analyst.plan(&spec, start, stop, task)?;
    if is_automatic {
        plan.aim = Aim::Solution;
    }
    let clock = Instant::now();
    let run = Driver::new(plan, task)?.finish(task)?;
    let seconds = clock.elapsed().as_secs_f64();
    let work = run.work(run.k()) * analyst.system.eq.a.structure().nonzeros as f64;
    Ok(run.outcome().is_some_and(|outcome| outcome.status == Status::Converged).then_some(CostSample {
        n,
        iterations: run.k(),
        work,
        seconds,
    }))
}

/// Doubles the grid up to `largest` cells, or for each solver until a run takes longer than `budget`.
pub fn study(
    subject: Subject,
    solvers: &[SolverSpec],
    stop: Stop,
    budget: Duration,
    largest: usize,
    task: &Task,
    publish: &dyn Fn(&CostStudy),
) -> Result<CostStudy> {
    let longest = subject.problem.points().into_iter().flatten().fold(1, usize::max) + 1;
    let largest = match subject.problem {
        Problem::Box(_) => (largest / 8).max(16),
        Problem::Plate(_) => largest,
        _ => 16 * largest,
    };
    let (mut study, levels): (CostStudy, _) = (vec![Vec::new(); solvers.len()], largest.ilog2() as usize - 2);
    for level in 0..levels {
        if study.iter().all(|samples| samples.len() < level) {
            break;
        }
        task.advance(level, levels)?;
        let Posed { system, start, .. } =
            subject.posed_on(|n| (((n + 1) * (8 << level)) / longest).max(2) - 1, &task.part())?;
        let analyst = Analyst::from(system);
        let stop = Stop { max_iterations: 10_000_000, ..stop };
        for (index, spec) in solvers.iter().enumerate() {
            if study[index].len() == level {
                study[index].extend(
                    sample(&analyst, spec, start.clone(), stop, 8 << level, &task.part_within(budget)).ok().flatten(),
                );
                task.check()?;
                publish(&study);
            }
        }
    }
    Ok(study)
}
