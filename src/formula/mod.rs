//! Formulas in x, y, u and named parameters, and typed equations with their derivatives.

mod calculus;
mod expression;
mod features;
mod functions;
mod graph;
mod lexer;
mod matrix;
mod notation;
mod parser;
mod plain;
mod readings;
mod relation;
mod spelling;
mod tape;
#[cfg(test)]
mod tests;

pub use expression::{Arguments, Expression, Variable};
pub use features::sorted;
pub use graph::{Flux, Graph, Leaf, Vertex};
pub use matrix::{MatrixFormula, Part};
pub use notation::{Metric, Notation};
pub use readings::{Aggregate, Derivative, Readings};
pub use relation::{Relation, Setting};
pub use tape::{BATCH, Registers, Tape};

use serde::{Deserialize, Serialize};

pub const MAX_LENGTH: usize = 10_000;
pub const MAX_DEPTH: usize = 200;
/// Points this close, as a share of the domain, are one: a user types 3.14159265359 for an end at π.
pub const SAME_POINT: f64 = 1e-11;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("column {column}: {cause}")]
pub struct FormulaError {
    /// Counts characters from 1.
    pub column: usize,
    pub cause: String,
    /// The name that means nothing, if making it a parameter would mend the fault.
    pub unknown_name: Option<String>,
}

impl FormulaError {
    fn new(column: usize, cause: impl Into<String>) -> Self {
        Self { column, cause: cause.into(), unknown_name: None }
    }
}

/// A parameter's current value.
#[derive(Debug, Clone, PartialEq)]
pub struct Binding {
    pub name: String,
    pub value: f64,
}

/// Another name for a variable, such as r for x. A parameter of that name comes first.
#[derive(Debug, Clone, Copy)]
pub struct Alias {
    pub name: &'static str,
    pub variable: Variable,
}

/// The names that a formula may use, beside constants and functions.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub variables: &'a [Variable],
    pub aliases: &'a [Alias],
    pub parameters: &'a [Binding],
}

/// A formula as the user wrote it. In a file it is a string or a plain number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Formula(pub String);

impl Formula {
    pub fn zero() -> Self {
        "0".into()
    }

    pub fn one() -> Self {
        "1".into()
    }

    pub fn is_zero(&self) -> bool {
        self.0.trim().parse() == Ok(0.0)
    }

    pub fn is_one(&self) -> bool {
        self.0.trim().parse() == Ok(1.0)
    }

    pub fn is_blank(&self) -> bool {
        self.0.trim().is_empty()
    }

    /// The numbers in a condition such as `u(0) + u'(pi) = 1` that are places.
    pub fn points(&self) -> Vec<f64> {
        use lexer::Kind;
        let tokens = lexer::tokens(&self.0).unwrap_or_default();
        let point = |start: usize| {
            let (Kind::Name(name), Kind::Open) = (&tokens[start].kind, &tokens[start + 1].kind) else { return None };
            let mut depth = 0;
            let mut closes = |token: &lexer::Token| {
                depth += i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close);
                depth == 0
            };
            let length = tokens[start + 1..].iter().position(&mut closes)?;
            let bracket = [&tokens[start + 1..=start + 1 + length], &tokens[tokens.len() - 1..]].concat();
            let value =
                plain::parse(&bracket, Scope { variables: &[], aliases: &[], parameters: &[] }, None).ok()?.as_number();
            value.filter(|value| value.is_finite() && functions::find(name).is_none())
        };
        (0..tokens.len().saturating_sub(1)).filter_map(point).collect()
    }

    /// Whether every character belongs in a formula.
    pub fn check_signs(&self) -> Result<(), FormulaError> {
        lexer::tokens(&self.0).map(drop)
    }

    /// The names in the text, in order, even if it has other faults.
    pub fn names(&self) -> impl Iterator<Item = String> + use<> {
        lexer::tokens(&self.0).unwrap_or_default().into_iter().filter_map(|token| match token.kind {
            lexer::Kind::Name(name) => Some(name),
            _ => None,
        })
    }

    pub fn mentions(&self, name: &str) -> bool {
        self.names().any(|used| used == name)
    }

    /// The value of a formula that uses neither variables nor parameters.
    pub fn constant(&self) -> Result<f64, FormulaError> {
        self.compile(Scope { variables: &[], aliases: &[], parameters: &[] })
            .map(|formula| formula.at(Arguments::default()))
    }

    pub fn compile(&self, scope: Scope) -> Result<Expression, FormulaError> {
        plain::parse(&lexer::tokens(&self.0)?, scope, None)
    }

    /// The number that a formula such as `u(0.5) - mean(u)` reads from a solution.
    pub fn read(&self, scope: Scope, readings: &dyn Readings) -> Result<f64, FormulaError> {
        let expression = plain::parse(&lexer::tokens(&self.0)?, scope, Some(readings))?;
        let cause = "a reading is one number: give a point, as in u(0.5), or use max, min, mean or integral";
        expression.as_number().ok_or_else(|| FormulaError::new(1, cause))
    }

    /// A formula in the parts of a matrix, such as `D/w + L`.
    pub fn as_matrix(&self, parameters: &[Binding]) -> Result<MatrixFormula, FormulaError> {
        matrix::parse(&lexer::tokens(&self.0)?, parameters)
    }
}

impl Default for Formula {
    fn default() -> Self {
        Self::zero()
    }
}

impl From<&str> for Formula {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl TryFrom<toml::Value> for Formula {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Integer(number) => Ok(Self(number.to_string())),
            toml::Value::Float(number) if number.is_finite() => Ok(Self(format!("{number:?}"))),
            other => Err(format!("expected a formula in quotes or a finite number, found {other}")),
        }
    }
}

/// Why `name` cannot name a parameter, if it cannot.
pub fn parameter_name_fault(name: &str) -> Option<&'static str> {
    let tokens = lexer::tokens(name).unwrap_or_default();
    if !matches!(tokens.first().map(|token| &token.kind), Some(lexer::Kind::Name(whole)) if whole == name)
        || name.contains(['\'', '∇', '∂'])
    {
        return Some("a name is a letter followed by letters, digits or _");
    }
    let reserved =
        ["x", "y", "u", "if"].contains(&name) || functions::constant(name).is_some() || functions::find(name).is_some();
    reserved.then_some("that name already means something in formulas")
}
