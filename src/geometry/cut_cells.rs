//! Cells that the edge of a hole cuts. Each keeps what is left of its volume and faces, and its node is an unknown even
//! if that lies in the hole.
//!
//! Y. T. Ng, C. Min and F. Gibou, "An efficient fluid–solid coupling algorithm for single-phase flows", J. Comput.
//! Phys. 228 (2009), 8807–8829.

use super::body::{Body, LEAST_SHARE, Role};
use super::cubature::{Sampled, bisect};
use super::grid::{Dimension, Edge, Extent, Grid, Node, Position, middle};
use super::shapes::Cover;
use crate::support::choice::Choice;
use rayon::prelude::*;

/// What a hole leaves of a cell, as shares of the whole.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub volume: f64,
    /// In the order of [`Edge`].
    pub open: [f64; Edge::COUNT],
    /// Whether the node itself lies in the hole.
    pub is_outside: bool,
}

/// The piece of a hole's edge that lies in one cell.
#[derive(Debug, Clone, Copy)]
pub struct Rim {
    /// Over the volume of a standard cell.
    pub area: f64,
    /// From the node to the edge. It is negative for a node in the hole.
    pub distance: f64,
    /// Nearest to the node.
    pub point: Position,
    /// Of unit length, into the hole.
    pub normal: [f64; 3],
    /// What has made the hole.
    pub cover: Option<Cover>,
}

/// Closes the cells of a box of which a hole leaves only the tip of a corner. Some of their faces are too small to
/// count, so the others would give the edge a false direction. `cuts` are in the order of their nodes.
fn close_slivers(grid: &Grid, cuts: &mut [(Node, Cut)]) {
    const SLIVER: f64 = 30.0 * LEAST_SHARE;
    let is_sliver = |cut: &Cut| grid.dimensions == 3 && cut.is_outside && cut.open.iter().all(|&open| open < SLIVER);
    let slivers: Vec<usize> =
        cuts.iter().filter(|(_, cut)| is_sliver(cut)).map(|(node, _)| grid.index(*node)).collect();
    let is_closed = |node: Node| slivers.binary_search(&grid.index(node)).is_ok();
    for (node, cut) in cuts {
        for &edge in grid.edges() {
            if is_closed(*node) || grid.neighbour(*node, edge).is_some_and(is_closed) {
                cut.open[edge as usize] = 0.0;
            }
        }
    }
}

impl Body {
    pub fn is_hole_at(&self, position: Position) -> bool {
        self.role_at(position) == Role::Hole
    }

    /// The share of an extent where a test holds.
    pub fn share_where(&self, extent: Extent, test: impl Fn(Position) -> bool) -> f64 {
        let points = self.grid.cubature(&Sampled(&test), extent, None);
        let (inside, outside): (Vec<_>, Vec<_>) = points.iter().partition(|point| test(point.position));
        let total = |points: &[&super::cubature::WeightedPoint]| points.iter().map(|point| point.weight).sum::<f64>();
        total(&inside) / (total(&inside) + total(&outside))
    }

    /// Whether a cell reaches both sides of a thin wall, which its one unknown would join.
    fn bridges_a_wall(&self, node: Node) -> bool {
        const AROUND: [[f64; 2]; 8] =
            [[0.0, 0.0], [0.5, 0.0], [1.0, 0.0], [1.0, 0.5], [1.0, 1.0], [0.5, 1.0], [0.0, 1.0], [0.0, 0.5]];
        let cell = self.grid.cell(node);
        let planes = if self.grid.dimensions == 3 { Dimension::ALL } else { &[Dimension::Z] };
        let cuts_wall = |across: &&Dimension| {
            let in_hole = AROUND.map(|shares| {
                let mut point = middle(cell);
                for (way, share) in across.others().into_iter().zip(shares) {
                    point[way] = cell[way][0] + share * (cell[way][1] - cell[way][0]);
                }
                self.is_hole_at(point)
            });
            (0..AROUND.len()).filter(|&k| in_hole[k] != in_hole[(k + 1) % AROUND.len()]).count() > 2
        };
        // In a box, one plane alone sees the same where it grazes a ball.
        planes.iter().filter(cuts_wall).count() >= planes.len().min(2)
    }

