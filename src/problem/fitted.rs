//! Curved edges that cut through the grid. Both treatments keep A symmetric.
//!
//! A link to a held region ends on its edge: F. Gibou, R. Fedkiw, L.-T. Cheng and M. Kang, "A second-order-accurate
//! symmetric discretization of the Poisson equation on irregular domains", J. Comput. Phys. 176 (2002), 205–227.
//!
//! A cell that a hole cuts keeps the part of its volume and faces that is left, and its node is an unknown even if that
//! lies in the hole: Y. T. Ng, C. Min and F. Gibou, "An efficient fluid–solid coupling algorithm for single-phase
//! flows", J. Comput. Phys. 228 (2009), 8807–8829.

use super::error::Result;
use super::mesh::Mesh;
use super::paint::{Marks, Role, Shapes};
use super::sides::Affine;
use crate::geometry::grid::{Dimension, Edge, Extent, Grid, Node, Piecewise, Position, middle};
use crate::support::choice::Choice;
use rayon::prelude::*;
use std::collections::HashMap;

/// A smaller share of a link or a face would only cost digits.
const LEAST_SHARE: f64 = 1e-4;

/// What a hole leaves of a cell, as shares of the whole.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub volume: f64,
    /// In the order of [`Edge`].
    pub open: [f64; Edge::COUNT],
    /// Whether the node itself lies in the hole.
    pub is_outside: bool,
}

/// By [`Grid::index`].
pub type Cuts = HashMap<usize, Cut>;

/// Where a link meets a held region.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// Of the link's length.
    pub share: f64,
    pub value: f64,
}

/// The piece of a hole's edge that lies in one cell.
pub struct Rim {
    /// Over the volume of a standard cell.
    area: f64,
    /// From the node to the edge. It is negative for a node in the hole.
    distance: f64,
    /// Nearest to the node.
    pub point: Position,
    /// Of unit length, into the hole.
    normal: [f64; 3],
}

/// Where `is_past` turns true, which it is not at `before` and is at `past`. The result is just past.
fn bisect(mut before: f64, mut past: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..36 {
        let between = (before + past) / 2.0;
        *if is_past(between) { &mut past } else { &mut before } = between;
    }
    past
}

/// The point at a share of the way from a node to its neighbour.
fn along_link(grid: &Grid, node: Node, edge: Edge, share: f64) -> Position {
    let way = edge.dimension();
    let [from, to] = grid.link_extent(node, edge)[way];
    let mut position = grid.position(node);
    position[way] += edge.sign() * share * (to - from);
    position
}

struct Cutter<'a> {
    grid: &'a Grid,
    shapes: &'a Shapes,
}

impl Cutter<'_> {
    fn is_hole(&self, position: Position) -> bool {
        self.shapes.role_at(position, self.grid) == Role::Hole
    }

    fn share_left(&self, extent: Extent) -> f64 {
        let value = &|position| f64::from(!self.is_hole(position));
        let share = Piecewise { piece: &|position| self.is_hole(position).into(), value }.mean(extent, None);
        share.unwrap_or_else(|| value(middle(extent)))
    }

    /// Whether a cell reaches both sides of a thin wall, which its one unknown would join.
    fn bridges_a_wall(&self, node: Node) -> bool {
        const AROUND: [[f64; 2]; 8] =
            [[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [1.0, 0.5], [1.0, 1.0], [0.5, 1.0], [0.0, 1.0], [0.0, 0.5]];
        let cell = self.grid.cell(node);
        let planes = if self.grid.dimensions == 3 { Dimension::ALL } else { &[Dimension::Z] };
        planes.iter().any(|across| {
            let in_hole = AROUND.map(|shares| {
                let mut point = middle(cell);
                for (way, share) in across.others().into_iter().zip(shares) {
                    point[way] = cell[way][0] + share * (cell[way][1] - cell[way][0]);
                }
                self.is_hole(point)
            });
            (0..AROUND.len()).filter(|&k| in_hole[k] != in_hole[(k + 1) % AROUND.len()]).count() > 2
        })
    }
}

