//! The built-in functions and constants. This is the one table of their values, derivatives and shapes.

use super::syntax::lexer::Infix;
use std::f64::consts::FRAC_PI_2;
use std::hash::{Hash, Hasher};

/// How a function rises and falls, which bounds its values over an interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Monotone,
    /// Monotone on either side of 0.
    TurnsAtZero,
    /// Monotone between the points `first` + kπ, where it turns.
    Wave {
        first: f64,
    },
    /// Has poles at `first` + kπ, and may turn midway between them.
    Poles {
        first: f64,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Unary {
    pub name: &'static str,
    pub value: fn(f64) -> f64,
    /// A formula in the argument `a`. `None` for a function that is constant between its jumps.
    pub derivative: Option<&'static str>,
    pub shape: Shape,
}

#[derive(Debug, Clone, Copy)]
pub struct Binary {
    /// Its name, or its sign.
    pub name: &'static str,
    pub infix: Option<Infix>,
    pub value: fn(f64, f64) -> f64,
    /// By the first argument `a` and by the second, `b`. `None` for a function that is constant between its jumps.
    pub derivatives: Option<[&'static str; 2]>,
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
    const fn new(name: &'static str, value: fn(f64, f64) -> f64, derivatives: [&'static str; 2]) -> Self {
        Self { name, infix: None, value, derivatives: Some(derivatives) }
    }

    const fn stepped(name: &'static str, value: fn(f64, f64) -> f64) -> Self {
        Self { name, infix: None, value, derivatives: None }
    }
}

/// 1 or 0, unless an operand is NaN, which must not be hidden.
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(holds) }
}

impl Infix {
    pub fn function(self) -> Binary {
        let function = match self {
            Self::Add => Binary::new("+", |a, b| a + b, ["1", "1"]),
            Self::Subtract => Binary::new("-", |a, b| a - b, ["1", "-1"]),
            Self::Multiply => Binary::new("*", |a, b| a * b, ["b", "a"]),
            Self::Divide => Binary::new("/", |a, b| a / b, ["1/b", "-a/b/b"]),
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

const fn smooth(name: &'static str, value: fn(f64) -> f64, derivative: &'static str, shape: Shape) -> Function {
    Function::Unary(Unary { name, value, derivative: Some(derivative), shape })
}

const fn monotone(name: &'static str, value: fn(f64) -> f64, derivative: &'static str) -> Function {
    smooth(name, value, derivative, Shape::Monotone)
}

const fn stepped(name: &'static str, value: fn(f64) -> f64) -> Function {
    Function::Unary(Unary { name, value, derivative: None, shape: Shape::Monotone })
}

pub const NEGATION: Unary = Unary { name: "-", value: |x| -x, derivative: Some("-1"), shape: Shape::Monotone };
pub const POWER: Binary = Binary {
    infix: Some(Infix::Power),
    ..Binary::new("^", |a, b| if b == 2.0 { a * a } else { a.powf(b) }, ["b*a^(b - 1)", "a^b*ln(a)"])
};

/// Mixes the bits of two numbers into one on [0, 1), by the finaliser of SplitMix64. `random()` is made of it.
pub const HASH: Binary = Binary::new(
    "random",
    |a, b| {
        let mix = |bits: u64| {
            let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            bits ^ (bits >> 31)
        };
        let bits = mix(mix(a.to_bits().wrapping_add(0x9e37_79b9_7f4a_7c15)) ^ (b + 0.0).to_bits());
        (bits >> 11) as f64 / (1u64 << 53) as f64
    },
    ["0", "0"],
);

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub const FUNCTIONS: &[Function] = &[
    smooth("sin", f64::sin, "cos(a)", Shape::Wave { first: FRAC_PI_2 }),
    smooth("cos", f64::cos, "-sin(a)", Shape::Wave { first: 0.0 }),
    smooth("tan", f64::tan, "1/cos(a)^2", Shape::Poles { first: FRAC_PI_2 }),
    smooth("sec", |x| 1.0 / x.cos(), "tan(a)/cos(a)", Shape::Poles { first: FRAC_PI_2 }),
    smooth("csc", |x| 1.0 / x.sin(), "-cos(a)/sin(a)^2", Shape::Poles { first: 0.0 }),
    smooth("cot", |x| 1.0 / x.tan(), "-1/sin(a)^2", Shape::Poles { first: 0.0 }),
    monotone("asin", f64::asin, "1/sqrt(1 - a^2)"),
    monotone("acos", f64::acos, "-1/sqrt(1 - a^2)"),
    monotone("atan", f64::atan, "1/(1 + a^2)"),
    monotone("sinh", f64::sinh, "cosh(a)"),
    smooth("cosh", f64::cosh, "sinh(a)", Shape::TurnsAtZero),
    monotone("tanh", f64::tanh, "sech(a)^2"),
    smooth("sech", |x| 1.0 / x.cosh(), "-tanh(a)*sech(a)", Shape::TurnsAtZero),
    monotone("asinh", f64::asinh, "1/sqrt(1 + a^2)"),
    monotone("acosh", f64::acosh, "1/sqrt(a^2 - 1)"),
    monotone("atanh", f64::atanh, "1/(1 - a^2)"),
    monotone("exp", f64::exp, "exp(a)"),
    monotone("log", f64::ln, "1/a"),
    monotone("ln", f64::ln, "1/a"),
    monotone("log10", f64::log10, "1/(a*ln(10))"),
    monotone("log2", f64::log2, "1/(a*ln(2))"),
    monotone("sqrt", f64::sqrt, "0.5/sqrt(a)"),
    monotone("cbrt", f64::cbrt, "1/(3cbrt(a)^2)"),
    smooth("abs", f64::abs, "sign(a)", Shape::TurnsAtZero),
    stepped("sign", sign),
    stepped("floor", f64::floor),
    stepped("ceil", f64::ceil),
    stepped("round", f64::round),
    monotone("erf", libm::erf, "2/sqrt(pi)*exp(-a^2)"),
    monotone("erfc", libm::erfc, "-2/sqrt(pi)*exp(-a^2)"),
    Function::Binary(Binary::new("atan2", f64::atan2, ["b/(a^2 + b^2)", "-a/(a^2 + b^2)"])),
    Function::Binary(Binary::new("hypot", f64::hypot, ["a/hypot(a, b)", "b/hypot(a, b)"])),
    Function::Binary(Binary::new("mod", |a, b| a - b * (a / b).floor(), ["1", "-floor(a/b)"])),
    // The standard library's versions would hide a NaN.
    Function::Fold(Binary::new("min", |a, b| if a < b || a.is_nan() { a } else { b }, ["a < b", "a >= b"])),
    Function::Fold(Binary::new("max", |a, b| if a > b || a.is_nan() { a } else { b }, ["a > b", "a <= b"])),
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
