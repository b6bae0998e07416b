//! One system and everything that has been worked out about it.

use super::closed_form::Uniform;
use super::conditioning::Conditioning;
use super::omega::OmegaCurve;
use super::reference::{QUICK_TO_FACTOR, Tight};
use super::{Memo, Spectrum};
use crate::linalg::dense::EigenError;
use crate::linalg::null_space::{NullSpace, annihilates_constants};
use crate::linalg::{Cancelled, Equations, Task};
use crate::problem::System;
use crate::solver::methods::NEWTON;
use crate::solver::{Aim, Block, Model, Omega, Plan, Refusal, SolverSpec, Stop, Tuning};
use std::sync::Arc;
use std::time::Instant;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum AnalysisError {
    /// The question has no answer for this solver or system. A whole sentence.
    #[error("{0}")]
    NotApplicable(String),
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

pub type Result<T> = std::result::Result<T, AnalysisError>;

pub fn not_applicable<T>(reason: impl Into<String>) -> Result<T> {
    Err(AnalysisError::NotApplicable(reason.into()))
}

impl From<EigenError> for AnalysisError {
    fn from(error: EigenError) -> Self {
        Self::Failed(format!("No result: {error}."))
    }
}

impl From<Refusal> for AnalysisError {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Outcome(outcome) => Self::NotApplicable(outcome.message.unwrap_or_default()),
            Refusal::Cancelled => Cancelled.into(),
        }
    }
}

pub struct Analyst {
    pub system: System,
    pub made_at: Instant,
    /// The system without its nonlinear source, if it has one.
    pub(super) linear: Equations,
    /// Set when the stencil's eigenvalues have a closed form.
    pub(super) uniform: Option<Uniform>,
    pub(super) similar: Memo<(), Equations>,
    /// Spectra that do not change with ω, by the solver that has them at ω = 1.
    pub(super) spectra: Memo<SolverSpec, Arc<Spectrum>>,
    pub(super) orderings: Memo<Block, bool>,
    pub(super) curves: Memo<SolverSpec, Arc<OmegaCurve>>,
    pub(super) conditioning: Memo<(), Conditioning>,
    pub(super) tight: Memo<(), Tight>,
    null_space: Memo<(), Arc<NullSpace>>,
}

impl From<System> for Analyst {
    fn from(system: System) -> Self {
        Self {
            linear: Equations { source: None, b: system.eq.b_at_zero(), ..system.eq.clone() },
            made_at: Instant::now(),
            uniform: Uniform::of(&system.eq),
            system,
            similar: Memo::default(),
            spectra: Memo::default(),
            orderings: Memo::default(),
            curves: Memo::default(),
            conditioning: Memo::default(),
            tight: Memo::default(),
            null_space: Memo::default(),
        }
    }
}

impl Analyst {
    pub fn size(&self) -> usize {
        self.linear.size()
    }

    pub(super) fn floats(&self) -> bool {
        self.linear.mean_weights.is_some()
    }

    /// Of a large matrix, only the null vectors that need no factorisation are found.
    pub(super) fn null_space(&self, task: &Task) -> std::result::Result<Arc<NullSpace>, Cancelled> {
        let a = &self.linear.a;
        self.null_space.get((), task, || {
            Ok(Arc::new(match &self.linear.grid {
                Some(_) if self.floats() => NullSpace::constants(a.size()),
                Some(_) => NullSpace::default(),
                None if a.size() <= QUICK_TO_FACTOR => NullSpace::by_factoring(a.csr(), a.is_symmetric(), task)?,
                None if annihilates_constants(a) => NullSpace::of_floating_parts(a),
                None => NullSpace::default(),
            }))
        })
    }

    pub(super) fn require_linear(&self) -> Result<()> {
        match self.system.eq.source {
            Some(_) => not_applicable("The source depends on u, so no fixed matrix describes the iteration."),
            None => Ok(()),
        }
    }

    /// Works out `omega = "optimal"` and Chebyshev's ρ. A nonlinear problem is tuned on its linear part.
    pub fn tune(&self, spec: &SolverSpec, task: &Task) -> Result<Tuning> {
        match spec.omega() {
            _ if spec.method.model == Model::Chebyshev => {
                Ok(Tuning { omega: 1.0, jacobi_radius: Some(self.chebyshev_radius(task)?) })
            }
            Omega::Value(omega) => Ok(Tuning::at(omega)),
            Omega::Optimal => {
                let curve = self.omega_curve(spec, task, &|_| {})?;
                curve
                    .best
                    .map_or_else(|| not_applicable(self.omega_failure(&curve, spec)), |best| Ok(Tuning::at(best.omega)))
            }
        }
    }

    pub fn plan(
        &self,
        spec: &SolverSpec,
        start: Option<Arc<Vec<f64>>>,
        stop: Stop,
        task: &Task,
    ) -> std::result::Result<Plan, Cancelled> {
        let tuning = match self.tune(spec, task) {
            Err(AnalysisError::Cancelled(cancelled)) => return Err(cancelled),
            tuning => tuning.map_err(|error| error.to_string()),
        };
        let aim = if spec.method == NEWTON { Aim::Solution } else { Aim::Rule };
        Ok(Plan { eq: self.system.eq.clone(), spec: spec.trimmed(), tuning, start, stop, aim })
    }
}
