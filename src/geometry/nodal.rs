//! A function that is known at the nodes, and its values between them up to the true edge of each shape.

use super::body::{Body, Role};
use super::grid::{Coordinates, Dimension, Field, Grid, Lattice, Node, Position};
use super::strokes::Slice;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;

/// Points along each side of a picture whose nodes are not its points.
const RESAMPLED: usize = 420;

/// A node of a line at which the function jumps. The node itself has the value before the jump.
#[derive(Clone, Copy)]
pub struct Step {
    pub node: usize,
    pub past: f64,
}

#[derive(Clone)]
pub struct NodalField {
    pub body: Arc<Body>,
    /// With x running fastest, and NaN in holes.
    pub values: Vec<f64>,
    pub steps: Vec<Step>,
    /// At held nodes beside a fitted edge: the function run on straight through it, so that interpolation sees no kink.
    extended: HashMap<usize, f64>,
}

impl NodalField {
    /// `on_edges` has its value at each of the body's crossings.
    pub fn new(body: Arc<Body>, values: Vec<f64>, on_edges: &[f64]) -> Self {
        let mut sums: HashMap<usize, [f64; 2]> = HashMap::new();
        for (crossing, on_edge) in body.crossings.iter().zip(on_edges) {
            let Some(held) = body.grid.neighbour(crossing.node, crossing.edge) else { continue };
            let inside = values[body.grid.index(crossing.node)];
            // A node that is nearly on the edge says little about the slope.
            let weight = crossing.share.powi(2);
            let [sum, total] = sums.entry(body.grid.index(held)).or_default();
            *sum += weight * (inside + (on_edge - inside) / crossing.share);
            *total += weight;
        }
        let extended = sums.into_iter().map(|(index, [sum, total])| (index, sum / total)).collect();
        Self { body, values, steps: Vec::new(), extended }
    }

    pub fn grid(&self) -> &Grid {
        &self.body.grid
    }

    #[inline]
    pub fn value(&self, node: Node) -> f64 {
        self.values[self.grid().index(node)]
    }

    /// As [`Self::value`] for the side of a held edge that is free.
    fn free_side(&self, node: Node) -> f64 {
        if self.body.role(node).is_held() {
            self.extended.get(&self.grid().index(node)).copied().unwrap_or(f64::NAN)
        } else {
            self.value(node)
        }
    }

    fn held_side(&self, node: Node) -> f64 {
        if self.body.role(node).is_held() { self.value(node) } else { f64::NAN }
    }

    /// As [`Self::value`], for the stretch of a line between jumps that holds `at`.
    fn between_steps(&self, at: f64, [node, ..]: Node) -> f64 {
        let mut value = self.values[node];
        for step in &self.steps {
            let is_past = at > self.grid().axes[0].position(step.node);
            if is_past && node == step.node {
                value = step.past;
            } else if is_past != (node > step.node) {
                return f64::NAN;
            }
        }
        value
    }

    /// What fitted shapes make of a point, or `None` where the nodes around it tell that well enough.
    fn role_near_an_edge(&self, at: Position) -> Option<Role> {
        (self.body.is_fitted() && self.body.is_near_edge(self.grid().nearest_node(at))).then(|| self.body.role_at(at))
    }

    /// Whether a point lies well within a hole or a held region, and not just on its edge.
    fn is_well_within(&self, at: Position, role: Role) -> bool {
        const ON_EDGE: f64 = 1e-3;
        self.grid().edges().iter().all(|edge| {
            let mut nudged = at;
            nudged[edge.dimension()] += edge.sign() * ON_EDGE * self.grid().axes[edge.dimension()].spacing();
            self.body.role_at(nudged) == role
        })
    }

    pub fn is_in_a_hole(&self, at: Position) -> bool {
        match self.role_near_an_edge(at) {
            Some(role) => role == Role::Hole && self.is_well_within(at, role),
            None => self.body.role(self.grid().nearest_node(at)) == Role::Hole,
        }
    }

    /// A derivative of the free side's function, which goes on a little beyond a fitted edge.
    pub fn sample_free_side(&self, at: Position, orders: [usize; 3]) -> f64 {
        let grid = self.grid();
        let found = grid.sample(at, orders, &|node| self.free_side(node));
        if !found.is_nan() {
            return found;
        }
        // The nearest node has no value, so the point borrows from those around it.
        grid.blend(at, |node| {
            let position = grid.position(node);
            let at_node = |orders| grid.sample(position, orders, &|node| self.free_side(node));
            let along = |&way: &Dimension| {
                let mut slope = [0; 3];
                slope[way] = 1;
                if orders == [0; 3] { at_node(slope) * (at[way] - position[way]) } else { 0.0 }
            };
            at_node(orders) + grid.directions().iter().map(along).filter(|rise| rise.is_finite()).sum::<f64>()
        })
    }

