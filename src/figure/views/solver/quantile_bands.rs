//! A vector with too many components for a curve through them to be more than a block of ink.

use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Pen, Point, Shape};
use crate::figure::{Figure, Ink};
use rayon::prelude::*;

pub const CROWD: usize = 20_000;
const STRETCHES: usize = 120;

/// What a stretch of neighbouring components holds.
struct Spread {
    middle: f64,
    least: f64,
    quartiles: [f64; 3],
    greatest: f64,
}

fn spreads(values: &[f64]) -> Vec<Spread> {
    let length = values.len().div_ceil(STRETCHES);
    let of_stretch = |(number, stretch): (usize, &[f64])| {
        let mut values = stretch.to_vec();
        let last = values.len() - 1;
        let mut at_quarter = |quarter: usize| *values.select_nth_unstable_by(last * quarter / 4, f64::total_cmp).1;
        Spread {
            middle: (number * length) as f64 + (stretch.len() + 1) as f64 / 2.0,
            quartiles: [2, 1, 3].map(&mut at_quarter),
            least: at_quarter(0),
            greatest: at_quarter(4),
        }
    };
    values.par_chunks(length).enumerate().map(of_stretch).collect()
}

impl Spread {
    fn median(&self) -> Point {
        [self.middle, self.quartiles[0]]
    }

    fn bar(&self, low: f64, high: f64) -> [Point; 2] {
        [[self.middle, low], [self.middle, high]]
    }
}

/// Each stretch as a box plot.
pub fn crowd_figure(x: PlotAxis, symbol: &str, values: &[f64], target: Option<(&str, &[f64])>, ink: Ink) -> Figure {
    let own = spreads(values);
    let target = target.map(|(name, values)| (name, spreads(values)));
    let all = own.iter().chain(target.iter().flat_map(|target| &target.1));
    let ends = all.flat_map(|spread| [spread.least, spread.greatest]).chain([0.0]);
    let mut figure = Figure::new(x, PlotAxis::fitted(symbol, Scale::Linear, ends));
    let ranges = own.iter().map(|spread| spread.bar(spread.least, spread.greatest));
    let halves = own.iter().map(|spread| spread.bar(spread.quartiles[1], spread.quartiles[2]));
    figure.add_named("range", Shape::Segments(ranges.collect()), Pen::solid(Ink::Muted, 0.6));
    figure.add_named("middle half", Shape::Segments(halves.collect()), Pen::solid(ink, 2.4));
    figure.add_named("median", Shape::Curve(own.iter().map(Spread::median).collect()), Pen::solid(ink, 1.2));
    if let Some((name, target)) = target {
        figure.add_named(name, Shape::Curve(target.iter().map(Spread::median).collect()), Pen::dashed(Ink::Text));
    }
    figure
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_stretch_has_the_quartiles_of_its_values() {
        let values: Vec<f64> = (0..120 * 101).map(|index| f64::from(index * 37 % 101)).collect();
        let third = &super::spreads(&values)[2];
        assert_eq!((third.least, third.quartiles, third.greatest), (0.0, [50.0, 25.0, 75.0], 100.0));
        assert_eq!(third.middle, 253.0);
    }
}
