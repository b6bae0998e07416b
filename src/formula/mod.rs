//! Formulas and typed equations: from text to one graph, with exact derivatives, and from there to numbers.

pub mod derivative;
mod functions;
mod graph;
mod matrix;
pub mod measure;
pub mod reading;
pub mod syntax;
#[cfg(test)]
mod tests;

pub use derivative::{AxisName, Derivative};
pub use graph::features::sorted;
pub use graph::interval::Interval;
pub use graph::metric::Metric;
pub use graph::tape::{BATCH, Registers, Tape};
pub use graph::{Flux, Graph, Leaf, Local, Vertex};
pub use matrix::{MatrixFormula, Part};
pub use measure::Aggregate;
pub use measure::Measure;
pub use reading::Reading;
pub use syntax::language::Setting;
pub use syntax::notation::{Definition, LineEnd, Notation};
pub use syntax::relations::Relation;
pub use syntax::written::Written;

use serde::{Deserialize, Serialize};
use syntax::lexer;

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
        self.value(&Notation::default())
    }

    /// The value of a formula in the parameters and definitions.
    pub fn value(&self, notation: &Notation) -> Result<f64, FormulaError> {
        let mut graph = Graph::default();
        let vertex = graph.formula(self, notation, Setting::Known)?;
        graph.value(vertex, &notation.values).ok_or_else(|| FormulaError::new(1, "this must be one number"))
    }

    /// The text in backticks, cut short if it is long.
    pub fn quoted(&self) -> String {
        const LONGEST: usize = 60;
        let rest = if self.0.chars().nth(LONGEST).is_some() { "…" } else { "" };
        format!("`{}{rest}`", self.0.chars().take(LONGEST).collect::<String>())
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
