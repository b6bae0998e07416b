//! A Pratt parser. Existing crates read `-x^2` as +x² or lack `2x`, which users would not forgive.

use super::lexer::{Infix, Kind, Token};
use crate::formula::functions::{Binary, FUNCTIONS, Function, Unary};
use crate::formula::{FormulaError, MAX_DEPTH, functions};

pub type Parsed<T> = Result<T, FormulaError>;

/// A value, or the cause of a fault that the parser then places.
pub type Made<T> = Result<T, String>;

/// What formulas are built into, and what their names mean.
pub trait Language: Sized {
    type Value: Clone;

    fn number(&mut self, value: f64) -> Self::Value;

    fn unary(&mut self, function: Unary, argument: Self::Value) -> Made<Self::Value>;

    fn binary(&mut self, function: Binary, left: Self::Value, right: Self::Value) -> Made<Self::Value>;

    fn choice(&mut self, parts: [Self::Value; 3]) -> Made<Self::Value>;

    /// A bracket with primes or a subscript after it.
    fn differentiated(&mut self, _value: Self::Value, _marks: &str) -> Made<Self::Value> {
        Err("only an equation can differentiate a bracket".into())
    }

    /// What the name that has just been passed stands for. `None` leaves it to the built-in functions.
    fn named(parser: &mut Parser<Self>, name: &str, column: usize) -> Parsed<Option<Self::Value>>;

    /// Whether `ln x` is understood, as books print it.
    fn takes_bare_arguments(&self) -> bool {
        false
    }

    /// The user's own names, to suggest after a slip.
    fn own_names(&self) -> Vec<&str>;
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Precedence {
    Lowest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Power,
    Operand,
}

pub fn precedence(infix: Infix) -> Precedence {
    match infix {
        Infix::Or => Precedence::Or,
        Infix::And => Precedence::And,
        Infix::Add | Infix::Subtract => Precedence::Sum,
        Infix::Multiply | Infix::Divide => Precedence::Product,
        Infix::Power => Precedence::Power,
        _ => Precedence::Comparison,
    }
}

pub fn placed<T>(made: Made<T>, column: usize) -> Parsed<T> {
    made.map_err(|cause| FormulaError::new(column, cause))
}

pub struct Parser<L> {
    /// Always ends with [`Kind::End`], which is never consumed.
    tokens: Vec<Token>,
    /// The first token that has not been read.
    next: usize,
    pub language: L,
    depth: usize,
}

impl<L: Language> Parser<L> {
    pub fn new(tokens: Vec<Token>, language: L) -> Self {
        Self { tokens, next: 0, language, depth: 0 }
    }

    /// Reads other tokens in the same language, and then goes on with its own.
    pub fn aside<T>(&mut self, tokens: Vec<Token>, read: impl FnOnce(&mut Self) -> T) -> T {
        let own = (std::mem::replace(&mut self.tokens, tokens), std::mem::take(&mut self.next));
        let found = read(self);
        (self.tokens, self.next) = own;
        found
    }

    /// One formula that uses up all the tokens.
    pub fn whole(&mut self) -> Parsed<L::Value> {
        let value = self.expression(Precedence::Lowest)?;
        self.expect_end().map(|()| value)
    }

    pub fn expect_end(&self) -> Parsed<()> {
        match self.peek() {
            Kind::End => Ok(()),
            Kind::Close => Err(self.fault("this `)` closes nothing")),
            Kind::Equals => Err(self.fault("write == to compare; a formula needs no \"f =\" in front")),
            _ => Err(self.fault("a comma only separates a function's arguments; write decimals with a point")),
        }
    }

    pub fn peek(&self) -> &Kind {
        &self.ahead()[0].kind
    }

    /// The tokens that have not been read.
    pub fn ahead(&self) -> &[Token] {
        &self.tokens[self.next..]
    }

    pub fn skip(&mut self, count: usize) {
        self.next += count;
    }

    pub fn fault(&self, cause: &str) -> FormulaError {
        FormulaError::new(self.ahead()[0].column, cause)
    }

