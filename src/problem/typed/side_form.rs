//! A typed condition on one side, as the kind of side that the heat form knows.

use super::Statement;
use crate::formula::{Derivative, Formula, Leaf, Vertex};
use crate::geometry::grid::Edge;
use crate::problem::error::Result;
use crate::problem::terms::Vocabulary;
use crate::problem::{Place, Side};

pub enum SideForm {
    Linear(Side),
    /// ∂u/∂n as a formula in u, as for radiation.
    Slope(Formula),
}

impl SideForm {
    /// Of a side that is typed beside the heat form.
    pub fn of_text(side: &Side, edge: Edge, vocabulary: Vocabulary) -> Result<Self> {
        let mut statement = Statement::over(vocabulary);
        statement.notation.unknowns = vec!["u".into()];
        let form = match statement.side_claims(side, edge)?[..] {
            [claim] => statement.side_form(claim.residual, edge),
            _ => return Err(Place::Side(edge).error("one equation takes one condition on each side")),
        };
        let cause = "beside the heat form, a side must give u, or be linear in u_n; for more, type the equation too";
        form.ok_or_else(|| Place::Side(edge).error(cause))
    }

    pub fn into_side(self) -> Side {
        match self {
            Self::Linear(side) => side,
            Self::Slope(slope) => Side::Typed(vec![Formula(format!("u_n = {}", slope.0))]),
        }
    }
}

impl Statement {
    /// A formula as the heat form would have it, with u for the unknown.
    pub(super) fn spelled(&self, vertex: Vertex) -> Option<Formula> {
        let notation = &self.notation;
        self.graph.spelled(vertex, |leaf| match leaf {
            Leaf::Symbol(symbol) => Some(notation.symbols[symbol].clone()),
            Leaf::Coordinate(axis) => {
                let mut names =
                    notation.axes.iter().filter(|named| named.number == axis).map(|named| named.name.to_owned());
                names.find(|name| !notation.symbols.contains(name))
            }
            Leaf::Jet(jet) => (jet == Derivative::default()).then(|| "u".into()),
            _ => None,
        })
    }

    /// `residual` is in u and its slope across the side.
    pub(super) fn side_form(&mut self, residual: Vertex, edge: Edge) -> Option<SideForm> {
        let axis = edge.dimension() as usize;
        let value = Leaf::Jet(Derivative::default());
        let slope = Leaf::Jet(Derivative::default().raised(axis));
        let is_other = |leaf: Leaf| leaf.is_unknown() && leaf != value && leaf != slope;
        if self.graph.uses(residual, is_other) || !self.graph.is_affine_in(residual, |leaf| leaf == slope) {
            return None;
        }
        let by_coordinate = self.graph.partial(residual, slope);
        let length =
            if self.notation.metric.is_angle(axis) { self.graph.leaf(Leaf::Coordinate(0)) } else { Vertex::ONE };
        let by_length = self.graph.product(by_coordinate, length);
        let by_normal = self.graph.times(edge.sign(), by_length);
        let rest = self.graph.without(residual, |leaf| leaf == slope);
        let given = self.graph.negated(rest);
        if !self.is_affine(residual) {
            let normal_slope = self.graph.quotient(given, by_normal);
            return self.spelled(normal_slope).filter(|_| by_normal != Vertex::ZERO).map(SideForm::Slope);
        }
        let a = self.graph.partial(residual, value);
        let b = if self.notation.dimensions == 1 { by_coordinate } else { by_normal };
        let g = self.graph.without(given, |leaf| leaf == value);
        let [per_a, per_b] = [self.graph.quotient(g, a), self.graph.quotient(g, b)];
        Some(SideForm::Linear(match [a, b] {
            [Vertex::ZERO, Vertex::ZERO] => return None,
            [_, Vertex::ZERO] => Side::Dirichlet(self.spelled(per_a)?),
            [Vertex::ZERO, _] => Side::Neumann(self.spelled(per_b)?),
            _ => Side::Robin { a: self.spelled(a)?, b: self.spelled(b)?, g: self.spelled(g)? },
        }))
    }
}
