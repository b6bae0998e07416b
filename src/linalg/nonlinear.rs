//! What makes a system nonlinear.

use super::Equations;
use super::vector::combination;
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
    fn values(&self, x: &[f64]) -> Vec<f64>;

    /// dsᵢ/dxᵢ, which may be infinite at the end of the source's domain.
    fn exact_slopes(&self, x: &[f64]) -> Vec<f64>;

    /// The slopes to linearise with. An infinite one, as of √u at 0, would hold the unknown still, so it counts as flat.
    fn slopes(&self, x: &[f64]) -> Vec<f64> {
        let mut slopes = self.exact_slopes(x);
        slopes.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
        slopes
    }

    /// What `step` makes of x when each unknown takes as much of its own step as stays inside the source's domain.
    /// `step` is given each unknown's share.
    fn within_domain(&self, size: usize, step: &mut dyn FnMut(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut shares = vec![1.0; size];
        for share in [0.9, 0.45, 0.1, 1e-2, 1e-4, 0.0] {
            let x = step(&shares);
            let outside: Vec<usize> = self
                .values(&x)
                .iter()
                .zip(0..)
                .filter(|&(value, row)| value.is_nan() && x[row].is_finite())
                .map(|(_, row)| row)
                .collect();
            if outside.is_empty() {
                return x;
            }
            outside.into_iter().for_each(|row| shares[row] = share);
        }
        step(&shares)
    }
}

/// A share of a source.
struct Weakened {
    source: Arc<dyn PointSource>,
    share: f64,
}

impl PointSource for Weakened {
    fn values(&self, x: &[f64]) -> Vec<f64> {
        combination(&[(self.share, &self.source.values(x))])
    }

    fn exact_slopes(&self, x: &[f64]) -> Vec<f64> {
        combination(&[(self.share, &self.source.exact_slopes(x))])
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
