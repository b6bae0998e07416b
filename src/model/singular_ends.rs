//! Ends where a second-order equation is singular, as xu″ + u′ = u is at 0. There the equation itself, and no condition,
//! decides the slope of the solution that stays regular.
//!
//! E. L. Ince, "Ordinary Differential Equations", Longmans, 1927, chapter 16.

use crate::formula::{Derivative, Leaf, Vertex};
use crate::geometry::grid::Edge;
use crate::model::{Equality, Model};
use crate::schema::Question;

/// At a distance s from it, the equation is like u″ + (k·u′ + m)/s = 0, with k above 0 and m finite.
#[derive(Clone, Copy)]
pub struct SingularEnd {
    k: f64,
    /// Whether m is not zero, so that the regular solution does not start level.
    has_a_slope: bool,
}

impl SingularEnd {
    /// The other solution goes as ln s, or as s to the power 1 − k.
    pub fn others_are_unbounded(self) -> bool {
        self.k > 0.999
    }
}

impl Model {
    pub fn singular_end(&mut self, unknown: usize, edge: Edge) -> Option<SingularEnd> {
        /// As shares of the axis.
        const DISTANCES: [f64; 2] = [1e-6, 1e-8];
        let axis = edge.dimension() as usize;
        if self.unknowns[unknown].orders[axis] != 2 || self.notation.interval[edge as usize % 2].infinity.is_some() {
            return None;
        }
        let slope = Derivative::of(unknown, 0).raised(axis);
        let across = [slope.raised(axis), slope].map(Leaf::Jet);
        let Equality { residual, time_terms, .. } = self.equations[unknown];
        let whole = self.expanded(residual);
        let [leading, carried] = across.map(|leaf| self.graph.partial(whole, leaf));
        // Most equations have constant factors there, which settles it.
        if ![leading, carried].iter().any(|&factor| self.graph.uses(factor, Leaf::is_coordinate)) {
            return None;
        }
        let rest = self.graph.without(whole, |leaf| across.contains(&leaf));
        let time_terms = if self.question == Question::Steady { Vertex::ZERO } else { time_terms };
        let tape = self.graph.tape(&[leading, carried, rest, time_terms], self.symbols());
        let [from, to] = self.ends[axis];
        let length = if self.is_unbounded() { self.notation.line_scale() } else { to - from };
        let [[k_far, m_far], [k, m]] = DISTANCES.map(|share| {
            let offset = -edge.sign() * share * length;
            let mut position = self.ordinary_place();
            position[axis] = self.end_at(edge) + offset;
            // Values that differ, so that no two terms cancel by chance.
            let mut stand_in = 0.618;
            let found = tape.at(|leaf| {
                stand_in *= 1.0717;
                if let Leaf::Coordinate(axis) = leaf { position[axis] } else { stand_in }
            });
            [found[1], found[2].abs() + found[3].abs()].map(|part| offset * part / found[0])
        });
        let has_settled = |far: f64, near: f64| (near - far).abs() < 0.01 * near.abs();
        let is_bounded = m.abs() <= 1.01 * m_far.abs();
        (k > 0.0 && has_settled(k_far, k) && is_bounded).then(|| SingularEnd { k, has_a_slope: has_settled(m_far, m) })
    }

    /// The ends of a line where one equation asks only that its solution stay bounded.
    pub fn ends_without_choice(&mut self) -> Vec<Edge> {
        let is_single = self.dimensions() == 1 && self.unknowns.len() == 1;
        let mut ends = if is_single { vec![Edge::Left, Edge::Right] } else { Vec::new() };
        ends.retain(|&edge| self.singular_end(0, edge).is_some_and(SingularEnd::others_are_unbounded));
        ends
    }

    /// Whether the equation has a term such as u′/x outside any bracket. It has no value at the end itself, even where
    /// rounding lends it one, as to cot π.
    pub fn has_a_pole_at(&mut self, unknown: usize, edge: Edge) -> bool {
        let slope = Leaf::Jet(Derivative::of(unknown, 0).raised(edge.dimension() as usize));
        self.graph.uses(self.equations[unknown].residual, |leaf| leaf == slope)
            && self.singular_end(unknown, edge).is_some()
    }

    /// The derivative that an equality on a side sets to zero.
    pub fn zeroed_by(&mut self, equality: &Equality) -> Option<Derivative> {
        let of = self.value_given_by(equality)?.derivative()?;
        (self.graph.without(equality.residual, Leaf::is_unknown) == Vertex::ZERO).then_some(of)
    }

    /// At a singular end, a zero slope asks only for the regular solution. Returns the unknown, if its own slope is
    /// another.
    pub fn left_to_equation(&mut self, equality: &Equality, edge: Edge) -> Option<usize> {
        let of = self.zeroed_by(equality)?;
        let is_slope = of == Derivative::of(of.unknown, 0).raised(edge.dimension() as usize);
        (is_slope && self.singular_end(of.unknown, edge)?.has_a_slope).then_some(of.unknown)
    }

    /// On a line: u′ + m/k = 0 in place of an equality that is [left to the equation](Self::left_to_equation).
    pub fn with_slope_of_singular_end(&mut self, equality: Equality, edge: Edge) -> Equality {
        /// As a share of the line: m/k is a limit.
        const BESIDE: f64 = 1e-11;
        let Some(unknown) = self.left_to_equation(&equality, edge) else { return equality };
        let beside = self.graph.number(self.end_at(edge) - edge.sign() * BESIDE * self.notation.line_scale());
        let whole = self.expanded(self.equations[unknown].residual);
        let lower = self.graph.without(whole, |leaf| matches!(leaf, Leaf::Jet(jet) if jet.order() > 1));
        let carried = self.graph.partial(lower, Leaf::Jet(Derivative::of(unknown, 1)));
        let limit = self.graph.quotient(lower, carried);
        Equality { residual: self.graph.substituted(limit, Leaf::Coordinate(0), beside), ..equality }
    }
}
