//! What a method is: a state and a step. Stopping, history and time belong to the driver.

use super::driver::advice::{reordering, try_these};
use super::{Outcome, SolverSpec, Status};
use crate::linalg::direct::cost::FactorError;
use crate::linalg::{Equations, Norms};
use crate::support::task::{Cancelled, Task};
use dyn_clone::DynClone;
use std::sync::Arc;

/// A method that works on the equations directly, in steps that are short.
/// Cloning one takes a checkpoint, so what never changes belongs behind an [`Arc`].
pub trait Method: Clone + Send + Sync {
    /// One iteration. After a breakdown x must still be the last good iterate.
    fn step(&mut self, eq: &Equations) -> Step;

    fn x(&self) -> &[f64];

    /// Roughly A⁻¹r, if the method has that at hand. It turns residuals into errors.
    fn inverse_times(&mut self, _eq: &Equations, _r: Vec<f64>) -> Option<Vec<f64>> {
        None
    }
}

/// What the driver steps: any [`Method`], or an outer method, whose step holds a whole linear solve.
pub trait State: DynClone + Send + Sync {
    /// As [`Method::step`]. A step that `task` cancels changes nothing.
    fn advance(&mut self, eq: &Equations, task: &Task) -> Step;

    fn iterate(&self) -> &[f64];

    /// As [`Method::inverse_times`], with the Jacobian for A.
    fn error_behind(&mut self, _eq: &Equations, _r: Vec<f64>) -> Option<Vec<f64>> {
        None
    }

    /// The mean cost of the steps so far, in products with A, where it cannot be told in advance.
    fn mean_step_work(&self) -> Option<f64> {
        None
    }
}

dyn_clone::clone_trait_object!(State);

impl<M: Method> State for M {
    fn advance(&mut self, eq: &Equations, _: &Task) -> Step {
        self.step(eq)
    }

    fn iterate(&self) -> &[f64] {
        self.x()
    }

    fn error_behind(&mut self, eq: &Equations, r: Vec<f64>) -> Option<Vec<f64>> {
        self.inverse_times(eq, r)
    }
}

pub type Step = Result<Residual, Breakdown>;

/// What a step has learnt about the residual of its new iterate.
#[derive(Debug, Clone, Copy)]
pub enum Residual {
    Unknown,
    /// Computed as b − Ax.
    True(Norms),
    /// Carried by a recurrence, which rounding can pull away from the truth.
    Recurred(Norms),
    /// The same with only its 2-norm known.
    Length(f64),
    /// A quantity that falls with the residual in exact arithmetic.
    Gauge(f64),
}

#[derive(Debug, Clone)]
pub enum Breakdown {
    /// The named quantity became zero.
    Vanished(&'static str),
    /// The Krylov space holds no more directions, so only a restart can add to it.
    Exhausted,
    Other(Outcome),
    Cancelled,
}

impl From<Cancelled> for Breakdown {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// A quotient whose denominator, called `name`, must not vanish.
pub fn ratio(numerator: f64, denominator: f64, name: &'static str) -> Result<f64, Breakdown> {
    Some(numerator / denominator).filter(|ratio| ratio.is_finite()).ok_or(Breakdown::Vanished(name))
}

/// Why a method cannot start.
#[derive(Debug, Clone)]
pub enum Refusal {
    Outcome(Outcome),
    Cancelled,
}

impl Refusal {
    pub fn not_applicable(message: impl Into<String>) -> Self {
        Self::Outcome(Outcome::new(Status::NotApplicable, message))
    }

    pub fn breakdown(message: impl Into<String>) -> Self {
        Self::Outcome(Outcome::new(Status::Breakdown, message))
    }
}

impl From<Cancelled> for Refusal {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<FactorError> for Refusal {
    fn from(error: FactorError) -> Self {
        match error {
            FactorError::Singular { .. } => {
                Self::breakdown(format!("No unique solution: {error}. Look for a repeated or missing equation."))
            }
            FactorError::TooLarge(_) => Self::not_applicable(format!(
                "Refused because {error}. Try a method that keeps fewer numbers, such as BiCGStab or multigrid."
            )),
            FactorError::Cancelled(_) => Self::Cancelled,
        }
    }
}

/// The numbers that analysis has worked out for a solver.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    pub omega: f64,
    /// Jacobi's spectral radius, for Chebyshev acceleration.
    pub jacobi_radius: Option<f64>,
}

impl Tuning {
    pub fn at(omega: f64) -> Self {
        Self { omega, jacobi_radius: None }
    }
}

/// What a method is set up from.
#[derive(Clone, Copy)]
pub struct Brief<'a> {
    pub eq: &'a Equations,
    pub spec: &'a SolverSpec,
    pub tuning: Tuning,
    pub task: &'a Task,
}

impl Brief<'_> {
    /// Refuses with `message` when a condition fails that `force = true` can override.
    pub fn require(&self, holds: bool, message: impl FnOnce() -> String) -> Result<(), Refusal> {
        if holds || self.spec.force { Ok(()) } else { Err(Refusal::not_applicable(message())) }
    }

    pub fn require_symmetric(&self, who: &str, instead: &str) -> Result<(), Refusal> {
        let asymmetry = self.eq.a.structure().asymmetry;
        self.require(asymmetry.is_none(), || {
            let [i, j] = asymmetry.unwrap_or_default().map(|index| index + 1);
            format!(
                "{who} needs a symmetric matrix, but entry ({i}, {j}) differs from entry ({j}, {i}). Try {instead}."
            )
        })
    }

    /// Definiteness itself costs a factorisation to prove; a diagonal of mixed signs disproves it for free.
    pub fn require_definite(&self, who: &str, instead: &str) -> Result<(), Refusal> {
        self.require(self.eq.a.diagonal_sign().is_some(), || {
            format!("{who} needs a definite matrix, but the diagonal has zeros or mixed signs. Try {instead}.")
        })
    }

    pub fn require_diagonal(&self) -> Result<(), Refusal> {
        match self.eq.a.structure().first_zero_diagonal {
            None => Ok(()),
            Some(row) => Err(Refusal::not_applicable(format!(
                "The diagonal is zero in row {}, and {} divides by it. {}",
                row + 1,
                self.spec.label(),
                try_these([reordering(self.eq), Some("a direct method")]),
            ))),
        }
    }
}

type Launch = dyn Fn(&Equations, Vec<f64>) -> Box<dyn State> + Send + Sync;

/// A method with its set-up done, ready to start from any x.
#[derive(Clone)]
pub struct Prepared {
    pub launch: Arc<Launch>,
    /// Vectors of length N in a checkpoint.
    pub vectors: usize,
    /// Costs, in products with A.
    pub step_work: f64,
    pub setup_work: f64,
    /// Whether the method does its work in the first few steps or never.
    pub is_direct: bool,
    pub notes: Vec<String>,
}

impl Prepared {
    pub fn new<M: State + 'static>(
        vectors: usize,
        step_work: f64,
        launch: impl Fn(&Equations, Vec<f64>) -> M + Send + Sync + 'static,
    ) -> Self {
        let launch: Arc<Launch> = Arc::new(move |eq, x| Box::new(launch(eq, x)));
        Self { launch, vectors, step_work, setup_work: 0.0, is_direct: false, notes: Vec::new() }
    }
}
