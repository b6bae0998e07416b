//! The words with which a formula reads a solution: u and its derivatives, at a point or over the domain.

use super::{Alias, Expression};

/// How often u is differentiated by x, y and z. All zero is u itself.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Derivative(pub [usize; 3]);

impl Derivative {
    /// Of a name such as `u`, `u''` or `u_xy`.
    pub(super) fn named(name: &str, aliases: &[Alias]) -> Option<Self> {
        let plain =
            |marks: String, alias: &Alias| marks.replace(alias.name, ["x", "y", "z", "u"][alias.variable as usize]);
        let marks = aliases.iter().fold(name.strip_prefix('u')?.to_owned(), plain);
        let count = |letter| marks.chars().filter(|&mark| mark == letter).count();
        match marks.strip_prefix('_') {
            Some(letters) if !letters.is_empty() && letters.chars().all(|letter| "xyz".contains(letter)) => {
                Some(Self(['x', 'y', 'z'].map(count)))
            }
            _ => (count('\'') == marks.len()).then_some(Self([marks.len(), 0, 0])),
        }
    }

    pub fn order(self) -> usize {
        self.0.iter().sum()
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
    fn check(&self, derivative: Derivative) -> Result<(), String>;

    fn at(&self, derivative: Derivative, point: &[f64]) -> Result<f64, String>;

    fn over_domain(&self, aggregate: Aggregate, integrand: &Expression) -> Result<f64, String>;

    /// The heat that leaves through the named side.
    fn flow(&self, side: &str) -> Result<f64, String>;
}
