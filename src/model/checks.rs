//! What a problem asks for that its answer will not honour.

use super::{Law, Model};
use crate::diagnostics::Diagnostic;
use crate::formula::{Derivative, Leaf, Vertex};
use crate::geometry::grid::Edge;
use crate::schema::{Place, Result};
use crate::support::readable::significant;

impl Model {
    fn spelled_end(&self, edge: Edge) -> String {
        format!("{} = {}", self.notation.variable(edge.dimension() as usize), significant(self.end_at(edge), 6))
    }

    /// A grid meets a condition at a singular end with a spike, which fades far too slowly to be noticed.
    fn forced_singular_end(&mut self, unknown: usize, edge: Edge) -> Option<Diagnostic> {
        if self.sides[edge as usize].count() == 0 || !self.singular_end(unknown, edge)?.others_are_unbounded() {
            return None;
        }
        let slope = Derivative::slope(unknown, edge.dimension() as usize);
        let is_foreign = |leaf: Leaf| leaf.is_unknown() && leaf.derivative().is_none_or(|of| of.unknown != unknown);
        let equalities = self.conditions_on(edge);
        equalities.iter().find(|equality| {
            !self.graph.uses(equality.residual, is_foreign) && self.zeroed_by(equality) != Some(slope)
        })?;
        Some(Diagnostic::ForcedSingularEnd {
            place: self.spelled_end(edge),
            unknown: self.notation.unknowns[unknown].clone(),
        })
    }

    fn held_outflow(&mut self, edge: Edge) -> Option<Diagnostic> {
        if !self.is_pure_transport() || self.sides[edge as usize].count() == 0 {
            return None;
        }
        let speed = self.speed(0, 0);
        let leaves = edge.sign() * self.value_at(speed, self.place_on(edge), f64::NAN) > 0.0;
        leaves.then(|| Diagnostic::HeldOutflow { place: self.spelled_end(edge) })
    }

    /// Whether an unknown carries itself outside any bracket, as in uu_x.
    pub fn carries_itself(&mut self, unknown: usize) -> bool {
        (0..self.dimensions()).any(|axis| {
            let speed =
                self.graph.partial(self.equations[unknown].residual, Leaf::Jet(Derivative::slope(unknown, axis)));
            self.graph.uses(speed, |leaf| leaf == Leaf::Jet(Derivative::of(unknown, 0)))
        })
    }

    /// A definition that nothing uses must still make sense, or a circle among them would go unnoticed.
    fn check_definitions(&self) -> Result<()> {
        for (index, definition) in self.notation.definitions.iter().enumerate() {
            let is_itself = |used: &&crate::formula::Definition| used.name == definition.name;
            let is_argument = definition.arguments.contains(&definition.name);
            if !is_argument && self.notation.definitions_used_by([&definition.body]).iter().any(is_itself) {
                return Err(
                    Place::Definition(index).error(format!("`{}` is circular: it needs itself", definition.name))
                );
            }
        }
        Ok(())
    }

    /// An insulated side stops the whole flux, also what a bracket such as (vu)_x carries, which may not be meant.
    fn note_sides_closed_to_flow(&mut self) {
        let is_insulated = |model: &Self, edge: Edge| {
            model.sides[edge as usize].laws[0] == Some(Law::Inflow(Vertex::ZERO)) && !model.is_centre(edge)
        };
        let closed: Vec<Edge> = self.all_edges().iter().copied().filter(|&edge| is_insulated(self, edge)).collect();
        if closed.is_empty() || self.conductivity.is_some() {
            return;
        }
        let form = self.conservation_form(0);
        for edge in closed {
            let outflux = self.outflux(&form, edge);
            let carried = self.graph.without(outflux, Leaf::is_differentiated);
            if self.value_at(carried, self.place_on(edge), 0.618).abs() > 1e-12 {
                return self.diagnostics.push(Diagnostic::ClosedToFlow { place: Place::Side(edge).to_string() });
            }
        }
    }

    pub(super) fn check(&mut self) -> Result<()> {
        let is_flux = |law: &Option<Law>| matches!(law, Some(Law::Inflow(inflow)) if *inflow != Vertex::ZERO);
        let has_flux = self.boundaries().any(|boundary| boundary.laws.iter().any(is_flux));
        if has_flux && self.conductivity.is_none() && self.has_two_conductivities() {
            self.diagnostics.push(Diagnostic::FactorOutsideDivergence);
        }
        self.note_sides_closed_to_flow();
        self.check_definitions()?;
        for &edge in self.all_edges() {
            // The heat form has its centre built in, and conducts wherever it has a side.
            let unknowns = if self.conductivity.is_some() { 0 } else { self.unknowns.len() };
            let found =
                [(0..unknowns).find_map(|unknown| self.forced_singular_end(unknown, edge)), self.held_outflow(edge)];
            self.diagnostics.extend(found.into_iter().flatten());
        }
        Ok(())
    }
}
