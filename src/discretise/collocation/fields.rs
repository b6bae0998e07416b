//! A vector of collocation as functions. They are as accurate between the nodes as on them, so their readings are too.

use super::Collocation;
use super::pieces::Pieces;
use crate::discretise::along_line::AlongLine;
use crate::discretise::{Discretisation, Exit, Fields, HeatBalance, Integrand};
use crate::formula::{Aggregate, Derivative, Leaf, Tape, Vertex};
use crate::geometry::body::Body;
use crate::geometry::grid::{Edge, Position};
use crate::geometry::nodal::NodalField;
use crate::model::{ConservationForm, Model};
use crate::schema::Place;
use std::sync::{Arc, OnceLock};

pub struct SplineFields {
    scheme: Collocation,
    x: Vec<f64>,
    nodal: Vec<OnceLock<NodalField>>,
}

impl SplineFields {
    pub fn new(scheme: Collocation, x: Vec<f64>) -> Self {
        Self { nodal: vec![OnceLock::new(); scheme.pieces.makeup.orders.len()], scheme, x }
    }

    /// The ends that belong to some parts of the boundary.
    fn ends_of(&self, parts: &[Place]) -> Vec<Edge> {
        let model = &self.scheme.model;
        let covers = |part: &Place, edge: Edge| match *part {
            Place::Edge(number) => model.value_at(model.edges[number].0, model.place_on(edge), 0.0) == 1.0,
            other => other == Place::Side(edge),
        };
        model
            .all_edges()
            .iter()
            .copied()
            .filter(|&edge| !model.is_periodic[0] && parts.iter().any(|part| covers(part, edge)))
            .collect()
    }

    /// A formula at an end, and the area there.
    fn at_end(&self, tape: &Tape, edge: Edge) -> [f64; 2] {
        let x = self.scheme.model.end_at(edge);
        let value = tape.first(|leaf| match leaf {
            Leaf::Jet(of) => self.at(of, [x, 0.0, 0.0]),
            Leaf::Constant(constant) => self.constants()[constant],
            Leaf::Coordinate(_) => x,
            _ => 0.0,
        });
        [value, self.scheme.model.coordinates.volume_element(x)]
    }

    fn conservation_form(&self, function: usize) -> (Model, ConservationForm) {
        let mut model = self.scheme.present_model();
        let mut forms: Vec<_> = (0..model.unknowns.len()).map(|equation| model.conservation_form(equation)).collect();
        (model, forms.swap_remove(Model::flux_equation(&forms, function)))
    }
}

impl Fields for SplineFields {
    fn at(&self, of: Derivative, [x, ..]: Position) -> f64 {
        let pieces = &self.scheme.pieces;
        let end = x.clamp(pieces.nodes[0], pieces.nodes[pieces.intervals()]);
        let value = |order: usize| pieces.value(&self.x, Derivative::of(of.unknown, order), end);
        // Beyond the reach of a line that has no end, each function goes on straight.
        match of.order() {
            order if x == end || !self.scheme.model.is_unbounded() => value(order),
            0 if self.scheme.model.sides[usize::from(x > end)].laws.get(of.unknown).is_some_and(Option::is_some) => {
                value(0)
            }
            0 => value(0) + (x - end) * value(1),
            1 => value(1),
            _ => 0.0,
        }
    }

    fn highest_readable(&self, function: usize) -> usize {
        self.scheme.pieces.highest_readable(function)
    }

    fn constants(&self) -> Vec<f64> {
        self.x[self.scheme.pieces.first_constant()..].into()
    }

    fn nodal(&self, function: usize) -> &NodalField {
        self.nodal[function].get_or_init(|| {
            let grid = self.scheme.grid();
            let places: Vec<f64> = grid.nodes().map(|node| grid.position(node)[0]).collect();
            NodalField::new(
                Arc::new(Body::whole(grid.clone())),
                self.scheme.pieces.values(&self.x, Derivative::of(function, 0), &places),
                &[],
            )
        })
    }

    fn line_nodes(&self) -> Vec<f64> {
        self.scheme.pieces.subdivided(Pieces::SKETCHED)
    }

    fn over_body(&self, aggregate: Aggregate, integrand: &Integrand) -> f64 {
        AlongLine::new(self, integrand, self.scheme.model.coordinates).over_all(aggregate)
    }

    fn over_boundary(&self, aggregate: Aggregate, integrand: &Integrand, parts: &[Place]) -> f64 {
        let ends: Vec<[f64; 2]> =
            self.ends_of(parts).into_iter().map(|edge| self.at_end(&integrand.tape(), edge)).collect();
        let values = ends.iter().map(|[value, _]| *value);
        let integral: f64 = ends.iter().map(|[value, area]| value * area).sum();
        match aggregate {
            Aggregate::Max => values.fold(f64::NAN, f64::max),
            Aggregate::Min => values.fold(f64::NAN, f64::min),
            Aggregate::Mean => integral / ends.iter().map(|[_, area]| area).sum::<f64>(),
            Aggregate::Integral => integral,
        }
    }

    fn place_of_peak(&self, sign: f64, integrand: &Integrand, parts: Option<&[Place]>) -> Option<Position> {
        // A part of a line's boundary is an end, which its name tells already.
        if parts.is_some() {
            return None;
        }
        AlongLine::new(self, integrand, self.scheme.model.coordinates).peak(sign).place()
    }

    fn flow(&self, parts: &[Place], function: usize) -> Option<f64> {
        let (mut model, form) = self.conservation_form(function);
        let through = |edge: Edge| {
            let outflux = Some(model.outflux(&form, edge)).filter(|&outflux| outflux != Vertex::ZERO)?;
            let [rate, area] = self.at_end(&model.graph.tape(&[outflux], model.symbols()), edge);
            Some(if area == 0.0 { 0.0 } else { rate * area })
        };
        self.ends_of(parts).into_iter().map(through).sum()
    }

    fn balance(&self, function: usize) -> Option<HeatBalance> {
        let (mut model, form) = self.conservation_form(function);
        let sides = model.all_edges().iter().filter(|&&edge| !model.is_centre(edge) && !model.is_periodic[0]);
        let outflows = sides
            .map(|&edge| Some((Exit::Side(edge), self.flow(&[Place::Side(edge)], function)?)))
            .collect::<Option<_>>()?;
        let whole = model.graph.product(form.divisor, form.pointwise);
        let whole = model.expanded(whole);
        let [_, local] = model.graph.split(whole, Leaf::is_differentiated);
        let parts = model.graph.partition(local, Leaf::is_unknown, |graph, term| {
            graph.uses(term, Leaf::is_unknown) && graph.is_affine(term)
        });
        if model.graph.uses(local, |leaf| matches!(leaf, Leaf::Constant(_) | Leaf::Delta { .. })) {
            return None;
        }
        let [absorbed, made] = parts.map(|formula| {
            self.over_body(Aggregate::Integral, &Integrand { graph: &model.graph, formula, symbols: model.symbols() })
        });
        let balance = HeatBalance { sources: -made + 0.0, outflows, absorbed, ..HeatBalance::default() };
        let only_conducts = local == whole
            && !model.graph.uses(form.divisor, Leaf::is_coordinate)
            && form.divergences[0].is_some_and(|own| own.factor == Vertex::ONE);
        Some(HeatBalance { carried_by_flow: if only_conducts { 0.0 } else { balance.imbalance() }, ..balance })
    }
}
