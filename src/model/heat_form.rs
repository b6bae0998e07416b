//! The heat form as an equation: capacity·u_t − ∇·(p∇u) + c·∇u + qu = f.

use super::Model;
use crate::formula::{Derivative, Flux, Formula, Leaf, Setting, Vertex};
use crate::geometry::grid::{Dimension, Position};
use crate::schema::{Diffusion, HeatForm, Place, ProblemError, Result, Side};
use crate::support::choice::Choice;

/// A formula that the user has given.
#[derive(Debug, Clone)]
pub struct Ingredient {
    pub place: Place,
    pub text: Formula,
    pub vertex: Vertex,
}

impl Model {
    /// "`1/x` is not finite at x = 0"
    pub fn fault_in(&self, ingredient: &Ingredient, what: &str, position: Position) -> ProblemError {
        ingredient.place.error(format!("{} {what} at {}", ingredient.text.quoted(), self.spelled(position)))
    }

    fn coefficient(&mut self, text: &Formula, place: Place) -> Result<Ingredient> {
        Ok(Ingredient { place, text: text.clone(), vertex: self.formula(text, place, Setting::Equation)? })
    }

    /// ∂u/∂x along an axis, by length.
    fn slope(&mut self, axis: usize) -> Vertex {
        let slope = self.graph.jet(Derivative::slope(0, axis));
        self.graph.per_length(slope, axis, self.notation.metric)
    }

    /// ∇·(p∇u)
    fn conduction(&mut self, conductivity: &Diffusion<Ingredient>) -> Vertex {
        let mut total = Vertex::ZERO;
        for (along, &way) in Dimension::ALL[..self.dimensions()].iter().enumerate() {
            let slope = self.slope(along);
            let mut of = self.graph.product(conductivity.along(way).vertex, slope);
            if let Diffusion::Tensor([[_, mixed], _]) = conductivity {
                let across = self.slope(1 - along);
                let term = self.graph.product(mixed.vertex, across);
                of = self.graph.sum(of, term);
            }
            let spread =
                self.graph.leaf(Leaf::Flux(Flux { of, along, is_divergence: self.notation.metric.is_curved(along) }));
            total = self.graph.sum(total, spread);
        }
        total
    }

    /// With everything on the left.
    pub(super) fn heat_equation(&mut self, form: HeatForm<&Formula, &Side>, capacity: &Formula) -> Result<Vertex> {
        let dimensions = self.dimensions();
        match &form.diffusion {
            Diffusion::PerAxis(all) if all.len() != dimensions => {
                return Err(
                    Place::Diffusion.error(format!("give one formula, or one for each of the {dimensions} axes"))
                );
            }
            Diffusion::Tensor(_) if dimensions != 2 => {
                return Err(Place::Diffusion.error("a tensor needs a plate; a box takes one formula for each axis"));
            }
            _ => {}
        }
        let conductivity = form.diffusion.try_map(|text| self.coefficient(text, Place::Diffusion))?;
        let conduction = self.conduction(&conductivity);
        let mut terms = vec![self.graph.negated(conduction)];
        self.conductivity = Some(conductivity);
        for (axis, text) in form.convection.into_iter().enumerate() {
            let [velocity, slope] = [self.coefficient(text, Place::Convection)?.vertex, self.slope(axis)];
            terms.push(self.graph.product(velocity, slope));
        }
        for (text, place, time) in [(form.reaction, Place::Reaction, 0), (capacity, Place::Capacity, 1)] {
            let factor = self.coefficient(text, place)?.vertex;
            let value = self.graph.jet(Derivative { time, ..Derivative::default() });
            terms.push(self.graph.product(factor, value));
        }
        let [left, source] = [self.graph.total(terms), self.coefficient(form.source, Place::Source)?.vertex];
        Ok(self.graph.difference(left, source))
    }
}

impl Model {
    /// The fault of the first known formula, among those that pass a test, that has no value at one of these places.
    pub fn ingredient_without_value(
        &self,
        places: &[Position],
        symbols: &[f64],
        test: impl Fn(&Ingredient) -> bool,
    ) -> Option<ProblemError> {
        let is_known =
            |ingredient: &&Ingredient| test(ingredient) && !self.graph.uses(ingredient.vertex, Leaf::is_unknown);
        self.ingredients.iter().filter(is_known).find_map(|ingredient| {
            let tape = self.graph.tape(&[ingredient.vertex], symbols);
            let mut values = places.iter().map(|&position| (position, tape.at_position(position, 0.0)));
            let (position, value) = values.find(|(_, value)| !value.is_finite())?;
            Some(self.fault_in(ingredient, &format!("is not finite ({value})"), position))
        })
    }
}
