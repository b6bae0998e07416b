//! Coarsening of a grid in the manner of Dendy's black-box multigrid.
//!
//! Interpolation weights come from the stencil itself and the coarse operator is RAP, so any grid size, jumps in
//! the coefficients, holes and every kind of side need no special case.

use super::{Coarser, Transfer};
use crate::linalg::parallel::over_lines;
use crate::linalg::stencil::{Stencil, Taps};

/// The nodes `first`, `first + step`, … of one direction are the coarse ones.
#[derive(Clone, Copy)]
struct Axis {
    fine: usize,
    first: usize,
    step: usize,
}

impl Axis {
    fn coarse(self) -> usize {
        (self.fine - self.first).div_ceil(self.step)
    }

    /// The fine node before (0), at (1) or after (2) a coarse one, if that coarse node reaches it.
    #[inline]
    fn fine_node(self, coarse: usize, offset: usize) -> Option<usize> {
        let node = (self.first + coarse * self.step + offset).wrapping_sub(1);
        (node < self.fine && (offset == 1 || self.step == 2)).then_some(node)
    }
}

/// Column by column, as stencils on the coarse grid: the weights of each coarse node at the fine nodes around it.
struct GridTransfer {
    across: Axis,
    along: Axis,
    interpolation: Stencil,
    restriction: Stencil,
}

/// A stencil summed in the other direction: its three entries across the lines and its three along them.
fn collapsed(taps: &Taps) -> [[f64; 3]; 2] {
    [taps.map(|line| line.iter().sum()), std::array::from_fn(|along| taps.iter().map(|line| line[along]).sum())]
}

fn choose_axes(a: &Stencil) -> [Axis; 2] {
    let sizes = [a.lines.len(), a.len];
    let sampled = |size: usize| (0..size).step_by(size.div_ceil(16));
    let at = |direction: usize, position: usize, other: usize| {
        let taps = if direction == 0 { a.lines[position].at(other) } else { a.lines[other].at(position) };
        collapsed(&taps)[direction]
    };
    let strength = |direction: usize| -> f64 {
        let nodes = sampled(sizes[direction])
            .flat_map(|position| sampled(sizes[1 - direction]).map(move |other| (position, other)));
        nodes
            .map(|(position, other)| at(direction, position, other))
            .map(|[before, _, after]| before.abs().max(after.abs()))
            .sum()
    };
    let strengths = [strength(0), strength(1)];
    [0, 1].map(|direction| {
        let (fine, other) = (sizes[direction], 1 - direction);
        // Point smoothers smooth only along strong coupling, so a much weaker direction waits for a later level.
        let waits = sizes[other] > 1 && strengths[other] > 2.5 * strengths[direction];
        if fine == 1 || waits {
            return Axis { fine, first: 0, step: 1 };
        }
        // A side that holds no temperature keeps its own nodes on the coarse grid.
        let is_free = |[_, centre, inward]: [f64; 3]| (centre + inward).abs() < 0.25 * inward.abs();
        let free = sampled(sizes[other]).filter(|&other| is_free(at(direction, 0, other))).count();
        Axis { fine, first: usize::from(2 * free <= sampled(sizes[other]).count()), step: 2 }
    })
}

/// The weight that a node between two coarse ones takes from the one on side `towards` of `direction`.
fn edge_weight(taps: &Taps, direction: usize, towards: usize) -> f64 {
    let sums = collapsed(taps);
    let [before, centre, after] = sums[direction];
    // What the row loses to a fixed temperature nearby counts only in the direction where a neighbour is missing.
    let lopsided = sums.map(|[before, _, after]| (before - after).abs() + 1e-9 * taps[1][1].abs());
    let leak = (before + centre + after) * lopsided[direction] / (lopsided[0] + lopsided[1]);
    let weight = -sums[direction][towards] / (leak - before - after);
    if weight.is_finite() { weight.clamp(0.0, 1.0) } else { 0.0 }
}

