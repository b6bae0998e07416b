//! Dense matrices and their eigenvalues.
//!
//! These go through faer, as far as it is sure to end; nalgebra's general solver can loop for ever.

pub mod francis;
#[cfg(test)]
mod francis_tests;

pub mod tall;

use super::{Csr, vector};
use crate::support::task::{Cancelled, Task};
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::hessenberg::{hessenberg_in_place, hessenberg_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, EvdParams, evd_real, evd_scratch};
use faer::linalg::qr::no_pivoting::factor::recommended_block_size;
use faer::linalg::solvers::Solve;
use faer::{Auto, Mat, Par, Side};
use num_complex::Complex64;

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum EigenError {
    #[error("the eigenvalue routine did not converge")]
    NoConvergence,
    #[error("the matrix to be analysed has entries too large to represent")]
    Overflow,
}

pub fn from_csr(a: &Csr) -> Mat<f64> {
    let mut dense = Mat::zeros(a.rows(), a.cols());
    a.entries().for_each(|entry| dense[(entry.row as usize, entry.col as usize)] = entry.value);
    dense
}

/// The matrix of a linear map, column by column.
pub fn from_map(size: usize, task: &Task, mut map: impl FnMut(&[f64], &mut [f64])) -> Result<Mat<f64>, Cancelled> {
    let mut dense = Mat::zeros(size, size);
    let mut unit = vec![0.0; size];
    for j in 0..size {
        task.check()?;
        unit[j] = 1.0;
        map(&unit, dense.col_as_slice_mut(j));
        unit[j] = 0.0;
    }
    Ok(dense)
}

/// The matrix scaled to entries near 1, where the routines' squares cannot overflow, and the factor taken out.
fn normalised(a: &Mat<f64>) -> Result<(Mat<f64>, f64), EigenError> {
    if !a.is_all_finite() {
        return Err(EigenError::Overflow);
    }
    let size = Some(a.norm_max()).filter(|size| size.is_normal()).map_or(1.0, |size| size.log2().floor().exp2());
    Ok((Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)] / size), size))
}

