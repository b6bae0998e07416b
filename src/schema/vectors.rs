//! The right-hand side and the initial guess, as described and as numbers.

use super::Shared;
use super::error::Result;
use super::parameters::{check_keys, finite_number};
use crate::linalg::null_space::annihilates_constants;
use crate::linalg::{Operator, vector};
use crate::schema::{ByUnknown, FileCache, Place, Sketch};
use crate::support::choice::is_default;
use crate::support::readable::{counted, nearest};
use crate::support::task::Task;

use serde::{Deserialize, Serialize, Serializer};
use std::path::PathBuf;
use toml::Value;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Rhs {
    Ones,
    Random,
    AOnes,
    ARamp,
    Values(Shared<Vec<f64>>),
    File(PathBuf),
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub enum Guess {
    #[default]
    Zero,
    Ones,
    Random,
    Values(Shared<Vec<f64>>),
    Formula(ByUnknown),
    File(PathBuf),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Start {
    pub guess: Guess,
    #[serde(skip_serializing_if = "is_default")]
    pub seed: u32,
    /// A solution that a nonlinear problem starts from in place of the guess, which keeps it on its branch.
    pub near: Option<Sketch>,
}

const RHS_NAMES: [(&str, Rhs); 4] =
    [("ones", Rhs::Ones), ("random", Rhs::Random), ("a-ones", Rhs::AOnes), ("a-ramp", Rhs::ARamp)];
const GUESS_NAMES: [(&str, Guess); 3] = [("zero", Guess::Zero), ("ones", Guess::Ones), ("random", Guess::Random)];

fn by_name<T: Clone>(name: &str, names: &[(&'static str, T)]) -> std::result::Result<T, String> {
    let unknown = || {
        format!(
            "unknown value `{name}`; did you mean `{}`?",
            nearest(name, names.iter().map(|known| known.0)).unwrap_or_default()
        )
    };
    names.iter().find(|known| known.0 == name).map(|known| known.1.clone()).ok_or_else(unknown)
}

fn list(values: &[Value]) -> std::result::Result<Shared<Vec<f64>>, String> {
    values.iter().map(finite_number).collect::<std::result::Result<Vec<_>, _>>().map(Into::into)
}

fn file_of(table: &toml::Table) -> std::result::Result<PathBuf, String> {
    table
        .get("file")
        .and_then(Value::as_str)
        .filter(|_| table.len() == 1)
        .map(Into::into)
        .ok_or_else(|| "expected one key with text in quotes".into())
}

impl TryFrom<Value> for Rhs {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        match value {
            Value::String(name) => by_name(&name, &RHS_NAMES),
            Value::Array(values) => list(&values).map(Self::Values),
            Value::Table(table) => check_keys(&table, &["file"]).and_then(|()| file_of(&table)).map(Self::File),
            other => Err(format!("rhs is a name, a list or {{ file = \"..\" }}, not {other}")),
        }
    }
}

impl TryFrom<Value> for Guess {
    type Error = String;

    fn try_from(value: Value) -> std::result::Result<Self, String> {
        match value {
            Value::String(name) => by_name(&name, &GUESS_NAMES),
            Value::Array(values) => list(&values).map(Self::Values),
            Value::Table(table) => check_keys(&table, &["file", "formula"]).and_then(|()| match table.get("formula") {
                Some(formula) if table.len() == 1 => ByUnknown::try_from(formula.clone()).map(Self::Formula),
                _ => file_of(&table).map(Self::File),
            }),
            other => {
                Err(format!("guess is a name, a list, {{ formula = \"..\" }} or {{ file = \"..\" }}, not {other}"))
            }
        }
    }
}

impl Serialize for Rhs {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Values(values) => values.serialize(serializer),
            Self::File(path) => serializer.collect_map([("file", path)]),
            named => RHS_NAMES.iter().find(|known| known.1 == *named).map(|known| known.0).serialize(serializer),
        }
    }
}

impl Serialize for Guess {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Values(values) => values.serialize(serializer),
            Self::File(path) => serializer.collect_map([("file", path)]),
            Self::Formula(formula) => serializer.collect_map([("formula", formula)]),
            named => GUESS_NAMES.iter().find(|known| known.1 == *named).map(|known| known.0).serialize(serializer),
        }
    }
}

/// The values, if there is one for each unknown.
pub fn fitted(values: Vec<f64>, size: usize, place: Place) -> Result<Vec<f64>> {
    match values.len() == size {
        true => Ok(values),
        false => Err(place.error(format!(
            "it has {}, but the system has {}",
            counted(values.len(), "value"),
            counted(size, "unknown")
        ))),
    }
}

pub struct RightSide {
    pub b: Vec<f64>,
    pub solution: Option<Vec<f64>>,
}

impl Rhs {
    /// On the command line, anything but a name is a file.
    pub fn from_argument(text: &str) -> Self {
        by_name(text, &RHS_NAMES).unwrap_or_else(|_| Self::File(text.into()))
    }

    pub fn evaluate(&self, a: &Operator, files: &FileCache, task: &Task) -> Result<RightSide> {
        // Any seed but the default one of a random guess, which must not equal b.
        const SEED: u64 = 1 << 40;
        let n = a.size();
        let given = |b| fitted(b, n, Place::Rhs).map(|b| RightSide { b, solution: None });
        let from_solution = |x: Vec<f64>| match a.times(&x) {
            b if b.iter().all(|b| b.is_finite()) => Ok(RightSide { b, solution: Some(x) }),
            _ => Err(Place::Rhs.error("the product with A overflows")),
        };
        match self {
            Self::Ones => given(vec![1.0; n]),
            Self::Random => given(vector::random(n, SEED)),
            // What rounding leaves of A·1 is no right-hand side that A can meet.
            Self::AOnes if annihilates_constants(a) => given(vec![0.0; n]),
            Self::AOnes => from_solution(vec![1.0; n]),
            Self::ARamp => from_solution((1..=n).map(|i| i as f64).collect()),
            Self::Values(values) => given(values.to_vec()),
            Self::File(path) => given(files.vector(Place::Rhs, path, task)?),
        }
    }
}
