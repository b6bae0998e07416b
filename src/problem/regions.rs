//! Regions as files give them: where each lies, and what it does there.

use super::Side;
use crate::formula::Formula;
use crate::support::choice::{choice, is_default};
use serde::{Deserialize, Serialize};

choice! {
    /// How the edge of a region or a stroke is treated.
    Boundary {
        Fitted = "Fitted",
        Staircase = "Staircase",
    }
}

/// A shape that is placed and dragged, in the coordinates of the picture. In a box it runs through all z.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub enum PlacedShape {
    Circle {
        centre: [f64; 2],
        radius: f64,
    },
    /// Two opposite corners.
    Rectangle([[f64; 2]; 2]),
    Polygon(Vec<[f64; 2]>),
}

impl PlacedShape {
    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        match self {
            Self::Circle { centre, radius } => {
                let [across, up] = [(x - centre[0]).abs(), (y - centre[1]).abs()];
                // The square around it spares most points the root.
                across <= *radius && up <= *radius && across.hypot(up) <= *radius
            }
            Self::Rectangle([from, to]) => (x - from[0]) * (x - to[0]) <= 0.0 && (y - from[1]) * (y - to[1]) <= 0.0,
            Self::Polygon(corners) => {
                // A ray to the right leaves an inside point through an odd number of sides.
                let is_crossed = |([x0, y0], [x1, y1]): &(&[f64; 2], &[f64; 2])| {
                    (*y0 > y) != (*y1 > y) && x < x0 + (y - y0) / (y1 - y0) * (x1 - x0)
                };
                corners.iter().zip(corners.iter().cycle().skip(1)).filter(is_crossed).count() % 2 == 1
            }
        }
    }

    /// The points that change its form.
    pub fn handles(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Circle { centre, radius } => vec![[centre[0] + radius, centre[1]]],
            Self::Rectangle(corners) => corners.to_vec(),
            Self::Polygon(corners) => corners.clone(),
        }
    }

    /// The points that move with it.
    pub fn anchors(&mut self) -> &mut [[f64; 2]] {
        match self {
            Self::Circle { centre, .. } => std::slice::from_mut(centre),
            Self::Rectangle(corners) => corners,
            Self::Polygon(corners) => corners,
        }
    }

    pub fn middle(&self) -> [f64; 2] {
        let mut own = self.clone();
        let anchors = own.anchors();
        [0, 1].map(|axis| anchors.iter().map(|point| point[axis]).sum::<f64>() / anchors.len() as f64)
    }

    /// A closed line.
    pub fn perimeter(&self) -> Vec<[f64; 2]> {
        const SIDES: u32 = 96;
        match *self {
            Self::Circle { centre: [x, y], radius } => (0..=SIDES)
                .map(|side| (std::f64::consts::TAU * f64::from(side) / f64::from(SIDES)).sin_cos())
                .map(|(sin, cos)| [x + radius * cos, y + radius * sin])
                .collect(),
            Self::Rectangle([[x0, y0], [x1, y1]]) => vec![[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]],
            Self::Polygon(ref corners) => corners.iter().chain(corners.first()).copied().collect(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, try_from = "toml::Value")]
pub enum Whereabouts {
    /// Wherever it is not 0.
    Formula(Formula),
    Placed(PlacedShape),
}

impl TryFrom<toml::Value> for Whereabouts {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value.is_table() {
            true => PlacedShape::deserialize(value).map(Self::Placed).map_err(|error| error.message().to_owned()),
            false => Formula::try_from(value).map(Self::Formula),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CooledEdge {
    h: Formula,
    ambient: Formula,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Region {
    #[serde(rename = "where")]
    pub shape: Whereabouts,
    /// Whether the region is all that the shape leaves.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outside: bool,
    fixed: Option<Formula>,
    #[serde(default, skip_serializing_if = "is_default")]
    insulated: bool,
    flux: Option<Formula>,
    cooling: Option<CooledEdge>,
}

impl Region {
    /// `edge` is a temperature, insulated, a flux or cooling.
    pub fn new(shape: Whereabouts, edge: Side) -> Self {
        let mut region = Self { shape, outside: false, fixed: None, insulated: false, flux: None, cooling: None };
        match edge {
            Side::Dirichlet(value) => region.fixed = Some(value),
            Side::Flux(flux) => region.flux = Some(flux),
            Side::Cooling { h, ambient } => region.cooling = Some(CooledEdge { h, ambient }),
            Side::Insulated | Side::Neumann(_) | Side::Robin { .. } | Side::Typed(_) => region.insulated = true,
        }
        region
    }

    /// What holds on its edge. `None` unless exactly one thing is given.
    pub fn edge(&self) -> Option<Side> {
        let given = [
            self.fixed.clone().map(Side::Dirichlet),
            self.insulated.then_some(Side::Insulated),
            self.flux.clone().map(Side::Flux),
            self.cooling.clone().map(|CooledEdge { h, ambient }| Side::Cooling { h, ambient }),
        ];
        let mut given = given.into_iter().flatten();
        given.next().filter(|_| given.next().is_none())
    }

    pub(super) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let shape = match &self.shape {
            Whereabouts::Formula(formula) => Some(formula),
            Whereabouts::Placed(_) => None,
        };
        let cooling = self.cooling.iter().flat_map(|cooled| [&cooled.h, &cooled.ambient]);
        shape.into_iter().chain(&self.fixed).chain(&self.flux).chain(cooling)
    }
}
