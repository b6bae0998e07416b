//! Everything a solver sees of a problem: Ax = b, or a nonlinear system.

use super::nonlinear::{Nonlinear, PointSource};
use super::stencil::grid_matrix::GridMatrix;
use super::vector::Norms;
use super::{Csr, Operator, vector};
use std::borrow::Cow;
use std::sync::Arc;

/// What has been done about the order of the equations, which decides what advice is of use.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RowOrder {
    AsGiven,
    NarrowBand,
    /// The diagonal is as strong as reordering can make it.
    StrongDiagonal,
}

/// Picks one of the solutions of a system that leaves a level free: that whose weighted mean is zero.
///
/// One row gains `stiffness` times that mean. As that would fill the row, A has `stiffness` on its diagonal instead.
#[derive(Debug, Clone)]
pub struct Gauge {
    pub anchor: usize,
    pub stiffness: f64,
    pub mean: Vec<f64>,
}

#[derive(Clone)]
pub struct Equations {
    pub a: Arc<Operator>,
    pub b: Arc<Vec<f64>>,
    /// The grid behind a discretised problem. It shares its coefficients with A.
    pub grid: Option<Arc<GridMatrix>>,
    /// Whether the grid's strongest coupling runs the same way everywhere, so that whole directions can be coarsened.
    pub is_evenly_coupled: bool,
    pub nonlinear: Option<Nonlinear>,
    /// Set when A·1 = 0, so that x is known only up to a constant: the weights of the mean that is made zero.
    pub mean_weights: Option<Arc<Vec<f64>>>,
    /// For the free levels that are no constant null vector of A.
    pub gauges: Arc<Vec<Gauge>>,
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
            is_evenly_coupled: true,
            nonlinear: None,
            mean_weights: None,
            gauges: Arc::default(),
            row_order: RowOrder::AsGiven,
            row_weights: None,
        }
    }

    pub fn on_grid(grid: GridMatrix, b: Vec<f64>) -> Self {
        let grid = Arc::new(grid);
        Self { grid: Some(grid.clone()), ..Self::linear(grid, b) }
    }

    pub fn is_nonlinear(&self) -> bool {
        self.nonlinear.is_some()
    }

    /// The s(x) of a system Ax = b + s(x).
    pub fn source(&self) -> Option<&dyn PointSource> {
        let Nonlinear::Source(source) = self.nonlinear.as_ref()? else { return None };
        Some(&**source)
    }

    /// The linear system J·d = r for Newton's step d from x.
    pub fn linearise(&self, x: &[f64]) -> Self {
        let jacobian = match &self.nonlinear {
            Some(Nonlinear::Whole(system)) => return system.linearise(x),
            Some(Nonlinear::Source(source)) => {
                let mut change = source.slopes(x);
                vector::scale(-1.0, &mut change);
                self.plus_diagonal(&change)
            }
            None => self.clone(),
        };
        Self { b: Arc::new(self.residual(x)), ..jacobian }
    }

    /// The linear system with A + diag(`shift`) for A. A stencil stays a stencil.
    pub fn plus_diagonal(&self, shift: &[f64]) -> Self {
        let shifted = match &self.grid {
            Some(grid) => Self::on_grid(grid.plus_diagonal(shift), Vec::new()),
            None => Self::linear(self.a.csr().plus_diagonal(|row| shift[row]), Vec::new()),
        };
        Self { b: self.b.clone(), is_evenly_coupled: self.is_evenly_coupled, row_order: self.row_order, ..shifted }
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

    /// The right-hand side at x = 0, without the nonlinear terms that have no value there.
    pub fn b_at_zero(&self) -> Arc<Vec<f64>> {
        let Some(source) = self.source() else { return self.b.clone() };
        let mut b = source.values(&vec![0.0; self.size()]);
        vector::update(&self.b, &mut b, |b, term| if term.is_finite() { b + term } else { b });
        Arc::new(b)
    }

    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        if let Some(Nonlinear::Whole(system)) = &self.nonlinear {
            return system.residual(x);
        }
        let mut r = vec![0.0; x.len()];
        self.a.residual(&self.b, x, &mut r);
        if let Some(source) = self.source() {
            vector::axpy(1.0, &source.values(x), &mut r);
        }
        r
    }

    pub fn residual_norms(&self, x: &[f64]) -> Norms {
        match self.nonlinear {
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
        let a = self.a.csr();
        let last = self.size() - 1;
        match self.mean_weights {
            Some(_) => Cow::Owned(a.plus_diagonal(|i| if i == last { a.get(i, i) } else { 0.0 })),
            None => Cow::Borrowed(a),
        }
    }
}