    /// One level further in: a bracket, an argument, a sign or an exponent.
    pub fn nested(&mut self, above: Precedence) -> Parsed<L::Value> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault("the formula is past the limit of 200 levels"));
        }
        self.depth += 1;
        let inner = if above == Precedence::Operand { self.operand() } else { self.expression(above) };
        self.depth -= 1;
        inner
    }

    /// `value` with the raised exponent or the primes that come next, if any do.
    fn with_postfix(&mut self, mut value: L::Value) -> Parsed<L::Value> {
        loop {
            let made = match &self.peek().clone() {
                Kind::Superscript(exponent) => {
                    let exponent = self.language.number(*exponent);
                    self.language.binary(functions::POWER, value, exponent)
                }
                Kind::Marks(marks) => self.language.differentiated(value, marks),
                _ => return Ok(value),
            };
            value = placed(made, self.ahead()[0].column)?;
            self.skip(1);
        }
    }

    /// Reads on while operators bind tighter than `above`.
    pub fn expression(&mut self, above: Precedence) -> Parsed<L::Value> {
        let first = self.operand()?;
        let mut left = self.with_postfix(first)?;
        let mut compared: Option<L::Value> = None;
        loop {
            let column = self.ahead()[0].column;
            let infix = match self.peek() {
                Kind::Infix(infix) => *infix,
                Kind::Name(_) | Kind::Open => Infix::Multiply,
                Kind::Number(_) => return Err(self.fault("an operator is missing before this number")),
                _ => return Ok(left),
            };
            let level = precedence(infix);
            if level <= above {
                return Ok(left);
            }
            self.skip(usize::from(matches!(self.peek(), Kind::Infix(_))));
            // Powers group to the right, so an exponent may itself hold a power.
            let right = if infix == Infix::Power { self.nested(Precedence::Product)? } else { self.expression(level)? };
            let previous = std::mem::replace(&mut compared, (level == Precedence::Comparison).then(|| right.clone()));
            let made = match previous.filter(|_| level == Precedence::Comparison) {
                // 0 < x < 1 means both comparisons, as on paper.
                Some(middle) => {
                    let second = self.language.binary(infix.function(), middle, right);
                    second.and_then(|second| self.language.binary(Infix::And.function(), left, second))
                }

                None => self.language.binary(infix.function(), left, right),
            };
            left = placed(made, column)?;
        }
    }

    fn operand(&mut self) -> Parsed<L::Value> {
        let token = self.ahead()[0].clone();
        match &token.kind {
            Kind::Number(value) => {
                self.skip(1);
                Ok(self.language.number(*value))
            }
            Kind::Infix(sign @ (Infix::Add | Infix::Subtract)) => {
                self.skip(1);
                let value = self.nested(Precedence::Product)?;
                match sign {
                    Infix::Subtract => placed(self.language.unary(functions::NEGATION, value), token.column),
                    _ => Ok(value),
                }
            }
            Kind::Open => {
                let [inner] = self.bracketed()?.try_into().map_err(|_| {
                    FormulaError::new(token.column, "these brackets hold a comma; write decimals with a point")
                })?;
                Ok(inner)
            }
            Kind::Name(name) => {
                self.skip(1);
                L::named(self, name, token.column)?.map_or_else(|| self.call(name, token.column), Ok)
            }
            Kind::End => Err(self.fault("the formula ends where a value is expected")),
            _ => Err(self.fault("a number, a name or `(` is expected here")),
        }
    }

    /// The comma-separated expressions from a `(` to its `)`.
    pub fn bracketed(&mut self) -> Parsed<Vec<L::Value>> {
        let unclosed = self.fault("this `(` is never closed");
        let mut items = Vec::new();
        loop {
            self.skip(1);
            items.push(self.nested(Precedence::Lowest)?);
            match self.peek() {
                Kind::Comma => {}
                Kind::Close => break,
                Kind::Equals => return Err(self.fault("inside brackets, write == to compare")),
                _ => return Err(unclosed),
            }
        }
        self.skip(1);
        Ok(items)
    }

    /// Whether one name or number comes next that cannot be part of more. `sin 2x` and `ln x/2` could be read two ways.
    fn has_lone_operand(&self) -> bool {
        let ends_it = |next: &Token| {
            matches!(
                next.kind,
                Kind::Close | Kind::Comma | Kind::Equals | Kind::End | Kind::Infix(Infix::Add | Infix::Subtract)
            )
        };
        matches!(self.peek(), Kind::Name(_) | Kind::Number(_)) && ends_it(&self.ahead()[1])
    }

    /// A built-in function with its arguments.
    fn call(&mut self, name: &str, column: usize) -> Parsed<L::Value> {
        let function = functions::find(name);
        if function.is_none() && name != "if" {
            return Err(self.unknown_name(name, column));
        } else if let Some(Function::Unary(apply)) =
            function.filter(|_| self.language.takes_bare_arguments() && self.has_lone_operand())
        {
            let argument = self.nested(Precedence::Operand)?;
            return placed(self.language.unary(apply, argument), column);
        } else if *self.peek() != Kind::Open {
            return Err(FormulaError::new(column, format!("`{name}` needs its argument in brackets, as in {name}(x)")));
        }
        let mut arguments = self.bracketed()?;
        let language = &mut self.language;
        let made = match (function, arguments.len()) {
            (None, 3) => language.choice(std::array::from_fn(|_| arguments.remove(0))),
            (Some(Function::Unary(apply)), 1) => language.unary(apply, arguments.remove(0)),
            (Some(Function::Binary(apply)), 2) | (Some(Function::Fold(apply)), 2..) => {
                let first = arguments.remove(0);
                arguments.into_iter().try_fold(first, |value, next| language.binary(apply, value, next))
            }
            (None, given) => Err(format!("`if` takes 3 arguments, not {given}")),
            (Some(Function::Unary(_)), given) => Err(format!("`{name}` takes 1 argument, not {given}")),
            (Some(_), given) => Err(format!("`{name}` takes 2 arguments, not {given}")),
        };
        placed(made, column)
    }

    fn unknown_name(&self, name: &str, column: usize) -> FormulaError {
        let built_in = FUNCTIONS.iter().map(|function| function.name()).chain(["pi", "x"]);
        let known = self.language.own_names().into_iter().chain(built_in);
        let distance = |known: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), known);
        let advice = match known.min_by_key(distance).filter(|known| 2 * distance(known) < name.chars().count()) {
            Some(known) => format!("did you mean `{known}`?"),
            None if let Some((_, marks)) = name.split_once('_')
                && ["x", "y", "z"].contains(&marks) =>
            {
                format!("there is no `{marks}` here, or add it as a parameter")
            }
            None => "add it as a parameter, or put * between names".into(),
        };
        let error = FormulaError::new(column, format!("unknown name `{name}`; {advice}"));
        FormulaError {
            unknown_name: crate::formula::parameter_name_fault(name).is_none().then(|| name.into()),
            ..error
        }
    }
}
