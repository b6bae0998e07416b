//! Aggregates of about four nodes, from two rounds of pairing along strong couplings.

use crate::linalg::{Accumulator, Csr};
use rayon::prelude::*;
use std::ops::Range;

/// For an unknown that smoothing alone deals with.
pub const LEFT_OUT: u32 = u32::MAX;

pub struct Aggregates {
    /// Each unknown's aggregate.
    pub owners: Vec<u32>,
    /// The aggregates of each part of the rows. None reaches into another part.
    pub parts: Vec<Range<usize>>,
}

impl Aggregates {
    fn count(&self) -> usize {
        self.parts.last().map_or(0, |part| part.end)
    }

    /// PᵀAP, where P spreads each aggregate's value over its members.
    fn condensed(&self, a: &Csr) -> Csr {
        let count = self.count();
        let mut starts = vec![0u32; count + 2];
        let kept = || self.owners.iter().zip(0u32..).filter(|(owner, _)| **owner != LEFT_OUT);
        kept().for_each(|(&owner, _)| starts[owner as usize + 2] += 1);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut members = vec![0; starts[count + 1] as usize];
        for (&owner, row) in kept() {
            let next = &mut starts[owner as usize + 1];
            members[*next as usize] = row;
            *next += 1;
        }
        Csr::from_rows_with(
            count,
            count,
            || Accumulator::new(count),
            |aggregate, sums, row| {
                for &member in &members[starts[aggregate] as usize..starts[aggregate + 1] as usize] {
                    let terms = a.row(member as usize).map(|(col, value)| (self.owners[col] as usize, value));
                    sums.add(a.span(member as usize).len(), terms.filter(|term| term.0 < count));
                }
                sums.empty_into(row);
            },
        )
    }

    /// `weights` are what the smoother divides by, added up over the pairs so far.
    fn by_pairs(a: &Csr, weights: &[f64], parts: &[Range<usize>], is_symmetric: bool, is_first_round: bool) -> Self {
        let paired: Vec<(Vec<u32>, usize)> =
            parts.par_iter().map(|rows| pair_up(a, weights, rows.clone(), is_symmetric, is_first_round)).collect();
        let mut all = Self { owners: Vec::with_capacity(a.rows()), parts: Vec::new() };
        for (owners, count) in paired {
            let first = all.count();
            all.owners.extend(owners.into_iter().map(|owner| owner.saturating_add(first as u32)));
            all.parts.push(first..first + count);
        }
        all
    }

    /// With the coarse matrix.
    fn of_nodes(a: &Csr, diagonal: &[f64], parts: &[Range<usize>], is_symmetric: bool) -> (Self, Csr) {
        const MOST_ROUNDS: usize = 4;
        /// Pairing goes on past two rounds until the entries have shrunk this much.
        const SHRINKAGE: f64 = 2.6;
        let mut whole = Self::by_pairs(a, diagonal, parts, is_symmetric, true);
        let mut coarse = whole.condensed(a);

        for round in 1..MOST_ROUNDS {
            if round >= 2 && SHRINKAGE * (coarse.nonzeros() as f64) < a.nonzeros() as f64 {
                break;
            }
            let mut weights = vec![0.0; whole.count()];
            whole
                .owners
                .iter()
                .zip(diagonal)
                .filter(|(owner, _)| **owner != LEFT_OUT)
                .for_each(|(&owner, entry)| weights[owner as usize] += entry);
            let next = Self::by_pairs(&coarse, &weights, &whole.parts, is_symmetric, false);
            coarse = next.condensed(&coarse);
            whole
                .owners
                .iter_mut()
                .filter(|owner| **owner != LEFT_OUT)
                .for_each(|owner| *owner = next.owners[*owner as usize]);
            whole.parts = next.parts;
        }
        (whole, coarse)
    }

    /// With the coarse matrix, whose nodes have `block` unknowns too. `None` if there is no useful one.
    pub fn of(
        a: &Csr,
        diagonal: &[f64],
        block: usize,
        parts: &[Range<usize>],
        is_symmetric: bool,
    ) -> Option<(Self, Csr)> {
        let (aggregates, coarse) = if block == 1 {
            Self::of_nodes(a, diagonal, parts, is_symmetric)
        } else {
            let traces = Csr::from_rows(a.rows() / block, a.rows() / block, |node, row| {
                for component in 0..block {
                    a.row(node * block + component)
                        .filter(|entry| entry.0 % block == component)
                        .for_each(|(col, value)| row.push(col / block, value));
                }
            });
            let scaled = |parts: &[Range<usize>], by: &dyn Fn(usize) -> usize| {
                parts.iter().map(|part| by(part.start)..by(part.end)).collect::<Vec<_>>()
            };
            let (nodes, _) =
                Self::of_nodes(&traces, &traces.diagonal(), &scaled(parts, &|row| row / block), is_symmetric);
            let of_node = |&owner: &u32| {
                (0..block as u32).map(move |component| owner.saturating_mul(block as u32).saturating_add(component))
            };
            let aggregates = Self {
                owners: nodes.owners.iter().flat_map(of_node).collect(),
                parts: scaled(&nodes.parts, &|node| node * block),
            };
            let coarse = aggregates.condensed(a);
            (aggregates, coarse)
        };
        (coarse.rows() > 0 && 10 * coarse.rows() <= 8 * a.rows()).then_some((aggregates, coarse))
    }
}

/// Each of these rows' pair, counted from 0, and how many pairs there are.
fn pair_up(
    a: &Csr,
    weights: &[f64],
    rows: Range<usize>,
    is_symmetric: bool,
    is_first_round: bool,
) -> (Vec<u32>, usize) {
    const FREE: u32 = LEFT_OUT - 1;
    /// A row whose diagonal is this many times the rest needs no coarse level.
    const DOMINANT: f64 = 5.0;
    /// A partner must have this share of the strongest coupling.
    const STRONG: f64 = 0.6;
    const TIE: f64 = 1.02;
    let first = rows.start;
    let is_held =
        |row: usize| a.row(row).map(|entry| entry.1.abs()).sum::<f64>() <= (1.0 + 1.0 / DOMINANT) * weights[row].abs();
    let mut owners: Vec<u32> =
        rows.clone().map(|row| if is_first_round && is_held(row) { LEFT_OUT } else { FREE }).collect();
    let mut count = 0;
    for row in rows {
        if owners[row - first] != FREE {
            continue;
        }
        let mut strongest = 0.0f64;
        let mut best = 0.0;
        let mut partner = row;

        for (col, value) in a.row(row).filter(|entry| entry.0 != row) {
            let coupling = if is_symmetric { value } else { 0.5 * (value + a.get(col, row)) };
            // The smoother damps an error that differs between the two by about this share.
            let strength = -coupling * (weights[row] + weights[col]) / (weights[row] * weights[col]);

            strongest = strongest.max(strength);
            // Among equals the first wins, which keeps the pairs of a grid in line.
            if strength > TIE * best && owners.get(col.wrapping_sub(first)) == Some(&FREE) {
                (best, partner) = (strength, col);
            }
        }
        if best >= STRONG * strongest {
            owners[partner - first] = count;
        }
        owners[row - first] = count;
        count += 1;
    }
    (owners, count as usize)
}
