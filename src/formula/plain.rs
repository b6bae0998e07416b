//! The names of an ordinary formula, and of one that reads a solution.

use super::expression::{Expression, Variable};
use super::functions::{Binary, Function, Unary};
use super::lexer::{Kind, Token};
use super::parser::{Language, Made, Parsed, Parser, placed};
use super::{Aggregate, Derivative, FormulaError, Readings, Scope, functions};

struct Plain<'a> {
    scope: Scope<'a>,
    readings: Option<&'a dyn Readings>,
}

pub fn parse(tokens: &[Token], scope: Scope, readings: Option<&dyn Readings>) -> Parsed<Expression> {
    Parser::new(tokens, Plain { scope, readings }).whole()
}

impl Language for Plain<'_> {
    type Value = Expression;

    fn number(&mut self, value: f64) -> Expression {
        Expression::Constant(value)
    }

    fn unary(&mut self, function: Unary, argument: Expression) -> Made<Expression> {
        Ok(argument.then(function))
    }

    fn binary(&mut self, function: Binary, left: Expression, right: Expression) -> Made<Expression> {
        Ok(left.with(function, right))
    }

    fn choice(&mut self, parts: [Expression; 3]) -> Made<Expression> {
        Ok(Expression::choice(parts))
    }

    fn named(parser: &mut Parser<Self>, name: &str, column: usize) -> Parsed<Option<Expression>> {
        let Self { scope, readings } = parser.language;
        let parameter = scope.parameters.iter().find(|binding| binding.name == name);
        if let Some(value) = parameter.map(|binding| binding.value).or(functions::constant(name)) {
            return Ok(Some(Expression::Constant(value)));
        }
        if let Some(readings) = readings
            && let Some(reading) = parser.reading(readings, name, column)?
        {
            return Ok(Some(reading));
        }
        placed(scope.variable(name), column).map(|variable| variable.map(Expression::Variable))
    }

    fn own_names(&self) -> Vec<&str> {
        self.scope.parameters.iter().map(|binding| binding.name.as_str()).collect()
    }
}

impl Scope<'_> {
    fn variable(self, name: &str) -> Made<Option<Variable>> {
        let alias = self.aliases.iter().find(|alias| alias.name == name);
        let variable = match name {
            _ if let Some(alias) = alias => return Ok(Some(alias.variable)),
            "x" => Variable::X,
            "y" => Variable::Y,
            "z" => Variable::Z,
            "u" => Variable::U,
            _ => return Ok(None),
        };
        match variable {
            _ if self.variables.contains(&variable) => Ok(Some(variable)),
            // Where there is no third dimension, z is a name like any other.
            Variable::Z => Ok(None),
            Variable::U => Err("only the source may depend on `u`; for more, type the equation".into()),
            _ => Err(format!("this problem has no `{name}`")),
        }
    }
}

impl Parser<'_, Plain<'_>> {
    /// A value of the solution, or `None` if `name` does not start one here.
    fn reading(&mut self, readings: &dyn Readings, name: &str, column: usize) -> Parsed<Option<Expression>> {
        let fault = |cause: String| FormulaError::new(column, cause);
        let axes = self.language.scope.axis_names();
        if let Some(derivative) = Derivative::named(name, readings.unknowns(), &axes) {
            placed(readings.check(derivative), column)?;
            return self.value_of(derivative, readings, column).map(Some);
        } else if name == "u" {
            return Err(fault(format!("there is no `u`; the solution is `{}`", readings.unknowns().join("`, `"))));
        } else if name == "flow" {
            let [Kind::Open, Kind::Name(side), Kind::Close] =
                self.ahead().iter().take(3).map(|token| &token.kind).collect::<Vec<_>>()[..]
            else {
                return Err(fault("`flow` takes a side, as in flow(right)".into()));
            };
            self.skip(3);
            return readings.flow(side).map(|flow| Some(Expression::Constant(flow))).map_err(fault);
        }
        let Some(aggregate) = Aggregate::named(name) else { return Ok(None) };
        if *self.peek() != Kind::Open {
            return Err(fault(format!("`{name}` needs its argument in brackets, as in {name}(u)")));
        }
        let mut arguments = self.bracketed()?;
        let read = match (&arguments[..], functions::find(name)) {
            ([integrand], _) => readings.over_domain(aggregate, integrand),
            ([integrand, Expression::Constant(from), Expression::Constant(to)], None)
                if aggregate == Aggregate::Integral =>
            {
                readings.between(integrand, [*from, *to])
            }
            (_, Some(Function::Fold(apply))) => {
                let first = arguments.remove(0);
                return Ok(Some(arguments.into_iter().fold(first, |value, next| value.with(apply, next))));
            }
            (given, _) => Err(format!("`{name}` takes 1 argument, not {}", given.len())),
        };
        placed(read, column).map(|value| Some(Expression::Constant(value)))
    }

    /// `u(0.5)` is a number, while `u` and `u(x)` vary over the domain.
    fn value_of(&mut self, derivative: Derivative, readings: &dyn Readings, column: usize) -> Parsed<Expression> {
        let is_plain = derivative == Derivative::default();
        let everywhere = if is_plain { Expression::Variable(Variable::U) } else { Expression::Derivative(derivative) };
        if *self.peek() != Kind::Open {
            return Ok(everywhere);
        }
        let arguments = self.bracketed()?;
        let variables = self.language.scope.variables;
        let is_own_coordinate = |(argument, variable): (&Expression, &Variable)| matches!(argument, Expression::Variable(own) if own == variable);
        if let Some(point) = arguments.iter().map(Expression::as_number).collect::<Option<Vec<f64>>>() {
            placed(readings.at(derivative, &point), column).map(Expression::Constant)
        } else if arguments.len() == variables.len() && arguments.iter().zip(variables).all(is_own_coordinate) {
            Ok(everywhere)
        } else {
            Err(FormulaError::new(column, "the brackets after u must hold a point; for a product, write *"))
        }
    }
}
