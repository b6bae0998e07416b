//! A whole run in time: a log of its steps, enough checkpoints to replay to any of them, and a verdict.

use super::evolution::Evolution;
use super::rounding;
use super::stability::Rates;
use crate::analysis::error::AnalysisError;
use crate::diagnostics::{Diagnostic, Instability};
use crate::linalg::vector;
use crate::schema::ProblemError;
use crate::solver::time::{Schedule, StepSize, Stepper, TimeScheme};
use crate::solver::{Outcome, SolverSpec, Status, Stop};
use crate::support::readable::significant;
use crate::support::task::{Cancelled, Task};
use parking_lot::Mutex;
use std::sync::Arc;
use std::time::{Duration, Instant};

const MOST_LOGGED: usize = 100_000;
const MOST_CHECKPOINTS: usize = 1000;
/// A swing to and fro of this share of the solution is worth a word.
pub const AUDIBLE: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub struct Logged {
    pub k: usize,
    pub time: f64,
    /// Up to here.
    pub iterations: usize,
}

#[derive(Clone)]
pub struct TimeRun {
    pub evolution: Arc<Evolution>,
    /// Every step, or of a very long run every so many. It starts at k = 0, and ends with the last.
    pub log: Vec<Logged>,
    /// By rising k. The last is the latest state.
    checkpoints: Vec<Arc<Stepper>>,
    cursor: Arc<Mutex<Option<Stepper>>>,
    /// `None` while it goes on.
    pub outcome: Option<Outcome>,
    pub seconds: f64,
    /// The least and the greatest value of each function, for axes that hold still.
    pub ranges: Vec<[f64; 2]>,
    /// The largest swing in its first steps, as a share of the solution.
    pub early_ringing: f64,
}

/// Watches an explicit step that is past its limit.
struct BlowUp {
    cause: Instability,
    /// The solution's size when it was calmest, before the fastest mode took over.
    calm_size: f64,
    least_change: f64,
}

impl BlowUp {
    fn predicted(evolution: &Evolution, schedule: Schedule, task: &Task) -> Result<Option<Self>, Cancelled> {
        let (TimeScheme::ForwardEuler, StepSize::Fixed(step)) = (schedule.scheme, schedule.step_size) else {
            return Ok(None);
        };
        let rates = match Rates::of(&evolution.dynamics, task) {
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
            found => found.ok(),
        };
        let unstable = |rates: Rates| {
            let amplification = rates.worst_amplification(schedule.scheme, step.min(schedule.end));
            (amplification > 1.0 + 1e-12).then(|| Self {
                cause: Instability { limit: rates.stable_step(), amplification },
                calm_size: 0.0,
                least_change: f64::INFINITY,
            })
        };
        Ok(rates.and_then(unstable))
    }

    fn has_taken_over(&mut self, stepper: &Stepper) -> bool {
        const OVERWHELMING: f64 = 1e3;
        let Some(before) = stepper.earlier.first() else { return false };
        let change = vector::max_distance(&stepper.x, before);
        if change < self.least_change && change > 0.0 {
            self.least_change = change;
            self.calm_size = self.calm_size.max(vector::norms(before).max).max(change);
        }
        change > OVERWHELMING * self.calm_size
    }
}

/// Keeps every second one.
fn thin<T>(items: &mut Vec<T>, stride: &mut usize, k_of: impl Fn(&T) -> usize) {
    *stride *= 2;
    items.retain(|item| k_of(item).is_multiple_of(*stride));
}

fn verdict(evolution: &Evolution, stepper: &Stepper, instability: Option<Instability>) -> Option<Outcome> {
    let outcome = stepper.outcome.clone()?;
    let schedule = stepper.plan.schedule;
    let share = if schedule.fixed_steps().is_some() { stepper.ringing() } else { 0.0 };
    let is_whole = outcome.status == Status::Converged;
    let time = significant(stepper.time, 6);
    Some(match (schedule.scheme, instability) {
        (_, Some(cause)) if is_whole && (stepper.k as f64) * cause.amplification.ln() > 0.1 => {
            outcome.doubted(Diagnostic::UnstableStep(cause))
        }
        (TimeScheme::ForwardEuler, None) if share > AUDIBLE && is_whole => {
            outcome.doubted(Diagnostic::Swinging { share })
        }
        (TimeScheme::ForwardEuler, None) if share > AUDIBLE => {
            Outcome::new(outcome.status, format!("At t = {time}, {}", Diagnostic::Swinging { share }.sentences()))
        }
        (_, Some(cause)) if outcome.status == Status::Diverged => {
            Outcome::new(Status::Diverged, format!("Stopped at t = {time}. {cause}"))
        }
        (TimeScheme::CrankNicolson, _) if is_whole && share > AUDIBLE => outcome.doubted(Diagnostic::Ringing { share }),
        _ if is_whole && let Some(time) = evolution.missed_moment(schedule) => {
            outcome.doubted(Diagnostic::MissedPulse { time })
        }
        _ => outcome,
    })
}

