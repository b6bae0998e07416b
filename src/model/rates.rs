//! Derivatives by t. One text serves three questions: in a steady state they vanish, in time they are stepped, and
//! for modes each stands for −λ times its value.

use super::equations::Typed;
use super::{Equality, Model};
use crate::diagnostics::Diagnostic;
use crate::formula::{Derivative, Graph, Leaf, Vertex};
use crate::schema::{Place, Question, Result};

impl Graph {
    /// A formula without its rates, and the terms that hold them. It must be linear in them.
    pub fn split_rates(&mut self, whole: Vertex) -> [Vertex; 2] {
        let rates: Vec<Leaf> = self.leaves(&[whole]).into_iter().filter(|leaf| leaf.is_rate()).collect();
        let term = |&rate: &Leaf| {
            let [factor, rate] = [self.partial(whole, rate), self.leaf(rate)];
            self.product(factor, rate)
        };
        let terms: Vec<Vertex> = rates.iter().map(term).collect();
        [self.without(whole, Leaf::is_rate), self.total(terms)]
    }

    /// The formula with each unknown's rate in place of its value, or the reverse.
    fn with_time_order(&mut self, root: Vertex, time: impl Fn(Derivative) -> Option<usize>) -> Vertex {
        self.rewritten(root, |graph, leaf| {
            let of = leaf.derivative()?;
            Some(time(of).map_or(Vertex::ZERO, |time| graph.leaf(leaf.with_derivative(Derivative { time, ..of }))))
        })
    }
}

impl Model {
    /// Multiplies out the brackets that hold a rate or the eigenvalue, which must stand outside to be taken out.
    fn with_rates_outside(&mut self, whole: Vertex) -> Vertex {
        let eigenvalue = self.eigenvalue.map(Leaf::Symbol);
        let metric = self.notation.metric;
        self.graph.rewritten(whole, |graph, leaf| {
            let Leaf::Flux(flux) = leaf else { return None };
            let hides_one =
                graph.deep_leaves(&[flux.of]).into_iter().any(|inner| inner.is_rate() || Some(inner) == eigenvalue);
            let bracket = graph.leaf(leaf);
            hides_one.then(|| graph.expanded(bracket, metric))
        })
    }

    /// In time, the rate of each unknown that has a u_tt becomes an unknown of its own. For modes, u_tt is −λu.
    pub(super) fn lower_order_in_time(&mut self, equations: &mut Vec<Typed>) -> Result<()> {
        equations.iter_mut().for_each(|typed| typed.whole = self.with_rates_outside(typed.whole));
        let jets = self.graph.jets(&equations.iter().map(|typed| typed.whole).collect::<Vec<_>>());
        let has_order = |unknown: usize, time: usize| jets.iter().any(|jet| jet.unknown == unknown && jet.time == time);
        let accelerated: Vec<usize> = (0..self.unknowns.len()).filter(|&unknown| has_order(unknown, 2)).collect();
        if accelerated.is_empty() {
            return Ok(());
        } else if !self.is_in_time() {
            let is_damped = |unknown: usize| has_order(unknown, 1);
            if self.question == (Question::Modes { name: None }) {
                if (0..self.unknowns.len()).any(|unknown| is_damped(unknown) && !accelerated.contains(&unknown)) {
                    let cause =
                        "for modes, all unknowns need the same order in t; write u_tt as a system of first order";
                    return Err(Place::Modes.error(cause));
                }
                self.diagnostics.extend(
                    accelerated.iter().any(|&unknown| is_damped(unknown)).then_some(Diagnostic::DampingLeftOut),
                );
            }
            for typed in equations {
                typed.whole = self.graph.with_time_order(typed.whole, |of| (of.time != 1).then_some(of.time / 2));
            }
            return Ok(());
        }
        for unknown in accelerated {
            let rate = self.add_unknown(format!("{}_t", self.notation.unknowns[unknown]), Some(unknown));
            for typed in equations.iter_mut() {
                typed.whole = self.graph.rewritten(typed.whole, |graph, leaf| match leaf {
                    // A term such as u_txx stays with u, whose conditions it needs.
                    Leaf::Jet(jet)
                        if jet.unknown == unknown && (jet.time == 2 || (jet.time == 1 && jet.order() == 0)) =>
                    {
                        Some(graph.jet(Derivative { unknown: rate, time: jet.time - 1, ..jet }))
                    }
                    _ => None,
                });
            }
            let [change, value] = [Derivative { time: 1, ..Derivative::of(unknown, 0) }, Derivative::of(rate, 0)]
                .map(|of| self.graph.jet(of));
            equations.push(Typed { whole: self.graph.difference(change, value), place: Place::Equation(0) });
        }
        Ok(())
    }

