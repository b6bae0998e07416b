//! Coarsening of a grid. Interpolation weights come from the stencil itself and the coarse operator is RAP, so any
//! grid size, jumps in the coefficients, holes and every kind of side need no special case.
//!
//! J. E. Dendy, "Black box multigrid", J. Comput. Phys. 48 (1982), 366–386.

use super::Coarser;
use super::grid_transfer::{GridTransfer, Thinning};
use crate::linalg::stencil::{AFTER, BEFORE, HERE, Stencil, StencilShape, Taps};
use std::array::from_fn;

/// The two directions of a stencil's plane.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Across,
    Along,
}

impl Way {
    fn other(self) -> Self {
        if self == Self::Across { Self::Along } else { Self::Across }
    }

    fn nodes(self, a: &Stencil) -> usize {
        if self == Self::Across { a.lines.len() } else { a.len }
    }

    /// Some positions, evenly spread, that stand for all.
    fn samples(self, a: &Stencil) -> impl ExactSizeIterator<Item = usize> + use<> {
        const MOST: usize = 16;
        let nodes = self.nodes(a);
        (0..nodes).step_by(nodes.div_ceil(MOST))
    }

    /// A row summed in the other direction, which leaves a three-point stencil in this one.
    fn collapsed(self, taps: &Taps) -> [f64; 3] {
        match self {
            Self::Across => taps.map(|line| line.iter().sum()),
            Self::Along => from_fn(|along| taps.iter().map(|line| line[along]).sum()),
        }
    }

    fn collapsed_at(self, a: &Stencil, position: usize, other: usize) -> [f64; 3] {
        self.collapsed(&if self == Self::Across { a.lines[position].at(other) } else { a.lines[other].at(position) })
    }

    /// How strongly the nodes are coupled this way, summed over the samples.
    fn strength(self, a: &Stencil) -> f64 {
        let rows_at = |position| self.other().samples(a).map(move |other| self.collapsed_at(a, position, other));
        self.samples(a).flat_map(rows_at).map(|row| row[BEFORE].abs().max(row[AFTER].abs())).sum()
    }

    /// Whether the first side mostly holds no temperature. Its rows then sum to about zero.
    fn starts_free(self, a: &Stencil) -> bool {
        const SMALL_LEAK: f64 = 0.25;
        let is_free = |row: &[f64; 3]| (row[HERE] + row[AFTER]).abs() < SMALL_LEAK * row[AFTER].abs();
        let free = self.other().samples(a).map(|other| self.collapsed_at(a, 0, other)).filter(is_free).count();
        2 * free > self.other().samples(a).len()
    }

    fn thinning(self, a: &Stencil) -> Thinning {
        const MUCH_STRONGER: f64 = 2.5;
        let fine = self.nodes(a);
        // Point smoothers smooth only along strong coupling, so a much weaker direction waits for a later level.
        let waits = self.other().nodes(a) > 1 && self.other().strength(a) > MUCH_STRONGER * self.strength(a);
        if fine == 1 || waits {
            return Thinning { fine, first: 0, step: 1 };
        }
        // A free side keeps its own nodes on the coarse grid.
        Thinning { fine, first: usize::from(!self.starts_free(a)), step: 2 }
    }

    /// The weight that a node between two coarse ones takes from the one on side `towards`.
    fn edge_weight(self, taps: &Taps, towards: usize) -> f64 {
        /// Shares the leak out evenly where no neighbour is missing.
        const TIE_BREAK: f64 = 1e-9;
        let row = self.collapsed(taps);
        let lopsidedness = |way: Self| {
            let row = way.collapsed(taps);
            (row[BEFORE] - row[AFTER]).abs() + TIE_BREAK * taps[HERE][HERE].abs()
        };
        // What the row loses to a fixed temperature nearby counts only in the direction where a neighbour is missing.
        let whole_leak = row[BEFORE] + row[HERE] + row[AFTER];
        let leak = whole_leak * lopsidedness(self) / (lopsidedness(Self::Across) + lopsidedness(Self::Along));
        let weight = -row[towards] / (leak - row[BEFORE] - row[AFTER]);
        if weight.is_finite() { weight.clamp(0.0, 1.0) } else { 0.0 }
    }
}

fn opposite(place: usize) -> usize {
    AFTER - place
}

