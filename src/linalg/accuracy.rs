//! Measuring residuals against rounding, and errors against a solution, in ways that do not depend on units.

use super::nonlinear::Nonlinear;
use super::{Equations, vector};

impl Equations {
    /// ε(|A||x| + |b|), and the like for a nonlinear term: what rounding alone adds to each row of the residual.
    pub fn rounding_of_rows(&self, x: &[f64]) -> Vec<f64> {
        if let Some(Nonlinear::Whole(system)) = &self.nonlinear {
            // The terms of its formulas are about as large as those of its linearisation.
            let Self { a, b: residual, .. } = system.linearise(x);
            let mut b = a.times(x);
            vector::axpy(1.0, &residual, &mut b);
            return Self { a, b: b.into(), nonlinear: None, ..self.clone() }.rounding_of_rows(x);
        }
        let mut terms = self.a.absolute_product(x);
        vector::update(&self.b, &mut terms, |b, sum| sum + b.abs());
        if let Some(source) = self.source() {
            vector::update(&source.values(x), &mut terms, |value, sum| sum + value.abs());
            vector::update(&vector::product(&source.slopes(x), x), &mut terms, |value, sum| sum + value.abs());
        }
        vector::scale(f64::EPSILON, &mut terms);
        terms
    }

    /// The size of each row's residual beyond what rounding explains.
    pub fn excess_residual(&self, x: &[f64]) -> Vec<f64> {
        const MARGIN: f64 = 32.0;
        let mut excess = self.residual(x);
        vector::update(&self.rounding_of_rows(x), &mut excess, |rounding, r| (r.abs() - MARGIN * rounding).max(0.0));
        excess
    }

    /// Whether rounding alone can explain the norm of x's residual, with the rows times `weights` if there are any.
    pub fn is_at_rounding_level(&self, x: &[f64], weights: Option<&[f64]>) -> bool {
        // Rounding builds up over the steps of an iteration.
        const MARGIN: f64 = 200.0;
        if let Some(weights) = weights {
            let weighted = |rows: Vec<f64>| vector::norm(&vector::product(weights, &rows));
            return weighted(self.residual(x)) <= MARGIN * weighted(self.rounding_of_rows(x));
        }
        let allowed = self.residual_norms(x).two() / MARGIN;
        // A bound from norms settles most linear cases, at a small part of the cost.
        let largest_term = self.a.structure().norm_inf * vector::norms(x).max + vector::norms(&self.b).max;
        let may_be = self.is_nonlinear() || allowed <= f64::EPSILON * (x.len() as f64).sqrt() * largest_term;
        may_be && allowed <= vector::norm(&self.rounding_of_rows(x))
    }

    /// What an error is compared with: max |x|, or less for a field whose whole story is a ripple on a high level.
    pub fn size_of_solution(&self, x: &[f64]) -> f64 {
        const RIPPLES: f64 = 100.0;
        const FLAT: f64 = 1e-7;
        let [least, greatest] = vector::extremes(x);
        let level = least.abs().max(greatest.abs());
        let ripple = greatest - least;
        if self.grid.is_some() && ripple > FLAT * level { level.min(RIPPLES * ripple) } else { level }
    }

    /// The natural sizes of a matrix's unknowns, where they differ widely. A grid's unknowns share one unit.
    pub fn column_units(&self) -> Option<&[f64]> {
        self.grid.is_none().then(|| self.a.column_units()).flatten()
    }

    /// The largest `error` as a share of the solution `x`, whose size counts as at least `least_size`.
    /// Unknowns with very different units are also compared each in its own.
    pub fn relative_error(&self, mut error: Vec<f64>, x: &[f64], least_size: f64) -> f64 {
        self.remove_mean(&mut error);
        if error.iter().any(|value| !value.is_finite()) {
            return f64::INFINITY;
        }
        let share = |error: f64, size: f64| if error == 0.0 { 0.0 } else { error / size };
        let plain = share(vector::norms(&error).max, self.size_of_solution(x).max(least_size));
        let Some(units) = self.column_units().filter(|_| least_size == 0.0) else { return plain };
        let in_units = |values: &[f64]| values.iter().zip(units).map(|(v, unit)| (v / unit).abs()).fold(0.0, f64::max);
        plain.max(share(in_units(&error), in_units(x)))
    }
}
