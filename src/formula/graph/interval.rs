//! Bounds on a formula's values over a whole box. Unlike samples, they cannot miss a thin layer or a small source.
//!
//! The bounds are not rounded outwards, so they may be off in the last digit. They only steer a search.

use crate::formula::functions::{Binary, Shape, Unary};
use crate::formula::syntax::lexer::Infix;
use std::f64::consts::{FRAC_PI_2, PI};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Interval {
    pub const EVERYTHING: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    const UNDECIDED: Self = Self { low: 0.0, high: 1.0 };

    /// The least that holds all the values. Nothing is known if one is NaN.
    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::EVERYTHING;
        }
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        Self { low, high: values.into_iter().fold(f64::NEG_INFINITY, f64::max) }
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// The first of the points `first` + kπ that is not below the interval.
    fn next_of(self, first: f64) -> f64 {
        first + PI * ((self.low - first) / PI).ceil()
    }

    pub(super) fn mapped(self, function: Unary) -> Self {
        let value = function.value;
        let with_turn = |turn: f64| Self::around([self.low, self.high, turn.clamp(self.low, self.high)].map(value));
        match function.shape {
            _ if self.low.is_nan() || self.high.is_nan() => Self::EVERYTHING,
            // A root or a logarithm has no values below 0, where a loose bound may reach.
            Shape::Monotone if value(self.low).is_nan() && self.contains(0.0) => {
                Self::around([0.0, self.high].map(value))
            }
            Shape::Monotone => Self::around([self.low, self.high].map(value)),
            Shape::TurnsAtZero => with_turn(0.0),
            Shape::Wave { first } if !self.is_finite() || self.next_of(first) + PI <= self.high => {
                Self { low: -1.0, high: 1.0 }
            }
            Shape::Wave { first } => with_turn(self.next_of(first)),
            Shape::Poles { first } if self.next_of(first) > self.high => with_turn(self.next_of(first + FRAC_PI_2)),
            Shape::Poles { .. } => Self::EVERYTHING,
        }
    }

    pub(super) fn power(self, exponent: f64) -> Self {
        let value = |base: f64| if exponent == 2.0 { base * base } else { base.powf(exponent) };
        if !self.contains(0.0) {
            Self::around([self.low, self.high].map(value))
        } else if exponent.fract() != 0.0 {
            Self::around([0.0, self.high].map(value))
        } else {
            Self::around([self.low, self.high, 0.0, if self.low < 0.0 { -0.0 } else { 0.0 }].map(value))
        }
    }

    /// Of a function that is monotone in each argument.
    fn at_corners(self, other: Self, value: impl Fn(f64, f64) -> f64) -> Self {
        let with = |own: f64| [value(own, other.low), value(own, other.high)];
        let ([a, b], [c, d]) = (with(self.low), with(self.high));
        Self::around([a, b, c, d])
    }

    /// The range of the absolute value.
    fn size(self) -> Self {
        let ends = Self::around([self.low.abs(), self.high.abs()]);
        Self { low: if self.contains(0.0) { 0.0 } else { ends.low }, ..ends }
    }

    pub(super) fn combined(self, function: Binary, other: Self) -> Self {
        let value = function.value;
        let overlap = self.low <= other.high && other.low <= self.high;
        match (function.infix, function.name) {
            _ if self.is_point() && other.is_point() => Self::around([value(self.low, other.low)]),
            (Some(Infix::Add), _) => Self::around([self.low + other.low, self.high + other.high]),
            (Some(Infix::Subtract), _) => Self::around([self.low - other.high, self.high - other.low]),
            (Some(Infix::Multiply), _) => self.at_corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
            (Some(Infix::Divide), _) if other.contains(0.0) => Self::EVERYTHING,
            (Some(Infix::Power), _) if other.is_point() => self.power(other.low),
            (Some(Infix::Equal | Infix::Unequal), _) if overlap => Self::UNDECIDED,
            (Some(Infix::And | Infix::Or), _) | (_, "hypot") => self.size().at_corners(other.size(), value),
            (_, "atan2") if self.contains(0.0) && other.low <= 0.0 => Self { low: -PI, high: PI },
            (_, "mod") if self.at_corners(other, |a, b| (a / b).floor()).is_point() => self.at_corners(other, value),
            (_, "mod") => Self::around([0.0, other.low, other.high]),
            (_, "random") => Self::UNDECIDED,
            _ => self.at_corners(other, value),
        }
    }

    /// Of `if(self, then, otherwise)`.
    pub(super) fn choice(self, then: Self, otherwise: Self) -> Self {
        if !self.contains(0.0) {
            then
        } else if self.is_point() {
            otherwise
        } else {
            Self::around([then.low, then.high, otherwise.low, otherwise.high])
        }
    }
}
