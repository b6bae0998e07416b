//! Where the coefficients of a formula jump, bend or peak.

use super::{Graph, Leaf, Operation, Vertex};
use crate::formula::functions::Binary;
use crate::formula::syntax::lexer::Infix;

/// Formulas in the coordinates alone.
#[derive(Default)]
pub struct Features {
    /// The largest parts that vary with the place and do not hold an unknown.
    pub coefficients: Vec<Vertex>,
    /// Each is constant, but changes where a coefficient may jump.
    pub steps: Vec<Vertex>,
    /// The same for kinks.
    pub kinks: Vec<Vertex>,
    /// Each changes where a sum passes through zero, as x − 0.3 does in the middle of a narrow bump.
    pub landmarks: Vec<Vertex>,
    /// Parts that can form a narrow bump: exponentials, and the reciprocals of sums.
    pub bumps: Vec<Vertex>,
}

impl Features {
    /// The steps and the kinks.
    pub fn switches(&self) -> Vec<Vertex> {
        [&self.steps[..], &self.kinks].concat()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Dependence {
    #[default]
    Nothing,
    Place,
    Solution,
}

/// Rising, and further apart than `gap`.
pub fn sorted(mut places: Vec<f64>, gap: f64) -> Vec<f64> {
    places.sort_by(f64::total_cmp);
    places.dedup_by(|later, earlier| *later - *earlier <= gap);
    places
}

impl Graph {
    /// Up to `most` places between rising `samples`, each just past a change in one of these piecewise constant formulas.
    pub fn changes(&self, formulas: &[Vertex], symbols: &[f64], samples: &[f64], most: usize) -> Vec<f64> {
        let differ = |a: f64, b: f64| a != b && !a.is_nan() && !b.is_nan();
        let does_change = |values: &[f64]| values.windows(2).any(|pair| differ(pair[0], pair[1]));
        let mut found = Vec::new();
        let table = self.tape(formulas, symbols).tabulated(samples.len(), |_, sample| samples[sample]);
        for (&formula, values) in formulas.iter().zip(&table).filter(|(_, values)| does_change(values)) {
            let tape = self.tape(&[formula], symbols);
            let value = |at: f64| tape.first(|_| at);
            let resolution = f64::EPSILON * (samples[samples.len() - 1] - samples[0]) / 64.0;
            for (places, values) in samples.windows(2).zip(values.windows(2)) {
                let (mut from, mut before) = (places[0], values[0]);
                while differ(before, values[1]) && found.len() < most {
                    let [mut low, mut high] = [from, places[1]];
                    while high - low > resolution && low.midpoint(high) > low && low.midpoint(high) < high {
                        let middle = low.midpoint(high);
                        *if differ(before, value(middle)) { &mut high } else { &mut low } = middle;
                    }
                    found.push(high);
                    (from, before) = (high, value(high));
                }
            }
        }
        found
    }

    pub fn features(&mut self, roots: &[Vertex]) -> Features {
        let dependence = self.fold(roots, |vertex, known: &[Dependence]| match self.operation(vertex) {
            Operation::Leaf(Leaf::Coordinate(_)) => Dependence::Place,
            Operation::Leaf(Leaf::Symbol(_)) => Dependence::Nothing,
            // Noise has no features to look for.
            Operation::Leaf(_) | Operation::Binary(Binary { name: "random", .. }, _) => Dependence::Solution,
            operation => operation.parts().iter().map(|part| known[part.0]).max().unwrap_or_default(),
        });
        let mut features = Features::default();
        features.coefficients.extend(roots.iter().filter(|root| dependence[root.0] == Dependence::Place));
        for vertex in self.below(roots) {
            match dependence[vertex.0] {
                Dependence::Nothing => {}
                Dependence::Place => self.note_features(vertex, &mut features),
                Dependence::Solution => {
                    let is_coefficient = |part: &&Vertex| dependence[part.0] == Dependence::Place;
                    features.coefficients.extend(self.operation(vertex).parts().iter().filter(is_coefficient));
                }
            }
        }
        features.coefficients.retain(|&part| !self.is_affine_in(part, Leaf::is_coordinate));
        features
    }

    /// A formula that is constant, but changes wherever this operation jumps.
    fn step_of(&mut self, vertex: Vertex) -> Option<Vertex> {
        match self.operation(vertex) {
            Operation::Unary(function, _) if function.derivative.is_none() => Some(vertex),
            Operation::Binary(function, _) if function.derivatives.is_none() => Some(vertex),
            Operation::Binary(function, [a, _]) if function.name == "atan2" => Some(self.call("sign", a)),
            Operation::Binary(function, [a, b]) if function.name == "mod" => {
                let turns = self.quotient(a, b);
                Some(self.call("floor", turns))
            }
            _ => None,
        }
    }

    fn note_features(&mut self, vertex: Vertex, features: &mut Features) {
        features.steps.extend(self.step_of(vertex));
        match self.operation(vertex) {
            Operation::Leaf(_) => features.landmarks.push(self.call("sign", vertex)),
            Operation::Unary(function, argument) => match function.name {
                "abs" => features.kinks.push(self.call("sign", argument)),
                "exp" | "sech" => features.bumps.push(vertex),
                "cosh" => features.bumps.push(self.call("sech", argument)),
                _ => {}
            },
            Operation::Binary(function, [a, b]) => match (function.infix, function.name) {
                (Some(Infix::Add | Infix::Subtract), _) => features.landmarks.push(self.call("sign", vertex)),
                (Some(Infix::Power), _) if self.uses(b, Leaf::is_coordinate) => features.bumps.push(vertex),
                (Some(Infix::Divide), _) if !self.is_affine_in(b, Leaf::is_coordinate) => {
                    let size = self.call("abs", b);
                    features.bumps.push(self.quotient(Vertex::ONE, size));
                }
                (_, "min" | "max") => features.kinks.push(self.less(a, b)),
                _ => {}
            },
            _ => {}
        }
    }

    /// Whether the formula may jump as the leaves that pass the test change.
    pub fn jumps_with(&self, root: Vertex, test: impl Fn(Leaf) -> bool) -> bool {
        let mut jumps = false;
        self.fold(&[root], |vertex, varies: &[bool]| {
            let operation = self.operation(vertex);
            let is_varying = operation.parts().iter().any(|part| varies[part.0]);
            jumps |= match operation {
                Operation::Unary(function, _) => function.derivative.is_none() && is_varying,
                Operation::Binary(function, _) => {
                    (function.derivatives.is_none() || ["atan2", "mod"].contains(&function.name)) && is_varying
                }
                Operation::If([condition, ..]) => varies[condition.0],
                _ => false,
            };
            is_varying || matches!(operation, Operation::Leaf(leaf) if test(leaf))
        });
        jumps
    }

    /// Whether the formula may jump as the place or the unknowns change.
    pub fn may_jump(&self, root: Vertex) -> bool {
        self.jumps_with(root, |leaf| matches!(leaf, Leaf::Coordinate(_) | Leaf::Jet(_) | Leaf::Flux(_)))
    }

    /// Turns each comparison in `value` into the share of the range `value` ± `spread` in which it holds.
    ///
    /// A conductivity that jumps with the temperature then becomes its mean along a link, which is continuous.
    pub fn with_comparisons_spread(&mut self, root: Vertex, value: Leaf, spread: Vertex) -> Vertex {
        let mut new = vec![Vertex::ZERO; root.0 + 1];
        for vertex in self.below(&[root]) {
            let operation = self.operation(vertex);
            let is_below = |infix| matches!(infix, Some(Infix::Less | Infix::LessOrEqual));
            let is_above = |infix| matches!(infix, Some(Infix::Greater | Infix::GreaterOrEqual));
            new[vertex.0] = match operation {
                Operation::Binary(function, [a, b]) if is_below(function.infix) || is_above(function.infix) => {
                    let excess = if is_below(function.infix) { self.difference(b, a) } else { self.difference(a, b) };
                    self.share_above_zero(excess, value, spread).unwrap_or(vertex)
                }
                Operation::If([condition, a, b]) if new[condition.0] != condition => {
                    let gap = self.difference(new[a.0], new[b.0]);
                    let part = self.product(new[condition.0], gap);
                    self.sum(new[b.0], part)
                }
                _ => self.rebuilt(vertex, &new),
            };
        }
        new[root.0]
    }

    /// With max(a, 0) for each a that holds an unknown and stands under a root or a fractional power. Adds them to `bases`.
    pub fn with_roots_clipped(&mut self, root: Vertex, symbols: &[f64], bases: &mut Vec<Vertex>) -> Vertex {
        let mut new = vec![Vertex::ZERO; root.0 + 1];
        for vertex in self.below(&[root]) {
            let is_fractional =
                |exponent| self.value(exponent, symbols).is_some_and(|power| power > 0.0 && power.fract() != 0.0);
            let base = match self.operation(vertex) {
                Operation::Unary(function, base) if function.name == "sqrt" => Some(base),
                Operation::Binary(function, [base, exponent])
                    if function.infix == Some(Infix::Power) && is_fractional(exponent) =>
                {
                    Some(base)
                }
                _ => None,
            };
            new[vertex.0] = match base.filter(|&base| self.uses(base, Leaf::is_unknown)) {
                Some(base) => {
                    // Only this use of the base is clipped.
                    let unclipped = new[base.0];
                    bases.push(unclipped);
                    new[base.0] = self.call_with("max", unclipped, Vertex::ZERO);
                    let clipped = self.rebuilt(vertex, &new);
                    new[base.0] = unclipped;
                    clipped
                }
                None => self.rebuilt(vertex, &new),
            };
        }
        new[root.0]
    }

    /// `None` unless `excess` depends on `value`.
    fn share_above_zero(&mut self, excess: Vertex, value: Leaf, spread: Vertex) -> Option<Vertex> {
        let slope = Some(self.partial(excess, value)).filter(|&slope| slope != Vertex::ZERO)?;
        let reach = self.product(slope, spread);
        let reach = self.call("abs", reach);
        let [size, ratio] = [self.call("abs", excess), self.quotient(excess, reach)];
        let [is_within, holds] = [self.less(size, reach), self.less(Vertex::ZERO, excess)];
        let twice = self.sum(Vertex::ONE, ratio);
        let share = self.times(0.5, twice);
        Some(self.choice([is_within, share, holds]))
    }
}
