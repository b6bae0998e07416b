//! One run in time: taking a step, choosing the next one's length, and saying how the run ends.

use super::precedents::Precedents;
use super::stage::{StageProblem, StageSolver};
use super::{Plan, StepFailure, StepSize, StopTime, TimeScheme};
use crate::linalg::mass::Moment;
use crate::linalg::{Equations, vector};
use crate::solver::{Outcome, SolverSpec, Status};
use crate::support::readable::{grouped, significant};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

/// A step's error is held to this share of the accuracy, since those of many steps add up.
const LOCAL_SHARE: f64 = 0.1;
/// As shares of the whole time.
const FIRST_STEP: f64 = 1e-5;

const SHORTEST_STEP: f64 = 1e-14;
const MOST_ADAPTIVE_STEPS: usize = 2_000_000;

/// A state within a step, and the share of the step that its residual stands for.
pub struct Weighted {
    pub time: f64,
    pub weight: f64,
    pub x: Arc<Vec<f64>>,
}

struct Attempted {
    stages: Vec<Weighted>,
    /// At the start and at each stage but the last.
    residuals: Vec<Arc<Vec<f64>>>,
    eq: Equations,
}

#[derive(Clone)]
struct LastStep {
    length: f64,
    /// At its start.
    residual: Arc<Vec<f64>>,
}

#[derive(Clone)]
pub struct Stepper {
    pub plan: Arc<Plan>,
    pub k: usize,
    pub time: f64,
    pub x: Arc<Vec<f64>>,
    /// The states before, the latest first.
    pub earlier: Vec<Arc<Vec<f64>>>,
    /// At `time`.
    pub eq: Equations,
    next_length: f64,
    last: Option<LastStep>,
    /// The largest that each function has been.
    peaks: Vec<f64>,
    solver: StageSolver,
    has_conditions: bool,
    pub outcome: Option<Outcome>,
}

impl Stepper {
    pub fn new(plan: Arc<Plan>, task: &Task) -> Result<Self, Cancelled> {
        let dynamics = &plan.dynamics;
        let mut stepper = Self {
            k: 0,
            time: 0.0,
            x: dynamics.initial.clone(),
            earlier: Vec::new(),
            eq: dynamics.first.clone(),
            next_length: FIRST_STEP * plan.schedule.end,
            last: None,
            peaks: dynamics.sizes(&dynamics.initial),
            solver: StageSolver::default(),
            has_conditions: !dynamics.conditions.is_empty(),
            outcome: None,
            plan: plan.clone(),
        };
        stepper.foresee_peaks(task)?;
        if stepper.has_conditions {
            match stepper.meet_conditions(task) {
                Ok(()) => {}
                Err(StepFailure::Cancelled) => return Err(Cancelled),
                Err(_) => {
                    stepper.end(Status::Breakdown, "The conditions cannot be met with these initial values.".into())
                }
            }
            stepper.solver = StageSolver::default();
        }
        Ok(stepper)
    }

    /// By a step that moves only the ghost nodes. A condition such as an integral has none of its own, and takes two
    /// implicit steps of next to no length: one to meet it, and one to settle the flux that keeps it met.
    fn meet_conditions(&mut self, task: &Task) -> Result<(), StepFailure> {
        const INSTANT: f64 = 1e-9;
        let eq = self.eq.clone();
        let end = self.plan.schedule.end;
        if let Ok(x) = self.solve_stage(&eq, &[], None, [0.0, end], true, task) {
            self.x = Arc::new(x);
            return Ok(());
        }
        for _ in 0..2 {
            self.x = Arc::new(self.solve_stage(&eq, &[], None, [0.0, INSTANT * end], false, task)?);
        }
        Ok(())
    }

    /// Counts the least that the first pulses will raise the solution by among its peaks. Otherwise the steps would
    /// keep every digit of a Gaussian's flank, from 10⁻³⁰⁰ up.
    fn foresee_peaks(&mut self, task: &Task) -> Result<(), Cancelled> {
        const PULSES: usize = 8;
        /// As a share of the whole time.
        const BRIEF: f64 = 1e-7;
        let Plan { dynamics, stop_times, schedule, .. } = &*self.plan;
        for eq in stop_times.iter().take(PULSES).filter_map(|stop_time| dynamics.at(stop_time.resumes, task).ok()) {
            let stage = dynamics.stage_matrix(&eq, self.moment(), BRIEF * schedule.end, false);
            let rise = vector::product(stage.a.inverse_diagonal(), &eq.residual(&self.x));
            for (peak, size) in self.peaks.iter_mut().zip(dynamics.sizes(&rise)).filter(|(_, size)| size.is_finite()) {
                *peak = peak.max(size);
            }
        }
        task.check()
    }

    /// The linear solvers' iterations so far, those of rejected steps included.
    pub fn iterations(&self) -> usize {
        self.solver.iterations
    }

