//! Arnoldi's process on any linear map, with a block of start vectors, and the Ritz pairs that it gives.
//!
//! A block finds every copy of a repeated eigenvalue. Y. Saad, "Numerical Methods for Large Eigenvalue Problems",
//! 2nd ed., SIAM, 2011, sections 6.2 and 6.5.

use crate::linalg::dense::tall::{add_product, inner_products, product};
use crate::linalg::dense::{EigenError, eigenpairs};
use crate::linalg::vector::{norm, normalise};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatMut, MatRef, Side};
use num_complex::Complex64;

pub struct KrylovSpace {
    /// Orthonormal columns.
    basis: Mat<f64>,
    /// The map in that basis.
    pub projected: Mat<f64>,
    /// For the last columns, the part of the image that the space lacks.
    remainders: Vec<(usize, Vec<f64>)>,
}

pub struct RitzPair {
    pub value: Complex64,
    /// The real and the imaginary part.
    pub vector: [Vec<f64>; 2],
    /// As a share of the value.
    pub residual: f64,
    /// How many times a perturbation moves the value.
    pub sensitivity: f64,
}

/// Takes the basis out of a vector, twice for rounding's sake, and returns its parts.
fn orthogonalise(basis: MatRef<f64>, vector: &mut [f64]) -> Mat<f64> {
    let size = vector.len();
    let mut total = Mat::zeros(basis.ncols(), 1);
    for _ in 0..2 {
        let parts = inner_products(basis, MatRef::from_column_major_slice(vector, size, 1));
        add_product(MatMut::from_column_major_slice_mut(vector, size, 1), -1.0, basis, parts.as_ref());
        total += parts;
    }
    total
}

impl KrylovSpace {
    /// Of at most `most` vectors. `apply` maps a block of them.
    pub fn new<E: From<EigenError>>(
        start: Vec<Vec<f64>>,
        most: usize,
        mut apply: impl FnMut(&[&[f64]]) -> Result<Vec<Vec<f64>>, E>,
    ) -> Result<Self, E> {
        const DEPENDENT: f64 = 1e-13;
        let size = start.first().map_or(0, Vec::len);
        let mut space =
            Self { basis: Mat::zeros(size, most), projected: Mat::zeros(most, most), remainders: Vec::new() };
        let mut block: Vec<(Option<usize>, Vec<f64>)> = start.into_iter().map(|vector| (None, vector)).collect();
        let mut width = 0;
        while !block.is_empty() {
            let first = width;
            for (origin, mut new) in block {
                let length = Some(norm(&new)).filter(|length| length.is_finite()).ok_or(EigenError::Overflow)?;
                let parts = orthogonalise(space.basis.subcols(0, width), &mut new);
                origin
                    .into_iter()
                    .for_each(|column| space.projected.col_mut(column).subrows_mut(0, width).copy_from(parts.col(0)));
                if width == most {
                    space.remainders.extend(origin.map(|column| (column, new)));
                    continue;
                }
                let left = normalise(&mut new);
                if left > DEPENDENT * length {
                    space.basis.col_as_slice_mut(width).copy_from_slice(&new);
                    origin.into_iter().for_each(|column| space.projected[(width, column)] = left);
                    width += 1;
                }
            }
            let images = apply(&(first..width).map(|column| space.basis.col_as_slice(column)).collect::<Vec<_>>())?;
            block = (first..).map(Some).zip(images).collect();
        }
        space.basis.truncate(size, width);
        space.projected.truncate(width, width);
        Ok(space)
    }

    pub fn dimension(&self) -> usize {
        self.basis.ncols()
    }

    /// So many of the largest.
    pub fn ritz_pairs(&self, count: usize, is_symmetric: bool) -> Result<Vec<RitzPair>, EigenError> {
        let size = self.dimension();
        let (values, vectors): (Vec<Complex64>, Mat<Complex64>) = if size == 0 {
            return Ok(Vec::new());
        } else if is_symmetric {
            let eigen = self.projected.self_adjoint_eigen(Side::Upper).map_err(|_| EigenError::NoConvergence)?;
            (
                (0..size).map(|k| eigen.S()[k].into()).collect(),
                Mat::from_fn(size, size, |i, k| eigen.U()[(i, k)].into()),
            )
        } else {
            eigenpairs(&self.projected)?
        };
        let left = vectors.partial_piv_lu().inverse();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| values[b].norm().total_cmp(&values[a].norm()));
        order.truncate(count);
        let parts = Mat::from_fn(size, 2 * order.len(), |i, column| {
            let entry = vectors[(i, order[column / 2])];
            [entry.re, entry.im][column % 2]
        });
        let own = product(self.basis.as_ref(), parts.as_ref());
        let pair = |(number, &k): (usize, &usize)| {
            let misfit = |part: usize| {
                let terms: Vec<(f64, &[f64])> = self
                    .remainders
                    .iter()
                    .map(|(column, rest)| (parts[(*column, 2 * number + part)], &rest[..]))
                    .collect();
                if terms.is_empty() { 0.0 } else { norm(&crate::linalg::vector::combination(&terms)) }
            };
            let length = vectors.col(k).norm_l2();
            RitzPair {
                value: values[k],
                vector: [0, 1].map(|part| own.col_as_slice(2 * number + part).to_vec()),
                residual: misfit(0).hypot(misfit(1)) / (length * values[k].norm()),
                sensitivity: length * left.row(k).norm_l2(),
            }
        };
        Ok(order.iter().enumerate().map(pair).collect())
    }
}