/// The outcome of a run that has reached its end with nothing to show against it.
fn second_look(stepper: &mut Stepper, task: &Task) -> Result<Outcome, Cancelled> {
    let outcome = Outcome { uncertainty: rounding::rounding_over_run(stepper, task)?, ..Outcome::CONVERGED };
    if let Some(share) = outcome.uncertainty.filter(|&share| share >= rounding::DOUBTFUL) {
        return Ok(outcome.doubted(Diagnostic::RoundingInTime { share }));
    }
    Ok(match stepper.hidden_growth(task)? {
        Some(rate) => outcome.doubted(Diagnostic::HiddenGrowth { rate }),
        None => outcome,
    })
}

impl TimeRun {
    /// Keeps at most about `checkpoint_bytes` of states. With some to keep, it hands the run so far to `publish`.
    pub fn run(
        evolution: &Arc<Evolution>,
        schedule: Schedule,
        spec: &SolverSpec,
        stop: Stop,
        checkpoint_bytes: usize,
        task: &Task,
        publish: &dyn Fn(&Self),
    ) -> Result<Self, Cancelled> {
        const NEWS_INTERVAL: Duration = Duration::from_millis(40);
        const EARLY_STEPS: std::ops::RangeInclusive<usize> = 3..=5;
        let clock = Instant::now();
        let mut instability = BlowUp::predicted(evolution, schedule, &task.part())?;
        let mut stepper = Stepper::new(evolution.plan(schedule, spec, stop), task)?;
        let most_checkpoints = (checkpoint_bytes / stepper.checkpoint_bytes()).clamp(2, MOST_CHECKPOINTS);
        let is_watched = checkpoint_bytes > 0;
        let mut march = Self {
            evolution: evolution.clone(),
            log: Vec::new(),
            checkpoints: Vec::new(),
            cursor: Arc::default(),
            outcome: None,
            seconds: 0.0,
            ranges: Vec::new(),
            early_ringing: 0.0,
        };
        let [mut log_stride, mut checkpoint_stride] = [1, 1];
        let mut news_due = NEWS_INTERVAL;
        while stepper.outcome.is_none() {
            if stepper.k.is_multiple_of(log_stride) {
                march.log.push(Logged::of(&stepper));
                march.widen_ranges(&stepper, is_watched);
            }
            if stepper.k.is_multiple_of(checkpoint_stride) && (is_watched || stepper.k == 0) {
                march.checkpoints.push(Arc::new(stepper.clone()));
            }
            if march.log.len() > MOST_LOGGED {
                thin(&mut march.log, &mut log_stride, |logged| logged.k);
            }
            if march.checkpoints.len() > most_checkpoints {
                thin(&mut march.checkpoints, &mut checkpoint_stride, |checkpoint| checkpoint.k);
            }
            stepper.advance(task)?;
            if EARLY_STEPS.contains(&stepper.k) {
                march.early_ringing = march.early_ringing.max(stepper.ringing());
            }
            if instability.as_mut().is_some_and(|unstable| unstable.has_taken_over(&stepper)) {
                stepper.end(Status::Diverged, String::new());
            }
            if clock.elapsed() >= news_due {
                task.advance((1e3 * stepper.time / schedule.end) as usize, 1000)?;
                if is_watched {
                    publish(&march.clone().up_to(&stepper));
                }
                news_due = clock.elapsed() + NEWS_INTERVAL;
            }
        }
        march.widen_ranges(&stepper, is_watched);
        let seconds = clock.elapsed().as_secs_f64();
        let outcome = match verdict(evolution, &stepper, instability.map(|blow_up| blow_up.cause)) {
            Some(outcome) if outcome == Outcome::CONVERGED => Some(second_look(&mut stepper, task)?),
            other => other,
        };
        Ok(Self { outcome, seconds, ..march.up_to(&stepper) })
    }

