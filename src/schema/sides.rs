//! What holds on a side, on the edge of a region, or on a named part of the boundary.

use super::ByUnknown;
use super::keys::{one_or_list, one_or_more};
use crate::formula::Formula;
use crate::support::choice::is_default;
use serde::{Deserialize, Serialize};

/// n points outward. ∂u is ∂u/∂n, but on a line it is u′ at either end.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Side {
    /// u = g
    #[serde(alias = "fixed")]
    Dirichlet(Formula),
    /// Nothing crosses.
    Insulated,
    /// p ∂u/∂n = q: heat flows in.
    Flux(Formula),
    /// −p ∂u/∂n = h(u − ambient)
    Cooling(Cooling),
    /// −p ∂u/∂n = εσ(u⁴ − ambient⁴)
    Radiation(Radiation),
    /// ∂u = g
    Neumann(Formula),
    /// a·u + b·∂u = g
    Robin { a: Formula, b: Formula, g: Formula },
    /// Equations in u and u_n, one for each unknown.
    #[serde(skip)]
    Typed(Vec<Formula>),
    /// Several of the kinds at once, or a kind for each unknown of a system.
    #[serde(skip)]
    Combined(Box<Exchange>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cooling {
    pub h: Formula,
    pub ambient: Formula,
}

/// Both temperatures are in kelvin.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Radiation {
    pub emissivity: Formula,
    pub ambient: Formula,
}

/// The keys that sides, regions and edges share. The flux, the cooling and the radiation add up.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Exchange {
    #[serde(alias = "dirichlet")]
    pub fixed: Option<ByUnknown>,
    #[serde(skip_serializing_if = "is_default")]
    pub insulated: bool,
    pub flux: Option<ByUnknown>,
    pub cooling: Option<Cooling>,
    pub radiation: Option<Radiation>,
}

impl Exchange {
    pub const KEYS: [&str; 6] = ["fixed", "dirichlet", "insulated", "flux", "cooling", "radiation"];

    pub fn formulas(&self) -> Vec<&Formula> {
        let given = self.fixed.iter().chain(&self.flux).flat_map(ByUnknown::formulas);
        let cooling = self.cooling.iter().flat_map(|cooling| [&cooling.h, &cooling.ambient]);
        let radiation = self.radiation.iter().flat_map(|radiation| [&radiation.emissivity, &radiation.ambient]);
        given.chain(cooling).chain(radiation).collect()
    }

    /// In its simplest form. `None` if it says nothing.
    pub fn as_side(&self) -> Option<Side> {
        use ByUnknown::All;
        Some(match (self.insulated, &self.fixed, &self.flux, &self.cooling, &self.radiation) {
            (false, None, None, None, None) => return None,
            (true, None, None, None, None) => Side::Insulated,
            (false, Some(All(value)), None, None, None) => Side::Dirichlet(value.clone()),
            (false, None, Some(All(flux)), None, None) => Side::Flux(flux.clone()),
            (false, None, None, Some(cooling), None) => Side::Cooling(cooling.clone()),
            (false, None, None, None, Some(radiation)) => Side::Radiation(radiation.clone()),
            _ => Side::Combined(Box::new(self.clone())),
        })
    }
}

impl<'de> Deserialize<'de> for Side {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        let is_typed = value.is_array() || value.as_str().is_some_and(|text| text.contains('='));
        let is_exchange =
            value.as_table().is_some_and(|table| table.keys().any(|key| Exchange::KEYS.contains(&&key[..])));
        let side = if is_typed {
            one_or_more(value).map(Self::Typed)
        } else if is_exchange {
            Exchange::deserialize(value).map(|exchange| exchange.as_side().unwrap_or_default())
        } else {
            Self::deserialize(value)
        };
        side.map_err(|error| serde::de::Error::custom(error.message()))
    }
}

impl Serialize for Side {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            // Alone, a text that is still being typed would read as the name of a kind.
            Self::Typed(texts) if texts.iter().all(|text| text.0.contains('=')) => one_or_list(texts, serializer),
            Self::Typed(texts) => texts.serialize(serializer),
            Self::Combined(exchange) => exchange.serialize(serializer),
            named => Self::serialize(named, serializer),
        }
    }
}

impl Default for Side {
    fn default() -> Self {
        Self::Dirichlet(Formula::zero())
    }
}

impl Side {
    /// `None` for the kinds that give a slope or an equation.
    pub fn as_exchange(&self) -> Option<Exchange> {
        let nothing = Exchange::default();
        Some(match self.clone() {
            Self::Dirichlet(value) => Exchange { fixed: Some(value.into()), ..nothing },
            Self::Insulated => Exchange { insulated: true, ..nothing },
            Self::Flux(flux) => Exchange { flux: Some(flux.into()), ..nothing },
            Self::Cooling(cooling) => Exchange { cooling: Some(cooling), ..nothing },
            Self::Radiation(radiation) => Exchange { radiation: Some(radiation), ..nothing },
            Self::Combined(exchange) => *exchange,
            Self::Neumann(_) | Self::Robin { .. } | Self::Typed(_) => return None,
        })
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::Insulated => Vec::new(),
            Self::Dirichlet(g) | Self::Flux(g) | Self::Neumann(g) => vec![g],
            Self::Cooling(Cooling { h: first, ambient })
            | Self::Radiation(Radiation { emissivity: first, ambient }) => {
                vec![first, ambient]
            }
            Self::Robin { a, b, g } => vec![a, b, g],
            Self::Typed(texts) => texts.iter().collect(),
            Self::Combined(exchange) => exchange.formulas(),
        }
    }
}
