//! Regions and named edges: where each lies, and what holds there.

use super::parameters::check_keys;
use super::{Exchange, Number, Side};
use crate::formula::Formula;
use crate::geometry::placed::PlacedShape;
use crate::support::choice::{choice, is_default};
use serde::{Deserialize, Serialize};

choice! {
    /// How the edge of a region or a stroke is treated.
    Boundary {
        Fitted = "Fitted",
        Staircase = "Staircase",
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, try_from = "toml::Value")]
pub enum Whereabouts {
    /// Wherever it is not 0.
    Formula(Formula),
    Placed(PlacedShape<Number>),
}

impl TryFrom<toml::Value> for Whereabouts {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        if value.is_table() {
            PlacedShape::deserialize(value).map(Self::Placed).map_err(|error| error.message().to_owned())
        } else {
            Formula::try_from(value).map(Self::Formula)
        }
    }
}

impl From<PlacedShape> for Whereabouts {
    fn from(shape: PlacedShape) -> Self {
        Self::Placed(shape.map(|&value| value.into()))
    }
}

impl PlacedShape<Number> {
    pub fn values(&self) -> PlacedShape {
        self.map(|number| number.value)
    }

    /// Takes the numbers of a shape that has been dragged. Those that the user gave as formulas stay.
    pub fn follow(&mut self, mut moved: PlacedShape) {
        for (number, value) in self.numbers_mut().into_iter().zip(moved.numbers_mut()) {
            if number.formula.is_none() {
                number.value = *value;
            }
        }
    }
}

/// A part of the domain that is held, or is cut out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Table")]
pub struct Region {
    /// For readings such as `flow(bore)`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[serde(rename = "where")]
    pub shape: Whereabouts,
    /// Whether the region is all that the shape leaves.
    #[serde(skip_serializing_if = "is_default")]
    pub outside: bool,
    #[serde(flatten)]
    pub exchange: Exchange,
}

/// A part of the boundary. Its condition overrides those of sides, of regions and of earlier edges.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "toml::Table")]
pub struct NamedEdge {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// Wherever it is not 0. Without it, the whole boundary.
    #[serde(rename = "where")]
    pub place: Option<Formula>,
    /// If it says nothing, the edge only gives a name.
    #[serde(flatten)]
    pub exchange: Exchange,
}

/// Takes a key out of a table.
fn take<'de, T: Deserialize<'de>>(table: &mut toml::Table, key: &str) -> Result<Option<T>, String> {
    table.remove(key).map(|value| T::deserialize(value).map_err(|error| error.message().to_owned())).transpose()
}

/// The keys that remain of a table, apart from its `own`.
fn exchange(table: &toml::Table, own: &[&str]) -> Result<Exchange, String> {
    check_keys(table, &[own, &Exchange::KEYS].concat())?;
    let mut rest = table.clone();
    rest.retain(|key, _| !own.contains(&key));
    Exchange::deserialize(rest).map_err(|error| error.message().to_owned())
}

impl TryFrom<toml::Table> for Region {
    type Error = String;

    fn try_from(mut table: toml::Table) -> Result<Self, String> {
        Ok(Self {
            exchange: exchange(&table, &["name", "where", "outside"])?,
            name: take(&mut table, "name")?.unwrap_or_default(),
            shape: take(&mut table, "where")?.ok_or("missing key `where`")?,
            outside: take(&mut table, "outside")?.unwrap_or_default(),
        })
    }
}

impl TryFrom<toml::Table> for NamedEdge {
    type Error = String;

    fn try_from(mut table: toml::Table) -> Result<Self, String> {
        Ok(Self {
            exchange: exchange(&table, &["name", "where"])?,
            name: take(&mut table, "name")?.unwrap_or_default(),
            place: take(&mut table, "where")?,
        })
    }
}

impl Region {
    /// A kind of side that no region can have leaves it insulated.
    pub fn new(shape: Whereabouts, edge: &Side) -> Self {
        let exchange = edge.as_exchange().unwrap_or(Exchange { insulated: true, ..Exchange::default() });
        Self { name: String::new(), shape, outside: false, exchange }
    }

    /// Those that say where it lies.
    pub fn outline_formulas(&self) -> Vec<Formula> {
        match &self.shape {
            Whereabouts::Formula(formula) => vec![formula.clone()],
            Whereabouts::Placed(shape) => {
                shape.clone().numbers_mut().into_iter().filter_map(|number| number.formula.take()).collect()
            }
        }
    }
}
