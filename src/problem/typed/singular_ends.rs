//! Ends where a second-order equation is singular, as xu″ + u′ = u is at 0. There the equation itself, and no condition,
//! decides the slope of the solution that stays regular.
//!
//! E. L. Ince, "Ordinary Differential Equations", Longmans, 1927, chapter 16.

use super::{Claim, Statement};
use crate::formula::{Derivative, Leaf, SAME_POINT};
use crate::grid::{Edge, End};
use crate::readable::significant;

/// At a distance s from it, the equation is like u″ + (k·u′ + m)/s = 0, with k above 0 and m finite.
#[derive(Clone, Copy)]
pub struct SingularEnd {
    k: f64,
    /// Whether m is not zero, so that the regular solution does not start level.
    pub has_a_slope: bool,
}

impl SingularEnd {
    /// The other solution goes as ln s, or as s to the power 1 − k.
    fn others_are_unbounded(self) -> bool {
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
        let Leaf::Point { of, at } = self.value_given_by(claim)? else { return None };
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

    /// A grid meets a value at such an end with a spike, which fades far too slowly to be noticed.
    pub fn singular_value_warning(&mut self) -> Option<String> {
        let has_value = |own: &Self, edge| {
            own.conditions.iter().any(|claim| own.given_at_end(claim, edge).is_some_and(|of| of.order() == 0))
        };
        let edge = self.ends_without_choice().into_iter().find(|&edge| has_value(self, edge))?;
        let end = significant(self.end_at(edge), 6);
        let name = &self.notation.unknowns[0];
        Some(format!(
            "Warning: the equation is singular at {end}, where no value can be forced on a bounded solution. Unless this one is right already, ask for {name}'({end}) = 0 instead, which there means bounded."
        ))
    }
}
