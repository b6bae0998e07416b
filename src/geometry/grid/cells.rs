//! The grid's nodes, the cell around each, and the faces between cells.
//!
//! Volumes and areas are shares of a standard cell's, whose sides are the axes' mean spacings. On an even Cartesian grid
//! they are exactly 1, ½ or ¼, so a scheme built on them has the textbook's entries to the last bit.

use super::{Axis, Coordinates, Dimension, Edge, End, Lattice, Position};
use crate::support::choice::Choice;

/// Indices along each axis, counted from the boundary.
pub type Node = [usize; 3];
/// From and to, in each direction. They are equal in a direction in which it is flat.
pub type Extent = [[f64; 2]; 3];

pub fn middle(extent: Extent) -> Position {
    extent.map(|[from, to]| (from + to) / 2.0)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    /// Those beyond `dimensions` are [`Axis::FLAT`].
    pub axes: [Axis; 3],
    pub dimensions: usize,
    pub coordinates: Coordinates,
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
        self.directions().iter().map(|&dimension| self.axes[dimension].spacing()).product::<f64>()
            * self.coordinates.whole_turn()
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

    /// The distance that a unit of a coordinate stands for, at this radius.
    ///
    /// The centre of a disc has a node for each angle. They sit on a ring so much smaller than a cell that they act as
    /// one, to second order.
    #[inline(always)]
    pub fn metric(&self, dimension: Dimension, radius: f64) -> f64 {
        if !self.coordinates.is_angle(dimension) {
            return 1.0;
        }
        let radial = &self.axes[Dimension::X];
        if radius > 0.0 { radius } else { radial.position(1) / (8.0 * radial.intervals as f64) }
    }

    pub fn cell(&self, node: Node) -> Extent {
        std::array::from_fn(|index| if index < self.dimensions { self.axes[index].cell(node[index]) } else { [0.0; 2] })
    }

    pub fn face_extent(&self, node: Node, edge: Edge) -> Extent {
        let dimension = edge.dimension();
        let mut extent = self.cell(node);
        extent[dimension] = [self.axes[dimension].cell_end(node[dimension], edge.end()); 2];
        extent
    }

    /// From a node to its neighbour, and as wide as the face between them.
    pub fn link_extent(&self, node: Node, edge: Edge) -> Extent {
        let dimension = edge.dimension();
        let axis = &self.axes[dimension];
        let mut extent = self.face_extent(node, edge);
        if let Some(interval) = axis.interval(node[dimension], edge.end()) {
            extent[dimension] = [axis.position(interval), axis.position(interval + 1)];
        }
        extent
    }

    /// The whole domain.
    pub fn extent(&self) -> Extent {
        std::array::from_fn(|index| if index < self.dimensions { self.axes[index].ends() } else { [0.0; 2] })
    }

    pub fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// Whether a side is r = 0.
    pub fn is_centre(&self, edge: Edge) -> bool {
        edge == Edge::Left && self.coordinates != Coordinates::Cartesian && self.axes[0].from == 0.0
    }

    /// The same point, within the first period of each periodic axis.
    pub fn wrapped(&self, mut position: Position) -> Position {
        for (at, axis) in position.iter_mut().zip(&self.axes).filter(|(_, axis)| axis.is_periodic) {
            *at = axis.from + (*at - axis.from).rem_euclid(axis.length);
        }
        position
    }

    /// A node with all its neighbours, the diagonal ones included.
    pub fn around(&self, node: Node) -> impl Iterator<Item = Node> + use<> {
        let [xs, ys, zs] = std::array::from_fn(|index| {
            let next = |end| self.axes[index].neighbour(node[index], end);
            [next(End::Low), Some(node[index]), next(End::High)].into_iter().flatten()
        });
        zs.flat_map(move |k| {
            let xs = xs.clone();
            ys.clone().flat_map(move |j| xs.clone().map(move |i| [i, j, k]))
        })
    }

    /// The inverse of [`Self::index`].
    pub fn node(&self, index: usize) -> Node {
        let [nx, ny, _] = self.shape();
        [index % nx, index / nx % ny, index / (nx * ny)]
    }

    /// Of the largest cell.
    pub fn longest_diagonal(&self) -> f64 {
        let outermost = self.axes[0].from + self.axes[0].length;
        let side = |&way: &Dimension| self.metric(way, outermost) * self.axes[way].longest_interval();
        self.directions().iter().map(side).fold(0.0, f64::hypot)
    }

    /// Whether the nodes are the points of [`Self::lattice`].
    pub fn is_a_lattice(&self) -> bool {
        let is_plain = |axis: &Axis| axis.grading.is_none() && !axis.is_periodic;
        self.dimensions < 3 && self.coordinates != Coordinates::Polar && self.axes.iter().all(is_plain)
    }

    /// Evenly spaced points over the same x and y, one for each node, for drawing.
    pub fn lattice(&self) -> Lattice {
        let [x, y, _] = &self.axes;
        Lattice { nodes: [x.nodes(), y.nodes()], origin: [x.from, y.from], extent: [x.length, y.length] }
    }
}
