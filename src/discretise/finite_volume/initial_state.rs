//! An initial state on the grid. It is taken at the nodes, except where that would gain or lose heat.

use super::FiniteVolume;
use super::differences::Site;
use crate::discretise::Discretisation;
use crate::formula::{Derivative, Graph, Leaf, Tape, Vertex};
use crate::geometry::grid::{Node, Position};
use crate::geometry::roughness::Roughness;
use crate::model::Estimate;
use rayon::prelude::*;

impl FiniteVolume {
    /// The limit of a formula at a node where it is 0/0, from points just beside it. NaN if they disagree.
    fn limit_at(&self, tape: &Tape, node: Node) -> f64 {
        let grid = self.setup.grid();
        let beside = |share: f64| {
            let mut position = grid.position(node);
            for &way in grid.directions() {
                let inwards = if grid.is_on(node, way.edges()[1]) { -1.0 } else { 1.0 };
                position[way] += inwards * share * grid.axes[way].spacing();
            }
            tape.at_position(position, 0.0)
        };
        let [near, middle, far] = [1e-3, 2e-3, 1.0].map(beside);
        if (near - middle).abs() <= 0.01 * near.abs().max(far.abs()) { 2.0 * near - middle } else { f64::NAN }
    }

    /// The factor of a function's rate, or 1 if that depends on the solution.
    fn capacity(&self, graph: &mut Graph, function: usize) -> Vertex {
        let rate = Leaf::Jet(Derivative { time: 1, ..Derivative::of(function, 0) });
        let capacity = graph.partial(self.setup.forms[function].pointwise, rate);
        let is_known = !graph.uses(capacity, |leaf| !leaf.is_coordinate() && !matches!(leaf, Leaf::Symbol(_)));
        if is_known && capacity != Vertex::ZERO { capacity } else { Vertex::ONE }
    }

    /// Adds the deltas of a state, so that the cells gain their heat even where the capacity jumps.
    fn add_spikes(&self, graph: &mut Graph, function: usize, spikes: Vertex, x: &mut [f64]) {
        let setup = &*self.setup;
        let (grid, body) = (setup.grid(), setup.body(function));
        let capacity = self.capacity(graph, function);
        let roughness = Roughness::new(graph, &[capacity], &self.symbols, None, grid);
        let heat = graph.product(capacity, spikes);
        let heat = graph.with_hats(heat, grid);
        let [heat, capacity] = [heat, capacity].map(|formula| graph.tape(&[formula], &self.symbols));
        for (unknown, value) in x.iter_mut().enumerate() {
            let Some((_, node)) = setup.slots().node_of(unknown).filter(|owner| owner.0 == function) else { continue };
            let point = setup.point(Site::at(node));
            let gained = heat.first(|leaf| setup.known(leaf, &point));
            if gained == 0.0 {
                continue;
            }
            let mean_capacity = match setup.points_of_mean(&roughness, body, node, grid.cell(node)) {
                Some(points) => points.iter().map(|own| own.weight * capacity.at_position(own.position, 0.0)).sum(),
                None => capacity.at_position(point.position, 0.0),
            };
            *value += gained / mean_capacity;
        }
    }

    /// Gives each cell in which a state jumps or peaks its mean, weighted by the capacity.
    fn average(&self, graph: &mut Graph, function: usize, state: Vertex, x: &mut [f64]) {
        /// A state that jumps in more cells than this, and in most of them, is meant as noise.
        const FEW: usize = 64;
        let setup = &*self.setup;
        let (grid, slots) = (setup.grid(), setup.slots());
        let cells = Roughness::new(graph, &[state], &self.symbols, None, grid).cells(grid);
        if cells.is_empty() || cells.len() > FEW.max(grid.count() / 2) {
            return;
        }
        let capacity = self.capacity(graph, function);
        let roughness = Roughness::new(graph, &[state, capacity], &self.symbols, None, grid);
        let [state, capacity] = [state, capacity].map(|formula| graph.tape(&[formula], &self.symbols));
        let mean = |&index: &usize| {
            let node = grid.node(index);
            let points = setup.points_of_mean(&roughness, setup.body(function), node, grid.cell(node))?;
            let heat = |value: &dyn Fn(Position) -> f64| {
                points
                    .iter()
                    .map(|point| point.weight * capacity.at_position(point.position, 0.0) * value(point.position))
                    .sum::<f64>()
            };
            let mean = heat(&|position| state.at_position(position, 0.0)) / heat(&|_| 1.0);
            Some((slots.unknown(slots.of_node(function, node))?, mean)).filter(|_| mean.is_finite())
        };
        cells.par_iter().filter_map(mean).collect::<Vec<_>>().into_iter().for_each(|(unknown, mean)| x[unknown] = mean);
    }

    pub fn projected(&self, state: &Estimate) -> Vec<f64> {
        let mut x = self.interpolate(&|of, places| state.sample(of, places), &state.constants);
        let Some((graph, functions)) = state.formulas() else { return x };
        let mut graph = graph.clone();
        let setup = &*self.setup;
        for (function, &formula) in functions.iter().enumerate() {
            let plain = graph.without(formula, |leaf| matches!(leaf, Leaf::Delta { .. }));
            let tape = graph.tape(&[plain], &self.symbols);
            let node_of = |unknown: usize| {
                setup.slots().node_of(unknown).filter(|owner| owner.0 == function).map(|owner| owner.1)
            };
            for (unknown, value) in x.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
                *value = node_of(unknown).map_or(*value, |node| self.limit_at(&tape, node));
            }
            self.average(&mut graph, function, plain, &mut x);
            if plain != formula {
                let spikes = graph.difference(formula, plain);
                self.add_spikes(&mut graph, function, spikes, &mut x);
            }
        }
        x
    }
}
