//! The one driver: it steps any method and decides, from the true residual, how the run ends.

pub mod advice;
mod endings;
pub mod outcome;
mod settling;
mod setup;
pub mod stop;
pub mod trend;

pub use setup::{Aim, Plan};

use super::method::{Breakdown, Method, Prepared, Refusal, Residual, State, Step};
use super::{Norm, Outcome, Rule, Status};
use crate::linalg::{Equations, Norms, vector};
use crate::support::readable::grouped;
use crate::support::task::{Cancelled, Task};
use settling::Settling;
use setup::{Measured, Setup};
use std::sync::Arc;
use trend::{Drift, Trend};

/// A run in progress. A clone is a checkpoint: stepping it repeats the run exactly.
#[derive(Clone)]
pub struct Driver {
    setup: Arc<Setup>,
    prepared: Prepared,
    /// Why the method could not start.
    refusal: Option<Outcome>,
    state: Box<dyn State>,
    k: usize,
    residual: Measured,
    trend: Trend,
    drift: Drift,
    /// Tracks whether x has stopped changing, for an iteration that seeks the solution. A direct method estimates its
    /// own error.
    settling: Option<Settling>,
    previous: vector::Scratch,
    outcome: Option<Outcome>,
}

impl AsRef<Driver> for Driver {
    fn as_ref(&self) -> &Self {
        self
    }
}

/// Stands in for a method that could not start.
#[derive(Clone)]
struct Idle(Vec<f64>);

impl Method for Idle {
    fn step(&mut self, _: &Equations) -> Step {
        Ok(Residual::Unknown)
    }

    fn x(&self) -> &[f64] {
        &self.0
    }
}

impl Driver {
    /// Sets the method up and judges the initial guess.
    pub fn new(plan: Plan, task: &Task) -> Result<Self, Cancelled> {
        let setup = Arc::new(Setup::new(plan, None));
        match setup.prepare(0, task) {
            Ok(prepared) => Ok(Self::start(setup, prepared, None)),
            Err(Refusal::Outcome(refusal)) => {
                Ok(Self::start(setup, Prepared::new(1, 0.0, |_, x| Idle(x)), Some(refusal)))
            }
            Err(Refusal::Cancelled) => Err(Cancelled),
        }
    }

    /// A run that has ended at the plan's start after `k` steps, which were taken elsewhere.
    pub fn concluded(plan: Plan, k: usize, outcome: Outcome) -> Self {
        let prepared = Prepared { is_direct: true, ..Prepared::new(1, 1.0, |_, x| Idle(x)) };
        Self { k, ..Self::start(Arc::new(Setup::new(plan, None)), prepared, Some(outcome)) }
    }

    /// A new run with this one's set-up. The plan may differ in b, the start and the stop, but not in A or the solver.
    pub fn again(&self, plan: Plan) -> Self {
        let setup = Setup::new(plan, Some(&self.setup.worked));
        Self::start(Arc::new(setup), self.prepared.clone(), self.refusal.clone())
    }

    fn start(setup: Arc<Setup>, prepared: Prepared, refusal: Option<Outcome>) -> Self {
        let start = setup.start();
        let is_watched = setup.plan.seeks_solution() && !prepared.is_direct;
        let mut driver = Self {
            settling: is_watched.then(|| Settling::new(&start, setup.initial.watched)),
            state: (prepared.launch)(&setup.worked, start),
            k: 0,
            residual: setup.initial,
            trend: Trend::new(setup.eq.size(), setup.initial.watched),
            drift: Drift::default(),
            previous: vector::Scratch::default(),
            outcome: None,
            prepared,
            refusal: refusal.clone(),
            setup,
        };
        driver.outcome = refusal.or_else(|| driver.judge_start());
        driver
    }

