//! SOR sweeps over sparse rows, in turn or shared between threads.

use super::csr::{AHEAD, row_sum};
use crate::linalg::parallel::GRAIN;
use crate::linalg::simd::prefetch;
use crate::linalg::{Csr, Direction};
use rayon::prelude::*;
use std::ops::Range;

/// Equal ranges of rows. Their number depends on the size alone, so that results do not depend on the threads.
pub struct Parts {
    rows_in_a_part: usize,
    /// The rows that reach into another part, rising.
    interface: Vec<u32>,
}

impl Parts {
    pub fn of(a: &Csr) -> Self {
        const COUNT: usize = 8;
        let rows_in_a_part = a.rows().div_ceil(if a.rows() >= GRAIN { COUNT } else { 1 });
        let part_of = |index: usize| index / rows_in_a_part;
        // Columns rise, so a row's first and last entry tell how far it reaches.
        let reaches_out = |&row: &usize| {
            let outermost = [a.row(row).next(), a.row(row).next_back()];
            outermost.into_iter().flatten().any(|(col, _)| part_of(col) != part_of(row))
        };
        Self { rows_in_a_part, interface: (0..a.rows()).filter(reaches_out).map(|row| row as u32).collect() }
    }

    /// The `rows` that are not on the interface, rising.
    fn inside(&self, rows: Range<usize>) -> impl DoubleEndedIterator<Item = usize> {
        let count_below = |row: usize| self.interface.partition_point(|&other| (other as usize) < row);
        let skipped = &self.interface[count_below(rows.start)..count_below(rows.end)];
        let stretch_before = move |skip: usize| {
            let start = skip.checked_sub(1).map_or(rows.start, |previous| skipped[previous] as usize + 1);
            let end = skipped.get(skip).map_or(rows.end, |&row| row as usize);
            start..end
        };
        (0..=skipped.len()).flat_map(stretch_before)
    }
}

pub struct Sweep<'a> {
    pub a: &'a Csr,
    pub inverse_diagonal: &'a [f64],
    pub b: &'a [f64],
    pub omega: f64,
}

impl Sweep<'_> {
    /// xᵢ ← xᵢ + ω(b − Ax)ᵢ / aᵢᵢ for each of `rows` in turn, where `x` starts at row `first`.
    fn relax_in_turn<const FORWARD: bool>(&self, rows: impl Iterator<Item = usize>, first: usize, x: &mut [f64]) {
        let starts = self.a.starts();
        let all_indices = self.a.indices();
        let all_values = self.a.values();
        let ahead = if FORWARD { AHEAD } else { -AHEAD };
        rows.for_each(|row| {
            let span = starts[row] as usize..starts[row + 1] as usize;
            let indices = &all_indices[span.clone()];
            let values = &all_values[span];
            prefetch(indices, ahead);
            prefetch(values, ahead);
            let term = |value: f64, col: usize| -(value * x[col - first]);
            // A row waits for the one just relaxed, so it takes its entries in the order that meets that one late.
            let residual = match FORWARD {
                true => row_sum::<false>(indices, values, self.b[row], term),
                false => row_sum::<true>(indices, values, self.b[row], term),
            };
            x[row - first] += self.omega * self.inverse_diagonal[row] * residual;
        });
    }

    fn relax_from(
        &self,
        first: usize,
        rows: impl DoubleEndedIterator<Item = usize>,
        direction: Direction,
        x: &mut [f64],
    ) {
        match direction {
            Direction::Forward => self.relax_in_turn::<true>(rows, first, x),
            Direction::Backward => self.relax_in_turn::<false>(rows.rev(), first, x),
        }
    }

    /// Relaxes the rising `rows` from the first to the last, or backward.
    pub fn relax(&self, rows: impl DoubleEndedIterator<Item = usize>, direction: Direction, x: &mut [f64]) {
        self.relax_from(0, rows, direction, x);
    }

    fn relax_insides(&self, parts: &Parts, direction: Direction, x: &mut [f64]) {
        let relax_part = |(part, x): (usize, &mut [f64])| {
            let first = part * parts.rows_in_a_part;
            self.relax_from(first, parts.inside(first..first + x.len()), direction, x);
        };
        if parts.rows_in_a_part == x.len() {
            relax_part((0, x));
        } else {
            x.par_chunks_mut(parts.rows_in_a_part).enumerate().for_each(relax_part);
        }
    }

    /// The insides of all parts at once and then their interface, or the reverse: true SOR in another order.
    pub fn by_parts(&self, parts: &Parts, x: &mut [f64], direction: Direction) {
        let interface = parts.interface.iter().map(|&row| row as usize);
        match direction {
            Direction::Forward => {
                self.relax_insides(parts, direction, x);
                self.relax(interface, direction, x);
            }
            Direction::Backward => {
                self.relax(interface, direction, x);
                self.relax_insides(parts, direction, x);
            }
        }
    }
}