/// Holds the nodes that lie on a held edge. As unknowns, their huge rows would hide the others' residuals.
pub fn hold_nodes_on_edges(grid: &Grid, shapes: &Shapes, marks: &mut [Marks]) {
    if !shapes.are_fitted() || !marks.par_iter().any(|marks| matches!(marks.role, Role::Fixed(_))) {
        return;
    }
    let on_edge = |index: usize| {
        let node = Some(grid.node(index)).filter(|_| marks[index].role == Role::Free)?;
        grid.edges().iter().find_map(|&edge| {
            grid.neighbour(node, edge).filter(|&next| matches!(marks[grid.index(next)].role, Role::Fixed(_)))?;
            let role = shapes.role_at(along_link(grid, node, edge, LEAST_SHARE), grid);
            matches!(role, Role::Fixed(value) if value.is_finite()).then_some((index, role))
        })
    };
    let held: Vec<_> = (0..marks.len()).into_par_iter().filter_map(on_edge).collect();
    held.into_iter().for_each(|(index, role)| marks[index].role = role);
}

/// The nodes, rising, that have a hole's edge between them and a node around them.
fn near_edges(grid: &Grid, marks: &[Marks]) -> Vec<usize> {
    let in_hole: Vec<bool> = marks.par_iter().map(|marks| marks.role == Role::Hole).collect();
    let differs = |index: usize, other: Node| in_hole[grid.index(other)] != in_hole[index];
    // An edge that passes between diagonal neighbours also crosses a link nearby, and links are far fewer to test.
    let has_crossed_link = |&index: &usize| {
        let node = grid.node(index);
        grid.directions()
            .iter()
            .any(|way| grid.neighbour(node, way.edges()[1]).is_some_and(|next| differs(index, next)))
    };
    let crossed: Vec<usize> = (0..marks.len()).into_par_iter().filter(has_crossed_link).collect();
    let mut near: Vec<usize> =
        crossed.into_iter().flat_map(|index| grid.around(grid.node(index))).map(|node| grid.index(node)).collect();
    near.par_sort_unstable();
    near.dedup();
    near.retain(|&index| grid.around(grid.node(index)).any(|next| differs(index, next)));
    near
}

/// Finds the cells that holes cut, and makes unknowns of those that keep an open face.
pub fn cut_cells(grid: &Grid, shapes: &Shapes, marks: &mut [Marks], notes: &mut Vec<String>) -> Cuts {
    let is_hole = |node: Node| marks[grid.index(node)].role == Role::Hole;
    if !shapes.are_fitted() || !grid.nodes().any(is_hole) {
        return Cuts::new();
    }
    let cutter = Cutter { grid, shapes };
    let is_near_edge = |node: Node| grid.around(node).any(|next| is_hole(next) != is_hole(node));
    let is_wall = |node: Node| is_hole(node) && cutter.bridges_a_wall(node);
    let near: Vec<Node> = near_edges(grid, marks).into_iter().map(|index| grid.node(index)).collect();
    let cut = |&node: &Node| {
        let mut open = [0.0; Edge::COUNT];
        for &edge in grid.edges() {
            // Both cells must come to the same share for the face between them.
            let share = match grid.neighbour(node, edge) {
                Some(next) if !is_near_edge(next) => f64::from(!is_hole(next)),
                Some(next) if is_wall(next) => 0.0,
                _ => cutter.share_left(grid.face_extent(node, edge)),
            };
            open[edge as usize] = if share < LEAST_SHARE { 0.0 } else { share };
        }
        let volume = cutter.share_left(grid.cell(node)).max(LEAST_SHARE * LEAST_SHARE);
        (grid.index(node), Cut { volume, open, is_outside: is_hole(node) })
    };
    let mut cuts: Cuts = near.par_iter().filter(|&&node| !is_wall(node)).map(cut).collect();
    if let Some(&wall) = near.iter().find(|&&node| !cuts.contains_key(&grid.index(node))) {
        let place = grid.spelled(grid.position(wall));
        notes.push(format!(
            "A hole is as thin as a cell at {place}, and is only first order there. Refine the grid to fit it."
        ));
    }
    cuts.retain(|&index, cut| {
        let is_linked = |&edge: &Edge| cut.open[edge as usize] > 0.0 && !grid.is_on(grid.node(index), edge);
        let is_linked = grid.edges().iter().any(is_linked);
        match marks[index].role {
            Role::Hole if is_linked => marks[index].role = Role::Free,
            Role::Free if !is_linked => marks[index].role = Role::Hole,
            _ => {}
        }
        is_linked
    });
    cuts
}

