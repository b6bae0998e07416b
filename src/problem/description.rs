//! Problems as the user describes them: the `[problem]` table.

use super::lowering::steps_in;
use super::model::HeatForm;
use super::{Rhs, Shared, Side, Stroke};
use crate::choice::{choice, is_default};
use crate::formats::{Decimal, Hints, Layout};
use crate::formula::Formula;
use crate::grid::Ordering;
use crate::linalg::Csr;
use serde::{Deserialize, Serialize};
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
    Reorder {
        None = "As given",
        #[serde(alias = "reverse-cuthill-mckee")]
        Rcm = "Narrow band (RCM)",
        #[serde(alias = "strong-diagonal")]
        Diagonal = "Strong diagonal",
        Both = "Both",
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
    /// Interior points, unless the step `h` is given.
    pub n: Option<usize>,
    #[serde(default, deserialize_with = "step")]
    pub h: Option<f64>,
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
    /// Interior points, unless the step `h` is given.
    pub nx: Option<usize>,
    pub ny: Option<usize>,
    #[serde(default, deserialize_with = "step")]
    pub h: Option<f64>,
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

fn step<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    length(deserializer).map(Some)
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

/// The keys that every kind of grid has, for editing.
pub struct Terms<'a> {
    pub form: HeatForm<&'a mut Formula, &'a mut Side>,
    pub scheme: &'a mut Scheme,
    pub exact: &'a mut Option<Formula>,
}

impl Bvp {
    pub(super) fn form(&self) -> HeatForm<&Formula, &Side> {
        let Self { diffusion, convection, reaction, source, left, right, .. } = self;
        HeatForm { diffusion, convection: vec![convection], reaction, source, sides: vec![left, right] }
    }

    fn terms(&mut self) -> Terms<'_> {
        let Self { diffusion, convection, reaction, source, left, right, scheme, exact, .. } = self;
        let form = HeatForm { diffusion, convection: vec![convection], reaction, source, sides: vec![left, right] };
        Terms { form, scheme, exact }
    }
}

impl Plate {
    pub(super) fn form(&self) -> HeatForm<&Formula, &Side> {
        let Self { diffusion, convection, reaction, source, left, right, bottom, top, .. } = self;
        let sides = vec![left, right, bottom, top];
        HeatForm { diffusion, convection: convection.iter().collect(), reaction, source, sides }
    }

    fn terms(&mut self) -> Terms<'_> {
        let Self { diffusion, convection, reaction, source, left, right, bottom, top, scheme, exact, .. } = self;
        let sides = vec![left, right, bottom, top];
        let form = HeatForm { diffusion, convection: convection.iter_mut().collect(), reaction, source, sides };
        Terms { form, scheme, exact }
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
        let n = a.rows();
        let rhs = rhs.map(|b| Rhs::Values(b.into()));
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

    pub fn rhs(&self) -> Option<&Rhs> {
        match self {
            Self::Bvp(Bvp { rhs, .. }) | Self::Plate(Plate { rhs, .. }) | Self::Matrix(MatrixProblem { rhs, .. }) => {
                rhs.as_ref()
            }
        }
    }

    pub fn terms(&mut self) -> Option<Terms<'_>> {
        match self {
            Self::Bvp(bvp) => Some(bvp.terms()),
            Self::Plate(plate) => Some(plate.terms()),
            Self::Matrix(_) => None,
        }
    }

    /// Whether any of its formulas uses `name`.
    pub fn mentions(&self, name: &str) -> bool {
        let (form, exact, regions) = match self {
            Self::Bvp(bvp) => (bvp.form(), &bvp.exact, &[][..]),
            Self::Plate(plate) => (plate.form(), &plate.exact, &plate.region[..]),
            Self::Matrix(_) => return false,
        };
        let terms = [form.diffusion, form.reaction, form.source].into_iter().chain(form.convection).chain(exact);
        let of_sides = form.sides.into_iter().flat_map(Side::formulas);
        let of_regions = regions.iter().flat_map(|region| region.fixed.iter().chain([&region.shape]));
        terms.chain(of_sides).chain(of_regions).any(|formula| formula.mentions(name))
    }

    /// Whether a flow is differenced upwind, which is first order.
    pub fn upwinds(&self) -> bool {
        let (scheme, form) = match self {
            Self::Bvp(bvp) => (bvp.scheme, bvp.form()),
            Self::Plate(plate) => (plate.scheme, plate.form()),
            Self::Matrix(_) => return false,
        };
        scheme == Scheme::Upwind && form.convection.iter().any(|velocity| !velocity.is_zero())
    }

    /// The equations of a matrix that is given row by row.
    pub fn typed_size(&self) -> Option<usize> {
        let Self::Matrix(matrix) = self else { return None };
        matrix.rows.as_ref().map(|rows| rows.len())
    }

    /// The key that is needed for want of a step `h`.
    pub fn missing_key(&self) -> Option<&'static str> {
        match self {
            Self::Bvp(Bvp { n: None, h: None, .. }) => Some("n"),
            Self::Plate(Plate { nx: None, h: None, .. }) => Some("nx"),
            Self::Plate(Plate { ny: None, h: None, .. }) => Some("ny"),
            _ => None,
        }
    }

    /// The same problem with `resize` applied to the interior points of each direction.
    pub fn regridded(&self, resize: impl Fn(usize) -> usize) -> Option<Self> {
        let [across, up] = self.points()?;
        let resized = |points: usize| Some(resize(points));
        match self {
            Self::Bvp(bvp) => Some(Self::Bvp(Bvp { n: resized(across), h: None, ..bvp.clone() })),
            Self::Plate(plate) => {
                Some(Self::Plate(Plate { nx: resized(across), ny: resized(up), h: None, ..plate.clone() }))
            }
            Self::Matrix(_) => None,
        }
    }

    /// With half the spacing, given in the same way.
    pub fn refined(&self) -> Option<Self> {
        match self {
            Self::Bvp(bvp @ Bvp { h: Some(h), .. }) => Some(Self::Bvp(Bvp { h: Some(h / 2.0), ..bvp.clone() })),
            Self::Plate(plate @ Plate { h: Some(h), .. }) => {
                Some(Self::Plate(Plate { h: Some(h / 2.0), ..plate.clone() }))
            }
            _ => self.regridded(|n| n.saturating_mul(2).saturating_add(1)),
        }
    }

    /// Interior points in each direction; 1 for the missing one.
    pub fn points(&self) -> Option<[usize; 2]> {
        let given = |points: Option<usize>, length: f64, h: Option<f64>| {
            points.or(h.map(|h| steps_in(length, h).max(2) - 1)).unwrap_or(1)
        };
        match self {
            Self::Bvp(Bvp { n, h, interval: [from, to], .. }) => Some([given(*n, to - from, *h), 1]),
            Self::Plate(Plate { nx, ny, h, width, height, .. }) => {
                Some([given(*nx, *width, *h), given(*ny, *height, *h)])
            }
            Self::Matrix(_) => None,
        }
    }
}
