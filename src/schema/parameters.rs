//! The `[parameters]` table, and the checks of hand-parsed tables that other keys share.

use crate::formula::Binding;
use crate::support::choice::is_default;
use crate::support::readable::nearest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub type Parameters = BTreeMap<String, Parameter>;

/// A named number, and the range of its slider.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Parameter {
    pub value: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub log: bool,
}

impl Parameter {
    /// Of its range. Where the file gives none, they lie around the value.
    pub fn ends(&self) -> [f64; 2] {
        let size = if self.value == 0.0 { 1.0 } else { self.value.abs() };
        let [low, high] = if self.log {
            [size / 100.0, size * 100.0]
        } else {
            [-2.0 * size * f64::from(self.value <= 0.0), 2.0 * size]
        };
        let low = self.min.unwrap_or(low.min(self.max.unwrap_or(low)));
        [low, self.max.unwrap_or(high).max(low)]
    }

    pub fn is_logarithmic(&self) -> bool {
        self.log && self.ends()[0] > 0.0
    }

    /// The value at this share of the way through its range.
    pub fn at_share(&self, share: f64) -> f64 {
        let [low, high] = self.ends();
        if self.is_logarithmic() {
            low.powf(1.0 - share) * high.powf(share)
        } else {
            (1.0 - share) * low + share * high
        }
    }

    /// Of [`Self::at_share`].
    pub fn slope_at_share(&self, share: f64) -> f64 {
        let [low, high] = self.ends();
        if self.is_logarithmic() { self.at_share(share) * (high / low).ln() } else { high - low }
    }

    pub fn share_of(&self, value: f64) -> f64 {
        let [low, high] = self.ends();
        if self.is_logarithmic() {
            (value.max(low) / low).ln() / (high / low).ln()
        } else {
            (value - low) / (high - low)
        }
    }
}

pub fn bindings(parameters: &Parameters) -> Vec<Binding> {
    parameters.iter().map(|(name, parameter)| Binding { name: name.clone(), value: parameter.value }).collect()
}

pub fn finite_number(value: &toml::Value) -> Result<f64, String> {
    let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    number.filter(|number| number.is_finite()).ok_or_else(|| format!("expected a finite number, found {value}"))
}

pub fn check_keys(table: &toml::Table, known: &[&str]) -> Result<(), String> {
    match table.keys().find(|key| !known.contains(&key.as_str())) {
        Some(key) => Err(format!(
            "unknown key `{key}`; did you mean `{}`?",
            nearest(key, known.iter().copied()).unwrap_or_default()
        )),
        None => Ok(()),
    }
}

impl TryFrom<toml::Value> for Parameter {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let Some(table) = value.as_table() else {
            return Ok(Self { value: finite_number(&value)?, ..Self::default() });
        };
        check_keys(table, &["value", "min", "max", "log"])?;
        let number = |key: &str| table.get(key).map(finite_number).transpose();
        let log = table.get("log").map_or(Some(false), toml::Value::as_bool).ok_or("`log` is true or false")?;
        let parameter = Self {
            value: number("value")?.ok_or("a parameter needs a `value`")?,
            min: number("min")?,
            max: number("max")?,
            log,
        };
        match (parameter.min, parameter.max) {
            (Some(min), Some(max)) if min > max => Err(format!("min = {min} is above max = {max}")),
            _ => Ok(parameter),
        }
    }
}