    /// Finds the cells that holes cut, and makes unknowns of those that keep an open face.
    pub(super) fn cut_cells(&mut self) {
        let grid = &self.grid;
        let is_hole = |node: Node| self.role(node) == Role::Hole;
        let is_near_hole =
            |node: Node| self.is_near_edge(node) && grid.around(node).any(|next| is_hole(next) != is_hole(node));
        let near: Vec<Node> = self
            .nodes_near_edges()
            .into_iter()
            .map(|index| grid.node(index))
            .filter(|&node| is_near_hole(node))
            .collect();
        let walls: Vec<Node> =
            near.par_iter().copied().filter(|&node| is_hole(node) && self.bridges_a_wall(node)).collect();
        let is_wall = |node: Node| walls.binary_search_by_key(&grid.index(node), |&wall| grid.index(wall)).is_ok();
        let share_left = |extent| self.share_where(extent, |position| !self.is_hole_at(position));
        let cut = |&node: &Node| {
            let mut open = [0.0; Edge::COUNT];
            for &edge in grid.edges() {
                // Both cells must come to the same share for the face between them.
                let share = match grid.neighbour(node, edge) {
                    Some(next) if !is_near_hole(next) => f64::from(!is_hole(next)),
                    Some(next) if is_wall(next) => 0.0,
                    _ => share_left(grid.face_extent(node, edge)),
                };
                open[edge as usize] = if share < LEAST_SHARE { 0.0 } else { share };
            }
            let volume = share_left(grid.cell(node)).max(LEAST_SHARE * LEAST_SHARE);
            (node, Cut { volume, open, is_outside: is_hole(node) })
        };
        let mut cuts: Vec<(Node, Cut)> = near.par_iter().filter(|&&node| !is_wall(node)).map(cut).collect();
        close_slivers(grid, &mut cuts);
        self.thin_wall = walls.first().map(|&wall| grid.position(wall));
        for &(node, cut) in &cuts {
            let index = self.grid.index(node);
            let is_open = |&edge: &Edge| cut.open[edge as usize] > 0.0 && !self.grid.is_on(node, edge);
            let is_linked = self.grid.edges().iter().any(is_open);
            if !self.roles[index].is_held() {
                self.roles[index] = if is_linked { Role::Free } else { Role::Hole };
            }
            if is_linked {
                self.cuts.insert(index, cut);
            }
        }
        // A node that has turned into a hole changes what its neighbours can take differences with.
        for (node, _) in
            cuts.into_iter().filter(|(node, cut)| !cut.is_outside && !self.cuts.contains_key(&self.grid.index(*node)))
        {
            self.grid.around(node).for_each(|next| self.is_near_edge[self.grid.index(next)] = true);
        }
    }

    #[inline]
    pub fn cut(&self, node: Node) -> Option<&Cut> {
        if self.is_near_edge(node) { self.cuts.get(&self.grid.index(node)) } else { None }
    }

    /// Of the material in a node's cell, over the volume of a standard one.
    #[inline]
    pub fn volume(&self, node: Node) -> f64 {
        self.grid.volume(node) * self.cut(node).map_or(1.0, |cut| cut.volume)
    }

    /// The share of a face that no hole covers.
    #[inline]
    pub fn open(&self, node: Node, edge: Edge) -> f64 {
        let is_closed = self.is_near_edge(node)
            && self.grid.neighbour(node, edge).is_some_and(|next| self.role(next) == Role::Hole);
        if is_closed { 0.0 } else { self.cut(node).map_or(1.0, |cut| cut.open[edge as usize]) }
    }

    /// The edge closes the cell, so its area and direction follow from what is open of the faces.
    pub fn rim(&self, node: Node) -> Option<Rim> {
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
        let is_hole = |distance| self.is_hole_at(along(distance));
        let steps = || (1..8).map(|step| f64::from(step) * diagonal / 8.0);
        let distance = if cut.is_outside {
            bisect(-steps().find(|&step| !is_hole(-step)).unwrap_or(diagonal), 0.0, is_hole)
        } else {
            bisect(0.0, steps().find(|&step| is_hole(step)).unwrap_or(diagonal), is_hole)
        };
        let point = self.inside(along(distance));
        // A ring's area goes with its own radius, not with that of the cell's middle.
        let radius = point[0].clamp(cell[0][0], cell[0][1]);
        let widening =
            grid.coordinates.mean_volume_element([radius; 2]) / grid.coordinates.mean_volume_element(cell[0]);
        let area = if grid.coordinates.is_angle(Dimension::Y) { area } else { area * widening };
        Some(Rim { area, distance, point, normal, cover: self.shapes.cover_at(point, grid) })
    }

    /// All the pieces of the holes' edges.
    pub fn rims(&self) -> Vec<Rim> {
        let nodes = self.nodes_near_edges().into_par_iter().map(|index| self.grid.node(index));
        nodes.filter(|&node| self.role(node) == Role::Free).filter_map(|node| self.rim(node)).collect()
    }

    /// For each node beside a fitted held edge, the share of its cell that is not held.
    pub fn shares_beside_held_edges(&self) -> Vec<(Node, f64)> {
        let grid = &self.grid;
        let is_beside =
            |&node: &Node| grid.around(node).any(|next| self.role(next).is_held() != self.role(node).is_held());
        let near = if self.crossings.is_empty() { Vec::new() } else { self.nodes_near_edges() };
        let nodes = near.into_par_iter().map(|index| grid.node(index)).filter(is_beside);
        nodes
            .map(|node| (node, self.share_where(grid.cell(node), |position| !self.role_at(position).is_held())))
            .collect()
    }
}
