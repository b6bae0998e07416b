//! Points and weights for the mean, over a cell or a face, of a function that jumps or peaks inside it.
//!
//! Each direction in turn is cut where the function's pieces begin and end, and each cut gets its own Gauss points.
//! R. I. Saye, "High-order quadrature methods for implicitly defined surfaces and volumes in hyperrectangles", SIAM J.
//! Sci. Comput. 37 (2015), A993–A1019.

use super::grid::{Dimension, Extent, Grid, Position};
use crate::support::choice::Choice;

/// Gauss's rules on [0, 1] with one to four points, as places and weights.
pub const GAUSS: [&[[f64; 2]]; 4] = [
    &[[0.5, 1.0]],
    &[[0.211_324_865_405_187_1, 0.5], [0.788_675_134_594_812_9, 0.5]],
    &[[0.112_701_665_379_258_3, 5.0 / 18.0], [0.5, 8.0 / 18.0], [0.887_298_334_620_741_7, 5.0 / 18.0]],
    &[
        [0.069_431_844_202_973_71, 0.173_927_422_568_726_93],
        [0.330_009_478_207_571_87, 0.326_072_577_431_273_07],
        [0.669_990_521_792_428_1, 0.326_072_577_431_273_07],
        [0.930_568_155_797_026_3, 0.173_927_422_568_726_93],
    ],
];

/// Something that divides space into pieces, within each of which a function is smooth.
pub trait Partition {
    /// Adds the places along `way` where a piece of the extent begins or ends, in any order.
    ///
    /// Returns the least number of Gauss points that each stretch between them needs.
    fn breakpoints(&self, extent: Extent, way: Dimension, found: &mut Vec<f64>) -> usize;
}

/// Where a point lies in one of the two, it lies in a piece of both.
impl<A: Partition, B: Partition> Partition for (&A, &B) {
    fn breakpoints(&self, extent: Extent, way: Dimension, found: &mut Vec<f64>) -> usize {
        self.0.breakpoints(extent, way, found).max(self.1.breakpoints(extent, way, found))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct WeightedPoint {
    pub position: Position,
    /// Those of one extent add up to 1.
    pub weight: f64,
    /// Whether it lies on the same line as the point before it.
    pub continues_line: bool,
}

impl WeightedPoint {}

fn add_points(
    partition: &impl Partition,
    mut extent: Extent,
    ways: &[Dimension],
    weight: f64,
    points: &mut Vec<WeightedPoint>,
) {
    let Some((&way, inner)) = ways.split_first() else {
        return points.push(WeightedPoint { position: extent.map(|[at, _]| at), weight, continues_line: true });
    };
    let [from, to] = extent[way];
    let mut ends = vec![from, to];
    // An outer direction sees an edge that runs askew as a slope, so one point would not do.
    let count = partition.breakpoints(extent, way, &mut ends).max(if inner.is_empty() { 1 } else { 2 });
    ends.sort_by(f64::total_cmp);
    let first = points.len();
    for &[low, high] in ends.array_windows().filter(|[low, high]| high - low > 1e-11 * (to - from)) {
        for &[share, part] in GAUSS[count - 1] {
            extent[way] = [low + share * (high - low); 2];
            add_points(partition, extent, inner, weight * part * (high - low) / (to - from), points);
        }
    }
    if let Some(start) = points.get_mut(first) {
        start.continues_line = false;
    }
}

impl Grid {
    /// The points for a cell, a face or a link. They lie on lines along `innermost`, if that is given.
    pub fn cubature(
        &self,
        partition: &impl Partition,
        extent: Extent,
        innermost: Option<Dimension>,
    ) -> Vec<WeightedPoint> {
        let mut ways: Vec<_> = Dimension::ALL.iter().copied().filter(|&way| extent[way][1] > extent[way][0]).collect();
        ways.sort_by_key(|&way| innermost == Some(way));
        // The first cell of a periodic axis has its lower half at the far end.
        let mut parts = vec![(extent, 1.0)];
        for &way in ways.iter().filter(|&&way| extent[way][0] < self.axes[way].from) {
            let ([low, high], [from, to]) = (extent[way], self.axes[way].ends());
            let halves = [[to - (from - low), to], [from, high]];
            let halved = |&(mut part, weight): &(Extent, f64)| {
                halves.map(|half| {
                    part[way] = half;
                    (part, weight * (half[1] - half[0]) / (high - low))
                })
            };
            parts = parts.iter().flat_map(halved).collect();
        }
        let mut points = Vec::new();
        parts.into_iter().for_each(|(part, weight)| add_points(partition, part, &ways, weight, &mut points));
        points
    }
}

/// The inside and the outside of a shape that is known only by asking about points.
pub struct Sampled<F>(pub F);

impl<F: Fn(Position) -> bool> Partition for Sampled<F> {
    fn breakpoints(&self, extent: Extent, way: Dimension, found: &mut Vec<f64>) -> usize {
        let [first, second] = way.others();
        let count = |other: Dimension| if extent[other][1] > extent[other][0] { 2 } else { 1 };
        let corners =
            (0..count(first)).flat_map(|i| (0..count(second)).map(move |j| [extent[first][i], extent[second][j]]));
        let centre = [first, second].map(|other| extent[other][0].midpoint(extent[other][1]));
        let [from, to] = extent[way];
        for across in corners.chain((count(first) * count(second) > 1).then_some(centre)) {
            let is_inside = |at: f64| {
                let mut position = [at; 3];
                [position[first], position[second]] = across;
                self.0(position)
            };
            let samples = [from, from.midpoint(to), to].map(|at| (at, is_inside(at)));
            for &[(low, _), (high, past)] in samples.array_windows().filter(|[low, high]| low.1 != high.1) {
                found.push(bisect(low, high, |at| is_inside(at) == past));
            }
        }
        1
    }
}

/// Where `is_past` turns true, which it is not at `before` and is at `past`. The result is just past.
pub fn bisect(mut before: f64, mut past: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    const HALVINGS: usize = 36;
    for _ in 0..HALVINGS {
        let between = before.midpoint(past);
        if is_past(between) {
            past = between;
        } else {
            before = between;
        }
    }
    past
}
