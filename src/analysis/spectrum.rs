//! The eigenvalues that govern a solver, by the cheapest route that is right.

use super::analyst::{Result, not_applicable};
use super::closed_form::{Sample, Uniform};
use super::splitting::{DENSE_LIMIT, Effort, Splitting};
use super::{Analyst, similarity, young};
use crate::linalg::{Equations, Task};
use crate::solver::methods::{GAUSS_SEIDEL, GMRES, JACOBI};
use crate::solver::{Block, Driver, Model, PreconditionerKind, SolverSpec, Status, Stop};
use num_complex::Complex64;
use serde::Serialize;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Source {
    ClosedForm,
    Dense,
    Estimate,
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// Which matrix the eigenvalues belong to.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    Iteration,
    Matrix,
    Preconditioned,
}

impl Subject {
    pub fn of(spec: &SolverSpec) -> Self {
        match spec.trimmed().preconditioner {
            _ if spec.method.has_iteration_matrix() => Self::Iteration,
            PreconditionerKind::None if !spec.trimmed().scale_rows => Self::Matrix,
            _ => Self::Preconditioned,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Iteration => "G",
            Self::Matrix => "A",
            Self::Preconditioned => "M⁻¹A",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Spectrum {
    pub values: Vec<Complex64>,
    pub radius: f64,
    pub subject: Subject,
    pub source: Source,
    /// The size of the radius's error, for an estimate and where rounding moves it noticeably.
    pub accuracy: Option<f64>,
    /// How many eigenvalues are left out because they belong to A's null space.
    pub nullity: usize,
    pub is_complete: bool,
    /// Whether every eigenvalue lies within the convex hull of the values.
    pub(super) has_extremes: bool,
}

fn radius_of(values: &[Complex64]) -> f64 {
    let largest = values.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).map_or(0.0, |value| value.norm());
    if (1e-150..1e150).contains(&largest) {
        largest
    } else {
        values.iter().map(|value| value.norm()).fold(0.0, f64::max)
    }
}

impl Spectrum {
    pub(super) fn complete(values: Vec<Complex64>, subject: Subject, source: Source) -> Self {
        Self {
            radius: radius_of(&values),
            values,
            subject,
            source,
            accuracy: None,
            nullity: 0,
            is_complete: true,
            has_extremes: true,
        }
    }

    pub(super) fn estimate(values: Vec<Complex64>, subject: Subject, accuracy: f64) -> Self {
        Self {
            accuracy: Some(accuracy),
            is_complete: false,
            has_extremes: false,
            ..Self::complete(values, subject, Source::Estimate)
        }
    }

    fn closed_form(sample: Sample, subject: Subject) -> Self {
        Self { is_complete: sample.is_complete, ..Self::complete(sample.values, subject, Source::ClosedForm) }
    }

    pub(super) fn with_values(&self, values: Vec<Complex64>) -> Self {
        Self { radius: radius_of(&values), values, ..*self }
    }

    /// The spectrum of shift·I + factor·(this matrix).
    fn affine(&self, shift: f64, factor: f64, subject: Subject) -> Self {
        let values = self.values.iter().map(|value| shift + factor * value).collect();
        Self { subject, accuracy: self.accuracy.map(|error| error * factor.abs()), ..self.with_values(values) }
    }

    /// The eigenvalue nearest to `wanted`. Without one, the outermost, and of equals the one furthest right.
    pub fn nearest(&self, wanted: Option<Complex64>) -> Complex64 {
        let distance = |value: &Complex64| {
            wanted.map_or(-value.norm_sqr() - 1e-7 * self.radius * (value.re + 1e-3 * value.im), |wanted| {
                (value - wanted).norm_sqr()
            })
        };
        self.values.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }

    /// Of Jacobi's spectrum: the radius without the eigenvalues −1 that mirror a singular matrix's 1.
    pub(super) fn paired_radius(&self) -> f64 {
        if self.nullity > 0 { self.values.iter().map(|mu| mu.re).fold(0.0, f64::max) } else { self.radius }
    }

    /// Whether not even the radius's first two digits can be trusted.
    pub fn is_doubtful(&self) -> bool {
        self.accuracy.is_some_and(|error| error > 0.01 * self.radius)
    }

    /// What the reader must know beside the numbers.
    pub fn caveat(&self) -> Option<&'static str> {
        if self.is_doubtful() {
            Some(
                "Warning: the matrix is far from normal, so its eigenvalues are too sensitive to be computed reliably. They say little about the first steps of a run, too.",
            )
        } else {
            (self.nullity > 0).then_some("A is singular. The eigenvalues of its null space are left out, as they do not slow a run on a system that has a solution.")
        }
    }

    pub fn is_real(&self) -> bool {
        self.has_extremes && self.values.iter().all(|value| value.im.abs() <= 1e-9 * self.radius)
    }

    /// The largest eigenvalue over the smallest, where all are real and of one sign.
    pub fn spread(&self) -> Option<f64> {
        let one_sign = self.values.iter().all(|value| value.re * self.values[0].re.signum() > 0.0);
        (self.is_real() && one_sign)
            .then(|| self.radius / self.values.iter().map(|value| value.re.abs()).fold(f64::INFINITY, f64::min))
    }
}

/// A solver whose spectrum at any ω follows from one that is known.
pub(super) enum Family {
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

impl Family {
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