    /// A derivative of the function that a region is held at.
    pub fn sample_held_side(&self, at: Position, orders: [usize; 3]) -> f64 {
        let grid = self.grid();
        let sample = |at| grid.sample(at, orders, &|node| self.held_side(node));
        Some(sample(at))
            .filter(|value| !value.is_nan())
            .unwrap_or_else(|| grid.blend(at, |node| sample(grid.position(node))))
    }

    /// The function or a derivative of it, up to the second, at any point of the domain. NaN in a hole.
    pub fn sample(&self, at: Position, orders: [usize; 3]) -> f64 {
        let grid = self.grid();
        match self.role_near_an_edge(at) {
            _ if !self.steps.is_empty() => grid.sample(at, orders, &|node| self.between_steps(at[0], node)),
            None if !self.body.is_fitted() => grid.sample(at, orders, &|node| self.value(node)),
            None if self.body.role(grid.nearest_node(at)).is_held() => self.sample_held_side(at, orders),
            None => grid.sample(at, orders, &|node| self.free_side(node)),
            Some(Role::Hole) if self.is_well_within(at, Role::Hole) => f64::NAN,
            Some(held @ Role::Held(_)) if self.is_well_within(at, held) => self.sample_held_side(at, orders),
            Some(_) => self.sample_free_side(at, orders),
        }
    }

    /// A cheaper and rougher value than [`Self::sample`]. NaN outside the domain too.
    pub fn glance(&self, at: Position) -> f64 {
        let grid = self.grid();
        if !grid.directions().iter().all(|&way| grid.axes[way].contains(at[way])) {
            return f64::NAN;
        }
        match self.role_near_an_edge(at) {
            Some(Role::Hole) => f64::NAN,
            Some(Role::Held(_)) => grid.blend(at, |node| self.held_side(node)),
            Some(Role::Free) => grid.blend(at, |node| self.free_side(node)),
            None if self.body.has_shapes() && self.body.role(grid.nearest_node(at)) == Role::Hole => f64::NAN,
            None => grid.blend(at, |node| self.value(node)),
        }
    }

    /// In the true shape of a plate, or on a slice of a box, on at most `most` points in each direction.
    pub fn picture(&self, slice: Slice, most: usize) -> Field {
        let grid = self.grid();
        let is_coarse = grid.shape().iter().all(|&nodes| nodes < RESAMPLED);
        if grid.is_a_lattice() && !(self.body.is_fitted() && is_coarse) {
            return self.at_nodes(most);
        }
        let lattice = grid.frame(slice.across, RESAMPLED.min(most));
        let value = |&point: &[usize; 2]| {
            let point = lattice.point(point);
            self.glance(if grid.dimensions == 3 { slice.position(point) } else { grid.position_under(point) })
        };
        Field { lattice, values: lattice.all().collect::<Vec<_>>().par_iter().map(value).collect() }
    }

    /// At the nodes themselves, or at `most` of them in each direction, of a grid that is a lattice.
    pub fn at_nodes(&self, most: usize) -> Field {
        let whole = self.grid().lattice();
        let lattice = Lattice { nodes: whole.nodes.map(|nodes| nodes.min(most)), ..whole };
        let nearest_nodes = |axis: usize| -> Vec<usize> {
            let few = (lattice.nodes[axis] - 1).max(1);
            let many = whole.nodes[axis] - 1;
            (0..lattice.nodes[axis]).map(|k| (k * many + few / 2) / few).collect()
        };
        let [columns, rows] = [0, 1].map(nearest_nodes);
        Field { lattice, values: lattice.all().map(|[i, j]| self.value([columns[i], rows[j], 0])).collect() }
    }
}

impl Grid {
    /// For a position at r = 0, where u_θ/r and u_r/r are quotients of zeros, the end of its cell.
    pub fn beside_the_centre(&self, [radius, second, third]: Position) -> Option<Position> {
        (self.coordinates != Coordinates::Cartesian && radius == 0.0)
            .then(|| [self.axes[0].position(1) / 2.0, second, third])
    }

    /// The position that a point of a plate's picture stands for.
    pub fn position_under(&self, [x, y]: [f64; 2]) -> Position {
        self.coordinates.undrawn([x, y, 0.0], self.axes[Dimension::Y].from)
    }

    /// The rectangle that a picture across this direction covers, with so many points each way.
    pub fn frame(&self, across: Dimension, points: usize) -> Lattice {
        let [first, second] = across.others().map(|way| &self.axes[way]);
        if self.coordinates != Coordinates::Polar {
            return Lattice {
                nodes: [points; 2],
                origin: [first.from, second.from],
                extent: [first.length, second.length],
            };
        }
        let angles = (0..=720).map(|step| second.from + second.length * f64::from(step) / 720.0);
        let rim = angles.flat_map(|angle| first.ends().map(|radius| [radius, angle, 0.0]));
        let rim: Vec<Position> = rim.map(|position| Coordinates::Polar.drawn(position)).collect();
        let origin = [0, 1].map(|axis| rim.iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
        let extent = [0, 1].map(|axis| rim.iter().map(|point| point[axis] - origin[axis]).fold(0.0, f64::max));
        Lattice { nodes: [points; 2], origin, extent }
    }
}
