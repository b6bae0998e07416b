//! Where the coefficients of a formula jump, bend or peak.

use super::functions::NEGATION;
use super::graph::{Graph, Leaf, Operation, Vertex};
use super::lexer::Infix;

/// Formulas in the coordinates alone.
#[derive(Default)]
pub struct Features {
    /// The largest parts that vary with the place and do not hold an unknown.
    pub coefficients: Vec<Vertex>,
    /// Each is constant, but changes where a coefficient jumps or has a kink.
    pub switches: Vec<Vertex>,
    /// Each changes where a sum passes through zero, as x − 0.3 does in the middle of a narrow bump.
    pub landmarks: Vec<Vertex>,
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
        let table = self.tape(formulas, symbols).tabulated(samples);
        for (&formula, values) in formulas.iter().zip(&table).filter(|(_, values)| does_change(values)) {
            let tape = self.tape(&[formula], symbols);
            let mut registers = tape.registers();
            let mut value = |at: f64| {
                registers.run(1, |_, _, values| values[0] = at);
                registers.output(0)[0]
            };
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
            Operation::Leaf(leaf) if leaf.is_unknown() => Dependence::Solution,
            operation => operation.parts().iter().map(|part| known[part.0]).max().unwrap_or_default(),
        });
        let mut features = Features::default();
        for vertex in self.below(roots) {
            let operation = self.operation(vertex);
            match dependence[vertex.0] {
                Dependence::Nothing => {}
                Dependence::Place => self.note_features(vertex, &mut features),
                Dependence::Solution => {
                    let is_coefficient = |part: &&Vertex| dependence[part.0] == Dependence::Place;
                    features.coefficients.extend(operation.parts().iter().filter(is_coefficient));
                }
            }
        }
        features.coefficients.retain(|&part| !self.is_affine_in(part, |leaf| matches!(leaf, Leaf::Coordinate(_))));
        features
    }

    fn note_features(&mut self, vertex: Vertex, features: &mut Features) {
        match self.operation(vertex) {
            Operation::Leaf(_) => features.landmarks.push(self.call("sign", vertex)),
            Operation::Unary(function, _) if function.slope.is_none() => features.switches.push(vertex),
            Operation::Unary(function, argument) if function.name == "abs" => {
                features.switches.push(self.call("sign", argument))
            }
            Operation::Unary(function, _) if function == NEGATION => {}
            Operation::Binary(function, [a, b]) => match (function.infix, function.name) {
                (Some(Infix::Add | Infix::Subtract), _) => features.landmarks.push(self.call("sign", vertex)),
                (_, "min" | "max") => features.switches.push(self.binary(Infix::Less.function(), a, b)),
                (_, "atan2") => features.switches.push(self.call("sign", a)),
                (_, "mod") => {
                    let turns = self.quotient(a, b);
                    features.switches.push(self.call("floor", turns));
                }
                _ => features.switches.extend(function.step.map(|_| vertex)),
            },
            _ => {}
        }
    }
}
