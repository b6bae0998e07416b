//! A length or a place: a number, or a formula of the parameters such as `"R + d"`.

use super::{Place, Result};
use crate::formula::{Formula, Notation};
use serde::{Deserialize, Serialize, Serializer};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Number {
    /// Of a formula, its value when it was last [resolved](Self::resolve).
    pub value: f64,
    pub formula: Option<Formula>,
}

impl Number {
    pub fn one() -> Self {
        1.0.into()
    }

    pub fn is_one(&self) -> bool {
        *self == Self::one()
    }

    /// From what the user has typed. Until it is resolved, a formula with parameters counts as 1.
    pub fn of_text(text: &str) -> Self {
        match text.trim().replace('−', "-").parse::<f64>() {
            Ok(value) if value.is_finite() => value.into(),
            _ => Self { value: Formula::from(text).constant().unwrap_or(1.0), formula: Some(text.trim().into()) },
        }
    }

    /// Works the formula out. `inf` is infinity, unless the problem has a name of its own like that.
    pub fn resolve(&mut self, notation: &Notation, place: Place) -> Result<()> {
        let Some(formula) = &self.formula else { return Ok(()) };
        let mut notation = notation.clone();
        if !notation.has_value("inf") {
            notation.add_symbol("inf", f64::INFINITY);
        }
        self.value = formula.value(&notation).map_err(|error| place.in_formula(formula, error))?;
        Ok(())
    }
}

/// A formula's value follows from the parameters, so it is no part of what was typed.
impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.formula == other.formula && (self.formula.is_some() || self.value.to_bits() == other.value.to_bits())
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self { value, formula: None }
    }
}

impl TryFrom<toml::Value> for Number {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        match value {
            toml::Value::Float(number) => Ok(number.into()),
            other => Formula::try_from(other).map(|formula| Self::of_text(&formula.0)),
        }
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.formula
            .as_ref()
            .map_or(toml::Value::from(self.value), |formula| formula.0.as_str().into())
            .serialize(serializer)
    }
}
