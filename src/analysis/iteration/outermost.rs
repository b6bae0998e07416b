//! The outer eigenvalues of a large unsymmetric map, by Arnoldi's process on a power of it.
//!
//! An iteration matrix has its eigenvalues crowded near the unit circle. A power pulls them apart, and an odd one
//! keeps λ and −λ distinct.

use super::splitting::{Effort, Splitting};
use crate::analysis::error::Result;
use crate::linalg::dense::EigenError;
use crate::linalg::vector;
use crate::linalg::vector::{axpy, dot, normalise};
use crate::support::task::Task;
use faer::Mat;
use num_complex::Complex64;

pub struct Pair {
    pub value: Complex64,
    /// The real and the imaginary part.
    pub vector: [Vec<f64>; 2],
    residual: f64,
}

pub struct Outer {
    /// The outermost first.
    pub pairs: Vec<Pair>,
    pub accuracy: f64,
}

struct Krylov {
    basis: Vec<Vec<f64>>,
    hessenberg: Mat<f64>,
}

/// The Krylov space of (G / `scale`) to the `power`.
fn krylov(map: &mut Splitting, start: Vec<f64>, size: usize, power: usize, scale: f64, task: &Task) -> Result<Krylov> {
    let mut basis = vec![start];
    let mut h = Mat::zeros(size + 1, size);
    let mut spare = vec![0.0; map.size()];
    loop {
        let j = basis.len() - 1;
        let mut w = basis[j].clone();
        for _ in 0..power {
            task.check()?;
            map.apply(&w, &mut spare);
            vector::assign(1.0 / scale, &spare, &mut w);
        }
        let length = vector::norm(&w);
        for _ in 0..2 {
            vector::orthogonalise(&basis, &mut w)
                .iter()
                .enumerate()
                .for_each(|(i, coefficient)| h[(i, j)] += coefficient);
        }
        h[(j + 1, j)] = normalise(&mut w);
        if !length.is_finite() {
            return Err(EigenError::Overflow.into());
        } else if basis.len() == size || h[(j + 1, j)] <= 1e-12 * length {
            return Ok(Krylov { hessenberg: h.submatrix(0, 0, j + 1, j + 1).to_owned(), basis });
        }
        basis.push(w);
    }
}

/// The Rayleigh quotient and residual of a combination of the basis, with G itself.
fn pair(map: &mut Splitting, basis: &[Vec<f64>], weights: impl Iterator<Item = Complex64>) -> Pair {
    let zeros = || [vec![0.0; basis[0].len()], vec![0.0; basis[0].len()]];
    let [mut re, mut im] = zeros();
    let [mut g_re, mut g_im] = zeros();
    for (v, weight) in basis.iter().zip(weights) {
        axpy(weight.re, v, &mut re);
        axpy(weight.im, v, &mut im);
    }
    map.apply(&re, &mut g_re);
    map.apply(&im, &mut g_im);
    let square = dot(&re, &re) + dot(&im, &im);
    let value = Complex64::new(dot(&re, &g_re) + dot(&im, &g_im), dot(&re, &g_im) - dot(&im, &g_re)) / square;
    let misfit = |i: usize| (Complex64::new(g_re[i], g_im[i]) - value * Complex64::new(re[i], im[i])).norm_sqr();
    Pair { value, residual: ((0..re.len()).map(misfit).sum::<f64>() / square).sqrt(), vector: [re, im] }
}

pub fn outer_pairs(map: &mut Splitting, effort: Effort, task: &Task) -> Result<Outer> {
    const KEPT: usize = 6;
    let size = (40_000_000 / map.size()).clamp(8, if effort == Effort::Glance { 12 } else { 24 });
    let kept = if effort == Effort::Glance { 1 } else { KEPT };
    let product_cost = map.eq.a.structure().nonzeros as f64 * (1.0 + map.m.work());
    let budget = match effort {
        Effort::Glance => 0.0,
        Effort::Rough => 300.0,
        Effort::Quick => (2e8 / product_cost).clamp(2000.0, 20_000.0),
        Effort::Full | Effort::Mirrored => (1e10 / product_cost).clamp(2000.0, 200_000.0),
    };
    let mut start = vector::random(map.size(), 5);
    if matches!(effort, Effort::Glance | Effort::Rough) {
        // So few steps find the slowest mode only from near it, and it is usually close to a constant.
        start.iter_mut().for_each(|noise| *noise = 1.0 + 0.02 * *noise);
    }
    let mut power = 1;
    let mut radius = 1.0;
    loop {
        task.advance(size * power, budget as usize)?;
        normalise(&mut start);
        let Krylov { basis, hessenberg } = krylov(map, start, size, power, radius, task)?;
        let eigen = hessenberg.eigen().map_err(|_| EigenError::NoConvergence)?;
        let size_of = |k: usize| eigen.S()[k].norm();
        let mut order: Vec<usize> = (0..basis.len()).collect();
        order.sort_by(|&a, &b| size_of(b).total_cmp(&size_of(a)));
        let mut pairs: Vec<Pair> =
            order.iter().take(kept).map(|&k| pair(map, &basis, eigen.U().col(k).iter().copied())).collect();
        let previous = radius;
        radius *= size_of(order[0]).powf(1.0 / power as f64);
        if !radius.is_normal() || !pairs[0].value.is_finite() {
            // The powers have wiped out the whole space. That may be underflow, so ρ is only known to be lower.
            pairs.truncate(1);
            pairs[0].value = 0.0.into();
            return if radius == 0.0 {
                Ok(Outer { pairs, accuracy: if power > 1 { previous } else { 0.0 } })
            } else {
                Err(EigenError::NoConvergence.into())
            };
        }
        let tolerance = 1e-3 * (1.0 - radius).abs().min(radius) + 1e-12;
        let change = (radius - previous).abs();
        let settled = pairs[0].residual <= tolerance
            && (power > 1 || basis.len() < size)
            && (change <= 30.0 * tolerance || basis.len() < size);
        if settled || (power > 9 && change <= tolerance) || (size * power * 3) as f64 > budget {
            let accuracy =
                if settled { pairs[0].residual } else { change.max(pairs[0].residual.min((1.0 - radius).abs())) };
            if !settled {
                pairs[0].value = Complex64::from_polar(radius, pairs[0].value.arg());
            }
            let outermost = pairs[0].value.norm();
            let trusted = pairs[0].residual.max(100.0 * tolerance);
            pairs.retain(|pair| pair.residual <= trusted && pair.value.norm() <= outermost + accuracy.min(tolerance));
            return Ok(Outer { pairs, accuracy });
        }
        start = vec![0.0; map.size()];
        pairs
            .iter()
            .flat_map(|pair| &pair.vector)
            .zip(vector::random(2 * KEPT, 6))
            .for_each(|(part, weight)| axpy(1.5 + weight, part, &mut start));
        power *= 3;
    }
}
