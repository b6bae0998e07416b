//! When to stop.

use crate::choice::choice;
use crate::linalg::Norms;
use serde::{Deserialize, Serialize};

choice! {
    Rule {
        RelativeResidual = "Relative residual",
        InitialResidual = "Initial residual",
        AbsoluteResidual = "Absolute residual",
        BackwardError = "Backward error",
        AbsoluteChange = "Absolute change",
        RelativeChange = "Relative change",
    }
}

impl Rule {
    pub fn formula(self) -> &'static str {
        match self {
            Self::RelativeResidual => "‖r‖ ≤ tol·‖b‖",
            Self::InitialResidual => "‖r‖ ≤ tol·‖r₀‖",
            Self::AbsoluteResidual => "‖r‖ ≤ tol",
            Self::BackwardError => "‖r‖ ≤ tol·(‖A‖∞‖x‖ + ‖b‖)",
            Self::AbsoluteChange => "max |Δxᵢ| ≤ tol",
            Self::RelativeChange => "max |Δxᵢ| / |xᵢ| ≤ tol",
        }
    }

    pub fn watches_change(self) -> bool {
        matches!(self, Self::AbsoluteChange | Self::RelativeChange)
    }
}

choice! {
    Norm {
        #[serde(rename = "2")]
        Two = "2-norm",
        Max = "Maximum",
    }
}

impl Norm {
    pub fn of(self, norms: Norms) -> f64 {
        match self {
            Self::Two => norms.two(),
            Self::Max => norms.max,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stop {
    pub rule: Rule,
    #[serde(deserialize_with = "norm_or_number")]
    pub norm: Norm,
    pub tol: f64,
    pub max_iterations: usize,
}

/// Lets `norm = 2` stand without quotes.
fn norm_or_number<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Norm, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::Integer(2) => Ok(Norm::Two),
        other => other.try_into().map_err(|error: toml::de::Error| serde::de::Error::custom(error.message())),
    }
}

impl Default for Stop {
    fn default() -> Self {
        Self { rule: Rule::default(), norm: Norm::default(), tol: 1e-8, max_iterations: 100_000 }
    }
}

impl Stop {
    pub fn fault(&self) -> Option<String> {
        (!self.tol.is_finite() || self.tol < 0.0)
            .then(|| format!("`tol` must be a finite number, 0 or more, not {}", self.tol))
    }
}
