//! Bringing a model to the form that collocation takes: expanded equations, and conditions at points.

use crate::formula::{Derivative, Flux, Leaf, Vertex};
use crate::model::{Equality, Model};
use crate::schema::{Place, Result};

impl Model {
    /// Makes each differentiated bracket that jumps an unknown, which then is continuous as it should be.
    fn name_jumping_brackets(&mut self, vertex: Vertex, place: Place) -> Vertex {
        let mut named = Vec::new();
        for leaf in self.graph.leaves(&[vertex]) {
            let Leaf::Flux(flux) = leaf else { continue };
            let inner = self.name_jumping_brackets(flux.of, place);
            let mut of = self.expanded(inner);
            if self.graph.may_jump(of) {
                let unknown = self.add_unknown("the bracket that jumps".into(), None);
                let own = self.graph.jet(Derivative::of(unknown, 0));
                let residual = self.graph.difference(own, std::mem::replace(&mut of, own));
                self.equations.push(Equality { residual, time_terms: Vertex::ZERO, place });
            }
            named.push((leaf, self.graph.leaf(Leaf::Flux(Flux { of, ..flux }))));
        }
        self.graph.rewritten(vertex, |_, leaf| named.iter().find(|named| named.0 == leaf).map(|named| named.1))
    }

    /// Each point source becomes an interval of its own, so narrow that no accuracy can tell. Returns their ends.
    fn widen_point_sources(&mut self) -> Vec<Vertex> {
        const WIDTH: f64 = 1e-11;
        let [from, to] = self.ends[0];
        let mut ends = Vec::new();
        for leaf in self.graph.deep_leaves(&self.roots()) {
            let Leaf::Delta { at, .. } = leaf else { continue };
            let place = self.graph.value(at, self.symbols()).unwrap_or(f64::NAN);
            let width = WIDTH * place.abs().max((to - from).min(1.0));
            // One at an end lies wholly inside.
            let before = if place - width < from {
                0.0
            } else if place + width > to {
                width
            } else {
                width / 2.0
            };
            let graph = &mut self.graph;
            let [low, high] = [-before, width - before].map(|offset| {
                let offset = graph.number(offset);
                graph.sum(at, offset)
            });
            let x = graph.leaf(Leaf::Coordinate(0));
            let [is_above, is_below, length] = [graph.less(low, x), graph.less(x, high), graph.difference(high, low)];
            let is_inside = graph.product(is_above, is_below);
            let spike = graph.quotient(is_inside, length);
            for equality in self.equations.iter_mut().chain(&mut self.conditions) {
                equality.residual =
                    graph.deeply_rewritten(equality.residual, &|_, other| (other == leaf).then_some(spike));
            }
            ends.extend([low, high].into_iter().filter(|_| (from..=to).contains(&place)));
        }
        ends
    }

    /// All its conditions end up in `conditions`. Returns the points that must be nodes for the sake of point sources.
    pub(super) fn prepare_for_collocation(&mut self) -> Result<Vec<Vertex>> {
        self.conditions = self.point_conditions();
        let marks = self.widen_point_sources();
        let states = |own: &Self| own.unknowns.iter().map(|unknown| unknown.orders[0]).sum::<usize>();
        let (functions, before) = (self.unknowns.len(), states(self));
        for index in 0..functions {
            let Equality { residual, place, .. } = self.equations[index];
            let named = self.name_jumping_brackets(residual, place);
            self.equations[index].residual = self.expanded(named);
        }
        // Now it is a system like any other.
        self.conductivity = None;
        if self.unknowns.len() > functions && (self.pair_up().is_err() || states(self) != before) {
            return Err(Place::Equation(0).error("a bracket that jumps must hold the whole flux, as in (p*u' + c*u)'"));
        }
        let ends = self.ends[0].map(|end| self.graph.number(end));
        for unknown in (0..self.unknowns.len())
            .filter(|&unknown| self.is_periodic[0] && !(self.shown_unknowns..functions).contains(&unknown))
        {
            for of in (0..self.unknowns[unknown].orders[0]).map(|order| Derivative::of(unknown, order)) {
                let [low, high] = ends.map(|at| self.graph.leaf(Leaf::Point { of, at }));
                let residual = self.graph.difference(low, high);
                self.conditions.push(Equality { residual, time_terms: Vertex::ZERO, place: Place::Conditions });
            }
        }
        Ok(marks)
    }

    /// A formula's derivative by a symbol, also inside its integrals.
    pub(super) fn slope_by(&mut self, formula: Vertex, symbol: usize) -> Vertex {
        let rate = self.graph.rate(formula, Some(symbol));
        self.graph.deeply_rewritten(rate, &|_, leaf| {
            leaf.is_rate().then_some(if leaf == Leaf::ClockRate { Vertex::ONE } else { Vertex::ZERO })
        })
    }
}
