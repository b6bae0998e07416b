//! The link between long work and whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// Carries cancellation to the work and progress back from it.
#[derive(Clone, Default)]
pub struct Task {
    cancelled: Arc<AtomicBool>,
    progress_bits: Arc<AtomicU32>,
    deadline: Option<Instant>,
    immune_until: Option<Instant>,
}

impl Task {
    /// A task that ignores cancellation for a moment, so that quick work still ends during a drag.
    pub fn with_grace(grace: Duration) -> Self {
        Self { immune_until: Some(Instant::now() + grace), ..Self::default() }
    }

    /// A part of this task: it is cancelled with it, but its progress is not the whole's.
    pub fn part(&self) -> Self {
        Self { progress_bits: Arc::default(), ..self.clone() }
    }

    /// A part that also cancels itself after `budget`.
    pub fn part_within(&self, budget: Duration) -> Self {
        Self { deadline: Some(Instant::now() + budget), ..self.part() }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        let cancelled = self.cancelled.load(Relaxed) && self.immune_until.is_none_or(|t| Instant::now() >= t);
        if cancelled || self.deadline.is_some_and(|t| Instant::now() >= t) { Err(Cancelled) } else { Ok(()) }
    }

    /// Reports `done` parts of `total`, and checks for cancellation.
    pub fn advance(&self, done: usize, total: usize) -> Result<(), Cancelled> {
        self.progress_bits.store((done as f32 / total.max(1) as f32).to_bits(), Relaxed);
        self.check()
    }

    pub fn progress(&self) -> f32 {
        f32::from_bits(self.progress_bits.load(Relaxed))
    }
}
