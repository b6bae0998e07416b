//! A parsed formula and its evaluation.

use super::Derivative;
use super::functions::{Binary, POWER, Unary};
use super::lexer::Infix;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variable {
    X,
    Y,
    Z,
    U,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Arguments {
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub u: f64,
}

#[derive(Debug, Clone)]
pub enum Expression {
    Constant(f64),
    Variable(Variable),
    /// Of an unknown; only in a reading.
    Derivative(Derivative),
    Unary(Unary, Box<Expression>),
    /// A first value and the operations applied to it in turn. A list keeps long sums from making deep trees.
    Chain(Box<Expression>, Vec<Link>),
    If(Box<[Expression; 3]>),
}

#[derive(Debug, Clone)]
pub struct Link {
    function: Binary,
    operand: Expression,
}

/// A value with its derivative.
#[derive(Debug, Clone, Copy)]
struct Dual {
    value: f64,
    slope: f64,
}

/// The chain rule. What does not depend on the variable adds nothing, even where its own derivative is infinite.
fn chained(outer: f64, inner: f64) -> f64 {
    if inner == 0.0 { 0.0 } else { outer * inner }
}

/// 1 or 0, unless an operand is NaN, which must not be hidden.
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(holds) }
}

impl Infix {
    pub fn function(self) -> Binary {
        let function = match self {
            Self::Add => Binary::continuous("+", |a, b| a + b, |_, _| [1.0, 1.0]),
            Self::Subtract => Binary::continuous("-", |a, b| a - b, |_, _| [1.0, -1.0]),
            Self::Multiply => Binary::continuous("*", |a, b| a * b, |a, b| [b, a]),
            Self::Divide => Binary::continuous("/", |a, b| a / b, |a, b| [1.0 / b, -a / b / b]),
            Self::Power => POWER,
            Self::Less => Binary::stepped("<", |a, b| truth(a < b, a, b)),
            Self::LessOrEqual => Binary::stepped("<=", |a, b| truth(a <= b, a, b)),
            Self::Greater => Binary::stepped(">", |a, b| truth(a > b, a, b)),
            Self::GreaterOrEqual => Binary::stepped(">=", |a, b| truth(a >= b, a, b)),
            Self::Equal => Binary::stepped("==", |a, b| truth(a == b, a, b)),
            Self::Unequal => Binary::stepped("!=", |a, b| truth(a != b, a, b)),
            Self::And => Binary::stepped("&", |a, b| truth(a != 0.0 && b != 0.0, a, b)),
            Self::Or => Binary::stepped("|", |a, b| truth(a != 0.0 || b != 0.0, a, b)),
        };
        Binary { infix: Some(self), ..function }
    }
}

impl Expression {
    pub(super) fn then(self, function: Unary) -> Self {
        match self {
            Self::Constant(value) => Self::Constant((function.value)(value)),
            other => Self::Unary(function, Box::new(other)),
        }
    }

    pub(super) fn with(self, function: Binary, operand: Self) -> Self {
        match (self, operand) {
            (Self::Constant(a), Self::Constant(b)) => Self::Constant((function.value)(a, b)),
            (Self::Chain(first, mut links), operand) => {
                links.push(Link { function, operand });
                Self::Chain(first, links)
            }
            (first, operand) => Self::Chain(Box::new(first), vec![Link { function, operand }]),
        }
    }

    #[inline]
    pub fn at(&self, point: Arguments) -> f64 {
        self.with_derivatives(point, &|_| f64::NAN)
    }

    #[inline]
    pub fn with_derivatives(&self, point: Arguments, derivative: &impl Fn(Derivative) -> f64) -> f64 {
        let value_of = |part: &Self| part.with_derivatives(point, derivative);
        match self {
            Self::Constant(value) => *value,
            Self::Variable(Variable::X) => point.x,
            Self::Variable(Variable::Y) => point.y,
            Self::Variable(Variable::Z) => point.z,
            Self::Variable(Variable::U) => point.u,
            Self::Derivative(which) => derivative(*which),
            Self::Unary(function, argument) => (function.value)(value_of(argument)),
            Self::Chain(first, links) => {
                links.iter().fold(value_of(first), |value, link| (link.function.value)(value, value_of(&link.operand)))
            }
            Self::If(parts) => Self::branch(parts, value_of(&parts[0])).map_or(f64::NAN, value_of),
        }
    }

    /// The branch of an `if` that holds, unless its condition is NaN.
    #[inline]
    fn branch([_, then, otherwise]: &[Self; 3], condition: f64) -> Option<&Self> {
        (!condition.is_nan()).then_some(if condition != 0.0 { then } else { otherwise })
    }

