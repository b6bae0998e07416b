//! The lowest modes of a large symmetric grid, by a block iteration that needs a multigrid cycle and no factorisation.
//!
//! A. V. Knyazev, "Toward the optimal preconditioned eigensolver: locally optimal block preconditioned conjugate
//! gradient method", SIAM J. Sci. Comput. 23 (2001), 517–541.

use super::{Found, Mode, Pencil};
use crate::analysis::error::Result;
use crate::linalg::dense::tall::{inner_products, recombine};
use crate::linalg::vector::norm;
use crate::linalg::{Operator, vector};
use crate::solver::linear::auto::with;
use crate::solver::methods::CG;
use crate::solver::{Brief, Preconditioner, PreconditionerKind, Tuning};
use crate::support::task::Task;
use faer::{Mat, Side};

/// Below these sizes a factorisation is quicker.
const LEAST_PLATE: usize = 10_000;
const LEAST_BOX: usize = 2000;
/// Vectors beyond those wanted, so that a cluster at the edge does not slow the last of them.
const GUARDS: usize = 2;
const MOST_STEPS: usize = 80;
/// On the residual. The eigenvalue's error is its square.
const TOLERANCE: f64 = 1e-6;

/// The best vectors in the span of a basis, as combinations of it, with their Rayleigh quotients.
fn rayleigh_ritz(basis: faer::MatRef<f64>, images: faer::MatRef<f64>, count: usize) -> Option<(Vec<f64>, Mat<f64>)> {
    const DEPENDENT: f64 = 1e-12;
    let gram = inner_products(basis, basis);
    let size = gram.nrows();
    let scale =
        |column: usize| Some(gram[(column, column)].sqrt().recip()).filter(|scale| scale.is_finite()).unwrap_or(0.0);
    let overlaps = Mat::from_fn(size, size, |i, j| scale(i) * gram[(i, j)] * scale(j));
    let overlaps = overlaps.is_all_finite().then(|| overlaps.self_adjoint_eigen(Side::Lower).ok())??;
    let kept: Vec<usize> = (0..size).filter(|&k| overlaps.S()[k] > DEPENDENT).collect();
    let orthonormal =
        Mat::from_fn(size, kept.len(), |i, k| scale(i) * overlaps.U()[(i, kept[k])] / overlaps.S()[kept[k]].sqrt());
    let projected = orthonormal.transpose() * inner_products(basis, images) * &orthonormal;
    let ritz = (kept.len() >= count && projected.is_all_finite())
        .then(|| projected.self_adjoint_eigen(Side::Lower).ok())??;
    Some(((0..count).map(|k| ritz.S()[k]).collect(), orthonormal * ritz.U().subcols(0, count)))
}

/// The ordinary symmetric problem W·A·W, with W = |M|^(-1/2).
struct Symmetrised<'a> {
    a: &'a Operator,
    weights: Vec<f64>,
    shifted: &'a Operator,
    cycle: Preconditioner,
    scratch: Vec<f64>,
}

impl Symmetrised<'_> {
    /// Puts the cycle's answer to `residual` in `direction`, and its image in `image`.
    fn search(&mut self, mut residual: Vec<f64>, direction: &mut [f64], image: &mut [f64]) {
        vector::update(&self.weights, &mut residual, |weight, r| r / weight);
        self.cycle.apply(self.shifted, &residual, &mut self.scratch);
        self.a.apply(&self.scratch, image);
        vector::update(&self.weights, image, |weight, value| weight * value);
        vector::assign(1.0, &self.scratch, direction);
        vector::update(&self.weights, direction, |weight, value| value / weight);
    }
}

/// `None` where it does not apply or does not converge, or the modes nearest `near` are not the lowest.
pub fn lowest(pencil: &Pencil, count: usize, near: f64, task: &Task) -> Result<Option<Found>> {
    let eq = pencil.eq();
    let size = eq.size();
    let is_large = |grid: &std::sync::Arc<crate::linalg::stencil::grid_matrix::GridMatrix>| {
        grid.stencil.lines.len() > 1
            && size > if grid.stencil.shape.through.count > 1 { LEAST_BOX } else { LEAST_PLATE }
    };
    let is_fitting = eq.grid.as_ref().is_some_and(is_large) && eq.a.diagonal_sign() == Some(1.0);
    let Some((weights, sign)) = is_fitting.then(|| pencil.symmetriser()).flatten() else { return Ok(None) };
    // Far below the lowest nonzero eigenvalue, and enough to make an insulated plate definite.
    let shift = 1e-3 * eq.a.structure().norm_inf / (pencil.mass.norm() * size as f64);
    let shifted = eq.plus_mass(sign * shift, &pencil.mass);
    let brief = Brief { eq: &shifted, spec: &with(CG, PreconditionerKind::Multigrid), tuning: Tuning::at(1.0), task };
    let Ok(cycle) = Preconditioner::of(brief) else { return Ok(task.check().map(|()| None)?) };
    let mut problem = Symmetrised { a: &eq.a, weights, shifted: &shifted.a, cycle, scratch: vec![0.0; size] };

    // The columns are the vectors, their last moves, and the new directions.
    let block = count + GUARDS;
    let [mut basis, mut images] = [(); 2].map(|()| Mat::zeros(size, 3 * block));
    for column in 0..block {
        problem.search(
            vector::random(size, 30 + column as u64),
            basis.col_as_slice_mut(column),
            images.col_as_slice_mut(column),
        );
    }
    let mut width = block;
    for step in 0..MOST_STEPS {
        task.advance(step.min(19), 20)?;
        let Some((values, best)) = rayleigh_ritz(basis.subcols(0, width), images.subcols(0, width), block) else {
            break;
        };
        let moves = if width > block { block } else { 0 };
        let combinations = Mat::from_fn(width, block + moves, |row, column| {
            if column >= block && row < block { 0.0 } else { best[(row, column % block)] }
        });
        recombine(basis.as_mut(), combinations.as_ref());
        recombine(images.as_mut(), combinations.as_ref());
        // Rayleigh quotients only fall, so a target beyond their middle will stay there.
        if sign * near > values[0].midpoint(values[count]) {
            break;
        }
        width = block + moves;
        let mut has_converged = true;
        for (column, value) in values.iter().enumerate() {
            let residual =
                vector::combination(&[(1.0, images.col_as_slice(column)), (-value, basis.col_as_slice(column))]);
            if norm(&residual) > TOLERANCE * values[count].abs().max(values[0].abs())
                && !(column >= count && has_converged)
            {
                has_converged &= column >= count;
                problem.search(residual, basis.col_as_slice_mut(width), images.col_as_slice_mut(width));
                width += 1;
            }
        }
        if has_converged {
            let mode = |column: usize| Mode {
                value: (sign * values[column]).into(),
                shape: [vector::product(&problem.weights, basis.col_as_slice(column)), vec![0.0; size]],
                residual: 0.0,
                uncertainty: TOLERANCE * TOLERANCE * values[count].abs(),
            };
            return Ok(Some(Found { modes: (0..count).map(mode).collect(), has_converged, uncertainty: 0.0 }));
        }
    }
    Ok(None)
}
