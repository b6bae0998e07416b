//! The value of a coefficient for one cell, link or face.
//!
//! A smooth one is taken at the node or the midpoint, as textbooks do. One that jumps there is averaged, which keeps
//! second order: conductivities in series along a link and in parallel across it, and all else by volume or area.

use super::error::Result;
use super::mesh::Mesh;
use super::paint::Role;
use super::sides::Affine;
use super::terms::Term;
use crate::geometry::grid::{Dimension, Edge, Extent, Face, Grid, Node, Piecewise, Position};

use rayon::prelude::*;

pub(super) fn pieces<'a>(terms: impl IntoIterator<Item = &'a Term>, position: Position) -> u64 {
    terms.into_iter().fold(0, |all: u64, term| all.rotate_left(7) ^ term.piece(position))
}

/// For each node, whether a coefficient may jump between it and a neighbour. Empty where none jumps at all.
pub fn rough_nodes(grid: &Grid, terms: &[&Term]) -> Vec<bool> {
    if !terms.iter().any(|term| term.may_jump) {
        return Vec::new();
    }
    let all = || (0..grid.shape().iter().product()).into_par_iter().map(|index| grid.node(index));
    let piece: Vec<u64> = all().map(|node| pieces(terms.iter().copied(), grid.position(node))).collect();
    all().map(|node| grid.around(node).any(|next| piece[grid.index(next)] != piece[grid.index(node)])).collect()
}

impl Mesh {
    #[inline]
    pub(super) fn is_rough(&self, node: Node) -> bool {
        !self.rough.is_empty() && self.rough[self.grid.index(node)]
    }

    #[cold]
    pub(super) fn mean_of(&self, term: &Term, extent: Extent, in_series: Option<Dimension>) -> Option<f64> {
        let piece = &|position| term.piece(self.grid.wrapped(position));
        Piecewise { piece, value: &|position| term.raw(self.grid.wrapped(position), 0.0) }.mean(extent, in_series)
    }

    /// The mean of `value` over the material in a node's cell, if `term` jumps there.
    #[cold]
    fn mean_over_cell(&self, term: &Term, node: Node, value: &dyn Fn(Position) -> f64) -> Option<f64> {
        let cut = self.cut(node);
        let is_hole = |position| cut.is_some() && self.shapes.role_at(position, &self.grid) == Role::Hole;
        let piece = &|position| term.piece(self.grid.wrapped(position)) ^ u64::from(is_hole(position));
        let value = &|position| if is_hole(position) { 0.0 } else { value(self.grid.wrapped(position)) };
        Some(Piecewise { piece, value }.mean(self.grid.cell(node), None)? / cut.map_or(1.0, |cut| cut.volume))
    }

    /// `value` is the term's value or its slope, at some u.
    #[inline]
    pub(super) fn over_cell(&self, term: &Term, node: Node, value: impl Fn(Position) -> f64) -> f64 {
        let mean = (term.may_jump && self.is_rough(node)).then(|| self.mean_over_cell(term, node, &value));
        mean.flatten().unwrap_or_else(|| value(self.grid.position(node)))
    }

    #[inline]
    pub(super) fn in_cell(&self, term: &Term, node: Node) -> Result<f64> {
        if let Some(constant) = term.expression.as_number().filter(|value| value.is_finite()) {
            return Ok(constant);
        }
        match self.over_cell(term, node, |position| term.raw(position, 0.0)) {
            value if value.is_finite() => Ok(value),
            _ => term.at(self.grid.position(node)),
        }
    }

    /// f with the painted sources. A nonlinear f is left out: it is not part of b.
    #[inline]
    pub(super) fn source(&self, node: Node) -> Result<f64> {
        let formula = if self.model.source_is_nonlinear { 0.0 } else { self.in_cell(&self.model.source, node)? };
        Ok(formula + if self.shapes.has_strokes() { self.marks_at(node).source } else { 0.0 })
    }

    pub(super) fn diffusion_at(&self, node: Node, way: Dimension) -> Result<f64> {
        self.marks_at(node).diffusion.map_or_else(|| self.model.diffusion.along(way).at(self.grid.position(node)), Ok)
    }

    /// p on the link through a face of the first node's cell. Painted materials meet in series.
    #[inline]
    pub(super) fn diffusion_between(&self, nodes: [Node; 2], edge: Edge, face: &Face) -> Result<f64> {
        let term = self.model.diffusion.along(edge.dimension());
        let may_jump = term.may_jump && nodes.iter().all(|&node| self.is_rough(node));
        let mean = may_jump.then(|| self.mean_of(term, self.grid.link_extent(nodes[0], edge), Some(edge.dimension())));
        let unpainted = mean.flatten().map_or_else(|| term.at(face.middle), Ok)?;
        let p = match nodes.map(|node| self.marks_at(node).diffusion) {
            [None, None] => unpainted,
            painted => 2.0 / painted.iter().map(|half| half.unwrap_or(unpainted).recip()).sum::<f64>(),
        };
        if p == 0.0 {
            Err(term.fault(face.middle, "gives zero diffusion, which leaves no equation to solve,"))
        } else if p < 0.0 && !self.model.diffusion.is_scalar() {
            Err(term.fault(face.middle, "is negative, so the tensor is not positive definite,"))
        } else {
            Ok(p)
        }
    }

    /// The mean of a side's data over a node's face on it, if they jump there.
    fn mean_over_side(&self, node: Node, edge: Edge, value: &dyn Fn(Position) -> Result<f64>) -> Option<f64> {
        let [first, second, third] = self.model.side(edge).terms();
        let terms = [first, second, third, self.model.diffusion.along(edge.dimension())];
        let piece = &|position| pieces(terms, self.grid.wrapped(position));
        let value = &|position| value(self.grid.wrapped(position)).unwrap_or(f64::NAN);
        let may_jump = terms.iter().any(|term| term.may_jump);
        may_jump.then(|| Piecewise { piece, value }.mean(self.grid.face_extent(node, edge), None))?
    }

    /// u at a node of a side that holds it.
    pub(super) fn held_value(&self, node: Node, edge: Edge) -> Result<f64> {
        let value = |position| self.model.side(edge).held_value(position);
        self.mean_over_side(node, edge, &value).map_or_else(|| value(self.grid.position(node)), Ok)
    }

    /// The heat that a side which does not hold u lets into the cell of a node on it.
    pub(super) fn side_inflow(&self, node: Node, edge: Edge) -> Result<Affine> {
        let way = edge.dimension();
        let inflow = |position| {
            let p = self.marks_at(node).diffusion.map_or_else(|| self.model.diffusion.along(way).at(position), Ok)?;
            self.model.side(edge).inflow(position, p)
        };
        let at_node = inflow(self.grid.position(node))?;
        let mean = Affine {
            centre: self.mean_over_side(node, edge, &|at| Ok(inflow(at)?.centre)).unwrap_or(at_node.centre),
            given: self.mean_over_side(node, edge, &|at| Ok(inflow(at)?.given)).unwrap_or(at_node.given),
        };
        Ok(mean.times(self.open(node, edge) * self.grid.face(node, edge).area / self.grid.axes[way].spacing()))
    }
}
