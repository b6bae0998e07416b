//! A second copy of a sparse matrix, laid out for fast products.
//!
//! Rows of about one length go eight to a slice and are summed side by side, so that no loop waits on a short row's
//! end, and a column takes two bytes. A grid's rows, each like the one before, need no columns of their own at all.
//! The sums keep their order, so the result is that of the plain rows, bit for bit.
//!
//! M. Kreutzer et al., "A unified sparse matrix data format for efficient general sparse matrix-vector multiplication
//! on modern processors with wide SIMD units", SIAM J. Sci. Comput. 36 (2014), C401–C423.

use crate::linalg::Csr;
use crate::linalg::simd::{Pack, WIDE, prefetch, vectorised};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

/// So many rows in turn are sorted by length.
const WINDOW: usize = 64;
/// Windows that one thread lays out.
const WINDOWS_IN_A_STRETCH: usize = 128;

/// Where a slice's columns start in their list.
#[derive(Clone, Copy)]
enum Addressing {
    /// Each row's are those of the row before, plus one.
    Shifted {
        first: u32,
    },
    Near {
        first: u32,
        least: u32,
    },
    /// Too far apart for two bytes, or too uneven to pad. The plain rows serve.
    Plain,
}

struct EightRows {
    /// Within its window.
    rows: [u8; WIDE],
    columns: Addressing,
    values: Range<u32>,
}

#[derive(Default)]
struct Stretch {
    slices: Vec<EightRows>,
    /// The k-th entry of each of a slice's rows, or zero past a row's end.
    values: Vec<[f64; WIDE]>,
    first_columns: Vec<u32>,
    offsets: Vec<[u16; WIDE]>,
}

pub struct Sliced(Vec<Stretch>);

impl Stretch {
    fn add_slice(&mut self, a: &Csr, window: usize, rows: [u8; WIDE]) {
        let spans = rows.map(|row| a.span(window * WINDOW + usize::from(row)));
        let columns = spans.each_ref().map(|span| &a.indices()[span.clone()]);
        let [shortest, .., longest] = columns.map(<[u32]>::len);
        let least = columns.iter().filter_map(|row| row.first()).min().copied().unwrap_or(0);
        let greatest = columns.iter().filter_map(|row| row.last()).max().copied().unwrap_or(0);
        let follows = |pair: &[&[u32]]| pair[0].iter().zip(pair[1]).all(|(above, below)| above + 1 == *below);
        let columns = if shortest == longest && columns.windows(2).all(follows) {
            let first = self.first_columns.len() as u32;
            self.first_columns.extend(columns[0]);
            Addressing::Shifted { first }
        } else if greatest - least <= u16::MAX.into() && shortest > 0 && longest <= 2 * shortest + 2 {
            let first = self.offsets.len() as u32;
            self.offsets.resize(self.offsets.len() + longest, [0; WIDE]);
            for (lane, row) in columns.into_iter().enumerate() {
                // Padding repeats a row's last column, so that it reads nothing that the row does not.
                for (k, offsets) in self.offsets[first as usize..].iter_mut().enumerate() {
                    offsets[lane] = (row[k.min(row.len() - 1)] - least) as u16;
                }
            }
            Addressing::Near { first, least }
        } else {
            return self.slices.push(EightRows { rows, columns: Addressing::Plain, values: 0..0 });
        };
        let first = self.values.len() as u32;
        self.values.resize(self.values.len() + longest, [0.0; WIDE]);
        for (lane, span) in spans.into_iter().enumerate() {
            self.values[first as usize..]
                .iter_mut()
                .zip(&a.values()[span])
                .for_each(|(values, &value)| values[lane] = value);
        }
        self.slices.push(EightRows { rows, columns, values: first..self.values.len() as u32 });
    }

    fn of(a: &Csr, windows: Range<usize>) -> Self {
        let entries = (a.starts()[windows.end * WINDOW] - a.starts()[windows.start * WINDOW]) as usize;
        let mut stretch = Self { values: Vec::with_capacity(entries / (WIDE - 1)), ..Self::default() };
        for window in windows {
            let mut rows: [u8; WINDOW] = from_fn(|row| row as u8);
            let lengths: [usize; WINDOW] = from_fn(|row| a.span(window * WINDOW + row).len());
            rows.sort_by_key(|&row| lengths[usize::from(row)]);
            rows.as_chunks::<WIDE>().0.iter().for_each(|&rows| stretch.add_slice(a, window, rows));
        }
        stretch
    }
}

impl Sliced {
    /// `None` unless most rows gain.
    pub fn of(a: &Csr) -> Option<Self> {
        let windows = a.rows() / WINDOW;
        let stretch = |first: usize| Stretch::of(a, first..windows.min(first + WINDOWS_IN_A_STRETCH));
        let stretches: Vec<Stretch> = (0..windows).into_par_iter().step_by(WINDOWS_IN_A_STRETCH).map(stretch).collect();
        let held: usize = stretches.iter().map(|stretch| WIDE * stretch.values.len()).sum();
        (2 * held > a.nonzeros()).then_some(Self(stretches))
    }

    /// As [`Csr::apply_rows`] on `a`, which this was made from.
    pub fn apply_rows(&self, a: &Csr, first: usize, x: &[f64], y: &mut [f64]) {
        const AHEAD: isize = 48;
        const SLICES: usize = WINDOW / WIDE;
        let (head, body) = y.split_at_mut((first.next_multiple_of(WINDOW) - first).min(y.len()));
        let (windows, tail) = body.as_chunks_mut::<WINDOW>();
        a.apply_rows(first, x, head);
        a.apply_rows(first + head.len() + WINDOW * windows.len(), x, tail);
        vectorised!(|simd| {
            for (y, window) in windows.iter_mut().zip(first.div_ceil(WINDOW)..) {
                let stretch = &self.0[window / WINDOWS_IN_A_STRETCH];
                for slice in &stretch.slices[window % WINDOWS_IN_A_STRETCH * SLICES..][..SLICES] {
                    let values = &stretch.values[slice.values.start as usize..slice.values.end as usize];
                    let mut sum = Pack::<_, WIDE>::splat(simd, 0.0);
                    match slice.columns {
                        Addressing::Shifted { first } => {
                            for (values, &column) in values.iter().zip(&stretch.first_columns[first as usize..]) {
                                prefetch(std::slice::from_ref(values), AHEAD);
                                sum = sum + Pack::load(simd, values, 0) * Pack::load(simd, x, column as usize);
                            }
                        }
                        Addressing::Near { first, least } => {
                            let near = &x[least as usize..];
                            for (values, offsets) in values.iter().zip(&stretch.offsets[first as usize..]) {
                                prefetch(std::slice::from_ref(values), AHEAD);
                                prefetch(std::slice::from_ref(offsets), AHEAD);
                                let mut gathered = [0.0; WIDE];
                                for lane in 0..WIDE {
                                    gathered[lane] = near[usize::from(offsets[lane])];
                                }
                                sum = sum + Pack::load(simd, values, 0) * Pack::load(simd, &gathered, 0);
                            }
                        }
                        Addressing::Plain => {
                            sum.values = slice.rows.map(|row| a.row_dot(window * WINDOW + usize::from(row), x));
                        }
                    }
                    for (&row, &sum) in slice.rows.iter().zip(&sum.values) {
                        y[usize::from(row) % WINDOW] = sum;
                    }
                }
            }
        })
    }
}