/// One coarse node's column of P. `row` gives the stencil of each fine node around it.
fn column_of_weights(row: impl Fn(usize, usize) -> Option<Taps>) -> Taps {
    let row_of_unknown = |i, j| row(i, j).filter(|taps| taps[HERE][HERE] != 0.0);
    let mut w = Taps::default();
    w[HERE][HERE] = if row_of_unknown(HERE, HERE).is_some() { 1.0 } else { 0.0 };
    for side in [BEFORE, AFTER] {
        w[side][HERE] = row(side, HERE).map_or(0.0, |taps| Way::Across.edge_weight(&taps, opposite(side)));
        w[HERE][side] = row(HERE, side).map_or(0.0, |taps| Way::Along.edge_weight(&taps, opposite(side)));
    }
    // A node in the middle of four coarse ones satisfies its own equation.
    for i in [BEFORE, AFTER] {
        for j in [BEFORE, AFTER] {
            let Some(taps) = row_of_unknown(i, j) else { continue };
            let from_centre = taps[opposite(i)][opposite(j)] * w[HERE][HERE];
            let from_across = taps[opposite(i)][HERE] * w[HERE][j];
            let from_along = taps[HERE][opposite(j)] * w[i][HERE];
            w[i][j] = -(from_centre + from_across + from_along) / taps[HERE][HERE];
        }
    }
    w
}

fn weights(a: &Stencil, across: Thinning, along: Thinning) -> Stencil {
    let column = |line: usize, node: usize| {
        column_of_weights(|i, j| Some(a.lines[across.fine_node(line, i)?].at(along.fine_node(node, j)?)))
    };
    let repeats = |line: usize| a.repeats(across.under(line), across.step, 1);
    Stencil::new(StencilShape::flat(across.coarse(), along.coarse()), repeats, column)
}

/// A row of RA covers 5 × 5 fine nodes. A margin lets every coarse neighbour's weights fit.
const MARGIN: usize = 1;
type Patch = [[f64; 5 + 2 * MARGIN]; 5 + 2 * MARGIN];

impl GridTransfer {
    fn row_of_ra(&self, a: &Stencil, line: usize, node: usize) -> Patch {
        let mut ra = Patch::default();
        for (i, weights) in self.restriction.lines[line].at(node).iter().enumerate() {
            let Some(fine_line) = self.across.fine_node(line, i) else { continue };
            for (j, &weight) in weights.iter().enumerate() {
                let Some(fine_node) = self.along.fine_node(node, j).filter(|_| weight != 0.0) else { continue };
                for (di, taps) in a.lines[fine_line].at(fine_node).iter().enumerate() {
                    (0..3).for_each(|dj| ra[MARGIN + i + di][MARGIN + j + dj] += weight * taps[dj]);
                }
            }
        }
        ra
    }

    /// One row of RAP: the row of RA times the columns of P of the nine coarse nodes around.
    fn galerkin_row(&self, a: &Stencil, line: usize, node: usize) -> Taps {
        let ra = self.row_of_ra(a, line, node);
        let corner = |place: usize, thinning: Thinning| MARGIN + 1 + place * thinning.step - HERE * thinning.step;
        let entry = |across: usize, along: usize| {
            let Some(neighbour) = self.interpolation.lines.get((line + across).wrapping_sub(HERE)) else { return 0.0 };
            let weights = neighbour.at((node + along).wrapping_sub(HERE));
            let top = corner(across, self.across);
            let left = corner(along, self.along);
            let line = |i: usize| {
                let ra = &ra[top + i][left..left + 3];
                ra[0] * weights[i][0] + ra[1] * weights[i][1] + ra[2] * weights[i][2]
            };
            line(0) + line(1) + line(2)
        };
        let mut taps = Taps::default();
        for (across, taps) in taps.iter_mut().enumerate() {
            for (along, tap) in taps.iter_mut().enumerate() {
                *tap = entry(across, along);
            }
        }
        taps
    }
}

pub fn coarsen(a: &Stencil, symmetric: bool) -> Coarser {
    let across = Way::Across.thinning(a);
    let along = Way::Along.thinning(a);
    let weights_of_blend = |keep| weights(&a.blended_with_transpose(keep), across, along);
    // With flow, P comes from A's symmetric part and R from Aᵀ. That leans R upstream, and keeps RAP stable.
    let interpolation = if symmetric { weights(a, across, along) } else { weights_of_blend(0.5) };
    let restriction = if symmetric { interpolation.clone() } else { weights_of_blend(0.0) };
    let transfer = GridTransfer { across, along, interpolation, restriction };
    let repeats = |line: usize| {
        a.repeats(across.under(line), across.step, 1)
            && transfer.interpolation.repeats(line, 1, 1)
            && transfer.restriction.repeats(line, 1, 0)
    };
    let coarse = Stencil::new(transfer.interpolation.shape, repeats, |line, node| transfer.galerkin_row(a, line, node));
    Coarser { transfer: Box::new(transfer), a: coarse.into() }
}
