//! Formulas as a flat list of steps, done for one point, for a batch of points, or for intervals.

use super::interval::Interval;
use super::{Graph, Leaf, Operation, Vertex};
use crate::formula::functions::{Binary, NEGATION, Unary};
use crate::formula::syntax::lexer::Infix;
use std::sync::Arc;

/// Points in a batch.
pub const BATCH: usize = 96;
pub type Batch = [f64; BATCH];

/// Its operands are numbers of registers.
#[derive(Debug, Clone, Copy)]
enum Instruction {
    Unary(Unary, usize),
    Binary(Binary, [usize; 2]),
    WholePower(usize, i32),
    If([usize; 3]),
}

#[derive(Debug, Clone, Copy)]
struct Step {
    instruction: Instruction,
    target: usize,
}

/// A part that is the same at every point. It is worked out once for each set of symbols.
#[derive(Debug, Clone, Copy)]
enum Fixed {
    Number(f64),
    Symbol(usize),
    /// Its operands are earlier fixed parts.
    Result(Instruction),
}

/// The registers hold the inputs, then the fixed parts that the steps use, then the steps' results.
#[derive(Debug)]
struct Code {
    inputs: Vec<Leaf>,
    fixed: Vec<Fixed>,
    /// The fixed parts that have registers.
    loaded: Vec<usize>,
    steps: Vec<Step>,
    registers: usize,
    outputs: Vec<usize>,
}

/// Compiled formulas, with values for their symbols. Other values cost no new compilation.
#[derive(Debug, Clone)]
pub struct Tape {
    code: Arc<Code>,
    numbers: Vec<f64>,
}

/// Room to run one tape in.
pub struct Registers<'a> {
    code: &'a Code,
    values: Vec<Batch>,
}

#[inline(always)]
fn chosen(condition: f64, then: f64, otherwise: f64) -> f64 {
    match condition {
        0.0 => otherwise,
        _ if condition.is_nan() => condition,
        _ => then,
    }
}

impl Instruction {
    #[inline(always)]
    fn value(self, known: &[f64]) -> f64 {
        match self {
            Self::Unary(function, a) => (function.value)(known[a]),
            Self::Binary(function, [a, b]) => (function.value)(known[a], known[b]),
            Self::WholePower(a, 2) => known[a] * known[a],
            Self::WholePower(a, exponent) => known[a].powi(exponent),
            Self::If([condition, a, b]) => chosen(known[condition], known[a], known[b]),
        }
    }

    fn range(self, known: &[Interval]) -> Interval {
        match self {
            Self::Unary(function, a) => known[a].mapped(function),
            Self::Binary(function, [a, b]) if a == b && function.infix == Some(Infix::Multiply) => known[a].power(2.0),
            Self::Binary(function, [a, b]) => known[a].combined(function, known[b]),
            Self::WholePower(a, exponent) => known[a].power(exponent.into()),
            Self::If([condition, a, b]) => known[condition].choice(known[a], known[b]),
        }
    }
}

impl Graph {
    /// `None` for a formula that depends on more than the symbols.
    pub fn value(&self, root: Vertex, symbols: &[f64]) -> Option<f64> {
        self.as_number(root).or_else(|| {
            let tape = self.tape(&[root], symbols);
            tape.inputs().is_empty().then(|| tape.first(|_| f64::NAN))
        })
    }

    /// `None` for a number or a leaf.
    fn instruction(&self, vertex: Vertex, place: &[usize]) -> Option<Instruction> {
        let whole = |exponent: Vertex| self.as_number(exponent).filter(|n| n.fract() == 0.0 && n.abs() <= 16.0);
        Some(match self.operation(vertex) {
            Operation::Unary(function, argument) => Instruction::Unary(function, place[argument.0]),
            Operation::Binary(Binary { infix: Some(Infix::Power), .. }, [a, b]) if let Some(exponent) = whole(b) => {
                Instruction::WholePower(place[a.0], exponent as i32)
            }
            Operation::Binary(function, parts) => Instruction::Binary(function, parts.map(|part| place[part.0])),
            Operation::If(parts) => Instruction::If(parts.map(|part| place[part.0])),
            Operation::Number(_) | Operation::Leaf(_) => return None,
        })
    }

