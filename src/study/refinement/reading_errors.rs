//! The error of each reading: from the grid, the time step, the iteration and rounding together.

use super::extrapolation::{Limit, Noise, Trend};
use super::ladder::{Assessment, Ladder, Rung, scaled, work_of};
use crate::analysis::ReferenceSolution;
use crate::analysis::error::{AnalysisError, Result};
use crate::diagnostics::{Diagnostic, ErrorObstacle};
use crate::discretise::{Probed, Snapshot, System};
use crate::formula::Derivative;
use crate::geometry::grid::Position;
use crate::linalg::vector::{self, norms};
use crate::schema::bindings;
use crate::solver::Outcome;
use crate::solver::time::TimeScheme;
use crate::study::checks::Solved;
use crate::study::subject::{GridSolution, Subject};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// So many time steps cost about as much as one steady solve.
const STEPS_A_SOLVE: usize = 5;
/// Of the other grids' solvers.
const TOLERANCE: f64 = 1e-9;

struct Readings<'a> {
    subject: Subject<'a>,
    solution: GridSolution,
    values: Vec<f64>,
}

impl GridSolution {
    fn read(&self, subject: Subject, x: &[f64]) -> Vec<f64> {
        self.system.probe_or_nan(subject.probes, &bindings(subject.parameters), x)
    }

    /// How far each reading moves when the solution is disturbed at random, over the disturbance as a share of the
    /// solution's size. A slope magnifies it, and an integral over a tiny body all but removes it.
    pub fn gains(&self, subject: Subject, values: &[f64]) -> Vec<f64> {
        const NUDGE: f64 = 1e-9;
        let size = norms(&self.system.reported(self.x.to_vec())).max;
        let shift = |count: usize| vector::random(count, 9).into_iter().map(|random| size * (1.0 + random)).collect();
        let of_values = |of: Derivative, places: &[Position]| {
            if of.order() == 0 { shift(places.len()) } else { vec![0.0; places.len()] }
        };
        let shifts: Vec<f64> = match &self.system.discretisation {
            Some(own) => own.interpolate(&of_values, &[]),
            None => shift(self.x.len()),
        };
        let nudged = vector::combination(&[(1.0 + NUDGE, &self.x), (NUDGE, &shifts)]);
        let gain = |(nudged, value): (f64, &f64)| ((nudged - value).abs() / NUDGE).max(value.abs());
        self.read(subject, &nudged).into_iter().zip(values).map(gain).collect()
    }

    /// Of a reading with this gain. `iteration` is the solver's error, as a share of the solution's variation.
    pub fn noise(&self, gain: f64, iteration: f64) -> Noise {
        let level = norms(&self.x).max.max(f64::MIN_POSITIVE);
        let most = self.rounding.max(iteration * self.system.eq.size_of_solution(&self.x)) / level;
        Noise { least: 4.0 * f64::EPSILON * gain, most: most * gain }
    }
}

impl<'a> Readings<'a> {
    fn new(subject: Subject<'a>, solution: GridSolution) -> Self {
        Self { values: solution.read(subject, &solution.x), subject, solution }
    }

    /// Of a system that is the problem itself, and has no grid to refine.
    fn without_grid_error(&self) -> Vec<Assessment> {
        let limit = |(&value, gain): (&f64, f64)| {
            Ok(Limit { value, uncertainty: self.solution.noise(gain, 0.0).most, trend: Trend::Still })
        };
        self.values.iter().zip(self.solution.gains(self.subject, &self.values)).map(limit).collect()
    }

    /// The steady solution of another system of the problem. A nonlinear one starts from this, and so stays with it.
    fn steady_on(&self, system: System, task: &Task) -> Result<Self> {
        let carried = || self.solution.system.carry(&self.solution.x, &system).map(Arc::new);
        let start = if system.eq.is_nonlinear() { carried() } else { None };
        let tolerance = if system.placed_nodes().is_some() { ReferenceSolution::TIGHTEST } else { TOLERANCE };
        let found = ReferenceSolution::solve_to(tolerance, &system.eq, start, task)?;
        Ok(Self::new(self.subject, GridSolution::new(system, found)?))
    }

    /// On a grid that is so many times as fine as the problem's own. This one's is next to it.
    fn on_other_grid(&self, times: f64, task: &Task) -> Result<Self> {
        let subject = self.subject;
        let resize = |points: usize| scaled(points, times);
        if let Some(old) = &self.solution.system.discretisation
            && let Some(halved) = old.halved()
        {
            let start = Snapshot { discretisation: old.clone(), x: self.solution.x.clone() }.carried_to(&*halved);
            self.steady_on(System::of(halved, &start)?, task)
        } else if let Some((time, problem)) = subject.time.zip(subject.problem.regridded(resize)) {
            let other = Subject { problem: &problem, ..subject };
            let run =
                other.run(time, time.refined_stably(times).schedule()?.with_limit_refined(times), TOLERANCE, task)?;
            Ok(Self::new(subject, GridSolution::at_end_of(&run)?))
        } else {
            self.steady_on(subject.posed_on(resize, task)?.system, task)
        }
    }
}