    /// How often a matrix has been factored or otherwise set up.
    pub fn setups(&self) -> usize {
        self.solver.setups
    }

    pub fn worst_residual(&self) -> f64 {
        self.solver.worst_residual
    }

    pub fn linear_solver(&self) -> Option<&(SolverSpec, Option<f64>)> {
        self.solver.used.as_ref()
    }

    pub fn checkpoint_bytes(&self) -> usize {
        8 * self.x.len() * (6 + 2 * Precedents::MOST) + 1000
    }

    pub fn moment(&self) -> Moment<'_> {
        Moment { time: self.time, x: &self.x }
    }

    fn next_stop_time(&self) -> StopTime {
        let Plan { stop_times, schedule, .. } = &*self.plan;
        let ahead = stop_times.get(stop_times.partition_point(|stop_time| stop_time.time <= self.time));
        ahead.copied().unwrap_or(StopTime { time: schedule.end, resumes: schedule.end })
    }

    /// Of the step that it would try next.
    pub fn next_length(&self) -> f64 {
        let left = self.next_stop_time().time - self.time;
        match self.plan.schedule.step_size {
            StepSize::Fixed(step) if (left / step - 1.0).abs() < 1e-6 => step,
            StepSize::Fixed(step) => step.min(left),
            StepSize::Adaptive(_) if left < 1.05 * self.next_length => left,
            StepSize::Adaptive(_) => self.next_length,
        }
    }

    /// The linear system that the next step starts with, for its change.
    pub fn next_system(&self, task: &Task) -> Result<Equations, StepFailure> {
        let dynamics = &self.plan.dynamics;
        let stage = &self.plan.schedule.scheme.stages()[0];
        let length = self.next_length();
        let eq = dynamics.at(self.time + stage.at * length, task)?;
        let is_explicit = stage.own == 0.0;
        let own = if is_explicit { 1.0 } else { stage.own };
        let b = self.first_residual(&eq, &[(stage.earlier[0] / own, &self.eq.residual(&self.x))], None, is_explicit);
        Ok(Equations { b: Arc::new(b), ..dynamics.stage_matrix(&eq, self.moment(), own * length, is_explicit) })
    }

    /// A stage's residual at the present x. `at_x` is r(t, x) if that is known already.
    fn first_residual(
        &self,
        eq: &Equations,
        known: &[(f64, &[f64])],
        at_x: Option<&[f64]>,
        is_explicit: bool,
    ) -> Vec<f64> {
        let dynamics = &self.plan.dynamics;
        let fresh = at_x.is_none().then(|| eq.residual(&self.x));
        let at_x = at_x.or(fresh.as_deref()).unwrap_or_default();
        let mut residual = vector::combination(&[known, &[(f64::from(!is_explicit), at_x)]].concat());
        if self.has_conditions {
            (0..residual.len()).filter(|&row| dynamics.is_condition(row)).for_each(|row| residual[row] = at_x[row]);
        }
        residual
    }

    fn solve_stage(
        &mut self,
        eq: &Equations,
        known: &[(f64, &[f64])],
        at_x: Option<&[f64]>,
        [time, length]: [f64; 2],
        is_explicit: bool,
        task: &Task,
    ) -> Result<Vec<f64>, StepFailure> {
        let size = self.x.len();
        let problem = StageProblem {
            eq,
            from: Moment { time: self.time, x: &self.x },
            time,
            first_residual: self.first_residual(eq, known, at_x, is_explicit),
            known: &|| if known.is_empty() { vec![0.0; size] } else { vector::combination(known) },
            length,
            is_explicit,
            tolerance: match self.plan.schedule.step_size {
                StepSize::Fixed(_) => 1e-11,
                StepSize::Adaptive(accuracy) => (0.01 * LOCAL_SHARE * accuracy).max(1e-14),
            },
        };
        self.solver.solve_stage(problem, &self.plan, task)
    }

    fn attempt(&mut self, length: f64, arrival: f64, task: &Task) -> Result<Attempted, StepFailure> {
        let plan = self.plan.clone();
        let dynamics = &plan.dynamics;
        let tableaus = plan.schedule.scheme.stages();
        let whole = &tableaus[tableaus.len() - 1];
        let mut weights = whole.earlier.iter().chain([&whole.own]).copied();
        let mut stages = vec![Weighted { time: self.time, weight: weights.next().unwrap_or(0.0), x: self.x.clone() }];
        let mut residuals = Vec::new();
        let mut eq = self.eq.clone();
        for (tableau, weight) in tableaus.iter().zip(weights) {
            residuals.push(Arc::new(eq.residual(&stages[stages.len() - 1].x)));
            let time = if tableau.at == 1.0 { arrival } else { self.time + tableau.at * length };
            eq = dynamics.at(time, task)?;
            let is_explicit = tableau.own == 0.0;
            let own = if is_explicit { 1.0 } else { tableau.own };
            let known: Vec<(f64, &[f64])> = tableau
                .earlier
                .iter()
                .zip(&residuals)
                .map(|(weight, residual)| (weight / own, &residual[..]))
                .collect();
            let x = match dynamics.lumped_mass().filter(|_| is_explicit) {
                Some(mass) => vector::tabulate(mass.len(), |row| self.x[row] + length * residuals[0][row] / mass[row]), // x + Δt·M⁻¹r
                None => self.solve_stage(
                    &eq,
                    &known,
                    dynamics.later.is_none().then(|| &residuals[0][..]),
                    [time, own * length],
                    is_explicit,
                    task,
                )?,
            };
            stages.push(Weighted { time, weight, x: Arc::new(x) });
        }
        Ok(Attempted { stages, residuals, eq })
    }

    /// A step's error, as a share of the solution. The stage's matrix damps the stiff part, as the step itself does.
    fn error(&mut self, attempted: &Attempted, length: f64, task: &Task) -> Result<f64, StepFailure> {
        /// A solution that has decayed below this share of its peak need not keep its own digits.
        const FADED: f64 = 1e-3;
        let plan = self.plan.clone();
        let dynamics = &plan.dynamics;
        let scheme = plan.schedule.scheme;
        let x = &attempted.stages[attempted.stages.len() - 1].x;
        let at_end = attempted.eq.residual(x);
        let residuals = attempted
            .residuals
            .iter()
            .map(|residual| &residual[..])
            .chain([&at_end[..]])
            .chain(self.last.iter().map(|last| &last.residual[..]));
        let own = Some(scheme.stages()[0].own).filter(|&own| own > 0.0).unwrap_or(1.0);
        let weights =
            scheme.error_weights(self.last.as_ref().map(|last| last.length / length)).map(|weight| weight / own);
        let mut defect = vector::combination(&weights.into_iter().zip(residuals).collect::<Vec<_>>());
        let clear_conditions = |values: &mut [f64]| {
            (0..values.len()).filter(|&row| dynamics.is_condition(row)).for_each(|row| values[row] = 0.0)
        };
        clear_conditions(&mut defect);
        let mut error = match dynamics.lumped_mass().filter(|_| scheme == TimeScheme::ForwardEuler) {
            Some(mass) => Arc::new(vector::tabulate(mass.len(), |row| length * defect[row] / mass[row])),
            None => self.solver.solve_aside(defect, &plan, task)?,
        };
        if self.has_conditions {
            // What the conditions decide follows from the rest, and its error need not fall with the step.
            clear_conditions(Arc::make_mut(&mut error).as_mut_slice());
        }
        let sizes: Vec<f64> =
            dynamics.sizes(x).into_iter().zip(&self.peaks).map(|(size, peak)| size.max(FADED * peak)).collect();
        Ok(dynamics.share(&error, &sizes))
    }

    /// Tries shorter steps until one is accurate enough. Returns it with its length.
    fn adaptive_step(&mut self, accuracy: f64, task: &Task) -> Result<(Attempted, f64), StepFailure> {
        /// A new length costs a set-up, so a step grows only by a good deal.
        const WORTHWHILE: f64 = 1.4;
        /// From a state that is zero, any step's error is as large as its result. One this short does no harm.
        const HARMLESS: f64 = 1e-8;
        let schedule = self.plan.schedule;
        while self.next_length >= SHORTEST_STEP * schedule.end {
            task.check()?;
            let length = self.next_length();
            let goal = self.next_stop_time().time;
            let arrival = if length == goal - self.time { goal } else { self.time + length };
            let tried = self
                .attempt(length, arrival, task)
                .and_then(|attempted| Ok((self.error(&attempted, length, task)?, attempted)));
            let (error, attempted) = match tried {
                Err(StepFailure::NoSolution) => {
                    self.next_length = length / 4.0;
                    continue;
                }
                other => other?,
            };
            let excess = error / (LOCAL_SHARE * accuracy);
            let factor = 0.85 * excess.powf(-1.0 / f64::from(schedule.scheme.order() + 1));
            let starts_from_nothing = self.peaks.iter().all(|&peak| peak == 0.0) && length <= HARMLESS * schedule.end;
            if excess <= 1.0 || (starts_from_nothing && error.is_finite()) {
                if factor >= WORTHWHILE {
                    // A step that a stop time has cut short says nothing against longer ones.
                    let longer = (length * factor.min(4.0)).max(self.next_length);
                    self.next_length = longer.min(schedule.longest_share * schedule.end);
                }
                return Ok((attempted, length));
            }
            self.next_length = length * factor.clamp(0.1, 0.7);
        }
        Err(StepFailure::NoSolution)
    }

    pub fn end(&mut self, status: Status, message: String) {
        self.outcome = Some(Outcome::new(status, message));
    }

    /// One step, unless the run has ended. Returns its stages. After a cancellation the stepper must not be used again.
    pub fn advance(&mut self, task: &Task) -> Result<Vec<Weighted>, Cancelled> {
        const LARGEST: f64 = 1e150;
        task.check()?;
        let schedule = self.plan.schedule;
        let taken = match schedule.step_size {
            _ if self.outcome.is_some() => return Ok(Vec::new()),
            StepSize::Adaptive(accuracy) => self.adaptive_step(accuracy, task),
            StepSize::Fixed(step) => {
                let is_last = Some((self.k + 1) as f64) == schedule.fixed_steps();
                let length = self.next_length();
                self.attempt(length, if is_last { schedule.end } else { (self.k + 1) as f64 * step }, task)
                    .map(|attempted| (attempted, length))
            }
        };
        let (Attempted { stages, mut residuals, eq }, length) = match taken {
            Ok(taken) => taken,
            Err(StepFailure::Cancelled) => return Err(Cancelled),
            Err(StepFailure::NoSolution) => {
                self.end_without_a_step();
                return Ok(Vec::new());
            }
            Err(StepFailure::Ended(Outcome { status, message, .. })) => {
                self.end(
                    status,
                    format!("The step from t = {} failed. {}", significant(self.time, 6), message.unwrap_or_default()),
                );
                return Ok(Vec::new());
            }
        };
        let Weighted { time, x, .. } = &stages[stages.len() - 1];
        let norms = vector::norms(x);
        if !(norms.is_finite() && norms.max < LARGEST) {
            self.end(Status::Diverged, format!("The solution grows without bound, or loses its value: the step from t = {} leaves the finite numbers.", significant(self.time, 6)));
            return Ok(Vec::new());
        }
        self.earlier.insert(0, std::mem::replace(&mut self.x, x.clone()));
        self.earlier.truncate(3);
        if let StepSize::Adaptive(_) = schedule.step_size {
            self.peaks.iter_mut().zip(self.plan.dynamics.sizes(x)).for_each(|(peak, size)| *peak = peak.max(size));
            self.last = Some(LastStep { length, residual: residuals.swap_remove(0) });
        }
        let stop_time = self.next_stop_time();
        (self.k, self.time, self.eq) = (self.k + 1, *time, eq);
        if self.time == stop_time.time && stop_time.resumes > stop_time.time {
            self.cross_jump(stop_time.resumes, task)?;
        }
        if self.time >= schedule.end {
            self.outcome = Some(Outcome::CONVERGED);
        } else if self.k == MOST_ADAPTIVE_STEPS && schedule.fixed_steps().is_none() {
            let message = format!(
                "{} steps have reached only t = {}. Ask for less accuracy, or use an implicit scheme.",
                grouped(self.k),
                significant(self.time, 6)
            );
            self.end(Status::MaxIterations, message);
        }
        Ok(stages)
    }

    /// Equations that have no value on the far side are left for the next step to report.
    fn cross_jump(&mut self, resumes: f64, task: &Task) -> Result<(), Cancelled> {
        if let Ok(eq) = self.plan.dynamics.at(resumes, task) {
            (self.time, self.eq, self.last) = (resumes, eq, None);
        }
        task.check()
    }

    /// The largest that each function is known to have been. Fixed steps keep only the first state and the last few.
    pub fn known_peaks(&self) -> Vec<f64> {
        let sizes = self.earlier.iter().chain([&self.x]).map(|x| self.plan.dynamics.sizes(x));
        sizes.fold(self.peaks.clone(), |peaks, sizes| {
            peaks.into_iter().zip(sizes).map(|(peak, size)| peak.max(size)).collect()
        })
    }

    /// The rate of a mode that should grow, and that the last step has damped.
    pub fn hidden_growth(&mut self, task: &Task) -> Result<Option<f64>, Cancelled> {
        let found = self.solver.hidden_growth(&self.plan, task);
        task.check().map(|()| found.ok().flatten())
    }

    /// How far the last three steps went to and fro at one node, as a share of the solution.
    pub fn ringing(&self) -> f64 {
        let [first, second, third] = &self.earlier[..] else { return 0.0 };
        let swing = |node: usize| {
            let changes = [self.x[node] - first[node], first[node] - second[node], second[node] - third[node]];
            let alternates = changes[0] * changes[1] < 0.0 && changes[1] * changes[2] < 0.0;
            if alternates { changes[0].abs().min(changes[1].abs()) / 2.0 } else { 0.0 }
        };
        (0..self.x.len()).map(swing).fold(0.0, f64::max) / vector::norms(&self.x).max.max(f64::MIN_POSITIVE)
    }
}
