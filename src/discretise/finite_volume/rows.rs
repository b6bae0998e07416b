//! The balance of one cell, as formulas with the places where they are taken and their weights.
//!
//! A row is V·(pointwise terms) + Σ area·flux, over the volume of a standard cell. Cells on a side are cut in half, and
//! their rows keep that factor. That makes the rows second order, and A symmetric when the problem is self-adjoint.

use super::differences::coordinate;
use crate::formula::{Derivative, Flux, Graph, Leaf, Local, Vertex};
use crate::geometry::grid::{Dimension, Edge, End, Grid};
use crate::model::{ConservationForm, Model};
use crate::schema::{Place, Result, Scheme};
use crate::support::choice::Choice;

/// The layers of brush paint, as [`Local::Paint`] numbers them.
#[derive(Clone, Copy)]
pub enum Layer {
    Source,
    /// 1/p where a material is painted, and 0 elsewhere.
    Resistivity,
    /// 1 where a material is painted.
    Coverage,
}

/// The weight of each neighbour in Numerov's mean.
const NUMEROV: f64 = 1.0 / 12.0;

/// One formula of a row.
#[derive(Debug, Clone, Copy)]
pub struct Part {
    pub formula: Vertex,
    /// Half steps from the node to where it is taken.
    pub halves: [i8; 3],
    pub share: f64,
    /// Set for a flux, with the side of the cell that it crosses.
    pub face: Option<Edge>,
    /// Whether a flux follows curved coordinates.
    pub is_divergence: bool,
}

impl Part {
    pub fn in_cell(formula: Vertex) -> Self {
        Self { formula, halves: [0; 3], share: 1.0, face: None, is_divergence: true }
    }

    pub fn on_face(formula: Vertex, edge: Edge, is_divergence: bool) -> Self {
        Self { face: Some(edge), is_divergence, ..Self::in_cell(formula) }.shifted(edge, 1, 1.0)
    }

    /// The two faces of a derivative.
    pub fn of_flux(flux: Flux) -> [Self; 2] {
        Dimension::ALL[flux.along].edges().map(|edge| Self::on_face(flux.of, edge, flux.is_divergence))
    }

    fn shifted(mut self, edge: Edge, halves: i8, share: f64) -> Self {
        self.halves[edge.dimension()] += halves * edge.sign() as i8;
        Self { share: self.share * share, ..self }
    }

    /// The side of the cell that a flux is moved towards, if it is taken at a corner.
    pub fn corner(&self) -> Option<Edge> {
        let is_across = |&axis: &usize| self.face.is_some_and(|edge| edge.dimension() as usize != axis);
        let axis = (0..3).filter(is_across).find(|&axis| self.halves[axis] % 2 != 0)?;
        Some(Dimension::ALL[axis].edges()[usize::from(self.halves[axis] > 0)])
    }

    /// Its weight is its share times this factor for each axis.
    pub fn weight_along(&self, grid: &Grid, way: Dimension, index: usize) -> f64 {
        let axis = &grid.axes[way];
        let mut radii = [End::Low, End::High].map(|end| axis.cell_end(index, end));
        let width = match (self.face, self.corner()) {
            (Some(edge), _) if edge.dimension() == way => {
                if self.is_divergence {
                    radii = [axis.cell_end(index, edge.end()); 2];
                }
                edge.sign() / axis.spacing()
            }
            (_, Some(edge)) if edge.dimension() == way => {
                radii = [coordinate(axis, 2 * index as isize + edge.sign() as isize); 2];
                axis.interval(index, edge.end()).map_or(0.0, |interval| axis.stretch(interval) / 2.0)
            }
            _ => axis.cell_width(index),
        };
        let across = self.face.map_or(Dimension::X, Edge::dimension);
        if way == Dimension::X { width * grid.coordinates.mean_area_element(across, radii) } else { width }
    }