    /// −λ·g(u) as g(u_t). The text's own rates vanish, as the eigenvalue has taken their place.
    fn eigenvalue_as_rate(&mut self, whole: Vertex, eigenvalue: usize, place: Place) -> Result<Vertex> {
        let is_eigenvalue = |leaf| leaf == Leaf::Symbol(eigenvalue);
        let whole = self.graph.without(whole, Leaf::is_rate);
        if !self.graph.is_affine_in(whole, is_eigenvalue) {
            let name = &self.notation.symbols[eigenvalue];
            return Err(place.error(format!("the eigenvalue must enter linearly; for {name}², call that {name}")));
        }
        let factor = self.graph.partial(whole, Leaf::Symbol(eigenvalue));
        let factor = self.expanded(factor);
        if !self.graph.is_affine(factor) {
            return Err(place.error(Self::NEEDS_LINEAR));
        }
        let rates = self.graph.deeply_rewritten(factor, &|graph, leaf| match leaf {
            Leaf::Constant(constant) => Some(graph.leaf(Leaf::ConstantRate(constant))),
            _ => Some(graph.leaf(leaf.with_derivative(Derivative { time: 1, ..leaf.derivative()? }))),
        });
        let rest = self.graph.without(whole, is_eigenvalue);
        Ok(self.graph.difference(rest, rates))
    }

    const NEEDS_LINEAR: &str = "with a named eigenvalue the equation must be linear. Write it with u_t and no `name` for the modes of small changes";

    /// A formula with its rates as the question needs them.
    pub(super) fn with_rates_settled(&mut self, whole: Vertex, place: Place) -> Result<Vertex> {
        let mut whole = self.with_rates_outside(whole);
        let unknowns = self.unknowns.clone();
        let is_in_time = self.is_in_time();
        // On a boundary, u_tt is the rate of the unknown that stands for u_t.
        whole = self.graph.rewritten(whole, |graph, leaf| {
            let of = leaf.derivative().filter(|of| of.time == 2)?;
            let rate = unknowns.iter().position(|other| other.rate_of == Some(of.unknown));
            let unknown = if is_in_time { rate? } else { of.unknown };
            Some(graph.leaf(leaf.with_derivative(Derivative { unknown, time: 1, ..of })))
        });
        if let Some(eigenvalue) = self.eigenvalue {
            whole = self.eigenvalue_as_rate(whole, eigenvalue, place)?;
        }
        if self.graph.uses(whole, |leaf| leaf.derivative().is_some_and(|of| of.time > 1)) {
            Err(place.error("a condition can hold u_tt only if the equation does"))
        } else if self.question != Question::Steady && !self.graph.is_affine_in(whole, Leaf::is_rate) {
            Err(place.error("the equation must be linear in its derivatives by t"))
        } else if self.graph.is_full() {
            Err(place.error(Graph::TOO_INTRICATE))
        } else {
            Ok(whole)
        }
    }

    pub(super) fn equality(&mut self, whole: Vertex, place: Place) -> Result<Equality> {
        let whole = self.with_rates_settled(whole, place)?;
        let [residual, time_terms] = self.graph.split_rates(whole);
        Ok(Equality { residual, time_terms, place })
    }