    /// Its value, if that is the same everywhere.
    #[inline]
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    pub(super) fn choice(parts: [Self; 3]) -> Self {
        match parts[0].as_number() {
            Some(condition) => Self::branch(&parts, condition).cloned().unwrap_or(Self::Constant(f64::NAN)),
            None => Self::If(Box::new(parts)),
        }
    }

    /// The exact derivative by one variable. Unlike a difference, it needs no step to suit the variable's units.
    pub fn slope(&self, by: Variable, point: Arguments) -> f64 {
        self.dual(by, point).slope
    }

    fn dual(&self, by: Variable, point: Arguments) -> Dual {
        match self {
            Self::Constant(value) => Dual { value: *value, slope: 0.0 },
            Self::Derivative(_) => Dual { value: f64::NAN, slope: f64::NAN },
            Self::Variable(variable) => Dual { value: self.at(point), slope: f64::from(*variable == by) },
            Self::Unary(function, argument) => {
                let inner = argument.dual(by, point);
                let slope = function.slope.map_or(0.0, |slope| chained(slope(inner.value), inner.slope));
                Dual { value: (function.value)(inner.value), slope }
            }
            Self::Chain(first, links) => links.iter().fold(first.dual(by, point), |left, link| {
                let right = link.operand.dual(by, point);
                let [by_left, by_right] = (link.function.partials)(left.value, right.value);
                Dual {
                    value: (link.function.value)(left.value, right.value),
                    slope: chained(by_left, left.slope) + chained(by_right, right.slope),
                }
            }),
            Self::If(parts) => Self::branch(parts, parts[0].at(point))
                .map_or(Dual { value: f64::NAN, slope: f64::NAN }, |branch| branch.dual(by, point)),
        }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        match self {
            Self::Constant(_) | Self::Derivative(_) => false,
            Self::Variable(own) => *own == variable,
            Self::Unary(_, argument) => argument.uses(variable),
            Self::Chain(first, links) => first.uses(variable) || links.iter().any(|link| link.operand.uses(variable)),
            Self::If(parts) => parts.iter().any(|part| part.uses(variable)),
        }
    }

    /// A fingerprint of the smooth piece that a point lies in: the outcome of every comparison and step.
    ///
    /// Turning points inside a comparison count too. That tells the two sides of `abs(x - 0.5) < 1e-6` apart, so a
    /// layer is found however thin it is.
    pub fn piece(&self, point: Arguments) -> u64 {
        let mut print = 0u64;
        self.trace(point, false, &mut |outcome| {
            print = (print.rotate_left(23) ^ (outcome + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 1;
        });
        print
    }

    fn trace(&self, point: Arguments, feeds_a_step: bool, note: &mut impl FnMut(f64)) -> f64 {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Derivative(_) => self.at(point),
            Self::Unary(function, argument) => {
                let inner = argument.trace(point, feeds_a_step || function.slope.is_none(), note);
                let value = (function.value)(inner);
                match function.slope {
                    None => note(value),
                    Some(slope) if feeds_a_step => note(f64::from(slope(inner) > 0.0)),
                    Some(_) => {}
                }
                value
            }
            Self::Chain(first, links) => {
                let feeds_a_step = feeds_a_step || links.iter().any(|link| link.function.step.is_some());
                links.iter().fold(first.trace(point, feeds_a_step, note), |left, Link { function, operand }| {
                    let right = operand.trace(point, feeds_a_step, note);
                    match function.step {
                        Some(step) => note(step(left, right)),
                        None if feeds_a_step => {
                            let [by_left, by_right] = (function.partials)(left, right);
                            note(f64::from(by_left > 0.0));
                            note(f64::from(by_right > 0.0 && operand.as_number().is_none()));
                        }
                        None => {}
                    }
                    (function.value)(left, right)
                })
            }
            Self::If(parts) => Self::branch(parts, parts[0].trace(point, true, note))
                .map_or(f64::NAN, |branch| branch.trace(point, feeds_a_step, note)),
        }
    }

    /// False when the formula is built from continuous parts alone.
    pub fn may_jump(&self) -> bool {
        match self {
            Self::Constant(_) | Self::Variable(_) | Self::Derivative(_) => false,
            Self::Unary(function, argument) => function.slope.is_none() || argument.may_jump(),
            Self::Chain(first, links) => {
                first.may_jump() || links.iter().any(|link| link.function.step.is_some() || link.operand.may_jump())
            }
            Self::If(parts) => parts.iter().any(Self::may_jump),
        }
    }
}