fn weights(a: &Stencil, across: Axis, along: Axis) -> Stencil {
    let column = |line: usize, node: usize| {
        let row = |i: usize, j: usize| Some(a.lines[across.fine_node(line, i)?].at(along.fine_node(node, j)?));
        let mut w: Taps = Default::default();
        w[1][1] = if row(1, 1).is_some_and(|taps| taps[1][1] != 0.0) { 1.0 } else { 0.0 };
        for side in [0, 2] {
            w[side][1] = row(side, 1).map_or(0.0, |taps| edge_weight(&taps, 0, 2 - side));
            w[1][side] = row(1, side).map_or(0.0, |taps| edge_weight(&taps, 1, 2 - side));
        }
        // A node in the middle of four coarse ones satisfies its own equation.
        for (i, j) in [(0, 0), (0, 2), (2, 0), (2, 2)] {
            if let Some(taps) = row(i, j).filter(|taps| taps[1][1] != 0.0) {
                w[i][j] =
                    -(taps[2 - i][2 - j] * w[1][1] + taps[2 - i][1] * w[1][j] + taps[1][2 - j] * w[i][1]) / taps[1][1];
            }
        }
        w
    };
    let repeats = |line: usize| a.repeats(across.first + line * across.step, across.step, 1);
    Stencil::from_lines(across.coarse(), along.coarse(), repeats, column)
}

impl GridTransfer {
    /// One row of RAP.
    fn galerkin_row(&self, a: &Stencil, line: usize, node: usize) -> Taps {
        // The row of RA on the 5 × 5 fine nodes around, with a margin so that every neighbour's weights fit.
        let mut ra = [[0.0; 7]; 7];
        for (i, weights) in self.restriction.lines[line].at(node).iter().enumerate() {
            for (j, &weight) in weights.iter().enumerate().filter(|weight| *weight.1 != 0.0) {
                if let (Some(fine_line), Some(fine_node)) =
                    (self.across.fine_node(line, i), self.along.fine_node(node, j))
                {
                    for (di, taps) in a.lines[fine_line].at(fine_node).iter().enumerate() {
                        (0..3).for_each(|dj| ra[1 + i + di][1 + j + dj] += weight * taps[dj]);
                    }
                }
            }
        }
        let entry = |di: usize, dj: usize| {
            let Some(neighbour) = self.interpolation.lines.get((line + di).wrapping_sub(1)) else { return 0.0 };
            let weights = neighbour.at((node + dj).wrapping_sub(1));
            let (i, j) = (2 + di * self.across.step - self.across.step, 2 + dj * self.along.step - self.along.step);
            (0..3).map(|p| (0..3).map(|q| ra[i + p][j + q] * weights[p][q]).sum::<f64>()).sum()
        };
        std::array::from_fn(|di| std::array::from_fn(|dj| entry(di, dj)))
    }

    /// Pairs the coarse nodes of a line with the fine nodes at `offset` from them: the first of each, and the step.
    fn first_pair(&self, offset: usize) -> Option<[usize; 2]> {
        (0..2).find_map(|coarse| Some([coarse, self.along.fine_node(coarse, offset)?]))
    }
}

/// coarseₖ += weightₖ·fine₂ₖ, with the stride known to the compiler.
fn gather_alternate(coarse: &mut [f64], weights: &[f64], fine: &[f64]) {
    let (pairs, last) = fine.as_chunks::<2>();
    coarse.iter_mut().zip(weights).zip(pairs).for_each(|((coarse, weight), [fine, _])| *coarse += weight * fine);
    if let (Some(coarse), [fine]) = (coarse.get_mut(pairs.len()), last) {
        *coarse += weights[pairs.len()] * fine;
    }
}

