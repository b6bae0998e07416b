//! Formulas as a flat list of steps, each done for a batch of points at once.

use super::functions::{Binary, NEGATION, Unary};
use super::graph::{Graph, Leaf, Operation, Vertex};
use super::lexer::Infix;

/// Points in a batch.
pub const BATCH: usize = 48;

pub type Batch = [f64; BATCH];

/// Its operands are numbers of registers.
#[derive(Debug, Clone, Copy)]
enum Instruction {
    Negate(usize),
    Unary(Unary, usize),
    Binary(Binary, [usize; 2]),
    WholePower(usize, i32),
    If([usize; 3]),
}

/// The registers hold the inputs, then the numbers, then the result of each instruction.
#[derive(Debug, Clone)]
pub struct Tape {
    pub inputs: Vec<Leaf>,
    numbers: Vec<f64>,
    instructions: Vec<Instruction>,
    outputs: Vec<usize>,
}

/// Room to run one tape in.
pub struct Registers<'a> {
    tape: &'a Tape,
    values: Vec<Batch>,
}

fn chosen(condition: f64, then: f64, otherwise: f64) -> f64 {
    match condition {
        0.0 => otherwise,
        _ if condition.is_nan() => condition,
        _ => then,
    }
}

impl Graph {
    /// The value of each part that depends on nothing but the symbols.
    fn fixed_values(&self, roots: &[Vertex], symbols: &[f64]) -> Vec<Option<f64>> {
        self.fold(roots, |vertex, known: &[Option<f64>]| match self.operation(vertex) {
            Operation::Number(bits) => Some(f64::from_bits(bits)),
            Operation::Leaf(Leaf::Symbol(index)) => Some(symbols[index]),
            Operation::Leaf(_) => None,
            Operation::Unary(function, argument) => Some((function.value)(known[argument.0]?)),
            Operation::Binary(function, [a, b]) => Some((function.value)(known[a.0]?, known[b.0]?)),
            Operation::If([condition, a, b]) => Some(chosen(known[condition.0]?, known[a.0]?, known[b.0]?)),
        })
    }

    /// `None` for a formula that depends on more than the symbols.
    pub fn value(&self, root: Vertex, symbols: &[f64]) -> Option<f64> {
        self.fixed_values(&[root], symbols)[root.0]
    }

    pub fn tape(&self, outputs: &[Vertex], symbols: &[f64]) -> Tape {
        let fixed = self.fixed_values(outputs, symbols);
        let (numbers, varying): (Vec<Vertex>, Vec<Vertex>) =
            self.below(outputs).into_iter().partition(|vertex| fixed[vertex.0].is_some());
        let (inputs, steps): (Vec<Vertex>, Vec<Vertex>) =
            varying.into_iter().partition(|&vertex| self.as_leaf(vertex).is_some());
        let mut register = vec![0; fixed.len()];
        for (number, vertex) in inputs.iter().chain(&numbers).chain(&steps).enumerate() {
            register[vertex.0] = number;
        }
        let whole_exponent = |function: Binary, exponent: Vertex| {
            fixed[exponent.0]
                .filter(|value| function.infix == Some(Infix::Power) && value.fract() == 0.0 && value.abs() <= 16.0)
        };
        let instruction = |&vertex: &Vertex| match self.operation(vertex) {
            Operation::Unary(function, argument) if function == NEGATION => Instruction::Negate(register[argument.0]),
            Operation::Unary(function, argument) => Instruction::Unary(function, register[argument.0]),
            Operation::Binary(function, [a, b]) if let Some(exponent) = whole_exponent(function, b) => {
                Instruction::WholePower(register[a.0], exponent as i32)
            }
            Operation::Binary(function, parts) => Instruction::Binary(function, parts.map(|part| register[part.0])),
            Operation::If(parts) => Instruction::If(parts.map(|part| register[part.0])),
            Operation::Number(_) | Operation::Leaf(_) => unreachable!("these have registers of their own"),
        };
        Tape {
            inputs: inputs.iter().filter_map(|&vertex| self.as_leaf(vertex)).collect(),
            numbers: numbers.iter().filter_map(|vertex| fixed[vertex.0]).collect(),
            instructions: steps.iter().map(instruction).collect(),
            outputs: outputs.iter().map(|vertex| register[vertex.0]).collect(),
        }
    }
}

