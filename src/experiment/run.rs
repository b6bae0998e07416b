//! A solver's run: every residual, and enough checkpoints to replay to any iteration.

use super::Stage;
use crate::analysis::AnalysisError;
use crate::analysis::auto::{PATIENCE, choices};
use crate::linalg::{Cancelled, Task, vector};
use crate::solver::methods::{AUTO, BANDED_LU, SPARSE_DIRECT};
use crate::solver::{Driver, Outcome, Plan, SolverSpec, Status, Stop};
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone)]
pub struct Run {
    pub stage: Stage,
    /// ‖rₖ‖ in the rule's norm, from k = 0.
    pub residuals: Vec<f64>,
    /// The time at which each iterate was ready, set-up included.
    pub seconds: Vec<f32>,
    /// `None` while the run goes on.
    pub outcome: Option<Outcome>,
    /// What the set-up and `auto` have to say.
    pub notes: Vec<String>,
    /// By rising k, and never empty. A finished run's last one is its end.
    checkpoints: Vec<Arc<Driver>>,
    /// Where the last replay stopped, so that playing forward costs one step a frame.
    cursor: Arc<Mutex<Option<Driver>>>,
}

/// What only a replay can tell.
pub struct Trace {
    /// ‖eₖ‖ in the rule's norm; empty without a reference solution.
    pub errors: Vec<f64>,
    /// Every iterate of a system small enough to tabulate, in the user's order.
    pub iterates: Vec<Vec<f64>>,
}

impl Trace {
    pub const MOST_COMPONENTS: usize = 6;
}

impl Run {
    fn record(
        stage: &Stage,
        plan: Plan,
        checkpoint_bytes: usize,
        task: &Task,
        publish: &dyn Fn(&Run),
    ) -> Result<Self, Cancelled> {
        const MOST_CHECKPOINTS: usize = 512;
        let clock = Instant::now();
        let mut driver = Driver::new(plan, task)?;
        let mut run = Self {
            stage: stage.clone(),
            residuals: vec![driver.residual()],
            seconds: vec![0.0],
            outcome: None,
            notes: driver.notes().to_vec(),
            checkpoints: Vec::from_iter((checkpoint_bytes > 0).then(|| Arc::new(driver.clone()))),
            cursor: Arc::default(),
        };
        let room = (checkpoint_bytes / driver.checkpoint_bytes()).clamp(2, MOST_CHECKPOINTS);
        // A copy costs about as much as a few products, so cheap steps share one.
        let least_stride = (24.0 / (driver.work(2) - driver.work(1)).max(1.0)).ceil() as usize;
        // Doubling leads back to the stride at which a run to the limit just fills the room.
        let mut stride = driver.plan().stop.max_iterations.div_ceil(room - 1).max(least_stride);
        while stride >= 2 * least_stride {
            stride = stride.div_ceil(2);
        }
        let (mut aside, mut publish_at) = (Duration::ZERO, Duration::from_millis(20));
        while driver.outcome().is_none() {
            driver.advance(task)?;
            let now = clock.elapsed();
            // A failed step leaves k as it was, with the residual now known truly.
            run.residuals.truncate(driver.k());
            run.seconds.truncate(driver.k());
            run.residuals.push(driver.residual());
            run.seconds.push((now - aside).as_secs_f32());
            let keeps = checkpoint_bytes > 0 && driver.outcome().is_none() && driver.k().is_multiple_of(stride);
            if keeps {
                run.checkpoints.push(Arc::new(driver.clone()));
                if run.checkpoints.len() > room {
                    stride *= 2;
                    run.checkpoints.retain(|checkpoint| checkpoint.k().is_multiple_of(stride));
                }
            }
            if now >= publish_at && driver.outcome().is_none() {
                let fall = (run.residuals[0] / driver.residual()).ln()
                    / (run.residuals[0] / (driver.plan().stop.tol * driver.yardstick())).ln();
                task.advance(
                    (1e3 * fall.max(driver.k() as f64 / driver.plan().stop.max_iterations as f64).min(1.0)) as usize,
                    1000,
                )?;
                publish(&run);
                publish_at = now + Duration::from_millis(30).max(Duration::from_nanos(100 * driver.k() as u64));
            }
            if keeps {
                aside += clock.elapsed() - now;
            }
        }
        if driver.k() == 0 {
            run.seconds = vec![clock.elapsed().as_secs_f32()];
        }
        run.outcome = driver.outcome().cloned();
        run.checkpoints.retain(|checkpoint| checkpoint.k() <= driver.k());
        run.checkpoints.push(Arc::new(if checkpoint_bytes > 0 { driver.clone() } else { driver }));
        Ok(run)
    }

    /// The latest state that is kept: the end of a finished run.
    pub fn last(&self) -> &Driver {
        &self.checkpoints[self.checkpoints.len() - 1]
    }

    /// The state at k = 0, which every snapshot of one run shares.
    pub fn first(&self) -> &Arc<Driver> {
        &self.checkpoints[0]
    }

    /// The solution that errors are measured against. Of a nonlinear problem's solutions, the one nearest this run's end.
    pub fn reference(&self, task: &Task) -> Result<Arc<Vec<f64>>, AnalysisError> {
        let reached = self.plan().eq.source.is_some() && self.status() == Some(Status::Converged);
        self.stage
            .analyst
            .reference(if reached { Some(Arc::new(self.last().x())) } else { self.stage.start.clone() }, task)
    }

