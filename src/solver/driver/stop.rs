//! When to stop.

use crate::linalg::Norms;
use crate::support::choice::choice;
use serde::{Deserialize, Serialize};

choice! {
    Rule {
        RelativeResidual = "Relative residual",
        ScaledResidual = "Scaled residual",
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
            Self::ScaledResidual => "‖Wr‖ ≤ tol·‖Wb‖, where W brings each row to size 1",
            Self::InitialResidual => "‖r‖ ≤ tol·‖r₀‖",
            Self::AbsoluteResidual => "‖r‖ ≤ tol",
            Self::BackwardError => "‖r‖ ≤ tol·(‖A‖∞‖x‖ + ‖b‖)",
            Self::AbsoluteChange => "max |Δxᵢ| ≤ tol",
            Self::RelativeChange => "max |Δxᵢ| / |xᵢ| ≤ tol",
        }
    }

    /// Whether the tolerance is a share of some residual, so that it has no units.
    pub fn is_relative(self) -> bool {
        matches!(self, Self::RelativeResidual | Self::ScaledResidual | Self::InitialResidual)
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
    /// Set by `auto` for a solver that is to give way at once if it starts slowly.
    #[serde(skip)]
    pub is_trial: bool,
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
        Self {
            rule: Rule::default(),
            norm: Norm::default(),
            tol: Self::DEFAULT_TOLERANCE,
            max_iterations: 100_000,
            is_trial: false,
        }
    }
}

impl Stop {
    pub const DEFAULT_TOLERANCE: f64 = 1e-8;

    /// Whether a residual that rounding keeps above the tolerance will do. Who asks for more than the default means it.
    pub fn accepts_rounding_level(&self) -> bool {
        self.rule.is_relative() && self.tol >= Self::DEFAULT_TOLERANCE
    }

    pub fn fault(&self) -> Option<String> {
        (!self.tol.is_finite() || self.tol < 0.0)
            .then(|| format!("`tol` must be a finite number, 0 or more, not {}", self.tol))
    }
}
