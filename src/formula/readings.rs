//! The words with which a formula reads a solution: u and its derivatives, at a point or over the domain.

use super::{Expression, Scope};

/// What formulas call an axis.
#[derive(Debug, Clone, Copy)]
pub struct AxisName {
    pub name: &'static str,
    pub number: usize,
}

impl Scope<'_> {
    /// Aliases come first, so that z may be the second axis.
    pub fn axis_names(self) -> Vec<AxisName> {
        let aliases = self.aliases.iter().map(|alias| AxisName { name: alias.name, number: alias.variable as usize });
        aliases.chain(["x", "y", "z"].into_iter().zip(0..).map(|(name, number)| AxisName { name, number })).collect()
    }
}

/// An unknown, and how often it is differentiated. The default is the first unknown itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Derivative {
    pub unknown: usize,
    /// Along each axis.
    pub orders: [usize; 3],
    pub time: usize,
}

impl Derivative {
    /// Along the first axis.
    pub const fn of(unknown: usize, order: usize) -> Self {
        Self { unknown, orders: [order, 0, 0], time: 0 }
    }

    /// Of the marks after a name, such as `''` or `_xy`.
    pub(super) fn marked(marks: &str, axes: &[AxisName]) -> Option<Self> {
        let Some(mut letters) = marks.strip_prefix('_').filter(|letters| !letters.is_empty()) else {
            return marks.chars().all(|mark| mark == '\'').then_some(Self::of(0, marks.len()));
        };
        let mut derivative = Self::default();
        while !letters.is_empty() {
            if let Some(axis) = axes.iter().find(|axis| letters.starts_with(axis.name)) {
                derivative.orders[axis.number] += 1;
                letters = &letters[axis.name.len()..];
            } else {
                derivative.time += 1;
                letters = letters.strip_prefix('t')?;
            }
        }
        Some(derivative)
    }

    /// Of a name such as `u`, `T''` or `v_xy`.
    pub(super) fn named(name: &str, unknowns: &[String], axes: &[AxisName]) -> Option<Self> {
        if let Some(unknown) = unknowns.iter().position(|own| own == name) {
            return Some(Self::of(unknown, 0));
        }
        let derivative_of =
            |(unknown, own): (usize, &String)| Some(Self { unknown, ..Self::marked(name.strip_prefix(own)?, axes)? });
        unknowns.iter().enumerate().find_map(derivative_of)
    }

    /// In space.
    pub fn order(self) -> usize {
        self.orders.iter().sum()
    }

    pub fn raised(mut self, along: usize) -> Self {
        self.orders[along] += 1;
        self
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aggregate {
    Max,
    Min,
    Mean,
    Integral,
}

impl Aggregate {
    pub(super) fn named(name: &str) -> Option<Self> {
        match name {
            "max" => Some(Self::Max),
            "min" => Some(Self::Min),
            "mean" => Some(Self::Mean),
            "integral" => Some(Self::Integral),
            _ => None,
        }
    }
}

/// A solution, as a formula sees it. An error is the cause, to follow a column number.
pub trait Readings {
    /// Their names.
    fn unknowns(&self) -> &[String];

    fn check(&self, derivative: Derivative) -> Result<(), String>;

    fn at(&self, derivative: Derivative, point: &[f64]) -> Result<f64, String>;

    fn over_domain(&self, aggregate: Aggregate, integrand: &Expression) -> Result<f64, String>;

    /// The integral over a part of a line, without a volume factor.
    fn between(&self, integrand: &Expression, ends: [f64; 2]) -> Result<f64, String>;

    /// The heat that leaves through the named side.
    fn flow(&self, side: &str) -> Result<f64, String>;
}
