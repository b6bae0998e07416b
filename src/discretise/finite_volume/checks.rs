//! What a grid cannot take, and what it can get badly wrong although its equations are solved.

use super::differences::Site;
use super::layout::RowKind;
use super::setup::Setup;
use super::sides::Closure;
use crate::diagnostics::Diagnostic;
use crate::formula::{Derivative, Interval, Leaf, Vertex};
use crate::geometry::body::Role;
use crate::geometry::grid::{Coordinates, Dimension, Edge, Node, Position};
use crate::geometry::nodal::NodalField;
use crate::linalg::vector::extremes;
use crate::schema::{Diffusion, Place, ProblemError, Question, Result, Scheme};
use crate::support::choice::Choice;
use rayon::prelude::*;

impl Setup {
    /// The first place in the body where a known formula passes a test: at a node, or half a step on towards `edges`.
    fn find_place(
        &self,
        formula: Vertex,
        edges: &[Edge],
        may_pass: impl Fn(Interval) -> bool + Sync,
    ) -> Option<Position> {
        let grid = self.grid();
        let tape = self.model.graph.tape(&[formula], self.model.symbols());
        if !tape.inputs().iter().all(|leaf| leaf.is_coordinate()) {
            return None;
        }
        let place = |node: Node| {
            let last = edges.iter().try_fold(node, |node, &edge| grid.neighbour(node, edge))?;
            let is_used = [node, last].iter().all(|&end| self.body(0).role(end) != Role::Hole)
                && [node, last].iter().any(|&end| self.slots().unknown(self.slots().of_node(0, end)).is_some());
            let position = self.point(edges.iter().fold(Site::at(node), |site, &edge| site.towards(edge))).position;
            (is_used && may_pass(tape.at_position(position, 0.0).into())).then_some(position)
        };
        let suspects = if may_pass(tape.range_over(grid.extent())) { grid.count() } else { 0 };
        (0..suspects).into_par_iter().find_map_first(|index| place(grid.node(index)))
    }

    /// Of the heat form.
    fn check_conductivity(&mut self) -> Result<()> {
        let Some(conductivity) = self.model.conductivity.clone() else { return Ok(()) };
        for &way in self.grid().directions() {
            let own = conductivity.along(way);
            let face = [way.edges()[1]];
            if let Some(place) =
                self.find_place(own.vertex, &face, |range| range.contains(0.0)).filter(|_| self.paint[1].is_empty())
            {
                return Err(self.model.fault_in(
                    own,
                    "gives zero diffusion, which leaves no equation to solve,",
                    place,
                ));
            } else if let Some(place) = (!conductivity.is_scalar())
                .then(|| self.find_place(own.vertex, &face, |range| range.low < 0.0))
                .flatten()
            {
                return Err(self.model.fault_in(own, "is negative, so the tensor is not positive definite,", place));
            }
        }
        let Diffusion::Tensor([[xx, xy], [yx, yy]]) = &conductivity else { return Ok(()) };
        let graph = &mut self.model.graph;
        let [gap, size] =
            [graph.difference(xy.vertex, yx.vertex), graph.times(1e-12, xy.vertex)].map(|part| graph.call("abs", part));
        let [square, product] = [graph.product(xy.vertex, xy.vertex), graph.product(xx.vertex, yy.vertex)];
        let [asymmetry, margin] = [graph.difference(gap, size), graph.difference(product, square)];
        let corner = [Edge::Right, Edge::Top];
        if let Some(place) = self.find_place(asymmetry, &corner, |range| range.high > 0.0) {
            Err(self.model.fault_in(yx, "differs from pxy, so the tensor is not symmetric,", place))
        } else if let Some(place) = self.find_place(margin, &corner, |range| range.low <= 0.0) {
            Err(self.model.fault_in(xy, "needs pxy² < pxx·pyy, but the tensor is not positive definite", place))
        } else {
            Ok(())
        }
    }

