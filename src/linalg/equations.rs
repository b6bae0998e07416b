//! Everything a solver sees of a problem: Ax = b, or Ax = b + s(x) with a nonlinear source.

use super::stencil::Stencil;
use super::vector::{self, Norms};
use super::{Csr, Operator};
use std::borrow::Cow;
use std::sync::Arc;

/// A source term sᵢ that depends on its own unknown xᵢ alone.
pub trait Source: Send + Sync {
    fn value(&self, row: usize, x: f64) -> f64;

    /// dsᵢ/dxᵢ, which may be infinite at the end of the source's domain.
    fn derivative(&self, row: usize, x: f64) -> f64;

    /// The slope to linearise with. An infinite one, as of √u at 0, would hold the unknown still, so it counts as flat.
    fn slope(&self, row: usize, x: f64) -> f64 {
        Some(self.derivative(row, x)).filter(|slope| slope.is_finite()).unwrap_or(0.0)
    }

    /// x + `step`, or as much of the way as stays inside the source's domain.
    fn moved(&self, row: usize, x: f64, step: f64) -> f64 {
        const SHARES: [f64; 6] = [1.0, 0.9, 0.45, 0.1, 1e-2, 1e-4];
        let is_inside = |x: &f64| !self.value(row, *x).is_nan();
        SHARES.into_iter().map(|share| x + share * step).find(is_inside).unwrap_or(x)
    }
}

/// What has been done about the order of the equations, which decides what advice is of use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RowOrder {
    AsGiven,
    NarrowBand,
    /// The diagonal is as strong as reordering can make it.
    StrongDiagonal,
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
    pub row_order: RowOrder,
    /// What each row has been multiplied by, in A and b but not in the grid's stencil.
    pub row_weights: Option<Arc<Vec<f64>>>,
}

impl Equations {
    pub fn linear(a: impl Into<Operator>, b: Vec<f64>) -> Self {
        Self {
            a: Arc::new(a.into()),
            b: Arc::new(b),
            grid: None,
            source: None,
            mean_weights: None,
            row_order: RowOrder::AsGiven,
            row_weights: None,
        }
    }

    pub fn size(&self) -> usize {
        self.b.len()
    }

    /// The same linear system with every row at size 1.
    pub fn with_rows_scaled(&self) -> Self {
        let weights = self.a.row_weights();
        Self {
            a: Arc::new(self.a.csr().mapped(|i, _, value| weights[i] * value).into()),
            b: Arc::new(vector::product(&weights, &self.b)),
            row_weights: Some(Arc::new(weights)),
            ..self.clone()
        }
    }

    /// The right-hand side at x = 0, without the sources that have no value there.
    pub fn b_at_zero(&self) -> Arc<Vec<f64>> {
        let Some(source) = &self.source else { return self.b.clone() };
        let at_zero = |row: usize| Some(source.value(row, 0.0)).filter(|value| value.is_finite()).unwrap_or(0.0);
        Arc::new(self.b.iter().enumerate().map(|(row, b)| b + at_zero(row)).collect())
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
