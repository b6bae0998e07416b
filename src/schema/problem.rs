//! Problems as the user describes them: the `[problem]` table.

use super::domain::{CoordinateSystem, Domain, Gradings, Span};
use super::keys::{is_unit_interval, one_or_list, one_or_more, short_velocity, step, unit_interval, velocity};
use super::{Definitions, HeatForm, NamedEdge, Number};
use crate::formats::{Decimal, Hints, Layout};
use crate::formula::Formula;
use crate::geometry::grid::{Dimension, Ordering};
use crate::geometry::strokes::{Stroke, Tool};
use crate::linalg::Csr;
use crate::schema::{Boundary, ByUnknown, Diffusion, Region, Rhs, Shared, Side};
use crate::support::choice::{Choice, choice, is_default};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Problem {
    Bvp(Bvp),
    Plate(Plate),
    /// A plate with the keys of a third direction.
    Box(Plate),
    Matrix(MatrixProblem),
}

choice! {
    Scheme {
        Central = "Central",
        Upwind = "Upwind",
        Compact = "Compact",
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
pub struct Bvp {
    /// Interior points, unless the step `h` or an `accuracy` is given.
    pub n: Option<usize>,
    pub accuracy: Option<f64>,
    #[serde(default, deserialize_with = "step")]
    pub h: Option<f64>,
    #[serde(default = "unit_interval", skip_serializing_if = "is_unit_interval")]
    pub interval: [Number; 2],
    #[serde(default, skip_serializing_if = "is_default")]
    pub coordinates: CoordinateSystem,
    #[serde(default, skip_serializing_if = "is_default")]
    pub periodic: Vec<Dimension>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub grading: Gradings,

    /// In place of the diffusion, convection, reaction, source and capacity.
    #[serde(
        default,
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "one_or_more",
        serialize_with = "one_or_list"
    )]
    pub equation: Vec<Formula>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknowns: Vec<String>,
    /// One name for each axis, where the equation does not show them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "one_or_more")]
    pub conditions: Vec<Formula>,
    /// Unknown numbers, with their guesses.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, f64>,
    #[serde(default = "Formula::one", skip_serializing_if = "Formula::is_one")]
    pub capacity: Formula,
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
    pub exact: Option<ByUnknown>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub left: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub right: Side,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edge: Vec<NamedEdge>,
    pub rhs: Option<Rhs>,
    /// A file has them in a table of their own.
    #[serde(skip)]
    pub definitions: Definitions,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plate {
    /// Interior points, unless the step `h` is given.
    pub nx: Option<usize>,
    pub ny: Option<usize>,
    pub nz: Option<usize>,
    #[serde(default, deserialize_with = "step")]
    pub h: Option<f64>,
    #[serde(default = "Number::one", skip_serializing_if = "Number::is_one")]
    pub width: Number,
    #[serde(default = "Number::one", skip_serializing_if = "Number::is_one")]
    pub height: Number,
    #[serde(default = "Number::one", skip_serializing_if = "Number::is_one")]
    pub depth: Number,
    /// From and to, in place of the width, height and depth.
    pub x: Option<[Number; 2]>,
    pub y: Option<[Number; 2]>,
    pub z: Option<[Number; 2]>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub coordinates: CoordinateSystem,
    #[serde(default, skip_serializing_if = "is_default")]
    pub periodic: Vec<Dimension>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub grading: Gradings,

    /// In place of the diffusion, convection, reaction, source and capacity.
    #[serde(
        default,
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "one_or_more",
        serialize_with = "one_or_list"
    )]
    pub equation: Vec<Formula>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknowns: Vec<String>,
    /// One name for each axis, where the equation does not show them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    #[serde(default = "Formula::one", skip_serializing_if = "Formula::is_one")]
    pub capacity: Formula,
    #[serde(default, skip_serializing_if = "Diffusion::is_one")]
    pub diffusion: Diffusion,
    #[serde(
        default,
        skip_serializing_if = "is_default",
        deserialize_with = "velocity",
        serialize_with = "short_velocity"
    )]
    pub convection: [Formula; 3],
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub reaction: Formula,
    #[serde(default, skip_serializing_if = "Formula::is_zero")]
    pub source: Formula,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scheme: Scheme,
    pub exact: Option<ByUnknown>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub left: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub right: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub bottom: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub top: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub back: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub front: Side,
    #[serde(default, skip_serializing_if = "is_default")]
    pub boundary: Boundary,
    #[serde(default, skip_serializing_if = "is_default")]
    pub ordering: Ordering,
    pub rhs: Option<Rhs>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub region: Vec<Region>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stroke: Vec<Stroke>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub edge: Vec<NamedEdge>,
    /// A file has them in a table of their own.
    #[serde(skip)]
    pub definitions: Definitions,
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
    /// A file has them in a table of their own.
    #[serde(skip)]
    pub definitions: Definitions,
}

