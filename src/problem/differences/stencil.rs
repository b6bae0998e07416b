//! Putting a scalar problem's rows on a stencil, so that line sweeps and multigrid apply to it.

use super::Differences;
use super::slots::spot_of;
use crate::geometry::grid::{Edge, Ordering, Unknowns};
use crate::linalg::stencil::grid_matrix::GridMatrix;
use crate::linalg::stencil::{AFTER, BEFORE, HERE, NodeTaps, Stencil};
use crate::linalg::{Csr, Equations};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

impl Differences {
    /// The grid's nodes inside its held sides, if they are just the unknowns.
    fn block_of_nodes(&self) -> Option<Unknowns> {
        let slots = &self.slots;
        let is_unknown = |node| slots.slot(0, spot_of(node)).is_some_and(|slot| slot < slots.size());
        let is_held =
            |edge: Edge| !slots.grid.axes[edge.dimension()].is_periodic && !slots.grid.nodes_on(edge).any(is_unknown);
        let ordering = if self.ordering == Ordering::Row { Ordering::Row } else { Ordering::Column };
        let unknowns = Unknowns::inside(&slots.grid, is_held, ordering);
        let is_alike = |(unknown, owner): (usize, &(u32, _))| owner.1 == spot_of(unknowns.node_of(unknown));
        let fits = slots.functions == 1
            && slots.constants == 0
            && unknowns.count() == slots.size()
            && slots.owners.iter().enumerate().all(is_alike);
        fits.then_some(unknowns)
    }

    fn stencil_of(&self, a: &Csr) -> Option<Stencil> {
        let unknowns = self.block_of_nodes()?;
        let periods = unknowns.shape.periods();
        let is_too_wide = AtomicBool::new(false);
        let taps = |line: usize, position: usize| {
            let row = line * unknowns.shape.along.count + position;
            let node = unknowns.node_of(row);
            let mut taps = NodeTaps::default();
            for (column, value) in a.row(row) {
                let other = unknowns.node_of(column);
                let place = |level: usize| {
                    let step = other[unknowns.nesting[level]] as isize - node[unknowns.nesting[level]] as isize;
                    let around = if periods[level].wraps { periods[level].count as isize - 1 } else { isize::MAX };
                    match step {
                        0 => Some(HERE),
                        _ if step == 1 || step == -around => Some(AFTER),
                        _ if step == -1 || step == around => Some(BEFORE),
                        _ => None,
                    }
                };
                match [place(0), place(1), place(2)] {
                    [Some(HERE), Some(HERE), Some(plane)] if plane != HERE => {
                        taps.through[usize::from(plane == AFTER)] = value
                    }
                    [Some(along), Some(across), Some(HERE)]
                        if self.slots.grid.dimensions < 3 || along == HERE || across == HERE =>
                    {
                        taps.plane[across][along] = value
                    }
                    _ => is_too_wide.store(true, Relaxed),
                }
            }
            taps
        };
        let stencil = Stencil::new(unknowns.shape, |_| false, taps);
        (!is_too_wide.load(Relaxed)).then(|| stencil.with_equal_lines_shared())
    }

    pub(super) fn on_stencil_if_possible(&self, a: Csr, b: Vec<f64>) -> Equations {
        let grid = &self.slots.grid;
        match self.stencil_of(&a) {
            Some(stencil) => Equations {
                is_evenly_coupled: grid.dimensions == 1 || grid.is_a_lattice(),
                ..Equations::on_grid(GridMatrix { stencil, numbering: None }, b)
            },
            None => Equations::linear(a, b),
        }
    }
}
