//! The errors of a report's readings.

use super::{Extras, Verdict};
use crate::diagnostics::{Diagnostic, ErrorObstacle, joined};
use crate::experiment::{Experiment, Run};
use crate::formula::Formula;
use crate::schema::{ProblemError, bindings};
use crate::solver::{Family, Outcome, Rule, Status, Stop};
use crate::study::checks::Solved;
use crate::study::refinement::ladder::Assessment;
use crate::study::transient::run::TimeRun;
use crate::support::task::Task;
use std::sync::Arc;

/// What the runs of one report share.
pub(super) struct Reporter<'a> {
    pub experiment: &'a Experiment,
    pub extras: Extras,
    pub task: &'a Task,
    /// Where the readings tend to. Only a nonlinear steady problem's solvers can disagree on that.
    pub assessed: Option<Vec<Assessment>>,
}

/// The outcome of a run with its error, if it is so good that a tighter solution is not worth a large system's time.
fn as_good_as_tight(run: &Run) -> Option<Outcome> {
    const LARGE: usize = 20_000;
    /// A run that seeks the solution ends with an error of about so many tolerances.
    const TOLERANCES: f64 = 100.0;
    let plan = run.plan();
    let is_thorough = plan.seeks_solution() || plan.spec.is_multilevel() || plan.spec.method.family == Family::Direct;
    let is_tight = plan.stop.tol <= Stop::DEFAULT_TOLERANCE
        && matches!(plan.stop.rule, Rule::RelativeResidual | Rule::ScaledResidual);
    let outcome =
        run.outcome.clone().filter(|outcome| outcome.status == Status::Converged && outcome.doubt.is_none())?;
    let uncertainty = outcome.uncertainty.or(Some(TOLERANCES * plan.stop.tol));
    (plan.eq.size() > LARGE && is_thorough && is_tight).then_some(Outcome { uncertainty, ..outcome })
}

impl Reporter<'_> {
    pub fn wants_errors(&self) -> bool {
        self.extras.errors && !self.experiment.probes.is_empty()
    }

    /// The other grids are held against the best solution on this one, so a run's own error adds to theirs.
    pub fn assess_steady(&mut self, run: &Run, x: &[f64], values: &[f64]) -> Result<Vec<Assessment>, ProblemError> {
        let (stage, task) = (&run.stage, self.task);
        let is_nonlinear = stage.system().eq.is_nonlinear();
        if let Some(known) = self.assessed.as_ref().filter(|_| !is_nonlinear) {
            return Ok(known.clone());
        }
        let assessed = if let Some(outcome) = as_good_as_tight(run) {
            stage.solved(self.experiment, x).assess(values.into(), &outcome, None, task)?
        } else if run.outcome.as_ref().is_none_or(|outcome| !outcome.is_final()) {
            return Ok(vec![Err(ErrorObstacle::NotConverged); values.len()]);
        } else {
            match stage.analyst.referee.solution(Some(Arc::new(x.into())), task) {
                Ok(tight) => {
                    let values = stage.system().probe_or_nan(
                        &self.experiment.probes,
                        &bindings(&self.experiment.parameters),
                        &tight.x,
                    );
                    stage.solved(self.experiment, &tight.x).assess(values, &tight.outcome, None, task)?
                }
                Err(_) => task.check().map(|()| vec![Err(ErrorObstacle::NotConverged); values.len()])?,
            }
        };
        Ok(self.assessed.insert(assessed).clone())
    }

    pub fn assess_in_time(
        &mut self,
        solved: Solved,
        march: &TimeRun,
        values: &[f64],
    ) -> Result<Vec<Assessment>, ProblemError> {
        let Some(outcome) = march.outcome.as_ref().filter(|outcome| outcome.status == Status::Converged) else {
            return Ok(vec![Err(ErrorObstacle::NotConverged); values.len()]);
        };
        if self.assessed.is_none() {
            self.assessed = Some(solved.assess(values.into(), outcome, Some(march.last().k), self.task)?);
        }
        Ok(self.assessed.clone().unwrap_or_default())
    }
}

impl Verdict {
    pub fn add_errors(&mut self, names: &[Formula], assessed: &[Assessment]) {
        let error = |(assessment, &value): (&Assessment, &f64)| {
            Some(assessment.as_ref().ok()?.error_of(value)).filter(|error| error.is_finite())
        };
        self.probe_errors = assessed.iter().zip(&self.probes).map(error).collect();
        // A reading that is not finite has its warning already.
        let finite = names.iter().zip(assessed).zip(&self.probes).filter(|(_, value)| value.is_finite());
        let unknown = Diagnostic::unknown_errors(
            finite.filter_map(|((name, assessment), _)| Some((format!("`{}`", name.0), assessment.clone().err()?))),
        );
        // So does a run that has failed, in its message.
        let is_news = |doubt: &&Diagnostic| {
            !matches!(doubt, Diagnostic::ErrorUnknown { obstacle: ErrorObstacle::NotConverged, .. })
        };
        self.message = joined(self.message.take().into_iter().chain(joined(unknown.iter().filter(is_news))));
        self.doubts.extend(unknown);
    }
}