    /// Refuses what would fall short of the fourth order.
    fn check_compact(&mut self) -> Result<()> {
        let form = self.forms[0].clone();
        let conductivities: Vec<Vertex> =
            form.fluxes.iter().flatten().map(|&flux| self.model.conductivity_of(flux, 0)).collect();
        let (grid, graph) = (self.grid(), &self.model.graph);
        let is_constant = conductivities.len() == grid.dimensions
            && graph.leaves(&conductivities).iter().all(|leaf| matches!(leaf, Leaf::Symbol(_)))
            && form.parts.iter().all(|part| part.corner().is_none());
        let carries = form
            .fluxes
            .iter()
            .flatten()
            .any(|flux| graph.uses(flux.of, |leaf| leaf == Leaf::Jet(Derivative::default())));
        let is_held = |&edge: &Edge| {
            grid.axes[edge.dimension()].is_periodic
                || self.sides.all_rules(edge).iter().all(|rules| matches!(rules.closures[0], Closure::Held { .. }))
        };
        let needs = [
            (self.model.question == Question::Steady, "a steady problem"),
            (grid.dimensions < 3, "a line or a plate"),
            (self.layout.nodes.is_some(), "one equation in the heat form"),
            (is_constant, "constant diffusion along the axes"),
            (!carries && !graph.uses(form.pointwise, Leaf::is_differentiated), "an equation without convection"),
            (self.model.is_linear(), "a source that does not depend on u"),
            (
                grid.coordinates == Coordinates::Cartesian && grid.axes.iter().all(|axis| axis.grading.is_none()),
                "an even Cartesian grid",
            ),
            (self.body(0).shapes.is_empty(), "a plate without regions or paint"),
            (grid.edges().iter().all(is_held), "a temperature on every side"),
        ];
        let Some((_, need)) = needs.into_iter().find(|(is_met, _)| !is_met) else { return Ok(()) };
        Err(Place::Grid.error(format!("the compact scheme needs {need}; use the central one")))
    }

    fn check_shapes(&self) -> Result<()> {
        let shapes = &self.body(0).shapes;
        let place = if shapes.brushwork.strokes.is_empty() {
            Place::Region(shapes.regions.len().max(1) - 1)
        } else {
            Place::Brush
        };
        if self.slots().unknowns() == 0 {
            return Err(place.error("fixed and insulated regions cover every node, so no unknowns are left"));
        }
        for (equation, form) in self.forms.iter().enumerate() {
            let spreads = |leaf| {
                matches!(leaf, Leaf::Flux(_)) || matches!(leaf, Leaf::Jet(of) if of.time == 0 && of.orders.contains(&2))
            };
            let body = self.body(equation);
            let has_holes = || body.holds.contains(&false) || shapes.paints(crate::geometry::strokes::Tool::Hole);
            if body.has_shapes() && has_holes() && self.model.graph.uses(form.pointwise, spreads) {
                return Err(form.place.error("beside a hole, the second derivatives must be a divergence, such as div(k*grad(u)), so that a flux can cross its edge"));
            }
        }
        Ok(())
    }

    /// Each named edge must be some part of the boundary.
    fn check_edges(&self) -> Result<()> {
        if self.sides.parts.is_empty() {
            return Ok(());
        }
        let grid = self.grid();
        let mut places: Vec<Position> =
            self.boundary_patches(self.body(0)).into_iter().map(|patch| patch.point.position).collect();
        places.extend(self.slots().bodies.iter().flat_map(|body| &body.crossings).map(|crossing| crossing.position));
        places.extend(self.true_sides().flat_map(|edge| grid.nodes_on(edge)).map(|node| grid.position(node)));
        match self.sides.parts.iter().position(|part| !places.iter().any(|&place| part.holds_at(place))) {
            Some(index) => Err(Place::Edge(index).error("it matches no part of the boundary. `where` must hold on a side or on the edge of a region, as x > 1 - 1e-9 does")),
            None => Ok(()),
        }
    }

    /// Whether it is one equation that conducts along every axis, with nothing nonlinear but its source and its sides.
    pub fn is_plain_conduction(&self) -> bool {
        let (form, graph) = (&self.forms[0], &self.model.graph);
        let conducts = |axis: usize| {
            form.fluxes[axis]
                .is_some_and(|flux| graph.is_affine(flux.of) && graph.uses(flux.of, Leaf::is_differentiated))
        };
        let is_linear_in_slopes = graph.is_affine_in(form.pointwise, Leaf::is_differentiated)
            && !graph.jets(&[form.pointwise]).iter().any(|jet| jet.order() > 1);
        self.layout.nodes.is_some() && (0..self.grid().dimensions).all(conducts) && is_linear_in_slopes
    }

