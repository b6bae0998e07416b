//! Integrals and extremes along a line, from the solution between its nodes too.

use super::collocation::{POINTS, WEIGHTS};
use super::{Fields, Integrand, Peak};
use crate::formula::{Aggregate, Leaf, Tape, sorted};
use crate::geometry::grid::Coordinates;

/// A formula of a solution on a line.
pub struct AlongLine<'a> {
    fields: &'a dyn Fields,
    tape: Tape,
    /// The nodes, and the places where the formula itself jumps or bends.
    places: Vec<f64>,
    coordinates: Coordinates,
}

impl<'a> AlongLine<'a> {
    pub fn new(fields: &'a dyn Fields, integrand: &Integrand, coordinates: Coordinates) -> Self {
        const MOST_JUMPS: usize = 1000;
        let mut places = fields.line_nodes();
        let mut graph = integrand.graph.clone();
        let features = graph.features(&[integrand.formula]);
        for formulas in
            [features.landmarks.clone(), features.switches()].iter().filter(|_| !features.switches().is_empty())
        {
            places.extend(graph.changes(formulas, integrand.symbols, &places, MOST_JUMPS));
            places = sorted(places, 0.0);
        }
        Self { fields, tape: integrand.tape(), places, coordinates }
    }

    fn at(&self, x: f64) -> f64 {
        self.tape.first(|leaf| if let Leaf::Jet(of) = leaf { self.fields.at(of, [x, 0.0, 0.0]) } else { x })
    }

    fn sum(&self, [from, to]: [f64; 2], value: impl Fn(f64) -> f64) -> f64 {
        let part = |&[start, end]: &[f64; 2]| {
            let [low, high] = [from, to].map(|limit| limit.clamp(start, end));
            let terms = POINTS.into_iter().zip(WEIGHTS).filter(|_| low != high);
            (high - low) * terms.map(|(share, weight)| weight * value(low + share * (high - low))).sum::<f64>()
        };
        self.places.array_windows().map(part).sum()
    }

    /// Without the volume element.
    pub fn between(&self, ends: [f64; 2]) -> f64 {
        self.sum(ends, |x| self.at(x))
    }

    pub fn over_all(&self, aggregate: Aggregate) -> f64 {
        let ends = [self.places[0], self.places[self.places.len() - 1]];
        let integral = || self.sum(ends, |x| self.coordinates.volume_element(x) * self.at(x));
        match aggregate {
            Aggregate::Max => self.peak(1.0).value,
            Aggregate::Min => -self.peak(-1.0).value,
            Aggregate::Mean => integral() / self.sum(ends, |x| self.coordinates.volume_element(x)),
            Aggregate::Integral => integral(),
        }
    }

    /// The largest of `sign` times the formula. Each node that stands above its neighbours is looked at closely.
    pub(super) fn peak(&self, sign: f64) -> Peak {
        /// Each leaves two thirds, which near a smooth top is accuracy to rounding.
        const NARROWINGS: usize = 45;
        let value = |x: f64| sign * self.at(x);
        let values: Vec<f64> = self.places.iter().map(|&x| value(x)).collect();
        let at = |x: f64, value: f64| Peak { value, at: [x, 0.0, 0.0] };
        let of_nodes = Peak::highest(self.places.iter().zip(&values).map(|(&x, &value)| at(x, value)));
        if of_nodes.value.is_nan() {
            return of_nodes;
        }
        let [least, greatest] = crate::linalg::vector::extremes(&values);
        let around = |node: usize| [node.saturating_sub(1), (values.len() - 1).min(node + 1)];
        let is_a_top = |&node: &usize| {
            let [before, after] = around(node).map(|next| values[next]);
            values[node] >= before.max(after)
                && values[node] > before.min(after)
                && values[node] >= greatest - 0.1 * (greatest - least)
        };
        let top = |node: usize| {
            let [mut low, mut high] = around(node).map(|next| self.places[next]);
            for _ in 0..NARROWINGS {
                let thirds = [low + (high - low) / 3.0, high - (high - low) / 3.0];
                if value(thirds[0]) < value(thirds[1]) { low = thirds[0] } else { high = thirds[1] }
            }
            // The top may be one side of a jump.
            at(low.midpoint(high), value(low).max(value(high)))
        };
        let tops = (0..values.len()).filter(is_a_top).map(top).filter(|top| !top.value.is_nan());
        Peak::highest([of_nodes].into_iter().chain(tops))
    }
}
