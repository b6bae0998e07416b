//! Exact derivatives of formulas in a graph. Each part is differentiated once, however often it is used.
//!
//! A. Griewank and A. Walther, "Evaluating Derivatives", 2nd ed., SIAM, 2008, chapter 3.

use super::{Flux, Graph, Leaf, Operation, Vertex};
use crate::formula::functions::{Binary, NEGATION, Unary};
use crate::formula::syntax::lexer;
use crate::formula::syntax::lexer::Infix;
use crate::formula::syntax::parser::{Language, Made, Parsed, Parser};
use crate::formula::{Derivative, Metric, functions};

/// The language in which the table of functions gives their derivatives.
struct RuleText<'a> {
    graph: &'a mut Graph,
    arguments: &'a [Vertex],
}

impl Language for RuleText<'_> {
    type Value = Vertex;

    fn number(&mut self, value: f64) -> Vertex {
        self.graph.number(value)
    }

    fn unary(&mut self, function: Unary, argument: Vertex) -> Made<Vertex> {
        Ok(self.graph.unary(function, argument))
    }

    fn binary(&mut self, function: Binary, left: Vertex, right: Vertex) -> Made<Vertex> {
        Ok(self.graph.binary(function, left, right))
    }

    fn choice(&mut self, parts: [Vertex; 3]) -> Made<Vertex> {
        Ok(self.graph.choice(parts))
    }

    fn named(parser: &mut Parser<Self>, name: &str, _: usize) -> Parsed<Option<Vertex>> {
        let Self { graph, arguments } = &mut parser.language;
        let argument = ["a", "b"].iter().position(|&letter| letter == name).map(|index| arguments[index]);
        Ok(argument.or_else(|| functions::constant(name).map(|value| graph.number(value))))
    }

    fn own_names(&self) -> Vec<&str> {
        Vec::new()
    }
}

impl Graph {
    /// `rules` are the function's derivatives by each argument, from the table of functions.
    fn chain_rule(&mut self, rules: &[&str], arguments: &[Vertex], slopes: &[Vertex]) -> Vertex {
        let mut total = Vertex::ZERO;
        for (rule, argument) in rules.iter().zip(arguments).filter(|(_, argument)| slopes[argument.0] != Vertex::ZERO) {
            let outer =
                lexer::tokens(rule).and_then(|tokens| Parser::new(tokens, RuleText { graph: self, arguments }).whole());
            let term = self.product(outer.expect("the tests use every rule"), slopes[argument.0]);
            total = self.sum(total, term);
        }
        total
    }

    fn slope_of_binary(&mut self, whole: Vertex, function: Binary, [a, b]: [Vertex; 2], slopes: &[Vertex]) -> Vertex {
        let [da, db] = [slopes[a.0], slopes[b.0]];
        match function.infix {
            Some(Infix::Add | Infix::Subtract) => self.binary(function, da, db),
            Some(Infix::Multiply) => {
                let terms = [self.product(da, b), self.product(a, db)];
                self.sum(terms[0], terms[1]) // a′b + ab′
            }
            Some(Infix::Divide) => {
                let loss = self.product(whole, db);
                let numerator = self.difference(da, loss);
                self.quotient(numerator, b) // (a′ − (a/b)b′)/b
            }
            _ => self.chain_rule(function.derivatives.as_slice().as_flattened(), &[a, b], slopes),
        }
    }

    /// `seed` gives the derivative of each leaf.
    fn derivative(&mut self, root: Vertex, mut seed: impl FnMut(&mut Self, Leaf) -> Vertex) -> Vertex {
        let mut slopes = vec![Vertex::ZERO; root.0 + 1];
        for vertex in self.below(&[root]) {
            slopes[vertex.0] = match self.operation(vertex) {
                Operation::Leaf(leaf) => seed(self, leaf),
                operation if operation.parts().iter().all(|part| slopes[part.0] == Vertex::ZERO) => Vertex::ZERO,
                Operation::Unary(function, argument) if function == NEGATION => self.negated(slopes[argument.0]),
                Operation::Unary(function, argument) => {
                    self.chain_rule(function.derivative.as_slice(), &[argument], &slopes)
                }
                Operation::Binary(function, parts) => self.slope_of_binary(vertex, function, parts, &slopes),
                Operation::If([condition, a, b]) => self.choice([condition, slopes[a.0], slopes[b.0]]),
                Operation::Number(_) => Vertex::ZERO,
            };
        }
        slopes[root.0]
    }

    /// By one leaf, with the others held still.
    pub fn partial(&mut self, root: Vertex, by: Leaf) -> Vertex {
        self.derivative(root, |_, leaf| if leaf == by { Vertex::ONE } else { Vertex::ZERO })
    }

    /// Along an axis, with the unknowns following. The formula must hold no [`Flux`].
    pub fn total_derivative(&mut self, root: Vertex, along: usize) -> Vertex {
        self.derivative(root, |graph, leaf| match leaf {
            Leaf::Coordinate(axis) if axis == along => Vertex::ONE,
            Leaf::Jet(jet) => graph.leaf(Leaf::Jet(jet.raised(along))),
            _ => Vertex::ZERO,
        })
    }

    /// The derivative by the symbol `clock`, with a rate for each unknown that follows it. Brackets stay whole.
    pub fn rate(&mut self, root: Vertex, clock: Option<usize>) -> Vertex {
        self.derivative(root, |graph, leaf| {
            let rate = match leaf {
                Leaf::Symbol(symbol) if Some(symbol) == clock => Leaf::ClockRate,
                Leaf::Constant(constant) => Leaf::ConstantRate(constant),
                _ if let Some(inside) = leaf.inside() => leaf.with_inside(graph.rate(inside, clock)),
                _ if let Some(of) = leaf.derivative() => leaf.with_derivative(Derivative { time: of.time + 1, ..of }),
                _ => return Vertex::ZERO,
            };
            if rate.inside() == Some(Vertex::ZERO) { Vertex::ZERO } else { graph.leaf(rate) }
        })
    }

    /// The formula with the product and chain rules applied to every [`Flux`]. Where one jumps, that loses the spike.
    pub fn expanded(&mut self, root: Vertex, metric: Metric) -> Vertex {
        self.rewritten(root, |graph, leaf| {
            let Leaf::Flux(flux) = leaf else { return None };
            let expansion = graph.expansions.get(&flux).copied().unwrap_or_else(|| graph.expansion(flux, metric));
            graph.expansions.insert(flux, expansion);
            Some(expansion)
        })
    }

    fn expansion(&mut self, Flux { of, along, is_divergence }: Flux, metric: Metric) -> Vertex {
        let inside = self.expanded(of, metric);
        let slope = self.total_derivative(inside, along);
        let radius = self.leaf(Leaf::Coordinate(0));
        match along {
            0 if is_divergence => {
                let spread = self.times(metric.radial_power, inside);
                let spread = self.quotient(spread, radius);
                self.sum(slope, spread) // g′ + kg/r
            }
            _ if is_divergence && metric.is_angle(along) => self.quotient(slope, radius),
            _ => slope,
        }
    }

    /// The unknowns and derivatives that a formula holds.
    pub fn jets(&self, roots: &[Vertex]) -> Vec<Derivative> {
        self.leaves(roots)
            .into_iter()
            .filter_map(|leaf| if let Leaf::Jet(jet) = leaf { Some(jet) } else { None })
            .collect()
    }
}