    /// For `auto`, the plan of the method that it chose.
    pub fn plan(&self) -> &Plan {
        self.last().plan()
    }

    pub fn iterations(&self) -> usize {
        self.residuals.len() - 1
    }

    pub fn status(&self) -> Option<Status> {
        self.outcome.as_ref().map(|outcome| outcome.status)
    }

    /// The ω that the run starts with, if its method has one.
    pub fn omega(&self) -> Option<f64> {
        self.plan().tuning.as_ref().ok().filter(|_| self.plan().spec.has_omega()).map(|tuning| tuning.omega)
    }

    pub fn message(&self) -> Option<String> {
        let parts: Vec<&str> =
            self.outcome.iter().flat_map(|outcome| &outcome.message).chain(&self.notes).map(String::as_str).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// xₖ, or the last iterate for a k past the end.
    pub fn iterate(&self, k: usize, task: &Task) -> Result<Vec<f64>, Cancelled> {
        let k = k.min(self.iterations());
        let checkpoint =
            &self.checkpoints[self.checkpoints.partition_point(|checkpoint| checkpoint.k() <= k).max(1) - 1];
        if checkpoint.k() >= k {
            return Ok(checkpoint.x());
        }
        let cursor = self.cursor.lock().take().filter(|cursor| (checkpoint.k()..=k).contains(&cursor.k()));
        let mut driver = cursor.unwrap_or_else(|| Driver::clone(checkpoint));
        let x = driver.advance_to(k, task).map(|()| driver.x());
        *self.cursor.lock() = Some(driver);
        x
    }

    pub fn trace(&self, reference: Option<&[f64]>, task: &Task) -> Result<Trace, Cancelled> {
        let (mut driver, mut trace) =
            (Driver::new(self.plan().clone(), task)?, Trace { errors: Vec::new(), iterates: Vec::new() });
        for k in 0..=self.iterations() {
            task.advance(k, self.iterations())?;
            driver.advance_to(k, task)?;
            let x = driver.x();
            trace.errors.extend(reference.map(|reference| vector::difference(reference, &x)).map(|error| {
                match self.plan().stop.norm {
                    crate::solver::Norm::Two => vector::norm(&error),
                    crate::solver::Norm::Max => vector::norms(&error).max,
                }
            }));
            trace.iterates.extend((x.len() <= Trace::MOST_COMPONENTS).then(|| self.stage.system().in_user_order(x)));
        }
        Ok(trace)
    }
}

impl Stage {
    /// Runs a solver to its end, keeping at most about `checkpoint_bytes` of states. With some to keep, it hands the
    /// run so far to `publish` now and then.
    pub fn run(
        &self,
        spec: &SolverSpec,
        stop: Stop,
        checkpoint_bytes: usize,
        task: &Task,
        publish: &dyn Fn(&Run),
    ) -> Result<Run, Cancelled> {
        let attempt = |spec: &SolverSpec, stop| {
            Run::record(self, self.analyst.plan(spec, self.start.clone(), stop, task)?, checkpoint_bytes, task, publish)
        };
        let mut run = if spec.method == AUTO { self.run_automatically(stop, attempt)? } else { attempt(spec, stop)? };
        let ignored = spec.ignored_keys();
        if !ignored.is_empty() {
            run.notes.push(format!("{} does not use `{}`.", spec.label(), ignored.join("`, `")));
        }
        Ok(run)
    }

    /// Tries the fitting solvers in turn. If none converges, the one that came nearest stands.
    fn run_automatically(
        &self,
        stop: Stop,
        attempt: impl Fn(&SolverSpec, Stop) -> Result<Run, Cancelled>,
    ) -> Result<Run, Cancelled> {
        let choices = choices(&self.system().eq);
        let (mut failures, mut best, mut seconds) = (Vec::new(), None::<Run>, 0.0);
        let mut singularity = None;
        for (spec, number) in choices.solvers.iter().zip(1..) {
            let patience = if number < choices.solvers.len() { PATIENCE } else { usize::MAX };
            let mut run = attempt(spec, Stop { max_iterations: stop.max_iterations.min(patience), ..stop })?;
            run.seconds.iter_mut().for_each(|time| *time += seconds);
            seconds = run.seconds[run.iterations()];
            let (converged, failure) = (
                run.status() == Some(Status::Converged),
                format!("{} ({})", spec.label(), run.status().unwrap_or(Status::Breakdown)),
            );
            failures.extend((!converged).then_some(failure));
            // A later method may well find one of a singular system's many solutions.
            if [BANDED_LU, SPARSE_DIRECT].contains(&spec.method) && run.status() == Some(Status::Breakdown) {
                singularity = run.outcome.as_ref().and_then(|outcome| outcome.message.clone());
            }
            if converged
                || best
                    .as_ref()
                    .is_none_or(|best| run.last().relative_residual() < 0.1 * best.last().relative_residual())
            {
                best = Some(run);
            }
            if converged {
                break;
            }
        }
        let mut run = best.expect("there is always a candidate");
        let chosen = run.plan().spec.label();
        let choice = match (failures.is_empty(), run.status()) {
            (true, _) => format!("Chose {chosen} because {}.", choices.reason),
            (false, Some(Status::Converged)) => format!("Chose {chosen} after trying {}.", failures.join(", ")),
            (false, _) => format!("Chose {chosen}, the nearest of {}.", failures.join(", ")),
        };
        run.notes.insert(0, choice);
        run.notes.extend(singularity.filter(|_| run.status() != Some(Status::Breakdown)));
        Ok(run)
    }
}
