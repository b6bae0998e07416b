//! Reading and writing the keys of `[problem]` that take more than one form.

use super::Number;
use crate::formula::Formula;
use serde::{Deserialize, Serialize};

pub fn unit_interval() -> [Number; 2] {
    [0.0.into(), 1.0.into()]
}

pub fn is_unit_interval(interval: &[Number; 2]) -> bool {
    *interval == unit_interval()
}

/// A number, or a formula that has no variables, such as `"2pi"`.
#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
struct Constant(f64);

impl TryFrom<toml::Value> for Constant {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Float(number) => Ok(Self(number)),
            other => Formula::try_from(other)?.constant().map(Self).map_err(|error| error.to_string()),
        }
    }
}

pub fn length<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Constant::deserialize(deserializer).map(|length| length.0)
}

pub fn step<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    length(deserializer).map(Some)
}

pub fn velocity<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<[Formula; 3], D::Error> {
    let value = toml::Value::deserialize(deserializer)?;
    let mut velocity = <[Formula; 3]>::default();
    match value.as_array().map(Vec::as_slice) {
        Some(parts @ ([_, _] | [_, _, _])) => {
            for (slot, part) in velocity.iter_mut().zip(parts) {
                *slot = Formula::try_from(part.clone()).map_err(serde::de::Error::custom)?;
            }
            Ok(velocity)
        }
        _ if Formula::try_from(value.clone()).is_ok_and(|formula| formula.is_zero()) => Ok(velocity),
        _ => {
            Err(serde::de::Error::custom("on a plate, convection is a pair such as [\"1\", \"0\"]; a box takes three"))
        }
    }
}

/// A plate's has no third part.
pub fn short_velocity<S: serde::Serializer>(velocity: &[Formula; 3], serializer: S) -> Result<S::Ok, S::Error> {
    velocity[..if velocity[2] == Formula::zero() { 2 } else { 3 }].serialize(serializer)
}

pub fn one_or_more<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<Formula>, D::Error> {
    let texts = match toml::Value::deserialize(deserializer)? {
        toml::Value::Array(all) => all,
        one => vec![one],
    };
    texts.into_iter().map(Formula::try_from).collect::<Result<_, _>>().map_err(serde::de::Error::custom)
}

pub fn one_or_list<S: serde::Serializer>(texts: &[Formula], serializer: S) -> Result<S::Ok, S::Error> {
    if let [one] = texts { one.serialize(serializer) } else { texts.serialize(serializer) }
}
