//! What eigenvalues hide: the pseudospectra of a small matrix, and the norms of its powers.

use crate::analysis::error::{Result, not_applicable};
use crate::analysis::{Analyst, Spectrum, Subject};
use crate::geometry::grid::{Field, Lattice};
use crate::linalg::{dense, vector};
use crate::solver::SolverSpec;
use crate::support::task::Task;
use faer::Mat;
use nalgebra::DMatrix;
use num_complex::Complex64;
use rayon::prelude::*;
use std::sync::Arc;

const LARGEST: usize = 400;

pub struct NonNormality {
    pub spectrum: Arc<Spectrum>,
    /// log₁₀ of the smallest singular value of zI − G over the complex plane.
    pub pseudospectra: Field,
    /// k and ‖Gᵏ‖₂. Empty unless G is an iteration matrix.
    pub powers: Vec<[f64; 2]>,
}

/// σ_min(zI − H) for a Hessenberg H. Rotations make it triangular without changing singular values, and inverse
/// iteration does the rest, all in O(N²).
fn smallest_singular_value(h: &DMatrix<f64>, z: Complex64) -> f64 {
    let n = h.nrows();
    let mut rows: Vec<Vec<Complex64>> =
        (0..n).map(|i| (0..n).map(|j| if i == j { z - h[(i, j)] } else { (-h[(i, j)]).into() }).collect()).collect();
    for k in 1..n {
        let [upper, lower] = rows.get_disjoint_mut([k - 1, k]).expect("two different rows");
        let length = upper[k - 1].norm().hypot(lower[k - 1].norm());
        if length > 0.0 {
            let c = upper[k - 1] / length;
            let s = lower[k - 1] / length;
            upper[k - 1..]
                .iter_mut()
                .zip(&mut lower[k - 1..])
                .for_each(|(a, b)| (*a, *b) = (c.conj() * *a + s.conj() * *b, c * *b - s * *a));
        }
    }
    let (mut v, mut growth): (Vec<Complex64>, _) = (vector::random(n, 10).into_iter().map(Into::into).collect(), 0.0);
    let normalise = |v: &mut [Complex64]| {
        let length = v.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        v.iter_mut().for_each(|v| *v /= length);
        length
    };
    for _ in 0..4 {
        for (i, row) in rows.iter().enumerate() {
            let solved = v[i] / row[i].conj();
            v[i..].iter_mut().zip(&row[i..]).for_each(|(v, r)| *v -= r.conj() * solved);
            v[i] = solved;
        }
        normalise(&mut v);
        for (i, row) in rows.iter().enumerate().rev() {
            v[i] = (v[i] - row[i + 1..].iter().zip(&v[i + 1..]).map(|(r, v)| r * v).sum::<Complex64>()) / row[i];
        }
        growth = normalise(&mut v);
    }
    if growth.is_finite() { growth.recip() } else { 0.0 }
}

fn pseudospectra(g: &Mat<f64>, spectrum: &Spectrum, task: &Task) -> Result<Field> {
    let n = g.nrows();
    let h = DMatrix::from_fn(n, n, |i, j| g[(i, j)]).hessenberg().h();
    let reach = if spectrum.subject == Subject::Iteration {
        1.5 * spectrum.radius.max(1.0)
    } else {
        0.8 * spectrum.radius.max(1e-100)
    };
    let centre = if spectrum.subject == Subject::Iteration {
        0.0
    } else {
        spectrum.values.iter().map(|value| value.re).sum::<f64>() / n as f64
    };
    let reach = spectrum.values.iter().fold(reach, |reach, value| reach.max(1.2 * (value - centre).norm()));
    let half = if n <= 50 { 80 } else { 28 };
    let lattice = Lattice { nodes: [2 * half + 1; 2], origin: [centre - reach, -reach], extent: [2.0 * reach; 2] };
    let mut rows: Vec<Vec<f64>> = Vec::new();
    for j in 0..=half {
        task.advance(j, half + 1)?;
        let at = |[x, y]: [f64; 2]| smallest_singular_value(&h, Complex64::new(x, y)).max(1e-16 * reach).log10();
        rows.push((0..=2 * half).into_par_iter().map(|i| at(lattice.point([i, j]))).collect());
    }
    // A real matrix has the same values above the axis as below.
    Ok(Field { lattice, values: rows.iter().chain(rows.iter().rev().skip(1)).flatten().copied().collect() })
}

/// Every k at first and then ever fewer, until the norm has clearly fallen or risen.
fn powers(g: &Mat<f64>, task: &Task) -> Result<Vec<[f64; 2]>> {
    let mut power = Mat::<f64>::identity(g.nrows(), g.nrows());
    let mut stride = 1.0;
    let mut step = g.clone();
    let mut norms = vec![[0.0, 1.0]];
    while let Some(&[k, norm]) = norms.last().filter(|_| norms.len() < 120) {
        task.check()?;
        if norms.len() > 4 && !(1e-3..1e30).contains(&norm) {
            break;
        } else if k >= 24.0 * stride {
            step = &step * &step;
            stride *= 2.0;
        }
        power = &power * &step;
        let Ok(values) = dense::singular_values(&power) else { break };
        norms.push([k + stride, values[0]]);
    }
    Ok(norms)
}

impl Analyst {
    pub fn non_normality(&self, spec: &SolverSpec, task: &Task) -> Result<NonNormality> {
        if self.size() > LARGEST {
            return not_applicable(format!(
                "Pseudospectra are computed for up to {LARGEST} unknowns (a 20 × 20 plate). Choose a smaller problem."
            ));
        }
        let spectrum = self.spectrum(spec, task)?;
        let g = self.splitting(spec, task)?.dense(task)?;
        if !g.is_all_finite() {
            return Err(dense::EigenError::Overflow.into());
        }
        let powers = if spectrum.subject == Subject::Iteration { powers(&g, task)? } else { Vec::new() };
        Ok(NonNormality { pseudospectra: pseudospectra(&g, &spectrum, task)?, powers, spectrum })
    }
}
