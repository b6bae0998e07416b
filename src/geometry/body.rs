//! The part of a grid that shapes leave to one unknown: which nodes are free, and where edges cut links and cells.

use super::cubature::bisect;
use super::cut_cells::Cut;
use super::grid::{Edge, Grid, Node, Position};
use super::shapes::{Cover, Shapes};
use super::strokes::Tool;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;

/// A smaller share of a link or a face would only cost digits.
pub const LEAST_SHARE: f64 = 1e-4;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Free,
    Held(Cover),
    Hole,
}

impl Role {
    pub fn is_held(self) -> bool {
        matches!(self, Self::Held(_))
    }
}

/// Where a link meets the edge of a held region.
///
/// F. Gibou, R. Fedkiw, L.-T. Cheng and M. Kang, "A second-order-accurate symmetric discretization of the Poisson
/// equation on irregular domains", J. Comput. Phys. 176 (2002), 205–227.
#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    /// The free end of the link, and the way from there.
    pub node: Node,
    pub edge: Edge,
    /// Of the link's length.
    pub share: f64,
    pub position: Position,
    pub cover: Cover,
}

pub struct Body {
    pub grid: Grid,
    pub shapes: Arc<Shapes>,
    /// For each region, whether it holds the unknown. The others are holes.
    pub holds: Vec<bool>,
    /// For each node, or empty without shapes.
    pub(super) roles: Vec<Role>,
    /// By [`Grid::index`].
    pub(super) cuts: HashMap<usize, Cut>,
    /// For each node, whether it has a node of another role around it. Empty without shapes.
    pub(super) is_near_edge: Vec<bool>,
    /// Sorted by node and edge.
    pub crossings: Vec<Crossing>,
    /// A place where a hole is as thin as a cell, and so stays a staircase.
    pub thin_wall: Option<Position>,
}

impl Body {
    pub fn whole(grid: Grid) -> Self {
        Self::new(grid, Arc::default(), Vec::new())
    }

    pub fn new(grid: Grid, shapes: Arc<Shapes>, holds: Vec<bool>) -> Self {
        let (roles, cuts, is_near_edge, crossings) = Default::default();
        let mut body = Self { grid, shapes, holds, roles, cuts, is_near_edge, crossings, thin_wall: None };
        let is_paint = |tool| matches!(tool, Tool::Source | Tool::Material);
        if body.shapes.regions.is_empty() && body.shapes.brushwork.strokes.iter().all(|stroke| is_paint(stroke.tool)) {
            return body;
        }
        let grid = &body.grid;
        body.roles =
            (0..grid.count()).into_par_iter().map(|index| body.role_at(grid.position(grid.node(index)))).collect();
        body.mark_edges();
        if body.shapes.are_fitted {
            body.hold_nodes_on_edges();
            body.cut_cells();
            body.crossings = body.find_crossings();
        }
        body
    }

    pub fn has_shapes(&self) -> bool {
        !self.roles.is_empty()
    }

    pub fn is_fitted(&self) -> bool {
        self.has_shapes() && self.shapes.are_fitted
    }

    pub fn role_under(&self, cover: Option<Cover>) -> Role {
        match cover {
            None => Role::Free,
            Some(cover @ Cover::Region(region)) if self.holds[region as usize] => Role::Held(cover),
            Some(cover @ Cover::Stroke(stroke))
                if self.shapes.brushwork.strokes[stroke as usize].tool == Tool::Fixed =>
            {
                Role::Held(cover)
            }
            Some(_) => Role::Hole,
        }
    }

    /// The same point, or just inside if it lies on or beyond a side. A hole that only touches a side leaves it whole.
    pub fn inside(&self, position: Position) -> Position {
        let mut inside = self.grid.wrapped(position);
        for &way in self.grid.directions().iter().filter(|&&way| !self.grid.axes[way].is_periodic) {
            let axis = &self.grid.axes[way];
            let hair = 1e-10 * axis.length;
            inside[way] = inside[way].clamp(axis.from + hair, axis.from + axis.length - hair);
        }
        inside
    }

    /// At any point, also between nodes.
    #[inline]
    pub fn role_at(&self, position: Position) -> Role {
        let [own, inside] = [self.grid.wrapped(position), self.inside(position)];
        let role = self.role_under(self.shapes.cover_at(own, &self.grid));
        if own == inside || role.is_held() || !self.shapes.are_fitted {
            role
        } else {
            self.role_under(self.shapes.cover_at(inside, &self.grid))
        }
    }

