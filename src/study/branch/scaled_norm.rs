//! Distances between solutions, whatever the unknowns of their system stand for.

use crate::discretise::System;
use crate::formula::Derivative;
use crate::geometry::grid::Position;
use crate::linalg::vector;
use std::sync::Arc;

/// An inner product in which a solution has about length 1. Only values count, and no derivatives.
#[derive(Clone)]
pub struct ScaledNorm {
    /// They add up to 1.
    weights: Arc<Vec<f64>>,
    pub size: f64,
}

impl ScaledNorm {
    pub fn new(system: &System, x: &[f64], least: f64) -> Self {
        let of_values = |of: Derivative, places: &[Position]| vec![f64::from(of.order() == 0); places.len()];
        let constants = vec![1.0; system.constants(x).len()];
        let mut weights = system
            .discretisation
            .as_ref()
            .map_or_else(|| vec![1.0; x.len()], |own| own.interpolate(&of_values, &constants));
        let size = vector::norms(&vector::product(&weights, x)).max.max(least);
        vector::scale(weights.iter().sum::<f64>().max(1.0).recip(), &mut weights);
        Self { weights: Arc::new(weights), size: if size > 1e-100 { size } else { 1.0 } }
    }

    /// With another size for the unit.
    pub fn sized(self, size: f64) -> Self {
        Self { size, ..self }
    }

    /// The least and the greatest of the entries that count.
    pub fn extremes(&self, x: &[f64]) -> [f64; 2] {
        let values: Vec<f64> =
            x.iter().zip(self.weights.iter()).filter(|(_, weight)| **weight != 0.0).map(|(x, _)| *x).collect();
        vector::extremes(&values)
    }

    /// The largest size of an entry that counts. NaN if one is not finite.
    pub fn largest(&self, x: &[f64]) -> f64 {
        if vector::norms(x).is_finite() { vector::norms(&self.extremes(x)).max } else { f64::NAN }
    }

    pub fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        vector::dot(&vector::product(&self.weights, a), b) / (self.size * self.size)
    }

    pub fn length(&self, a: &[f64]) -> f64 {
        self.inner(a, a).sqrt()
    }
}
