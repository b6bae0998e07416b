//! A Pratt parser. Existing crates read `-x^2` as +x² or lack `2x`, which users would not forgive.

use super::expression::{Expression, Variable};
use super::functions::{self, FUNCTIONS, Function};
use super::lexer::{Infix, Kind, Token};
use super::{Aggregate, Derivative, FormulaError, MAX_DEPTH, Readings, Scope};

type Parsed = Result<Expression, FormulaError>;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
}

fn precedence(infix: Infix) -> Precedence {
    match infix {
        Infix::Or => Precedence::Or,
        Infix::And => Precedence::And,
        Infix::Add | Infix::Subtract => Precedence::Sum,
        Infix::Multiply | Infix::Divide => Precedence::Product,
        Infix::Power => Precedence::Power,
        _ => Precedence::Comparison,
    }
}

struct Parser<'a> {
    /// Always ends with [`Kind::End`], which is never consumed.
    tokens: &'a [Token],
    scope: Scope<'a>,
    readings: Option<&'a dyn Readings>,
    depth: usize,
}

pub fn parse(tokens: &[Token], scope: Scope, readings: Option<&dyn Readings>) -> Parsed {
    let mut parser = Parser { tokens, scope, readings, depth: 0 };
    let expression = parser.expression(Precedence::Lowest)?;
    match parser.peek() {
        Kind::End => Ok(expression),
        Kind::Close => Err(parser.fault("this `)` closes nothing")),
        _ => Err(parser.fault("a comma only separates a function's arguments; write decimals with a point")),
    }
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Kind {
        &self.tokens[0].kind
    }

    fn skip(&mut self) {
        self.tokens = &self.tokens[1..];
    }

    fn fault(&self, cause: &str) -> FormulaError {
        FormulaError::new(self.tokens[0].column, cause)
    }

    /// One level further in: a bracket, an argument, a sign or an exponent.
    fn nested(&mut self, above: Precedence) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(self.fault("the formula is past the limit of 200 levels"));
        }
        self.depth += 1;
        let inner = self.expression(above);
        self.depth -= 1;
        inner
    }

    /// Reads on while operators bind tighter than `above`.
    fn expression(&mut self, above: Precedence) -> Parsed {
        let mut left = self.operand()?;
        let mut compared: Option<Expression> = None;
        loop {
            let infix = match self.peek() {
                Kind::Infix(infix) => *infix,
                Kind::Name(_) | Kind::Open => Infix::Multiply,
                Kind::Superscript(exponent) => {
                    left = left.with(Infix::Power.function(), Expression::Constant(*exponent));
                    self.skip();
                    continue;
                }
                Kind::Number(_) => return Err(self.fault("an operator is missing before this number")),
                Kind::Close | Kind::Comma | Kind::End => return Ok(left),
            };
            let level = precedence(infix);
            if level <= above {
                return Ok(left);
            }
            if matches!(self.peek(), Kind::Infix(_)) {
                self.skip();
            }
            // Powers group to the right, so an exponent may itself hold a power.
            let right = if infix == Infix::Power { self.nested(Precedence::Product)? } else { self.expression(level)? };
            let previous = std::mem::replace(&mut compared, (level == Precedence::Comparison).then(|| right.clone()));
            left = match previous.filter(|_| level == Precedence::Comparison) {
                // 0 < x < 1 means both comparisons, as on paper.
                Some(middle) if self.depth < 4 => {
                    left.with(Infix::And.function(), middle.with(infix.function(), right))
                }
                Some(_) => return Err(self.fault("this deep in a formula, join comparisons with &")),
                None => left.with(infix.function(), right),
            };
        }
    }

    fn operand(&mut self) -> Parsed {
        let token = &self.tokens[0];
        match &token.kind {
            Kind::Number(value) => {
                self.skip();
                Ok(Expression::Constant(*value))
            }
            Kind::Infix(sign @ (Infix::Add | Infix::Subtract)) => {
                self.skip();
                let value = self.nested(Precedence::Product)?;
                Ok(if *sign == Infix::Subtract { value.then(functions::NEGATION) } else { value })
            }
            Kind::Open => {
                let [inner] = self.bracketed()?.try_into().map_err(|_| {
                    FormulaError::new(token.column, "these brackets hold a comma; write decimals with a point")
                })?;
                Ok(inner)
            }
            Kind::Name(name) => {
                self.skip();
                self.named(name, token.column)
            }
            Kind::End => Err(self.fault("the formula ends where a value is expected")),
            _ => Err(self.fault("a number, a name or `(` is expected here")),
        }
    }

    /// The comma-separated expressions from a `(` to its `)`.
    fn bracketed(&mut self) -> Result<Vec<Expression>, FormulaError> {
        let unclosed = self.fault("this `(` is never closed");
        let mut items = Vec::new();
        loop {
            self.skip();
            items.push(self.nested(Precedence::Lowest)?);
            match self.peek() {
                Kind::Comma => {}
                Kind::Close => break,
                _ => return Err(unclosed),
            }
        }
        self.skip();
        Ok(items)
    }

    fn named(&mut self, name: &str, column: usize) -> Parsed {
        let fault = |cause: String| Err(FormulaError::new(column, cause));
        let parameter = self.scope.parameters.iter().find(|binding| binding.name == name);
        if let Some(value) = parameter.map(|binding| binding.value).or(functions::constant(name)) {
            return Ok(Expression::Constant(value));
        }
        if let Some(readings) = self.readings
            && let Some(reading) = self.reading(readings, name, column)?
        {
            return Ok(reading);
        }
        if let Some(alias) = self.scope.aliases.iter().find(|alias| alias.name == name) {
            return Ok(Expression::Variable(alias.variable));
        }
        // Where there is no third dimension, z is a name like any other.
        if name == "z" && self.scope.variables.contains(&Variable::Z) {
            return Ok(Expression::Variable(Variable::Z));
        }
        let variables = [("x", Variable::X), ("y", Variable::Y), ("u", Variable::U)];
        if let Some((_, variable)) = variables.into_iter().find(|variable| variable.0 == name) {
            return match self.scope.variables.contains(&variable) {
                true => Ok(Expression::Variable(variable)),
                false if variable == Variable::U => fault("only the source may depend on `u`".into()),
                false => fault(format!("this problem has no `{name}`")),
            };
        }
        let function = functions::find(name);
        if function.is_none() && name != "if" {
            return fault(format!("unknown name `{name}`{}", self.suggestion(name)));
        }
        if *self.peek() != Kind::Open {
            return fault(format!("`{name}` needs its argument in brackets, as in {name}(x)"));
        }
        let mut arguments = self.bracketed()?;
        match (function, arguments.len()) {
            (None, 3) => Ok(Expression::choice(std::array::from_fn(|_| arguments.remove(0)))),
            (Some(Function::Unary(apply)), 1) => Ok(arguments.remove(0).then(apply)),
            (Some(Function::Binary(apply)), 2) | (Some(Function::Fold(apply)), 2..) => {
                let first = arguments.remove(0);
                Ok(arguments.into_iter().fold(first, |value, next| value.with(apply, next)))
            }
            (None, given) => fault(format!("`if` takes 3 arguments, not {given}")),
            (Some(Function::Unary(_)), given) => fault(format!("`{name}` takes 1 argument, not {given}")),
            (Some(_), given) => fault(format!("`{name}` takes 2 arguments, not {given}")),
        }
    }

    /// A value of the solution, or `None` if `name` does not start one here.
    fn reading(
        &mut self,
        readings: &dyn Readings,
        name: &str,
        column: usize,
    ) -> Result<Option<Expression>, FormulaError> {
        let fault = |cause: String| FormulaError::new(column, cause);
        if let Some(derivative) = Derivative::named(name, self.scope.aliases) {
            readings.check(derivative).map_err(fault)?;
            return self.value_of(derivative, readings, column).map(Some);
        } else if name == "flow" {
            let [Kind::Open, Kind::Name(side), Kind::Close] =
                self.tokens.iter().take(3).map(|token| &token.kind).collect::<Vec<_>>()[..]
            else {
                return Err(fault("`flow` takes a side, as in flow(right)".into()));
            };
            self.tokens = &self.tokens[3..];
            return readings.flow(side).map(|flow| Some(Expression::Constant(flow))).map_err(fault);
        }
        let Some(aggregate) = Aggregate::named(name) else { return Ok(None) };
        if *self.peek() != Kind::Open {
            return Err(fault(format!("`{name}` needs its argument in brackets, as in {name}(u)")));
        }
        let mut arguments = self.bracketed()?;
        match (arguments.len(), functions::find(name)) {
            (1, _) => Ok(Some(Expression::Constant(readings.over_domain(aggregate, &arguments[0]).map_err(fault)?))),
            (_, Some(Function::Fold(apply))) => {
                let first = arguments.remove(0);
                Ok(Some(arguments.into_iter().fold(first, |value, next| value.with(apply, next))))
            }
            (given, _) => Err(fault(format!("`{name}` takes 1 argument, not {given}"))),
        }
    }

    /// `u(0.5)` is a number, while `u` and `u(x)` vary over the domain.
    fn value_of(&mut self, derivative: Derivative, readings: &dyn Readings, column: usize) -> Parsed {
        let everywhere = if derivative.order() == 0 {
            Expression::Variable(Variable::U)
        } else {
            Expression::Derivative(derivative)
        };
        if *self.peek() != Kind::Open {
            return Ok(everywhere);
        }
        let arguments = self.bracketed()?;
        let is_own_coordinate = |(argument, variable): (&Expression, &Variable)| matches!(argument, Expression::Variable(own) if own == variable);
        if let Some(point) = arguments.iter().map(Expression::as_number).collect::<Option<Vec<f64>>>() {
            readings.at(derivative, &point).map(Expression::Constant).map_err(|cause| FormulaError::new(column, cause))
        } else if arguments.len() == self.scope.variables.len()
            && arguments.iter().zip(self.scope.variables).all(is_own_coordinate)
        {
            Ok(everywhere)
        } else {
            Err(FormulaError::new(column, "the brackets after u must hold a point; for a product, write *"))
        }
    }

    fn suggestion(&self, name: &str) -> String {
        let parameters = self.scope.parameters.iter().map(|binding| binding.name.as_str());
        let known = parameters.chain(FUNCTIONS.iter().map(|function| function.0)).chain(["pi", "x"]);
        let distance = |known: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), known);
        match known.min_by_key(distance).filter(|known| 2 * distance(known) < name.chars().count()) {
            Some(known) => format!("; did you mean `{known}`?"),
            None => "; add it as a parameter, or put * between names".into(),
        }
    }
}
