//! What makes a system nonlinear.

use super::Equations;
use super::vector::tabulate;
use std::sync::Arc;

#[derive(Clone)]
pub enum Nonlinear {
    /// The system is Ax = b + s(x). A sweep can relax it, and its Jacobian keeps A's stencil.
    Source(Arc<dyn PointSource>),
    /// Any r(x) = 0. A and b are only its linearisation about some start.
    Whole(Arc<dyn NonlinearSystem>),
}

pub trait NonlinearSystem: Send + Sync {
    fn residual(&self, x: &[f64]) -> Vec<f64>;

    /// J·d = r(x), where J = −∂r/∂x.
    fn linearise(&self, x: &[f64]) -> Equations;

    /// A milder system, in which all but the highest derivatives count only by this share.
    fn eased(&self, share: f64) -> Arc<dyn NonlinearSystem>;
}

/// A source term sᵢ that depends on its own unknown xᵢ alone.
pub trait PointSource: Send + Sync {
    fn value(&self, row: usize, x: f64) -> f64;

    /// dsᵢ/dxᵢ, which may be infinite at the end of the source's domain.
    fn exact_slope(&self, row: usize, x: f64) -> f64;

    /// The slope to linearise with. An infinite one, as of √u at 0, would hold the unknown still, so it counts as flat.
    fn slope(&self, row: usize, x: f64) -> f64 {
        Some(self.exact_slope(row, x)).filter(|slope| slope.is_finite()).unwrap_or(0.0)
    }

    /// x + `step`, or as much of the way as stays inside the source's domain.
    fn stepped(&self, row: usize, x: f64, step: f64) -> f64 {
        const SHARES: [f64; 6] = [1.0, 0.9, 0.45, 0.1, 1e-2, 1e-4];
        let is_inside = |x: &f64| !self.value(row, *x).is_nan();
        SHARES.into_iter().map(|share| x + share * step).find(is_inside).unwrap_or(x)
    }

    fn values(&self, x: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |row| self.value(row, x[row]))
    }

    fn slopes(&self, x: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |row| self.slope(row, x[row]))
    }
}

/// A share of a source.
struct Weakened {
    source: Arc<dyn PointSource>,
    share: f64,
}

impl PointSource for Weakened {
    fn value(&self, row: usize, x: f64) -> f64 {
        self.share * self.source.value(row, x)
    }

    fn exact_slope(&self, row: usize, x: f64) -> f64 {
        self.share * self.source.exact_slope(row, x)
    }
}

impl Nonlinear {
    /// A milder system for continuation to start from. At a share of 1 it is this one.
    pub fn eased(&self, share: f64) -> Self {
        match self {
            Self::Source(source) => Self::Source(Arc::new(Weakened { source: source.clone(), share })),
            Self::Whole(system) => Self::Whole(system.eased(share)),
        }
    }
}
