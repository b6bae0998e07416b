//! The difference equation of one node: a heat balance over the cell around it.
//!
//! Cells on a side that does not hold u are cut in half, and their rows keep that factor. That makes the rows second
//! order, and A symmetric when the problem is self-adjoint.

use super::error::Result;
use super::mesh::Mesh;
use super::paint::Role;
use super::sides::Affine;
use super::{Place, Scheme};
use crate::geometry::grid::{Dimension, Edge, Face, Node};

/// What a cell exchanges through one face: `flow = centre·u − across·u_neighbour − given`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exchange {
    pub centre: f64,
    pub across: f64,
    pub given: f64,
}

impl Exchange {
    pub fn link(strength: f64) -> Self {
        Self { centre: strength, across: strength, given: 0.0 }
    }
}

impl From<Affine> for Exchange {
    fn from(inflow: Affine) -> Self {
        Self { centre: inflow.centre, across: 0.0, given: inflow.given }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct FaceFlow {
    pub conducted: Exchange,
    pub carried: Exchange,
    /// `None` on the boundary.
    pub beyond: Option<Role>,
}

impl FaceFlow {
    /// A's entry for the neighbour, which is zero unless that is an unknown.
    pub fn coupling(&self) -> f64 {
        if self.beyond == Some(Role::Free) { -(self.conducted.across + self.carried.across) } else { 0.0 }
    }
}

#[derive(Debug, Default)]
pub struct NodeEquation {
    /// In the order of [`Edge`].
    pub faces: [FaceFlow; Edge::COUNT],
    /// In the order of [`CORNERS`](super::corners::CORNERS).
    pub corners: [FaceFlow; 4],
    /// What the edge of a hole lets in.
    pub rim: Affine,
    pub reaction: f64,
    pub peclet: f64,
}

impl NodeEquation {
    pub fn diagonal(&self) -> f64 {
        let centre = |face: &FaceFlow| face.conducted.centre + face.carried.centre;
        let sides: f64 = self.faces.as_chunks().0.iter().map(|[low, high]| centre(low) + centre(high)).sum();
        sides + self.reaction + self.corners.iter().map(centre).sum::<f64>() + self.rim.centre
    }

    /// What boundary data and fixed neighbours add to b.
    pub fn known(&self) -> f64 {
        let known = |face: &FaceFlow| match face.beyond {
            Some(Role::Fixed(value)) => (face.conducted.across + face.carried.across) * value,
            _ => face.conducted.given + face.carried.given,
        };
        self.faces.iter().chain(&self.corners).map(known).sum::<f64>() + self.rim.given
    }

    /// Whether adding a constant to u would change this equation.
    pub fn fixes_level(&self) -> bool {
        self.reaction != 0.0
            || self.rim.centre != 0.0
            || self.faces.iter().any(|face| {
                matches!(face.beyond, Some(Role::Fixed(_))) || (face.beyond.is_none() && face.conducted.centre != 0.0)
            })
    }
}

impl Mesh {
    /// On a side, the condition gives the whole derivative along its dimension, for the flow as well.
    fn boundary_flow(&self, node: Node, edge: Edge, outflow: f64) -> Result<FaceFlow> {
        let mut flow = FaceFlow { conducted: self.side_inflow(node, edge)?.into(), ..FaceFlow::default() };
        if outflow != 0.0 {
            let slope =
                self.model.side(edge).slope(self.grid.position(node), self.diffusion_at(node, edge.dimension())?)?;
            flow.carried = slope.times(-self.volume(node) * outflow).into();
        }
        Ok(flow)
    }

    /// What the flow adds to the link across `faces[side]`, where it leaves that way at `outflow`.
    fn carried(&self, volume: f64, outflow: f64, faces: &[Face; 2], side: usize) -> f64 {
        match self.model.scheme {
            _ if faces.iter().any(|face| face.beyond.is_none()) => 0.0,
            // c·(u₊ − u₋)/(h₋ + h₊)
            Scheme::Central | Scheme::Compact => -volume * outflow / (faces[0].distance + faces[1].distance),
            // c·(u − u_upstream)/h
            Scheme::Upwind => volume * (-outflow).max(0.0) / faces[side].distance,
        }
    }

    fn add_faces(&self, node: Node, dimension: Dimension, volume: f64, equation: &mut NodeEquation) -> Result<()> {
        let velocity = self.in_cell(&self.model.convection[dimension as usize], node)?;
        let mut faces = dimension.edges().map(|edge| self.grid.face(node, edge));
        let crossings = dimension.edges().map(|edge| self.crossing(node, edge));
        for (face, crossing) in faces.iter_mut().zip(crossings) {
            face.distance *= crossing.map_or(1.0, |crossing| crossing.share);
        }
        for (side, edge) in dimension.edges().into_iter().enumerate() {
            let face = &faces[side];
            let flow = &mut equation.faces[edge as usize];
            let outflow = edge.sign() * velocity;
            let Some(neighbour) = face.beyond else {
                *flow = self.boundary_flow(node, edge, outflow)?;
                continue;
            };
            let open = self.open(node, edge);
            flow.beyond = Some(match crossings[side] {
                _ if open == 0.0 => Role::Hole,
                Some(crossing) => Role::Fixed(crossing.value),
                None => self.role(neighbour)?,
            });
            if flow.beyond == Some(Role::Hole) {
                continue;
            }
            let p = self.diffusion_between([node, neighbour], edge, face)?;
            flow.conducted =
                Exchange::link(open * face.area * p / (self.grid.axes[dimension].spacing() * face.distance));
            flow.carried = Exchange::link(self.carried(volume, outflow, &faces, side));
            equation.peclet = equation.peclet.max((outflow * face.distance / (2.0 * p)).abs());
        }
        Ok(())
    }

    /// The balance of a node's cell, over the volume of a standard one.
    pub(super) fn equation(&self, node: Node) -> Result<NodeEquation> {
        let volume = self.volume(node);
        let mut equation =
            NodeEquation { reaction: volume * self.in_cell(&self.model.reaction, node)?, ..NodeEquation::default() };
        for &dimension in self.grid.directions() {
            self.add_faces(node, dimension, volume, &mut equation)?;
        }
        if self.cut(node).is_some() {
            equation.rim = self.rim_inflow(node)?;
        }
        if self.model.has_corners() {
            self.add_corners(node, &mut equation)?;
        }
        if self.model.scheme == Scheme::Compact {
            self.spread_reaction(node, &mut equation)?;
        }
        if !(equation.diagonal().is_finite() && equation.known().is_finite()) {
            let place = self.grid.spelled(self.grid.position(node));
            return Err(Place::Whole.error(format!("the coefficients overflow at {place}")));
        }
        Ok(equation)
    }
}