    pub fn weight(&self, grid: &Grid, node: [usize; 3]) -> f64 {
        grid.directions().iter().fold(self.share, |weight, &way| weight * self.weight_along(grid, way, node[way]))
    }
}

/// One equation as the grid takes it.
#[derive(Clone)]
pub struct RowForm {
    pub place: Place,
    /// The terms that are no fluxes, with the rates. They are weighted by the cell's volume.
    pub pointwise: Vertex,
    /// What crosses a face along each axis.
    pub fluxes: [Option<Flux>; 3],
    /// See [`ConservationForm`].
    pub divisor: Vertex,
    pub diffused: Option<usize>,
    pub parts: Vec<Part>,
    /// Whether upwinding has changed it.
    pub is_upwinded: bool,
}

/// What decides how equations are turned into rows.
pub struct RowOptions<'a> {
    pub grid: &'a Grid,
    pub scheme: Scheme,
    /// The symbol that multiplies the highest derivatives, for continuation from a milder equation.
    pub boost: Vertex,
    pub paints_sources: bool,
    pub paints_materials: bool,
}

impl Graph {
    pub(super) fn step(&mut self, axis: usize, is_forward: bool) -> Vertex {
        self.leaf(Leaf::Local(Local::Step { axis, is_forward }))
    }

    /// The mean of the steps before and after a node, which is the width of its cell.
    pub(super) fn cell_width(&mut self, axis: usize) -> Vertex {
        let [before, after] = [false, true].map(|is_forward| self.step(axis, is_forward));
        let both = self.sum(before, after);
        self.times(0.5, both)
    }

    /// Adds the diffusion |c|h/2 to what a flux carries. It stays conserved, so a shock keeps its speed.
    fn upwind_flux(&mut self, unknown: usize, flux: Flux, factor: Vertex) -> Vertex {
        let carried = self.without(flux.of, Leaf::is_differentiated);
        let speed = self.partial(carried, Leaf::Jet(Derivative::of(unknown, 0)));
        let factors = [
            self.call("sign", factor),
            self.call("abs", speed),
            self.step(flux.along, true),
            self.jet(Derivative::slope(unknown, flux.along)),
        ];
        let half = self.number(0.5);
        let smoothing = factors.into_iter().fold(half, |product, factor| self.product(product, factor));
        self.difference(flux.of, smoothing)
    }

    /// Takes each slope that carries an unknown from the side that the flow comes from.
    fn upwind_pointwise(&mut self, unknown: usize, central: Vertex) -> Vertex {
        let mut whole = central;
        for leaf in self.leaves(&[central]) {
            let factor = self.partial(central, leaf);
            match leaf {
                Leaf::Flux(flux) => {
                    let of = self.upwind_flux(unknown, flux, Vertex::ONE);
                    let against = self.negated(Vertex::ONE);
                    let other = self.upwind_flux(unknown, flux, against);
                    let [with, against] = [of, other].map(|of| self.leaf(leaf.with_inside(of)));
                    let is_positive = self.less(Vertex::ZERO, factor);
                    let chosen = self.choice([is_positive, with, against]);
                    whole = self.substituted(whole, leaf, chosen);
                }
                Leaf::Jet(of) if of.unknown == unknown && of.order() == 1 && of.time == 0 => {
                    let along = of.axes().next().unwrap_or(0);
                    let [backward, forward] =
                        [false, true].map(|is_forward| self.leaf(Leaf::OneSided { of, along, is_forward }));
                    let is_positive = self.less(Vertex::ZERO, factor);
                    let upwind = self.choice([is_positive, backward, forward]);
                    whole = if self.is_affine_in(central, |other| other == leaf) {
                        self.substituted(whole, leaf, upwind)
                    } else {
                        let slope = self.leaf(leaf);
                        let change = self.difference(upwind, slope);
                        let term = self.product(factor, change);
                        self.sum(whole, term)
                    };
                }
                _ => {}
            }
        }
        whole
    }
}

