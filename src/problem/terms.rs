//! A grid problem's formulas, compiled.

use super::error::Result;
use super::{Edge, Place, Plate, Scheme, Side};
use crate::choice::Choice;
use crate::formula::{Binding, Expression, Formula, Point, Scope, Variable};
use crate::linalg::readable::significant;

/// A formula that knows where it came from, so that a bad value can say so.
#[derive(Clone)]
pub struct Term {
    formula: Formula,
    pub expression: Expression,
    pub place: Place,
    has_y: bool,
}

impl Term {
    pub fn compile(formula: &Formula, place: Place, variables: &[Variable], parameters: &[Binding]) -> Result<Self> {
        let expression = formula
            .compile(Scope { variables, parameters })
            .map_err(|error| place.error(format!("{}, {error}", quoted(formula))))?;
        Ok(Self { formula: formula.clone(), expression, place, has_y: variables.contains(&Variable::Y) })
    }

    #[inline]
    pub fn raw(&self, [x, y]: [f64; 2], u: f64) -> f64 {
        if let Expression::Constant(value) = self.expression { value } else { self.expression.at(Point { x, y, u }) }
    }

    #[inline]
    pub fn at(&self, point: [f64; 2]) -> Result<f64> {
        match self.raw(point, 0.0) {
            value if value.is_finite() => Ok(value),
            value => Err(self.fault(point, &format!("is not finite ({value})"))),
        }
    }

    pub fn slope_in_u(&self, [x, y]: [f64; 2], u: f64) -> f64 {
        self.expression.slope(Variable::U, Point { x, y, u })
    }

    #[cold]
    pub fn fault(&self, point: [f64; 2], what: &str) -> super::ProblemError {
        self.place.error(format!("{} {what} at {}", quoted(&self.formula), spelled(point, self.has_y)))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.expression, Expression::Constant(0.0))
    }

    pub fn varies_along(&self, axis: usize) -> bool {
        self.formula.mentions(["x", "y"][axis])
    }
}

fn quoted(formula: &Formula) -> String {
    format!(
        "`{}{}`",
        formula.0.chars().take(60).collect::<String>(),
        if formula.0.chars().nth(60).is_some() { "…" } else { "" }
    )
}

pub fn spelled([x, y]: [f64; 2], has_y: bool) -> String {
    if has_y {
        format!("x = {}, y = {}", significant(x, 6), significant(y, 6))
    } else {
        format!("x = {}", significant(x, 6))
    }
}

/// a·u + b·∂u = g
pub struct Condition {
    pub a: Term,
    pub b: Term,
    pub g: Term,
}

pub struct Compiled {
    pub diffusion: Term,
    pub convection: Vec<Term>,
    pub reaction: Term,
    pub source: Term,
    pub is_nonlinear: bool,
    pub scheme: Scheme,
    pub exact: Option<Term>,
    /// In the order of [`Edge`].
    pub sides: Vec<Condition>,
}

impl Compiled {
    pub fn new(plate: &Plate, variables: &[Variable], parameters: &[Binding]) -> Result<Self> {
        let term = |formula, place| Term::compile(formula, place, variables, parameters);
        let (zero, one) = (Formula::zero(), Formula::one());
        let sides =
            [&plate.left, &plate.right, &plate.bottom, &plate.top].into_iter().zip(Edge::ALL).take(2 * variables.len());
        let conditions = sides.map(|(side, &edge)| {
            let [a, b, g] = match side {
                Side::Dirichlet(g) => [&one, &zero, g],
                Side::Neumann(g) => [&zero, &one, g],
                Side::Robin { a, b, g } => [a, b, g],
            };
            Ok(Condition {
                a: term(a, Place::Side(edge))?,
                b: term(b, Place::Side(edge))?,
                g: term(g, Place::Side(edge))?,
            })
        });
        Ok(Self {
            sides: conditions.collect::<Result<_>>()?,
            diffusion: term(&plate.diffusion, Place::Diffusion)?,
            convection: plate.convection[..variables.len()]
                .iter()
                .map(|formula| term(formula, Place::Convection))
                .collect::<Result<_>>()?,
            reaction: term(&plate.reaction, Place::Reaction)?,
            source: Term::compile(&plate.source, Place::Source, &[variables, &[Variable::U]].concat(), parameters)?,
            is_nonlinear: plate.source.mentions("u"),
            scheme: plate.scheme,
            exact: plate.exact.as_ref().map(|formula| term(formula, Place::Exact)).transpose()?,
        })
    }

    pub fn has_convection(&self) -> bool {
        self.convection.iter().any(|term| !term.is_zero())
    }

    /// Whether A's coefficients change along an axis, away from its two ends.
    pub fn vary_along(&self, axis: usize) -> bool {
        let sides = self.sides.iter().flat_map(|side| [&side.a, &side.b]);
        [&self.diffusion, &self.reaction]
            .into_iter()
            .chain(&self.convection)
            .chain(sides)
            .any(|term| term.varies_along(axis))
    }
}
