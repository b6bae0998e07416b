//! The nonlinear part of a system Ax = b + n(x).

use super::Csr;
use super::vector::tabulate;

/// Any n(x) that can give its derivative.
pub trait Nonlinearity: Send + Sync {
    fn values(&self, x: &[f64]) -> Vec<f64>;

    /// ∂n/∂x
    fn derivative(&self, x: &[f64]) -> Csr;

    /// x + `step`, or as much of the way as stays inside n's domain.
    fn moved(&self, x: &[f64], step: &[f64]) -> Vec<f64> {
        x.iter().zip(step).map(|(x, step)| x + step).collect()
    }

    /// Set when each row depends on its own unknown alone, so that a sweep can relax it.
    fn pointwise(&self) -> Option<&dyn PointSource> {
        None
    }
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
}

impl<S: PointSource> Nonlinearity for S {
    fn values(&self, x: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |row| self.value(row, x[row]))
    }

    fn derivative(&self, x: &[f64]) -> Csr {
        Csr::from_rows(x.len(), x.len(), |row, entries| entries.push(row, self.slope(row, x[row])))
    }

    fn moved(&self, x: &[f64], step: &[f64]) -> Vec<f64> {
        tabulate(x.len(), |row| self.stepped(row, x[row], step[row]))
    }

    fn pointwise(&self) -> Option<&dyn PointSource> {
        Some(self)
    }
}
