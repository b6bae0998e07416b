//! An initial state that jumps between the nodes.

use super::error::Result;
use super::materials::{pieces, rough_nodes};
use super::posing::Road;
use super::terms::{Term, Vocabulary};
use super::{ByUnknown, Mesh, Place, System};
use crate::geometry::grid::{Node, Piecewise};
use crate::support::task::Task;
use rayon::prelude::*;

impl Mesh {
    /// Over a node's cell, weighted by capacity and volume. `None` unless it jumps there. It is near `size`.
    fn mean_by_heat(&self, state: &Term, node: Node, size: f64) -> Option<f64> {
        let capacity = &self.model.capacity;
        let radial_power = Vocabulary::of(&self.grid, &[]).metric().radial_power;
        let heat = |shift: f64| {
            let piece = &|position| pieces([state, capacity], self.grid.wrapped(position));
            let value = &|position| {
                let at = self.grid.wrapped(position);
                capacity.raw(at, 0.0) * at[0].powf(radial_power) * (state.raw(at, 0.0) + shift)
            };
            Piecewise { piece, value }.mean(self.grid.cell(node), None)
        };
        // Warming the cell evenly gives its capacity, by the same rule.
        let shift = 1.0 + size.abs();
        let own = heat(0.0)?;
        Some(shift * own / (heat(shift)? - own)).filter(|mean| mean.is_finite())
    }
}

impl System {
    /// Gives each cell in which the initial state jumps its mean, so that the grid starts with the right heat.
    pub fn average_jumps(&self, initial: &ByUnknown, x: &mut [f64], task: &Task) -> Result<()> {
        /// A state that jumps in more cells than this, and in most of them, is meant as noise.
        const FEW: usize = 64;
        let Some(canvas) = self.canvas() else { return Ok(()) };
        let grid = &canvas.grid;
        let owner = |unknown: usize| match self.road() {
            Some(Road::Differences(differences)) => differences.slots.node_of(unknown),
            _ => Some((0, canvas.unknowns.node_of(unknown))),
        };
        for (function, name) in self.names().iter().enumerate() {
            let formula = initial.of(name, !name.ends_with("_t"));
            let compiled = |formula| Vocabulary::of(grid, &self.parameters).term(formula, Place::Initial).ok();
            let Some(term) = formula.and_then(compiled).filter(|term| term.may_jump) else { continue };
            let rough = rough_nodes(grid, &[&term]);
            if rough.iter().filter(|&&is_rough| is_rough).count() > FEW.max(rough.len() / 2) {
                continue;
            }
            x.par_iter_mut().enumerate().try_for_each(|(unknown, value)| {
                let own = owner(unknown).filter(|&(of, node)| of == function && rough[grid.index(node)]);
                let Some((_, node)) = own else { return Ok(()) };
                *value = canvas.mean_by_heat(&term, node, *value).unwrap_or(*value);
                task.check()
            })?;
        }
        Ok(())
    }
}
