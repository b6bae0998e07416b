//! Formulas as one graph in which equal parts are stored once. That keeps derivatives of derivatives small.

pub mod calculus;
pub mod features;
pub mod interval;
pub mod leaf;
pub mod metric;
pub mod spelling;
pub mod tape;
pub mod terms;

pub use leaf::{Flux, Leaf, Local};

use super::functions::{Binary, Function, NEGATION, Unary};
use super::syntax::lexer::Infix;
use super::{Derivative, Metric};
use std::collections::HashMap;

/// Far more than any equation in a book needs, and it bounds the work on one that is not.
const MOST_VERTICES: usize = 400_000;

/// A formula in a [`Graph`]. Its parts all come before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vertex(pub(super) usize);

impl Vertex {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    const NOT_A_NUMBER: Self = Self(2);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// Its bits.
    Number(u64),
    Leaf(Leaf),
    Unary(Unary, Vertex),
    Binary(Binary, [Vertex; 2]),
    If([Vertex; 3]),
}

impl Operation {
    pub fn parts(&self) -> &[Vertex] {
        match self {
            Self::Number(_) | Self::Leaf(_) => &[],
            Self::Unary(_, argument) => std::slice::from_ref(argument),
            Self::Binary(_, parts) => parts,
            Self::If(parts) => parts,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Graph {
    operations: Vec<Operation>,
    known: HashMap<Operation, Vertex>,
    /// Kept, because brackets within brackets would be worked out again at every level.
    pub(super) expansions: HashMap<Flux, Vertex>,
    /// How often `random()` has been used.
    draws: u32,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph =
            Self { operations: Vec::new(), known: HashMap::with_capacity(128), expansions: HashMap::new(), draws: 0 };
        for value in [0.0, 1.0, f64::NAN] {
            graph.number(value);
        }
        graph
    }
}

impl Graph {
    pub const TOO_INTRICATE: &str = "this is too intricate to differentiate; name its parts as further unknowns";

    pub(super) fn next_draw(&mut self) -> f64 {
        self.draws += 1;
        self.draws.into()
    }

    /// Once it is, nothing that has been added since can be trusted.
    pub fn is_full(&self) -> bool {
        self.operations.len() >= MOST_VERTICES
    }

    fn stored(&mut self, operation: Operation) -> Vertex {
        if self.is_full() {
            return Vertex::NOT_A_NUMBER;
        }
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            Vertex(self.operations.len() - 1)
        })
    }

    pub(super) fn operation(&self, vertex: Vertex) -> Operation {
        self.operations[vertex.0]
    }

    pub fn number(&mut self, value: f64) -> Vertex {
        self.stored(Operation::Number((value + 0.0).to_bits()))
    }

    pub fn as_number(&self, vertex: Vertex) -> Option<f64> {
        let Operation::Number(bits) = self.operation(vertex) else { return None };
        Some(f64::from_bits(bits))
    }

    pub fn leaf(&mut self, leaf: Leaf) -> Vertex {
        self.stored(Operation::Leaf(leaf))
    }

    pub fn jet(&mut self, derivative: Derivative) -> Vertex {
        self.leaf(Leaf::Jet(derivative))
    }

    pub fn as_leaf(&self, vertex: Vertex) -> Option<Leaf> {
        let Operation::Leaf(leaf) = self.operation(vertex) else { return None };
        Some(leaf)
    }

    /// b, if the vertex is −b.
    fn as_negation(&self, vertex: Vertex) -> Option<Vertex> {
        let Operation::Unary(function, argument) = self.operation(vertex) else { return None };
        (function == NEGATION).then_some(argument)
    }

