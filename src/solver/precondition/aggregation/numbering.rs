//! What a matrix's numbering hides: several unknowns at each node, or neighbours that lie far apart.

use crate::linalg::Csr;
use std::collections::VecDeque;

const SAMPLES: usize = 2000;

/// Rows from all over the matrix. The odd stride meets every component of a block.
fn sample(a: &Csr) -> impl Iterator<Item = usize> {
    (0..a.rows()).step_by(30 * (a.rows() / (30 * SAMPLES)) + 1)
}

/// How many unknowns in turn belong to one node. In elasticity a shift of any one component alone costs nothing, so a
/// row's entries add up to zero for each component by itself.
pub fn block_size(a: &Csr) -> usize {
    const MOST: usize = 6;
    let fits = |&block: &usize| {
        let shifts_freely = |&row: &usize| {
            let mut sums = [0.0; MOST];
            a.row(row).for_each(|(col, value)| sums[col % block] += value);
            sums.iter().all(|sum| sum.abs() <= 0.02 * a.get(row, row).abs())
        };
        a.rows().is_multiple_of(block) && 2 * sample(a).filter(shifts_freely).count() > sample(a).count()
    };
    (2..=MOST).rev().find(fits).unwrap_or(1)
}

/// A breadth-first order of the nodes, if too many couplings would join one thread's rows to another's.
pub fn for_locality(a: &Csr, block: usize) -> Option<Vec<u32>> {
    let parts = super::level::parts(a.rows(), block);
    let part_of = |index: usize| parts.partition_point(|part| part.end <= index);
    let crossing: usize =
        sample(a).map(|row| a.row(row).filter(|entry| part_of(entry.0) != part_of(row)).count()).sum();
    if 12 * crossing <= sample(a).map(|row| a.span(row).len()).sum() {
        return None;
    }
    let mut is_placed = vec![false; a.rows() / block];
    let mut order = Vec::with_capacity(a.rows());
    let mut waiting = VecDeque::new();
    for seed in 0..is_placed.len() {
        waiting.extend((!std::mem::replace(&mut is_placed[seed], true)).then_some(seed));
        while let Some(node) = waiting.pop_front() {
            for row in node * block..(node + 1) * block {
                order.push(row as u32);
                waiting.extend(
                    a.row(row)
                        .map(|entry| entry.0 / block)
                        .filter(|&next| !std::mem::replace(&mut is_placed[next], true)),
                );
            }
        }
    }
    Some(order)
}
