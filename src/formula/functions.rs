//! The built-in functions and constants, each with its derivative.

use super::lexer::Infix;
use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};
use std::hash::{Hash, Hasher};

#[derive(Debug, Clone, Copy)]
pub struct Unary {
    pub name: &'static str,
    pub value: fn(f64) -> f64,
    /// `None` for a function that is constant between its jumps.
    pub slope: Option<fn(f64) -> f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Binary {
    /// Its name, or its sign.
    pub name: &'static str,
    pub infix: Option<Infix>,
    pub value: fn(f64, f64) -> f64,
    /// The derivatives by the first and by the second argument.
    pub partials: fn(f64, f64) -> [f64; 2],
    /// For a function that jumps: a number that changes wherever it does.
    pub step: Option<fn(f64, f64) -> f64>,
}

#[derive(Debug, Clone, Copy)]
pub enum Function {
    Unary(Unary),
    Binary(Binary),
    /// Takes two or more arguments.
    Fold(Binary),
}

/// Functions are told apart by their names.
macro_rules! known_by_name {
    ($($function:ty),+) => {$(
        impl PartialEq for $function {
            fn eq(&self, other: &Self) -> bool {
                self.name == other.name
            }
        }

        impl Eq for $function {}

        impl Hash for $function {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.name.hash(state);
            }
        }
    )+};
}

known_by_name!(Unary, Binary);

impl Function {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Unary(function) => function.name,
            Self::Binary(function) | Self::Fold(function) => function.name,
        }
    }
}

impl Binary {
    pub const fn continuous(
        name: &'static str,
        value: fn(f64, f64) -> f64,
        partials: fn(f64, f64) -> [f64; 2],
    ) -> Self {
        Self { name, infix: None, value, partials, step: None }
    }

    /// Constant between its jumps, as a comparison is.
    pub const fn stepped(name: &'static str, value: fn(f64, f64) -> f64) -> Self {
        Self { name, infix: None, value, partials: |_, _| [0.0; 2], step: Some(value) }
    }
}

const fn continuous(name: &'static str, value: fn(f64) -> f64, slope: fn(f64) -> f64) -> Function {
    Function::Unary(Unary { name, value, slope: Some(slope) })
}

const fn stepped(name: &'static str, value: fn(f64) -> f64) -> Function {
    Function::Unary(Unary { name, value, slope: None })
}

pub const NEGATION: Unary = Unary { name: "-", value: |x| -x, slope: Some(|_| -1.0) };

pub const POWER: Binary = Binary {
    infix: Some(Infix::Power),
    ..Binary::continuous(
        "^",
        |base, exponent| if exponent == 2.0 { base * base } else { base.powf(exponent) },
        |base, exponent| [exponent * base.powf(exponent - 1.0), base.powf(exponent) * base.ln()],
    )
};

const ANGLE: Binary = Binary {
    step: Some(|y, _| y.signum()),
    ..Binary::continuous("atan2", f64::atan2, |y, x| [x / (x * x + y * y), -y / (x * x + y * y)])
};

const LENGTH: Binary = Binary::continuous("hypot", f64::hypot, |x, y| [x / x.hypot(y), y / x.hypot(y)]);

const REMAINDER: Binary = Binary {
    step: Some(|x, y| (x / y).floor()),
    ..Binary::continuous("mod", |x, y| x - y * (x / y).floor(), |x, y| [1.0, -(x / y).floor()])
};

// The standard library's versions would hide a NaN.
const LESSER: Binary = Binary::continuous(
    "min",
    |x, y| if x < y || x.is_nan() { x } else { y },
    |x, y| [f64::from(x < y), f64::from(x >= y)],
);
const GREATER: Binary = Binary::continuous(
    "max",
    |x, y| if x > y || x.is_nan() { x } else { y },
    |x, y| [f64::from(x > y), f64::from(x <= y)],
);

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub const FUNCTIONS: &[Function] = &[
    continuous("sin", f64::sin, f64::cos),
    continuous("cos", f64::cos, |x| -x.sin()),
    continuous("tan", f64::tan, |x| x.cos().powi(-2)),
    continuous("sec", |x| 1.0 / x.cos(), |x| x.tan() / x.cos()),
    continuous("csc", |x| 1.0 / x.sin(), |x| -x.cos() / x.sin().powi(2)),
    continuous("cot", |x| 1.0 / x.tan(), |x| -x.sin().powi(-2)),
    continuous("asin", f64::asin, |x| 1.0 / (1.0 - x * x).sqrt()),
    continuous("acos", f64::acos, |x| -1.0 / (1.0 - x * x).sqrt()),
    continuous("atan", f64::atan, |x| 1.0 / (1.0 + x * x)),
    continuous("sinh", f64::sinh, f64::cosh),
    continuous("cosh", f64::cosh, f64::sinh),
    continuous("tanh", f64::tanh, |x| x.cosh().powi(-2)),
    continuous("sech", |x| 1.0 / x.cosh(), |x| -x.tanh() / x.cosh()),
    continuous("asinh", f64::asinh, |x| 1.0 / x.hypot(1.0)),
    continuous("acosh", f64::acosh, |x| 1.0 / (x * x - 1.0).sqrt()),
    continuous("atanh", f64::atanh, |x| 1.0 / (1.0 - x * x)),
    continuous("exp", f64::exp, f64::exp),
    continuous("log", f64::ln, f64::recip),
    continuous("ln", f64::ln, f64::recip),
    continuous("log10", f64::log10, |x| 1.0 / (x * LN_10)),
    continuous("log2", f64::log2, |x| 1.0 / (x * LN_2)),
    continuous("sqrt", f64::sqrt, |x| 0.5 / x.sqrt()),
    continuous("cbrt", f64::cbrt, |x| x.cbrt().powi(-2) / 3.0),
    continuous("abs", f64::abs, sign),
    stepped("sign", sign),
    stepped("floor", f64::floor),
    stepped("ceil", f64::ceil),
    stepped("round", f64::round),
    continuous("erf", libm::erf, |x| FRAC_2_SQRT_PI * (-x * x).exp()),
    continuous("erfc", libm::erfc, |x| -FRAC_2_SQRT_PI * (-x * x).exp()),
    Function::Binary(ANGLE),
    Function::Binary(LENGTH),
    Function::Binary(REMAINDER),
    Function::Fold(LESSER),
    Function::Fold(GREATER),
];

pub fn find(name: &str) -> Option<Function> {
    let listed = FUNCTIONS.iter().copied().find(|function| function.name() == name);
    listed.or((name == "pow").then_some(Function::Binary(POWER)))
}

pub fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" => Some(std::f64::consts::PI),
        "e" => Some(std::f64::consts::E),
        _ => None,
    }
}