impl Model {
    /// −∂F/∂(slope by length), for the unknown that a flux conducts.
    pub(super) fn conductivity_of(&mut self, flux: Flux, diffused: usize) -> Vertex {
        let factor = self.graph.partial(flux.of, Leaf::Jet(Derivative::slope(diffused, flux.along)));
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        let factor =
            if self.notation.metric.is_angle(flux.along) { self.graph.product(factor, radius) } else { factor };
        self.graph.negated(factor)
    }

    /// Painted materials replace the conductivity, and meet in series.
    fn painted_flux(&mut self, flux: Flux, diffused: usize, divisor: Vertex) -> Result<Vertex> {
        let slope = Leaf::Jet(Derivative::slope(diffused, flux.along));
        if !self.graph.is_affine_in(flux.of, |leaf| leaf == slope) {
            return Err(Place::Brush.error("a painted material needs a flux that is proportional to the gradient"));
        }
        let own = self.conductivity_of(flux, diffused);
        let graph = &mut self.graph;
        let [painted, coverage] =
            [Layer::Resistivity, Layer::Coverage].map(|layer| graph.leaf(Leaf::Local(Local::Paint(layer as usize))));
        let bare = graph.difference(Vertex::ONE, coverage);
        let parts = [graph.product(painted, divisor), graph.quotient(bare, own)];
        let [resistivity, gradient] = [graph.total(parts), graph.leaf(slope)];
        let gradient = graph.per_length(gradient, flux.along, self.notation.metric);
        let [diffused, rest] = [graph.quotient(gradient, resistivity), graph.without(flux.of, |leaf| leaf == slope)];
        Ok(graph.difference(rest, diffused))
    }

    /// A conductivity that jumps with the unknown becomes its mean along the link.
    fn with_jumps_in_u_spread(&mut self, flux: Flux, diffused: usize) -> Vertex {
        let value = Leaf::Jet(Derivative::of(diffused, 0));
        let [slope, link] =
            [self.graph.jet(Derivative::slope(diffused, flux.along)), self.graph.step(flux.along, true)];
        let rise = self.graph.product(slope, link);
        let spread = self.graph.times(0.5, rise);
        self.graph.with_comparisons_spread(flux.of, value, spread)
    }

