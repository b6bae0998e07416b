//! SOR sweeps over sparse rows, in turn or shared between threads.

use super::csr::{AHEAD, row_sum};
use super::parallel::{GRAIN, prefetch};
use super::{Csr, Direction};
use rayon::prelude::*;

/// Equal ranges of rows. Their number depends on the size alone, so that results do not depend on the threads.
pub struct Parts {
    len: usize,
    /// The rows that reach into another part, rising.
    interface: Vec<u32>,
}

impl Parts {
    pub fn of(a: &Csr) -> Self {
        let len = a.rows().div_ceil(if a.rows() >= GRAIN { 8 } else { 1 });
        let crosses = |&i: &usize| {
            [a.row(i).next(), a.row(i).next_back()]
                .iter()
                .flatten()
                .any(|&(j, _)| !(i / len * len..i / len * len + len).contains(&j))
        };
        Self { len, interface: (0..a.rows()).filter(crosses).map(|i| i as u32).collect() }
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
    ///
    /// A row waits for the one just relaxed, so it takes its entries in the order that meets that one late.
    pub fn relax<const FORWARD: bool>(&self, rows: impl Iterator<Item = usize>, first: usize, x: &mut [f64]) {
        let (starts, indices, values) = (self.a.starts(), self.a.indices(), self.a.values());
        rows.for_each(|i| {
            let span = starts[i] as usize..starts[i + 1] as usize;
            let (indices, values, ahead) =
                (&indices[span.clone()], &values[span], if FORWARD { AHEAD } else { -AHEAD });
            prefetch(indices, ahead);
            prefetch(values, ahead);
            let term = |value: f64, j: usize| -(value * x[j - first]);
            let r = if FORWARD {
                row_sum::<false>(indices, values, self.b[i], term)
            } else {
                row_sum::<true>(indices, values, self.b[i], term)
            };
            x[i - first] += self.omega * self.inverse_diagonal[i] * r;
        });
    }

    /// The insides of all parts at once and then their interface, or the reverse: true SOR in another order.
    pub fn by_parts(&self, parts: &Parts, x: &mut [f64], direction: Direction) {
        let interface = parts.interface.iter().map(|&i| i as usize);
        let inside = |(part, x): (usize, &mut [f64])| {
            let (first, end) = (part * parts.len, part * parts.len + x.len());
            let skipped = &parts.interface[parts.interface.partition_point(|&i| (i as usize) < first)
                ..parts.interface.partition_point(|&i| (i as usize) < end)];
            let stretch = |k: usize| {
                k.checked_sub(1).map_or(first, |k| skipped[k] as usize + 1)..skipped.get(k).map_or(end, |&i| i as usize)
            };
            let rows = (0..=skipped.len()).flat_map(stretch);
            if direction == Direction::Forward {
                self.relax::<true>(rows, first, x)
            } else {
                self.relax::<false>(rows.rev(), first, x)
            }
        };
        if direction == Direction::Backward {
            self.relax::<false>(interface.clone().rev(), 0, x);
        }
        if parts.len == x.len() {
            inside((0, x))
        } else {
            x.par_chunks_mut(parts.len).enumerate().for_each(inside)
        }
        if direction == Direction::Forward {
            self.relax::<true>(interface, 0, x);
        }
    }
}