    fn up_to(mut self, stepper: &Stepper) -> Self {
        self.log.pop_if(|last| last.k == stepper.k);
        self.log.push(Logged::of(stepper));
        self.checkpoints.pop_if(|last| last.k == stepper.k && last.k > 0);
        self.checkpoints.push(Arc::new(stepper.clone()));
        self
    }

    fn widen_ranges(&mut self, stepper: &Stepper, is_watched: bool) {
        let functions = &self.evolution.dynamics.functions;
        self.ranges.resize(self.evolution.system.names().len(), [f64::INFINITY, f64::NEG_INFINITY]);
        let mut widen = |function: u8, value: f64| {
            if let Some([low, high]) = self.ranges.get_mut(usize::from(function)) {
                [*low, *high] = [low.min(value), high.max(value)];
            }
        };
        if is_watched && functions.is_empty() {
            vector::extremes(&stepper.x).into_iter().for_each(|value| widen(0, value));
        } else if is_watched {
            functions.iter().zip(stepper.x.iter()).for_each(|(&function, &value)| widen(function, value));
        }
    }

    /// The state at t = 0, which every snapshot of one run shares.
    pub fn first(&self) -> &Arc<Stepper> {
        &self.checkpoints[0]
    }

    pub fn last(&self) -> &Stepper {
        &self.checkpoints[self.checkpoints.len() - 1]
    }

    /// The time that it is meant to reach.
    pub fn end(&self) -> f64 {
        self.first().plan.schedule.end
    }

    /// The place in the log of the last step that ends by this time.
    pub fn place_at(&self, time: f64) -> usize {
        self.log.partition_point(|logged| logged.time <= time * (1.0 + 1e-12)).max(1) - 1
    }

    /// Hands the state after `k` steps to `look`. Playing forward costs one step a frame.
    pub fn with_state<T>(&self, k: usize, task: &Task, look: impl FnOnce(&Stepper) -> T) -> Result<T, Cancelled> {
        let checkpoint = &self.checkpoints[self.checkpoints.partition_point(|checkpoint| checkpoint.k <= k).max(1) - 1];
        if checkpoint.k >= k.min(self.last().k) {
            return Ok(look(checkpoint));
        }
        // Going on is cheaper than setting a solver up again for a checkpoint that is only a little closer.
        const WORTH_A_SET_UP: usize = 8;
        let cursor =
            self.cursor.lock().take().filter(|cursor| cursor.k <= k && cursor.k + WORTH_A_SET_UP >= checkpoint.k);
        let mut stepper = cursor.unwrap_or_else(|| Stepper::clone(checkpoint));
        while stepper.k < k && stepper.outcome.is_none() {
            stepper.advance(task)?;
        }
        let seen = look(&stepper);
        *self.cursor.lock() = Some(stepper);
        Ok(seen)
    }

    /// The same run, for a replay that must not disturb the one at the playhead.
    pub fn aside(&self) -> Self {
        Self { cursor: Arc::default(), ..self.clone() }
    }

    /// What `look` makes of every state, or of about so many that are evenly spread over the time.
    pub fn sample<T>(
        &self,
        count: usize,
        task: &Task,
        look: impl Fn(&Stepper) -> Result<T, ProblemError>,
    ) -> Result<Vec<T>, ProblemError> {
        let own = self.aside();
        let spread = (0..=count).map(|sample| self.place_at(self.last().time * sample as f64 / count as f64));
        let mut places: Vec<usize> =
            if self.log.len() <= count { (0..self.log.len()).collect() } else { spread.collect() };
        places.dedup();
        let replay = |(done, &place): (usize, &usize)| {
            task.advance(done, places.len())?;
            own.with_state(self.log[place].k, task, &look)?
        };
        places.iter().enumerate().map(replay).collect()
    }

    pub fn status(&self) -> Option<Status> {
        self.outcome.as_ref().map(|outcome| outcome.status)
    }
}

impl Logged {
    fn of(stepper: &Stepper) -> Self {
        Self { k: stepper.k, time: stepper.time, iterations: stepper.iterations() }
    }
}