    /// The terms of a flux that hold a derivative along another axis, and none along its own, are taken at the corners
    /// of the face. That keeps A symmetric for a tensor and for elasticity.
    fn face_parts(&mut self, flux: Flux) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut own = flux.of;
        for across in (0..self.dimensions()).filter(|&axis| axis != flux.along) {
            let is_crosswise = |graph: &Graph, term| {
                let mut slopes = graph.jets(&[term]).into_iter().filter(|jet| jet.order() > 0).peekable();
                slopes.peek().is_some() && slopes.all(|jet| jet.orders[across] == jet.order())
            };
            let [crosswise, rest] = self.graph.partition(own, Leaf::is_differentiated, is_crosswise);
            own = rest;
            for part in Part::of_flux(Flux { of: crosswise, ..flux }) {
                parts.extend(Dimension::ALL[across].edges().map(|edge| part.shifted(edge, 1, 1.0)));
            }
        }
        parts.extend(Part::of_flux(Flux { of: own, ..flux }));
        parts
    }

    pub(super) fn row_form(
        &mut self,
        equation: usize,
        form: &ConservationForm,
        options: &RowOptions,
    ) -> Result<RowForm> {
        let metric = self.notation.metric;
        let mut pointwise = self.graph.rewritten(form.pointwise, |graph, leaf| {
            let inside = graph.expanded(leaf.inside()?, metric);
            Some(graph.leaf(leaf.with_inside(inside)))
        });
        let mut fluxes = [None; 3];
        let mut is_upwinded = false;
        for (along, divergence) in form.divergences.iter().enumerate() {
            let Some(divergence) = divergence else { continue };
            let mut flux = Flux { of: divergence.flux, along, is_divergence: divergence.is_divergence };
            if let Some(diffused) = form.diffused {
                flux.of = self.with_jumps_in_u_spread(flux, diffused);
                if options.paints_materials {
                    flux.of = self.painted_flux(flux, diffused, form.divisor)?;
                }
            }
            if self.graph.uses(divergence.factor, |leaf| !matches!(leaf, Leaf::Symbol(_))) {
                let bracket = self.graph.leaf(Leaf::Flux(flux));
                let term = self.graph.product(divergence.factor, bracket);
                pointwise = self.graph.sum(pointwise, term);
                continue;
            }
            flux.of = self.graph.product(divergence.factor, flux.of);
            if options.scheme == Scheme::Upwind {
                let upwind = self.graph.upwind_flux(equation, flux, Vertex::ONE);
                is_upwinded |= upwind != flux.of;
                flux.of = upwind;
            }
            flux.of = self.graph.with_hats(flux.of, options.grid);
            if form.diffused.is_some() || self.order_of(equation) == 1 {
                flux.of = self.graph.product(options.boost, flux.of);
            }
            fluxes[along] = Some(flux);
        }
        if options.scheme == Scheme::Upwind {
            let upwind = self.graph.upwind_pointwise(equation, pointwise);
            is_upwinded |= upwind != pointwise;
            pointwise = upwind;
        }
        for leaf in self.graph.leaves(&[pointwise]) {
            if options.boost != Vertex::ONE && self.is_leading(leaf) {
                let own = self.graph.leaf(leaf);
                let boosted = self.graph.product(options.boost, own);
                pointwise = self.graph.substituted(pointwise, leaf, boosted);
            }
        }
        if options.paints_sources {
            let paint = self.graph.leaf(Leaf::Local(Local::Paint(Layer::Source as usize)));
            let source = self.graph.quotient(paint, form.divisor);
            pointwise = self.graph.difference(pointwise, source);
        }
        if self.question != crate::schema::Question::Steady {
            pointwise = self.graph.sum(pointwise, form.time_terms);
        }
        let pointwise = self.graph.with_hats(pointwise, options.grid);
        let mut parts = self.cell_parts(pointwise);
        parts.extend(fluxes.into_iter().flatten().flat_map(|flux| self.face_parts(flux)));
        parts.retain(|part| part.formula != Vertex::ZERO);
        if options.scheme == Scheme::Compact {
            parts = parts.into_iter().flat_map(|part| compact(part, options.grid)).collect();
        }
        let place = self.equations[equation].place;
        Ok(RowForm { place, pointwise, fluxes, divisor: form.divisor, diffused: form.diffused, parts, is_upwinded })
    }

    /// The terms that may jump or peak stand apart, so that the others are taken at the node as in the textbooks.
    fn cell_parts(&mut self, pointwise: Vertex) -> Vec<Part> {
        let mut parts = [Vec::new(), Vec::new()];
        for term in self.graph.terms(pointwise, Leaf::is_unknown) {
            let features = self.graph.features(&[term]);
            parts[usize::from(features.steps.is_empty() && features.bumps.is_empty())].push(term);
        }
        if parts.iter().any(Vec::is_empty) {
            return vec![Part::in_cell(pointwise)];
        }
        parts.map(|terms| Part::in_cell(self.graph.total(terms))).into()
    }
}

/// Numerov's mean of a part, across every axis but that of a flux. It makes the scheme fourth order.
///
/// L. Collatz, "The Numerical Treatment of Differential Equations", 3rd edition, Springer (1960), chapter V.
fn compact(part: Part, grid: &Grid) -> Vec<Part> {
    let is_across = |edge: &&Edge| part.face.is_none_or(|own| own.dimension() != edge.dimension());
    let mut parts: Vec<Part> =
        grid.edges().iter().filter(is_across).map(|&edge| part.shifted(edge, 2, NUMEROV)).collect();
    parts.push(Part { share: 1.0 - NUMEROV * parts.len() as f64, ..part });
    parts
}
