//! The eigenvalues nearest a target σ are the largest μ = 1/(λ − σ) of (A − σM)⁻¹M. A block Krylov method finds every
//! copy of a repeated one, and the rows of conditions only add μ = 0, which it never picks.
//!
//! Y. Saad, "Numerical Methods for Large Eigenvalue Problems", 2nd ed., SIAM, 2011, sections 6.5 and 8.1.

use super::blocks::{add_product, inner_products, product};
use super::{Found, Mode, Pencil};
use crate::analysis::error::{AnalysisError, Result};
use crate::linalg::dense::{EigenError, eigenpairs};
use crate::linalg::direct::factor::{Factor, FactorError};
use crate::linalg::vector;
use crate::linalg::vector::norm;
use crate::support::task::Task;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Side};
use num_complex::Complex64;
use rayon::prelude::*;

const GUARDS: usize = 3;
const MOST_RESTARTS: usize = 60;
const TOLERANCE: f64 = 1e-11;
/// What rounding in the solves may hold a residual at.
const NOISE: f64 = 1e-6;
/// A μ this much larger than another drowns it in rounding.
const DEAFENING: f64 = 1e5;

struct Inverted<'a> {
    pencil: &'a Pencil,
    shift: f64,
    factor: Factor,
    /// With these, x = weights·y, and the operator on y is symmetric.
    weights: Option<&'a [f64]>,
}

struct RitzPair {
    value: Complex64,
    vector: [Vec<f64>; 2],
    /// As a share of the value.
    residual: f64,
    /// How many times a perturbation moves the value.
    sensitivity: f64,
}

impl<'a> Inverted<'a> {
    /// `None` if the shift is an eigenvalue.
    fn new(pencil: &'a Pencil, shift: f64, weights: Option<&'a [f64]>, task: &Task) -> Result<Option<Self>> {
        match Factor::fitting(&pencil.eq().plus_mass(-shift, &pencil.mass), task).and_then(Factor::nonsingular) {
            Ok(factor) => Ok(Some(Self { pencil, shift, factor, weights })),
            Err(FactorError::Singular { .. }) => Ok(None),
            Err(FactorError::Cancelled(cancelled)) => Err(cancelled.into()),
            Err(error) => Err(AnalysisError::Failed(format!("No modes were found, because {error}."))),
        }
    }

    fn weighted(&self, y: &[f64]) -> Vec<f64> {
        self.weights.map_or_else(|| y.into(), |weights| vector::product(weights, y))
    }

    fn apply(&self, y: &[f64]) -> Vec<f64> {
        let mut x = self.pencil.mass.times(&self.weighted(y));
        self.factor.solve(&mut x);
        self.weights.into_iter().for_each(|weights| vector::update(weights, &mut x, |weight, x| x / weight));
        x
    }

    /// An orthonormal basis of the block Krylov space, and its image.
    fn krylov(&self, mut block: Vec<Vec<f64>>, most: usize, task: &Task) -> Result<[Mat<f64>; 2]> {
        const DEPENDENT: f64 = 1e-13;
        let size = self.pencil.eq().size();
        let [mut basis, mut images] = [(); 2].map(|()| Mat::zeros(size, most));
        let mut width = 0;
        while !block.is_empty() && width < most {
            task.check()?;
            let first = width;
            for mut new in block {
                let length = norm(&new);
                for _ in 0..2 {
                    let parts = inner_products(basis.subcols(0, width), MatRef::from_column_major_slice(&new, size, 1));
                    add_product(
                        faer::MatMut::from_column_major_slice_mut(&mut new, size, 1),
                        -1.0,
                        basis.subcols(0, width),
                        parts.as_ref(),
                    );
                }
                if width < most && vector::normalise(&mut new) > DEPENDENT * length {
                    basis.col_as_slice_mut(width).copy_from_slice(&new);
                    width += 1;
                }
            }
            block = (first..width).into_par_iter().map(|column| self.apply(basis.col_as_slice(column))).collect();
            block
                .iter()
                .zip(first..)
                .for_each(|(image, column)| images.col_as_slice_mut(column).copy_from_slice(image));
        }
        Ok([basis, images].map(|mut all| {
            all.truncate(size, width);
            all
        }))
    }

