//! The one driver: it steps any method and decides, from the true residual, how the run ends.

mod endings;

use super::method::{Breakdown, Method, Prepared, Refusal, Request, Residual, Step, Tuning};
use super::trend::{Drift, Trend};
use super::{Outcome, Rule, SolverSpec, Status, Stop};
use crate::linalg::readable::{counted, grouped, significant};
use crate::linalg::{Cancelled, Equations, Norms, Task, vector};
use std::sync::Arc;

/// Everything that determines a run.
#[derive(Clone)]
pub struct Plan {
    pub eq: Equations,
    pub spec: SolverSpec,
    /// An error is a reason, found by analysis, why the method cannot run.
    pub tuning: Result<Tuning, String>,
    /// `None` is the zero vector.
    pub start: Option<Arc<Vec<f64>>>,
    pub stop: Stop,
}

/// The part of a run that no step changes.
struct Setup {
    plan: Plan,
    /// The plan's equations with b times `scale`.
    eq: Equations,
    /// A power of two that keeps inner products of an extreme b within range. It changes no digit.
    scale: f64,
    b: Norms,
    initial: Norms,
}

/// A run in progress. A clone is a checkpoint: stepping it repeats the run exactly.
#[derive(Clone)]
pub struct Driver {
    setup: Arc<Setup>,
    prepared: Prepared,
    method: Box<dyn Method>,
    k: usize,
    residual: Norms,
    trend: Trend,
    drift: Drift,
    previous: vector::Scratch,
    outcome: Option<Outcome>,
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

impl Setup {
    fn new(plan: Plan) -> Self {
        let start_size = || plan.start.as_ref().map_or(0.0, |x| vector::norms(x).max * plan.eq.a.structure().norm_inf);
        let size = vector::norms(&plan.eq.b).max.max(start_size());
        let extreme = size.is_normal() && !(1e-9..1e9).contains(&size) && plan.eq.source.is_none();
        let scale = if extreme { (-size.log2().round()).exp2() } else { 1.0 };
        let mut eq = plan.eq.clone();
        if extreme {
            eq.b = Arc::new(eq.b.iter().map(|b| b * scale).collect());
        }
        let mut setup = Self { b: vector::norms(&eq.b), initial: Norms::default(), plan, eq, scale };
        setup.initial = setup.eq.residual_norms(&setup.start());
        setup
    }

    fn start(&self) -> Vec<f64> {
        self.plan
            .start
            .as_ref()
            .map_or_else(|| vec![0.0; self.eq.size()], |x| x.iter().map(|x| x * self.scale).collect())
    }

    fn prepare(&self, k: usize, task: &Task) -> Result<Prepared, Refusal> {
        let spec = &self.plan.spec;
        if self.eq.source.is_some() && !spec.method.takes_nonlinear {
            let who = spec.method.title;
            return Err(Refusal::not_applicable(format!(
                "{who} cannot take a nonlinear problem (the source depends on u). Use Newton, Jacobi, Gauss–Seidel or SOR."
            )));
        }
        let tuning = self.plan.tuning.clone().map_err(Refusal::not_applicable)?;
        let tuning = Tuning { omega: spec.steered_omega(k).unwrap_or(tuning.omega), ..tuning };
        (spec.method.prepare)(Request { eq: &self.eq, spec, tuning, task })
    }

    /// ‖b‖, or ‖r₀‖ when b = 0.
    fn reference(&self) -> Norms {
        if self.b.max > 0.0 { self.b } else { self.initial }
    }
}

impl Driver {
    /// Sets the method up and judges the initial guess.
    pub fn new(plan: Plan, task: &Task) -> Result<Self, Cancelled> {
        Self::start(Arc::new(Setup::new(plan)), task)
    }

