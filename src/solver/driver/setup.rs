//! What a run is made from, and the part of it that no step changes.

use crate::linalg::{Equations, Norms, vector};
use crate::solver::method::{Brief, Prepared, Refusal, Tuning};
use crate::solver::{Rule, SolverSpec, Stop};
use crate::support::task::Task;
use std::sync::Arc;

/// What a run is for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aim {
    /// Meeting the stop rule, as a textbook counts iterations.
    Rule,
    /// The solution itself: under the default rule the run goes on until x has settled as well.
    Solution,
}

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
    pub aim: Aim,
}

impl Plan {
    /// From zero, at ω = 1.
    pub fn new(eq: Equations, spec: SolverSpec, stop: Stop, aim: Aim) -> Self {
        Self { eq, spec, tuning: Ok(Tuning::at(1.0)), start: None, stop, aim }
    }

    pub fn omega(&self) -> f64 {
        self.tuning.as_ref().map_or(1.0, |tuning| tuning.omega)
    }

    pub fn seeks_solution(&self) -> bool {
        self.aim == Aim::Solution && matches!(self.stop.rule, Rule::RelativeResidual | Rule::ScaledResidual)
    }
}

/// A true residual, in the two ways that it is looked at.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measured {
    /// What the stop rule judges.
    pub norms: Norms,
    /// The 2-norm that progress is read from, with the rows weighted where they are uneven.
    pub watched: f64,
}

impl From<Norms> for Measured {
    fn from(norms: Norms) -> Self {
        Self { norms, watched: norms.two() }
    }
}

pub struct Setup {
    pub plan: Plan,
    /// The plan's equations with b times `scale`.
    pub eq: Equations,
    /// The same as the method sees them, which is with scaled rows if it asks for that.
    pub worked: Equations,
    /// A power of two that keeps inner products of an extreme b within range. It changes no digit.
    pub scale: f64,
    /// Set where the plain norm of the residual would not show how the run is doing.
    pub weights: Option<Vec<f64>>,
    /// As the stop rule measures it.
    pub b: Norms,
    pub initial: Measured,
    /// ‖b‖₂, or ‖r₀‖₂ when b = 0, without weights.
    pub plain_reference: f64,
    /// Where x = 0 is a solution, errors are compared with the initial guess.
    pub least_size: f64,
}

fn power_of_two_for_range(plan: &Plan, weights: Option<&[f64]>) -> f64 {
    let Plan { eq, start, .. } = plan;
    let start_size = start.as_ref().map_or(0.0, |x| vector::norms(x).max);
    let b_size = vector::norms(&eq.b).max.max(start_size * eq.a.structure().norm_inf);
    // With uneven rows, b and x may lie at opposite ends of the range, so the middle between them is moved to 1.
    let x_size = weights.map(|weights| vector::norms(&vector::product(weights, &eq.b)).max.max(start_size));
    let size = x_size.map_or(b_size, |x_size| b_size.sqrt() * x_size.sqrt());
    let is_extreme = size.is_normal() && !(1e-9..1e9).contains(&size) && !eq.is_nonlinear();
    if is_extreme { (-size.log2().round()).exp2() } else { 1.0 }
}

impl Setup {
    /// `worked` is that of an earlier run on the same A, whose scaled rows serve again.
    pub fn new(plan: Plan, worked: Option<&Equations>) -> Self {
        let scales_rows = plan.spec.scale_rows && !plan.eq.is_nonlinear();
        let needs_weights = scales_rows
            || plan.stop.rule == Rule::ScaledResidual
            || (plan.seeks_solution() && plan.eq.a.structure().has_uneven_rows());
        let weights = needs_weights.then(|| plan.eq.a.row_weights());
        let scale = power_of_two_for_range(&plan, weights.as_deref());
        let mut eq = plan.eq.clone();
        if scale != 1.0 {
            eq.b = Arc::new(eq.b.iter().map(|b| b * scale).collect());
        }
        let worked = match worked {
            Some(earlier @ Equations { row_weights: Some(weights), .. }) => {
                Equations { b: Arc::new(vector::product(weights, &eq.b)), ..earlier.clone() }
            }
            _ if scales_rows => eq.with_rows_scaled(),
            _ => eq.clone(),
        };
        let (b, initial) = Default::default();
        let mut setup = Self { plan, eq, worked, scale, weights, b, initial, plain_reference: 0.0, least_size: 0.0 };
        let b = setup.eq.b_at_zero();
        let start = setup.start();
        setup.b = setup.norms_of(&b).norms;
        setup.initial = setup.measure(&start);
        setup.plain_reference = if setup.weights.is_some() { vector::norm(&b) } else { setup.b.two() };
        if setup.plain_reference == 0.0 {
            setup.plain_reference = setup.eq.residual_norms(&start).two();
            setup.least_size = vector::norms(&start).max;
        }
        setup
    }

    pub fn start(&self) -> Vec<f64> {
        match &self.plan.start {
            Some(x) => x.iter().map(|x| x * self.scale).collect(),
            None => vec![0.0; self.eq.size()],
        }
    }

    pub fn prepare(&self, k: usize, task: &Task) -> Result<Prepared, Refusal> {
        let spec = &self.plan.spec;
        if self.eq.is_nonlinear() && !spec.method.takes_nonlinear {
            let who = spec.method.title;
            return Err(Refusal::not_applicable(format!(
                "{who} cannot take a nonlinear problem. Use Newton, which can call it for each step."
            )));
        }
        let tuning = self.plan.tuning.clone().map_err(Refusal::not_applicable)?;
        let tuning = Tuning { omega: spec.steered_omega(k).unwrap_or(tuning.omega), ..tuning };
        (spec.method.prepare)(Brief { eq: &self.worked, spec, tuning, task })
    }

    fn norms_of(&self, r: &[f64]) -> Measured {
        let Some(weights) = &self.weights else { return vector::norms(r).into() };
        let weighted = vector::product(weights, r);
        let judged = if self.plan.stop.rule == Rule::ScaledResidual { &weighted } else { r };
        Measured { norms: vector::norms(judged), watched: vector::norm(&weighted) }
    }

    /// The true residual of `x`.
    pub fn measure(&self, x: &[f64]) -> Measured {
        match self.weights {
            Some(_) => self.norms_of(&self.eq.residual(x)),
            None => self.eq.residual_norms(x).into(),
        }
    }

    /// ‖b‖, or ‖r₀‖ when b = 0.
    pub fn reference(&self) -> Norms {
        if self.b.max > 0.0 { self.b } else { self.initial.norms }
    }

    pub fn is_at_rounding_level(&self, x: &[f64]) -> bool {
        self.eq.is_at_rounding_level(x, self.weights.as_deref())
    }

    pub fn relative_error(&self, error: Vec<f64>, x: &[f64]) -> f64 {
        self.eq.relative_error(error, x, self.least_size)
    }
}
