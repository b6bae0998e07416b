//! One system and everything that has been worked out about it. Each question adds its methods in its own file.

use super::error::{Result, not_applicable};
use super::iteration::closed_form::Uniform;
use super::iteration::spectrum::Spectrum;
use super::matrix::facts::Conditioning;
use super::omega::curves::OmegaCurve;
use super::reference_solution::ReferenceSolution;
use crate::linalg::Equations;
use crate::linalg::null_space::{NullSpace, annihilates_constants};
use crate::problem::System;
use crate::solver::linear::auto::QUICK_TO_FACTOR;
use crate::solver::{Block, SolverSpec};
use crate::support::memo::Memo;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;
use std::time::Instant;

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
    /// Rough spectra, by solver.
    pub(super) glances: Memo<SolverSpec, Arc<Spectrum>>,
    pub(super) orderings: Memo<Block, bool>,
    pub(super) curves: Memo<SolverSpec, Arc<OmegaCurve>>,
    pub(super) conditioning: Memo<(), Conditioning>,
    pub(super) tight: Memo<(), ReferenceSolution>,
    null_space: Memo<(), Arc<NullSpace>>,
}

impl From<System> for Analyst {
    fn from(system: System) -> Self {
        Self {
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
        match self.system.eq.nonlinear {
            Some(_) => not_applicable("The problem is nonlinear, so no fixed matrix describes the iteration."),
            None => Ok(()),
        }
    }
}
