//! The equations: reading them, bringing them to first order in time, and pairing each with its unknown.

use super::matching::matched;
use super::{Equality, Model, Unknown};
use crate::formula::{Derivative, Formula, Leaf, Relation, Setting, Vertex};
use crate::schema::{Place, Problem, Question, Result};
use crate::support::readable::counted;

/// An equation as it was typed, with everything on the left.
pub(super) struct Typed {
    pub whole: Vertex,
    pub place: Place,
}

impl Model {
    pub(super) fn read(&mut self, text: &Formula, setting: Setting, place: Place) -> Result<Vec<Relation>> {
        self.graph.relations(text, &self.notation, setting).map_err(|error| place.in_formula(text, error))
    }

    fn typed_equations(&mut self, problem: &Problem) -> Result<Vec<Typed>> {
        if let Some(key) = problem.key_beside_equation() {
            return Err(Place::Equation(0).error(format!("`equation` replaces `{key}`; give only one of them")));
        }
        let mut equations = Vec::new();
        for (index, text) in problem.typed_keys().equations.iter().enumerate().filter(|(_, text)| !text.is_blank()) {
            let place = Place::Equation(index);
            let relations = self.read(text, Setting::Equation, place)?;
            equations.extend(relations.into_iter().map(|relation| Typed { whole: relation.residual, place }));
        }
        let names = &self.notation.unknowns;
        if equations.len() != names.len() {
            let [given, sought] = [counted(equations.len(), "equation"), counted(names.len(), "unknown")];
            let advice = "Each unknown needs one equation; make a number a parameter";
            return Err(
                Place::Equation(0).error(format!("{given} cannot determine {sought} ({}). {advice}", names.join(", ")))
            );
        }
        Ok(equations)
    }

    pub(super) fn add_equations(&mut self, problem: &Problem) -> Result<()> {
        let mut equations = match problem.form().filter(|_| !problem.is_typed()) {
            Some(form) => vec![Typed { whole: self.heat_equation(form, &problem.capacity())?, place: Place::Whole }],
            None => self.typed_equations(problem)?,
        };
        equations.iter_mut().for_each(|typed| typed.whole = self.per_unit_volume(typed.whole));
        self.lower_order_in_time(&mut equations)?;
        self.shown_unknowns = self.unknowns.len();
        self.name_integrals(&mut equations)?;
        self.equations =
            equations.into_iter().map(|typed| self.equality(typed.whole, typed.place)).collect::<Result<_>>()?;
        self.pair_up()
    }

    /// Returns its number.
    pub fn add_unknown(&mut self, name: String, rate_of: Option<usize>) -> usize {
        self.notation.unknowns.push(name);
        self.unknowns.push(Unknown { rate_of, ..Unknown::default() });
        self.unknowns.len() - 1
    }

    /// What stands for an integral in an equation. With fixed limits that is an unknown number. With the variable for
    /// a limit it is an unknown function, whose derivative is the integrand.
    fn name_integral(
        &mut self,
        of: Vertex,
        limits: [Vertex; 2],
        place: Place,
        equations: &mut Vec<Typed>,
    ) -> Result<Vertex> {
        let variable = self.graph.leaf(Leaf::Coordinate(0));
        let (stand_in, condition) = match limits.map(|limit| limit == variable) {
            [true, true] => return Ok(Vertex::ZERO),
            [false, false] => {
                self.guesses.push(0.0);
                let constant = self.graph.leaf(Leaf::Constant(self.guesses.len() - 1));
                let integral = self.graph.leaf(Leaf::Integral { of, from: limits[0], to: limits[1] });
                (constant, self.graph.difference(constant, integral))
            }
            [is_lower_limit, _] => {
                let unknown = self.add_unknown("the integral".into(), None);
                let [value, slope] = [0, 1].map(|order| self.graph.jet(Derivative::of(unknown, order)));
                equations.push(Typed { whole: self.graph.difference(slope, of), place });
                let start = Leaf::Point { of: Derivative::of(unknown, 0), at: limits[usize::from(is_lower_limit)] };
                (if is_lower_limit { self.graph.negated(value) } else { value }, self.graph.leaf(start))
            }
        };
        let condition = self.equality(condition, place)?;
        self.conditions.push(condition);
        Ok(stand_in)
    }

