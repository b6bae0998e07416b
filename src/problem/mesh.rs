//! A model laid on a grid: what each node is, and what a vector's value is there.

use super::Place;
use super::error::Result;
use super::fitted::{Cuts, cut_cells, hold_nodes_on_edges};
use super::materials::rough_nodes;
use super::model::Model;
use super::paint::{Marks, Role, Shapes};
use crate::geometry::grid::{Edge, Grid, Node, Ordering, Position, Unknowns};
use crate::linalg::limits::check_unknowns;

/// What a vector is at the nodes that are held fixed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Held {
    /// An iterate has the given values there.
    AtValues,
    /// An error, a residual or an eigenvector vanishes there.
    AtZero,
}

pub struct Mesh {
    pub grid: Grid,
    pub unknowns: Unknowns,
    pub(super) model: Model,
    /// For each node, or empty where nothing is marked.
    pub(super) marks: Vec<Marks>,
    pub(super) shapes: Shapes,
    pub(super) cuts: Cuts,
    /// For each node, or empty without cuts. It spares most nodes the search among them.
    pub(super) is_cut: Vec<bool>,
    /// See [`rough_nodes`].
    pub(super) rough: Vec<bool>,
    /// What the user should know of how the shapes met the grid.
    pub(super) notes: Vec<String>,
    /// Whether each side gives u itself, in the order of [`Edge`].
    held: [bool; Edge::COUNT],
}

impl Mesh {
    pub(super) fn new(grid: Grid, model: Model, shapes: Shapes, ordering: Ordering) -> Result<Self> {
        let mut notes = Vec::new();
        let mut marks = shapes.marks(&grid, &mut notes)?;
        hold_nodes_on_edges(&grid, &shapes, &mut marks);
        let cuts = cut_cells(&grid, &shapes, &mut marks, &mut notes);
        let mut is_cut = vec![false; if cuts.is_empty() { 0 } else { marks.len() }];
        cuts.keys().for_each(|&index| is_cut[index] = true);
        let mut held = [false; Edge::COUNT];
        for &edge in grid.edges().iter().filter(|edge| !grid.axes[edge.dimension()].is_periodic) {
            held[edge as usize] = model.side(edge).holds_u(grid.nodes_on(edge).map(|node| grid.position(node)));
        }
        let mut unknowns = Unknowns::inside(&grid, |edge| held[edge as usize], ordering);
        check_unknowns(unknowns.count() as u128).map_err(|limit| Place::Grid.error(limit))?;
        if !marks.is_empty() || ordering == Ordering::RedBlack {
            let is_free = |node| marks.get(grid.index(node)).is_none_or(|marks: &Marks| marks.role == Role::Free);
            unknowns = unknowns.renumbered(is_free, ordering == Ordering::RedBlack);
        }
        let rough = rough_nodes(&grid, &model.materials().collect::<Vec<_>>());
        let mesh = Self { grid, unknowns, model, marks, shapes, cuts, is_cut, rough, notes, held };
        mesh.check_operator().map(|()| mesh)
    }

    pub fn size(&self) -> usize {
        self.unknowns.count()
    }

    pub fn is_held(&self, edge: Edge) -> bool {
        self.held[edge as usize]
    }

    /// The `exact` formula anywhere, also between nodes.
    pub fn exact_at(&self, position: Position) -> Option<f64> {
        self.model.exact.as_ref().map(|exact| exact.raw(position, 0.0))
    }

    #[inline]
    pub fn position_of(&self, unknown: usize) -> Position {
        self.grid.position(self.unknowns.node_of(unknown))
    }

    #[inline]
    pub(super) fn marks_at(&self, node: Node) -> Marks {
        if self.marks.is_empty() { Marks::default() } else { self.marks[self.grid.index(node)] }
    }

    /// The held side that a node lies on. The later dimension takes the corners.
    #[inline]
    pub(super) fn held_side(&self, node: Node) -> Option<Edge> {
        self.grid.edges().iter().rev().copied().find(|&edge| self.is_held(edge) && self.grid.is_on(node, edge))
    }

    #[inline]
    pub(super) fn role(&self, node: Node) -> Result<Role> {
        match (self.marks_at(node).role, self.held_side(node)) {
            (Role::Free, Some(edge)) => self.held_value(node, edge).map(Role::Fixed),
            (role, _) => Ok(role),
        }
    }

    /// NaN in a hole.
    pub fn value(&self, node: Node, x: &[f64], held: Held) -> f64 {
        if let Some(unknown) = self.unknowns.at(node) {
            return x[unknown];
        }
        match self.role(node) {
            Ok(Role::Fixed(value)) if held == Held::AtValues => value,
            Ok(Role::Fixed(_)) => 0.0,
            _ => f64::NAN,
        }
    }
}
