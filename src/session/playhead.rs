//! Which moment of a run in time is on show.

use crate::diagnostics::Diagnostic;
use crate::solver::time::TimeScheme;
use crate::solver::{Outcome, Status};
use crate::study::transient::run::{Logged, TimeRun};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Playhead {
    Time(f64),
    Step(usize),
    End,
}

impl TimeRun {
    /// The place in the log of the state at the playhead.
    pub fn place_of(&self, playhead: Playhead) -> usize {
        match playhead {
            Playhead::Time(time) => self.place_at(time),
            Playhead::Step(k) => self.log.partition_point(|logged| logged.k <= k).max(1) - 1,
            Playhead::End => self.log.len() - 1,
        }
    }

    /// The step that starts at the playhead, or at the end the last one.
    pub fn step_at(&self, playhead: Playhead) -> Logged {
        self.log[self.place_of(playhead).min(self.log.len().saturating_sub(2))]
    }

    /// A failure spoils the state that it ends on. An explicit scheme's instability spoils those before it too.
    pub(super) fn outcome_for(&self, k: usize) -> Outcome {
        let is_explicit = self.last().plan.schedule.scheme == TimeScheme::ForwardEuler;
        match self.outcome.clone() {
            Some(outcome) if outcome.doubt.is_some() => outcome,
            Some(Outcome { status, message: Some(cause), .. })
                if status != Status::Converged && (is_explicit || k == self.last().k) =>
            {
                Outcome {
                    message: Some(cause.clone()),
                    doubt: Some(Diagnostic::RunFailed(cause)),
                    ..Outcome::CONVERGED
                }
            }
            _ => Outcome::CONVERGED,
        }
    }
}
