//! Vector kernels.

use super::parallel::{GRAIN, Merge, PARALLEL_FROM, over_values};
use super::simd;
use super::simd::{SliceNorms, vectorised};
use rayon::prelude::*;
use std::ops::{Deref, DerefMut};

/// The 2-norm and the maximum norm of a vector, gathered in one pass.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Norms {
    pub squares: f64,
    pub max: f64,
}

impl Norms {
    /// Never below the maximum norm, so that squares which underflow do not read as a zero residual.
    pub fn two(self) -> f64 {
        let root = self.squares.sqrt();
        if root < self.max { self.max } else { root }
    }

    pub fn is_finite(self) -> bool {
        self.squares.is_finite()
    }
}

impl Merge for Norms {
    fn merge(self, other: Self) -> Self {
        Self { squares: self.squares + other.squares, max: self.max.max(other.max) }
    }
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    over_values(x.len(), (), |part, ()| vectorised!(|unit| simd::dot(unit, &x[part.clone()], &y[part])))
}

pub fn norms(x: &[f64]) -> Norms {
    over_values(x.len(), (), |part, ()| {
        vectorised!(|unit| {
            let mut norms = SliceNorms::new(unit);
            norms.add(&x[part]);
            norms.total()
        })
    })
}

/// ‖x‖₂, also where the squares would overflow or underflow.
pub fn norm(x: &[f64]) -> f64 {
    let plain = norms(x);
    if plain.max == 0.0 || !plain.max.is_finite() || (1e-140..1e140).contains(&plain.max) {
        return plain.two();
    }
    plain.max * x.iter().map(|v| (v / plain.max).powi(2)).sum::<f64>().sqrt()
}

/// The least and the greatest value, leaving NaN out.
pub fn extremes(x: &[f64]) -> [f64; 2] {
    let lesser = |least: f64, &value: &f64| if value < least { value } else { least };
    let greater = |greatest: f64, &value: &f64| if value > greatest { value } else { greatest };
    let (chunks, rest) = x.as_chunks::<4>();
    let mut least = [f64::INFINITY; 4];
    let mut greatest = [f64::NEG_INFINITY; 4];
    for chunk in chunks {
        least = std::array::from_fn(|lane| lesser(least[lane], &chunk[lane]));
        greatest = std::array::from_fn(|lane| greater(greatest[lane], &chunk[lane]));
    }
    [
        rest.iter().chain(&least).fold(f64::INFINITY, lesser),
        rest.iter().chain(&greatest).fold(f64::NEG_INFINITY, greater),
    ]
}

/// yᵢ ← f(xᵢ, yᵢ)
pub fn update(x: &[f64], y: &mut [f64], f: impl Fn(f64, f64) -> f64 + Sync) {
    over_values(y.len(), y, |part, y| {
        vectorised!(|_unit| {
            for (y, &x) in y.iter_mut().zip(&x[part]) {
                *y = f(x, *y);
            }
        })
    })
}

/// y ← y + αx
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    update(x, y, move |x, y| y + alpha * x);
}

/// y ← x + βy
pub fn xpby(x: &[f64], beta: f64, y: &mut [f64]) {
    update(x, y, move |x, y| x + beta * y);
}

/// y ← αx
pub fn assign(alpha: f64, x: &[f64], y: &mut [f64]) {
    update(x, y, move |x, _| alpha * x);
}

pub fn scale(alpha: f64, x: &mut [f64]) {
    over_values(x.len(), x, |_, x| x.iter_mut().for_each(|x| *x *= alpha));
}

/// Scales `x` to length 1, unless it is zero, and returns the length it had.
pub fn normalise(x: &mut [f64]) -> f64 {
    let length = norm(x);
    if length > 0.0 {
        over_values(x.len(), x, |_, x| vectorised!(|_unit| x.iter_mut().for_each(|x| *x /= length)));
    }
    length
}

