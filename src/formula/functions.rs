//! The built-in functions and constants, each with its derivative.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

#[derive(Debug, Clone, Copy)]
pub struct Unary {
    pub value: fn(f64) -> f64,
    /// `None` for a function that is constant between its jumps.
    pub slope: Option<fn(f64) -> f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Binary {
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

impl Binary {
    pub const fn continuous(value: fn(f64, f64) -> f64, partials: fn(f64, f64) -> [f64; 2]) -> Self {
        Self { value, partials, step: None }
    }

    /// Constant between its jumps, as a comparison is.
    pub const fn stepped(value: fn(f64, f64) -> f64) -> Self {
        Self { value, partials: |_, _| [0.0; 2], step: Some(value) }
    }
}

const fn continuous(value: fn(f64) -> f64, slope: fn(f64) -> f64) -> Function {
    Function::Unary(Unary { value, slope: Some(slope) })
}

const fn stepped(value: fn(f64) -> f64) -> Function {
    Function::Unary(Unary { value, slope: None })
}

pub const NEGATION: Unary = Unary { value: |x| -x, slope: Some(|_| -1.0) };

pub const POWER: Binary = Binary::continuous(
    |base, exponent| if exponent == 2.0 { base * base } else { base.powf(exponent) },
    |base, exponent| [exponent * base.powf(exponent - 1.0), base.powf(exponent) * base.ln()],
);

const ANGLE: Binary = Binary {
    value: f64::atan2,
    partials: |y, x| [x / (x * x + y * y), -y / (x * x + y * y)],
    step: Some(|y, _| y.signum()),
};
const LENGTH: Binary = Binary::continuous(f64::hypot, |x, y| [x / x.hypot(y), y / x.hypot(y)]);
const REMAINDER: Binary = Binary {
    value: |x, y| x - y * (x / y).floor(),
    partials: |x, y| [1.0, -(x / y).floor()],
    step: Some(|x, y| (x / y).floor()),
};

// The standard library's versions would hide a NaN.
const LESSER: Binary =
    Binary::continuous(|x, y| if x < y || x.is_nan() { x } else { y }, |x, y| [f64::from(x < y), f64::from(x >= y)]);
const GREATER: Binary =
    Binary::continuous(|x, y| if x > y || x.is_nan() { x } else { y }, |x, y| [f64::from(x > y), f64::from(x <= y)]);

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("sin", continuous(f64::sin, f64::cos)),
    ("cos", continuous(f64::cos, |x| -x.sin())),
    ("tan", continuous(f64::tan, |x| x.cos().powi(-2))),
    ("sec", continuous(|x| 1.0 / x.cos(), |x| x.tan() / x.cos())),
    ("csc", continuous(|x| 1.0 / x.sin(), |x| -x.cos() / x.sin().powi(2))),
    ("cot", continuous(|x| 1.0 / x.tan(), |x| -x.sin().powi(-2))),
    ("asin", continuous(f64::asin, |x| 1.0 / (1.0 - x * x).sqrt())),
    ("acos", continuous(f64::acos, |x| -1.0 / (1.0 - x * x).sqrt())),
    ("atan", continuous(f64::atan, |x| 1.0 / (1.0 + x * x))),
    ("sinh", continuous(f64::sinh, f64::cosh)),
    ("cosh", continuous(f64::cosh, f64::sinh)),
    ("tanh", continuous(f64::tanh, |x| x.cosh().powi(-2))),
    ("sech", continuous(|x| 1.0 / x.cosh(), |x| -x.tanh() / x.cosh())),
    ("asinh", continuous(f64::asinh, |x| 1.0 / x.hypot(1.0))),
    ("acosh", continuous(f64::acosh, |x| 1.0 / (x * x - 1.0).sqrt())),
    ("atanh", continuous(f64::atanh, |x| 1.0 / (1.0 - x * x))),
    ("exp", continuous(f64::exp, f64::exp)),
    ("log", continuous(f64::ln, f64::recip)),
    ("ln", continuous(f64::ln, f64::recip)),
    ("log10", continuous(f64::log10, |x| 1.0 / (x * LN_10))),
    ("log2", continuous(f64::log2, |x| 1.0 / (x * LN_2))),
    ("sqrt", continuous(f64::sqrt, |x| 0.5 / x.sqrt())),
    ("cbrt", continuous(f64::cbrt, |x| x.cbrt().powi(-2) / 3.0)),
    ("abs", continuous(f64::abs, sign)),
    ("sign", stepped(sign)),
    ("floor", stepped(f64::floor)),
    ("ceil", stepped(f64::ceil)),
    ("round", stepped(f64::round)),
    ("erf", continuous(libm::erf, |x| FRAC_2_SQRT_PI * (-x * x).exp())),
    ("erfc", continuous(libm::erfc, |x| -FRAC_2_SQRT_PI * (-x * x).exp())),
    ("atan2", Function::Binary(ANGLE)),
    ("hypot", Function::Binary(LENGTH)),
    ("pow", Function::Binary(POWER)),
    ("mod", Function::Binary(REMAINDER)),
    ("min", Function::Fold(LESSER)),
    ("max", Function::Fold(GREATER)),
];

pub fn find(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|function| function.0 == name).map(|function| function.1)
}

pub fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" => Some(std::f64::consts::PI),
        "e" => Some(std::f64::consts::E),
        _ => None,
    }
}
