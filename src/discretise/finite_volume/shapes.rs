//! Regions and brush strokes on the grid: the body that they leave to each function, and what crosses its edge.

use super::rows::{Layer, RowForm};
use super::sides::NamedPart;
use super::slots::Slots;
use crate::diagnostics::Diagnostic;
use crate::formula::{Derivative, Leaf, Local, Vertex};
use crate::geometry::body::Body;
use crate::geometry::grid::Grid;
use crate::geometry::shapes::{Cover, Outline, Shape, Shapes};
use crate::geometry::strokes::{Brushwork, Stroke, Tool};
use crate::model::{Boundary, Law, Model, RegionOutline};
use crate::schema::{self, Place, Plate, Result};
use rayon::prelude::*;
use std::sync::Arc;

fn shapes(model: &Model, plate: &Plate, grid: &Grid) -> Result<Shapes> {
    let shape = |region: &crate::model::Region| Shape {
        outline: match &region.outline {
            RegionOutline::Formula(formula) => Outline::Formula(model.graph.tape(&[formula.vertex], model.symbols())),
            RegionOutline::Placed(shape) => Outline::Placed(shape.clone()),
        },
        is_outside: region.is_outside,
    };
    let widened = |(stroke, number): (&Stroke, usize)| match stroke.fault() {
        Some(fault) => Err(Place::Brush.error(format!("stroke {number} {fault}"))),
        None if stroke.slice.is_some() != (grid.dimensions == 3) => {
            Err(Place::Brush.error(format!("stroke {number} needs a `slice` in a box, and none on a plate")))
        }
        // One that is thinner than a cell could leak or vanish.
        None => Ok(Stroke { radius: stroke.radius.max(0.5 * grid.longest_diagonal()), ..stroke.clone() }),
    };
    Ok(Shapes {
        regions: model.regions.iter().map(shape).collect(),
        brushwork: Brushwork::new(plate.stroke.iter().zip(1..).map(widened).collect::<Result<_>>()?, grid),
        are_fitted: plate.boundary == schema::Boundary::Fitted,
    })
}

/// Each region must have a value at every node, and cover one.
fn check_regions(model: &Model, shapes: &Shapes, grid: &Grid, notes: &mut Vec<Diagnostic>) -> Result<()> {
    let positions = || (0..grid.count()).into_par_iter().map(|index| grid.position(grid.node(index)));
    for (index, (shape, region)) in shapes.regions.iter().zip(&model.regions).enumerate() {
        if let RegionOutline::Formula(formula) = &region.outline
            && let Some(position) = positions().find_first(|&position| shape.contains(position, grid).is_none())
        {
            return Err(model.fault_in(formula, "is not finite", position));
        }
        if positions().any(|position| shape.contains(position, grid) == Some(true)) {
            continue;
        } else if shapes.are_fitted {
            return Err(Place::Region(index).error(format!("it {}", Diagnostic::UNSEEN)));
        }
        notes.push(Diagnostic::UnseenRegion { number: index + 1 });
    }
    Ok(())
}

/// The function whose conditions another follows: its own, unless it stands for a rate.
pub fn governing(model: &Model, function: usize) -> usize {
    model.unknowns[function].rate_of.unwrap_or(function)
}

