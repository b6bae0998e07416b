//! Formulas of a solution that vary over its domain, such as |∇u| or a stress, and the places of their extremes.

use super::readings::OnDomain;
use super::{Fields, Held, System, has_derivatives};
use crate::formula::{Binding, Formula, Leaf, Reading, Tape};
use crate::geometry::body::Role;
use crate::geometry::grid::Position;
use crate::geometry::nodal::NodalField;
use crate::schema::{Place, Result};
use rayon::prelude::*;

/// A formula that has been compiled for one solution.
pub struct Derived {
    tape: Tape,
}

impl Derived {
    /// NaN in a hole, unless the formula leaves the solution out.
    pub fn at(&self, fields: &dyn Fields, position: Position) -> f64 {
        let value = self.exactly_at(fields, position);
        if value.is_finite() || !has_derivatives(&self.tape) {
            return value;
        }
        fields.nodal(0).grid().beside_the_centre(position).map_or(value, |beside| self.exactly_at(fields, beside))
    }

    fn exactly_at(&self, fields: &dyn Fields, position: Position) -> f64 {
        self.tape.first(|leaf| match leaf {
            Leaf::Jet(of) => fields.at(of, position),
            Leaf::Coordinate(axis) => position[axis],
            _ => f64::NAN,
        })
    }

    /// On the nodes that the solution is drawn on. A value that is not finite leaves a gap.
    pub fn nodal(&self, fields: &dyn Fields) -> NodalField {
        // The functions' own pictures are made first, so that no thread waits for one.
        self.tape.inputs().iter().filter_map(|leaf| leaf.derivative()).for_each(|of| _ = fields.nodal(of.unknown));
        let body = &fields.nodal(0).body;
        let value = |index: usize| {
            let node = body.grid.node(index);
            let value =
                if body.role(node) == Role::Hole { f64::NAN } else { self.at(fields, body.grid.position(node)) };
            if value.is_finite() { value } else { f64::NAN }
        };
        NodalField::new(body.clone(), (0..body.grid.count()).into_par_iter().map(value).collect(), &[])
    }
}

impl System {
    /// `fields` are those of `x`. The formula may hold readings, as `u/max(u)` does.
    pub fn derived(&self, text: &Formula, parameters: &[Binding], x: &[f64], fields: &dyn Fields) -> Result<Derived> {
        let fault = |cause: &dyn std::fmt::Display| Place::Whole.error(format!("{}, {cause}", text.quoted()));
        let model = self.model().ok_or_else(|| fault(&"a formula of the solution needs a grid"))?;
        let notation = self.notation_for_readings(parameters, x);
        let reading = Reading::varying(text, &notation).map_err(|error| fault(&error))?;
        let mut domain = OnDomain::new(model, fields, &reading.graph);
        let symbols = reading.measured(&notation.values, |measure, symbols| domain.take(measure, symbols));
        let symbols = symbols.map_err(|error| fault(&error))?;
        Ok(Derived { tape: domain.integrand(reading.root, &symbols).map_err(|cause| fault(&cause))?.tape() })
    }

    /// Where a reading's maximum or minimum lies, if it takes exactly one.
    pub fn place_of_extreme(&self, probe: &Formula, parameters: &[Binding], x: &[f64]) -> Option<Position> {
        if !(probe.mentions("max") || probe.mentions("min")) {
            return None;
        }
        let notation = self.notation_for_readings(parameters, x);
        let reading = Reading::new(probe, &notation).ok()?;
        let fields = self.fields(x, Held::AtValues)?;
        let mut domain = OnDomain::new(self.model()?, &*fields, &reading.graph);
        let mut places = Vec::new();
        let locate = |measure: &_, symbols: &[f64]| {
            places.extend(domain.place_of_extreme(measure, symbols));
            domain.take(measure, symbols)
        };
        reading.measured(&notation.values, locate).ok()?;
        if let [only] = places[..] { Some(only) } else { None }
    }
}
