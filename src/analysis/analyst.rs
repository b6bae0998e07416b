//! One system's matrix, and what has been worked out about its iterations: spectra, conditioning and the best ω.

use super::error::{Result, not_applicable};
use super::iteration::closed_form::Uniform;
use super::iteration::spectrum::Spectrum;
use super::matrix::facts::Conditioning;
use super::omega::curves::OmegaCurve;
use super::{Referee, ReferenceSolution};
use crate::discretise::System;
use crate::linalg::Equations;
use crate::linalg::null_space::NullSpace;
use crate::solver::{Block, SolverSpec};
use crate::support::memo::Memo;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;
use std::time::Instant;

pub struct Analyst {
    pub system: System,
    pub made_at: Instant,
    pub referee: Referee,
    /// The system without its nonlinear source, if it has one.
    pub(super) linear: Equations,
    /// Set when the stencil's eigenvalues have a closed form.
    pub(super) uniform: Option<Uniform>,
    pub(super) similar: Memo<(), Equations>,
    /// Spectra that do not change with ω, by the solver that has them at ω = 1.
    pub(super) spectra: Memo<SolverSpec, Arc<Spectrum>>,
    /// Rough spectra, by solver.
    pub(super) glances: Memo<SolverSpec, Arc<Spectrum>>,
    pub(super) orderings: Memo<Block, bool>,
    pub(super) curves: Memo<SolverSpec, Arc<OmegaCurve>>,
    pub(super) conditioning: Memo<(), Conditioning>,
}

impl From<System> for Analyst {
    fn from(system: System) -> Self {
        Self::new(system, None)
    }
}

impl Analyst {
    pub fn new(system: System, known: Option<ReferenceSolution>) -> Self {
        Self {
            referee: Referee::new(&system, known),
            linear: Equations { nonlinear: None, b: system.eq.b_at_zero(), ..system.eq.clone() },
            made_at: Instant::now(),
            uniform: Uniform::of(&system.eq),
            system,
            similar: Memo::default(),
            spectra: Memo::default(),
            glances: Memo::default(),
            orderings: Memo::default(),
            curves: Memo::default(),
            conditioning: Memo::default(),
        }
    }

    pub fn size(&self) -> usize {
        self.linear.size()
    }

    pub(super) fn floats(&self) -> bool {
        self.linear.mean_weights.is_some()
    }

    pub(super) fn null_space(&self, task: &Task) -> std::result::Result<Arc<NullSpace>, Cancelled> {
        self.referee.null_space(task)
    }

    pub(super) fn require_linear(&self) -> Result<()> {
        match self.system.eq.nonlinear {
            Some(_) => not_applicable("The problem is nonlinear, so no fixed matrix describes the iteration."),
            None => Ok(()),
        }
    }
}
