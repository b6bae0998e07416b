//! The difference equation of one node: a heat balance over the cell around it.
//!
//! Cells on a side that does not hold u are cut in half, and their rows keep that factor. That makes the rows second
//! order, and A symmetric when the problem is self-adjoint.

use super::error::Result;
use super::mesh::Mesh;
use super::paint::Role;
use super::sides::Affine;
use super::terms::spelled;
use super::{Place, Scheme};
use crate::grid::{Dimension, Edge, Face, Node};

/// What a cell exchanges through one face: `flow = centre·u − across·u_neighbour − given`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Exchange {
    pub centre: f64,
    pub across: f64,
    pub given: f64,
}

impl Exchange {
    fn link(strength: f64) -> Self {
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

#[derive(Debug, Default)]
pub struct NodeEquation {
    /// In the order of [`Edge`].
    pub faces: [FaceFlow; Edge::COUNT],
    pub reaction: f64,
    pub peclet: f64,
}

impl NodeEquation {
    pub fn diagonal(&self) -> f64 {
        let centre = |face: &FaceFlow| face.conducted.centre + face.carried.centre;
        self.faces.as_chunks().0.iter().map(|[low, high]| centre(low) + centre(high)).sum::<f64>() + self.reaction
    }

    /// A's entry for the neighbour, which is zero unless that is an unknown.
    pub fn coupling(&self, edge: Edge) -> f64 {
        let face = &self.faces[edge as usize];
        if face.beyond == Some(Role::Free) { -(face.conducted.across + face.carried.across) } else { 0.0 }
    }

    /// What boundary data and fixed neighbours add to b.
    pub fn known(&self) -> f64 {
        let known = |face: &FaceFlow| match face.beyond {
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
    /// f with the painted sources. A nonlinear f is left out: it is not part of b.
    #[inline]
    pub(super) fn source(&self, node: Node) -> Result<f64> {
        let formula = if self.model.is_nonlinear { 0.0 } else { self.model.source.at(self.grid.position(node))? };
        Ok(formula + self.marks_at(node).source)
    }

    pub(super) fn diffusion_at(&self, node: Node) -> Result<f64> {
        self.marks_at(node).diffusion.map_or_else(|| self.model.diffusion.at(self.grid.position(node)), Ok)
    }

    /// p on the face between two nodes. Painted materials meet in series.
    pub(super) fn diffusion_between(&self, nodes: [Node; 2], face: &Face) -> Result<f64> {
        let unpainted = self.model.diffusion.at(face.middle)?;
        let p = match nodes.map(|node| self.marks_at(node).diffusion) {
            [None, None] => unpainted,
            painted => 2.0 / painted.iter().map(|half| half.unwrap_or(unpainted).recip()).sum::<f64>(),
        };
        if p == 0.0 {
            return Err(self
                .model
                .diffusion
                .fault(face.middle, "gives zero diffusion, which leaves no equation to solve,"));
        }
        Ok(p)
    }

    /// The heat that a side which does not hold u lets into the cell of a node on it.
    pub(super) fn side_inflow(&self, node: Node, edge: Edge) -> Result<Affine> {
        let area = self.grid.face(node, edge).area / self.grid.axes[edge.dimension()].spacing();
        Ok(self.model.side(edge).inflow(self.grid.position(node), self.diffusion_at(node)?)?.times(area))
    }

    /// On a side, the condition gives the whole derivative along its dimension, for the flow as well.
    fn boundary_flow(&self, node: Node, edge: Edge, outflow: f64) -> Result<FaceFlow> {
        let mut flow = FaceFlow { conducted: self.side_inflow(node, edge)?.into(), ..FaceFlow::default() };
        if outflow != 0.0 {
            let slope = self.model.side(edge).slope(self.grid.position(node), self.diffusion_at(node)?)?;
            flow.carried = slope.times(-self.grid.volume(node) * outflow).into();
        }
        Ok(flow)
    }

    /// What the flow adds to the link across `faces[side]`, where it leaves that way at `outflow`.
    fn carried(&self, volume: f64, outflow: f64, faces: &[Face; 2], side: usize) -> f64 {
        match self.model.scheme {
            _ if faces.iter().any(|face| face.beyond.is_none()) => 0.0,
            // c·(u₊ − u₋)/(h₋ + h₊)
            Scheme::Central => -volume * outflow / (faces[0].distance + faces[1].distance),
            // c·(u − u_upstream)/h
            Scheme::Upwind => volume * (-outflow).max(0.0) / faces[side].distance,
        }
    }

    fn add_faces(&self, node: Node, dimension: Dimension, volume: f64, equation: &mut NodeEquation) -> Result<()> {
        let velocity = self.model.convection[dimension as usize].at(self.grid.position(node))?;
        let faces = dimension.edges().map(|edge| self.grid.face(node, edge));
        for (side, edge) in dimension.edges().into_iter().enumerate() {
            let face = &faces[side];
            let flow = &mut equation.faces[edge as usize];
            let outflow = edge.sign() * velocity;
            let Some(neighbour) = face.beyond else {
                *flow = self.boundary_flow(node, edge, outflow)?;
                continue;
            };
            flow.beyond = Some(self.role(neighbour)?);
            if flow.beyond == Some(Role::Hole) {
                continue;
            }
            let p = self.diffusion_between([node, neighbour], face)?;
            flow.conducted = Exchange::link(face.area * p / (self.grid.axes[dimension].spacing() * face.distance));
            flow.carried = Exchange::link(self.carried(volume, outflow, &faces, side));
            equation.peclet = equation.peclet.max((outflow * face.distance / (2.0 * p)).abs());
        }
        Ok(())
    }

    /// The balance of a node's cell, over the volume of a standard one.
    pub(super) fn equation(&self, node: Node) -> Result<NodeEquation> {
        let position = self.grid.position(node);
        let volume = self.grid.volume(node);
        let mut equation =
            NodeEquation { reaction: volume * self.model.reaction.at(position)?, ..NodeEquation::default() };
        for &dimension in self.grid.directions() {
            self.add_faces(node, dimension, volume, &mut equation)?;
        }
        if !(equation.diagonal().is_finite() && equation.known().is_finite()) {
            let place = spelled(position, self.grid.dimensions);
            return Err(Place::Whole.error(format!("the coefficients overflow at {place}")));
        }
        Ok(equation)
    }
}
