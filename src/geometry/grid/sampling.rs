//! A grid function and its derivatives between the nodes, by cubics that keep to one side of a kink or a hole.
//!
//! A. Harten, B. Engquist, S. Osher and S. R. Chakravarthy, "Uniformly high order accurate essentially non-oscillatory
//! schemes, III", J. Comput. Phys. 71 (1987), 231–303.

use super::{Axis, Grid, Node, Position};

const POINTS: usize = 4;
/// A point this close to a node, as a share of the spacing, is on it.
const ON_NODE: f64 = 1e-9;

/// The polynomial through some neighbouring nodes, in Newton's form.
#[derive(Clone, Copy)]
struct Newtonian {
    places: [f64; POINTS],
    coefficients: [f64; POINTS],
    count: usize,
}

impl Newtonian {
    fn leading(&self) -> f64 {
        self.coefficients[self.count - 1]
    }

    /// Through one more point. `None` where there is no value.
    fn with(mut self, place: f64, value: f64) -> Option<Self> {
        let known = self.places.iter().zip(self.coefficients).take(self.count);
        self.coefficients[self.count] =
            known.fold(value, |rest, (earlier, coefficient)| (rest - coefficient) / (place - earlier));
        self.places[self.count] = place;
        self.count += 1;
        (!value.is_nan()).then_some(self)
    }

    /// The value, slope and curvature, by Horner's rule.
    fn derivatives(&self, at: f64) -> [f64; 3] {
        let terms = self.places.iter().zip(self.coefficients).take(self.count).rev();
        terms.fold([0.0; 3], |[value, slope, curvature], (place, coefficient)| {
            let offset = at - place;
            [value * offset + coefficient, slope * offset + value, curvature * offset + 2.0 * slope]
        })
    }
}

impl Axis {
    pub fn contains(&self, at: f64) -> bool {
        let slack = ON_NODE * self.spacing();
        (self.from - slack..=self.from + self.length + slack).contains(&at)
    }

    /// On a periodic axis this may be the first node of the next period.
    pub fn nearest_node(&self, at: f64) -> usize {
        let interval = self.interval_at(at);
        interval + usize::from(2.0 * at >= self.position(interval) + self.position(interval + 1))
    }

    /// The node and the place of an index that may run on past the ends of a periodic axis.
    fn unrolled(&self, index: isize) -> Option<(usize, f64)> {
        let nodes = self.nodes() as isize;
        let period = index.div_euclid(nodes);
        let node = index.rem_euclid(nodes) as usize;
        (period == 0 || self.is_periodic).then(|| (node, self.position(node) + period as f64 * self.length))
    }

    /// A derivative of `order` up to 2 at `at`. NaN where the nearest node has no value.
    fn interpolate(&self, at: f64, order: usize, value: &dyn Fn(usize) -> f64) -> f64 {
        /// The centred stencil is the more accurate, so the other must be this much smoother to win.
        const BIAS: f64 = 2.0;
        let nearest = self.nearest_node(at);
        let is_on_node = (at - self.position(nearest)).abs() <= ON_NODE * self.spacing();
        let first = value(nearest % self.nodes());
        if first.is_nan() || (is_on_node && order == 0) {
            return first;
        }
        let mut polynomial =
            Newtonian { places: [self.position(nearest); POINTS], coefficients: [first; POINTS], count: 1 };
        let [mut low, mut high] = [nearest as isize; 2];
        let place = |index| self.unrolled(index).map_or(f64::NAN, |(_, place)| place);
        while polynomial.count < POINTS {
            let through = |index: isize| {
                let (node, place) = self.unrolled(index)?;
                Some((index, polynomial.with(place, value(node))?))
            };
            let leans_high = 2.0 * at < place(low) + place(high);
            let [centred, other] = if leans_high { [low - 1, high + 1] } else { [high + 1, low - 1] };
            let must_bracket = polynomial.count == 1 && !is_on_node;
            let chosen = match (through(centred), through(other)) {
                (Some(centred), Some(other))
                    if !must_bracket && BIAS * other.1.leading().abs() < centred.1.leading().abs() =>
                {
                    other
                }
                (Some(only), _) | (None, Some(only)) => only,
                (None, None) => break,
            };
            low = low.min(chosen.0);
            high = high.max(chosen.0);
            polynomial = chosen.1;
        }
        polynomial.derivatives(at)[order]
    }
}

impl Grid {
    pub fn nearest_node(&self, at: Position) -> Node {
        std::array::from_fn(|index| self.axes[index].nearest_node(at[index]) % self.axes[index].nodes())
    }

    /// Multilinear interpolation among those nodes around a point that have a value. It is cheap, for pictures.
    pub fn blend(&self, at: Position, value: impl Fn(Node) -> f64) -> f64 {
        let mut nodes = [[0; 2]; 3];
        let mut weights = [[1.0, 0.0]; 3];
        for &way in self.directions() {
            let axis = &self.axes[way];
            let interval = axis.interval_at(at[way]);
            let [from, to] = [interval, interval + 1].map(|index| axis.position(index));
            let share = ((at[way] - from) / (to - from)).clamp(0.0, 1.0);
            nodes[way] = [interval, (interval + 1) % axis.nodes()];
            weights[way] = [1.0 - share, share];
        }
        let mut sum = 0.0;
        let mut total = 0.0;
        for corner in 0..1 << self.dimensions {
            let end = |index: usize| corner >> index & 1;
            let weight: f64 = (0..3).map(|index| weights[index][end(index)]).product();
            let here = value(std::array::from_fn(|index| nodes[index][end(index)]));
            if !here.is_nan() {
                sum += weight * here;
                total += weight;
            }
        }
        sum / total
    }

    /// The derivative of these `orders` at a point inside. `value` is NaN at nodes that have none, and so is the result
    /// near them.
    pub fn sample(&self, at: Position, orders: [usize; 3], value: &impl Fn(Node) -> f64) -> f64 {
        let along = |index: usize, value: &dyn Fn(usize) -> f64| match index < self.dimensions {
            true => self.axes[index].interpolate(at[index], orders[index], value),
            false => value(0),
        };
        along(2, &|k| along(1, &|j| along(0, &|i| value([i, j, k]))))
    }
}
