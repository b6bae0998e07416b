//! Work off the UI thread, on demand. Each frame asks for what it shows; the newest request wins, and what is no
//! longer asked for is cancelled.

use super::lanes::Lane;
use crate::analysis::AnalysisError;
use crate::schema::{Fault, ProblemError};
use crate::support::task::{Cancelled, Task};
use parking_lot::{Condvar, Mutex};
use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};
use thread_priority::ThreadPriority;

/// Superseded work may still end within this time, or a steady drag would never show a result.
const GRACE: Duration = Duration::from_millis(40);
/// How long a frame with input waits, in all, for jobs that were this quick last time. They then move with the drag.
const FRAME_WAIT: Duration = Duration::from_millis(4);

/// Runs publish every 30 ms, so this leaves those in the background a seventh of the time.
const BACKGROUND_REST: Duration = Duration::from_millis(180);

/// The longest that a slow analysis waits for the work that follows the user's hand.
const HEAD_START: Duration = Duration::from_millis(500);

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Problem(ProblemError),
    #[error("{0}")]
    Message(String),
    #[error("Stopped before it finished.")]
    Stopped,
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Stopped
    }
}

impl From<ProblemError> for Failure {
    fn from(error: ProblemError) -> Self {
        if error.fault == Fault::Cancelled { Self::Stopped } else { Self::Problem(error) }
    }
}

impl From<AnalysisError> for Failure {
    fn from(error: AnalysisError) -> Self {
        if matches!(error, AnalysisError::Cancelled(_)) { Self::Stopped } else { Self::Message(error.to_string()) }
    }
}

/// Who gets the processor when there is too little of it. The UI thread comes before all.
#[derive(Clone, Copy, PartialEq)]
pub enum Urgency {
    /// What follows the user's hand: the system, the runs and the picture at the playhead.
    Live,
    Analysis,
    /// Rests after each partial result while other work goes on.
    Background,
}

impl Urgency {
    /// Only a little below the usual 50, or any other program would starve the work. Where the system refuses, the
    /// work is only less polite.
    fn take_on(self) {
        let percent: u8 = if self == Self::Analysis { 43 } else { 45 };
        let _ = percent.try_into().map(|value| ThreadPriority::Crossplatform(value).set_for_current());
    }
}

/// Compares by identity, for keys that hold a result.
pub struct Same<T>(pub Arc<T>);

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// How far a result can be trusted to show the present state.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Freshness {
    /// For how long it has been out of date.
    pub stale_for: Option<Duration>,
    /// For how long work has gone on, and the share done.
    pub working: Option<(Duration, f32)>,
    pub stopped: bool,
}

impl Freshness {
    pub fn and(self, other: Self) -> Self {
        let working = [self.working, other.working].into_iter().flatten().max_by_key(|working| working.0);
        Self { stale_for: self.stale_for.max(other.stale_for), working, stopped: self.stopped || other.stopped }
    }
}

pub struct Answer<V> {
    /// The latest value, which may be partial or out of date.
    pub value: Option<Arc<V>>,
    /// Why the present request has no value.
    pub failure: Option<Failure>,
    pub freshness: Freshness,
}

impl<V> Clone for Answer<V> {
    fn clone(&self) -> Self {
        Self { value: self.value.clone(), failure: self.failure.clone(), freshness: self.freshness }
    }
}

impl<V> Answer<V> {
    /// Asks for something that is computed from this value. While this one is out of date, so is that.
    pub fn then<W>(&self, ask: impl FnOnce(&Arc<V>) -> Answer<W>) -> Answer<W> {
        match self.value.as_ref().map(ask) {
            Some(next) => Answer { freshness: next.freshness.and(self.freshness), ..next },
            None => Answer { value: None, failure: self.failure.clone(), freshness: self.freshness },
        }
    }

    /// The value, if it answers the present request, at least in part.
    pub fn current(&self) -> Option<&Arc<V>> {
        self.value.as_ref().filter(|_| self.freshness.stale_for.is_none())
    }
}

type Value = Arc<dyn Any + Send + Sync>;
type Job = Box<dyn FnOnce(&Task, &dyn Fn(Value)) -> Result<Value, Failure> + Send>;

/// Requests are numbered from 1; `value_of` and `ended` say which one a value or an end belongs to.
#[derive(Default)]
struct Progress {
    request: u64,
    waiting: Option<Job>,
    running: Option<Task>,
    value: Option<Value>,
    value_of: u64,
    ended: u64,
    failure: Option<Failure>,
    stale_since: Option<Instant>,
    last_took: Duration,
    /// As of the last frame.
    makes_way: bool,
    /// As of the last frame, whether live work has its head start over this.
    holds_back: bool,
}