/// Rescales rows against columns by powers of two, which keeps the eigenvalues and makes them less sensitive.
fn balance(a: &mut Mat<f64>) {
    let n = a.nrows();
    for _ in 0..8 {
        let mut settled = true;
        for k in 0..n {
            let off_diagonal = |at: &dyn Fn(usize) -> f64| (0..n).filter(|&i| i != k).map(|i| at(i).abs()).sum::<f64>();
            let ratio = off_diagonal(&|j| a[(k, j)]) / off_diagonal(&|i| a[(i, k)]);
            if ratio.is_normal() && !(0.25..=4.0).contains(&ratio) {
                let factor = (ratio.log2() / 2.0).round().exp2();
                for i in 0..n {
                    a[(i, k)] *= factor;
                    a[(k, i)] /= factor;
                }
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
}

fn is_triangular(a: &Mat<f64>) -> bool {
    let n = a.nrows();
    let zero_where =
        |outside: fn(usize, usize) -> bool| (0..n).all(|j| (0..n).all(|i| !outside(i, j) || a[(i, j)] == 0.0));
    zero_where(|i, j| i > j) || zero_where(|i, j| i < j)
}

/// About how far a `value` from [`eigenvalues`] may lie from the true one: ε‖A‖ / |yᴴx|, with its left and right
/// eigenvectors y and x of length 1.
pub fn eigenvalue_error(a: &Mat<f64>, value: Complex64) -> f64 {
    let Some((mut a, size)) = normalised(a).ok().filter(|(a, _)| !is_triangular(a)) else { return 0.0 };
    balance(&mut a);
    let n = a.nrows();
    let rounding = f64::EPSILON * a.norm_l2();
    let shift = value / size + Complex64::new(rounding, rounding);
    let lu = Mat::from_fn(n, n, |i, j| Complex64::from(a[(i, j)]) - shift * f64::from(i == j)).partial_piv_lu();
    // One step of inverse iteration. A second would leave an ill-conditioned eigenvector again.
    let noise = vector::random(n, 13);
    let start = Mat::from_fn(n, 1, |i, _| Complex64::from(noise[i]));
    let right = lu.solve(&start);
    let left = lu.solve_transpose(&start);
    let overlap: Complex64 = (0..n).map(|i| left[(i, 0)] / left.norm_max() * right[(i, 0)] / right.norm_max()).sum();
    let lengths = left.norm_l2() / left.norm_max() * right.norm_l2() / right.norm_max();
    let first_order = size * rounding * lengths / overlap.norm();
    // An eigenvalue that rounding has torn out of a cluster of m lies m times that far from it, and m can be n.
    let is_torn = first_order > 1e-5 * value.norm();
    let error = if is_torn { n as f64 * first_order } else { first_order };
    if error.is_nan() { 0.0 } else { error.min(value.norm()) }
}

/// A similar Hessenberg matrix, with leftovers below it.
fn hessenberg(mut a: Mat<f64>) -> Mat<f64> {
    let n = a.nrows();
    let block = recommended_block_size::<f64>(n - 1, n - 1);
    let mut room = MemBuffer::new(hessenberg_in_place_scratch::<f64>(n, block, Par::Seq, Default::default()));
    let mut reflectors = Mat::zeros(block, n - 1);
    hessenberg_in_place(a.as_mut(), reflectors.as_mut(), Par::Seq, MemStack::new(&mut room), Default::default());
    a
}

/// With the eigenvectors as columns. It keeps faer from the early deflation that may not end; see [`francis`].
pub fn eigenpairs(a: &Mat<f64>) -> Result<(Vec<Complex64>, Mat<Complex64>), EigenError> {
    let n = a.nrows();
    let mut params = <EvdParams as Auto<f64>>::auto();
    params.schur.blocking_threshold = usize::MAX;
    let [no, yes] = [ComputeEigenvectors::No, ComputeEigenvectors::Yes];
    let mut room = MemBuffer::new(evd_scratch::<f64>(n, no, yes, Par::Seq, params.into()));
    let [mut re, mut im] = [Diag::zeros(n), Diag::zeros(n)];
    let mut parts = Mat::zeros(n, n);
    let stack = MemStack::new(&mut room);
    evd_real(a.as_ref(), re.as_mut(), im.as_mut(), None, Some(parts.as_mut()), Par::Seq, stack, params.into())
        .map_err(|_| EigenError::NoConvergence)?;
    // A conjugate pair has its real and its imaginary part in two columns.
    let mut values = Vec::with_capacity(n);
    let mut vectors = Mat::zeros(n, n);
    while let Some(k) = Some(values.len()).filter(|&k| k < n) {
        let signs: &[f64] = if im[k] == 0.0 { &[0.0] } else { &[1.0, -1.0] };
        for (col, sign) in (k..).zip(signs) {
            values.push(Complex64::new(re[k], sign * im[k]));
            (0..n).for_each(|i| {
                vectors[(i, col)] = Complex64::new(parts[(i, k)], sign * parts[(i, k + signs.len() - 1)])
            });
        }
    }
    Ok((values, vectors))
}

pub fn eigenvalues(a: &Mat<f64>) -> Result<Vec<Complex64>, EigenError> {
    let (mut a, size) = normalised(a)?;
    let n = a.nrows();
    // A triangular matrix shows its eigenvalues; iterating on it would only scatter them.
    if is_triangular(&a) {
        return Ok((0..n).map(|i| (a[(i, i)] * size).into()).collect());
    }
    balance(&mut a);
    let is_blocked = n >= <EvdParams as Auto<f64>>::auto().schur.blocking_threshold;
    let values = if is_blocked { francis::eigenvalues(hessenberg(a).as_ref()) } else { a.eigenvalues().ok() };
    let values = values.ok_or(EigenError::NoConvergence)?;
    match values.iter().all(|value| value.is_finite()) {
        true => Ok(values.into_iter().map(|value| value * size).collect()),
        false => Err(EigenError::NoConvergence),
    }
}

/// In rising order.
pub fn symmetric_eigenvalues(a: &Mat<f64>) -> Result<Vec<f64>, EigenError> {
    let (a, size) = normalised(a)?;
    let values = a.self_adjoint_eigenvalues(Side::Lower).map_err(|_| EigenError::NoConvergence)?;
    Ok(values.into_iter().map(|value| value * size).collect())
}

/// In falling order.
pub fn singular_values(a: &Mat<f64>) -> Result<Vec<f64>, EigenError> {
    let (a, size) = normalised(a)?;
    Ok(a.singular_values().map_err(|_| EigenError::NoConvergence)?.into_iter().map(|value| value * size).collect())
}

/// SOR's iteration matrix for the five-point Laplacian on n × n nodes.
#[cfg(any(test, feature = "benchmarks"))]
pub fn sor_on_plate(n: usize, omega: f64) -> Mat<f64> {
    let sweep = |x: &[f64], next: &mut [f64]| {
        next.copy_from_slice(x);
        for (i, j) in (0..n * n).map(|node| (node / n, node % n)) {
            let at = |i: usize, j: usize| if i < n && j < n { next[i * n + j] } else { 0.0 };
            let around = at(i.wrapping_sub(1), j) + at(i + 1, j) + at(i, j.wrapping_sub(1)) + at(i, j + 1);
            next[i * n + j] += omega * (around / 4.0 - next[i * n + j]);
        }
    };
    from_map(n * n, &Task::default(), sweep).expect("nothing cancels it")
}
