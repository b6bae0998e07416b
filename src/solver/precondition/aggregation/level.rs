//! One level, with its rows divided by their diagonal entries, and its Gauss–Seidel sweeps.
//!
//! Threads share it in parts. Within one a sweep is Gauss–Seidel's, and across their borders Jacobi's. The parts depend
//! on the size alone, so the result does not depend on the threads.

use super::pairing::{Aggregates, LEFT_OUT};
use super::triangle::{Coupling, Triangle};
use crate::linalg::Csr;
use rayon::prelude::*;
use std::ops::Range;

/// Its rows and aggregates count from its own first ones.
struct RowGroup {
    lower: Triangle,
    upper: Triangle,
    /// To other parts, with the whole level's numbers.
    across: Triangle,
    owners: Vec<u32>,
    /// Each row's diagonal entry over its aggregate's.
    shares: Vec<f32>,
}

pub struct Level {
    parts: Vec<RowGroup>,
    rows: Vec<Range<usize>>,
    aggregates: Vec<Range<usize>>,
    pub diagonal: Vec<f64>,
    entries: usize,
    /// Whether a cycle visits the next level twice.
    pub is_followed_twice: bool,
}

/// Equal ranges of whole nodes.
pub fn parts(size: usize, block: usize) -> Vec<Range<usize>> {
    let count = match size {
        0..6000 => 1,
        6000..200_000 => 2,
        200_000..1_000_000 => 4,
        _ => 8,
    };
    let border = |part: usize| size / block * part / count * block;
    (0..count).map(|part| border(part)..border(part + 1)).collect()
}

fn pieces<'a>(mut values: &'a mut [f32], ranges: &[Range<usize>]) -> Vec<&'a mut [f32]> {
    ranges.iter().map(|range| values.split_off_mut(..range.len()).unwrap_or_default()).collect()
}

impl RowGroup {
    fn new(a: &Csr, diagonal: &[f64], rows: Range<usize>) -> Self {
        let first = rows.start;
        let links = ((a.starts()[rows.end] - a.starts()[first]) as usize).saturating_sub(rows.len());
        let half = || Triangle::with_room(rows.len(), links / 2);
        let mut part = Self {
            lower: half(),
            upper: half(),
            across: Triangle::with_room(0, 0),
            owners: Vec::new(),
            shares: Vec::new(),
        };
        let [mut lower, mut upper, mut across] = [Vec::new(), Vec::new(), Vec::new()];
        for row in rows.clone() {
            let inverse = diagonal[row].recip();
            for (col, value) in a.row(row) {
                let link = |first: usize| Coupling { col: (col - first) as u32, value: (value * inverse) as f32 };
                match col {
                    _ if !rows.contains(&col) => across.push(link(0)),
                    _ if col < row => lower.push(link(first)),
                    _ if col > row => upper.push(link(first)),
                    _ => {}
                }
            }
            upper.reverse();
            part.lower.push_row((row - first) as u32, &lower);
            part.upper.push_row((row - first) as u32, &upper);
            part.across.push_row(row as u32, &across);
            [&mut lower, &mut upper, &mut across].into_iter().for_each(Vec::clear);
        }
        part.upper.reverse();
        part
    }
}

impl Level {
    /// `coarser` has the next level's diagonal.
    pub fn new(a: &Csr, diagonal: Vec<f64>, rows: &[Range<usize>], coarser: Option<(Aggregates, &[f64])>) -> Self {
        let part = |(number, rows): (usize, &Range<usize>)| {
            let mut part = RowGroup::new(a, &diagonal, rows.clone());
            let Some((Aggregates { owners, parts }, coarse_diagonal)) = &coarser else { return part };
            let own = |&owner: &u32| if owner == LEFT_OUT { owner } else { owner - parts[number].start as u32 };
            part.owners = owners[rows.clone()].iter().map(own).collect();
            part.shares = rows
                .clone()
                .map(|row| coarse_diagonal.get(owners[row] as usize).map_or(0.0, |sum| (diagonal[row] / sum) as f32))
                .collect();
            part
        };
        let parts = rows.par_iter().enumerate().map(part).collect();
        let aggregates = coarser.map_or(vec![0..0; rows.len()], |coarser| coarser.0.parts);
        Self { parts, rows: rows.into(), aggregates, diagonal, entries: a.nonzeros().max(1), is_followed_twice: false }
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Gives each part its own piece of two vectors.
    fn each_part(&self, [x, y]: [Vec<&mut [f32]>; 2], work: impl Fn(usize, &RowGroup, &mut [f32], &mut [f32]) + Sync) {
        let run = |(number, (x, y)): (usize, (&mut [f32], &mut [f32]))| work(number, &self.parts[number], x, y);
        match self.parts.len() {
            1 => x.into_iter().zip(y).enumerate().for_each(run),
            _ => x.into_par_iter().zip(y).enumerate().for_each(run),
        }
    }

    fn subtract_across(&self, x: &[f32], y: &mut [f32]) {
        self.parts.iter().for_each(|part| part.across.subtract(x, y));
    }

    /// A forward sweep from x = 0. Its residual is −Ux, and goes to the next level.
    pub fn descend(&self, b: &[f32], x: &mut [f32], r: &mut [f32], coarse_b: &mut [f32]) {
        self.each_part([pieces(x, &self.rows), pieces(r, &self.rows)], |number, part, x, r| {
            x.copy_from_slice(&b[self.rows[number].clone()]);
            part.lower.substitute(x);
            r.fill(0.0);
            part.upper.subtract(x, r);
        });
        self.subtract_across(x, r);
        self.each_part([pieces(r, &self.rows), pieces(coarse_b, &self.aggregates)], |_, part, r, coarse_b| {
            coarse_b.fill(0.0);
            for ((&owner, share), r) in part.owners.iter().zip(&part.shares).zip(r) {
                coarse_b.get_mut(owner as usize).into_iter().for_each(|sum| *sum += share * *r);
            }
        });
    }

    /// Adds the next level's correction, and sweeps backward. `rest` is left as (I + U)x.
    pub fn ascend(&self, b: &[f32], coarse_x: &[f32], x: &mut [f32], rest: &mut [f32]) {
        self.each_part([pieces(x, &self.rows), pieces(rest, &self.rows)], |number, part, x, rest| {
            let coarse_x = &coarse_x[self.aggregates[number].clone()];
            x.iter_mut().zip(&part.owners).for_each(|(x, &owner)| *x += coarse_x.get(owner as usize).unwrap_or(&0.0));
            rest.copy_from_slice(&b[self.rows[number].clone()]);
            part.lower.subtract(x, rest);
        });
        self.subtract_across(x, rest);
        self.each_part([pieces(x, &self.rows), pieces(rest, &self.rows)], |_, part, x, rest| {
            x.copy_from_slice(rest);
            part.upper.substitute(x);
        });
    }

    /// Turns the `rest` that [`Self::ascend`] left into −Ax, for half the price of a product.
    pub fn complete_image(&self, x: &mut [f32], rest: &mut [f32]) {
        self.each_part([pieces(x, &self.rows), pieces(rest, &self.rows)], |_, part, x, rest| {
            rest.iter_mut().for_each(|rest| *rest = -*rest);
            part.lower.subtract(x, rest);
        });
        self.subtract_across(x, rest);
    }
}