struct Slot {
    key: Option<Box<dyn Any>>,
    progress: Arc<(Mutex<Progress>, Condvar)>,
    asked_at: Instant,
    is_wanted: bool,
    urgency: Urgency,
}

type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Workers {
    /// By the type of the result, and a lane for results of one type.
    slots: HashMap<(TypeId, Lane), Slot>,
    /// Without it, jobs run at once on the caller's thread.
    wake: Option<(Wake, Duration)>,
    task: Task,
    /// While it is set, nothing is started.
    pub is_paused: bool,
}

fn guarded(job: Job, task: &Task, publish: &dyn Fn(Value)) -> Result<Value, Failure> {
    catch_unwind(AssertUnwindSafe(|| job(task, publish))).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::Message(format!(
            "An internal error ended this computation: {}.",
            cause.unwrap_or("unknown cause")
        )))
    })
}

impl Progress {
    fn accept(&mut self, request: u64, value: Value) -> Option<Value> {
        self.value_of = request;
        self.stale_since = (request != self.request).then(Instant::now);
        self.value.replace(value)
    }

    fn cancel(&mut self) {
        self.running.iter().for_each(Task::cancel);
        self.waiting = None;
    }
}

/// The frame that asked has not ended yet, so it always waits a moment.
fn give_head_start(progress: &Mutex<Progress>) {
    const SLOW: Duration = Duration::from_millis(60);
    const MOMENT: Duration = Duration::from_millis(15);
    let clock = Instant::now();
    let mut waits = progress.lock().last_took > SLOW;
    while waits {
        std::thread::sleep(MOMENT);
        waits = progress.lock().holds_back && clock.elapsed() < HEAD_START;
    }
}

fn serve(shared: &(Mutex<Progress>, Condvar), urgency: Urgency, wake: &dyn Fn()) {
    if urgency == Urgency::Analysis {
        give_head_start(&shared.0);
    }
    loop {
        let mut progress = shared.0.lock();
        let task = Task::with_grace(GRACE);
        let clock = Instant::now();
        let (request, Some(job)) = (progress.request, progress.waiting.take()) else {
            progress.running = None;
            return;
        };
        progress.running = Some(task.clone());
        drop(progress);
        let result = guarded(job, &task, &|partial| {
            let _replaced = shared.0.lock().accept(request, partial);
            wake();
            if shared.0.lock().makes_way {
                std::thread::sleep(BACKGROUND_REST);
            }
        });
        let mut progress = shared.0.lock();
        let _replaced = match result {
            Ok(value) => progress.accept(request, value),
            Err(failure) => {
                if request == progress.request {
                    progress.failure = Some(failure);
                }
                None
            }
        };
        // Stopping may have ended a later request meanwhile.
        progress.ended = progress.ended.max(request);
        progress.last_took = clock.elapsed();
        drop(progress);
        shared.1.notify_all();
        wake();
    }
}

impl Workers {
    /// `wake` is called from other threads when there is something new to show.
    pub fn threaded(wake: impl Fn() + Send + Sync + 'static) -> Self {
        // It fails only if the pool is there already.
        let _ = rayon::ThreadPoolBuilder::new().start_handler(|_| Urgency::Live.take_on()).build_global();
        Self {
            slots: HashMap::new(),
            wake: Some((Arc::new(wake), Duration::ZERO)),
            task: Task::default(),
            is_paused: false,
        }
    }

    pub fn blocking(task: Task) -> Self {
        Self { slots: HashMap::new(), wake: None, task, is_paused: false }
    }