    fn judge_start(&mut self) -> Option<Outcome> {
        if !self.residual.norms.is_finite() {
            return Some(Outcome::new(
                Status::Breakdown,
                "The residual of the initial guess is not finite. Start from another guess.",
            ));
        }
        self.success(false).or_else(|| self.at_limit())
    }

    pub fn plan(&self) -> &Plan {
        &self.setup.plan
    }

    pub fn k(&self) -> usize {
        self.k
    }

    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    /// What the set-up has to report, such as fill or a diagonal shift.
    pub fn notes(&self) -> &[String] {
        &self.prepared.notes
    }

    /// Products with A, or their equivalent, after `k` iterations.
    pub fn work(&self, k: usize) -> f64 {
        let step_work = self.state.mean_step_work().unwrap_or(self.prepared.step_work);
        if k == 0 { 0.0 } else { self.prepared.setup_work + k as f64 * step_work }
    }

    pub fn setup_work(&self) -> f64 {
        self.prepared.setup_work
    }

    pub fn checkpoint_bytes(&self) -> usize {
        8 * (self.prepared.vectors + usize::from(self.settling.is_some())) * self.setup.eq.size() + size_of::<Self>()
    }

    /// ‖rₖ‖ in the rule's norm.
    pub fn residual(&self) -> f64 {
        self.setup.plan.stop.norm.of(self.residual.norms) / self.setup.scale
    }

    /// What the tolerance is relative to: ‖r₀‖ or 1 under the rules that say so, and otherwise ‖b‖.
    pub fn reference_norm(&self) -> f64 {
        let Setup { plan, initial, scale, .. } = &*self.setup;
        match plan.stop.rule {
            Rule::InitialResidual => plan.stop.norm.of(initial.norms) / scale,
            Rule::AbsoluteResidual => 1.0,
            _ => plan.stop.norm.of(self.setup.reference()) / scale,
        }
    }

    /// ‖b − Ax‖₂ / ‖b‖₂, computed afresh.
    pub fn relative_residual(&self) -> f64 {
        let residual = self.setup.eq.residual_norms(self.state.iterate()).two();
        if residual == 0.0 { 0.0 } else { residual / self.setup.plain_reference }
    }

    pub fn x(&self) -> Vec<f64> {
        let mut x: Vec<f64> = self.state.iterate().iter().map(|x| x / self.setup.scale).collect();
        self.setup.eq.remove_mean(&mut x);
        x
    }

    /// What errors are compared with where the solution is zero.
    pub fn least_size(&self) -> f64 {
        self.setup.least_size / self.setup.scale
    }

    fn true_residual(&self) -> Measured {
        self.setup.measure(self.state.iterate())
    }

    pub fn finish(mut self, task: &Task) -> Result<Self, Cancelled> {
        self.advance_to(usize::MAX, task)?;
        Ok(self)
    }

    pub fn advance_to(&mut self, k: usize, task: &Task) -> Result<(), Cancelled> {
        while self.k < k && self.outcome.is_none() {
            self.advance(task)?;
        }
        Ok(())
    }

    /// One iteration, unless the run has ended. A step that fails ends the run and leaves k as it was.
    pub fn advance(&mut self, task: &Task) -> Result<(), Cancelled> {
        if self.outcome.is_none() {
            self.step(task)?;
            // A component that no equation sees can overflow behind a finite residual, so x is checked at the end.
            if !self.residual.norms.is_finite() || (self.outcome.is_some() && !self.x_is_finite()) {
                self.rewind_overflow(task)?;
            }
        }
        Ok(())
    }

    fn x_is_finite(&self) -> bool {
        self.state.iterate().iter().all(|x| (x / self.setup.scale).is_finite())
    }