    /// The largest |c|h/2p, if the velocity c is known.
    pub fn cell_peclet(&mut self) -> Option<f64> {
        let form = self.forms[0].clone();
        let mut largest = 0.0f64;
        for flux in form.fluxes.into_iter().flatten() {
            let conductivity = self.model.conductivity_of(flux, 0);
            let graph = &mut self.model.graph;
            let carried = [
                graph.partial(form.pointwise, Leaf::Jet(Derivative::slope(0, flux.along))),
                graph.partial(flux.of, Leaf::Jet(Derivative::default())),
            ];
            let radius = if self.model.notation.metric.is_angle(flux.along) {
                graph.leaf(Leaf::Coordinate(0))
            } else {
                Vertex::ONE
            };
            let by_length = graph.product(carried[0], radius);
            let velocity = graph.sum(by_length, carried[1]);
            let factors = [graph.quotient(velocity, conductivity), graph.step(flux.along, true), radius];
            let number = factors.into_iter().fold(Vertex::ONE, |product, factor| graph.product(product, factor));
            if graph.uses(number, Leaf::is_unknown) {
                return None;
            } else if number == Vertex::ZERO {
                continue;
            }
            let tape = graph.tape(&[number], &self.model.notation.values);
            let (grid, edge) = (self.grid(), Dimension::ALL[flux.along].edges()[1]);
            let is_unknown = |node: Node| self.slots().unknown(self.slots().of_node(0, node)).is_some();
            let on_link = |index: usize| {
                let node = grid.node(index);
                grid.neighbour(node, edge).filter(|&next| is_unknown(node) || is_unknown(next))?;
                let point = self.point(Site::at(node).towards(edge));
                Some(tape.first(|leaf| self.known(leaf, &point)).abs() / 2.0).filter(|number| number.is_finite())
            };
            let is_uniform = grid.axes[flux.along].grading.is_none() && tape.inputs().len() == 1;
            let own = if is_uniform {
                (0..grid.count()).find_map(on_link)
            } else {
                (0..grid.count()).into_par_iter().filter_map(on_link).reduce_with(f64::max)
            };
            largest = largest.max(own.unwrap_or(0.0));
        }
        Some(largest)
    }

    fn check_direction_of_time(&mut self) -> Result<()> {
        let form = self.forms[0].clone();
        let (Some(flux), 1, true) = (form.fluxes[0], self.forms.len(), self.model.is_in_time()) else { return Ok(()) };
        let conductivity = self.model.conductivity_of(flux, 0);
        let capacity =
            self.model.graph.partial(form.pointwise, Leaf::Jet(Derivative { time: 1, ..Derivative::default() }));
        let product = self.model.graph.product(capacity, conductivity);
        // A capacity such as sin x must vanish at π as it does at 0.
        let rounding = 1e-14 * self.model.value_at(product, self.model.ordinary_place(), 1.0).abs();
        let Some(position) = self.find_place(product, &[], |range| range.low < -rounding) else { return Ok(()) };
        let place = if self.model.conductivity.is_some() { Place::Capacity } else { form.place };
        Err(place.error(format!(
            "at {} heat would flow from cold to hot, which no grid can follow in time; check the signs",
            self.model.spelled(position)
        )))
    }

    /// Only the outermost bracket is differenced across a cell. The product rule on an inner one would lose its jump.
    fn check_inner_brackets(&self) -> Result<()> {
        let graph = &self.model.graph;
        for equality in &self.model.equations {
            let outer: Vec<Vertex> = graph.leaves(&[equality.residual]).into_iter().filter_map(Leaf::inside).collect();
            let mut inner = graph.deep_leaves(&outer).into_iter().filter_map(Leaf::inside);
            if inner.any(|inside| graph.jumps_with(inside, Leaf::is_coordinate)) {
                return Err(equality.place.error("on a given grid, a coefficient that jumps can be differentiated only once. Give the bracket a name as a second unknown, or on a line use `accuracy`"));
            }
        }
        Ok(())
    }

    pub(super) fn check(&mut self) -> Result<()> {
        self.check_inner_brackets()?;
        if self.domain.scheme == Scheme::Compact {
            self.check_compact()?;
        }
        self.check_shapes()?;
        self.check_conductivity()?;
        self.check_direction_of_time()?;
        self.check_edges()?;
        self.notes.extend(self.source_beside_hole());
        self.peclet =
            (self.domain.scheme == Scheme::Central && self.is_plain_conduction()).then(|| self.cell_peclet()).flatten();
        self.notes.extend(self.peclet.filter(|&number| number > 1.0).map(|number| Diagnostic::CellPeclet { number }));
        if self.domain.scheme == Scheme::Upwind
            && (0..self.forms.len()).any(|unknown| self.model.carries_itself(unknown))
        {
            self.notes.push(Diagnostic::UpwindedShock);
        }
        if self.model.graph.is_full() {
            Err(Place::Equation(0).error(crate::formula::Graph::TOO_INTRICATE))
        } else {
            Ok(())
        }
    }

