//! A matrix-free operator on a rectangular grid.
//!
//! Unknowns are numbered line by line. Lines with equal coefficients share one copy of them, so a
//! constant-coefficient problem keeps its whole operator in cache and variable coefficients use the same kernels.

use super::Csr;
use rayon::prelude::*;
use std::sync::Arc;

/// Weights of a node and its neighbours, as `[across][along]`; `[1][1]` is the node itself.
pub type Taps = [[f64; 3]; 3];

/// The coefficients of one grid line.
#[derive(Debug, PartialEq)]
pub struct Line {
    /// As [`Taps`], with one value a node. The four corners are empty in a 5-point stencil.
    pub taps: [[Vec<f64>; 3]; 3],
    /// Zero at nodes that are not unknowns, which sweeps then leave alone.
    pub inverse_diagonal: Vec<f64>,
    /// Whether all nodes but the two ends have the same taps, so that kernels can keep those in registers.
    pub is_uniform: bool,
}

impl Line {
    pub fn new(nodes: &[Taps]) -> Self {
        let is_corner = |across: usize, along: usize| across != 1 && along != 1;
        let corners = nodes.iter().any(|t| [t[0][0], t[0][2], t[2][0], t[2][2]] != [0.0; 4]);
        let column = |across, along| match corners || !is_corner(across, along) {
            true => nodes.iter().map(|taps| taps[across][along]).collect(),
            false => Vec::new(),
        };
        Self {
            is_uniform: nodes.windows(3).skip(1).all(|three| three[0] == three[1]),
            taps: std::array::from_fn(|across| std::array::from_fn(|along| column(across, along))),
            inverse_diagonal: nodes.iter().map(|t| if t[1][1] == 0.0 { 0.0 } else { 1.0 / t[1][1] }).collect(),
        }
    }

    pub fn has_corners(&self) -> bool {
        !self.taps[0][0].is_empty()
    }

    #[inline]
    pub fn tap(&self, across: usize, along: usize, node: usize) -> f64 {
        self.taps[across][along].get(node).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn at(&self, node: usize) -> Taps {
        std::array::from_fn(|across| std::array::from_fn(|along| self.tap(across, along, node)))
    }
}

/// Taps that would reach outside the grid are zero.
#[derive(Debug, Clone)]
pub struct Stencil {
    /// Nodes on a line.
    pub len: usize,
    pub lines: Vec<Arc<Line>>,
}

impl Stencil {
    /// Builds `count` lines in parallel. A line that `repeats` the one before it shares its coefficients.
    pub fn from_lines(
        count: usize,
        len: usize,
        repeats: impl Fn(usize) -> bool + Sync,
        node: impl Fn(usize, usize) -> Taps + Sync,
    ) -> Self {
        let build =
            |i| (i == 0 || !repeats(i)).then(|| Arc::new(Line::new(&(0..len).map(|j| node(i, j)).collect::<Vec<_>>())));
        let distinct: Vec<Option<Arc<Line>>> =
            (0..count).into_par_iter().with_min_len(4096 / len.max(1) + 1).map(build).collect();
        let mut lines: Vec<Arc<Line>> = Vec::with_capacity(count);
        for line in distinct {
            lines.push(line.unwrap_or_else(|| lines[lines.len() - 1].clone()));
        }
        Self { len, lines }
    }

    pub fn size(&self) -> usize {
        self.len * self.lines.len()
    }

    /// Whether the vectors overflow the cache while the coefficients fit, so that a product is cheaper redone than stored.
    pub fn is_cheaper_than_memory(&self) -> bool {
        self.size() >= 500_000 && self.lines.chunk_by(Arc::ptr_eq).count() <= self.lines.len() / 16
    }

    /// Whether the lines within `reach` of `line` are those within `reach` of `line − step`.
    pub fn repeats(&self, line: usize, step: usize, reach: usize) -> bool {
        line >= step + reach
            && line + reach < self.lines.len()
            && (line - reach..=line + reach).all(|i| Arc::ptr_eq(&self.lines[i], &self.lines[i - step]))
    }

    /// The nonzeros of a row, by rising column.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let taps = self.lines[row / self.len].at(row % self.len);
        for (across, taps) in taps.iter().enumerate() {
            for (along, &value) in taps.iter().enumerate().filter(|tap| *tap.1 != 0.0) {
                visit(row + across * self.len + along - self.len - 1, value);
            }
        }
    }

    pub fn to_csr(&self) -> Csr {
        Csr::from_rows(self.size(), self.size(), |i, row| self.visit_row(i, |j, value| row.push(j, value)))
    }

    /// The stencil of `keep`·A + (1 − `keep`)·Aᵀ.
    pub fn blended_with_transpose(&self, keep: f64) -> Self {
        let blend = |i: usize, j: usize, across: usize, along: usize| {
            let neighbour = self.lines.get((i + across).wrapping_sub(1));
            let mirrored = neighbour.map_or(0.0, |line| line.tap(2 - across, 2 - along, (j + along).wrapping_sub(1)));
            keep * self.lines[i].tap(across, along, j) + (1.0 - keep) * mirrored
        };
        let node = |i, j| std::array::from_fn(|across| std::array::from_fn(|along| blend(i, j, across, along)));
        Self::from_lines(self.lines.len(), self.len, |i| self.repeats(i, 1, 1), node)
    }
}
