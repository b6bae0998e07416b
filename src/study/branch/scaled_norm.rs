//! Distances between solutions, whatever the unknowns of their system stand for.

use crate::linalg::vector;
use crate::problem::System;
use std::sync::Arc;

/// An inner product in which a solution has about length 1. Only values count, and no derivatives.
#[derive(Clone)]
pub struct ScaledNorm {
    /// They add up to 1.
    weights: Arc<Vec<f64>>,
    pub size: f64,
    pub least: f64,
}

impl ScaledNorm {
    pub fn new(system: &System, x: &[f64], least: f64) -> Self {
        let mut weights = system
            .filled(|of, places| vec![f64::from(of.order() == 0); places.len()], &vec![1.0; system.constants(x).len()]);
        let size = vector::norms(&vector::product(&weights, x)).max.max(least);
        vector::scale(weights.iter().sum::<f64>().max(1.0).recip(), &mut weights);
        Self { weights: Arc::new(weights), size: if size > 1e-100 { size } else { 1.0 }, least }
    }

    pub fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        vector::dot(&vector::product(&self.weights, a), b) / (self.size * self.size)
    }

    pub fn length(&self, a: &[f64]) -> f64 {
        self.inner(a, a).sqrt()
    }
}
