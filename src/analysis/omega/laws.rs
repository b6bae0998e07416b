//! The eigenvalues that govern a solver at any ω, by the cheapest route that is right.

use super::young;
use crate::analysis::error::{Result, not_applicable};
use crate::analysis::iteration::closed_form::{ModeSample, Uniform};
use crate::analysis::iteration::similarity;
use crate::analysis::iteration::splitting::{DENSE_LIMIT, Effort, Splitting};
use crate::analysis::{Analyst, Derivation, Spectrum, Subject};
use crate::linalg::Equations;
use crate::solver::methods::{GAUSS_SEIDEL, GMRES, JACOBI};
use crate::solver::{Aim, Block, Driver, Plan, PreconditionerKind, SolverSpec, Status, Stop, Theory, Tuning};
use crate::support::task::Task;
use std::sync::Arc;

/// A solver whose spectrum at any ω follows from one that is known.
pub enum SpectrumLaw {
    /// G = I − ωA
    Richardson(Arc<Spectrum>),
    /// G = (1 − ω)I + ωG₁
    Damped(Arc<Spectrum>),
    /// K = ω(I − G₁)
    Scaled(Arc<Spectrum>),
    Young {
        jacobi: Arc<Spectrum>,
    },
    Fixed(Arc<Spectrum>),
}

impl SpectrumLaw {
    pub fn at(&self, omega: f64) -> Spectrum {
        match self {
            Self::Richardson(matrix) => matrix.affine(1.0, -omega, Subject::Iteration),
            Self::Damped(undamped) => undamped.affine(1.0 - omega, omega, Subject::Iteration),
            Self::Scaled(jacobi) => jacobi.affine(omega, -omega, Subject::Preconditioned),
            Self::Young { jacobi } => young::sor_spectrum(jacobi, omega),
            Self::Fixed(spectrum) => Spectrum::clone(spectrum),
        }
    }
}

impl Analyst {
    /// The system whose sweeps have the same eigenvalues as this one's, but less sensitive ones.
    fn similar(&self, task: &Task) -> Result<Equations> {
        self.similar.get((), task, || {
            let eq = &self.linear;
            let is_wanted = !eq.a.is_symmetric() && self.null_space(task)?.is_empty();
            let evened = if is_wanted { similarity::evened(eq.a.csr(), task)? } else { None };
            Ok(evened.map_or_else(|| eq.clone(), |a| Equations { a: Arc::new(a.into()), ..eq.clone() }))
        })
    }

    pub fn direct_spectrum(&self, spec: &SolverSpec, omega: f64, effort: Effort, task: &Task) -> Result<Spectrum> {
        let eq = if spec.is_multilevel() || spec.scale_rows || spec.trimmed().preconditioner == PreconditionerKind::Ic0
        {
            self.linear.clone()
        } else {
            self.similar(task)?
        };
        Splitting::new(&eq, self.null_space(task)?, spec, omega, task)?.spectrum(effort, task)
    }

    /// The spectrum at ω = 1, from its closed form if there is one.
    fn remembered(
        &self,
        spec: SolverSpec,
        closed_form: impl FnOnce(&Uniform) -> Option<ModeSample>,
        task: &Task,
    ) -> Result<Arc<Spectrum>> {
        let is_mirrored = spec.method == JACOBI && self.is_consistently_ordered(spec.block, task)?;
        let effort = if is_mirrored { Effort::Mirrored } else { Effort::Full };
        self.spectra.get(spec.clone(), task, || {
            let Some(ModeSample { values, is_complete }) = self.uniform.as_ref().and_then(closed_form) else {
                return self.direct_spectrum(&spec, 1.0, effort, task).map(Arc::new);
            };
            Ok(Arc::new(Spectrum {
                is_complete,
                ..Spectrum::complete(values, Subject::of(&spec), Derivation::ClosedForm)
            }))
        })
    }

    pub fn matrix_spectrum(&self, task: &Task) -> Result<Arc<Spectrum>> {
        self.remembered(GMRES.into(), |uniform| Some(uniform.matrix()), task)
    }

    fn jacobi_spectrum(&self, block: Block, task: &Task) -> Result<Arc<Spectrum>> {
        self.remembered(SolverSpec { block, ..JACOBI.into() }, |uniform| uniform.jacobi(block), task)
    }

