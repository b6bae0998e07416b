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

impl Graph {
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
