//! The cycle over a pyramid of levels.

use super::Hierarchy;
use crate::linalg::parallel::{GRAIN, over_values};
use crate::linalg::vector;
use nalgebra::DVector;
use rayon::prelude::*;
use std::sync::Arc;

/// How a coarse level's two visits are combined.
#[derive(Clone, Copy, PartialEq)]
pub enum Acceleration {
    /// As well as they can be, which depends on the residual.
    Krylov,
    /// By adding them, which is the W-cycle. It is linear, so it has a spectrum.
    None,
}

/// What one visit to a level gives: x, and −Ax.
#[derive(Default)]
struct Visit {
    x: Vec<f32>,
    image: Vec<f32>,
}

#[derive(Default)]
struct Bench {
    b: Vec<f32>,
    visits: [Visit; 2],
}

pub struct KCycle {
    pyramid: Arc<Hierarchy>,
    pub acceleration: Acceleration,
    /// One for each level, made when they are first needed. A checkpoint leaves them behind.
    benches: Vec<Bench>,
}

impl Clone for KCycle {
    fn clone(&self) -> Self {
        Self { pyramid: self.pyramid.clone(), acceleration: self.acceleration, benches: Vec::new() }
    }
}

/// Σ dᵢxᵢyᵢ, which undoes the division of the rows.
fn weighted_dot(diagonal: &[f64], x: &[f32], y: &[f32]) -> f64 {
    const LANES: usize = 8;
    over_values(x.len(), (), |rows, ()| {
        let mut sums = [0.0; LANES];
        let (diagonal, last_diagonal) = diagonal[rows.clone()].as_chunks::<LANES>();
        let [(x, last_x), (y, last_y)] = [x, y].map(|values| values[rows.clone()].as_chunks::<LANES>());
        let mut add = |diagonal: &[f64], x: &[f32], y: &[f32]| {
            sums.iter_mut()
                .zip(diagonal)
                .zip(x.iter().zip(y))
                .for_each(|((sum, d), (&x, &y))| *sum += d * f64::from(x) * f64::from(y));
        };
        diagonal.iter().zip(x.iter().zip(y)).for_each(|(diagonal, (x, y))| add(diagonal, x, y));
        add(last_diagonal, last_x, last_y);
        sums.iter().sum::<f64>()
    })
}

/// A step that cannot be measured is taken as it is.
fn step_length(numerator: f64, denominator: f64, otherwise: f64) -> f64 {
    Some(numerator / denominator).filter(|length| length.is_finite()).unwrap_or(otherwise)
}

impl Hierarchy {
    /// One cycle from zero. `below` are the benches of the coarser levels.
    fn visit(&self, level: usize, b: &[f32], visit: &mut Visit, below: &mut [Bench], acceleration: Acceleration) {
        let tier = &self.tiers[level];
        let Visit { x, image } = visit;
        match (below.split_first_mut(), &self.inverse) {
            (Some((next, below)), _) => {
                tier.descend(b, x, image, &mut next.b);
                self.solve_roughly(level + 1, next, below, acceleration);
                tier.ascend(b, &next.visits[0].x, x, image);
            }
            (None, Some(inverse)) => {
                let solution = inverse * DVector::from_iterator(b.len(), b.iter().map(|&b| f64::from(b)));
                x.iter_mut().zip(&solution).for_each(|(x, &value)| *x = value as f32);
            }
            (None, None) => {
                tier.descend(b, x, image, &mut []);
                tier.ascend(b, &[], x, image);
            }
        }
    }

    /// Leaves its answer in the bench's first visit.
    fn solve_roughly(&self, level: usize, bench: &mut Bench, below: &mut [Bench], acceleration: Acceleration) {
        let tier = &self.tiers[level];
        let Bench { b, visits: [first, second] } = bench;
        self.visit(level, b, first, below, acceleration);
        if !self.tiers[level - 1].is_followed_twice {
            return;
        }
        // The residual is made orthogonal to both visits, as by conjugate gradients.
        let tested = |visit: &Visit, y: &[f32]| weighted_dot(&tier.diagonal, &visit.x, y);
        let is_plain = acceleration == Acceleration::None;
        tier.complete_image(&mut first.x, &mut first.image);
        let curvature = tested(first, &first.image);
        let mut alpha = if is_plain { 1.0 } else { step_length(-tested(first, b), curvature, 1.0) };
        b.iter_mut().zip(&first.image).for_each(|(r, image)| *r += alpha as f32 * image); // r ← b − αAx₁
        self.visit(level, b, second, below, acceleration);
        let mut beta = 1.0;
        if !is_plain {
            tier.complete_image(&mut second.x, &mut second.image);
            let overlap = tested(first, &second.image);
            let along_first = step_length(overlap, curvature, 0.0);
            let overlap = if self.is_symmetric { overlap } else { tested(second, &first.image) };
            beta = step_length(-tested(second, b), tested(second, &second.image) - along_first * overlap, 0.0);
            alpha -= beta * along_first;
        }
        first.x.iter_mut().zip(&second.x).for_each(|(x, other)| *x = alpha as f32 * *x + beta as f32 * other);
    }
}

impl KCycle {
    pub fn new(pyramid: Hierarchy) -> Self {
        Self { pyramid: Arc::new(pyramid), acceleration: Acceleration::None, benches: Vec::new() }
    }

    /// z ← about A⁻¹r
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let pyramid = &*self.pyramid;
        if self.benches.is_empty() {
            let visit = |size: usize| Visit { x: vec![0.0; size], image: vec![0.0; size] };
            let sizes = pyramid.tiers.iter().map(|tier| tier.diagonal.len());
            self.benches = sizes.map(|size| Bench { b: vec![0.0; size], visits: [visit(size), visit(size)] }).collect();
        }
        let scales = &pyramid.inverse_diagonal;
        let place = |row: usize| pyramid.order.as_ref().map_or(row, |order| order[row] as usize);
        over_values(z.len(), &mut *z, |rows, z| match &pyramid.order {
            None => {
                z.iter_mut().zip(r[rows.clone()].iter().zip(&scales[rows])).for_each(|(z, (r, scale))| *z = r * scale)
            }
            Some(_) => z.iter_mut().zip(rows).for_each(|(z, row)| *z = r[place(row)] * scales[row]),
        });
        // Single precision has a narrow range, so the cycle works on a residual of size 1.
        let size = vector::norms(z).max.max(f64::MIN_POSITIVE);
        let [Bench { b, visits: [visit, _] }, below @ ..] = &mut self.benches[..] else { return };
        b.par_chunks_mut(GRAIN)
            .zip(z.par_chunks(GRAIN))
            .for_each(|(b, z)| b.iter_mut().zip(z).for_each(|(b, z)| *b = (z * size.recip()) as f32));
        pyramid.visit(0, b, visit, below, self.acceleration);
        match &pyramid.order {
            None => over_values(z.len(), z, |rows, z| {
                z.iter_mut().zip(&visit.x[rows]).for_each(|(z, &x)| *z = size * f64::from(x))
            }),
            Some(order) => order.iter().zip(&visit.x).for_each(|(&row, &x)| z[row as usize] = size * f64::from(x)),
        }
    }
}
