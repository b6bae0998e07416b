//! Integrals and extremes along a line, from the solution between its nodes too.

use super::collocation::{POINTS, WEIGHTS};
use super::fields::Fields;
use crate::formula::{Arguments, Derivative, Expression};
use crate::geometry::grid::Grid;

/// A formula of a solution on a line.
pub struct AlongLine<'a, 'x> {
    pub fields: &'a Fields<'x>,
    pub grid: &'a Grid,
    pub formula: &'a Expression,
}

impl AlongLine<'_, '_> {
    fn at(&self, x: f64) -> f64 {
        let value = |of: Derivative| self.fields.at(of, [x, 0.0, 0.0]);
        self.formula.with_derivatives(Arguments { x, u: value(Derivative::default()), ..Arguments::default() }, &value)
    }

    /// Of the formula times `weight`.
    pub fn integral(&self, [from, to]: [f64; 2], weight: impl Fn(f64) -> f64) -> f64 {
        let axis = &self.grid.axes[0];
        let part = |interval: usize| {
            let [low, high] = [from, to].map(|limit| limit.clamp(axis.position(interval), axis.position(interval + 1)));
            let places = POINTS.map(|s| low + s * (high - low));
            let terms = places.into_iter().zip(WEIGHTS).filter(|_| low != high);
            (high - low) * terms.map(|(x, share)| share * weight(x) * self.at(x)).sum::<f64>()
        };
        (0..axis.intervals).map(part).sum()
    }

    /// The largest of `sign` times the formula. Each node that stands above its neighbours is looked at closely.
    pub fn peak(&self, sign: f64) -> f64 {
        /// Each leaves two thirds, which near a smooth top is accuracy to rounding.
        const NARROWINGS: usize = 45;
        let axis = &self.grid.axes[0];
        let value = |x: f64| sign * self.at(x);
        let values: Vec<f64> = (0..=axis.intervals).map(|node| value(axis.position(node))).collect();
        if values.iter().any(|value| value.is_nan()) {
            return f64::NAN;
        }
        let [least, greatest] = crate::linalg::vector::extremes(&values);
        let around = |node: usize| [node.saturating_sub(1), axis.intervals.min(node + 1)];
        let is_a_top = |&node: &usize| {
            let [before, after] = around(node).map(|next| values[next]);
            values[node] >= before.max(after)
                && values[node] > before.min(after)
                && values[node] >= greatest - 0.1 * (greatest - least)
        };
        let top = |node: usize| {
            let [mut low, mut high] = around(node).map(|next| axis.position(next));
            for _ in 0..NARROWINGS {
                let thirds = [low + (high - low) / 3.0, high - (high - low) / 3.0];
                if value(thirds[0]) < value(thirds[1]) { low = thirds[0] } else { high = thirds[1] }
            }
            value(low.midpoint(high))
        };
        (0..values.len()).filter(is_a_top).map(top).fold(greatest, f64::max)
    }
}
