//! The outer eigenvalues of a large unsymmetric map, by Arnoldi's process on a power of it.
//!
//! An iteration matrix has its eigenvalues crowded near the unit circle. A power pulls them apart, and an odd one
//! keeps λ and −λ distinct.

use super::splitting::{Effort, Splitting};
use crate::analysis::error::Result;
use crate::linalg::dense::EigenError;
use crate::linalg::vector;
use crate::linalg::vector::{axpy, dot, normalise};
use crate::solver::eigen::arnoldi::KrylovSpace;
use crate::support::task::Task;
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

/// The Krylov space of (G / `scale`) to the `power`.
fn krylov(
    map: &mut Splitting,
    start: Vec<f64>,
    size: usize,
    power: usize,
    scale: f64,
    task: &Task,
) -> Result<KrylovSpace> {
    let mut spare = vec![0.0; map.size()];
    let mut powered = |x: &&[f64]| {
        let mut image = x.to_vec();
        for _ in 0..power {
            task.check()?;
            map.apply(&image, &mut spare);
            vector::assign(1.0 / scale, &spare, &mut image);
        }
        Ok(image)
    };
    KrylovSpace::new(vec![start], size, |block| block.iter().map(&mut powered).collect())
}

/// The Rayleigh quotient and residual of a Ritz vector, with G itself.
fn pair(map: &mut Splitting, [re, im]: [Vec<f64>; 2]) -> Pair {
    let [mut g_re, mut g_im] = [vec![0.0; re.len()], vec![0.0; re.len()]];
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
        let space = krylov(map, start, size, power, radius, task)?;
        let ritz = space.ritz_pairs(kept, false)?;
        let largest = ritz.first().ok_or(EigenError::NoConvergence)?.value.norm();
        let mut pairs: Vec<Pair> = ritz.into_iter().map(|ritz| pair(map, ritz.vector)).collect();
        let previous = radius;
        radius *= largest.powf(1.0 / power as f64);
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
            && (power > 1 || space.dimension() < size)
            && (change <= 30.0 * tolerance || space.dimension() < size);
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
