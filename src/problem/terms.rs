//! A compiled formula that knows where it came from, so that a bad value can say so.

use super::error::Result;
use super::{Place, ProblemError};
use crate::choice::Choice;
use crate::formula::{Arguments, Binding, Expression, Formula, Scope, Variable};
use crate::grid::{Dimension, Position};
use crate::readable::significant;

/// What a problem's formulas are compiled in.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub dimensions: usize,
    pub parameters: &'a [Binding],
}

impl Vocabulary<'_> {
    fn compile(self, formula: &Formula, place: Place, more: &[Variable]) -> Result<Term> {
        let variables = &[&[Variable::X, Variable::Y, Variable::Z][..self.dimensions], more].concat();
        let expression = formula
            .compile(Scope { variables, parameters: self.parameters })
            .map_err(|error| place.error(format!("{}, {error}", quoted(formula))))?;
        Ok(Term { formula: formula.clone(), expression, place, dimensions: self.dimensions })
    }

    pub fn term(self, formula: &Formula, place: Place) -> Result<Term> {
        self.compile(formula, place, &[])
    }

    /// A term that may depend on u as well.
    pub fn term_in_u(self, formula: &Formula, place: Place) -> Result<Term> {
        self.compile(formula, place, &[Variable::U])
    }
}

#[derive(Clone)]
pub struct Term {
    formula: Formula,
    pub expression: Expression,
    pub place: Place,
    dimensions: usize,
}

impl Term {
    #[inline]
    pub fn raw(&self, [x, y, z]: Position, u: f64) -> f64 {
        if let Expression::Constant(value) = self.expression {
            value
        } else {
            self.expression.at(Arguments { x, y, z, u })
        }
    }

    #[inline]
    pub fn at(&self, position: Position) -> Result<f64> {
        match self.raw(position, 0.0) {
            value if value.is_finite() => Ok(value),
            value => Err(self.fault(position, &format!("is not finite ({value})"))),
        }
    }

    pub fn slope_in_u(&self, [x, y, z]: Position, u: f64) -> f64 {
        self.expression.slope(Variable::U, Arguments { x, y, z, u })
    }

    #[cold]
    pub fn fault(&self, position: Position, what: &str) -> ProblemError {
        self.place.error(format!("{} {what} at {}", quoted(&self.formula), spelled(position, self.dimensions)))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.expression, Expression::Constant(0.0))
    }

    pub fn varies_along(&self, dimension: Dimension) -> bool {
        self.formula.mentions(dimension.label())
    }
}

pub fn quoted(formula: &Formula) -> String {
    const LONGEST: usize = 60;
    let rest = if formula.0.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("`{}{rest}`", formula.0.chars().take(LONGEST).collect::<String>())
}

/// `x = 0.5, y = 1`
pub fn spelled(position: Position, dimensions: usize) -> String {
    let part = |&dimension: &Dimension| format!("{} = {}", dimension.label(), significant(position[dimension], 6));
    Dimension::ALL[..dimensions].iter().map(part).collect::<Vec<_>>().join(", ")
}