    fn start(setup: Arc<Setup>, task: &Task) -> Result<Self, Cancelled> {
        let (prepared, refusal) = match setup.prepare(0, task) {
            Ok(prepared) => (prepared, None),
            Err(Refusal::Outcome(outcome)) => (Prepared::new(1, 0.0, |_, x| Idle(x)), Some(outcome)),
            Err(Refusal::Cancelled) => return Err(Cancelled),
        };
        let mut driver = Self {
            method: (prepared.launch)(&setup.eq, setup.start()),
            k: 0,
            residual: setup.initial,
            trend: Trend::new(setup.eq.size(), setup.initial.two()),
            drift: Drift::default(),
            previous: vector::Scratch::default(),
            outcome: None,
            prepared,
            setup,
        };
        driver.outcome = refusal.or_else(|| driver.judge_start());
        Ok(driver)
    }

    fn judge_start(&self) -> Option<Outcome> {
        if !self.residual.is_finite() {
            return Some(Outcome::new(
                Status::Breakdown,
                "The residual of the initial guess is not finite. Start from another guess.",
            ));
        }
        if self.rule_holds(self.residual) { Some(self.converged()) } else { self.at_limit() }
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
        if k == 0 { 0.0 } else { self.prepared.setup_work + k as f64 * self.prepared.step_work }
    }

    pub fn checkpoint_bytes(&self) -> usize {
        8 * self.prepared.vectors * self.setup.eq.size() + size_of::<Self>()
    }

    /// ‖rₖ‖ in the rule's norm.
    pub fn residual(&self) -> f64 {
        self.setup.plan.stop.norm.of(self.residual) / self.setup.scale
    }

    /// The residual that the rule compares with the tolerance, or ‖b‖ for rules that compare none.
    pub fn yardstick(&self) -> f64 {
        let Setup { plan, initial, scale, .. } = &*self.setup;
        match plan.stop.rule {
            Rule::InitialResidual => plan.stop.norm.of(*initial) / scale,
            Rule::AbsoluteResidual => 1.0,
            _ => plan.stop.norm.of(self.setup.reference()) / scale,
        }
    }

    /// ‖b − Ax‖₂ / ‖b‖₂, computed afresh.
    pub fn relative_residual(&self) -> f64 {
        let residual = self.true_residual().two();
        if residual == 0.0 { 0.0 } else { residual / self.setup.reference().two() }
    }

    pub fn x(&self) -> Vec<f64> {
        let mut x: Vec<f64> = self.method.x().iter().map(|x| x / self.setup.scale).collect();
        self.setup.eq.remove_mean(&mut x);
        x
    }

    fn true_residual(&self) -> Norms {
        self.setup.eq.residual_norms(self.method.x())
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
            if !self.residual.is_finite() || (self.outcome.is_some() && !self.x_is_finite()) {
                self.rewind_overflow(task)?;
            }
        }
        Ok(())
    }

