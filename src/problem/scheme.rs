//! The difference equation of one node: a heat balance over the cell around it.
//!
//! Cells on a Neumann or Robin side are cut in half, and their rows keep that factor. That makes the rows second
//! order, and A symmetric when the problem is self-adjoint.

use super::error::Result;
use super::mesh::{Mesh, Node};
use super::paint::Role;
use super::{Edge, Place, Scheme};

/// What a cell exchanges through one face: `flow = centre·u − across·u_neighbour − given`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exchange {
    pub centre: f64,
    pub across: f64,
    pub given: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Face {
    pub conducted: Exchange,
    pub carried: Exchange,
    /// `None` on the boundary.
    pub beyond: Option<Role>,
}

#[derive(Debug, Default)]
pub struct Row {
    /// In the order of [`Edge`].
    pub faces: [Face; 4],
    pub reaction: f64,
    pub peclet: f64,
}

impl Row {
    pub fn diagonal(&self) -> f64 {
        let pair = |axis: usize| {
            self.faces[2 * axis..][..2].iter().map(|face| face.conducted.centre + face.carried.centre).sum::<f64>()
        };
        pair(0) + pair(1) + self.reaction
    }

    /// A's entry for the neighbour, which is zero unless that is an unknown.
    pub fn coupling(&self, edge: Edge) -> f64 {
        let face = &self.faces[edge as usize];
        if face.beyond == Some(Role::Free) { -(face.conducted.across + face.carried.across) } else { 0.0 }
    }

    /// What boundary data and fixed neighbours add to b.
    pub fn known(&self) -> f64 {
        let known = |face: &Face| match face.beyond {
            Some(Role::Fixed(value)) => (face.conducted.across + face.carried.across) * value,
            _ => face.conducted.given + face.carried.given,
        };
        self.faces.iter().map(known).sum()
    }

    /// Whether adding a constant to u would change this equation.
    pub fn fixes_level(&self) -> bool {
        self.reaction != 0.0
            || self.faces.iter().any(|face| {
                matches!(face.beyond, Some(Role::Fixed(_))) || (face.beyond.is_none() && face.conducted.centre != 0.0)
            })
    }
}

impl Mesh {
    #[inline]
    fn width_along(&self, node: Node, axis: usize) -> f64 {
        if axis < self.dimensions && (node[axis] == 0 || node[axis] + 1 == self.lattice.nodes[axis]) {
            0.5
        } else {
            1.0
        }
    }

    /// The cell's share of a full one.
    #[inline]
    pub(super) fn weight(&self, node: Node) -> f64 {
        self.width_along(node, 0) * self.width_along(node, 1)
    }

    pub(super) fn cell_size(&self) -> f64 {
        (0..self.dimensions).map(|axis| self.lattice.spacing(axis)).product()
    }

    /// f with the painted sources. A nonlinear f is left out: it is not part of b.
    #[inline]
    pub(super) fn source(&self, node: Node) -> Result<f64> {
        let formula = if self.terms.is_nonlinear { 0.0 } else { self.terms.source.at(self.point(node))? };
        Ok(formula + self.marks_at(node).source)
    }

    pub(super) fn diffusion_at(&self, node: Node) -> Result<f64> {
        self.marks_at(node).diffusion.map_or_else(|| self.terms.diffusion.at(self.point(node)), Ok)
    }

    /// p midway between two nodes. Painted materials meet in series.
    fn diffusion_between(&self, a: Node, b: Node) -> Result<f64> {
        let middle = [0, 1].map(|axis| self.lattice.coordinate(axis, (a[axis] + b[axis]) as f64 / 2.0));
        let p = match (self.terms.diffusion.at(middle)?, [a, b].map(|node| self.marks_at(node).diffusion)) {
            (p, [None, None]) => p,
            (p, painted) => 2.0 / painted.iter().map(|half| half.unwrap_or(p).recip()).sum::<f64>(),
        };
        if p == 0.0 {
            Err(self.terms.diffusion.fault(middle, "gives zero diffusion, which leaves no equation to solve,"))
        } else {
            Ok(p)
        }
    }

    /// On a Neumann or Robin side, the outward derivative is `given − centre·u`.
    fn outward_slope(&self, node: Node, edge: Edge) -> Result<Exchange> {
        let (condition, point) = (&self.terms.sides[edge as usize], self.point(node));
        let b = condition.b.at(point)? * if self.dimensions == 1 { edge.sign() } else { 1.0 };
        if b == 0.0 {
            return Err(condition
                .b
                .fault(point, "is a Robin b that must be zero along the whole side or nowhere, but vanishes"));
        }
        Ok(Exchange { centre: condition.a.at(point)? / b, across: 0.0, given: condition.g.at(point)? / b })
    }

    /// What the cell conducts out through a Neumann or Robin side, per unit of the outward derivative.
    fn side_conductance(&self, node: Node, edge: Edge) -> Result<f64> {
        Ok(self.width_along(node, 1 - edge.axis()) * self.diffusion_at(node)? / self.lattice.spacing(edge.axis()))
    }

    /// For a corner that is held, and so has no row: what leaves through its other side.
    pub(super) fn corner_outflow(&self, node: Node, edge: Edge, u: f64) -> Result<f64> {
        let slope = self.outward_slope(node, edge)?;
        Ok(self.side_conductance(node, edge)? * (slope.centre * u - slope.given))
    }

    pub(super) fn row(&self, node: Node) -> Result<Row> {
        let (point, weight) = (self.point(node), self.weight(node));
        let mut row = Row { reaction: weight * self.terms.reaction.at(point)?, ..Row::default() };
        for &edge in self.edges() {
            let (axis, face) = (edge.axis(), &mut row.faces[edge as usize]);
            let (h, breadth) = (self.lattice.spacing(axis), self.width_along(node, 1 - axis));
            let outflow = edge.sign() * self.terms.convection[axis].at(point)?;
            let Some(neighbour) = self.lattice.neighbour(node, edge) else {
                let slope = self.outward_slope(node, edge)?;
                let scaled =
                    |factor: f64| Exchange { centre: factor * slope.centre, across: 0.0, given: factor * slope.given };
                (face.conducted, face.carried) =
                    (scaled(self.side_conductance(node, edge)?), scaled(-weight * outflow));
                continue;
            };
            face.beyond = Some(self.role(neighbour)?);
            if face.beyond == Some(Role::Hole) {
                continue;
            }
            let p = self.diffusion_between(node, neighbour)?;
            // On a side, the condition has already given the whole derivative along this axis.
            let carried = match self.terms.scheme {
                _ if self.width_along(node, axis) < 1.0 => 0.0,
                Scheme::Central => -weight * outflow / (2.0 * h),
                Scheme::Upwind => weight * (-outflow).max(0.0) / h,
            };
            [face.conducted, face.carried] =
                [breadth * p / (h * h), carried].map(|link| Exchange { centre: link, across: link, given: 0.0 });
            row.peclet = row.peclet.max((outflow * h / (2.0 * p)).abs());
        }
        match row.diagonal().is_finite() && row.known().is_finite() {
            true => Ok(row),
            false => Err(Place::Whole
                .error(format!("the coefficients overflow at {}", super::terms::spelled(point, self.dimensions == 2)))),
        }
    }
}
