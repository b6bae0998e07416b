//! A second copy of a sparse matrix's regular parts, for fast products.
//!
//! A matrix from a grid has long runs of rows that each look like the one before, a column further on. Eight such rows
//! need one index for each diagonal, and their products go through vector registers. The sums keep their order, so the
//! result is that of the plain rows, bit for bit.

use super::Csr;
use super::simd::{Pack, WIDE, prefetch, vectorised};

pub struct Sliced {
    /// Where each slice of [`WIDE`] rows starts among the diagonals. An irregular slice has none.
    starts: Vec<u32>,
    first_columns: Vec<u32>,
    diagonals: Vec<[f64; WIDE]>,
}

fn is_regular(a: &Csr, slice: usize) -> bool {
    let first = a.span(slice * WIDE);
    let starts = &a.starts()[slice * WIDE..][..=WIDE];
    let indices = &a.indices()[first.start..starts[WIDE] as usize];
    starts.windows(2).all(|ends| (ends[1] - ends[0]) as usize == first.len())
        && indices.iter().zip(&indices[first.len()..]).all(|(above, below)| above + 1 == *below)
}

impl Sliced {
    /// `None` unless most of the matrix is regular.
    pub fn of(a: &Csr) -> Option<Self> {
        let widths: Vec<usize> = (0..a.rows() / WIDE)
            .map(|slice| if is_regular(a, slice) { a.span(slice * WIDE).len() } else { 0 })
            .collect();
        let count: usize = widths.iter().sum();
        if 2 * WIDE * count <= a.nonzeros() {
            return None;
        }
        let mut sliced =
            Self { starts: vec![0], first_columns: Vec::with_capacity(count), diagonals: Vec::with_capacity(count) };
        for (slice, width) in widths.into_iter().enumerate() {
            for at in a.span(slice * WIDE).take(width) {
                sliced.first_columns.push(a.indices()[at]);
                sliced.diagonals.push(std::array::from_fn(|row| a.values()[at + row * width]));
            }
            sliced.starts.push(sliced.diagonals.len() as u32);
        }
        Some(sliced)
    }

    /// As [`Csr::apply_rows`] on `a`, which this was made from.
    pub fn apply_rows(&self, a: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
        const AHEAD: isize = 48;
        let (head, body) = y.split_at_mut((first.next_multiple_of(WIDE) - first).min(y.len()));
        let first_slice = first.div_ceil(WIDE);
        let (slices, tail) = body.as_chunks_mut::<WIDE>();
        a.apply_rows(first, x, head);
        a.apply_rows(first + head.len() + WIDE * slices.len(), x, tail);
        vectorised!(|simd| {
            for (y, slice) in slices.iter_mut().zip(first_slice..) {
                let span = self.starts[slice] as usize..self.starts[slice + 1] as usize;
                if span.is_empty() {
                    a.apply_rows(slice * WIDE, x, y);
                    continue;
                }
                let mut sum = Pack::<_, WIDE>::splat(simd, 0.0);
                for (&column, values) in self.first_columns[span.clone()].iter().zip(&self.diagonals[span]) {
                    prefetch(std::slice::from_ref(values), AHEAD);
                    sum = sum + Pack::load(simd, values, 0) * Pack::load(simd, x, column as usize);
                }
                sum.store(y, 0);
            }
        })
    }
}