/// fine₂ₖ += weightₖ·coarseₖ
fn scatter_alternate(coarse: &[f64], weights: &[f64], fine: &mut [f64]) {
    let (pairs, last) = fine.as_chunks_mut::<2>();
    coarse.iter().zip(weights).zip(&mut *pairs).for_each(|((coarse, weight), [fine, _])| *fine += weight * coarse);
    if let (Some(coarse), [fine]) = (coarse.get(pairs.len()), last) {
        *fine += weights[pairs.len()] * coarse;
    }
}

impl Transfer for GridTransfer {
    fn restrict(&self, fine: &[f64], coarse: &mut [f64]) {
        let (len, fine_len) = (self.restriction.len, self.along.fine);
        over_lines(self.restriction.lines.len(), len, coarse, |lines, coarse| {
            for (line, coarse) in lines.zip(coarse.chunks_mut(len)) {
                coarse.fill(0.0);
                for (i, taps) in self.restriction.lines[line].taps.iter().enumerate() {
                    let Some(fine) = self.across.fine_node(line, i).map(|at| &fine[at * fine_len..][..fine_len]) else {
                        continue;
                    };
                    for (j, weights) in taps.iter().enumerate().filter(|weights| !weights.1.is_empty()) {
                        let Some([first, first_fine]) = self.first_pair(j) else { continue };
                        let pairs = coarse[first..].iter_mut().zip(&weights[first..]);
                        match self.along.step {
                            1 => pairs
                                .zip(&fine[first_fine..])
                                .for_each(|((coarse, weight), fine)| *coarse += weight * fine),
                            _ => gather_alternate(&mut coarse[first..], &weights[first..], &fine[first_fine..]),
                        }
                    }
                }
            }
        })
    }

    fn interpolate(&self, coarse: &[f64], fine: &mut [f64]) {
        let (len, fine_len, across) = (self.interpolation.len, self.along.fine, self.across);
        over_lines(across.fine, fine_len, fine, |lines, fine| {
            for (fine_line, fine) in lines.zip(fine.chunks_mut(fine_len)) {
                for i in 0..3 {
                    let line = (fine_line + 1).wrapping_sub(i + across.first) / across.step;
                    if line >= across.coarse() || across.fine_node(line, i) != Some(fine_line) {
                        continue;
                    }
                    let coarse = &coarse[line * len..][..len];
                    for (j, weights) in self.interpolation.lines[line].taps[i]
                        .iter()
                        .enumerate()
                        .filter(|weights| !weights.1.is_empty())
                    {
                        let Some([first, first_fine]) = self.first_pair(j) else { continue };
                        let pairs = coarse[first..].iter().zip(&weights[first..]);
                        match self.along.step {
                            1 => pairs
                                .zip(&mut fine[first_fine..])
                                .for_each(|((coarse, weight), fine)| *fine += weight * coarse),
                            _ => scatter_alternate(&coarse[first..], &weights[first..], &mut fine[first_fine..]),
                        }
                    }
                }
            }
        })
    }
}

pub fn coarsen(a: &Stencil, symmetric: bool) -> Coarser {
    let [across, along] = choose_axes(a);
    // With flow, taking R from Aᵀ leans it upstream, which keeps the coarse operators stable.
    let (interpolation, restriction) = match symmetric {
        true => {
            let both = weights(a, across, along);
            (both.clone(), both)
        }
        false => (
            weights(&a.blended_with_transpose(0.5), across, along),
            weights(&a.blended_with_transpose(0.0), across, along),
        ),
    };
    let transfer = GridTransfer { across, along, interpolation, restriction };
    let repeats = |line: usize| {
        a.repeats(across.first + line * across.step, across.step, 1)
            && transfer.interpolation.repeats(line, 1, 1)
            && transfer.restriction.repeats(line, 1, 0)
    };
    let coarse = Stencil::from_lines(across.coarse(), along.coarse(), repeats, |line, node| {
        transfer.galerkin_row(a, line, node)
    });
    Coarser { transfer: Box::new(transfer), a: coarse.into() }
}
