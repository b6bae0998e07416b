//! A model laid on a grid: what each node is, and what a vector's value is there.

use super::Place;
use super::error::Result;
use super::model::Model;
use super::paint::{Marks, Role};
use crate::grid::{Edge, Field, Grid, Lattice, Node, Ordering, Position, Unknowns};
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
    /// Whether each side gives u itself, in the order of [`Edge`].
    held: [bool; Edge::COUNT],
}

impl Mesh {
    pub(super) fn new(grid: Grid, model: Model, marks: Vec<Marks>, ordering: Ordering) -> Result<Self> {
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
        Ok(Self { grid, unknowns, model, marks, held })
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
            (Role::Free, Some(edge)) => self.model.side(edge).held_value(self.grid.position(node)).map(Role::Fixed),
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

    /// `x` on at most `most` nodes in each direction.
    pub fn field(&self, x: &[f64], held: Held, most: usize) -> Field {
        let whole = self.grid.lattice();
        let lattice = Lattice { nodes: whole.nodes.map(|nodes| nodes.min(most)), ..whole };
        let nearest_nodes = |axis: usize| -> Vec<usize> {
            let few = (lattice.nodes[axis] - 1).max(1);
            let many = whole.nodes[axis] - 1;
            (0..lattice.nodes[axis]).map(|k| (k * many + few / 2) / few).collect()
        };
        let [columns, rows] = [0, 1].map(nearest_nodes);
        Field { lattice, values: lattice.all().map(|[i, j]| self.value([columns[i], rows[j], 0], x, held)).collect() }
    }
}