    /// So many of the largest.
    fn ritz_pairs(&self, [basis, images]: &[Mat<f64>; 2], count: usize) -> Result<Vec<RitzPair>> {
        let projected = inner_products(basis.as_ref(), images.as_ref());
        let size = projected.nrows();
        if !projected.is_all_finite() {
            return Err(EigenError::Overflow.into());
        }
        let (values, vectors): (Vec<Complex64>, Mat<Complex64>) = if self.weights.is_some() {
            let eigen = projected.self_adjoint_eigen(Side::Lower).map_err(|_| EigenError::NoConvergence)?;
            (
                (0..size).map(|k| eigen.S()[k].into()).collect(),
                Mat::from_fn(size, size, |i, k| eigen.U()[(i, k)].into()),
            )
        } else {
            eigenpairs(&projected)?
        };
        let left = vectors.partial_piv_lu().inverse();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| values[b].norm().total_cmp(&values[a].norm()));
        order.truncate(count);
        let parts = Mat::from_fn(size, 2 * order.len(), |i, column| {
            [vectors[(i, order[column / 2])].re, vectors[(i, order[column / 2])].im][column % 2]
        });
        let [own, mapped] = [basis, images].map(|all| product(all.as_ref(), parts.as_ref()));
        let pair = |(number, &k): (usize, &usize)| {
            let entry = |all: &Mat<f64>, row: usize| Complex64::new(all[(row, 2 * number)], all[(row, 2 * number + 1)]);
            let misfit: f64 =
                (0..own.nrows()).map(|row| (entry(&mapped, row) - values[k] * entry(&own, row)).norm_sqr()).sum();
            let length = vectors.col(k).norm_l2();
            RitzPair {
                value: values[k],
                vector: [0, 1].map(|part| own.col_as_slice(2 * number + part).to_vec()),
                residual: misfit.sqrt() / (length * values[k].norm()),
                sensitivity: length * left.row(k).norm_l2(),
            }
        };
        Ok(order.iter().enumerate().map(pair).collect())
    }

    fn eigenvalue(&self, pair: &RitzPair) -> Complex64 {
        self.shift + pair.value.inv()
    }
}

enum Round {
    Done(Found),
    /// The shift is too close to one eigenvalue, and the others lie this far off.
    ShiftTooClose(f64),
}

fn iterate(inverted: &Inverted, count: usize, near: f64, may_move: bool, task: &Task) -> Result<Round> {
    let size = inverted.pencil.eq().size();
    let block = (count + GUARDS).min(size);
    let depth = (40_000_000 / (size * block)).clamp(3, (400 / block).clamp(3, 8));
    let random = |seed: usize| inverted.apply(&vector::random(size, 40 + seed as u64));
    let mut start: Vec<Vec<f64>> = (0..block).into_par_iter().map(random).collect();
    let mut best = f64::INFINITY;
    for restart in 1.. {
        task.advance(restart.min(5), 6)?;
        let mut pairs = inverted.ritz_pairs(&inverted.krylov(start, (depth * block).min(size), task)?, block)?;
        let largest = pairs.first().map_or(0.0, |pair| pair.value.norm());
        pairs.retain(|pair| pair.value.norm() > 1e-14 * largest);
        let smallest = pairs.get(count.min(pairs.len()).wrapping_sub(1)).map_or(largest, |pair| pair.value.norm());
        if may_move && (largest > DEAFENING * smallest || (pairs.len() < count && inverted.weights.is_some())) {
            let next = pairs.iter().map(|pair| pair.value.norm()).find(|&value| largest > DEAFENING * value);
            return Ok(Round::ShiftTooClose(next.unwrap_or(1e-14 * largest).recip()));
        }
        pairs.sort_by(|a, b| (inverted.eigenvalue(a) - near).norm().total_cmp(&(inverted.eigenvalue(b) - near).norm()));
        let wanted = &pairs[..count.min(pairs.len())];
        let worst = wanted.iter().map(|pair| pair.residual).fold(0.0, f64::max);
        let has_converged = worst <= TOLERANCE || (worst <= NOISE && worst > 0.5 * best);
        if has_converged || restart == MOST_RESTARTS {
            let uncertainty =
                wanted.iter().map(|pair| pair.sensitivity * pair.residual.max(f64::EPSILON)).fold(0.0, f64::max);
            let mode = |pair: &RitzPair| Mode {
                value: inverted.eigenvalue(pair),
                shape: pair.vector.each_ref().map(|part| inverted.weighted(part)),
                residual: 0.0,
            };
            let is_real = |mode: Mode| {
                if mode.value.im.abs() <= 1e-9 * (mode.value - inverted.shift).norm() {
                    Mode { value: mode.value.re.into(), ..mode }
                } else {
                    mode
                }
            };
            return Ok(Round::Done(Found {
                modes: wanted.iter().map(mode).map(is_real).collect(),
                has_converged,
                uncertainty,
            }));
        }
        best = best.min(worst);
        // A conjugate pair spans the same plane as the two parts of one of them.
        start = pairs.into_iter().flat_map(|pair| pair.vector).filter(|part| norm(part) > 0.0).collect();
    }
    unreachable!("the last restart returns")
}

pub fn nearest(pencil: &Pencil, count: usize, near: f64, task: &Task) -> Result<Found> {
    let symmetriser = pencil.symmetriser();
    let weights = symmetriser.as_ref().map(|(weights, _)| &weights[..]);
    let widest =
        (pencil.eq().a.structure().norm_inf / pencil.mass.norm()).max(near.abs()).max(f64::MIN_POSITIVE.sqrt());
    let mut offset = 0.0;
    for moves_left in (0..5).rev() {
        offset = match Inverted::new(pencil, near - offset, weights, task)?
            .map(|inverted| iterate(&inverted, count, near, moves_left > 0, task))
            .transpose()?
        {
            Some(Round::Done(found)) => return Ok(found),
            Some(Round::ShiftTooClose(distance)) => (1e-3 * distance).max(10.0 * offset),
            None => (1e-12 * widest).max(100.0 * offset),
        };
    }
    Err(AnalysisError::Failed(
        "A − λM is singular for every λ that was tried, so the conditions do not determine the modes.".into(),
    ))
}
