//! Newton's method, for every nonlinear system that relaxlab solves: a steady problem, a stage of a time step, the
//! corrector on a branch, a deflated system and the collocation equations.
//!
//! C. T. Kelley, "Iterative Methods for Linear and Nonlinear Equations", SIAM, 1995, chapters 5 and 8. The natural
//! monotonicity test is from P. Deuflhard, "Newton Methods for Nonlinear Problems", Springer, 2004, section 3.3.

use crate::linalg::vector::{self, combination};

/// What a linear solve is for, which decides how exact it must be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
    Step,
    /// Only the size of the result matters.
    Test,
}

pub struct Trial {
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
    /// Whether it is taken without the damping's test, as long as its residual is finite.
    pub is_trusted: bool,
}

/// A system r(x) = 0 with its Jacobian J = −∂r/∂x, and a norm for its steps.
pub trait NewtonProblem {
    type Error;

    fn residual(&mut self, x: &[f64]) -> Vec<f64>;

    /// Sets J up at x. Returns the residual there, if that comes with it.
    fn linearise(&mut self, x: &[f64]) -> Result<Option<Vec<f64>>, Self::Error>;

    /// J⁻¹r
    fn solve(&mut self, r: Vec<f64>, purpose: Purpose) -> Result<Vec<f64>, Self::Error>;

    /// Fixes the norm for one step from x.
    fn set_norm(&mut self, _x: &[f64], _step: &[f64]) {}

    fn norm(&self, change: &[f64]) -> f64;

    /// x + `length`·`step`
    fn trial(&mut self, x: &[f64], length: f64, step: &[f64]) -> Trial {
        let x = combination(&[(1.0, x), (length, step)]);
        Trial { residual: self.residual(&x), x, is_trusted: false }
    }

    /// Whether rounding hides the residual's fall, as it does on a fine grid long before x is right.
    fn is_residual_blind(&mut self, _x: &[f64]) -> bool {
        false
    }
}

/// What makes a damped step good enough.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Damping {
    /// The residual falls.
    Residual,
    /// The next step, as the same Jacobian sees it, is shorter. That does not depend on how the rows are scaled.
    Natural,
    /// It ends near the point where the residual turns against the step. For a symmetric J that is the least energy
    /// along it, which is found even where the residual all but jumps, as it does across a melting range.
    Energy,
}

#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub damping: Damping,
    /// The least share of a step that is tried.
    pub least_length: f64,
    /// A Jacobian serves again while each step is at most this share of the one before.
    pub reuse_below: Option<f64>,
    /// For the error, in the problem's norm. Below 0, the caller decides when to stop.
    pub tolerance: f64,
    /// A step this small that does not shrink is rounding.
    pub noise: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Progress {
    Converged,
    Moved,
    /// No point along the direction is better.
    Stuck,
}

/// The step that was taken last.
#[derive(Debug, Clone, Copy)]
pub struct Taken {
    /// Of the whole step.
    pub size: f64,
    /// The share of it that was taken.
    pub length: f64,
}

pub struct Newton {
    pub policy: Policy,
    pub x: Vec<f64>,
    /// At x, where it is known.
    pub residual: Option<Vec<f64>>,
    pub last: Option<Taken>,
    /// Whether the problem's Jacobian serves for the next step.
    pub keeps_jacobian: bool,
    /// The next step as that Jacobian sees it.
    simplified: Option<Vec<f64>>,
}

impl Newton {
    pub fn new(x: Vec<f64>, policy: Policy) -> Self {
        Self { policy, x, residual: None, last: None, keeps_jacobian: false, simplified: None }
    }

    /// How far the natural test is likely to let a new step go, from how the last Jacobian misjudged it.
    fn predicted_length<P: NewtonProblem>(&self, problem: &P, step: &[f64], size: f64) -> f64 {
        let Some((last, simplified)) =
            self.last.zip(self.simplified.as_ref()).filter(|_| self.policy.damping == Damping::Natural)
        else {
            return 1.0;
        };
        let predicted = last.length * last.size * problem.norm(simplified)
            / (problem.norm(&vector::difference(simplified, step)) * size);
        if predicted < 1.0 { predicted.max(1e-2).max(self.policy.least_length) } else { 1.0 }
    }

    /// For [`Damping::Energy`], by bisection. `slope` is d·r at x. Only with a fresh Jacobian is a step shortened.
    fn least_energy<P: NewtonProblem>(
        &self,
        problem: &mut P,
        step: &[f64],
        slope: f64,
        is_fresh: bool,
    ) -> Option<(Trial, f64)> {
        const HALVINGS: usize = 50;
        const LEVEL: f64 = 0.4;
        let [mut low, mut high] = [0.0, 1.0];
        let mut length = 1.0;
        for _ in 0..if is_fresh { HALVINGS } else { 1 } {
            let trial = problem.trial(&self.x, length, step);
            match vector::dot(step, &trial.residual) / slope {
                share if share > LEVEL && length < 1.0 => low = length,
                share if share > -LEVEL && share.is_finite() => return Some((trial, length)),
                _ => high = length,
            }
            length = f64::midpoint(low, high);
        }
        None
    }

