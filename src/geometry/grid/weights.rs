//! The weights of a finite difference on any points.
//!
//! B. Fornberg, "Generation of finite difference formulas on arbitrarily spaced grids", Math. Comp. 51 (1988), 699–706.

pub const MOST_WEIGHTS: usize = 8;

/// Σ wₖ·u(pointₖ) is the derivative of this `order` at `at` of the polynomial through the points.
pub fn difference_weights(points: &[f64], at: f64, order: usize) -> [f64; MOST_WEIGHTS] {
    let mut weights = [0.0; MOST_WEIGHTS];
    for (own, weight) in weights.iter_mut().enumerate().take(points.len()).filter(|_| order < points.len()) {
        // The derivatives of the Lagrange polynomial, built up one factor (x − pointₖ)/(pointₒ − pointₖ) at a time.
        let mut derivatives = [0.0; MOST_WEIGHTS];
        derivatives[0] = 1.0;
        for (_, &other) in points.iter().enumerate().filter(|(index, _)| *index != own) {
            for degree in (0..=order).rev() {
                let lower = if degree > 0 { degree as f64 * derivatives[degree - 1] } else { 0.0 };
                derivatives[degree] = (derivatives[degree] * (at - other) + lower) / (points[own] - other);
            }
        }
        *weight = derivatives[order];
    }
    weights
}
