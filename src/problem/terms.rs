//! A compiled formula that knows where it came from, so that a bad value can say so.

use super::error::Result;
use super::{Place, ProblemError};
use crate::formula::{Alias, Arguments, Binding, Expression, Formula, Metric, Scope, Variable};
use crate::geometry::grid::{Coordinates, Dimension, Grid, Position};

const SPACE: [Variable; 3] = [Variable::X, Variable::Y, Variable::Z];

/// What a problem's formulas are compiled in.
#[derive(Clone, Copy)]
pub struct Vocabulary<'a> {
    pub dimensions: usize,
    pub coordinates: Coordinates,
    pub parameters: &'a [Binding],
}

impl<'a> Vocabulary<'a> {
    pub fn of(grid: &Grid, parameters: &'a [Binding]) -> Self {
        Self { dimensions: grid.dimensions, coordinates: grid.coordinates, parameters }
    }

    pub fn scope(self) -> Scope<'a> {
        const R: Alias = Alias { name: "r", variable: Variable::X };
        let aliases: &[Alias] = match self.coordinates {
            Coordinates::Cartesian => &[],
            _ if self.dimensions == 1 => &[R],
            Coordinates::Polar => {
                &[R, Alias { name: "theta", variable: Variable::Y }, Alias { name: "θ", variable: Variable::Y }]
            }
            _ => &[R, Alias { name: "z", variable: Variable::Y }],
        };
        Scope { variables: &SPACE[..self.dimensions], aliases, parameters: self.parameters }
    }

    pub fn metric(self) -> Metric {
        let radial_power = match self.coordinates {
            Coordinates::Cartesian => 0.0,
            Coordinates::Cylindrical | Coordinates::Polar => 1.0,
            Coordinates::Spherical => 2.0,
        };
        Metric { radial_power, is_polar: self.coordinates == Coordinates::Polar }
    }

    fn compile(self, formula: &Formula, place: Place, more: &[Variable]) -> Result<Term> {
        let variables = &[self.scope().variables, more].concat();
        let expression =
            formula.compile(Scope { variables, ..self.scope() }).map_err(|error| place.in_formula(formula, error))?;
        let Self { dimensions, coordinates, .. } = self;
        Ok(Term {
            formula: formula.clone(),
            may_jump: expression.may_jump(),
            expression,
            place,
            dimensions,
            coordinates,
        })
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
    pub may_jump: bool,
    pub place: Place,
    dimensions: usize,
    coordinates: Coordinates,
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
        self.place.error(format!(
            "{} {what} at {}",
            quoted(&self.formula),
            self.coordinates.spelled(position, self.dimensions)
        ))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.expression, Expression::Constant(0.0))
    }

    pub fn varies_along(&self, dimension: Dimension) -> bool {
        self.expression.uses(SPACE[dimension])
    }

    pub fn is_constant(&self) -> bool {
        !SPACE.iter().any(|&variable| self.expression.uses(variable))
    }

    /// Changes wherever the term jumps.
    pub fn piece(&self, [x, y, z]: Position) -> u64 {
        if self.may_jump { self.expression.piece(Arguments { x, y, z, u: 0.0 }) } else { 0 }
    }
}

pub fn quoted(formula: &Formula) -> String {
    const LONGEST: usize = 60;
    let rest = if formula.0.chars().nth(LONGEST).is_some() { "…" } else { "" };
    format!("`{}{rest}`", formula.0.chars().take(LONGEST).collect::<String>())
}