/// For each function. Those that have the same holes share one.
pub fn bodies(
    model: &Model,
    plate: Option<&Plate>,
    grid: &Grid,
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<Arc<Body>>> {
    let shapes = Arc::new(plate.map(|plate| shapes(model, plate, grid)).transpose()?.unwrap_or_default());
    check_regions(model, &shapes, grid, notes)?;
    let parts = NamedPart::all(model);
    let mut bodies: Vec<Arc<Body>> = Vec::new();
    for function in (0..model.unknowns.len()).map(|function| governing(model, function)) {
        let body_with = |holds: Vec<bool>| {
            let known = bodies.iter().find(|body| body.holds == holds).cloned();
            known.unwrap_or_else(|| Arc::new(Body::new(grid.clone(), shapes.clone(), holds)))
        };
        let mut holds: Vec<bool> = model.regions.iter().map(|region| region.boundary.holds(function)).collect();
        let body = body_with(holds.clone());
        // A held region whose edge lets heat through somewhere is cut out, and the rest of its edge is held there.
        for crossing in &body.crossings {
            if let (Cover::Region(region), Some(ruler)) =
                (crossing.cover, NamedPart::ruler_at(&parts, crossing.position))
            {
                holds[region as usize] &= model.edges[ruler].1.holds(function);
            }
        }
        let body = if holds == body.holds { body } else { body_with(holds) };
        bodies.push(body);
    }
    let thin_wall = bodies.iter().find_map(|body| body.thin_wall);
    notes.extend(thin_wall.map(|position| Diagnostic::ThinHole { place: model.spelled(position) }));
    Ok(bodies)
}

/// Each [`Layer`] in the slots of the first function. One that is not used is empty.
pub fn paint(slots: &Slots) -> [Vec<f64>; 3] {
    let shapes = &slots.bodies[0].shapes;
    let layer = |tool: Tool, value: fn(f64) -> f64| {
        if !shapes.paints(tool) {
            return Vec::new();
        }
        let mut layer = vec![0.0; slots.per_function];
        for (node, painted) in
            slots.grid.nodes().zip(shapes.painted(tool, &slots.grid)).filter(|(_, painted)| *painted != 0.0)
        {
            layer[slots.of_node(0, node)] = value(painted);
        }
        layer
    };
    let mut layers = [Vec::new(), Vec::new(), Vec::new()];
    layers[Layer::Source as usize] = layer(Tool::Source, |source| source);
    layers[Layer::Resistivity as usize] = layer(Tool::Material, f64::recip);
    layers[Layer::Coverage as usize] = layer(Tool::Material, |_| 1.0);
    layers
}

impl Model {
    /// The sum over the axes of the normal's part times a formula for that axis.
    fn along_normal(&mut self, mut each: impl FnMut(&mut Self, usize) -> Vertex) -> Vertex {
        let term = |axis: usize| {
            let [normal, own] = [self.graph.leaf(Leaf::Normal(axis)), each(self, axis)];
            self.graph.product(normal, own)
        };
        let terms: Vec<Vertex> = (0..3).map(term).collect();
        self.graph.total(terms)
    }

    /// A function's value on the edge, from its value and its gradient at the node.
    fn extrapolated(&mut self, function: usize) -> Vertex {
        let slope = self.along_normal(|model, axis| {
            let slope = if axis < model.dimensions() {
                model.graph.jet(Derivative::slope(function, axis))
            } else {
                Vertex::ZERO
            };
            model.graph.per_length(slope, axis, model.notation.metric)
        });
        let [value, depth] = [self.graph.jet(Derivative::of(function, 0)), self.graph.leaf(Leaf::Local(Local::Depth))];
        let rise = self.graph.product(depth, slope);
        self.graph.sum(value, rise)
    }

    /// What leaves a cut cell through a unit of the hole's edge, in terms of the values at its node.
    pub(super) fn rim_outflow(
        &mut self,
        boundary: &Boundary,
        function: usize,
        form: &RowForm,
        boost: Vertex,
        grid: &Grid,
    ) -> Vertex {
        /// A node in the hole extrapolates. Beyond this, strong cooling would turn its sign.
        const LEAST_RESISTANCE: f64 = 0.25;
        let (Some(law), Some(diffused)) = (boundary.laws[function], form.diffused) else { return Vertex::ZERO };
        let conductivity = self.along_normal(|model, axis| {
            let own = form.fluxes[axis].map_or(Vertex::ZERO, |flux| model.conductivity_of(flux, diffused));
            let normal = model.graph.leaf(Leaf::Normal(axis));
            model.graph.product(normal, own)
        });
        match law {
            // J. Nitsche, Abh. Math. Sem. Univ. Hamburg 36 (1971), 9–15: the flux as it is, and a penalty.
            Law::Value { value, .. } => {
                let crossing = self.along_normal(|_, axis| form.fluxes[axis].map_or(Vertex::ZERO, |flux| flux.of));
                let on_edge = self.extrapolated(function);
                let excess = self.graph.difference(on_edge, value);
                let stiffness = self.graph.times(4.0 / grid.longest_diagonal(), conductivity);
                let penalty = self.graph.product(stiffness, excess);
                self.graph.sum(crossing, penalty)
            }
            Law::Inflow(inflow) => {
                let others: Vec<Vertex> = (0..self.unknowns.len()).map(|other| self.extrapolated(other)).collect();
                let graph = &mut self.graph;
                let is_other = |of: Derivative| of.unknown != diffused && of == Derivative::of(of.unknown, 0);
                let inflow = graph.rewritten(inflow, |_, leaf| {
                    leaf.derivative().filter(|&of| is_other(of)).map(|of| others[of.unknown])
                });
                let boosted = graph.product(boost, inflow);
                let outflow = graph.negated(boosted);
                let outflow = graph.quotient(outflow, form.divisor);
                // The film and the material between the edge and the node are in series.
                let steady = graph.without(outflow, Leaf::is_rate);
                let [film, depth] = [
                    graph.partial(steady, Leaf::Jet(Derivative::of(diffused, 0))),
                    graph.leaf(Leaf::Local(Local::Depth)),
                ];
                let biot = graph.product(film, depth);
                let biot = graph.quotient(biot, conductivity);
                let [resistance, least] = [graph.sum(Vertex::ONE, biot), graph.number(LEAST_RESISTANCE)];
                let resistance = graph.call_with("max", resistance, least);
                graph.quotient(outflow, resistance)
            }
        }
    }
}
