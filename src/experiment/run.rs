//! A solver's run: every residual, and enough checkpoints to replay to any iteration.

use super::Stage;
use super::checkpoints::Spacing;
use crate::analysis::AnalysisError;
use crate::analysis::explain::Course;
use crate::diagnostics::Diagnostic;
use crate::discretise::Adaptation;
use crate::linalg::vector;
use crate::solver::linear::auto::{choices, try_in_turn};
use crate::solver::methods::{AUTO, NEWTON};
use crate::solver::nonlinear::method::COLLOCATION;
use crate::solver::{Aim, Driver, Outcome, Plan, SolverSpec, Status, Stop};
use crate::support::readable::significant;
use crate::support::task::{Cancelled, Task};
use parking_lot::Mutex;
use std::borrow::Borrow;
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
    /// Whether `auto` chose the method.
    is_automatic: bool,
    /// Set when the iterates are those of the search for a grid, which cannot be stepped again.
    record: Option<Arc<Adaptation>>,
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
    pub const MOST_COMPONENTS: usize = 10;
}

impl AsRef<Driver> for Run {
    fn as_ref(&self) -> &Driver {
        self.last()
    }
}

impl Run {
    fn note_step(&mut self, driver: &Driver, time: Duration) {
        // A failed step leaves k as it was, with the residual now known truly.
        self.residuals.truncate(driver.k());
        self.seconds.truncate(driver.k());
        self.residuals.push(driver.residual());
        self.seconds.push(time.as_secs_f32());
    }

    /// The share of the way to the tolerance, in digits, or to the iteration limit if that is more.
    fn share_done(&self, driver: &Driver) -> f64 {
        let stop = driver.plan().stop;
        let fallen = (self.residuals[0] / driver.residual()).ln();
        let needed = (self.residuals[0] / (stop.tol * driver.reference_norm())).ln();
        (fallen / needed).max(driver.k() as f64 / stop.max_iterations as f64).min(1.0)
    }

