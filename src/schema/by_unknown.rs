//! A key that takes one formula, or for a system a table with one for each unknown.

use super::error::Result;
use crate::formula::Formula;
use crate::schema::Place;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, try_from = "toml::Value")]
pub enum ByUnknown {
    All(Formula),
    Each(BTreeMap<String, Formula>),
}

impl ByUnknown {
    /// `takes_common` says whether the one formula for all stands for this unknown too.
    pub fn of(&self, name: &str, takes_common: bool) -> Option<&Formula> {
        match self {
            Self::All(formula) => takes_common.then_some(formula),
            Self::Each(table) => table.get(name).filter(|formula| !formula.is_blank()),
        }
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        match self {
            Self::All(formula) => vec![formula],
            Self::Each(table) => table.values().collect(),
        }
    }

    pub fn check_names(&self, unknowns: &[String], place: Place) -> Result<()> {
        let Self::Each(table) = self else { return Ok(()) };
        match table.keys().find(|name| !unknowns.contains(name)) {
            Some(stray) => {
                Err(place.error(format!("`{stray}` is no unknown here; those are `{}`", unknowns.join("`, `"))))
            }
            None => Ok(()),
        }
    }
}

impl Default for ByUnknown {
    fn default() -> Self {
        Self::All(Formula::zero())
    }
}

impl<F: Into<Formula>> From<F> for ByUnknown {
    fn from(formula: F) -> Self {
        Self::All(formula.into())
    }
}

impl TryFrom<toml::Value> for ByUnknown {
    type Error = String;

    fn try_from(value: toml::Value) -> std::result::Result<Self, String> {
        let toml::Value::Table(table) = value else { return Formula::try_from(value).map(Self::All) };
        let entries = table.into_iter().map(|(name, value)| Ok((name, Formula::try_from(value)?)));
        entries.collect::<std::result::Result<_, String>>().map(Self::Each)
    }
}