    #[inline]
    pub fn role(&self, node: Node) -> Role {
        if self.roles.is_empty() { Role::Free } else { self.roles[self.grid.index(node)] }
    }

    #[inline]
    pub fn is_near_edge(&self, node: Node) -> bool {
        !self.is_near_edge.is_empty() && self.is_near_edge[self.grid.index(node)]
    }

    /// By [`Grid::index`], rising.
    pub fn nodes_near_edges(&self) -> Vec<usize> {
        (0..self.is_near_edge.len()).filter(|&index| self.is_near_edge[index]).collect()
    }

    fn mark_edges(&mut self) {
        let Self { grid, roles, .. } = &*self;
        let differs = |index: usize, other: Node| {
            std::mem::discriminant(&roles[index]) != std::mem::discriminant(&roles[grid.index(other)])
        };
        // An edge that passes between diagonal neighbours also crosses a link nearby, and links are far fewer to test.
        let has_crossed_link = |&index: &usize| {
            let node = grid.node(index);
            grid.directions()
                .iter()
                .any(|way| grid.neighbour(node, way.edges()[1]).is_some_and(|next| differs(index, next)))
        };
        let crossed: Vec<usize> = (0..roles.len()).into_par_iter().filter(has_crossed_link).collect();
        let mut is_near = vec![false; roles.len()];
        for node in crossed.into_iter().flat_map(|index| grid.around(grid.node(index))) {
            let index = grid.index(node);
            is_near[index] = is_near[index] || grid.around(node).any(|next| differs(index, next));
        }
        self.is_near_edge = is_near;
    }

    /// The point at a share of the way from a node to its neighbour.
    fn along_link(&self, node: Node, edge: Edge, share: f64) -> Position {
        let way = edge.dimension();
        let [from, to] = self.grid.link_extent(node, edge)[way];
        let mut position = self.grid.position(node);
        position[way] += edge.sign() * share * (to - from);
        self.grid.wrapped(position)
    }

    /// The links from free nodes to held ones.
    fn links_to_held(&self) -> Vec<(Node, Edge)> {
        let free = self.nodes_near_edges().into_iter().filter(|&index| self.roles[index] == Role::Free);
        let links = free.flat_map(|index| self.grid.edges().iter().map(move |&edge| (self.grid.node(index), edge)));
        links
            .filter(|&(node, edge)| self.grid.neighbour(node, edge).is_some_and(|next| self.role(next).is_held()))
            .collect()
    }

    /// Holds the nodes that lie on a held edge. As unknowns, their huge rows would hide the others' residuals.
    fn hold_nodes_on_edges(&mut self) {
        let roles = self
            .links_to_held()
            .into_iter()
            .map(|(node, edge)| (node, self.role_at(self.along_link(node, edge, LEAST_SHARE))));
        let held: Vec<_> = roles.filter(|(_, role)| role.is_held()).collect();
        held.iter().for_each(|&(node, role)| self.roles[self.grid.index(node)] = role);
        if !held.is_empty() {
            self.mark_edges();
        }
    }

    fn find_crossings(&self) -> Vec<Crossing> {
        let crossing = |(node, edge): (Node, Edge)| {
            let role = |share: f64| self.role_at(self.along_link(node, edge, share));
            let share = bisect(0.0, 1.0, |share| role(share).is_held());
            let neighbour = self.role(self.grid.neighbour(node, edge)?);
            let Role::Held(cover) = Some(role(share)).filter(|role| role.is_held()).unwrap_or(neighbour) else {
                return None;
            };
            Some(Crossing {
                node,
                edge,
                share: share.max(LEAST_SHARE),
                position: self.along_link(node, edge, share),
                cover,
            })
        };
        self.links_to_held().into_par_iter().filter_map(crossing).collect()
    }

    /// The number of the crossing on the link from a free node.
    #[inline]
    pub fn crossing(&self, node: Node, edge: Edge) -> Option<usize> {
        let key = |node: Node, edge: Edge| (self.grid.index(node), edge as usize);
        if self.crossings.is_empty() || !self.is_near_edge(node) {
            return None;
        }
        self.crossings.binary_search_by_key(&key(node, edge), |crossing| key(crossing.node, crossing.edge)).ok()
    }
}
