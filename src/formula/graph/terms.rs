//! Taking a formula apart: its terms, its factors, and how it depends on its leaves.

use super::{Graph, Leaf, Operation, Vertex};
use crate::formula::functions::NEGATION;
use crate::formula::syntax::lexer::Infix;
use std::collections::HashSet;

/// Written out, shared parts repeat, so a small graph can have a vast number of terms.
const MOST_TERMS: usize = 2000;

impl Graph {
    /// The leaves of some formulas, with those inside their brackets and integrals, and of their points and limits.
    pub fn deep_leaves(&self, roots: &[Vertex]) -> Vec<Leaf> {
        let mut waiting = roots.to_vec();
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        while !waiting.is_empty() {
            for leaf in self.leaves(&std::mem::take(&mut waiting)).into_iter().filter(|&leaf| seen.insert(leaf)) {
                found.push(leaf);
                match leaf {
                    Leaf::Point { at, .. } | Leaf::Limit { at, .. } | Leaf::Delta { at, .. } => waiting.push(at),
                    Leaf::Integral { of, from, to } => waiting.extend([of, from, to]),
                    other => waiting.extend(other.inside()),
                }
            }
        }
        found
    }

    /// As [`Self::rewritten`], but inside brackets and integrals too.
    pub fn deeply_rewritten(
        &mut self,
        root: Vertex,
        replacement: &impl Fn(&mut Self, Leaf) -> Option<Vertex>,
    ) -> Vertex {
        self.rewritten(root, |graph, leaf| {
            let Some(inside) = leaf.inside() else { return replacement(graph, leaf) };
            let new = graph.deeply_rewritten(inside, replacement);
            Some(if new == Vertex::ZERO { new } else { graph.leaf(leaf.with_inside(new)) })
        })
    }

    /// Whether a formula is linear in the unknowns, also inside its brackets and integrals.
    pub fn is_affine(&self, root: Vertex) -> bool {
        let insides = self.deep_leaves(&[root]).into_iter().filter_map(Leaf::inside);
        insides.chain([root]).all(|formula| self.is_affine_in(formula, Leaf::is_unknown))
    }

    /// The factor of a leaf that enters linearly, if it holds no unknown.
    pub fn known_factor(&mut self, root: Vertex, leaf: Leaf) -> Option<Vertex> {
        let factor = self.partial(root, leaf);
        (self.is_affine_in(root, |other| other == leaf) && !self.uses(factor, Leaf::is_unknown)).then_some(factor)
    }

    /// The value of a leaf at which a formula vanishes, if the formula is linear in it.
    pub fn solved_for(&mut self, root: Vertex, leaf: Leaf) -> Option<Vertex> {
        let factor = self.partial(root, leaf);
        if factor == Vertex::ZERO || !self.is_affine_in(root, |other| other == leaf) {
            return None;
        }
        let rest = self.without(root, |other| other == leaf);
        let given = self.negated(rest);
        Some(self.quotient(given, factor))
    }

    pub fn total(&mut self, terms: impl IntoIterator<Item = Vertex>) -> Vertex {
        terms.into_iter().fold(Vertex::ZERO, |total, term| self.sum(total, term))
    }

    /// Terms that add up to the formula. A factor is multiplied out over a sum only if it holds no `variable`.
    pub fn terms(&mut self, root: Vertex, variable: impl Fn(Leaf) -> bool) -> Vec<Vertex> {
        let varies = self.fold(&[root], |vertex, known: &[bool]| match self.operation(vertex) {
            Operation::Leaf(leaf) => variable(leaf),
            operation => operation.parts().iter().any(|part| known[part.0]),
        });
        let mut waiting = vec![[Vertex::ONE, root]];
        let mut terms = Vec::new();
        while let Some([factor, part]) = waiting.pop() {
            let may_split = varies[part.0] && terms.len() + waiting.len() < MOST_TERMS;
            let infix = |operation| if let Operation::Binary(function, _) = operation { function.infix } else { None };
            let operation = self.operation(part);
            match (infix(operation), operation.parts()) {
                _ if !may_split => terms.push(self.product(factor, part)),
                (Some(Infix::Add), &[a, b]) => waiting.extend([[factor, b], [factor, a]]),
                (Some(Infix::Subtract), &[a, b]) => waiting.extend([[self.negated(factor), b], [factor, a]]),
                (Some(Infix::Multiply), &[a, b]) if !varies[a.0] => waiting.push([self.product(factor, a), b]),
                (Some(Infix::Multiply), &[a, b]) if !varies[b.0] => waiting.push([self.product(factor, b), a]),
                (Some(Infix::Divide), &[a, b]) if !varies[b.0] => waiting.push([self.quotient(factor, b), a]),
                (_, &[a]) if operation == Operation::Unary(NEGATION, a) => waiting.push([self.negated(factor), a]),
                _ => terms.push(self.product(factor, part)),
            }
        }
        terms
    }

    /// The sum of the [terms](Self::terms) that pass a test, and the sum of the others.
    pub fn partition(
        &mut self,
        root: Vertex,
        variable: impl Fn(Leaf) -> bool,
        test: impl Fn(&Self, Vertex) -> bool,
    ) -> [Vertex; 2] {
        let (passed, failed): (Vec<_>, Vec<_>) =
            self.terms(root, variable).into_iter().partition(|&term| test(self, term));
        match (passed.is_empty(), failed.is_empty()) {
            (true, _) => [Vertex::ZERO, root],
            (_, true) => [root, Vertex::ZERO],
            _ => [self.total(passed), self.total(failed)],
        }
    }

    /// The terms that hold a leaf which passes the test, and the others.
    pub fn split(&mut self, root: Vertex, test: impl Fn(Leaf) -> bool) -> [Vertex; 2] {
        self.partition(root, &test, |graph, term| graph.uses(term, &test))
    }
}