impl Tape {
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    pub fn registers(&self) -> Registers<'_> {
        let mut values = Vec::with_capacity(self.inputs.len() + self.numbers.len() + self.instructions.len());
        values.resize(self.inputs.len(), [0.0; BATCH]);
        values.extend(self.numbers.iter().map(|&number| [number; BATCH]));
        values.resize(values.len() + self.instructions.len(), [0.0; BATCH]);
        Registers { tape: self, values }
    }

    /// Each output at each value of the one input.
    pub fn tabulated(&self, places: &[f64]) -> Vec<Vec<f64>> {
        let mut registers = self.registers();
        let mut table = vec![Vec::with_capacity(places.len()); self.outputs()];
        for batch in places.chunks(BATCH) {
            registers.run(batch.len(), |_, _, values| values.copy_from_slice(batch));
            for (output, values) in table.iter_mut().enumerate() {
                values.extend(&registers.output(output)[..batch.len()]);
            }
        }
        table
    }

    /// Every output at one point.
    pub fn at(&self, mut value: impl FnMut(Leaf) -> f64) -> Vec<f64> {
        let mut registers = self.registers();
        registers.run(1, |_, leaf, values| values[0] = value(leaf));
        (0..self.outputs()).map(|output| registers.output(output)[0]).collect()
    }
}

#[inline(always)]
fn combine(out: &mut [f64], a: &Batch, b: &Batch, function: impl Fn(f64, f64) -> f64) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = function(a, b));
}

impl Registers<'_> {
    /// Runs the tape for `count` points. `fill` gets the number of each input, its leaf, and the place for its values.
    pub fn run(&mut self, count: usize, mut fill: impl FnMut(usize, Leaf, &mut [f64])) {
        for (input, (&leaf, values)) in self.tape.inputs.iter().zip(&mut self.values).enumerate() {
            fill(input, leaf, &mut values[..count]);
        }
        let first = self.values.len() - self.tape.instructions.len();
        for (&instruction, register) in self.tape.instructions.iter().zip(first..) {
            let (known, rest) = self.values.split_at_mut(register);
            let out = &mut rest[0][..count];
            match instruction {
                Instruction::Negate(a) => combine(out, &known[a], &known[a], |a, _| -a),
                Instruction::Unary(function, a) => combine(out, &known[a], &known[a], |a, _| (function.value)(a)),
                Instruction::WholePower(a, 2) => combine(out, &known[a], &known[a], |a, b| a * b),
                Instruction::WholePower(a, exponent) => combine(out, &known[a], &known[a], |a, _| a.powi(exponent)),
                Instruction::Binary(function, [a, b]) => match function.infix {
                    Some(Infix::Add) => combine(out, &known[a], &known[b], |a, b| a + b),
                    Some(Infix::Subtract) => combine(out, &known[a], &known[b], |a, b| a - b),
                    Some(Infix::Multiply) => combine(out, &known[a], &known[b], |a, b| a * b),
                    Some(Infix::Divide) => combine(out, &known[a], &known[b], |a, b| a / b),
                    _ => combine(out, &known[a], &known[b], function.value),
                },
                Instruction::If([condition, a, b]) => {
                    for (point, out) in out.iter_mut().enumerate() {
                        *out = chosen(known[condition][point], known[a][point], known[b][point]);
                    }
                }
            }
        }
    }

    #[inline]
    pub fn output(&self, number: usize) -> &Batch {
        &self.values[self.tape.outputs[number]]
    }
}
