//! The grid's nodes, the cell around each, and the faces between cells.
//!
//! Volumes and areas are shares of a standard cell's, whose sides are the axes' mean spacings. On an even Cartesian grid
//! they are exactly 1, ½ or ¼, so a scheme built on them has the textbook's entries to the last bit.

use super::{Axis, Coordinates, Dimension, Edge, End, Lattice};
use crate::choice::Choice;

/// Indices along each axis, counted from the boundary.
pub type Node = [usize; 3];
pub type Position = [f64; 3];

#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    /// Those beyond `dimensions` are [`Axis::FLAT`].
    pub axes: [Axis; 3],
    pub dimensions: usize,
    pub coordinates: Coordinates,
}

/// One side of a cell.
#[derive(Debug, Clone, Copy)]
pub struct Face {
    pub area: f64,
    pub middle: Position,
    /// `None` on the boundary.
    pub beyond: Option<Node>,
    /// To the node beyond; zero on the boundary.
    pub distance: f64,
}

impl Grid {
    /// Of one to three axes.
    pub fn new(axes: &[Axis], coordinates: Coordinates) -> Self {
        let axis = |index: usize| axes.get(index).cloned().unwrap_or(Axis::FLAT);
        Self { axes: std::array::from_fn(axis), dimensions: axes.len(), coordinates }
    }

    pub fn directions(&self) -> &'static [Dimension] {
        &Dimension::ALL[..self.dimensions]
    }

    /// The sides of a cell.
    pub fn edges(&self) -> &'static [Edge] {
        &Edge::ALL[..2 * self.dimensions]
    }

    pub fn shape(&self) -> [usize; 3] {
        self.axes.each_ref().map(Axis::nodes)
    }

    /// Every node, with x running fastest.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        let [nx, ny, nz] = self.shape();
        (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
    }

    /// A node's place in [`Self::nodes`].
    #[inline]
    pub fn index(&self, [i, j, k]: Node) -> usize {
        (k * self.axes[Dimension::Y].nodes() + j) * self.axes[Dimension::X].nodes() + i
    }

    #[inline(always)]
    pub fn position(&self, node: Node) -> Position {
        let mut position = [0.0; 3];
        for &dimension in self.directions() {
            position[dimension] = self.axes[dimension].position(node[dimension]);
        }
        position
    }

    #[inline]
    pub fn neighbour(&self, mut node: Node, edge: Edge) -> Option<Node> {
        let dimension = edge.dimension();
        node[dimension] = self.axes[dimension].neighbour(node[dimension], edge.end())?;
        Some(node)
    }

    #[inline]
    pub fn is_on(&self, node: Node, edge: Edge) -> bool {
        self.neighbour(node, edge).is_none()
    }

    /// The nodes on a side of the domain.
    pub fn nodes_on(&self, edge: Edge) -> impl Iterator<Item = Node> + use<> {
        let mut side = self.clone();
        let dimension = edge.dimension();
        side.axes[dimension] = Axis::FLAT;
        let index = if edge.end() == End::Low { 0 } else { self.axes[dimension].nodes() - 1 };
        side.nodes().map(move |mut node| {
            node[dimension] = index;
            node
        })
    }

    /// The true volume of the standard cell.
    pub fn standard_volume(&self) -> f64 {
        self.directions().iter().map(|&dimension| self.axes[dimension].spacing()).product()
    }

    #[inline(always)]
    fn radii(&self, node: Node) -> [f64; 2] {
        match self.coordinates {
            Coordinates::Cartesian => [1.0; 2],
            _ => [End::Low, End::High].map(|end| self.axes[Dimension::X].cell_end(node[Dimension::X], end)),
        }
    }

    #[inline(always)]
    fn widths_but(&self, node: Node, left_out: Option<Dimension>) -> f64 {
        let kept = self.directions().iter().filter(|&&dimension| Some(dimension) != left_out);
        kept.map(|&dimension| self.axes[dimension].cell_width(node[dimension])).product()
    }

    #[inline]
    pub fn volume(&self, node: Node) -> f64 {
        self.widths_but(node, None) * self.coordinates.mean_volume_element(self.radii(node))
    }

    #[inline(always)]
    pub fn face(&self, node: Node, edge: Edge) -> Face {
        let dimension = edge.dimension();
        let axis = &self.axes[dimension];
        let mut middle = self.position(node);
        middle[dimension] = axis.cell_end(node[dimension], edge.end());
        let radius = middle[Dimension::X];
        let radii = if dimension == Dimension::X { [radius; 2] } else { self.radii(node) };
        let step =
            axis.interval(node[dimension], edge.end()).map_or(0.0, |interval| axis.spacing() * axis.stretch(interval));
        Face {
            area: self.widths_but(node, Some(dimension)) * self.coordinates.mean_area_element(dimension, radii),
            middle,
            beyond: self.neighbour(node, edge),
            distance: if self.coordinates.is_angle(dimension) { radius * step } else { step },
        }
    }

    /// Evenly spaced points over the same x and y, one for each node, for drawing.
    pub fn lattice(&self) -> Lattice {
        let [x, y, _] = &self.axes;
        Lattice { nodes: [x.nodes(), y.nodes()], origin: [x.from, y.from], extent: [x.length, y.length] }
    }
}