    pub(super) fn direct_spectrum(
        &self,
        spec: &SolverSpec,
        omega: f64,
        effort: Effort,
        task: &Task,
    ) -> Result<Spectrum> {
        let eq = if spec.has_cycle() || spec.scale_rows || spec.trimmed().preconditioner == PreconditionerKind::Ic0 {
            self.linear.clone()
        } else {
            self.similar(task)?
        };
        Splitting::new(&eq, self.null_space(task)?, spec, omega, task)?.spectrum(effort, task)
    }

    fn remembered(
        &self,
        spec: SolverSpec,
        closed_form: impl FnOnce(&Uniform) -> Option<Sample>,
        task: &Task,
    ) -> Result<Arc<Spectrum>> {
        let mirrored = spec.method == JACOBI && self.is_consistently_ordered(spec.block, task)?;
        self.spectra.get(spec.clone(), task, || match self.uniform.as_ref().and_then(closed_form) {
            Some(sample) => Ok(Arc::new(Spectrum::closed_form(sample, Subject::of(&spec)))),
            None => self
                .direct_spectrum(&spec, 1.0, if mirrored { Effort::Mirrored } else { Effort::Full }, task)
                .map(Arc::new),
        })
    }

    pub(super) fn matrix_spectrum(&self, task: &Task) -> Result<Arc<Spectrum>> {
        self.remembered(GMRES.into(), |uniform| Some(uniform.matrix()), task)
    }

    fn jacobi_spectrum(&self, block: Block, task: &Task) -> Result<Arc<Spectrum>> {
        self.remembered(SolverSpec { block, ..JACOBI.into() }, |uniform| uniform.jacobi(block), task)
    }

    fn young(&self, block: Block, task: &Task) -> Result<Option<Family>> {
        if !self.is_consistently_ordered(block, task)? {
            return Ok(None);
        }
        Ok(Some(Family::Young { jacobi: self.jacobi_spectrum(block, task)? }))
    }

    fn gauss_seidel_spectrum(&self, block: Block, task: &Task) -> Result<Arc<Spectrum>> {
        match self.young(block, task)? {
            Some(young) => Ok(Arc::new(young.at(1.0))),
            None => self.remembered(SolverSpec { block, ..GAUSS_SEIDEL.into() }, |_| None, task),
        }
    }

    pub(super) fn chebyshev_radius(&self, task: &Task) -> Result<f64> {
        Ok(self.jacobi_spectrum(Block::Point, task)?.paired_radius())
    }

