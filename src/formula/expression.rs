//! A parsed formula and its evaluation.

use super::lexer::Infix;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variable {
    X,
    Y,
    U,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub u: f64,
}

#[derive(Debug, Clone)]
pub enum Expression {
    Constant(f64),
    Variable(Variable),
    Unary(fn(f64) -> f64, Box<Expression>),
    /// A first value and the operations applied to it in turn. A list keeps long sums from making deep trees.
    Chain(Box<Expression>, Vec<Link>),
    If(Box<[Expression; 3]>),
}

#[derive(Debug, Clone)]
pub struct Link {
    apply: fn(f64, f64) -> f64,
    operand: Expression,
}

/// 1 or 0, unless an operand is NaN, which must not be hidden.
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(holds) }
}

impl Infix {
    pub fn function(self) -> fn(f64, f64) -> f64 {
        match self {
            Self::Add => |a, b| a + b,
            Self::Subtract => |a, b| a - b,
            Self::Multiply => |a, b| a * b,
            Self::Divide => |a, b| a / b,
            Self::Power => |a, b| if b == 2.0 { a * a } else { a.powf(b) },
            Self::Less => |a, b| truth(a < b, a, b),
            Self::LessOrEqual => |a, b| truth(a <= b, a, b),
            Self::Greater => |a, b| truth(a > b, a, b),
            Self::GreaterOrEqual => |a, b| truth(a >= b, a, b),
            Self::Equal => |a, b| truth(a == b, a, b),
            Self::Unequal => |a, b| truth(a != b, a, b),
            Self::And => |a, b| truth(a != 0.0 && b != 0.0, a, b),
            Self::Or => |a, b| truth(a != 0.0 || b != 0.0, a, b),
        }
    }
}

impl Expression {
    pub(super) fn then(self, apply: fn(f64) -> f64) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(apply(value)),
            other => Self::Unary(apply, Box::new(other)),
        }
    }

    pub(super) fn with(self, apply: fn(f64, f64) -> f64, operand: Self) -> Self {
        match (self, operand) {
            (Self::Constant(a), Self::Constant(b)) => Self::Constant(apply(a, b)),
            (Self::Chain(first, mut links), operand) => {
                links.push(Link { apply, operand });
                Self::Chain(first, links)
            }
            (first, operand) => Self::Chain(Box::new(first), vec![Link { apply, operand }]),
        }
    }

    #[inline]
    pub fn at(&self, point: Point) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(Variable::X) => point.x,
            Self::Variable(Variable::Y) => point.y,
            Self::Variable(Variable::U) => point.u,
            Self::Unary(apply, argument) => apply(argument.at(point)),
            Self::Chain(first, links) => {
                links.iter().fold(first.at(point), |value, link| (link.apply)(value, link.operand.at(point)))
            }
            Self::If(parts) => match parts[0].at(point) {
                condition if condition.is_nan() => condition,
                condition => parts[if condition != 0.0 { 1 } else { 2 }].at(point),
            },
        }
    }
}
