//! A vector's values between the nodes, up to the true edge of each shape: for readings, and for pictures.

use super::mesh::{Held, Mesh};
use super::paint::Role;
use super::strokes::Slice;
use crate::formula::Derivative;
use crate::geometry::grid::{Coordinates, Dimension, Field, Lattice, Node, Position};
use rayon::prelude::*;

/// Points along each side of a picture whose nodes are not its points.
const RESAMPLED: usize = 420;

impl Mesh {
    /// As [`Self::value`], but u runs on straight through a fitted held edge, so that interpolation sees no kink.
    fn extended(&self, node: Node, x: &[f64], held: Held) -> f64 {
        if !matches!(self.marks_at(node).role, Role::Fixed(_)) {
            return self.value(node, x, held);
        }
        let mut sum = 0.0;
        let mut total = 0.0;
        for &edge in self.grid.edges() {
            let back = self.grid.edges()[edge as usize ^ 1];
            let Some(free) = self.grid.neighbour(node, edge) else { continue };
            let (Some(unknown), Some(crossing)) = (self.unknowns.at(free), self.crossing(free, back)) else { continue };
            let on_edge = if held == Held::AtValues { crossing.value } else { 0.0 };
            // A node that is nearly on the edge says little about the slope.
            let weight = crossing.share.powi(2);
            sum += weight * (x[unknown] + (on_edge - x[unknown]) / crossing.share);
            total += weight;
        }
        sum / total
    }

    /// What fitted shapes make of a point, or `None` where the nodes around it tell that well enough.
    fn role_near_an_edge(&self, at: Position) -> Option<Role> {
        let nearest = self.shapes.are_fitted().then(|| self.grid.nearest_node(at))?;
        let kind = |node| std::mem::discriminant(&self.marks_at(node).role);
        let is_near = self.cut(nearest).is_some() || self.grid.around(nearest).any(|next| kind(next) != kind(nearest));
        is_near.then(|| self.shapes.role_at(at, &self.grid))
    }

    /// Whether a point lies in a hole, and not just on its edge.
    fn is_well_in_a_hole(&self, at: Position) -> bool {
        const ON_EDGE: f64 = 1e-3;
        self.grid.edges().iter().all(|edge| {
            let mut nudged = at;
            nudged[edge.dimension()] += edge.sign() * ON_EDGE * self.grid.axes[edge.dimension()].spacing();
            self.shapes.role_at(nudged, &self.grid) == Role::Hole
        })
    }

    /// u or a derivative of it at any point of the domain. NaN in a hole.
    pub fn sample(&self, x: &[f64], at: Position, derivative: Derivative) -> f64 {
        let plain = || self.grid.sample(at, derivative.orders, &|node| self.value(node, x, Held::AtValues));
        match self.role_near_an_edge(at) {
            None => plain(),
            Some(Role::Fixed(value)) if derivative.order() == 0 => value,
            Some(Role::Hole) if self.is_well_in_a_hole(at) => f64::NAN,
            Some(_) => Some(self.grid.sample(at, derivative.orders, &|node| self.extended(node, x, Held::AtValues)))
                .filter(|value| !value.is_nan())
                .unwrap_or_else(plain),
        }
    }

    /// A cheaper and rougher value than [`Self::sample`], for any vector. NaN outside the domain too.
    pub fn glance(&self, x: &[f64], held: Held, at: Position) -> f64 {
        let grid = &self.grid;
        if !grid.directions().iter().all(|&way| grid.axes[way].contains(at[way])) {
            return f64::NAN;
        }
        match self.role_near_an_edge(at) {
            Some(Role::Hole) => f64::NAN,
            Some(Role::Fixed(value)) if held == Held::AtValues => value,
            Some(Role::Fixed(_)) => 0.0,
            Some(Role::Free) => grid.blend(at, |node| self.extended(node, x, held)),
            None if !self.marks.is_empty() && self.marks_at(grid.nearest_node(at)).role == Role::Hole => f64::NAN,
            None => grid.blend(at, |node| self.value(node, x, held)),
        }
    }

    /// The position that a point of a plate's picture stands for.
    pub fn position_under(&self, [x, y]: [f64; 2]) -> Position {
        self.grid.coordinates.undrawn([x, y, 0.0], self.grid.axes[Dimension::Y].from)
    }

    /// The rectangle that a picture across this direction covers, with so many points each way.
    pub fn canvas(&self, across: Dimension, points: usize) -> Lattice {
        let [first, second] = across.others().map(|way| &self.grid.axes[way]);
        if self.grid.coordinates != Coordinates::Polar {
            return Lattice {
                nodes: [points; 2],
                origin: [first.from, second.from],
                extent: [first.length, second.length],
            };
        }
        let angles = (0..=720).map(|step| second.from + second.length * f64::from(step) / 720.0);
        let rim = angles.flat_map(|angle| [first.from, first.from + first.length].map(|radius| [radius, angle, 0.0]));
        let rim: Vec<Position> = rim.map(|position| Coordinates::Polar.drawn(position)).collect();
        let origin = [0, 1].map(|axis| rim.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
        let extent = [0, 1].map(|axis| rim.iter().map(|point| point[axis] - origin[axis]).fold(0.0, f64::max));
        Lattice { nodes: [points; 2], origin, extent }
    }

    /// `x` in the true shape of a plate, or on a slice of a box, on at most `most` points in each direction.
    pub fn field(&self, x: &[f64], held: Held, slice: Slice, most: usize) -> Field {
        let is_coarse = self.grid.shape().iter().all(|&nodes| nodes < RESAMPLED);
        if self.grid.is_a_lattice() && !(self.shapes.are_fitted() && is_coarse) {
            return self.node_field(x, held, most);
        }
        let lattice = self.canvas(slice.across, RESAMPLED.min(most));
        let value = |&point: &[usize; 2]| {
            let point = lattice.point(point);
            self.glance(
                x,
                held,
                if self.grid.dimensions == 3 { slice.position(point) } else { self.position_under(point) },
            )
        };
        Field { lattice, values: lattice.all().collect::<Vec<_>>().par_iter().map(value).collect() }
    }

    /// `x` at the nodes themselves, or at `most` of them in each direction, of a grid that is a lattice.
    pub fn node_field(&self, x: &[f64], held: Held, most: usize) -> Field {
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