    pub(super) fn family(&self, spec: &SolverSpec, task: &Task) -> Result<Option<Family>> {
        let spec = spec.untuned();
        if self.linear.a.structure().zero_diagonals > 0 {
            // So that a refusal names this solver, not the one whose spectrum would be borrowed.
            Splitting::new(&self.linear, self.null_space(task)?, &spec, 1.0, task)?;
        }
        // An unsymmetric estimate knows only the outermost eigenvalue, which need not stay outermost as ω moves.
        let is_traceable = self.size() <= DENSE_LIMIT || self.uniform.is_some() || self.similar(task)?.a.is_symmetric();
        let traced = |base: Arc<Spectrum>, family: fn(Arc<Spectrum>) -> Family| base.has_extremes.then(|| family(base));
        Ok(match (spec.method.model, spec.preconditioner) {
            _ if spec.scale_rows => None,
            (Model::GaussSeidel, _) => Some(Family::Fixed(self.gauss_seidel_spectrum(spec.block, task)?)),
            (Model::Chebyshev, _) => {
                let plan = self.plan(&spec, None, Stop::default(), task)?;
                if let Some(refusal) =
                    Driver::new(plan, task)?.outcome().filter(|outcome| outcome.status == Status::NotApplicable)
                {
                    return not_applicable(refusal.message.clone().unwrap_or_default());
                }
                let omega = young::optimal_omega(self.chebyshev_radius(task)?);
                Some(Family::Fixed(Arc::new(young::sor_spectrum(&*self.jacobi_spectrum(Block::Point, task)?, omega))))
            }
            (Model::Krylov | Model::None, PreconditionerKind::None) => Some(Family::Fixed(self.matrix_spectrum(task)?)),
            (Model::Krylov, PreconditionerKind::Ic0 | PreconditionerKind::Ilu0) => {
                Some(Family::Fixed(self.remembered(spec, |_| None, task)?))
            }
            _ if !is_traceable || !spec.omega_ranges.is_empty() => None,
            (Model::Richardson, _) => traced(self.matrix_spectrum(task)?, Family::Richardson),
            (Model::Jacobi, _) => traced(self.jacobi_spectrum(spec.block, task)?, Family::Damped),
            (Model::Krylov, PreconditionerKind::Jacobi) => {
                traced(self.jacobi_spectrum(spec.block, task)?, Family::Scaled)
            }
            (Model::Extrapolated, _) => traced(self.gauss_seidel_spectrum(spec.block, task)?, Family::Damped),
            (Model::Sor, _) => self.young(spec.block, task)?.filter(|young| young.at(1.0).has_extremes),
            _ => None,
        })
    }

    /// The spectrum of a stationary or multilevel solver's iteration matrix, and otherwise of A or M⁻¹A.
    pub fn spectrum(&self, spec: &SolverSpec, task: &Task) -> Result<Arc<Spectrum>> {
        self.require_linear()?;
        let omega = self.tune(spec, task)?.omega;
        match self.family(spec, task)? {
            Some(family) => Ok(Arc::new(family.at(omega))),
            None => {
                let key = spec.untuned().with_omega(crate::solver::Omega::Value(omega));
                self.spectra.get(key, task, || self.direct_spectrum(spec, omega, Effort::Full, task).map(Arc::new))
            }
        }
    }

    /// Whether each new ω costs a dense computation of about a second or more.
    pub fn spectrum_is_slow(&self, spec: &SolverSpec, task: &Task) -> bool {
        (400..=DENSE_LIMIT).contains(&self.size())
            && self.require_linear().is_ok()
            && self.family(spec, task).is_ok_and(|family| family.is_none())
    }

    /// A quick look at a slow spectrum, to show meanwhile.
    pub fn spectrum_preview(&self, spec: &SolverSpec, task: &Task) -> Option<Spectrum> {
        self.spectrum_is_slow(spec, task)
            .then(|| self.direct_spectrum(spec, self.tune(spec, task)?.omega, Effort::Quick, task))?
            .ok()
    }

    /// Whether a spectrum is at hand in about a second, so that it can be shown unasked.
    pub fn spectrum_is_cheap(&self, spec: &SolverSpec) -> bool {
        let has_closed_form = || {
            matches!(spec.method.model, Model::Jacobi | Model::GaussSeidel | Model::Sor | Model::Richardson)
                && self.uniform.is_some()
        };
        self.size() <= 70_000 || has_closed_form()
    }
}
