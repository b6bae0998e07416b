//! Problems as the user describes them: the `[problem]` and `[parameters]` tables.

use super::{Rhs, Shared, Stroke};
use crate::choice::{choice, is_default};
use crate::formats::{Decimal, Hints, Layout};
use crate::formula::Formula;
use crate::linalg::Csr;
use crate::linalg::readable::nearest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "an experiment holds one problem")]
pub enum Problem {
    Bvp(Bvp),
    Plate(Plate),
    Matrix(MatrixProblem),
}

choice! {
    Scheme {
        Central = "Central",
        Upwind = "Upwind",
    }
}

choice! {
    Ordering {
        Column = "By columns",
        Row = "By rows",
        RedBlack = "Red-black",
    }
}

choice! {
    Reorder {
        None = "As given",
        #[serde(alias = "reverse-cuthill-mckee")]
        Rcm = "Narrow band (RCM)",
        #[serde(alias = "strong-diagonal")]
        Diagonal = "Strong diagonal",
        Both = "Both",
    }
}

choice! {
    Edge {
        Left = "Left",
        Right = "Right",
        Bottom = "Bottom",
        Top = "Top",
    }
}

impl Edge {
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// The outward direction along the axis.
    pub fn sign(self) -> f64 {
        if (self as usize).is_multiple_of(2) { -1.0 } else { 1.0 }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum Side {
    Dirichlet(Formula),
    Neumann(Formula),
    /// a·u + b·∂u = g
    Robin {
        a: Formula,
        b: Formula,
        g: Formula,
    },
}

impl Default for Side {
    fn default() -> Self {
        Self::Dirichlet(Formula::zero())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    #[serde(rename = "where")]
    pub shape: Formula,
    pub fixed: Option<Formula>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub insulated: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bvp {
    pub n: usize,
    #[serde(default = "unit_interval", skip_serializing_if = "is_unit_interval", deserialize_with = "ends")]
    pub interval: [f64; 2],
    #[serde(default = "Formula::one", skip_serializing_if = "Formula::is_one")]
    pub diffusion: Formula,
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub convection: Formula,
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub reaction: Formula,
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub source: Formula,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scheme: Scheme,
    pub exact: Option<Formula>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub left: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub right: Side,
    pub rhs: Option<Rhs>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plate {
    pub nx: usize,
    pub ny: usize,
    #[serde(default = "one", skip_serializing_if = "is_one", deserialize_with = "length")]
    pub width: f64,
    #[serde(default = "one", skip_serializing_if = "is_one", deserialize_with = "length")]
    pub height: f64,
    #[serde(default = "Formula::one", skip_serializing_if = "Formula::is_one")]
    pub diffusion: Formula,
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "pair_or_zero")]
    pub convection: [Formula; 2],
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub reaction: Formula,
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub source: Formula,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scheme: Scheme,
    pub exact: Option<Formula>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub left: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub right: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bottom: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub top: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub ordering: Ordering,
    pub rhs: Option<Rhs>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub region: Vec<Region>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stroke: Vec<Stroke>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MatrixProblem {
    pub file: Option<PathBuf>,
    pub layout: Option<Layout>,
    pub decimal: Option<Decimal>,
    pub variable: Option<String>,
    pub rows: Option<Shared<Vec<Vec<f64>>>>,
    /// Row, column (both from 1) and value: a pasted matrix that is too large for `rows`.
    pub entries: Option<Shared<Vec<[f64; 3]>>>,
    #[serde(skip_serializing_if = "is_default")]
    pub reorder: Reorder,
    pub rhs: Option<Rhs>,
}

fn one() -> f64 {
    1.0
}

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

fn unit_interval() -> [f64; 2] {
    [0.0, 1.0]
}

fn is_unit_interval(interval: &[f64; 2]) -> bool {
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

fn length<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Constant::deserialize(deserializer).map(|length| length.0)
}

fn ends<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<[f64; 2], D::Error> {
    <[Constant; 2]>::deserialize(deserializer).map(|ends| ends.map(|end| end.0))
}

fn pair_or_zero<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<[Formula; 2], D::Error> {
    let value = toml::Value::deserialize(deserializer)?;
    match value.as_array().map(Vec::as_slice) {
        Some([x, y]) => Formula::try_from(x.clone())
            .and_then(|x| Ok([x, Formula::try_from(y.clone())?]))
            .map_err(serde::de::Error::custom),
        _ if Formula::try_from(value.clone()).is_ok_and(|formula| formula.is_zero()) => Ok(Default::default()),
        _ => Err(serde::de::Error::custom("on a plate, convection is a pair such as [\"1\", \"0\"]")),
    }
}

/// The keys that both kinds of grid have, for editing.
pub struct Terms<'a> {
    pub diffusion: &'a mut Formula,
    pub convection: &'a mut [Formula],
    pub reaction: &'a mut Formula,
    pub source: &'a mut Formula,
    pub scheme: &'a mut Scheme,
    pub exact: &'a mut Option<Formula>,
    /// In the order of [`Edge`].
    pub sides: Vec<&'a mut Side>,
}

impl Bvp {
    pub fn new(n: usize) -> Self {
        let (zero, side) = (Formula::zero, Side::default);
        Self {
            n,
            interval: unit_interval(),
            diffusion: Formula::one(),
            convection: zero(),
            reaction: zero(),
            source: zero(),
            scheme: Scheme::Central,
            exact: None,
            left: side(),
            right: side(),
            rhs: None,
        }
    }

    /// The same keys on a plate with no second direction, so that one assembly serves both.
    pub(super) fn as_plate(&self) -> Plate {
        let Self { n, interval, diffusion, convection, reaction, source, scheme, exact, left, right, rhs } =
            self.clone();
        let (width, convection) = (interval[1] - interval[0], [convection, Formula::zero()]);
        Plate {
            width,
            diffusion,
            convection,
            reaction,
            source,
            scheme,
            exact,
            left,
            right,
            rhs,
            ordering: Ordering::Row,
            ..Plate::new(n, 1)
        }
    }
}

impl Plate {
    pub fn new(nx: usize, ny: usize) -> Self {
        let Bvp { diffusion, reaction, source, scheme, exact, left, right, rhs, .. } = Bvp::new(nx);
        let (convection, bottom, top, ordering, region, stroke) = Default::default();
        Self {
            nx,
            ny,
            width: 1.0,
            height: 1.0,
            diffusion,
            convection,
            reaction,
            source,
            scheme,
            exact,
            left,
            right,
            bottom,
            top,
            ordering,
            rhs,
            region,
            stroke,
        }
    }
}

impl MatrixProblem {
    pub fn from_file(file: PathBuf, hints: Hints) -> Self {
        Self {
            file: Some(file),
            layout: hints.layout,
            decimal: hints.decimal,
            variable: hints.variable,
            ..Self::default()
        }
    }

    /// A problem that holds its own copy of the matrix.
    pub fn embedding(a: &Csr, rhs: Option<Vec<f64>>) -> Self {
        const LARGEST_DENSE: usize = 100;
        let (n, rhs) = (a.rows(), rhs.map(|b| Rhs::Values(b.into())));
        if n <= LARGEST_DENSE {
            return Self {
                rows: Some((0..n).map(|i| (0..a.cols()).map(|j| a.get(i, j)).collect()).collect::<Vec<_>>().into()),
                rhs,
                ..Self::default()
            };
        }
        let entries = a.entries().map(|entry| [f64::from(entry.row + 1), f64::from(entry.col + 1), entry.value]);
        Self {
            entries: Some(entries.chain([[n as f64, a.cols() as f64, 0.0]]).collect::<Vec<_>>().into()),
            rhs,
            ..Self::default()
        }
    }

    pub fn hints(&self) -> Hints {
        Hints { layout: self.layout, decimal: self.decimal, variable: self.variable.clone() }
    }
}

impl Problem {
    pub fn rhs_mut(&mut self) -> &mut Option<Rhs> {
        match self {
            Self::Bvp(Bvp { rhs, .. }) | Self::Plate(Plate { rhs, .. }) | Self::Matrix(MatrixProblem { rhs, .. }) => {
                rhs
            }
        }
    }

    pub fn terms(&mut self) -> Option<Terms<'_>> {
        match self {
            Self::Bvp(Bvp { diffusion, convection, reaction, source, scheme, exact, left, right, .. }) => Some(Terms {
                diffusion,
                convection: std::slice::from_mut(convection),
                reaction,
                source,
                scheme,
                exact,
                sides: vec![left, right],
            }),
            Self::Plate(Plate {
                diffusion,
                convection,
                reaction,
                source,
                scheme,
                exact,
                left,
                right,
                bottom,
                top,
                ..
            }) => Some(Terms {
                diffusion,
                convection,
                reaction,
                source,
                scheme,
                exact,
                sides: vec![left, right, bottom, top],
            }),
            Self::Matrix(_) => None,
        }
    }

    /// The same problem with `resize` applied to the interior points of each direction.
    pub fn regridded(&self, resize: impl Fn(usize) -> usize) -> Option<Self> {
        match self {
            Self::Bvp(bvp) => Some(Self::Bvp(Bvp { n: resize(bvp.n), ..bvp.clone() })),
            Self::Plate(plate) => {
                Some(Self::Plate(Plate { nx: resize(plate.nx), ny: resize(plate.ny), ..plate.clone() }))
            }
            Self::Matrix(_) => None,
        }
    }

    /// Interior points in each direction; 1 for the missing one.
    pub fn points(&self) -> Option<[usize; 2]> {
        match self {
            Self::Bvp(bvp) => Some([bvp.n, 1]),
            Self::Plate(plate) => Some([plate.nx, plate.ny]),
            Self::Matrix(_) => None,
        }
    }
}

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

pub(super) fn finite_number(value: &toml::Value) -> Result<f64, String> {
    let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
    number.filter(|number| number.is_finite()).ok_or_else(|| format!("expected a finite number, found {value}"))
}

pub(super) fn check_keys(table: &toml::Table, known: &[&str]) -> Result<(), String> {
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
