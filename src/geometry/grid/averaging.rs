//! The mean, over a cell or a face, of a function that jumps inside it.

use super::{Dimension, Position};
use crate::support::choice::Choice;
use std::cell::Cell;

/// From and to, in each direction. They are equal in a direction that is not averaged over.
pub type Extent = [[f64; 2]; 3];

/// A jump is placed to 2⁻⁴⁰ of the extent.
const HALVINGS: u32 = 40;
/// Of one line. A function that has more pieces than this allows is as good as noise.
const MOST_STEPS: usize = 64 * HALVINGS as usize;

pub fn middle(extent: Extent) -> Position {
    extent.map(|[from, to]| (from + to) / 2.0)
}

/// A function that is smooth wherever `piece` stays the same.
#[derive(Clone, Copy)]
pub struct Piecewise<'a> {
    pub piece: &'a dyn Fn(Position) -> u64,
    pub value: &'a dyn Fn(Position) -> f64,
}

struct Averaging<'a> {
    function: Piecewise<'a>,
    extent: Extent,
    in_series: Option<Dimension>,
    /// Lines laid through each piece, to follow a jump that runs askew.
    lines: usize,
    has_jumped: Cell<bool>,
}

#[derive(Clone, Copy)]
struct Sample {
    at: f64,
    piece: u64,
}

fn moved(mut point: Position, way: Dimension, to: f64) -> Position {
    point[way] = to;
    point
}

impl Averaging<'_> {
    /// The ends of the smooth stretches of the line through `point`, in rising order. A line that `stands_for_others`
    /// beside it is cut wherever the piece changes, because they may jump there though it does not.
    fn stretches(&self, point: Position, way: Dimension, stands_for_others: bool) -> Vec<f64> {
        let [from, to] = self.extent[way];
        let sample = |at: f64| Sample { at, piece: (self.function.piece)(moved(point, way, at)) };
        let value = |at: f64| (self.function.value)(moved(point, way, at));
        let halfway = sample((from + to) / 2.0);
        let mut waiting = vec![([halfway, sample(to)], 1), ([sample(from), halfway], 1)];
        let mut ends = vec![from];
        for _ in 0..MOST_STEPS {
            let Some(([low, high], halvings)) = waiting.pop() else { break };
            if low.piece == high.piece {
                continue;
            }
            let between = (low.at + high.at) / 2.0;
            if halvings < HALVINGS {
                let between = sample(between);
                let halves = [[between, high], [low, between]].into_iter();
                waiting.extend(halves.filter(|[low, high]| low.piece != high.piece).map(|half| (half, halvings + 1)));
                continue;
            }
            // A kink changes the piece too, but not the value.
            let [before, after] = [low.at, high.at].map(value);
            let size = [before, after, value(from), value(to)].into_iter().fold(0.0, |size, v| v.abs().max(size));
            let jumps = (after - before).abs() > 1e-9 * size;
            self.has_jumped.set(self.has_jumped.get() || jumps);
            if jumps || stands_for_others {
                ends.push(between);
            }
        }
        ends.push(to);
        ends
    }

    fn mean(&self, point: Position, ways: &[Dimension]) -> f64 {
        let Some((&way, inner)) = ways.split_first() else { return (self.function.value)(point) };
        let reciprocal = |value: f64| if self.in_series == Some(way) { value.recip() } else { value };
        let lines = if inner.is_empty() { 1 } else { self.lines };
        let mut sum = 0.0;
        for stretch in
            self.stretches(point, way, !inner.is_empty()).windows(2).filter(|stretch| stretch[1] > stretch[0])
        {
            let width = (stretch[1] - stretch[0]) / lines as f64;
            for line in 0..lines {
                let at = stretch[0] + (line as f64 + 0.5) * width;
                sum += width * reciprocal(self.mean(moved(point, way, at), inner));
            }
        }
        reciprocal(sum / (self.extent[way][1] - self.extent[way][0]))
    }
}

impl Piecewise<'_> {
    /// Harmonic along `in_series`, and arithmetic in the other directions. `None` where it does not jump, so that
    /// smooth functions can keep their point values.
    pub fn mean(self, extent: Extent, in_series: Option<Dimension>) -> Option<f64> {
        let mut ways: Vec<_> = Dimension::ALL.iter().copied().filter(|&way| extent[way][1] > extent[way][0]).collect();
        ways.sort_by_key(|&way| in_series == Some(way));
        let lines = if ways.len() == 3 { 2 } else { 4 };
        let averaging = Averaging { function: self, extent, in_series, lines, has_jumped: Cell::new(false) };
        let mean = averaging.mean(middle(extent), &ways);
        (averaging.has_jumped.get() && mean.is_finite()).then_some(mean)
    }
}