impl Bvp {
    pub fn ends(&self) -> [f64; 2] {
        self.interval.each_ref().map(|end| end.value)
    }

    pub fn form(&self) -> HeatForm<&Formula, &Side> {
        let Self { diffusion, convection, reaction, source, left, right, .. } = self;
        let diffusion = Diffusion::Scalar(diffusion);
        HeatForm { diffusion, convection: vec![convection], reaction, source, sides: vec![left, right] }
    }

    fn domain(&self) -> Domain<'_> {
        let [from, to] = self.ends();
        let is_periodic = self.periodic.contains(&Dimension::X);
        let span =
            Span { key: "n", points: self.n, from, length: to - from, is_periodic, grading: self.grading.all()[0] };
        Domain { spans: vec![span], h: self.h, coordinates: self.coordinates }
    }
}

impl Plate {
    pub fn form(&self, dimensions: usize) -> HeatForm<&Formula, &Side> {
        let Self { diffusion, convection, reaction, source, left, right, bottom, top, back, front, .. } = self;
        let sides = [left, right, bottom, top, back, front].into_iter().take(2 * dimensions).collect();
        let convection = convection.iter().take(dimensions).collect();
        HeatForm { diffusion: diffusion.by_ref(), convection, reaction, source, sides }
    }

    pub fn span(&self, way: Dimension) -> Span<'_> {
        let size = [&self.width, &self.height, &self.depth][way].value;
        let range = [&self.x, &self.y, &self.z][way].as_ref().map(|ends| ends.each_ref().map(|end| end.value));
        Span {
            key: ["nx", "ny", "nz"][way],
            points: [self.nx, self.ny, self.nz][way],
            from: range.map_or(0.0, |[from, _]| from),
            length: range.map_or(size, |[from, to]| to - from),
            is_periodic: self.periodic.contains(&way),
            grading: self.grading.all()[way],
        }
    }

    /// From and to, as they were typed.
    pub fn ends(&self, way: Dimension) -> [Number; 2] {
        let size = [&self.width, &self.height, &self.depth][way];
        [&self.x, &self.y, &self.z][way].clone().unwrap_or([0.0.into(), size.clone()])
    }

    /// A range that starts at 0 is kept as a size.
    pub fn set_ends(&mut self, way: Dimension, [from, to]: [Number; 2]) {
        let is_size = from == 0.0.into();
        *[&mut self.width, &mut self.height, &mut self.depth][way] = if is_size { to.clone() } else { Number::one() };
        *[&mut self.x, &mut self.y, &mut self.z][way] = (!is_size).then_some([from, to]);
    }

    fn domain(&self, dimensions: usize) -> Domain<'_> {
        let spans = Dimension::ALL[..dimensions].iter().map(|&way| self.span(way)).collect();
        Domain { spans, h: self.h, coordinates: self.coordinates }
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
            Self::Bvp(Bvp { rhs, .. })
            | Self::Plate(Plate { rhs, .. })
            | Self::Box(Plate { rhs, .. })
            | Self::Matrix(MatrixProblem { rhs, .. }) => rhs,
        }
    }

    pub fn rhs(&self) -> Option<&Rhs> {
        match self {
            Self::Bvp(Bvp { rhs, .. })
            | Self::Plate(Plate { rhs, .. })
            | Self::Box(Plate { rhs, .. })
            | Self::Matrix(MatrixProblem { rhs, .. }) => rhs.as_ref(),
        }
    }

    pub fn form(&self) -> Option<HeatForm<&Formula, &Side>> {
        match self {
            Self::Bvp(bvp) => Some(bvp.form()),
            Self::Plate(plate) | Self::Box(plate) => Some(plate.form(self.dimensions())),
            Self::Matrix(_) => None,
        }
    }

    pub fn domain(&self) -> Option<Domain<'_>> {
        match self {
            Self::Bvp(bvp) => Some(bvp.domain()),
            Self::Plate(plate) | Self::Box(plate) => Some(plate.domain(self.dimensions())),
            Self::Matrix(_) => None,
        }
    }

    /// A matrix has none.
    pub fn dimensions(&self) -> usize {
        match self {
            Self::Matrix(_) => 0,
            Self::Bvp(_) => 1,
            Self::Plate(_) => 2,
            Self::Box(_) => 3,
        }
    }

    /// The keys of a plate or a box.
    pub fn body(&self) -> Option<&Plate> {
        let (Self::Plate(plate) | Self::Box(plate)) = self else { return None };
        Some(plate)
    }

    pub fn body_mut(&mut self) -> Option<&mut Plate> {
        let (Self::Plate(plate) | Self::Box(plate)) = self else { return None };
        Some(plate)
    }

    pub fn scheme(&self) -> Scheme {
        match self {
            Self::Bvp(Bvp { scheme, .. }) | Self::Plate(Plate { scheme, .. }) | Self::Box(Plate { scheme, .. }) => {
                *scheme
            }
            Self::Matrix(_) => Scheme::default(),
        }
    }

    pub fn exact(&self) -> Option<&ByUnknown> {
        match self {
            Self::Bvp(Bvp { exact, .. }) | Self::Plate(Plate { exact, .. }) | Self::Box(Plate { exact, .. }) => {
                exact.as_ref()
            }
            Self::Matrix(_) => None,
        }
    }

    /// Whether some shape is known to the grid only by the nodes that it covers.
    pub fn has_staircase(&self) -> bool {
        self.body().is_some_and(|body| match body.boundary {
            Boundary::Staircase => !body.region.is_empty() || !body.stroke.is_empty(),
            Boundary::Fitted => body.stroke.iter().any(|stroke| matches!(stroke.tool, Tool::Source | Tool::Material)),
        })
    }

    /// The equations of a matrix that is given row by row.
    pub fn typed_size(&self) -> Option<usize> {
        let Self::Matrix(matrix) = self else { return None };
        matrix.rows.as_ref().map(|rows| rows.len())
    }

    /// The key that is needed for want of a step `h`.
    pub fn missing_key(&self) -> Option<&'static str> {
        let domain = self.domain().filter(|domain| domain.h.is_none() && self.accuracy().is_none())?;
        domain.spans.iter().find(|span| span.points.is_none()).map(|span| span.key)
    }

    /// Gives the grid by its step, or by the points of each direction.
    pub fn set_grid(&mut self, h: Option<f64>, points: &[usize]) {
        let [nx, ny, nz] = [0, 1, 2].map(|index| points.get(index).copied());
        match self {
            Self::Bvp(bvp) => *bvp = Bvp { n: nx, h, accuracy: None, ..bvp.clone() },
            Self::Plate(plate) | Self::Box(plate) => *plate = Plate { nx, ny, nz, h, ..plate.clone() },
            Self::Matrix(_) => {}
        }
    }

    /// The same problem with `resize` applied to the interior points of each direction.
    pub fn regridded(&self, resize: impl Fn(usize) -> usize) -> Option<Self> {
        let Domain { spans, h, .. } = self.domain().filter(|_| self.accuracy().is_none())?;
        let points: Vec<usize> = spans.iter().map(|span| span.points_for(resize(span.interior_points(h)))).collect();
        let mut resized = self.clone();
        resized.set_grid(None, &points);
        Some(resized)
    }

    /// With half the spacing, given in the same way.
    pub fn refined(&self) -> Option<Self> {
        let Some(h) = self.domain()?.h else { return self.regridded(|n| n.saturating_mul(2).saturating_add(1)) };
        let mut refined = self.clone();
        refined.set_grid(Some(h / 2.0), &[]);
        Some(refined)
    }

    /// Interior points in each direction, where the user has set them.
    pub fn points(&self) -> Option<Vec<usize>> {
        let Domain { spans, h, .. } = self.domain().filter(|_| self.accuracy().is_none())?;
        Some(spans.iter().map(|span| span.interior_points(h)).collect())
    }

    pub fn interior_nodes(&self) -> Option<u128> {
        Some(self.points()?.into_iter().fold(1, |all, points| all.saturating_mul(points as u128)))
    }
}