    fn x_is_finite(&self) -> bool {
        self.method.x().iter().all(|x| (x / self.setup.scale).is_finite())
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
            self.previous.sized(setup.eq.size()).copy_from_slice(self.method.x());
        }
        let mut step = self.method.step(&setup.eq);
        if let Err(breakdown) = &step
            && (matches!(breakdown, Breakdown::Exhausted) || self.at_rounding_level())
        {
            // Nothing is wrong with the method: it has used up what its recurrence knew.
            if self.drift.restart_may_help(self.true_residual().two()) {
                self.relaunch();
                step = self.method.step(&setup.eq);
            }
        }
        match step {
            Ok(report) => self.conclude_step(report),
            Err(breakdown) => self.end(self.broke_down(breakdown)),
        }
        Ok(())
    }

    fn relaunch(&mut self) {
        self.method = (self.prepared.launch)(&self.setup.eq, self.method.x().to_vec());
    }

    fn end(&mut self, outcome: Outcome) {
        self.residual = self.true_residual();
        self.outcome = Some(outcome);
    }

    fn conclude_step(&mut self, report: Residual) {
        self.k += 1;
        let drifted = self.measure(report);
        if !self.residual.is_finite() {
            return;
        }
        self.trend.observe(self.k, self.residual.two());
        if self.rule_holds(self.residual) {
            self.outcome = Some(self.converged());
        } else if drifted && !self.drift.restart_may_help(self.residual.two()) {
            self.outcome = Some(self.stagnated());
        } else if let Some(outcome) = self.verdict_of_trend().or_else(|| self.at_limit()) {
            self.end(outcome);
        } else if drifted {
            self.relaunch();
        }
    }

    /// Sets the residual, which is the true one whenever it could end the run. Returns whether the method's own has drifted.
    fn measure(&mut self, report: Residual) -> bool {
        match report {
            Residual::True(norms) => self.residual = norms,
            Residual::Unknown => self.residual = self.true_residual(),
            Residual::Gauge(gauge) => {
                self.residual = self.true_residual();
                return self.drift.gauge_has_left(gauge, self.residual.two());
            }
            Residual::Recurred(norms) => {
                let compare = self.drift.comparison_is_due(self.k, norms.two()) || self.rule_holds(norms);
                self.residual = if compare { self.true_residual() } else { norms };
                return self.residual.two() > 2.0 * norms.two();
            }
        }
        false
    }

    /// Goes back to the last finite iterate by repeating the run, which spares every healthy step a copy of x.
    fn rewind_overflow(&mut self, task: &Task) -> Result<(), Cancelled> {
        let mut scout = Self::start(self.setup.clone(), task)?;
        let mut kept = scout.clone();
        while scout.outcome.is_none() && scout.k < self.k && scout.x_is_finite() {
            scout.step(task)?;
        }
        let failed_at = scout.k.max(1);
        (1..failed_at).try_for_each(|_| kept.step(task))?;
        *self = kept;
        let advice = match self.setup.eq.source {
            Some(_) => "The problem may have no solution, or need a closer initial guess.",
            None => self.advice(),
        };
        self.end(Outcome::new(
            Status::Diverged,
            format!("Iteration {} left the finite numbers; the one before is kept. {advice}", grouped(failed_at)),
        ));
        Ok(())
    }

    fn rule_holds(&self, residual: Norms) -> bool {
        let Setup { plan: Plan { stop, .. }, eq, scale, b, initial } = &*self.setup;
        let (r, x) = (stop.norm.of(residual), self.method.x());
        let changes = || x.iter().zip(self.previous.iter());
        match stop.rule {
            _ if r == 0.0 => true,
            Rule::RelativeResidual => r <= stop.tol * stop.norm.of(self.setup.reference()),
            Rule::InitialResidual => r <= stop.tol * stop.norm.of(*initial),
            Rule::AbsoluteResidual => r <= stop.tol * scale,
            Rule::BackwardError => {
                let bound = stop.tol * (eq.a.structure().norm_inf * stop.norm.of(vector::norms(x)) + stop.norm.of(*b));
                r <= bound && bound.is_finite()
            }
            Rule::AbsoluteChange => self.k > 0 && changes().all(|(new, old)| (new - old).abs() <= stop.tol * scale),
            Rule::RelativeChange => self.k > 0 && changes().all(|(new, old)| (new - old).abs() <= stop.tol * old.abs()),
        }
    }

    fn at_rounding_level(&self) -> bool {
        self.setup.eq.is_at_rounding_level(self.method.x())
    }

    fn verdict_of_trend(&mut self) -> Option<Outcome> {
        let patience = if self.prepared.is_direct { 3 } else { (self.k / 4).max(30) };
        if self.trend.diverges() {
            return Some(self.diverged());
        }
        let gave_up = self.trend.has_waited(patience) && (self.prepared.is_direct || self.at_rounding_level());
        (gave_up || self.trend.is_flat()).then(|| self.stagnated())
    }

    fn at_limit(&self) -> Option<Outcome> {
        let limit = self.setup.plan.stop.max_iterations;
        (self.k >= limit).then(|| {
            if self.trend.growth() > 1e12 && self.trend.grows_geometrically() {
                return self.diverged();
            }
            let (limit, residual) = (counted(limit, "iteration"), significant(self.relative_residual(), 2));
            let advice = if self.trend.is_falling() {
                "It is still falling: raise the limit, or pick a faster method."
            } else {
                self.advice()
            };
            Outcome::new(
                Status::MaxIterations,
                format!("The limit of {limit} came first, at a relative residual of {residual}. {advice}"),
            )
        })
    }
}