    fn name_integrals(&mut self, equations: &mut Vec<Typed>) -> Result<()> {
        let mut named: Vec<(Leaf, Vertex)> = Vec::new();
        let mut next = 0;
        while let Some(&Typed { whole, place }) = equations.get(next) {
            for leaf in self.graph.leaves(&[whole]) {
                let Leaf::Integral { of, from, to } = leaf else { continue };
                if self.graph.uses(of, |inner| matches!(inner, Leaf::Integral { .. }))
                    && ![from, to].iter().any(|&limit| self.graph.uses(limit, Leaf::is_coordinate))
                {
                    return Err(place.error("an integral with fixed limits cannot hold another"));
                } else if !named.iter().any(|known| known.0 == leaf) {
                    named.push((leaf, self.name_integral(of, [from, to], place, equations)?));
                }
            }
            let stand_in = |leaf| named.iter().find(|known| known.0 == leaf).map(|known| known.1);
            equations[next].whole = self.graph.rewritten(whole, |_, leaf| stand_in(leaf));
            next += 1;
        }
        Ok(())
    }

    /// Finds the orders, and gives each unknown the equation that determines it.
    pub fn pair_up(&mut self) -> Result<()> {
        let mut jets = Vec::new();
        let mut rates = Vec::new();
        for Equality { residual, time_terms, .. } in self.equations.clone() {
            // In a steady problem the rates vanish, so they have no say.
            let time_terms = if self.question == Question::Steady { Vertex::ZERO } else { time_terms };
            let whole = self.expanded(residual);
            jets.push(self.graph.jets(&[whole, time_terms]));
            rates.push(if self.is_in_time() { self.graph.jets(&[time_terms]) } else { Vec::new() });
        }
        for (unknown, own) in self.unknowns.iter_mut().enumerate() {
            let of_unknown = || jets.iter().flatten().filter(|jet| jet.unknown == unknown);
            own.orders = [0, 1, 2].map(|axis| of_unknown().map(|jet| jet.orders[axis]).max().unwrap_or(0));
        }
        if self.conductivity.is_some() {
            // Even if the conductivity is zero, which is reported later with its place.
            self.unknowns[0].orders[..self.ends.len()].fill(2);
            return Ok(());
        }
        let fit = |equation: usize, unknown: usize| {
            let own = || jets[equation].iter().filter(move |jet| jet.unknown == unknown);
            let has_rate = |rates: &Vec<Derivative>| rates.iter().any(|rate| rate.unknown == unknown && rate.time > 0);
            let leading = own().filter(|jet| jet.order() >= self.order_of(unknown)).count();
            if rates.iter().any(has_rate) {
                usize::from(has_rate(&rates[equation]))
            } else if self.is_in_time() {
                own().count().min(1) + leading
            } else {
                leading
            }
        };
        let order = matched(self.equations.len(), fit).map_err(|unknown| {
            let name = &self.notation.unknowns[unknown];
            Place::Equation(0).error(format!("no equation is left to determine the highest derivative of `{name}`"))
        })?;
        self.equations = order.into_iter().map(|equation| self.equations[equation]).collect();
        Ok(())
    }

    /// Whether a leaf of an equation is, or holds, the highest derivative of an unknown.
    pub fn is_leading(&mut self, leaf: Leaf) -> bool {
        let vertex = self.graph.leaf(leaf);
        let expanded = self.expanded(vertex);
        let mut derivatives = self.graph.leaves(&[expanded]).into_iter().filter_map(Leaf::derivative);
        derivatives.any(|of| of.unknown < self.unknowns.len() && of.order() >= self.order_of(of.unknown).max(1))
    }
}
