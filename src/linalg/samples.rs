//! Seeded test data.

use super::stencil::{Stencil, StencilShape, Taps};
use super::{Csr, vector};
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run, and no files left behind.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// About half of the entries are zero.
pub fn sparse(rows: usize, cols: usize, seed: u64) -> Csr {
    let values = vector::random(rows * cols, seed);
    let keep = vector::random(rows * cols, !seed);
    Csr::from_dense(rows, cols, |i, j| if keep[i * cols + j] > 0.0 { values[i * cols + j] } else { 0.0 })
}

/// Strictly diagonally dominant with a positive diagonal, so definite when symmetric.
pub fn dominant(size: usize, symmetric: bool, seed: u64) -> Csr {
    let base = sparse(size, size, seed);
    let off = Csr::from_dense(size, size, |i, j| {
        if i == j {
            0.0
        } else if symmetric {
            base.get(i.max(j), i.min(j))
        } else {
            base.get(i, j)
        }
    });
    off.plus_diagonal(|i| 0.1 + 1.05 * off.row(i).map(|(_, value)| value.abs()).sum::<f64>())
}

/// An even seed gives coefficients that are constant along each line.
pub fn stencil(lines: usize, len: usize, corners: bool, seed: u64) -> Stencil {
    let noise = vector::random(9 * lines * len, seed);
    let node = |i: usize, j: usize| -> Taps {
        let first = 9 * (i * len + if seed.is_multiple_of(2) { 0 } else { j });
        let tap = |across: usize, along: usize| match (across, along) {
            (1, 1) => 9.0 + noise[first],
            _ if !(1..=lines).contains(&(i + across)) || !(1..=len).contains(&(j + along)) => 0.0,
            _ if across != 1 && along != 1 && !corners => 0.0,
            _ => noise[first + 3 * across + along],
        };
        std::array::from_fn(|across| std::array::from_fn(|along| tap(across, along)))
    };
    Stencil::new(StencilShape::flat(lines, len), |_| false, node)
}

/// b − Ax by the definition, using none of the kernels.
pub fn plain_residual(a: &Csr, b: &[f64], x: &[f64]) -> Vec<f64> {
    let mut r = b.to_vec();
    a.entries().for_each(|entry| r[entry.row as usize] -= entry.value * x[entry.col as usize]);
    r
}

pub fn plain_norm(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |norm, x| x.hypot(norm))
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let far = found.iter().zip(expected).position(|(a, b)| (a - b).is_nan() || (a - b).abs() > tolerance);
    assert!(found.len() == expected.len() && far.is_none(), "at {far:?}: {:?}", far.map(|i| [found[i], expected[i]]));
}
