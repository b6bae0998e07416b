//! A point source δ(x − a) on a grid, as a hat function over the two nodes beside it.

use super::setup::Setup;
use crate::diagnostics::Diagnostic;
use crate::formula::{Graph, Leaf, Local, Vertex};
use crate::geometry::body::Role;
use crate::geometry::grid::{Coordinates, Grid, Position};

impl Graph {
    /// From a node back to the start of its cell, and on to its end.
    fn reaches(&mut self, axis: usize) -> [Vertex; 2] {
        [false, true].map(|is_forward| self.leaf(Leaf::Local(Local::Reach { axis, is_forward })))
    }

    /// δ(x − at), shared between the two nodes beside it so that their centre of mass lies at the point.
    fn hat(&mut self, grid: &Grid, axis: usize, at: Vertex) -> Vertex {
        let centre = self.leaf(Leaf::Local(Local::Centre(axis)));
        let mut offset = self.difference(at, centre);
        if grid.axes[axis].is_periodic {
            let [period, half] = [1.0, 0.5].map(|share| self.number(share * grid.axes[axis].length));
            let shifted = self.sum(offset, half);
            let wrapped = self.call_with("mod", shifted, period);
            offset = self.difference(wrapped, half);
        }
        let [before, after] = [false, true].map(|is_forward| self.step(axis, is_forward));
        let is_ahead = self.less(Vertex::ZERO, offset);
        let [reach, distance] = [self.choice([is_ahead, after, before]), self.call("abs", offset)];
        let share = self.quotient(distance, reach);
        let share = self.difference(Vertex::ONE, share);
        let share = self.call_with("max", share, Vertex::ZERO);
        let reaches = self.reaches(axis);
        let [share, width] = [self.choice([offset, share, Vertex::ONE]), self.total(reaches)];
        self.quotient(share, width)
    }

    /// rᵏ at `radius`, over its mean in a node's cell.
    fn radial_share(&mut self, radius: Vertex, coordinates: Coordinates) -> Vertex {
        let centre = self.leaf(Leaf::Local(Local::Centre(0)));
        let [inwards, outwards] = self.reaches(0);
        let [inner, outer] = [self.difference(centre, inwards), self.sum(centre, outwards)];
        let (own, terms) = if coordinates == Coordinates::Spherical {
            (
                self.product(radius, radius),
                vec![self.product(inner, inner), self.product(inner, outer), self.product(outer, outer)],
            )
        } else {
            (radius, vec![inner, outer])
        };
        let [own, sum] = [self.times(terms.len() as f64, own), self.total(terms)];
        self.quotient(own, sum)
    }

    /// f(x)·δ(x − a) as f(a) times a hat. In curved coordinates the hat is scaled so that the cells gain f(a)·aᵏ in all.
    fn with_hat(&mut self, root: Vertex, grid: &Grid, axis: usize, at: Vertex) -> Vertex {
        /// As a share of the radius. δ(r)/2πr is a limit at the centre.
        const BESIDE_CENTRE: f64 = 1e-30;
        let delta = Leaf::Delta { axis, at };
        let mut hat = self.hat(grid, axis, at);
        let mut place = at;
        if axis == 0 && grid.coordinates != Coordinates::Cartesian {
            let least = self.number(BESIDE_CENTRE * grid.axes[0].length);
            place = self.call_with("max", at, least);
            let share = self.radial_share(place, grid.coordinates);
            hat = self.product(hat, share);
        }
        let factor = self.partial(root, delta);
        let strength = self.substituted(factor, Leaf::Coordinate(axis), place);
        let [rest, source] = [self.without(root, |leaf| leaf == delta), self.product(strength, hat)];
        self.sum(rest, source)
    }

    /// With a hat for each point source.
    pub(super) fn with_hats(&mut self, mut root: Vertex, grid: &Grid) -> Vertex {
        for leaf in self.leaves(&[root]) {
            if let Leaf::Delta { axis, at } = leaf
                && self.is_affine_in(root, |other| other == leaf)
            {
                root = self.with_hat(root, grid, axis, at);
            }
        }
        self.deeply_rewritten(root, &|graph, leaf| {
            let Leaf::Delta { axis, at } = leaf else { return None };
            Some(graph.hat(grid, axis, at))
        })
    }
}

impl Setup {
    /// Every point that the equations' deltas may put a source at.
    fn source_points(&self) -> Vec<Position> {
        let leaves = self.model.graph.deep_leaves(&self.model.roots());
        let mut points = vec![[0.0; 3]];
        for way in 0..self.grid().dimensions {
            let place = |leaf: &Leaf| match *leaf {
                Leaf::Delta { axis, at } if axis == way => self.model.graph.value(at, self.model.symbols()),
                _ => None,
            };
            let moved = |mut point: Position, place: f64| {
                point[way] = place;
                point
            };
            points = leaves
                .iter()
                .filter_map(place)
                .flat_map(|place| points.iter().map(move |&point| moved(point, place)))
                .collect();
        }
        points
    }

    /// The part of a hat that reaches into a hole is lost.
    pub(super) fn source_beside_hole(&self) -> Option<Diagnostic> {
        let (grid, body) = (self.grid(), self.body(0));
        let is_beside_hole = |point: &Position| {
            let node =
                std::array::from_fn(
                    |way| if way < grid.dimensions { grid.axes[way].nearest_node(point[way]) } else { 0 },
                );
            let mut near = [node].into_iter().chain(grid.around(node));
            near.any(|node| body.role(node) == Role::Hole || body.cut(node).is_some()) && !body.is_hole_at(*point)
        };
        let point = self.source_points().into_iter().find(is_beside_hole)?;
        Some(Diagnostic::SourceBesideHole { place: self.model.spelled(point) })
    }
}