    /// The first point along the step that is clearly better than x, with its share of the step.
    fn search<P: NewtonProblem>(
        &mut self,
        problem: &mut P,
        step: &[f64],
        residual: f64,
        is_fresh: bool,
    ) -> Result<Option<(Trial, f64)>, P::Error> {
        const SUFFICIENT_FALL: f64 = 1e-4;
        const SURE_FALL: f64 = 0.1;
        let size = problem.norm(step);
        let mut length = if is_fresh { self.predicted_length(problem, step, size) } else { 1.0 };
        let mut least = if is_fresh { self.policy.least_length } else { 1.0 };
        let mut damping = if self.policy.damping == Damping::Energy { Damping::Residual } else { self.policy.damping };
        self.simplified = None;
        while length >= least {
            let trial = problem.trial(&self.x, length, step);
            let left = vector::norm(&trial.residual);
            if trial.is_trusted && left.is_finite() {
                return Ok(Some((trial, length)));
            }
            if damping == Damping::Residual
                && length == 1.0
                && (left.is_nan() || left >= SURE_FALL * residual)
                && problem.is_residual_blind(&self.x)
            {
                (damping, least) = (Damping::Natural, least.max(1.0 / 32.0));
            }
            let mut shorter = length / 2.0;
            if damping == Damping::Residual && left < (1.0 - SUFFICIENT_FALL * length) * residual {
                return Ok(Some((trial, length)));
            } else if damping == Damping::Natural && left.is_finite() {
                let next = problem.solve(trial.residual.clone(), Purpose::Test)?;
                if problem.norm(&next) <= (1.0 - length / 4.0) * size {
                    self.simplified = Some(next); // ‖J⁻¹r(x + td)‖ ≤ (1 − t/4)‖d‖
                    return Ok(Some((trial, length)));
                }
                let curvature = problem.norm(&combination(&[(1.0, &next), (length - 1.0, step)]));
                shorter = (0.5 * size * length * length / curvature).max(length / 10.0).min(shorter);
            }
            length = shorter;
        }
        Ok(None)
    }

    fn finish(&mut self, step: &[f64]) -> Progress {
        vector::axpy(1.0, step, &mut self.x);
        self.residual = None;
        Progress::Converged
    }

    /// One damped step. If it fails, x stays as it was.
    pub fn step<P: NewtonProblem>(&mut self, problem: &mut P) -> Result<Progress, P::Error> {
        let Policy { reuse_below, tolerance, noise, .. } = self.policy;
        let is_fresh = !self.keeps_jacobian;
        let given = if is_fresh { problem.linearise(&self.x)? } else { None };
        let residual = given.or(self.residual.take()).unwrap_or_else(|| problem.residual(&self.x));
        let residual_size = vector::norm(&residual);
        let kept = (self.policy.damping == Damping::Energy).then(|| residual.clone());
        let step = match self.simplified.take_if(|_| !is_fresh) {
            Some(step) => step,
            None => problem.solve(residual, Purpose::Step)?, // Jd = r
        };
        problem.set_norm(&self.x, &step);
        let size = problem.norm(&step);
        let rate = self.last.filter(|_| reuse_below.is_some()).map(|last| (size / last.size).min(1.0));
        // Where the residual all but jumps, one step's gain says nothing of the next.
        let error = if self.policy.damping == Damping::Energy { size } else { size * rate.unwrap_or(1.0) };
        if error <= tolerance || (size <= noise && is_fresh && rate.is_some_and(|rate| rate > 0.5)) {
            return Ok(self.finish(&step));
        }
        let found = match kept.map(|residual| vector::dot(&step, &residual)).filter(|&slope| slope > 0.0) {
            Some(slope) => self.least_energy(problem, &step, slope, is_fresh),
            None => self.search(problem, &step, residual_size, is_fresh)?,
        };
        let Some((trial, length)) = found else {
            self.keeps_jacobian = false;
            return Ok(match () {
                _ if !is_fresh => Progress::Moved,
                _ if size <= noise => self.finish(&step),
                _ => Progress::Stuck,
            });
        };
        (self.x, self.residual, self.last) = (trial.x, Some(trial.residual), Some(Taken { size, length })); // x ← x + td
        let next_size = self.simplified.as_ref().map(|next| problem.norm(next));
        let rate = next_size.map(|next| next / size).or(rate);
        self.keeps_jacobian = (length == 1.0 || self.policy.damping != Damping::Energy)
            && reuse_below.is_some_and(|quick| rate.is_none_or(|rate| rate <= quick));
        match self.simplified.take_if(|_| length == 1.0 && next_size.is_some_and(|next| next <= tolerance)) {
            Some(next) => Ok(self.finish(&next)),
            None => Ok(Progress::Moved),
        }
    }

    /// The solution, or `None` if so many steps do not find one. `observe` sees each new iterate.
    pub fn solve<P: NewtonProblem>(
        mut self,
        problem: &mut P,
        most_steps: usize,
        mut observe: impl FnMut(&[f64]),
    ) -> Result<Option<Vec<f64>>, P::Error> {
        for _ in 0..most_steps {
            let progress = self.step(problem)?;
            if progress == Progress::Stuck {
                break;
            }
            observe(&self.x);
            if progress == Progress::Converged {
                return Ok(Some(self.x));
            }
        }
        Ok(None)
    }
}
