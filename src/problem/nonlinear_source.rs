//! What the heat form adds to each row that depends on its own u: a nonlinear source, and sides such as radiating ones.

use super::mesh::Mesh;
use super::terms::Term;
use crate::geometry::grid::{Edge, Node, Position};
use crate::linalg::nonlinear::PointSource;
use std::sync::Arc;

/// Keeping f(0) in b would lose the sides' data beside a large one, such as e³⁰⁰.
pub struct NonlinearSource(pub Arc<Mesh>);

/// What a unit of ∂u/∂n on a side brings into a node's cell.
#[derive(Clone, Copy, Default)]
pub struct SlopeWorth {
    pub conducted: f64,
    pub carried: f64,
}

impl Mesh {
    /// The sides that a node lies on whose slope is a formula in u.
    pub(super) fn nonlinear_sides_at(&self, node: Node) -> impl Iterator<Item = (Edge, &Term, SlopeWorth)> {
        let own = self.model.nonlinear_sides.iter().filter(move |side| self.grid.is_on(node, side.edge));
        own.map(move |side| {
            let way = side.edge.dimension();
            let face = self.grid.face(node, side.edge);
            let p = self.diffusion_at(node, way).unwrap_or(f64::NAN);
            let velocity = self.in_cell(&self.model.convection[way as usize], node).unwrap_or(f64::NAN);
            let conducted = p * self.open(node, side.edge) * face.area / self.grid.axes[way].spacing();
            (
                side.edge,
                &side.slope,
                SlopeWorth { conducted, carried: -self.volume(node) * side.edge.sign() * velocity },
            )
        })
    }
}

impl NonlinearSource {
    /// `value` gives a term's value or its slope.
    #[inline(always)]
    fn total(&self, row: usize, value: impl Fn(&Term, Position) -> f64) -> f64 {
        let mesh = &self.0;
        let source = &mesh.model.source;
        let node = mesh.unknowns.node_of(row);
        let inside = || mesh.volume(node) * mesh.over_cell(source, node, |position| value(source, position));
        let through = |(_, slope, worth): (Edge, &Term, SlopeWorth)| {
            (worth.conducted + worth.carried) * value(slope, mesh.grid.position(node))
        };
        mesh.nonlinear_sides_at(node)
            .map(through)
            .fold(if mesh.model.source_is_nonlinear { inside() } else { 0.0 }, |sum, term| sum + term)
    }
}

impl PointSource for NonlinearSource {
    fn value(&self, row: usize, u: f64) -> f64 {
        self.total(row, |term, position| term.raw(position, u))
    }

    fn exact_slope(&self, row: usize, u: f64) -> f64 {
        self.total(row, |term, position| term.slope_in_u(position, u))
    }
}
