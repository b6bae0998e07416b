//! A matrix-free operator on a rectangular grid.
//!
//! Nodes are numbered line by line, and lines plane by plane. Lines with equal coefficients share one copy of them, so
//! a constant-coefficient problem keeps its whole operator in cache and variable coefficients use the same kernels.

pub mod facts;
pub mod grid_matrix;
pub mod kernels;
pub mod red_black;
pub mod star_kernels;

use super::Csr;
use rayon::prelude::*;
use std::array::from_fn;
use std::sync::Arc;

/// The three places in one direction of a stencil.
pub const BEFORE: usize = 0;
pub const HERE: usize = 1;
pub const AFTER: usize = 2;

/// Weights of a node and its neighbours in its plane, as `[across][along]`; `[HERE][HERE]` is the node itself.
pub type Taps = [[f64; 3]; 3];

/// One row of the matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct NodeTaps {
    pub plane: Taps,
    /// Of the same node in the plane before and the plane after.
    pub through: [f64; 2],
}

impl NodeTaps {
    /// The taps before and after the node: along the lines, across them, and through the planes.
    #[inline]
    pub fn arms(&self) -> [[f64; 2]; 3] {
        let [before, here, after] = self.plane;
        [[here[BEFORE], here[AFTER]], [before[HERE], after[HERE]], self.through]
    }

    pub fn star(centre: f64, [along, across, through]: [[f64; 2]; 3]) -> Self {
        Self { plane: [[0.0, across[0], 0.0], [along[0], centre, along[1]], [0.0, across[1], 0.0]], through }
    }
}

impl From<Taps> for NodeTaps {
    fn from(plane: Taps) -> Self {
        Self { plane, through: [0.0; 2] }
    }
}

/// The nodes in one direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Period {
    pub count: usize,
    /// Whether the last is the first one's neighbour. That takes at least three.
    pub wraps: bool,
}

impl Period {
    pub fn bounded(count: usize) -> Self {
        Self { count, wraps: false }
    }