    pub fn tape(&self, outputs: &[Vertex], symbols: &[f64]) -> Tape {
        const UNUSED: usize = 0;
        let all = self.below(outputs);
        let count = all.last().map_or(0, |last| last.0 + 1);
        let mut varies = vec![false; count];
        // The last step that reads each part.
        let mut last_use = vec![UNUSED; count];
        let mut place = vec![0; count];
        let mut fixed = Vec::new();
        for &vertex in &all {
            let operation = self.operation(vertex);
            let is_input = matches!(operation, Operation::Leaf(leaf) if !matches!(leaf, Leaf::Symbol(_)));
            varies[vertex.0] = is_input || operation.parts().iter().any(|part| varies[part.0]);
            if varies[vertex.0] {
                operation.parts().iter().for_each(|part| last_use[part.0] = vertex.0);
                continue;
            }
            place[vertex.0] = fixed.len();
            fixed.push(match (operation, self.instruction(vertex, &place)) {
                (Operation::Leaf(Leaf::Symbol(symbol)), _) => Fixed::Symbol(symbol),
                (_, Some(instruction)) => Fixed::Result(instruction),
                _ => Fixed::Number(self.as_number(vertex).unwrap_or(f64::NAN)),
            });
        }
        outputs.iter().for_each(|output| last_use[output.0] = usize::MAX);
        let mut code = Code {
            inputs: Vec::new(),
            fixed,
            loaded: Vec::new(),
            steps: Vec::new(),
            registers: 0,
            outputs: Vec::new(),
        };
        for &vertex in &all {
            if let Some(leaf) = self.as_leaf(vertex).filter(|_| varies[vertex.0]) {
                place[vertex.0] = code.inputs.len();
                code.inputs.push(leaf);
            }
        }
        for &vertex in all.iter().filter(|vertex| !varies[vertex.0] && last_use[vertex.0] != UNUSED) {
            code.loaded.push(place[vertex.0]);
            place[vertex.0] = code.inputs.len() + code.loaded.len() - 1;
        }
        // A result's register is used again after its last reader, which keeps a long formula in the cache.
        let first_result = code.inputs.len() + code.loaded.len();
        let mut free = Vec::new();
        code.registers = first_result;
        for &vertex in all.iter().filter(|vertex| varies[vertex.0]) {
            let Some(instruction) = self.instruction(vertex, &place) else { continue };
            place[vertex.0] = free.pop().unwrap_or(code.registers);
            code.registers = code.registers.max(place[vertex.0] + 1);
            code.steps.push(Step { instruction, target: place[vertex.0] });
            for part in self.operation(vertex).parts() {
                if last_use[part.0] == vertex.0 && place[part.0] >= first_result {
                    free.push(place[part.0]);
                    last_use[part.0] = UNUSED;
                }
            }
        }
        code.outputs = outputs.iter().map(|vertex| place[vertex.0]).collect();
        Tape { code: Arc::new(code), numbers: Vec::new() }.with_symbols(symbols)
    }
}

impl Tape {
    pub fn with_symbols(&self, symbols: &[f64]) -> Self {
        let mut known = Vec::with_capacity(self.code.fixed.len());
        for &fixed in &self.code.fixed {
            known.push(match fixed {
                Fixed::Number(value) => value,
                Fixed::Symbol(symbol) => symbols[symbol],
                Fixed::Result(instruction) => instruction.value(&known),
            });
        }
        Self { code: self.code.clone(), numbers: self.code.loaded.iter().map(|&part| known[part]).collect() }
    }

    pub fn inputs(&self) -> &[Leaf] {
        &self.code.inputs
    }

    /// Whether it takes a symbol's value.
    pub fn uses_symbol(&self, symbol: usize) -> bool {
        self.code.fixed.iter().any(|fixed| matches!(*fixed, Fixed::Symbol(own) if own == symbol))
    }

    pub fn outputs(&self) -> usize {
        self.code.outputs.len()
    }

