//! A formula in a graph, as text that reads back the same.

use super::{Graph, Leaf, Operation, Vertex};
use crate::formula::functions::NEGATION;
use crate::formula::syntax::lexer::Infix;
use crate::formula::syntax::parser::{Precedence, precedence};
use crate::formula::{Formula, MAX_LENGTH};

/// Written out, a graph's shared parts repeat, so the text can be vastly larger than the graph.
const MOST_PARTS: usize = 2000;

#[derive(Clone)]
struct Spelled {
    text: String,
    /// Of its outermost operation.
    level: Precedence,
}

impl Spelled {
    fn operand(text: String) -> Self {
        Self { text, level: Precedence::Operand }
    }

    fn number(value: f64) -> Self {
        let is_ordinary = value == 0.0 || (1e-4..1e9).contains(&value.abs());
        let text = if is_ordinary { format!("{value}") } else { format!("{value:e}") };
        Self { text, level: if value < 0.0 { Precedence::Sum } else { Precedence::Operand } }
    }

    fn bracketed_if(&self, is_needed: bool) -> String {
        if is_needed { format!("({})", self.text) } else { self.text.clone() }
    }

    fn joined(&self, infix: Infix, right: &Self) -> Self {
        let level = precedence(infix);
        let groups_leftwards = matches!(level, Precedence::Sum | Precedence::Product);
        let left = self.bracketed_if(self.level < level || (self.level == level && !groups_leftwards));
        let right = right.bracketed_if(right.level <= level);
        let gap = if level < Precedence::Product { " " } else { "" };
        Self { text: format!("{left}{gap}{}{gap}{right}", infix.function().name), level }
    }
}

impl Graph {
    /// `None` if it is too long, or `name` has none for one of its leaves.
    pub fn spelled(&self, root: Vertex, name: impl Fn(Leaf) -> Option<String>) -> Option<Formula> {
        if self.below(&[root]).len() > MOST_PARTS {
            return None;
        }
        let spell = |vertex: Vertex, known: &[Option<Spelled>]| {
            let part = |part: Vertex| known[part.0].as_ref();
            let call = |name: &str, arguments: &[Vertex]| {
                let texts: Option<Vec<&str>> =
                    arguments.iter().map(|&argument| Some(&part(argument)?.text[..])).collect();
                Some(Spelled::operand(format!("{name}({})", texts?.join(", "))))
            };
            let spelled = match self.operation(vertex) {
                Operation::Number(_) => self.as_number(vertex).filter(|value| value.is_finite()).map(Spelled::number),
                Operation::Leaf(leaf) => name(leaf).map(Spelled::operand),
                Operation::Unary(function, argument) if function == NEGATION => {
                    let plain = part(argument)?.bracketed_if(part(argument)?.level <= Precedence::Sum);
                    Some(Spelled { text: format!("-{plain}"), level: Precedence::Sum })
                }
                Operation::Unary(function, argument) => call(function.name, &[argument]),
                Operation::Binary(function, [a, b]) if let Some(infix) = function.infix => {
                    Some(part(a)?.joined(infix, part(b)?))
                }
                Operation::Binary(function, parts) => call(function.name, &parts),
                Operation::If(parts) => call("if", &parts),
            };
            spelled.filter(|spelled| spelled.text.len() <= MAX_LENGTH)
        };
        self.fold(&[root], spell).swap_remove(root.0).map(|spelled| Formula(spelled.text))
    }
}
