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

    fn nearest_node(&self, at: f64) -> usize {
        let share = (at - self.from) / self.length;
        let index = match &self.grading {
            Some(shares) => {
                (0..self.intervals).take_while(|&index| shares[index] + shares[index + 1] < 2.0 * share).count()
            }
            None => (share * self.intervals as f64).round() as usize,
        };
        index.min(self.nodes() - 1)
    }

    /// A derivative of `order` up to 2 at `at`. NaN where the nearest node has no value.
    fn interpolate(&self, at: f64, order: usize, value: &dyn Fn(usize) -> f64) -> f64 {
        /// The centred stencil is the more accurate, so the other must be this much smoother to win.
        const BIAS: f64 = 2.0;
        let nearest = self.nearest_node(at);
        let is_on_node = (at - self.position(nearest)).abs() <= ON_NODE * self.spacing();
        let first = value(nearest);
        if first.is_nan() || (is_on_node && order == 0) {
            return first;
        }
        let mut polynomial =
            Newtonian { places: [self.position(nearest); POINTS], coefficients: [first; POINTS], count: 1 };
        let [mut low, mut high] = [nearest; 2];
        while polynomial.count < POINTS {
            let through = |index: usize| {
                let inside = Some(index).filter(|&index| index < self.nodes())?;
                Some((index, polynomial.with(self.position(inside), value(inside))?))
            };
            let leans_high = 2.0 * at < self.position(low) + self.position(high);
            let [centred, other] =
                if leans_high { [low.wrapping_sub(1), high + 1] } else { [high + 1, low.wrapping_sub(1)] };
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