    fn record(
        stage: &Stage,
        plan: Plan,
        checkpoint_bytes: usize,
        task: &Task,
        publish: &dyn Fn(&Run),
    ) -> Result<Self, Cancelled> {
        const FIRST_NEWS: Duration = Duration::from_millis(20);
        const NEWS_INTERVAL: Duration = Duration::from_millis(30);
        /// News copies the whole history, so a long one is sent less often.
        const INTERVAL_AN_ITERATION: Duration = Duration::from_nanos(100);
        let clock = Instant::now();
        let mut driver = Driver::new(plan, task)?;
        let mut spacing = Spacing::new(&driver, checkpoint_bytes);
        let mut run = Self {
            stage: stage.clone(),
            residuals: vec![driver.residual()],
            seconds: vec![0.0],
            outcome: None,
            notes: driver.notes().to_vec(),
            is_automatic: false,
            record: None,
            checkpoints: Vec::from_iter(spacing.is_some().then(|| Arc::new(driver.clone()))),
            cursor: Arc::default(),
        };
        // Copying, and making way for other work, is not the solver's time.
        let mut idle_time = Duration::ZERO;
        let mut news_due = FIRST_NEWS;
        while driver.outcome().is_none() {
            driver.advance(task)?;
            let now = clock.elapsed();
            run.note_step(&driver, now - idle_time);
            if driver.outcome().is_some() {
                break;
            }
            if let Some(spacing) = &mut spacing {
                spacing.offer(&driver, &mut run.checkpoints);
                idle_time += clock.elapsed() - now;
            }
            if now >= news_due {
                task.advance((1e3 * run.share_done(&driver)) as usize, 1000)?;
                let before = clock.elapsed();
                publish(&run);
                idle_time += clock.elapsed() - before;
                news_due = clock.elapsed() + NEWS_INTERVAL.max(INTERVAL_AN_ITERATION.mul_f64(driver.k() as f64));
            }
        }
        if driver.k() == 0 {
            run.seconds = vec![clock.elapsed().as_secs_f32()];
        }
        run.outcome = driver.outcome().cloned();
        run.checkpoints.retain(|checkpoint| checkpoint.k() <= driver.k());
        // A clone leaves the method's scratch space behind, which is worth it for a run that is kept.
        run.checkpoints.push(Arc::new(if spacing.is_some() { driver.clone() } else { driver }));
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

    /// The solution that errors are measured against. Of several, the one nearest this run's end.
    pub fn reference(&self, task: &Task) -> Result<Arc<Vec<f64>>, AnalysisError> {
        let is_nonlinear = self.plan().eq.is_nonlinear();
        let has_reached_one = self.status() == Some(Status::Converged) && is_nonlinear;
        let near = if has_reached_one || self.doubt().is_some_and(Diagnostic::is_about_many_solutions) {
            Some(Arc::new(self.last().x()))
        } else {
            self.stage.start.clone().filter(|_| is_nonlinear)
        };
        self.stage.analyst.referee.reference(near, task)
    }

    /// How long a run that goes on will still take, if its residual keeps falling as in its second half so far.
    pub fn seconds_left(&self) -> Option<f64> {
        let now = self.iterations();
        let then = now / 2;
        if self.outcome.is_some() || now < 4 {
            return None;
        }
        let stop = self.plan().stop;
        let steps = (now - then) as f64;
        let fall = |from: usize, to: usize| (self.residuals[from] / self.residuals[to]).ln();
        let fall_to_come = (self.residuals[now] / (stop.tol * self.last().reference_norm())).ln();
        let mut to_tolerance =
            if fall(then, now) > 0.0 { steps * fall_to_come / fall(then, now) } else { f64::INFINITY };
        // Sweeps on a grid first gain the same from each doubling of k, until k is of the order of N.
        let is_slowing = fall(then, now) < 1.5 * fall(then / 2, then) && self.plan().spec.method.has_iteration_matrix();
        if is_slowing && fall(then, now) > 0.0 {
            let by_doublings = now as f64 * ((fall_to_come / fall(then, now)).exp2() - 1.0);
            to_tolerance = to_tolerance.max(by_doublings.min(self.stage.analyst.size() as f64 / 4.0));
        }
        let seconds_a_step = f64::from(self.seconds[now] - self.seconds[then]) / steps;
        Some(to_tolerance.min(stop.max_iterations.saturating_sub(now) as f64) * seconds_a_step)
    }

    pub fn doubt(&self) -> Option<&Diagnostic> {
        self.outcome.as_ref()?.doubt.as_ref()
    }

    /// What an explanation is made from.
    pub fn course(&self) -> Course<'_> {
        Course {
            plan: self.plan(),
            status: self.status().unwrap_or(Status::MaxIterations),
            doubt: self.doubt(),
            adaptation: self.record.as_deref(),
            residuals: &self.residuals,
            reference_norm: self.last().reference_norm(),
        }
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

    /// The solver's label, with its ω where that is not 1.
    pub fn name(&self) -> String {
        let label = self.plan().spec.label();
        match self.omega() {
            _ if self.is_automatic => format!("Auto: {label}"),
            _ if !self.plan().spec.steer.is_empty() => format!("{label}, steered"),
            Some(omega) if omega != 1.0 => {
                format!("{label}, {} = {}", self.plan().spec.omega_name(), significant(omega, 4))
            }
            _ => label,
        }
    }

    pub fn message(&self) -> Option<String> {
        let parts: Vec<&str> =
            self.outcome.iter().flat_map(|outcome| &outcome.message).chain(&self.notes).map(String::as_str).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }

    /// xₖ, or the last iterate for a k past the end.
    pub fn iterate(&self, k: usize, task: &Task) -> Result<Vec<f64>, Cancelled> {
        let k = k.min(self.iterations());
        if let Some(record) = &self.record {
            return Ok(record.iterate(k));
        }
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
        let mut driver = self.record.is_none().then(|| Driver::new(self.plan().clone(), task)).transpose()?;
        let mut trace = Trace { errors: Vec::new(), iterates: Vec::new() };
        for k in 0..=self.iterations() {
            task.advance(k, self.iterations())?;
            let x = match &mut driver {
                Some(driver) => driver.advance_to(k, task).map(|()| driver.x())?,
                None => self.iterate(k, task)?,
            };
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

/// Headings for runs side by side: each one's label, or where that is shared its whole name, or else its number too.
pub fn distinct_names<R: Borrow<Run>>(runs: &[R]) -> Vec<String> {
    let mut names: Vec<String> = runs.iter().map(|run| run.borrow().plan().spec.label()).collect();
    let lengthen = |names: &mut Vec<String>, longer: &dyn Fn(usize, &str) -> String| {
        let is_shared = |name: &String| names.iter().filter(|other| *other == name).count() > 1;
        *names = names
            .iter()
            .enumerate()
            .map(|(k, name)| if is_shared(name) { longer(k, name) } else { name.clone() })
            .collect();
    };
    lengthen(&mut names, &|k, _| runs[k].borrow().name());
    lengthen(&mut names, &|k, name| format!("{name} (solver {})", k + 1));
    names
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
        let adapted = self.adaptation.as_ref();
        let leaves_the_choice = spec.method == AUTO || (spec.method == NEWTON && spec.inner().method == AUTO);
        if let Some(adapted) = adapted.filter(|adapted| leaves_the_choice || !adapted.outcome.is_final()) {
            return Ok(self.recorded(adapted, spec, stop));
        }
        let plan = |spec: &SolverSpec, stop| self.analyst.plan(spec, self.start.clone(), stop, task);
        let record = |plan| Run::record(self, plan, checkpoint_bytes, task, publish);
        let mut run = if spec.method == AUTO {
            self.run_automatically(stop, |spec, stop| record(Plan { aim: Aim::Solution, ..plan(spec, stop)? }))?
        } else {
            record(plan(spec, stop)?)?
        };
        let outcome =
            run.outcome.take().map(|outcome| self.analyst.referee.audit_outcome(run.last(), outcome, &task.part()));
        run.outcome = outcome.transpose()?;
        if let Some(verdict) = adapted.map(|adapted| adapted.outcome.clone()).filter(|verdict| verdict.doubt.is_some())
        {
            run.outcome = run.outcome.map(|own| if own.status == Status::Converged { verdict } else { own });
        }
        let ignored = spec.ignored_keys();
        if !ignored.is_empty() {
            run.notes.push(format!("{} does not use `{}`.", spec.label(), ignored.join("`, `")));
        }
        Ok(run)
    }

    /// The search for a grid has solved the problem already. Its iterates are the run.
    fn recorded(&self, adapted: &Arc<Adaptation>, spec: &SolverSpec, stop: Stop) -> Run {
        let eq = self.system().eq.clone();
        let method = if eq.is_nonlinear() || spec.method == NEWTON { NEWTON } else { COLLOCATION };
        let plan = Plan { start: Some(adapted.solution().x.clone()), ..Plan::new(eq, method.into(), stop, Aim::Rule) };
        let residuals = adapted.iterates.iter().map(|iterate| stop.norm.of(iterate.residual)).collect::<Vec<f64>>();
        let steps = residuals.len() - 1;
        Run {
            stage: self.clone(),
            seconds: adapted.iterates.iter().map(|iterate| iterate.seconds).collect(),
            residuals,
            outcome: Some(adapted.outcome.clone()),
            notes: Vec::new(),
            is_automatic: spec.method == AUTO,
            record: Some(adapted.clone()),
            checkpoints: vec![Arc::new(Driver::concluded(plan, steps, adapted.outcome.clone()))],
            cursor: Arc::default(),
        }
    }

    /// Tries the fitting solvers in turn. If none converges, the one that came nearest stands.
    fn run_automatically(
        &self,
        stop: Stop,
        attempt: impl Fn(&SolverSpec, Stop) -> Result<Run, Cancelled>,
    ) -> Result<Run, Cancelled> {
        let clock = Instant::now();
        let choices = choices(&self.system().eq);
        let mut seconds = clock.elapsed().as_secs_f32();
        let tried = try_in_turn(&choices.solvers, stop, |spec, stop| {
            let mut run = attempt(spec, stop)?;
            run.seconds.iter_mut().for_each(|time| *time += seconds);
            seconds = run.seconds[run.iterations()];
            Ok(run)
        })?;
        let mut run = tried.best;
        // Attempts that came after the one that stands count too.
        run.seconds.pop();
        run.seconds.push(seconds);
        let chosen = run.plan().spec.label();
        let failures = tried.failures.join(", ");
        let is_final = tried.outcome.is_final();
        let attempts = tried.failures.len() + usize::from(is_final);
        let choice = if attempts == 1 {
            format!("Chose {chosen} because {}.", choices.reason)
        } else if is_final {
            format!("Chose {chosen} after trying {failures}.")
        } else {
            format!("Chose {chosen}, the nearest of {failures}.")
        };
        run.is_automatic = true;
        run.notes.insert(0, choice);
        run.outcome = Some(tried.outcome);
        Ok(run)
    }
}
