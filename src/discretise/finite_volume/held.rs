//! The values that sides and regions hold, as formulas in the parameters and the time.

use super::shapes::governing;
use crate::formula::{Leaf, Tape, Vertex};
use crate::geometry::grid::{Edge, Grid, Node, Position};
use crate::geometry::roughness::{Roughness, Whole};
use crate::model::Model;
use crate::schema::{Place, Result};

/// The slots that one formula fills.
struct Group {
    /// What it was asked for with.
    key: (usize, Vertex, Place),
    formula: Vertex,
    tape: Tape,
    /// Worked out once a side needs it.
    roughness: Option<Roughness>,
    /// A slot comes more than once where its value is a mean.
    slots: Vec<u32>,
    /// With their weights. Only the first is kept if the formula is the same everywhere.
    points: Vec<(Position, f64)>,
}

#[derive(Default)]
pub struct HeldValues {
    groups: Vec<Group>,
}

impl Group {
    fn values(&self, tape: &Tape) -> Vec<f64> {
        let input =
            |leaf, point: usize| if let Leaf::Coordinate(axis) = leaf { self.points[point].0[axis] } else { 0.0 };
        let mut values = tape.tabulated(self.points.len(), input).swap_remove(0);
        values.iter_mut().zip(&self.points).for_each(|(value, (_, weight))| *value *= weight);
        values
    }
}

impl HeldValues {
    /// The number of the group for a value. A function that stands for a rate is held at the value's rate.
    pub fn group(&mut self, model: &mut Model, function: usize, value: Vertex, place: Place) -> usize {
        let key = (function, value, place);
        self.groups.iter().rposition(|group| group.key == key).unwrap_or_else(|| {
            let rate =
                model.notation.clock.map_or(Vertex::ZERO, |clock| model.graph.partial(value, Leaf::Symbol(clock)));
            let formula = if governing(model, function) == function { value } else { rate };
            let tape = model.graph.tape(&[formula], model.symbols());
            self.groups.push(Group { key, formula, tape, roughness: None, slots: Vec::new(), points: Vec::new() });
            self.groups.len() - 1
        })
    }

    pub fn add(&mut self, group: usize, slot: usize, position: Position, weight: f64) {
        let group = &mut self.groups[group];
        group.slots.push(slot as u32);
        if group.points.is_empty() || !group.tape.inputs().is_empty() {
            group.points.push((position, weight));
        }
    }

    /// A value that jumps along the side is averaged over the node's part of it.
    pub fn add_on_side(&mut self, model: &mut Model, group: usize, slot: usize, grid: &Grid, node: Node, edge: Edge) {
        let Group { formula, roughness, .. } = &mut self.groups[group];
        let Model { graph, notation, .. } = model;
        let roughness =
            roughness.get_or_insert_with(|| Roughness::new(graph, &[*formula], &notation.values, notation.clock, grid));
        let is_plain = roughness.is_smooth() || grid.dimensions == 1;
        let points = if is_plain { None } else { roughness.points(grid, grid.face_extent(node, edge), None, &Whole) };
        // Where a side ends, the node's part lies wholly to one side of it, and a mean would be first order.
        let is_at_an_end = edge.dimension().others().iter().any(|&way| {
            let axis = &grid.axes[way];
            (way as usize) < grid.dimensions && !axis.is_periodic && [0, axis.intervals].contains(&node[way])
        });
        match points.filter(|points| !is_at_an_end || roughness.jumps_among(points)) {
            Some(points) => points.into_iter().for_each(|point| self.add(group, slot, point.position, point.weight)),
            None => self.add(group, slot, grid.position(node), 1.0),
        }
    }

    /// Of the values along the sides.
    pub fn roughnesses(&self) -> impl Iterator<Item = (Vertex, &Roughness)> {
        self.groups.iter().filter_map(|group| Some((group.formula, group.roughness.as_ref()?)))
    }

    pub fn depend_on(&self, symbol: usize) -> bool {
        self.groups.iter().any(|group| group.tape.uses_symbol(symbol))
    }

    /// Each group's, in the form that [`Self::fill`] takes.
    pub fn values(&self, model: &Model, symbols: &[f64]) -> Result<Vec<Vec<f64>>> {
        let of_group = |group: &Group| {
            let values = group.values(&group.tape.with_symbols(symbols));
            let Some(lost) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
            let (position, place) = (group.points[lost].0, group.key.2);
            let fault = model.ingredient_without_value(&[position], symbols, |ingredient| ingredient.place == place);
            Err(fault
                .unwrap_or_else(|| place.error(format!("it gives no finite value at {}", model.spelled(position)))))
        };
        self.groups.iter().map(of_group).collect()
    }

    /// The same for their derivatives by a symbol.
    pub fn slopes(&self, model: &Model, symbols: &[f64], symbol: usize) -> Vec<Vec<f64>> {
        if !self.depend_on(symbol) {
            return Vec::new();
        }
        let mut graph = model.graph.clone();
        let of_group = |group: &Group| {
            let slope = graph.partial(group.formula, Leaf::Symbol(symbol));
            group.values(&graph.tape(&[slope], symbols))
        };
        self.groups.iter().map(of_group).collect()
    }

    /// Adds them to a vector of all values.
    pub fn fill(&self, values: &[Vec<f64>], all: &mut [f64]) {
        for (group, values) in self.groups.iter().zip(values) {
            group.slots.iter().zip(values.iter().cycle()).for_each(|(&slot, value)| all[slot as usize] += value);
        }
    }
}