/// One pass of modified Gram–Schmidt: takes an orthonormal `basis` out of `w` and returns the coefficients.
pub fn orthogonalise(basis: &[Vec<f64>], w: &mut [f64]) -> Vec<f64> {
    let mut coefficients = Vec::from_iter(basis.first().map(|v| dot(v, w)));
    for (j, v) in basis.iter().enumerate() {
        match basis.get(j + 1) {
            Some(next) => coefficients.push(axpy_and_dot(-coefficients[j], v, w, next)),
            None => axpy(-coefficients[j], v, w),
        }
    }
    coefficients
}

/// y ← y + αx, and then yᵀz, in one pass.
fn axpy_and_dot(alpha: f64, x: &[f64], y: &mut [f64], z: &[f64]) -> f64 {
    over_values(y.len(), y, |part, y| {
        vectorised!(|unit| simd::axpy_and_dot(unit, alpha, &x[part.clone()], y, &z[part]))
    })
}

/// x ← x + αp and r ← r − α·Ap in one pass. Returns the norms of the new r.
pub fn descend(alpha: f64, p: &[f64], ap: &[f64], x: &mut [f64], r: &mut [f64]) -> Norms {
    const CACHED: usize = 512;
    over_values(x.len(), (x, r), |part, (x, r)| {
        vectorised!(|unit| {
            let mut norms = SliceNorms::new(unit);
            let inputs = p[part.clone()].chunks(CACHED).zip(ap[part].chunks(CACHED));
            for ((x, r), (p, ap)) in x.chunks_mut(CACHED).zip(r.chunks_mut(CACHED)).zip(inputs) {
                for ((x, r), (p, ap)) in x.iter_mut().zip(r.iter_mut()).zip(p.iter().zip(ap)) {
                    *x += alpha * p;
                    *r -= alpha * ap;
                }
                norms.add(r);
            }
            norms.total()
        })
    })
}

/// `value` of each index, in parallel.
pub fn tabulate(len: usize, value: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
    let mut values = vec![0.0; len];
    over_values(len, &mut values[..], |indices, out| indices.zip(out).for_each(|(index, out)| *out = value(index)));
    values
}

/// Σ αᵢxᵢ, in one pass over memory.
pub fn combination(terms: &[(f64, &[f64])]) -> Vec<f64> {
    let mut sum = vec![0.0; terms[0].1.len()];
    over_values(sum.len(), &mut sum[..], |rows, sum| {
        for &(alpha, x) in terms.iter().filter(|term| term.0 != 0.0) {
            sum.iter_mut().zip(&x[rows.clone()]).for_each(|(sum, x)| *sum += alpha * x);
        }
    });
    sum
}

fn pairwise(x: &[f64], y: &[f64], f: impl Fn(f64, f64) -> f64 + Sync) -> Vec<f64> {
    match x.len() < PARALLEL_FROM {
        true => x.iter().zip(y).map(|(&x, &y)| f(x, y)).collect(),
        false => x.par_iter().zip(y).with_min_len(GRAIN).map(|(&x, &y)| f(x, y)).collect(),
    }
}

pub fn difference(x: &[f64], y: &[f64]) -> Vec<f64> {
    pairwise(x, y, |x, y| x - y)
}

/// Component by component.
pub fn product(x: &[f64], y: &[f64]) -> Vec<f64> {
    pairwise(x, y, |x, y| x * y)
}

pub fn max_distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).fold(0.0, |max, (x, y)| (x - y).abs().max(max))
}

/// Uniform values in [−1, 1) from SplitMix64. Saved experiments name only a seed, so this stream must
/// never change, which no random-number crate promises.
pub fn random(len: usize, seed: u64) -> Vec<f64> {
    let mix = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    };
    let state = |i: u64| seed.wrapping_add(i.wrapping_mul(0x9E37_79B9_7F4A_7C15));
    (1..=len as u64).map(|i| (mix(state(i)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0).collect()
}

/// Work space that holds nothing between steps. A clone is empty, which keeps checkpoints small.
#[derive(Default)]
pub struct Scratch(Vec<f64>);

impl Scratch {
    pub fn sized(&mut self, len: usize) -> &mut Vec<f64> {
        if self.0.len() != len {
            self.0 = vec![0.0; len];
        }
        &mut self.0
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Deref for Scratch {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Scratch {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