    pub fn unary(&mut self, function: Unary, argument: Vertex) -> Vertex {
        match self.as_number(argument) {
            Some(value) => self.number((function.value)(value)),
            None if let Some(plain) = self.as_negation(argument).filter(|_| function == NEGATION) => plain,
            None => self.stored(Operation::Unary(function, argument)),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Vertex, b: Vertex) -> Vertex {
        use Infix::{Add, Divide, Multiply, Power, Subtract};
        let negations = [a, b].map(|part| self.as_negation(part));
        match (function.infix, self.as_number(a), self.as_number(b)) {
            (_, Some(a), Some(b)) => self.number((function.value)(a, b)),
            (Some(Add | Subtract), _, Some(0.0)) | (Some(Multiply | Divide | Power), _, Some(1.0)) => a,
            (Some(Add), Some(0.0), _) | (Some(Multiply), Some(1.0), _) => b,
            (Some(Subtract), Some(0.0), _) | (Some(Multiply), Some(-1.0), _) => self.negated(b),
            (Some(Multiply | Divide), _, Some(-1.0)) => self.negated(a),
            (Some(Multiply | Divide), Some(0.0), _) | (Some(Multiply), _, Some(0.0)) => Vertex::ZERO,
            (Some(Power), _, Some(0.0)) => Vertex::ONE,
            (Some(Divide), ..) if a == b => Vertex::ONE,
            (Some(Subtract), ..) if a == b => Vertex::ZERO,
            (Some(Divide), ..) if negations[0] == Some(b) || negations[1] == Some(a) => self.number(-1.0),
            (Some(Add), ..) if let Some(plain) = negations[1] => self.difference(a, plain),
            (Some(Subtract), ..) if let Some(plain) = negations[1] => self.sum(a, plain),
            _ => self.stored(Operation::Binary(function, [a, b])),
        }
    }

    pub fn choice(&mut self, [condition, then, otherwise]: [Vertex; 3]) -> Vertex {
        match self.as_number(condition) {
            Some(0.0) => otherwise,
            Some(value) if value.is_nan() => condition,
            _ if then == otherwise => then,
            Some(_) => then,
            None => self.stored(Operation::If([condition, then, otherwise])),
        }
    }

    pub fn negated(&mut self, a: Vertex) -> Vertex {
        self.unary(NEGATION, a)
    }

    pub fn sum(&mut self, a: Vertex, b: Vertex) -> Vertex {
        self.binary(Infix::Add.function(), a, b)
    }

    pub fn difference(&mut self, a: Vertex, b: Vertex) -> Vertex {
        self.binary(Infix::Subtract.function(), a, b)
    }

    pub fn product(&mut self, a: Vertex, b: Vertex) -> Vertex {
        self.binary(Infix::Multiply.function(), a, b)
    }

    pub fn quotient(&mut self, a: Vertex, b: Vertex) -> Vertex {
        self.binary(Infix::Divide.function(), a, b)
    }

    pub fn times(&mut self, factor: f64, a: Vertex) -> Vertex {
        let factor = self.number(factor);
        self.product(factor, a)
    }

    /// `name` is that of a built-in function of one argument.
    pub fn call(&mut self, name: &str, argument: Vertex) -> Vertex {
        match super::functions::find(name) {
            Some(super::functions::Function::Unary(function)) => self.unary(function, argument),
            _ => Vertex::NOT_A_NUMBER,
        }
    }

    /// `name` is that of a built-in function of two arguments.
    pub fn call_with(&mut self, name: &str, a: Vertex, b: Vertex) -> Vertex {
        match super::functions::find(name) {
            Some(Function::Binary(function) | Function::Fold(function)) => self.binary(function, a, b),
            _ => Vertex::NOT_A_NUMBER,
        }
    }

    /// 1 where a < b, and 0 elsewhere.
    pub fn less(&mut self, a: Vertex, b: Vertex) -> Vertex {
        self.binary(Infix::Less.function(), a, b)
    }

    /// 1 where a formula is not zero, and 0 elsewhere.
    pub fn holds(&mut self, a: Vertex) -> Vertex {
        self.choice([a, Vertex::ONE, Vertex::ZERO])
    }

    /// A slope by the coordinate as one by length. They differ along an angle.
    pub fn per_length(&mut self, slope: Vertex, along: usize, metric: Metric) -> Vertex {
        let radius = self.leaf(Leaf::Coordinate(0));
        if metric.is_angle(along) { self.quotient(slope, radius) } else { slope }
    }

    /// The formula with one leaf replaced.
    pub fn substituted(&mut self, root: Vertex, old: Leaf, new: Vertex) -> Vertex {
        self.rewritten(root, |_, leaf| (leaf == old).then_some(new))
    }

    /// The roots and all their parts, each after its own parts. What is inside a leaf is left out.
    pub(super) fn below(&self, roots: &[Vertex]) -> Vec<Vertex> {
        let mut is_needed = vec![false; roots.iter().max().map_or(0, |last| last.0 + 1)];
        roots.iter().for_each(|root| is_needed[root.0] = true);
        for index in (0..is_needed.len()).rev() {
            if is_needed[index] {
                self.operations[index].parts().iter().for_each(|part| is_needed[part.0] = true);
            }
        }
        (0..is_needed.len()).filter(|&index| is_needed[index]).map(Vertex).collect()
    }

    pub fn leaves(&self, roots: &[Vertex]) -> Vec<Leaf> {
        self.below(roots).into_iter().filter_map(|vertex| self.as_leaf(vertex)).collect()
    }

    pub fn uses(&self, root: Vertex, test: impl Fn(Leaf) -> bool) -> bool {
        self.leaves(&[root]).into_iter().any(test)
    }

    /// Works out something for each part of a formula from that of its own parts, without recursion.
    pub(super) fn fold<T: Clone + Default>(&self, roots: &[Vertex], mut each: impl FnMut(Vertex, &[T]) -> T) -> Vec<T> {
        let all = self.below(roots);
        let mut found = vec![T::default(); all.last().map_or(0, |last| last.0 + 1)];
        for vertex in all {
            found[vertex.0] = each(vertex, &found);
        }
        found
    }

    /// An operation on the `new` versions of its parts.
    fn rebuilt(&mut self, vertex: Vertex, new: &[Vertex]) -> Vertex {
        match self.operation(vertex) {
            operation if operation.parts().iter().all(|part| new[part.0] == *part) => vertex,
            Operation::Unary(function, argument) => self.unary(function, new[argument.0]),
            Operation::Binary(function, [a, b]) => self.binary(function, new[a.0], new[b.0]),
            Operation::If(parts) => self.choice(parts.map(|part| new[part.0])),
            Operation::Number(_) | Operation::Leaf(_) => vertex,
        }
    }

    /// The formula with each leaf for which `replacement` has one exchanged for it.
    pub fn rewritten(
        &mut self,
        root: Vertex,
        mut replacement: impl FnMut(&mut Self, Leaf) -> Option<Vertex>,
    ) -> Vertex {
        let mut new = vec![Vertex::ZERO; root.0 + 1];
        for vertex in self.below(&[root]) {
            new[vertex.0] = match self.as_leaf(vertex) {
                Some(leaf) => replacement(self, leaf).unwrap_or(vertex),
                None => self.rebuilt(vertex, &new),
            };
        }
        new[root.0]
    }

    /// The formula with zero for each leaf that passes the test.
    pub fn without(&mut self, root: Vertex, test: impl Fn(Leaf) -> bool) -> Vertex {
        self.rewritten(root, |_, leaf| test(leaf).then_some(Vertex::ZERO))
    }

    /// Whether the formula is a constant plus multiples of the leaves that pass the test, by its very form.
    pub fn is_affine_in(&self, root: Vertex, test: impl Fn(Leaf) -> bool) -> bool {
        const NONLINEAR: u8 = 2;
        let degrees = self.fold(&[root], |vertex, degree: &[u8]| match self.operation(vertex) {
            Operation::Leaf(leaf) => u8::from(test(leaf)),
            operation if operation.parts().iter().all(|part| degree[part.0] == 0) => 0,
            Operation::Unary(function, argument) if function == NEGATION => degree[argument.0],
            Operation::Binary(function, [a, b]) => match function.infix {
                Some(Infix::Add | Infix::Subtract) => degree[a.0].max(degree[b.0]),
                Some(Infix::Multiply) => NONLINEAR.min(degree[a.0] + degree[b.0]),
                Some(Infix::Divide) if degree[b.0] == 0 => degree[a.0],
                _ => NONLINEAR,
            },
            Operation::If([condition, a, b]) if degree[condition.0] == 0 => degree[a.0].max(degree[b.0]),
            _ => NONLINEAR,
        });
        degrees[root.0] < NONLINEAR
    }
}