    /// Gives an equation that has no rate the u_t beside which its highest derivative smooths.
    fn add_smoothing_rates(&mut self) {
        for unknown in 0..self.shown_unknowns {
            let rate = self.graph.jet(Derivative { time: 1, ..Derivative::of(unknown, 0) });
            let sign = self.orientation(unknown);
            self.equations[unknown].time_terms = self.graph.times(sign, rate);
        }
    }

    /// Checks that the problem has what its question needs.
    pub(super) fn suit_question(&mut self) -> Result<()> {
        let has_rate = |model: &Self, root: Vertex| model.graph.deep_leaves(&[root]).into_iter().any(Leaf::is_rate);
        let has_rates = self.roots().into_iter().any(|root| has_rate(self, root));
        match (&self.question, self.eigenvalue) {
            (Question::Steady, _) => {}
            _ if !has_rates && self.conductivity.is_some() => {
                return Err(Place::Capacity.error("it is zero everywhere"));
            }
            (_, Some(eigenvalue)) if !has_rates => {
                let name = &self.notation.symbols[eigenvalue];
                return Err(Place::Modes.error(format!("the equation has no term such as {name}*u")));
            }
            (_, Some(_)) if !self.is_linear() => return Err(Place::Equation(0).error(Self::NEEDS_LINEAR)),
            (Question::InTime, _) if !has_rates => {
                return Err(Place::Equation(0).error("in time, an equation needs a derivative by t, such as u_t"));
            }
            _ if !has_rates => self.add_smoothing_rates(),
            _ => {}
        }
        Ok(())
    }

    /// The sign of the factor of an unknown's highest derivative, such that u_t plus the equation times it would smooth.
    /// Without such a derivative, the sign of its rate's factor.
    pub fn orientation(&mut self, unknown: usize) -> f64 {
        if self.conductivity.is_some() {
            return 1.0;
        }
        let Equality { residual, time_terms, .. } = self.equations[unknown];
        let whole = self.expanded(residual);
        let mut highest = self.graph.jets(&[whole]);
        highest.retain(|jet| jet.order() > 0 && jet.order().is_multiple_of(2) && jet.orders.contains(&jet.order()));
        highest.sort_by_key(|jet| (jet.unknown != unknown, std::cmp::Reverse(jet.order())));
        let rate = Leaf::Jet(Derivative { time: 1, ..Derivative::of(unknown, 0) });
        let by_rate = self.graph.partial(time_terms, rate);
        let factor = match highest.first() {
            Some(jet) if jet.unknown == unknown || by_rate == Vertex::ZERO => {
                let factor = self.graph.partial(whole, Leaf::Jet(*jet));
                if jet.order() == 2 { self.graph.negated(factor) } else { factor }
            }
            _ => by_rate,
        };
        self.sign_of(factor)
    }

    /// ±1, at an ordinary place and at the level that the solution is likely to have.
    pub fn sign_of(&self, vertex: Vertex) -> f64 {
        let tape = self.graph.tape(&[vertex], self.symbols());
        let place = self.ordinary_place();
        let at_level = |level: f64| {
            tape.first(|leaf| match leaf {
                Leaf::Coordinate(axis) => place[axis],
                Leaf::Delta { .. } => 0.0,
                _ if leaf.is_differentiated() => 0.1,
                _ => level,
            })
        };
        let mut values = self.typical_level().into_iter().chain([0.618, 1.618]).map(at_level);
        values.find(|value| value.is_normal()).map_or(1.0, f64::signum)
    }

    pub(super) fn typical_level(&self) -> Option<f64> {
        (!self.levels.is_empty()).then(|| self.levels.iter().sum::<f64>() / self.levels.len() as f64)
    }

    /// Has the sign of the speed at which an unknown's own equation carries it along an axis.
    pub fn speed(&mut self, unknown: usize, axis: usize) -> Vertex {
        let whole = self.expanded(self.equations[unknown].residual);
        let carried = self.graph.partial(whole, Leaf::Jet(Derivative::slope(unknown, axis)));
        let sign = self.orientation(unknown);
        self.graph.times(sign, carried)
    }
}
