//! The built-in functions and constants.

#[derive(Debug, Clone, Copy)]
pub enum Function {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Takes two or more arguments.
    Fold(fn(f64, f64) -> f64),
}

use Function::{Binary, Fold, Unary};

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("sin", Unary(f64::sin)),
    ("cos", Unary(f64::cos)),
    ("tan", Unary(f64::tan)),
    ("sec", Unary(|x| 1.0 / x.cos())),
    ("csc", Unary(|x| 1.0 / x.sin())),
    ("cot", Unary(|x| 1.0 / x.tan())),
    ("asin", Unary(f64::asin)),
    ("acos", Unary(f64::acos)),
    ("atan", Unary(f64::atan)),
    ("sinh", Unary(f64::sinh)),
    ("cosh", Unary(f64::cosh)),
    ("tanh", Unary(f64::tanh)),
    ("sech", Unary(|x| 1.0 / x.cosh())),
    ("asinh", Unary(f64::asinh)),
    ("acosh", Unary(f64::acosh)),
    ("atanh", Unary(f64::atanh)),
    ("exp", Unary(f64::exp)),
    ("log", Unary(f64::ln)),
    ("ln", Unary(f64::ln)),
    ("log10", Unary(f64::log10)),
    ("log2", Unary(f64::log2)),
    ("sqrt", Unary(f64::sqrt)),
    ("cbrt", Unary(f64::cbrt)),
    ("abs", Unary(f64::abs)),
    ("sign", Unary(|x| if x == 0.0 { 0.0 } else { x.signum() })),
    ("floor", Unary(f64::floor)),
    ("ceil", Unary(f64::ceil)),
    ("round", Unary(f64::round)),
    ("erf", Unary(libm::erf)),
    ("erfc", Unary(libm::erfc)),
    ("atan2", Binary(f64::atan2)),
    ("hypot", Binary(f64::hypot)),
    ("pow", Binary(f64::powf)),
    ("mod", Binary(|x, y| x - y * (x / y).floor())),
    // The standard library's versions would hide a NaN.
    ("min", Fold(|x, y| if x < y || x.is_nan() { x } else { y })),
    ("max", Fold(|x, y| if x > y || x.is_nan() { x } else { y })),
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