    /// The answer so far. `job` runs only when `key` is new, and may publish partial values.
    pub fn ask<K: PartialEq + 'static, V: Send + Sync + 'static>(
        &mut self,
        urgency: Urgency,
        lane: Lane,
        key: K,
        job: impl FnOnce(&Task, &dyn Fn(V)) -> Result<V, Failure> + Send + 'static,
    ) -> Answer<V> {
        if self.is_paused {
            return Answer {
                value: None,
                failure: Some(Failure::Stopped),
                freshness: Freshness { stopped: true, ..Freshness::default() },
            };
        }
        let slot = self.slots.entry((TypeId::of::<V>(), lane)).or_insert_with(|| Slot {
            key: None,
            progress: Arc::default(),
            asked_at: Instant::now(),
            is_wanted: true,
            urgency,
        });
        let shared = slot.progress.clone();
        let mut progress = slot.progress.0.lock();
        slot.is_wanted = true;
        slot.urgency = urgency;
        if slot.key.as_ref().and_then(|known| known.downcast_ref()) != Some(&key) {
            let job: Job = Box::new(|task, publish| {
                job(task, &|partial| publish(Arc::new(partial))).map(|value| Arc::new(value) as Value)
            });
            slot.key = Some(Box::new(key));
            slot.asked_at = Instant::now();
            progress.cancel();
            progress.request += 1;
            progress.failure = None;
            progress.stale_since.get_or_insert_with(Instant::now);
            let request = progress.request;
            match &mut self.wake {
                None => {
                    progress.failure =
                        guarded(job, &self.task, &|_| {}).map(|value| progress.accept(request, value)).err();
                    progress.ended = request;
                }
                Some((wake, allowance)) => {
                    progress.waiting = Some(job);
                    if progress.running.is_none() {
                        let shared = shared.clone();
                        let wake = wake.clone();
                        let thread = std::thread::Builder::new().stack_size(16 << 20).spawn(move || {
                            urgency.take_on();
                            serve(&shared, urgency, &*wake)
                        });
                        progress.running = thread.is_ok().then(Task::default);
                    }
                    if progress.last_took < *allowance {
                        shared.1.wait_while_for(&mut progress, |progress| progress.ended != request, *allowance);
                        *allowance = allowance.saturating_sub(slot.asked_at.elapsed());
                    }
                }
            }
        }
        let stopped = progress.failure == Some(Failure::Stopped);
        let is_broken = progress.failure.is_some() && (!stopped || progress.value_of != progress.request);
        let stale_for = if is_broken { Some(Duration::MAX) } else { progress.stale_since.map(|since| since.elapsed()) };
        let working = (progress.ended != progress.request).then(|| {
            (
                slot.asked_at.elapsed().max(stale_for.unwrap_or_default()),
                progress.running.as_ref().map_or(0.0, Task::progress),
            )
        });
        let value = progress.value.clone().and_then(|value| value.downcast().ok());
        Answer { value, failure: progress.failure.clone(), freshness: Freshness { stale_for, working, stopped } }
    }

    /// The last value of a lane whose new input is not ready yet.
    pub fn outdated<V: Send + Sync + 'static>(&mut self, lane: Lane) -> Answer<V> {
        let slot = self.slots.get(&(TypeId::of::<V>(), lane));
        let value = slot.and_then(|slot| slot.progress.0.lock().value.clone()?.downcast().ok());
        let stale_for = slot.map(|slot| slot.progress.0.lock().stale_since.get_or_insert_with(Instant::now).elapsed());
        Answer { value, failure: None, freshness: Freshness { stale_for, ..Freshness::default() } }
    }

    /// Whether anyone sees partial results.
    pub fn is_watched(&self) -> bool {
        self.wake.is_some()
    }

    pub fn begin_frame(&mut self, has_input: bool) {
        if let Some((_, allowance)) = &mut self.wake {
            *allowance = if has_input { FRAME_WAIT } else { Duration::ZERO };
        }
    }

    /// Cancels unfinished work that this frame did not ask for, and tells the background whether to make way.
    pub fn end_frame(&mut self) {
        let goes_first = |slot: &Slot| slot.urgency != Urgency::Background && slot.progress.0.lock().running.is_some();
        let is_contested = self.slots.values().any(goes_first);
        let is_live = self.slots.values().any(|slot| slot.urgency == Urgency::Live && goes_first(slot));
        for slot in self.slots.values_mut() {
            let mut progress = slot.progress.0.lock();
            progress.holds_back = is_live;
            progress.makes_way = is_contested && slot.urgency == Urgency::Background;
            if !std::mem::take(&mut slot.is_wanted) && progress.ended != progress.request {
                progress.cancel();
                slot.key = None;
            }
        }
    }

    /// Frees the results of one type in the lanes that are not `kept`.
    pub fn release<V: 'static>(&mut self, kept: &[Lane]) {
        self.slots.retain(|(kind, lane), _| *kind != TypeId::of::<V>() || kept.contains(lane));
    }

    /// Forgets every result, so that nothing of one experiment shows in the next.
    pub fn clear(&mut self) {
        self.slots.clear();
    }

    /// Stops all work until its inputs change or it is resumed.
    pub fn stop(&mut self) {
        for slot in self.slots.values() {
            let mut progress = slot.progress.0.lock();
            if progress.ended != progress.request {
                progress.cancel();
                progress.ended = progress.request;
                progress.failure = Some(Failure::Stopped);
            }
        }
    }

    pub fn resume(&mut self) {
        self.slots
            .values_mut()
            .filter(|slot| slot.progress.0.lock().failure == Some(Failure::Stopped))
            .for_each(|slot| slot.key = None);
    }

    pub fn is_busy(&self) -> bool {
        self.slots.values().any(|slot| slot.progress.0.lock().running.is_some())
    }

    /// Changes with each new request, also one whose work ends within the frame.
    #[cfg(any(test, feature = "benchmarks"))]
    pub fn request_count(&self) -> u64 {
        self.slots.values().map(|slot| slot.progress.0.lock().request).sum()
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        self.progress.0.lock().cancel();
    }
}