impl Mesh {
    #[inline]
    pub(super) fn cut(&self, node: Node) -> Option<&Cut> {
        if self.is_cut.is_empty() {
            return None;
        }
        let index = self.grid.index(node);
        self.is_cut[index].then(|| &self.cuts[&index])
    }

    /// Of the material in a node's cell, over the volume of a standard one.
    #[inline]
    pub(super) fn volume(&self, node: Node) -> f64 {
        self.grid.volume(node) * self.cut(node).map_or(1.0, |cut| cut.volume)
    }

    /// The share of a face that no hole covers.
    #[inline]
    pub(super) fn open(&self, node: Node, edge: Edge) -> f64 {
        self.cut(node).map_or(1.0, |cut| cut.open[edge as usize])
    }

    /// Of the link from a node to a neighbour that lies in a held region with a fitted edge.
    #[inline]
    pub(super) fn crossing(&self, node: Node, edge: Edge) -> Option<Crossing> {
        let neighbour = self.grid.neighbour(node, edge).filter(|_| self.shapes.are_fitted())?;
        let Role::Fixed(at_neighbour) = self.marks_at(neighbour).role else { return None };
        let role = |share: f64| self.shapes.role_at(along_link(&self.grid, node, edge, share), &self.grid);
        let share = bisect(0.0, 1.0, |share| matches!(role(share), Role::Fixed(_)));
        let value = match role(share) {
            Role::Fixed(value) if value.is_finite() => value,
            _ => at_neighbour,
        };
        Some(Crossing { share: share.max(LEAST_SHARE), value })
    }

    /// The edge closes the cell, so its area and direction follow from what is open of the faces.
    pub(super) fn rim(&self, node: Node) -> Option<Rim> {
        let cut = self.cut(node)?;
        let grid = &self.grid;
        let position = grid.position(node);
        let cell = grid.cell(node);
        let metric = |way| grid.metric(way, middle(cell)[Dimension::X]);
        let mut normal = [0.0; 3];
        let mut diagonal = 0.0;
        for &way in grid.directions() {
            let [low, high] = way.edges().map(|edge| cut.open[edge as usize]);
            let width = metric(way) * (cell[way][1] - cell[way][0]);
            normal[way] = (low - high) * grid.volume(node) / width;
            diagonal = width.hypot(diagonal);
        }
        let area = Some(normal.into_iter().fold(0.0, f64::hypot)).filter(|&area| area > 0.0)?;
        let normal = normal.map(|part| part / area);
        let along = |distance: f64| [0, 1, 2].map(|k| position[k] + distance * normal[k] / metric(Dimension::ALL[k]));
        let is_hole = |distance| self.shapes.role_at(along(distance), grid) == Role::Hole;
        let distance = match cut.is_outside {
            true => bisect(-diagonal, 0.0, is_hole),
            false => bisect(
                0.0,
                (1..8).map(|k| f64::from(k) * diagonal / 8.0).find(|&k| is_hole(k)).unwrap_or(diagonal),
                is_hole,
            ),
        };
        Some(Rim { area, distance, point: grid.wrapped(along(distance)), normal })
    }

    /// The heat that comes into a cut cell through the hole's edge.
    pub(super) fn rim_inflow(&self, node: Node) -> Result<Affine> {
        /// A node in the hole extrapolates. Beyond this, strong cooling would turn its sign.
        const LEAST_RESISTANCE: f64 = 0.25;
        let Some(rim) = self.shapes.has_cut_out_regions().then(|| self.rim(node)).flatten() else {
            return Ok(Affine::default());
        };
        let Some(condition) = self.shapes.edge_at(rim.point, &self.grid) else { return Ok(Affine::default()) };
        if condition.holds_u(std::iter::empty()) {
            return Ok(Affine::default());
        }
        let mut p = 0.0;
        for &way in self.grid.directions() {
            p += rim.normal[way].powi(2) * self.diffusion_at(node, way)?;
        }
        let inflow = condition.inflow(rim.point, p)?;
        // The film and the material between the edge and the node are in series.
        let resistance = (1.0 + inflow.centre * rim.distance / p).max(LEAST_RESISTANCE);
        Ok(inflow.times(rim.area / resistance))
    }
}
