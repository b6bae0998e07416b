//! A good start for the next linear solve of a run in time, from the last few.

use crate::linalg::vector::{self, dot};
use nalgebra::{DMatrix, DVector};
use std::collections::VecDeque;
use std::sync::Arc;

/// A solution x of Sx = b, with Sx.
#[derive(Clone)]
struct Precedent {
    x: Arc<Vec<f64>>,
    image: Arc<Vec<f64>>,
}

/// The last few solutions with one matrix. Their best combination is often all but the next one.
///
/// P. F. Fischer, "Projection techniques for iterative solution of Ax = b with successive right-hand sides", Comput.
/// Methods Appl. Mech. Engrg. 163 (1998), 193–204.
#[derive(Clone, Default)]
pub struct Precedents {
    kept: VecDeque<Precedent>,
    /// xᵢᵀSxⱼ, for each j up to i.
    products: VecDeque<VecDeque<f64>>,
}

impl Precedents {
    pub const MOST: usize = 4;

    pub fn guess(&self, b: &[f64]) -> Option<Vec<f64>> {
        let count = Some(self.kept.len()).filter(|&count| count > 0)?;
        let products = DMatrix::from_fn(count, count, |i, j| self.products[i.max(j)][i.min(j)]);
        let wanted = DVector::from_iterator(count, self.kept.iter().map(|precedent| dot(&precedent.x, b)));
        let noise = 1e-15 * products.amax();
        let weights = products.try_svd(true, true, f64::EPSILON, 1000)?.solve(&wanted, noise).ok()?;
        let terms: Vec<(f64, &[f64])> =
            weights.iter().zip(&self.kept).map(|(&weight, precedent)| (weight, &precedent.x[..])).collect();
        Some(vector::combination(&terms))
    }

    pub fn add(&mut self, x: Arc<Vec<f64>>, image: Vec<f64>) {
        let new = Precedent { x, image: Arc::new(image) };
        if self.kept.len() == Self::MOST {
            self.kept.pop_front();
            self.products.pop_front();
            for row in &mut self.products {
                row.pop_front();
            }
        }
        self.kept.push_back(new.clone());
        let row: VecDeque<f64> = self.kept.iter().map(|old| dot(&old.x, &new.image)).collect();
        if row.iter().all(|product| product.is_finite()) {
            self.products.push_back(row)
        } else {
            *self = Self::default()
        }
    }
}