    /// The index at `place` from `index`. Without wrapping it means nothing past an end, where the tap is zero.
    #[inline]
    pub fn step(self, index: usize, place: usize) -> usize {
        match place {
            BEFORE => index.checked_sub(1).unwrap_or(self.count - 1),
            AFTER if index + 1 == self.count => 0,
            _ => index + place - HERE,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StencilShape {
    /// Nodes on a line, lines in a plane, and planes.
    pub along: Period,
    pub across: Period,
    pub through: Period,
}

impl StencilShape {
    pub fn flat(lines: usize, len: usize) -> Self {
        Self { along: Period::bounded(len), across: Period::bounded(lines), through: Period::bounded(1) }
    }

    pub fn periods(self) -> [Period; 3] {
        [self.along, self.across, self.through]
    }

    pub fn size(self) -> usize {
        self.along.count * self.across.count * self.through.count
    }

    /// Whether the node at `place` is black on a chessboard whose first node is red.
    pub fn is_black(self, place: usize) -> bool {
        let line = place / self.along.count;
        (place % self.along.count + line % self.across.count + line / self.across.count) % 2 == 1
    }
}

/// The coefficients of one grid line.
#[derive(Debug, PartialEq)]
pub struct Line {
    /// As [`Taps`], with one value a node. The four corners are empty in a 5-point stencil.
    pub taps: [[Vec<f64>; 3]; 3],
    /// Empty where there is only one plane.
    pub through: Vec<[f64; 2]>,
    /// Zero at nodes that are not unknowns, which sweeps then leave alone.
    pub inverse_diagonal: Vec<f64>,
    /// Whether all nodes but the two ends have the same taps, so that kernels can keep those in registers.
    pub is_uniform: bool,
}

fn is_corner(across: usize, along: usize) -> bool {
    across != HERE && along != HERE
}

impl Line {
    fn new(nodes: &[NodeTaps]) -> Self {
        let corners =
            |taps: &Taps| [taps[BEFORE][BEFORE], taps[BEFORE][AFTER], taps[AFTER][BEFORE], taps[AFTER][AFTER]];
        let has_corners = nodes.iter().any(|node| corners(&node.plane) != [0.0; 4]);
        let has_planes = nodes.iter().any(|node| node.through != [0.0; 2]);
        let column = |across, along| match has_corners || !is_corner(across, along) {
            true => nodes.iter().map(|node| node.plane[across][along]).collect(),
            false => Vec::new(),
        };
        let inverse = |diagonal: f64| if diagonal == 0.0 { 0.0 } else { 1.0 / diagonal };
        Self {
            is_uniform: nodes.windows(3).skip(1).all(|three| three[0] == three[1]),
            taps: from_fn(|across| from_fn(|along| column(across, along))),
            through: if has_planes { nodes.iter().map(|node| node.through).collect() } else { Vec::new() },
            inverse_diagonal: nodes.iter().map(|node| inverse(node.plane[HERE][HERE])).collect(),
        }
    }

    pub fn has_corners(&self) -> bool {
        !self.taps[BEFORE][BEFORE].is_empty()
    }

    #[inline]
    pub fn tap(&self, across: usize, along: usize, node: usize) -> f64 {
        self.taps[across][along].get(node).copied().unwrap_or(0.0)
    }

    #[inline(always)]
    pub fn at(&self, node: usize) -> Taps {
        let mut taps = Taps::default();
        for (taps, columns) in taps.iter_mut().zip(&self.taps) {
            for (tap, column) in taps.iter_mut().zip(columns) {
                *tap = column.get(node).copied().unwrap_or(0.0);
            }
        }
        taps
    }

    #[inline]
    pub fn row(&self, node: usize) -> NodeTaps {
        NodeTaps { plane: self.at(node), through: self.through.get(node).copied().unwrap_or_default() }
    }
}

/// Taps that would reach outside the grid are zero.
#[derive(Debug, Clone)]
pub struct Stencil {
    pub shape: StencilShape,
    /// Nodes on a line.
    pub len: usize,
    pub lines: Vec<Arc<Line>>,
}

impl Stencil {
    /// Builds the lines in parallel. A line that `repeats` the one before it shares its coefficients.
    pub fn new<T: Into<NodeTaps>>(
        shape: StencilShape,
        repeats: impl Fn(usize) -> bool + Sync,
        node: impl Fn(usize, usize) -> T + Sync,
    ) -> Self {
        Self::from_lines(shape, repeats, |line| {
            (0..shape.along.count).map(|position| node(line, position).into()).collect()
        })
    }

    /// The same from all the taps of a line at once.
    pub fn from_lines(
        shape: StencilShape,
        repeats: impl Fn(usize) -> bool + Sync,
        taps: impl Fn(usize) -> Vec<NodeTaps> + Sync,
    ) -> Self {
        const NODES_FOR_A_THREAD: usize = 4096;
        let len = shape.along.count;
        let count = shape.across.count * shape.through.count;
        let build = |line| Arc::new(Line::new(&taps(line)));
        let distinct: Vec<Option<Arc<Line>>> = (0..count)
            .into_par_iter()
            .with_min_len(NODES_FOR_A_THREAD / len.max(1) + 1)
            .map(|line| (line == 0 || !repeats(line)).then(|| build(line)))
            .collect();
        let mut lines: Vec<Arc<Line>> = Vec::with_capacity(count);
        for line in distinct {
            lines.push(line.unwrap_or_else(|| lines[lines.len() - 1].clone()));
        }
        Self { shape, len, lines }
    }

    /// Lets neighbouring lines that have turned out equal share their coefficients.
    pub fn with_equal_lines_shared(mut self) -> Self {
        for line in 1..self.lines.len() {
            let before = self.lines[line - 1].clone();
            if !Arc::ptr_eq(&self.lines[line], &before) && self.lines[line] == before {
                self.lines[line] = before;
            }
        }
        self
    }

    pub fn size(&self) -> usize {
        self.shape.size()
    }

    /// Whether it is one plane that does not wrap, which is what the fused kernels handle.
    pub fn is_flat(&self) -> bool {
        self.shape == StencilShape::flat(self.lines.len(), self.len)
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

    /// The same within a plane, for the lines next to `line` there and in the two planes beside it.
    pub fn repeats_in_plane(&self, line: usize, step: usize) -> bool {
        let StencilShape { across, through, .. } = self.shape;
        let in_plane = line % across.count;
        let is_alike = |place: usize| {
            let middle = through.step(line / across.count, place) * across.count + in_plane;
            self.lines[middle - step - 1..=middle + 1].windows(2).all(|pair| Arc::ptr_eq(&pair[0], &pair[1]))
        };
        in_plane > step && in_plane + 1 < across.count && [BEFORE, HERE, AFTER].into_iter().all(is_alike)
    }

    /// The nonzeros of a row.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let line = row / self.len;
        let node = row % self.len;
        if !self.is_flat() {
            return self.visit_any_row(line, node, visit);
        }
        for (across, taps) in self.lines[line].at(node).iter().enumerate() {
            for (along, &value) in taps.iter().enumerate().filter(|tap| *tap.1 != 0.0) {
                visit(row + across * self.len + along - HERE * self.len - HERE, value);
            }
        }
    }

    #[inline]
    fn visit_any_row(&self, line: usize, node: usize, mut visit: impl FnMut(usize, f64)) {
        let StencilShape { along, across, through } = self.shape;
        let taps = self.lines[line].row(node);
        let own_plane = line / across.count;
        let own_line = line % across.count;
        let mut visit_place = |places: [usize; 3], value: f64| {
            if value != 0.0 {
                let line = through.step(own_plane, places[0]) * across.count + across.step(own_line, places[1]);
                visit(line * along.count + along.step(node, places[2]), value);
            }
        };
        visit_place([BEFORE, HERE, HERE], taps.through[0]);
        for (i, values) in taps.plane.iter().enumerate() {
            values.iter().enumerate().for_each(|(j, &value)| visit_place([HERE, i, j], value));
        }
        visit_place([AFTER, HERE, HERE], taps.through[1]);
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        let line = &self.lines[row / self.len];
        let node = row % self.len;
        let across = (col / self.len + HERE).wrapping_sub(row / self.len);
        let along = (col % self.len + HERE).wrapping_sub(node);
        if self.is_flat() {
            return if across <= AFTER && along <= AFTER { line.tap(across, along, node) } else { 0.0 };
        }
        let mut found = 0.0;
        if self.shape.periods().iter().any(|period| period.wraps || period.count < 3) || line.has_corners() {
            self.visit_row(row, |place, value| found += if place == col { value } else { 0.0 });
        } else if row.abs_diff(col) == self.len * self.shape.across.count {
            found = line.through.get(node).map_or(0.0, |through| through[usize::from(col > row)]);
        } else if across <= AFTER && along <= AFTER {
            found = line.tap(across, along, node);
        }
        found
    }

    pub fn to_csr(&self) -> Csr {
        Csr::from_rows(self.size(), self.size(), |i, row| self.visit_row(i, |j, value| row.push(j, value)))
    }

    /// With `shift(place)` added to each diagonal entry.
    pub fn plus_diagonal(&self, shift: impl Fn(usize) -> f64 + Sync) -> Self {
        let shifted = |line: usize, node: usize| {
            let mut taps = self.lines[line].row(node);
            taps.plane[HERE][HERE] += shift(line * self.len + node);
            taps
        };
        Self::new(self.shape, |_| false, shifted).with_equal_lines_shared()
    }

    /// Of a flat stencil: that of `keep`·A + (1 − `keep`)·Aᵀ.
    pub fn blended_with_transpose(&self, keep: f64) -> Self {
        let blend = |line: usize, node: usize, across: usize, along: usize| {
            let neighbour = self.lines.get((line + across).wrapping_sub(HERE));
            let its_node = (node + along).wrapping_sub(HERE);
            let mirrored = neighbour.map_or(0.0, |line| line.tap(AFTER - across, AFTER - along, its_node));
            keep * self.lines[line].tap(across, along, node) + (1.0 - keep) * mirrored
        };
        let taps = |line, node| -> Taps { from_fn(|across| from_fn(|along| blend(line, node, across, along))) };
        Self::new(self.shape, |line| self.repeats(line, 1, 1), taps)
    }
}