impl Rung for Readings<'_> {
    fn system(&self) -> &System {
        &self.solution.system
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    fn rounding_share(&self) -> f64 {
        self.solution.rounding / norms(&self.solution.x).max.max(f64::MIN_POSITIVE)
    }

    /// The gains come from the last grid but one, where they cost less.
    fn noise(rungs: &[Self]) -> Vec<Noise> {
        const ITERATION: f64 = 1e-6;
        let [.., middle, finest] = rungs else { return Vec::new() };
        let gains = middle.solution.gains(middle.subject, &middle.values);
        let larger = |gain: f64| {
            let [one, other] = [middle, finest].map(|rung| rung.solution.noise(gain, ITERATION));
            Noise { most: one.most.max(other.most), ..other }
        };
        gains.into_iter().map(larger).collect()
    }
}

impl Solved<'_> {
    fn ladder(&self, steps: Option<usize>) -> Ladder {
        let subject = self.subject;
        let is_explicit = subject.time.is_some_and(|time| time.scheme == TimeScheme::ForwardEuler);
        let dimensions = self.system.grid().map_or(1, |grid| grid.dimensions);
        let in_time = usize::from(steps.is_some()) + usize::from(is_explicit);
        // Placed nodes can only be halved.
        let intervals = subject.problem.points().map_or(vec![0], |points| points.iter().map(|n| n + 1).collect());
        let fixed_steps = steps.filter(|_| subject.time.is_some_and(|time| time.step.is_some()));
        // The explicit step is refined as h², so its error falls as the grid's does.
        let steady = Subject { time: subject.time.filter(|_| !is_explicit), ..subject };
        Ladder {
            work: work_of(self.system, false) * steps.map_or(1, |steps| steps.div_ceil(STEPS_A_SOLVE)),
            growth: 1 << (dimensions + in_time),
            fewest_intervals: intervals.into_iter().chain(fixed_steps.map(|steps| 2 * steps)).min().unwrap_or(0),
            expected_order: steady.expected_order(self.system),
            is_erratic: subject.has_staircase(),
        }
    }

    /// Where each reading tends to, given their `values` here. `outcome` is that of the solver that found x, and a run
    /// in time has taken so many `steps`.
    pub fn assess(
        &self,
        values: Vec<f64>,
        outcome: &Outcome,
        steps: Option<usize>,
        task: &Task,
    ) -> std::result::Result<Vec<Assessment>, Cancelled> {
        let (subject, count) = (self.subject, values.len());
        let found = ReferenceSolution { x: Arc::new(self.x.into()), outcome: outcome.clone() };
        let own = match GridSolution::new(self.system.clone(), found) {
            _ if count == 0 => return Ok(Vec::new()),
            _ if outcome.doubt.as_ref().is_some_and(Diagnostic::is_about_many_solutions) => {
                Err(ErrorObstacle::ManySolutions)
            }
            Ok(solution) => Ok(Readings { subject, solution, values }),
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
            Err(_) => Err(if outcome.is_final() { ErrorObstacle::Rounding } else { ErrorObstacle::NotConverged }),
        };
        let own = match own {
            Ok(own) if self.system.grid().is_none() || subject.problem.rhs().is_some() => {
                return Ok(own.without_grid_error());
            }
            Ok(own) => own,
            Err(obstacle) => return Ok(vec![Err(obstacle); count]),
        };
        let cut_offs = self.errors_of_cutting_off(&own.values);
        let mut assessed =
            self.ladder(steps).climb(own, task, |times, near| near.on_other_grid(times, &task.part()))?;
        for (assessment, cut_off) in assessed.iter_mut().zip(cut_offs) {
            assessment.iter_mut().for_each(|limit| limit.uncertainty += cut_off);
        }
        Ok(assessed)
    }

    /// A line with an end at infinity stops short of it. Its readings are as good as they agree with a shorter line's.
    fn errors_of_cutting_off(&self, values: &[f64]) -> Vec<f64> {
        let Some(shorter) = self.adaptation.and_then(|adaptation| adaptation.shorter.as_ref()) else {
            return Vec::new();
        };
        let Ok(system) = System::of(shorter.discretisation.clone(), &shorter.x) else { return Vec::new() };
        let [from, to] = shorter.discretisation.model().ends[0];
        let of_solution = self.adaptation.and_then(|adaptation| adaptation.estimated_error).unwrap_or(0.0);
        let error = |(value, other): (&f64, crate::schema::Result<Probed>)| {
            let Ok(other) = other else { return 0.0 };
            // Beyond its end, a line has only the value at infinity to give.
            let is_beyond = other.points.iter().any(|point| point[0].is_finite() && !(from..=to).contains(&point[0]));
            (value - other.value).abs().max(if is_beyond { of_solution } else { 0.0 })
        };
        values
            .iter()
            .zip(system.probe_each(self.subject.probes, &bindings(self.subject.parameters), &shorter.x))
            .map(error)
            .collect()
    }
}