    pub fn registers(&self) -> Registers<'_> {
        let mut values = vec![[0.0; BATCH]; self.code.registers];
        values[self.code.inputs.len()..].iter_mut().zip(&self.numbers).for_each(|(batch, &number)| batch.fill(number));
        Registers { code: &self.code, values }
    }

    /// Each output at each of `count` points. `input` gives a leaf's value at one of them.
    pub fn tabulated(&self, count: usize, input: impl Fn(Leaf, usize) -> f64) -> Vec<Vec<f64>> {
        let mut registers = self.registers();
        let mut table = vec![Vec::with_capacity(count); self.outputs()];
        for first in (0..count).step_by(BATCH) {
            let size = BATCH.min(count - first);
            registers.run(size, |_, leaf, values| {
                values.iter_mut().zip(first..).for_each(|(value, point)| *value = input(leaf, point));
            });
            for (output, values) in table.iter_mut().enumerate() {
                values.extend(&registers.output(output)[..size]);
            }
        }
        table
    }

    /// Runs the steps on single values of any kind, and hands the registers to `read`.
    #[inline]
    fn run_once<T: Copy + From<f64>, R>(
        &self,
        mut input: impl FnMut(Leaf) -> T,
        apply: impl Fn(Instruction, &[T]) -> T,
        read: impl FnOnce(&[T]) -> R,
    ) -> R {
        // Finding a jump takes thousands of runs of a short tape, which must not allocate.
        const SHORT: usize = 16;
        let mut short = [T::from(0.0); SHORT];
        let mut long = if self.code.registers > SHORT { vec![T::from(0.0); self.code.registers] } else { Vec::new() };
        let known = if long.is_empty() { &mut short[..] } else { &mut long[..] };
        known.iter_mut().zip(&self.code.inputs).for_each(|(value, &leaf)| *value = input(leaf));
        known[self.code.inputs.len()..]
            .iter_mut()
            .zip(&self.numbers)
            .for_each(|(value, &number)| *value = number.into());
        for step in &self.code.steps {
            known[step.target] = apply(step.instruction, known);
        }
        read(known)
    }

    /// Every output at one point.
    pub fn at(&self, input: impl FnMut(Leaf) -> f64) -> Vec<f64> {
        self.run_once(input, Instruction::value, |known| {
            self.code.outputs.iter().map(|&output| known[output]).collect()
        })
    }

    /// The first output at one point.
    #[inline]
    pub fn first(&self, input: impl FnMut(Leaf) -> f64) -> f64 {
        self.run_once(input, Instruction::value, |known| known[self.code.outputs[0]])
    }

    /// The first output at a position, with `stand_in` for every other leaf.
    #[inline]
    pub fn at_position(&self, position: [f64; 3], stand_in: f64) -> f64 {
        self.first(|leaf| if let Leaf::Coordinate(axis) = leaf { position[axis] } else { stand_in })
    }

    /// Bounds on the first output, while each input stays within its own.
    #[inline]
    pub fn range(&self, input: impl FnMut(Leaf) -> Interval) -> Interval {
        self.run_once(input, Instruction::range, |known| known[self.code.outputs[0]])
    }

    /// Bounds on the first output over a box, which runs from and to in each direction.
    #[inline]
    pub fn range_over(&self, extent: [[f64; 2]; 3]) -> Interval {
        self.range(|leaf| match leaf {
            Leaf::Coordinate(axis) => Interval { low: extent[axis][0], high: extent[axis][1] },
            _ => Interval::EVERYTHING,
        })
    }
}

#[inline(always)]
fn combine(out: &mut [f64], a: &Batch, b: &Batch, function: impl Fn(f64, f64) -> f64) {
    out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = function(a, b));
}

impl Registers<'_> {
    /// Runs the tape for `count` points. `fill` gets the number of each input, its leaf, and the place for its values.
    pub fn run(&mut self, count: usize, mut fill: impl FnMut(usize, Leaf, &mut [f64])) {
        for (input, (&leaf, values)) in self.code.inputs.iter().zip(&mut self.values).enumerate() {
            fill(input, leaf, &mut values[..count]);
        }
        for &Step { instruction, target } in &self.code.steps {
            let (before, rest) = self.values.split_at_mut(target);
            let (own, after) = rest.split_at_mut(1);
            let out = &mut own[0][..count];
            let of =
                |register: usize| if register < target { &before[register] } else { &after[register - target - 1] };
            match instruction {
                Instruction::Unary(function, a) if function == NEGATION => combine(out, of(a), of(a), |a, _| -a),
                Instruction::Unary(function, a) => combine(out, of(a), of(a), |a, _| (function.value)(a)),
                Instruction::WholePower(a, 2) => combine(out, of(a), of(a), |a, b| a * b),
                Instruction::WholePower(a, 3) => combine(out, of(a), of(a), |a, b| a * b * a),
                Instruction::WholePower(a, exponent) => combine(out, of(a), of(a), |a, _| a.powi(exponent)),
                Instruction::Binary(function, [a, b]) => match function.infix {
                    Some(Infix::Add) => combine(out, of(a), of(b), |a, b| a + b),
                    Some(Infix::Subtract) => combine(out, of(a), of(b), |a, b| a - b),
                    Some(Infix::Multiply) => combine(out, of(a), of(b), |a, b| a * b),
                    Some(Infix::Divide) => combine(out, of(a), of(b), |a, b| a / b),
                    _ => combine(out, of(a), of(b), function.value),
                },
                Instruction::If(parts) => {
                    let [condition, a, b] = parts.map(of);
                    for (point, out) in out.iter_mut().enumerate() {
                        *out = chosen(condition[point], a[point], b[point]);
                    }
                }
            }
        }
    }

    #[inline]
    pub fn output(&self, number: usize) -> &Batch {
        &self.values[self.code.outputs[number]]
    }
}
