//! Ends where a second-order equation is singular, as xu″ + u′ = u is at 0. There the equation itself, and no condition,
//! decides the slope of the solution that stays regular.
//!
//! E. L. Ince, "Ordinary Differential Equations", Longmans, 1927, chapter 16.

use super::{Claim, Statement};
use crate::formula::{Derivative, Leaf, SAME_POINT, Vertex};
use crate::geometry::grid::{Edge, End};

/// At a distance s from it, the equation is like u″ + (k·u′ + m)/s = 0, with k above 0 and m finite.
#[derive(Clone, Copy)]
pub struct SingularEnd {
    k: f64,
    /// Whether m is not zero, so that the regular solution does not start level.
    has_a_slope: bool,
}

impl SingularEnd {
    /// The other solution goes as ln s, or as s to the power 1 − k.
    pub(super) fn others_are_unbounded(self) -> bool {
        self.k > 0.999
    }
}

impl Statement {
    pub(super) fn end_at(&self, edge: Edge) -> f64 {
        self.ends[edge.dimension() as usize][usize::from(edge.end() == End::High)]
    }

    pub fn singular_end(&mut self, unknown: usize, edge: Edge) -> Option<SingularEnd> {
        /// As shares of the axis.
        const DISTANCES: [f64; 2] = [1e-6, 1e-8];
        let axis = edge.dimension() as usize;
        (self.orders[unknown][axis] == 2).then_some(())?;
        let slope = Derivative::of(unknown, 0).raised(axis);
        let across = [slope.raised(axis), slope].map(Leaf::Jet);
        let Claim { residual, inertia, .. } = self.equations[unknown];
        let whole = self.expanded(residual);
        let [leading, carried] = across.map(|leaf| self.graph.partial(whole, leaf));
        let rest = self.graph.without(whole, |leaf| across.contains(&leaf));
        let inertia = self.expanded(inertia);
        let tape = self.graph.tape(&[leading, carried, rest, inertia], &self.symbols);
        let [from, to] = self.ends[axis];
        let [[k_far, m_far], [k, m]] = DISTANCES.map(|share| {
            let offset = -edge.sign() * share * (to - from);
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

    /// The derivative that a condition of a line gives outright at this end.
    pub fn given_at_end(&self, claim: &Claim, edge: Edge) -> Option<Derivative> {
        self.point_at_end(self.value_given_by(claim)?, edge)
    }

    /// The derivative that a leaf takes at this end of a line.
    pub(super) fn point_at_end(&self, leaf: Leaf, edge: Edge) -> Option<Derivative> {
        let Leaf::Point { of, at } = leaf else { return None };
        let [from, to] = self.ends[0];
        ((self.graph.value(at, &self.symbols)? - self.end_at(edge)).abs() <= SAME_POINT * (to - from)).then_some(of)
    }

    /// The ends of a line where one equation asks only that its solution stay bounded.
    pub(super) fn ends_without_choice(&mut self) -> Vec<Edge> {
        let is_single = self.notation.dimensions == 1 && self.orders.len() == 1;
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

    /// The derivative that a claim on this side, or on this end of a line, sets to zero.
    pub fn zeroed_by(&mut self, claim: &Claim, edge: Edge) -> Option<Derivative> {
        let on_side = if let Leaf::Jet(jet) = self.value_given_by(claim)? { Some(jet) } else { None };
        let of = on_side.or_else(|| self.given_at_end(claim, edge))?;
        (self.graph.without(claim.residual, Leaf::is_unknown) == Vertex::ZERO).then_some(of)
    }

    /// At a singular end, a zero slope asks only for the regular solution. Returns the unknown, if its own slope is
    /// another.
    pub fn left_to_equation(&mut self, claim: &Claim, edge: Edge) -> Option<usize> {
        let of = self.zeroed_by(claim, edge)?;
        let is_slope = of == Derivative::of(of.unknown, 0).raised(edge.dimension() as usize);
        (is_slope && self.singular_end(of.unknown, edge)?.has_a_slope).then_some(of.unknown)
    }

    /// On a line: u′ + m/k = 0 for each condition that is [left to the equation](Self::left_to_equation).
    pub fn with_slopes_of_singular_ends(&self) -> Self {
        /// As a share of the line: m/k is a limit.
        const BESIDE: f64 = 1e-11;
        let mut own = self.clone();
        for (index, claim) in self.conditions.iter().enumerate() {
            for edge in [Edge::Left, Edge::Right] {
                let Some(unknown) = own.left_to_equation(claim, edge) else { continue };
                let [from, to] = self.ends[0];
                let end = self.end_at(edge);
                let [at, beside] = [end, end - edge.sign() * BESIDE * (to - from)].map(|x| own.graph.number(x));
                let whole = own.expanded(self.equations[unknown].residual);
                let lower = own.graph.without(whole, |leaf| matches!(leaf, Leaf::Jet(jet) if jet.order() > 1));
                let carried = own.graph.partial(lower, Leaf::Jet(Derivative::of(unknown, 1)));
                let limit = own.graph.quotient(lower, carried);
                own.conditions[index].residual = own.graph.rewritten(limit, |graph, leaf| match leaf {
                    Leaf::Coordinate(_) => Some(beside),
                    Leaf::Jet(of) => Some(graph.leaf(Leaf::Point { of, at })),
                    _ => None,
                });
            }
        }
        own
    }
}
