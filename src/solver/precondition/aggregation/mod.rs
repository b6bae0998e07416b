//! Multigrid on aggregates of unknowns, in single precision, with two Krylov steps on each coarse level: the K-cycle.
//!
//! Y. Notay, "An aggregation-based algebraic multigrid method", Electron. Trans. Numer. Anal. 37 (2010), 123–146.
//! Y. Notay and P. S. Vassilevski, "Recursive Krylov-based multigrid cycles", Numer. Linear Algebra Appl. 15 (2008),
//! 473–487.

mod cycle;
mod level;
mod numbering;
mod pairing;
#[cfg(test)]
mod tests;
mod triangle;

pub use cycle::{Acceleration, KCycle};

use crate::linalg::sparse::reorder::Permutation;
use crate::linalg::{Csr, vector};
use crate::support::task::{Cancelled, Task};
use level::Level;
use nalgebra::DMatrix;
use pairing::Aggregates;

/// A level up to this size is inverted.
const COARSEST: usize = 120;

pub struct Hierarchy {
    /// The finest first.
    tiers: Vec<Level>,
    /// Of the last level, with its rows divided by its diagonal. `None` where smoothing must do.
    inverse: Option<DMatrix<f64>>,
    /// Which of A's unknowns each of the finest level's is, unless they are in order.
    order: Option<Vec<u32>>,
    /// What brings each of the finest level's residuals to the scale of its row.
    inverse_diagonal: Vec<f64>,
    is_symmetric: bool,
}

/// A floating problem's last level is singular, and single precision must not make much of that.
fn pseudo_inverse(a: &Csr, diagonal: &[f64]) -> Option<DMatrix<f64>> {
    const NOISE: f64 = 1e-11;
    let scaled = DMatrix::from_fn(a.rows(), a.rows(), |i, j| a.get(i, j) / diagonal[i]);
    scaled.iter().all(|value| value.is_finite()).then_some(())?;
    let plain = scaled.clone().try_inverse().filter(|inverse| inverse.amax() * NOISE < 1e-2);
    plain.or_else(|| scaled.try_svd(true, true, f64::EPSILON, 10_000)?.pseudo_inverse(NOISE).ok())
}

impl Hierarchy {
    /// A's diagonal has no zero. Its rows have been multiplied by `row_weights`, if any.
    pub fn new(a: &Csr, row_weights: Option<&[f64]>, is_symmetric: bool, task: &Task) -> Result<Self, Cancelled> {
        let block = numbering::block_size(a);
        let order = numbering::for_locality(a, block);
        let place = |row: usize| order.as_ref().map_or(row, |order| order[row] as usize);
        let inverse_diagonal = vector::tabulate(a.rows(), |row| a.get(place(row), place(row)).recip());
        // Adding up rows keeps the balance of fluxes only at their own scale.
        let mut own = row_weights.map(|weights| a.mapped(|row, _, value| value / weights[row]));
        if let Some(order) = &order {
            own = Some(Permutation::symmetric(order.clone()).matrix(own.as_ref().unwrap_or(a)));
        }
        let mut pyramid = Self { tiers: Vec::new(), inverse: None, order, inverse_diagonal, is_symmetric };
        let mut diagonal = own.as_ref().unwrap_or(a).diagonal();
        loop {
            task.check()?;
            let a = own.as_ref().unwrap_or(a);
            let parts = level::parts(a.rows(), block);
            // Even a small problem gets one coarse level, or there would be no cycle to watch.
            let wants_more = a.rows() > if pyramid.tiers.is_empty() { 8 } else { COARSEST };
            let coarser = wants_more.then(|| Aggregates::of(a, &diagonal, block, &parts, is_symmetric)).flatten();
            let Some((aggregates, coarse)) = coarser else {
                pyramid.inverse = (a.rows() <= COARSEST).then(|| pseudo_inverse(a, &diagonal)).flatten();
                pyramid.tiers.push(Level::new(a, diagonal, &parts, None));
                for level in 0..pyramid.tiers.len() {
                    pyramid.tiers[level].is_followed_twice = pyramid.visits_twice(level);
                }
                return Ok(pyramid);
            };
            // An aggregate that is a whole floating part has an empty row.
            let coarse_diagonal: Vec<f64> =
                coarse.diagonal().into_iter().map(|entry| if entry == 0.0 { f64::INFINITY } else { entry }).collect();
            pyramid.tiers.push(Level::new(a, diagonal, &parts, Some((aggregates, &coarse_diagonal))));
            (own, diagonal) = (Some(coarse), coarse_diagonal);
        }
    }

    /// Two visits to the next level must cost well under one to this, or the total would outgrow N.
    fn visits_twice(&self, level: usize) -> bool {
        const SHRINKAGE: f64 = 0.62;
        let visits: usize = 1 << self.tiers[..level].iter().filter(|tier| tier.is_followed_twice).count();
        let budget = self.tiers[0].entries() as f64 * SHRINKAGE.powi(level as i32 + 1) * 1.25;
        level + 2 < self.tiers.len() && (2 * visits * self.tiers[level + 1].entries()) as f64 <= budget
    }

    /// In products with A: the pairing and the sums cost about ten on each level.
    pub fn setup_work(&self) -> f64 {
        10.0 * self.tiers.iter().map(Level::entries).sum::<usize>() as f64 / self.tiers[0].entries() as f64
    }

    /// Of one cycle, in products with A.
    pub fn work(&self) -> f64 {
        let from_below = |below: f64, tier: &Level| {
            2.5 * tier.entries() as f64 + below * if tier.is_followed_twice { 2.0 } else { 1.0 }
        };
        self.tiers.iter().rev().fold(0.0, from_below) / self.tiers[0].entries() as f64
    }
}
