//! Noticing a solution that swings from node to node, as central differences do across a layer that they miss.

use super::Slots;
use crate::geometry::grid::{Dimension, Node, Position};
use crate::linalg::vector::extremes;
use crate::problem::posing::Road;
use crate::problem::{Held, System};

/// As a share of the function's range.
const LEAST_SWING: f64 = 1e-3;

impl Slots {
    /// Where a function goes up, down and up again, or the reverse, between four nodes in a row.
    fn zigzag(&self, function: usize, x: &[f64]) -> Option<Position> {
        let values = self.on_nodes(function, x, Held::AtValues);
        let [low, high] = extremes(&values);
        let least = (LEAST_SWING * (high - low)).max(1e-7 * low.abs().max(high.abs()));
        let swings = |first: Node, way: Dimension| {
            let value = |step: usize| {
                let mut node = first;
                node[way] += step;
                values[self.grid.index(node)]
            };
            let rises = [0, 1, 2].map(|step| value(step + 1) - value(step));
            rises[0] * rises[1] < 0.0 && rises[1] * rises[2] < 0.0 && rises.iter().all(|rise| rise.abs() > least)
        };
        let starts_one = |&node: &Node| {
            self.grid.directions().iter().any(|&way| node[way] + 3 < self.grid.axes[way].nodes() && swings(node, way))
        };
        self.grid.nodes().find(starts_one).map(|node| self.grid.position(node))
    }
}

impl System {
    /// The heat form has its cell Péclet number for this.
    pub(in crate::problem) fn zigzag_warning(&self, x: &[f64]) -> Option<String> {
        let Some(Road::Differences(differences)) = self.road() else { return None };
        let slots = &differences.slots;
        self.names().iter().zip(0..slots.functions).find_map(|(name, function)| {
            let place = slots.grid.spelled(slots.zigzag(function, x)?);
            Some(format!(
                "Warning: {name} zigzags near {place}. A finer grid, more diffusion or upwinding may cure it."
            ))
        })
    }
}
