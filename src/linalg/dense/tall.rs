//! Products of tall, thin matrices, shared out by rows. The pieces are fixed, so the thread count changes no bit.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

const ROWS_A_PIECE: usize = 2048;

/// AᵀB
pub fn inner_products(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let piece = |piece: usize| {
        let first = piece * ROWS_A_PIECE;
        let rows = ROWS_A_PIECE.min(a.nrows() - first);
        let mut product = Mat::zeros(a.ncols(), b.ncols());
        matmul(&mut product, Accum::Replace, a.subrows(first, rows).transpose(), b.subrows(first, rows), 1.0, Par::Seq);
        product
    };
    let pieces: Vec<Mat<f64>> = (0..a.nrows().div_ceil(ROWS_A_PIECE)).into_par_iter().map(piece).collect();
    pieces.into_iter().fold(Mat::zeros(a.ncols(), b.ncols()), |sum, piece| sum + piece)
}

/// Works on each piece of rows, which it gets with the number of its first row.
fn by_pieces(mut rest: MatMut<f64>, work: impl Fn(usize, MatMut<f64>) + Sync) {
    let mut pieces = Vec::new();
    while rest.nrows() > 0 {
        let rows = ROWS_A_PIECE.min(rest.nrows());
        let (piece, below) = rest.split_at_row_mut(rows);
        pieces.push(piece);
        rest = below;
    }
    pieces.into_par_iter().enumerate().for_each(|(number, piece)| work(number * ROWS_A_PIECE, piece));
}

/// `target` ← `target` + `factor`·AC
pub fn add_product(target: MatMut<f64>, factor: f64, a: MatRef<f64>, c: MatRef<f64>) {
    by_pieces(target, |first, piece| {
        let rows = piece.nrows();
        matmul(piece, Accum::Add, a.subrows(first, rows), c, factor, Par::Seq)
    });
}

pub fn product(a: MatRef<f64>, c: MatRef<f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), c.ncols());
    add_product(product.as_mut(), 1.0, a, c);
    product
}

/// Overwrites the first columns of A with AC, where C has a row for each of A's first columns.
pub fn recombine(a: MatMut<f64>, c: MatRef<f64>) {
    by_pieces(a, |_, piece| {
        let mut combined = Mat::zeros(piece.nrows(), c.ncols());
        matmul(&mut combined, Accum::Replace, piece.as_ref().subcols(0, c.nrows()), c, 1.0, Par::Seq);
        piece.subcols_mut(0, c.ncols()).copy_from(&combined);
    });
}
