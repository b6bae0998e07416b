//! The two operators that couple a node to its diagonal neighbours: a tensor's mixed term, and the compact scheme.
//!
//! Both are written as links, so A stays symmetric and the heat balance closes.
//!
//! L. Collatz, "The Numerical Treatment of Differential Equations", 3rd edition, Springer (1960), chapter V.

use super::error::Result;
use super::mesh::Mesh;
use super::paint::Role;
use super::scheme::{Exchange, FaceFlow, NodeEquation};
use super::sides::Condition;
use super::terms::Term;
use super::{Diffusion, Place, Scheme};
use crate::geometry::grid::{Coordinates, Dimension, Edge, Node, middle};

/// The way to each diagonal neighbour.
pub const CORNERS: [[Edge; 2]; 4] =
    [[Edge::Left, Edge::Bottom], [Edge::Right, Edge::Bottom], [Edge::Left, Edge::Top], [Edge::Right, Edge::Top]];

/// The weight of each neighbour in Numerov's mean of f − qu.
const NUMEROV: f64 = 1.0 / 12.0;

impl Mesh {
    /// Refuses what would fall short of the order that the operator promises.
    pub(super) fn check_operator(&self) -> Result<()> {
        let Self { model, grid, .. } = self;
        let is_open = |edge: &&Edge| !self.is_held(**edge) && !grid.axes[edge.dimension()].is_periodic;
        let mut open_sides = grid.edges().iter().filter(is_open);
        let is_tensor = matches!(model.diffusion, Diffusion::Tensor(_));
        if model.scheme == Scheme::Compact {
            let is_even =
                grid.coordinates == Coordinates::Cartesian && grid.axes.iter().all(|axis| axis.grading.is_none());
            let is_constant = !is_tensor && model.diffusion.entries().iter().all(Term::is_constant);
            let needs = [
                (grid.dimensions < 3, "a line or a plate"),
                (is_constant, "constant diffusion along the axes"),
                (!model.has_convection(), "an equation without convection"),
                (!model.is_nonlinear(), "a source that does not depend on u"),
                (is_even, "an even Cartesian grid"),
                (self.shapes.is_empty(), "a plate without regions or paint"),
                (open_sides.next().is_none(), "a temperature on every side"),
            ];
            let Some((_, need)) = needs.into_iter().find(|(is_met, _)| !is_met) else { return Ok(()) };
            return Err(Place::Grid.error(format!("the compact scheme needs {need}; use the central one")));
        }
        if is_tensor && self.shapes.are_fitted() {
            return Err(
                Place::Diffusion.error("a tensor cannot be fitted to a curved edge; choose the staircase boundary")
            );
        }
        let gives_slope = |edge: Edge| {
            matches!(model.side(edge), Condition::OnSlope { .. })
                || model.nonlinear_sides.iter().any(|side| side.edge == edge)
        };
        match open_sides.find(|&&edge| is_tensor && gives_slope(edge)) {
            Some(&edge) => {
                Err(Place::Side(edge)
                    .error("beside a tensor, give the heat that crosses: insulated, a flux or cooling"))
            }
            None => Ok(()),
        }
    }

    pub(super) fn corner(&self, node: Node, [across, up]: [Edge; 2]) -> Option<Node> {
        self.grid.neighbour(self.grid.neighbour(node, across)?, up)
    }

    /// Over the square between four nodes, 2·pxy·u_x·u_y is a link of ±pxy/2 along each diagonal.
    fn mixed_link(&self, node: Node, [across, up]: [Edge; 2], tensor: &[[Term; 2]; 2]) -> Result<f64> {
        let mut square = self.grid.link_extent(node, across);
        square[Dimension::Y] = self.grid.link_extent(node, up)[Dimension::Y];
        let centre = middle(square);
        let [[xx, xy], [yx, yy]] = tensor;
        let mixed = xy.at(centre)?;
        if (mixed - yx.at(centre)?).abs() > 1e-12 * mixed.abs() {
            return Err(yx.fault(centre, "differs from pxy, so the tensor is not symmetric,"));
        } else if mixed * mixed >= xx.at(centre)? * yy.at(centre)? {
            return Err(xy.fault(centre, "needs pxy² < pxx·pyy, but the tensor is not positive definite"));
        }
        let mixed = xy.may_jump.then(|| self.mean_of(xy, square, None)).flatten().unwrap_or(mixed);
        let radius = if self.grid.coordinates == Coordinates::Cylindrical { centre[Dimension::X] } else { 1.0 };
        let [hx, hy] = [0, 1].map(|index| self.grid.axes[index].spacing());
        Ok(across.sign() * up.sign() * radius * mixed / (2.0 * hx * hy))
    }

    /// (pxx·hy² + pyy·hx²)/12 · δx²δy² takes this much from each of the two links beside a diagonal, and gives it to that.
    fn compact_link(&self, node: Node) -> Result<f64> {
        let link = |way: Dimension| {
            Ok::<_, super::ProblemError>(self.diffusion_at(node, way)? / self.grid.axes[way].spacing().powi(2))
        };
        Ok(NUMEROV * (link(Dimension::X)? + link(Dimension::Y)?))
    }

    pub(super) fn add_corners(&self, node: Node, equation: &mut NodeEquation) -> Result<()> {
        for (index, edges) in CORNERS.into_iter().enumerate() {
            let Some(opposite) = self.corner(node, edges) else { continue };
            let beyond = self.role(opposite)?;
            if beyond == Role::Hole
                || edges.iter().any(|&edge| equation.faces[edge as usize].beyond == Some(Role::Hole))
            {
                continue;
            }
            let strength = match &self.model.diffusion {
                Diffusion::Tensor(tensor) => self.mixed_link(node, edges, tensor)?,
                _ => {
                    let strength = self.compact_link(node)?;
                    for edge in edges {
                        let side = &mut equation.faces[edge as usize].conducted;
                        *side = Exchange::link(side.across - strength);
                    }
                    strength
                }
            };
            equation.corners[index] =
                FaceFlow { conducted: Exchange::link(strength), beyond: Some(beyond), ..FaceFlow::default() };
        }
        Ok(())
    }

    /// Turns q·u at the node into Numerov's mean of it.
    pub(super) fn spread_reaction(&self, node: Node, equation: &mut NodeEquation) -> Result<()> {
        for &edge in self.grid.edges() {
            let Some(next) = self.grid.neighbour(node, edge) else { continue };
            let there = self.in_cell(&self.model.reaction, next)?;
            equation.faces[edge as usize].carried =
                Exchange { centre: -NUMEROV * equation.reaction, across: -NUMEROV * there, given: 0.0 };
        }
        Ok(())
    }

    /// f as the scheme takes it at a node.
    #[inline]
    pub(super) fn weighted_source(&self, node: Node) -> Result<f64> {
        let here = self.source(node)?;
        if self.model.scheme != Scheme::Compact {
            return Ok(here);
        }
        let mut neighbours = self.grid.edges().iter().filter_map(|&edge| self.grid.neighbour(node, edge));
        neighbours.try_fold(here, |sum, next| Ok(sum + NUMEROV * (self.source(next)? - here)))
    }
}
