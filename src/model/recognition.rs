//! Writing a typed equation in the heat form, for the window's switch between the two.

use super::{Boundary, Law, Model};
use crate::formula::{Binding, Derivative, Formula, Leaf, Vertex};
use crate::geometry::grid::{Dimension, Edge};
use crate::schema::{Diffusion, Problem, Question, Side};
use crate::support::choice::Choice;
use std::f64::consts::{E, PI};

impl Model {
    /// A formula as the heat form would have it, with u for the unknown.
    fn in_heat_words(&self, vertex: Vertex) -> Option<Formula> {
        self.graph.spelled(vertex, |leaf| match leaf {
            Leaf::Symbol(symbol) => Some(self.notation.symbols[symbol].clone()),
            Leaf::Coordinate(axis) => {
                let own = self.notation.variable(axis);
                Some(if self.notation.symbol(own).is_some() { ["x", "y", "z"][axis] } else { own }.into())
            }
            Leaf::Jet(jet) => (jet == Derivative::default()).then(|| "u".into()),
            _ => None,
        })
    }

    /// The factor of a slope by length, from that of a slope by the coordinate.
    fn factor_of_slope(&mut self, vertex: Vertex, axis: usize) -> Option<Vertex> {
        let slope = Leaf::Jet(Derivative::slope(0, axis));
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        let by_length = self.graph.leaf(Leaf::Normal(axis));
        let stretch = if self.notation.metric.is_angle(axis) { radius } else { Vertex::ONE };
        let stretched = self.graph.product(by_length, stretch);
        let vertex = self.graph.substituted(vertex, slope, stretched);
        self.graph
            .is_affine_in(vertex, |leaf| leaf == Leaf::Normal(axis))
            .then(|| self.graph.partial(vertex, Leaf::Normal(axis)))
    }

    fn heat_side(&mut self, edge: Edge) -> Option<Side> {
        let Boundary { laws, relations, .. } = self.sides[edge as usize].clone();
        let axis = edge.dimension() as usize;
        match (laws[0], &relations[..]) {
            _ if self.is_centre(edge) || self.is_periodic[axis] => Some(Side::default()),
            (Some(Law::Value { value, .. }), []) => self.in_heat_words(value).map(Side::Dirichlet),
            (Some(Law::Inflow(Vertex::ZERO)), []) => Some(Side::Insulated),
            (Some(Law::Inflow(inflow)), []) => self.in_heat_words(inflow).map(Side::Flux),
            (None, [equality]) if equality.time_terms == Vertex::ZERO => {
                let slope = self.graph.solved_for(equality.residual, Leaf::Jet(Derivative::slope(0, axis)))?;
                let slope = self.graph.per_length(slope, axis, self.notation.metric);
                let slope = self.graph.times(if self.dimensions() == 1 { 1.0 } else { edge.sign() }, slope);
                self.in_heat_words(slope).map(Side::Neumann)
            }
            _ => None,
        }
    }

    /// The same problem in the heat form. `None` if it has none.
    pub fn heat_form_of(problem: &Problem, parameters: &[Binding], question: &Question) -> Option<Problem> {
        // As symbols, π and e keep their names.
        let named = [("pi", PI), ("e", E)].map(|(name, value)| Binding { name: name.into(), value });
        let mut model = Self::with_names(problem, parameters, question, 0).ok()?;
        named.iter().for_each(|binding| _ = model.notation.add_symbol(&binding.name, binding.value));
        model.add_equations(problem).and_then(|()| model.add_boundaries(problem)).ok()?;
        let form = model.conservation_form(0);
        let has_usual_names = model.names() == ["u"];
        let has_named_parts = !model.regions.is_empty() || !model.edges.is_empty();
        let keeps_its_heat = form.divisor == Vertex::ONE;
        if model.unknowns.len() > 1
            || !model.conditions.is_empty()
            || !model.guesses.is_empty()
            || (has_named_parts && !(has_usual_names && keeps_its_heat))
        {
            return None;
        }
        let mut heat = problem.without_equation();
        let variables: Vec<String> = (0..model.dimensions()).map(|axis| model.notation.variable(axis).into()).collect();
        if variables.iter().zip(Dimension::ALL).any(|(own, &way)| own != model.coordinates.name(way)) {
            *heat.variables_mut()? = variables;
        }
        let keys = heat.terms()?;
        let mut conductivities = Vec::new();
        let mut rest = form.pointwise;
        for (axis, velocity) in keys.form.convection.into_iter().enumerate() {
            let is_plain = |own: &super::Divergence| {
                own.factor == Vertex::ONE && own.is_divergence == model.notation.metric.is_curved(axis)
            };
            let flux = form.divergences[axis].filter(is_plain)?.flux;
            let is_slope = |leaf| leaf == Leaf::Jet(Derivative::slope(0, axis));
            if model.graph.without(flux, is_slope) != Vertex::ZERO {
                return None;
            }
            let against_slope = model.graph.negated(flux);
            let [conductivity, speed] =
                [model.factor_of_slope(against_slope, axis)?, model.factor_of_slope(rest, axis)?];
            conductivities.push(model.in_heat_words(conductivity)?);
            *velocity = model.in_heat_words(speed)?;
            rest = model.graph.without(rest, is_slope);
        }
        let value = Leaf::Jet(Derivative::default());
        if let Some(reaction) = model.graph.known_factor(rest, value) {
            *keys.form.reaction = model.in_heat_words(reaction)?;
            rest = model.graph.without(rest, |leaf| leaf == value);
        }
        let source = model.graph.negated(rest);
        *keys.form.source = model.in_heat_words(source)?;
        if form.time_terms != Vertex::ZERO {
            let rate = Leaf::Jet(Derivative { time: 1, ..Derivative::default() });
            let capacity = model.graph.partial(form.time_terms, rate);
            *keys.capacity = model
                .in_heat_words(capacity)
                .filter(|_| model.graph.without(form.time_terms, |leaf| leaf == rate) == Vertex::ZERO)?;
        }
        let keeps_sides = has_usual_names && keeps_its_heat && problem.typed_keys().conditions.is_empty();
        for (&edge, side) in Edge::ALL.iter().zip(keys.form.sides).filter(|_| !keeps_sides) {
            if let Some(Law::Inflow(inflow)) = &mut model.sides[edge as usize].laws[0] {
                *inflow = model.graph.quotient(*inflow, form.divisor);
            }
            *side = model.heat_side(edge)?;
        }
        if let Some(exact) = keys.exact {
            let given =
                model.for_each_unknown(exact, crate::schema::Place::Exact, crate::formula::Setting::Known).ok()?[0]?;
            *exact = if has_usual_names { exact.of("u", true)?.clone() } else { model.in_heat_words(given)? }.into();
        }
        let is_isotropic = conductivities.iter().all(|p| *p == conductivities[0]);
        heat.set_diffusion(if is_isotropic {
            Diffusion::Scalar(conductivities.swap_remove(0))
        } else {
            Diffusion::PerAxis(conductivities)
        });
        Some(heat)
    }
}
