//! Everything a solver sees of a problem: Ax = b, or Ax = b + s(x) with a nonlinear source.

use super::stencil::Stencil;
use super::vector::{self, Norms};
use super::{Csr, Operator};
use std::borrow::Cow;
use std::sync::Arc;

/// A source term sᵢ that depends on its own unknown xᵢ alone.
pub trait Source: Send + Sync {
    fn value(&self, row: usize, x: f64) -> f64;

    /// dsᵢ/dxᵢ by a difference: central, or one-sided at the end of the source's domain.
    fn slope(&self, row: usize, x: f64) -> f64 {
        let h = 6e-6 * x.abs().max(1e-2);
        let between = |low: f64, high: f64| (self.value(row, high) - self.value(row, low)) / (high - low);
        Some(between(x - h, x + h)).filter(|slope| slope.is_finite()).unwrap_or_else(|| between(x, x + h))
    }
}

/// The grid behind a discretised problem.
pub struct Grid {
    /// A on the whole rectangle, with empty rows at nodes that are not unknowns.
    pub stencil: Stencil,
    /// The stencil's node for each unknown; `None` when they are the same.
    pub nodes: Option<Vec<u32>>,
}

impl Grid {
    pub fn node(&self, unknown: usize) -> usize {
        self.nodes.as_ref().map_or(unknown, |nodes| nodes[unknown] as usize)
    }
}

#[derive(Clone)]
pub struct Equations {
    pub a: Arc<Operator>,
    pub b: Arc<Vec<f64>>,
    pub grid: Option<Arc<Grid>>,
    pub source: Option<Arc<dyn Source>>,
    /// Set when A·1 = 0, so that x is known only up to a constant: the weights of the mean that is made zero.
    pub mean_weights: Option<Arc<Vec<f64>>>,
}

impl Equations {
    pub fn linear(a: impl Into<Operator>, b: Vec<f64>) -> Self {
        Self { a: Arc::new(a.into()), b: Arc::new(b), grid: None, source: None, mean_weights: None }
    }

    pub fn size(&self) -> usize {
        self.b.len()
    }

    /// Whether rounding alone can explain x's residual.
    pub fn is_at_rounding_level(&self, x: &[f64]) -> bool {
        let shrunk = self.residual_norms(x).two() / 200.0;
        // A bound from norms settles most cases, at a small part of the cost.
        let largest_term = self.a.structure().norm_inf * vector::norms(x).max + vector::norms(&self.b).max;
        shrunk <= f64::EPSILON * (x.len() as f64).sqrt() * largest_term && shrunk <= self.a.rounding_level(&self.b, x)
    }

    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        let mut r = vec![0.0; x.len()];
        self.a.residual(&self.b, x, &mut r);
        if let Some(source) = &self.source {
            r.iter_mut().enumerate().for_each(|(i, r)| *r += source.value(i, x[i]));
        }
        r
    }

    pub fn residual_norms(&self, x: &[f64]) -> Norms {
        match self.source {
            Some(_) => vector::norms(&self.residual(x)),
            None => self.a.residual_norms(&self.b, x),
        }
    }

    /// Picks the zero-mean solution where there is a choice.
    pub fn remove_mean(&self, x: &mut [f64]) {
        if let Some(weights) = &self.mean_weights {
            let mean = vector::dot(weights, x);
            x.iter_mut().for_each(|x| *x -= mean);
        }
    }

    /// A matrix that can be factored. Where A·1 = 0, doubling one diagonal entry ties that unknown to zero
    /// and leaves every equation of a balanced system true.
    pub fn anchored(&self) -> Cow<'_, Csr> {
        let (a, last) = (self.a.csr(), self.size() - 1);
        match self.mean_weights {
            Some(_) => Cow::Owned(a.plus_diagonal(|i| if i == last { a.get(i, i) } else { 0.0 })),
            None => Cow::Borrowed(a),
        }
    }
}
