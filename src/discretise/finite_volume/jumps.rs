//! Where a problem's jumps lie among the nodes. That decides how far other grids can judge this one.

use super::setup::Setup;
use crate::formula::{Leaf, sorted};
use crate::geometry::cubature::Partition;
use crate::geometry::grid::{Dimension, Position};
use crate::geometry::roughness::{Roughness, Whole};

/// Jumps are sought along lines in each direction, through so many points of the domain's diagonal.
const LINES: usize = 37;

impl Setup {
    /// The places at which some formulas jump along one of the lines, in order.
    fn jumps_on_line(&self, roughness: &Roughness, way: Dimension, line: usize) -> Vec<Position> {
        let grid = self.grid();
        let axis = &grid.axes[way];
        let through = self.model.place_at((line as f64 + 0.5) / LINES as f64);
        let stretch = |ends: [f64; 2]| {
            let mut extent = through.map(|at| [at; 2]);
            extent[way] = ends.map(|end| end.clamp(axis.from, axis.from + axis.length));
            extent
        };
        let mut places = Vec::new();
        roughness.breakpoints(stretch(axis.ends()), way, &mut places);
        let is_jump = |at: &f64| {
            let around = stretch([-1e-3, 1e-3].map(|share| at + share * axis.spacing()));
            roughness.points(grid, around, None, &Whole).is_some()
        };
        let position = |at: f64| std::array::from_fn(|own| if own == way as usize { at } else { through[own] });
        sorted(places, 1e-9 * axis.length).into_iter().filter(is_jump).map(position).collect()
    }

    /// A jump between the nodes makes the error vary from grid to grid.
    pub fn jump_between_nodes(&self) -> Option<String> {
        let grid = self.grid();
        let lines = if grid.dimensions == 1 { 1 } else { LINES };
        let on_line = |roughness: &Roughness, way: Dimension, line: usize| {
            let axis = &grid.axes[way];
            let is_between = |place: &Position| {
                (place[way] - axis.position(axis.nearest_node(place[way]))).abs() > 1e-6 * axis.spacing()
            };
            self.jumps_on_line(roughness, way, line).into_iter().find(is_between)
        };
        let find = |roughness: &Roughness| {
            grid.directions().iter().find_map(|&way| (0..lines).find_map(|line| on_line(roughness, way, line)))
        };
        let mut parts = self.forms.iter().flat_map(|form| &form.parts);
        let (part, position) = parts
            .find_map(|part| Some((part, find(self.roughness.get(&part.formula).filter(|own| own.has_steps())?)?)))?;
        let is_source = !self.model.graph.uses(part.formula, Leaf::is_unknown);
        let what = if part.face.is_some() {
            "the diffusion"
        } else if is_source {
            "the source"
        } else {
            "a coefficient"
        };
        Some(format!("{what} jumps at {}", self.model.spelled(position)))
    }

    /// A place where the conductivity has a layer that is thinner than a cell and askew to the grid. The means along the
    /// links turn it into a staircase, which is longer than the layer on every such grid. One along the grid is exact.
    pub fn thin_layer(&self) -> Option<Position> {
        /// A line that grazes a corner or a circle meets a short stretch too, but few lines do.
        const LEAST_LINES: usize = 4;
        let grid = self.grid();
        let fluxes =
            self.forms.iter().flat_map(|form| &form.parts).filter(|part| part.face.is_some() && grid.dimensions > 1);
        fluxes.filter(|part| part.face.is_some_and(|edge| edge.sign() > 0.0)).find_map(|part| {
            let roughness = self.roughness.get(&part.formula).filter(|own| own.has_steps())?;
            let way = part.face?.dimension();
            let axis = &grid.axes[way];
            let thin_on = |line: usize| {
                let jumps = self.jumps_on_line(roughness, way, line);
                let is_thin = |[from, to]: &&[Position; 2]| {
                    let [low, high] = axis.cell(axis.nearest_node(from[way]));
                    to[way] - from[way] < high - low
                };
                jumps.array_windows().find(is_thin).map(|[from, _]| *from)
            };
            let places: Vec<Position> = (0..LINES).filter_map(thin_on).collect();
            let distinct = sorted(places.iter().map(|place| place[way]).collect(), 1e-6 * axis.length);
            (distinct.len() >= LEAST_LINES).then(|| places[0])
        })
    }
}