    fn step(&mut self, task: &Task) -> Result<(), Cancelled> {
        task.check()?;
        let setup = self.setup.clone();
        let spec = &setup.plan.spec;
        if self.k > 0 && spec.steered_omega(self.k) != spec.steered_omega(self.k - 1) {
            match setup.prepare(self.k, task) {
                Ok(prepared) => self.prepared = prepared,
                Err(Refusal::Cancelled) => return Err(Cancelled),
                Err(Refusal::Outcome(outcome)) => {
                    self.outcome = Some(outcome);
                    return Ok(());
                }
            }
            self.relaunch();
        }
        if setup.plan.stop.rule.watches_change() {
            self.previous.sized(setup.eq.size()).copy_from_slice(self.state.iterate());
        }
        let mut step = self.state.advance(&setup.worked, task);
        if let Err(breakdown) = &step
            && !matches!(breakdown, Breakdown::Cancelled)
            && (matches!(breakdown, Breakdown::Exhausted) || self.at_rounding_level())
        {
            // The Krylov space is exhausted, or the residual is at rounding level, so a restart from x may help.
            if self.drift.restart_may_help(self.true_residual().watched) {
                self.relaunch();
                step = self.state.advance(&setup.worked, task);
            }
        }
        match step {
            Ok(report) => self.conclude_step(report),
            Err(breakdown) => {
                let outcome = self.broke_down(breakdown)?;
                self.end(outcome);
            }
        }
        // A verdict may rest on an inner solve that was cut short.
        task.check().inspect_err(|_| self.outcome = None)
    }

    fn relaunch(&mut self) {
        self.state = (self.prepared.launch)(&self.setup.worked, self.state.iterate().to_vec());
    }

    fn end(&mut self, outcome: Outcome) {
        self.residual = self.true_residual();
        self.outcome = Some(outcome);
    }

    fn conclude_step(&mut self, report: Residual) {
        self.k += 1;
        let before = self.residual.watched;
        let drifted = self.measure(report);
        if !self.residual.norms.is_finite() {
            return;
        }
        self.trend.observe(self.k, self.residual.watched);
        let has_stalled = match &mut self.settling {
            Some(settling) => {
                settling.observe(&self.setup, self.k, &*self.state, self.residual.watched);
                settling.has_stalled
            }
            None => self.prepared.is_direct && self.residual.watched > 0.5 * before,
        };
        if let Some(outcome) = self.success(has_stalled) {
            self.outcome = Some(outcome);
        } else if drifted && !self.drift.restart_may_help(self.residual.watched) {
            self.outcome = Some(self.stagnated());
        } else if let Some(outcome) = self.verdict_of_trend().or_else(|| self.at_limit()) {
            self.end(outcome);
        } else if drifted {
            self.relaunch();
        }
    }

    /// The outcome, if the run has converged or has stalled at the attainable accuracy.
    fn success(&mut self, has_stalled: bool) -> Option<Outcome> {
        let seeks_solution = self.setup.plan.seeks_solution();
        if self.rule_holds(self.residual.norms) {
            return if !seeks_solution || self.has_settled() { Some(self.converged()) } else { None };
        }
        let may_end = has_stalled && (seeks_solution || self.setup.plan.stop.accepts_rounding_level());
        if may_end && self.at_rounding_level() && self.has_settled() { self.rounding_limited() } else { None }
    }

    /// Sets the residual, which is the true one whenever it could end the run. Returns whether the method's own has drifted.
    fn measure(&mut self, report: Residual) -> bool {
        if self.setup.weights.is_some() {
            self.residual = self.true_residual();
            return matches!(report, Residual::Recurred(own) if self.recurrence_has_drifted(own));
        }
        match report {
            Residual::True(norms) => self.residual = norms.into(),
            Residual::Length(length) if self.setup.plan.stop.norm == Norm::Two => {
                // The maximum norm is at least this, and is not read before the true residual is.
                let max = length / (self.setup.eq.size() as f64).sqrt();
                return self.measure(Residual::Recurred(Norms { squares: length * length, max }));
            }
            Residual::Unknown | Residual::Length(_) => self.residual = self.true_residual(),
            Residual::Gauge(gauge) => {
                self.residual = self.true_residual();
                return self.drift.gauge_has_left(gauge, self.residual.watched);
            }
            Residual::Recurred(norms) => {
                let compare = self.drift.comparison_is_due(self.k, norms.two()) || self.rule_holds(norms);
                self.residual = if compare { self.true_residual() } else { norms.into() };
                return self.residual.watched > 2.0 * norms.two();
            }
        }
        false
    }

