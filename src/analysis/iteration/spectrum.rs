//! A set of eigenvalues, and what is known about how good they are.

use crate::diagnostics::Diagnostic;
use crate::solver::{PreconditionerKind, SolverSpec};
use num_complex::Complex64;
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Derivation {
    ClosedForm,
    Dense,
    Estimate,
}

impl std::fmt::Display for Derivation {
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
    pub source: Derivation,
    /// The size of the radius's error, for an estimate and where rounding moves it noticeably.
    pub accuracy: Option<f64>,
    /// How many eigenvalues are left out because they belong to A's null space.
    pub nullity: usize,
    pub is_complete: bool,
    /// Whether every eigenvalue lies within the convex hull of the values.
    pub has_extremes: bool,
}

fn radius_of(values: &[Complex64]) -> f64 {
    // Squares are quicker to compare, but leave the finite numbers sooner.
    const SQUARES_ARE_SAFE: std::ops::Range<f64> = 1e-150..1e150;
    let by_squares = values.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
    match by_squares.map(|value| value.norm()) {
        Some(largest) if SQUARES_ARE_SAFE.contains(&largest) => largest,
        _ => values.iter().map(|value| value.norm()).fold(0.0, f64::max),
    }
}

impl Spectrum {
    pub fn complete(values: Vec<Complex64>, subject: Subject, source: Derivation) -> Self {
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

    pub fn estimate(values: Vec<Complex64>, subject: Subject, accuracy: f64) -> Self {
        Self {
            accuracy: Some(accuracy),
            is_complete: false,
            has_extremes: false,
            ..Self::complete(values, subject, Derivation::Estimate)
        }
    }

    pub fn with_values(&self, values: Vec<Complex64>) -> Self {
        Self { radius: radius_of(&values), values, ..*self }
    }

    /// The spectrum of shift·I + factor·(this matrix).
    pub fn affine(&self, shift: f64, factor: f64, subject: Subject) -> Self {
        let values = self.values.iter().map(|value| shift + factor * value).collect();
        Self { subject, accuracy: self.accuracy.map(|error| error * factor.abs()), ..self.with_values(values) }
    }

    fn least_by(&self, measure: impl Fn(Complex64) -> f64) -> Complex64 {
        self.values.iter().copied().min_by(|a, b| measure(*a).total_cmp(&measure(*b))).unwrap_or_default()
    }

    pub fn nearest_to(&self, wanted: Complex64) -> Complex64 {
        self.least_by(|value| (value - wanted).norm_sqr())
    }

    /// Of several that are equally far out, the one furthest right, and of a conjugate pair the upper.
    pub fn outermost(&self) -> Complex64 {
        /// Moduli that differ by less than this share count as equal.
        const TIE: f64 = 1e-7;
        const UPWARD_LEAN: f64 = 1e-3;
        let preference = |value: Complex64| value.re + UPWARD_LEAN * value.im;
        self.least_by(|value| -value.norm_sqr() - TIE * self.radius * preference(value))
    }

    /// The one that the user has pointed at, or else the outermost.
    pub fn picked(&self, wanted: Option<Complex64>) -> Complex64 {
        wanted.map_or_else(|| self.outermost(), |wanted| self.nearest_to(wanted))
    }

    /// Of Jacobi's spectrum: the radius without the eigenvalues −1 that mirror a singular matrix's 1.
    pub fn paired_radius(&self) -> f64 {
        if self.nullity > 0 { self.values.iter().map(|mu| mu.re).fold(0.0, f64::max) } else { self.radius }
    }

    /// Whether not even the radius's first two digits can be trusted.
    pub fn is_doubtful(&self) -> bool {
        self.accuracy.is_some_and(|error| error > 0.01 * self.radius)
    }

    /// What the reader must know beside the numbers.
    pub fn caveat(&self) -> Option<Diagnostic> {
        if self.is_doubtful() {
            Some(Diagnostic::FarFromNormal)
        } else {
            (self.nullity > 0).then_some(Diagnostic::NullSpaceLeftOut)
        }
    }

    pub fn is_real(&self) -> bool {
        self.has_extremes && self.values.iter().all(|value| value.im.abs() <= 1e-9 * self.radius)
    }

    /// The largest eigenvalue over the smallest, where all are real and of one sign.
    pub fn spread(&self) -> Option<f64> {
        let has_one_sign = self.values.iter().all(|value| value.re * self.values[0].re.signum() > 0.0);
        let smallest = self.values.iter().map(|value| value.re.abs()).fold(f64::INFINITY, f64::min);
        (self.is_real() && has_one_sign).then(|| self.radius / smallest)
    }
}