    /// Why a row has no finite value.
    pub fn fault_in_row(&self, number: usize, symbols: &[f64]) -> ProblemError {
        let row = self.row(number);
        let faces = self
            .grid()
            .edges()
            .iter()
            .filter(|&&edge| !self.grid().is_on(row.site.node, edge))
            .map(|&edge| row.site.towards(edge));
        let mut places: Vec<Position> =
            [row.site].into_iter().chain(faces).map(|site| self.point(site).position).collect();
        places.extend(self.terms_of(&row).into_iter().map(|term| term.point.position));
        let (place, patches) = match row.kind {
            RowKind::Condition(place, _) => (place, Vec::new()),
            RowKind::Balance(equation) | RowKind::Equation(equation, _) => {
                (self.forms[equation].place, self.patches(self.body(equation), row.site.node))
            }
        };
        let is_coefficient = |own: Place| {
            matches!(own, Place::Diffusion | Place::Convection | Place::Reaction | Place::Source | Place::Capacity)
        };
        let of_patch = |patch: &super::terms::Patch| {
            self.model
                .ingredient_without_value(&[patch.point.position], symbols, |own| Some(own.place) == patch.source())
        };
        let known = self
            .model
            .ingredient_without_value(&places, symbols, |own| is_coefficient(own.place))
            .or_else(|| patches.iter().find_map(of_patch));
        let at = self.model.spelled(places[0]);
        known.unwrap_or_else(|| match (self.model.is_linear(), place) {
            (true, Place::Whole) => place.error(format!("the coefficients overflow at {at}")),
            (true, _) => place.error(format!("it has no finite value at {at}")),
            (false, _) => place.error(format!("it has no finite value at {at}, for the initial guess; try another")),
        })
    }

    /// At a resonance, x is nearly a mode, and the eigenvalue that decides its size is no more than the grid's error in
    /// that eigenvalue, about q²h²/12p.
    pub fn resonates(&self, b: &[f64], x: &[f64], symbols: &[f64]) -> bool {
        const ALLOWANCE: f64 = 3.0;
        let Some((nodes, flux)) = self.layout.nodes.as_ref().zip(self.forms[0].fluxes[0]) else { return false };
        let mut model = self.model.clone();
        let [conductivity, reaction] = [
            model.conductivity_of(flux, 0),
            model.graph.partial(self.forms[0].pointwise, Leaf::Jet(Derivative::default())),
        ];
        let at = |formula: Vertex, unknowns: std::ops::Range<usize>| {
            let input =
                |leaf, index: usize| self.known(leaf, &self.point(Site::at(nodes.node_of(unknowns.start + index))));
            model.graph.tape(&[formula], symbols).tabulated(unknowns.len(), input).swap_remove(0)
        };
        let [mut mass, mut absorbed, mut forcing] = [0.0; 3];
        for (unknown, q) in at(reaction, 0..x.len()).into_iter().enumerate() {
            let weight = self.body(0).volume(nodes.node_of(unknown)) * x[unknown] * x[unknown];
            mass += weight;
            absorbed += weight * q;
            forcing += (x[unknown] * b[unknown]).abs();
        }
        let [p, q] = [at(conductivity, x.len() / 2..x.len() / 2 + 1)[0], absorbed / mass];
        let squared_step = self.grid().longest_diagonal().powi(2) / self.grid().dimensions as f64;
        p * q < 0.0 && forcing / mass < ALLOWANCE * q * q * squared_step / (12.0 * p.abs())
    }
}

/// Where a function goes up, down and up again, or the reverse, between four nodes in a row. Central differences do
/// that across a layer that they miss.
pub fn zigzag(field: &NodalField) -> Option<Position> {
    /// As a share of the function's range.
    const LEAST_SWING: f64 = 1e-3;
    let grid = field.grid();
    let [low, high] = extremes(&field.values);
    let least = (LEAST_SWING * (high - low)).max(1e-7 * low.abs().max(high.abs()));
    let swings = |first: Node, way: Dimension| {
        let node = |step: usize| std::array::from_fn(|axis| first[axis] + if axis == way as usize { step } else { 0 });
        let rises = [0, 1, 2].map(|step| field.value(node(step + 1)) - field.value(node(step)));
        let alternates =
            rises[0] * rises[1] < 0.0 && rises[1] * rises[2] < 0.0 && rises.iter().all(|rise| rise.abs() > least);
        alternates && (0..4).all(|step| !field.body.is_near_edge(node(step)))
    };
    let starts_one =
        |&node: &Node| grid.directions().iter().any(|&way| node[way] + 3 < grid.axes[way].nodes() && swings(node, way));
    (0..grid.count())
        .into_par_iter()
        .map(|index| grid.node(index))
        .find_first(starts_one)
        .map(|node| grid.position(node))
}