    /// Whether the recursively updated residual is below 1% of the true one. Each row's rounding error is subtracted
    /// first, since in a badly scaled system that of the large rows would dominate.
    fn recurrence_has_drifted(&self, recurred: Norms) -> bool {
        const EVERY: usize = 10;
        self.k.is_multiple_of(EVERY)
            && recurred.two() < 0.01 * vector::norm(&self.setup.worked.excess_residual(self.state.iterate()))
    }

    /// Goes back to the last finite iterate by repeating the run, which spares every healthy step a copy of x.
    fn rewind_overflow(&mut self, task: &Task) -> Result<(), Cancelled> {
        let mut scout = Self::new(self.plan().clone(), task)?;
        let mut kept = scout.clone();
        while scout.outcome.is_none() && scout.k < self.k && scout.x_is_finite() {
            scout.step(task)?;
        }
        let failed_at = scout.k.max(1);
        (1..failed_at).try_for_each(|_| kept.step(task))?;
        *self = kept;
        let advice = self.advice();
        self.end(Outcome::new(
            Status::Diverged,
            format!("Iteration {} left the finite numbers; the one before is kept. {advice}", grouped(failed_at)),
        ));
        Ok(())
    }

    fn rule_holds(&self, residual: Norms) -> bool {
        let Setup { plan: Plan { stop, .. }, eq, scale, b, initial, .. } = &*self.setup;
        let r = stop.norm.of(residual);
        let x = || self.state.iterate();
        let changes = || x().iter().zip(self.previous.iter());
        if r == 0.0 {
            return true;
        }
        match stop.rule {
            Rule::RelativeResidual | Rule::ScaledResidual => r <= stop.tol * stop.norm.of(self.setup.reference()),
            Rule::InitialResidual => r <= stop.tol * stop.norm.of(initial.norms),
            Rule::AbsoluteResidual => r <= stop.tol * scale,
            Rule::BackwardError => {
                let bound =
                    stop.tol * (eq.a.structure().norm_inf * stop.norm.of(vector::norms(x())) + stop.norm.of(*b));
                r <= bound && bound.is_finite()
            }
            Rule::AbsoluteChange => self.k > 0 && changes().all(|(new, old)| (new - old).abs() <= stop.tol * scale),
            Rule::RelativeChange => self.k > 0 && changes().all(|(new, old)| (new - old).abs() <= stop.tol * old.abs()),
        }
    }

    fn at_rounding_level(&self) -> bool {
        self.setup.is_at_rounding_level(self.state.iterate())
    }

    fn verdict_of_trend(&mut self) -> Option<Outcome> {
        /// Steps that Newton may take before a lack of progress ends the run. Its damping may use another norm than the
        /// stop rule, and it has fallbacks of its own.
        const NEWTONS_GRACE: usize = 30;
        let patience = if self.prepared.is_direct { 3 } else { (self.k / 4).max(30) };
        let is_hopeless = self.prepared.is_direct && (!self.setup.eq.is_nonlinear() || self.k >= NEWTONS_GRACE);
        if self.trend.diverges() {
            return Some(self.diverged());
        }
        if self.setup.plan.stop.is_trial && self.trend.has_started_slowly() && !self.at_rounding_level() {
            return Some(Outcome::new(Status::MaxIterations, "Its first steps gained too little."));
        }
        let gave_up = self.trend.has_waited(patience) && (is_hopeless || self.at_rounding_level());
        (gave_up || self.trend.is_flat()).then(|| self.stagnated())
    }
}