    fn young(&self, block: Block, task: &Task) -> Result<Option<SpectrumLaw>> {
        if !self.is_consistently_ordered(block, task)? {
            return Ok(None);
        }
        Ok(Some(SpectrumLaw::Young { jacobi: self.jacobi_spectrum(block, task)? }))
    }

    fn gauss_seidel_spectrum(&self, block: Block, task: &Task) -> Result<Arc<Spectrum>> {
        match self.young(block, task)? {
            Some(young) => Ok(Arc::new(young.at(1.0))),
            None => self.remembered(SolverSpec { block, ..GAUSS_SEIDEL.into() }, |_| None, task),
        }
    }

    pub fn chebyshev_tuning(&self, task: &Task) -> Result<Tuning> {
        Ok(Tuning { omega: 1.0, jacobi_radius: Some(self.jacobi_spectrum(Block::Point, task)?.paired_radius()) })
    }

    /// In the limit, Chebyshev SOR is SOR at its best ω.
    fn chebyshev_spectrum(&self, spec: &SolverSpec, task: &Task) -> Result<Arc<Spectrum>> {
        let plan = Plan::new(self.linear.clone(), spec.clone(), Stop::default(), Aim::Rule);
        let run = Driver::new(Plan { tuning: Ok(self.chebyshev_tuning(task)?), ..plan }, task)?;
        if let Some(refusal) = run.outcome().filter(|outcome| outcome.status == Status::NotApplicable) {
            return not_applicable(refusal.message.clone().unwrap_or_default());
        }
        let jacobi = self.jacobi_spectrum(Block::Point, task)?;
        Ok(Arc::new(young::sor_spectrum(&jacobi, young::optimal_omega(jacobi.paired_radius()))))
    }

    /// The spectrum of a solver that has no ω to move it.
    fn fixed_spectrum(&self, spec: &SolverSpec, task: &Task) -> Result<Option<Arc<Spectrum>>> {
        match (spec.method.theory, spec.preconditioner) {
            (Theory::GaussSeidel, _) => self.gauss_seidel_spectrum(spec.block, task).map(Some),
            (Theory::Chebyshev, _) => self.chebyshev_spectrum(spec, task).map(Some),
            _ if spec.has_omega() => Ok(None),
            _ if Subject::of(spec) == Subject::Matrix => self.matrix_spectrum(task).map(Some),
            _ => self.remembered(spec.clone(), |_| None, task).map(Some),
        }
    }

    /// An unsymmetric estimate knows only the outermost eigenvalue, which need not stay outermost as ω moves.
    fn knows_every_extreme(&self, task: &Task) -> Result<bool> {
        Ok(self.size() <= DENSE_LIMIT || self.uniform.is_some() || self.similar(task)?.a.is_symmetric())
    }

    /// `None` when each ω needs a computation of its own.
    pub fn law(&self, spec: &SolverSpec, task: &Task) -> Result<Option<SpectrumLaw>> {
        let spec = spec.untuned();
        if self.linear.a.structure().zero_diagonals > 0 {
            // So that a refusal names this solver, not the one whose spectrum would be borrowed.
            Splitting::new(&self.linear, self.null_space(task)?, &spec, 1.0, task)?;
        }
        if spec.scale_rows {
            return Ok(None);
        } else if let Some(fixed) = self.fixed_spectrum(&spec, task)? {
            return Ok(Some(SpectrumLaw::Fixed(fixed)));
        } else if !self.knows_every_extreme(task)? || !spec.omega_ranges.is_empty() {
            return Ok(None);
        }
        let law = match (spec.method.theory, spec.preconditioner) {
            (Theory::Richardson, _) => Some(SpectrumLaw::Richardson(self.matrix_spectrum(task)?)),
            (Theory::Jacobi, _) => Some(SpectrumLaw::Damped(self.jacobi_spectrum(spec.block, task)?)),
            (Theory::Extrapolated, _) => Some(SpectrumLaw::Damped(self.gauss_seidel_spectrum(spec.block, task)?)),
            (Theory::Sor, _) => self.young(spec.block, task)?,
            (_, PreconditionerKind::Jacobi) => Some(SpectrumLaw::Scaled(self.jacobi_spectrum(spec.block, task)?)),
            _ => None,
        };
        Ok(law.filter(|law| law.at(1.0).has_extremes))
    }
}
