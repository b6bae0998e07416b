//! A shortcut through assembly. Far from sides, shapes and jumps, a row on an even Cartesian grid without flow is just
//! its links, and each link serves two rows. The entries are those of the whole scheme, bit for bit.

use super::mesh::Mesh;
use crate::geometry::grid::{Coordinates, End, Node};
use crate::linalg::parallel::over_lines;
use crate::linalg::stencil::NodeTaps;
use crate::support::task::Task;
use rayon::prelude::*;

pub struct Inland<'a> {
    mesh: &'a Mesh,
    /// For each of the stencil's directions, the link from each place to the next. NaN where it is not plain.
    links: Vec<Vec<f64>>,
    /// From a place to the next, in each of those directions.
    strides: [usize; 3],
}

impl Mesh {
    fn has_plain_cells(&self) -> bool {
        self.grid.coordinates == Coordinates::Cartesian
            && self.grid.axes.iter().all(|axis| axis.grading.is_none())
            && self.model.convection.iter().all(|term| term.is_zero())
            && !self.model.has_corners()
            && self.model.scheme != super::Scheme::Compact
            && !self.shapes.paints_materials()
    }

    /// A link that leaves the stencil is not plain, so no row on a side takes the shortcut.
    fn plain_links(&self, direction: usize, stride: usize, is_plain: &[bool], task: &Task) -> Vec<f64> {
        let shape = self.unknowns.shape;
        let way = self.unknowns.nesting[direction];
        let along = self.unknowns.nesting[0];
        let count = shape.periods()[direction].count;
        let axis = &self.grid.axes[way];
        let term = self.model.diffusion.along(way);
        let length = shape.along.count;
        let mut links = vec![f64::NAN; shape.size()];
        over_lines(shape.size() / length, length, &mut links[..], |lines, links| {
            for (line, links) in lines.zip(links.chunks_mut(length)).take_while(|_| task.check().is_ok()) {
                let first = self.unknowns.node_on(line, 0);
                let mut middle = self.grid.position(first);
                let mut offsets = [0, line % shape.across.count, line / shape.across.count];
                for (position, link) in links.iter_mut().enumerate() {
                    let place = line * length + position;
                    offsets[0] = position;
                    if offsets[direction] + 1 == count || !is_plain[place] || !is_plain[place + stride] {
                        continue;
                    }
                    middle[along] = self.grid.axes[along].position(first[along] + position);
                    middle[way] = axis.cell_end(first[way] + if way == along { position } else { 0 }, End::High);
                    let p = term.raw(middle, 0.0);
                    if p > 0.0 {
                        *link = p / (axis.spacing() * axis.spacing());
                    }
                }
            }
        });
        links
    }
}

impl<'a> Inland<'a> {
    pub fn of(mesh: &'a Mesh, task: &Task) -> Option<Self> {
        if !mesh.has_plain_cells() {
            return None;
        }
        let shape = mesh.unknowns.shape;
        let strides = [1, shape.along.count, shape.along.count * shape.across.count];
        let is_plain = |node: Node| mesh.cut(node).is_none() && !mesh.is_rough(node);
        let is_unknown =
            |place| mesh.unknowns.numbering.as_ref().is_none_or(|numbering| numbering.unknown(place).is_some());
        let mut plain = vec![false; shape.size()];
        plain.par_chunks_mut(strides[1]).enumerate().for_each(|(line, plain)| {
            for (position, plain) in plain.iter_mut().enumerate() {
                *plain = is_unknown(line * strides[1] + position) && is_plain(mesh.unknowns.node_on(line, position));
            }
        });
        let links =
            (0..mesh.grid.dimensions).map(|direction| mesh.plain_links(direction, strides[direction], &plain, task));
        Some(Self { mesh, links: links.collect(), strides })
    }

    /// Whether a node's cell is a whole one among unknowns, so that b holds only its source.
    #[inline]
    pub fn holds(&self, node: Node) -> bool {
        let Some(place) = self.mesh.unknowns.place_of(node) else { return false };
        let is_linked =
            |(links, stride): (&Vec<f64>, usize)| place >= stride && (links[place - stride] + links[place]).is_finite();
        self.links.iter().zip(self.strides).all(is_linked)
    }

    /// `None` where the whole scheme is needed.
    #[inline]
    pub fn taps(&self, line: usize, position: usize) -> Option<NodeTaps> {
        let place = line * self.strides[1] + position;
        let mut arms = [[0.0; 2]; 3];
        // By dimension, which is the order that the scheme adds them in.
        let mut sums = [0.0; 3];
        for (direction, links) in self.links.iter().enumerate() {
            let [before, after] = [links[place.checked_sub(self.strides[direction])?], links[place]];
            arms[direction] = [-before, -after];
            sums[self.mesh.unknowns.nesting[direction]] = before + after;
        }
        let conduction = Some(sums[0] + sums[1] + sums[2]).filter(|sum| sum.is_finite())?;
        let reaction = self.mesh.in_cell(&self.mesh.model.reaction, self.mesh.unknowns.node_on(line, position)).ok()?;
        Some(conduction + reaction).filter(|centre| centre.is_finite()).map(|centre| NodeTaps::star(centre, arms))
    }
}
