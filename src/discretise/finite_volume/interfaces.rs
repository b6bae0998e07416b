//! Cells that end on the plane interfaces between materials.

use crate::formula::{Leaf, Vertex, sorted};
use crate::geometry::grid::Grid;
use crate::model::Model;

/// Where a flux jumps across a plane of the grid, the cells beside it end there, and so hold one material each.
/// Otherwise what a good conductor gains in a sliver of a cell would cross a poor one to reach the node, with an
/// error as large as the contrast.
pub fn with_faces_on_interfaces(mut grid: Grid, model: &Model) -> Grid {
    if grid.dimensions == 1 {
        return grid;
    }
    let mut model = model.clone();
    let forms: Vec<_> = (0..model.unknowns.len()).map(|equation| model.conservation_form(equation)).collect();
    let clock = model.notation.clock;
    for (way, axis) in grid.axes.iter_mut().enumerate().take(grid.dimensions) {
        let fluxes: Vec<Vertex> = forms.iter().filter_map(|form| Some(form.divergences[way]?.flux)).collect();
        let mut steps = model.graph.features(&fluxes).steps;
        let is_across =
            |leaf| leaf == Leaf::Coordinate(way) || matches!(leaf, Leaf::Symbol(symbol) if Some(symbol) != clock);
        steps.retain(|&step| !model.graph.uses(step, |leaf| !is_across(leaf)));
        if !steps.is_empty() {
            let nodes: Vec<f64> = (0..=axis.intervals).map(|node| axis.position(node)).collect();
            let places = model.graph.changes(&steps, model.symbols(), &nodes, nodes.len());
            *axis = axis.with_faces_at(&sorted(places, 1e-12 * axis.length));
        }
    }
    grid
}
