//! The keys that shape a domain beyond its size: coordinates, periodic axes and gradings.

use crate::formula::Formula;
use crate::geometry::grid::{Coordinates, Dimension};
use crate::support::choice::choice;
use serde::{Deserialize, Serialize};

choice! {
    CoordinateSystem {
        Cartesian = "Cartesian",
        Cylindrical = "Cylindrical",
        Spherical = "Spherical",
        Axisymmetric = "Axisymmetric",
        Polar = "Polar",
    }
}

impl CoordinateSystem {
    pub fn offered(dimensions: usize) -> &'static [Self] {
        match dimensions {
            1 => &[Self::Cartesian, Self::Cylindrical, Self::Spherical],
            2 => &[Self::Cartesian, Self::Axisymmetric, Self::Polar],
            _ => &[Self::Cartesian],
        }
    }

    pub fn of_grid(self) -> Coordinates {
        match self {
            Self::Cartesian => Coordinates::Cartesian,
            Self::Cylindrical | Self::Axisymmetric => Coordinates::Cylindrical,
            Self::Spherical => Coordinates::Spherical,
            Self::Polar => Coordinates::Polar,
        }
    }
}

/// For each axis, a formula in s that rises from 0 to 1 and places its nodes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gradings {
    #[serde(alias = "r")]
    x: Option<Formula>,
    #[serde(alias = "theta")]
    y: Option<Formula>,
    z: Option<Formula>,
}

impl Gradings {
    pub fn all(&self) -> [Option<&Formula>; 3] {
        [&self.x, &self.y, &self.z].map(Option::as_ref)
    }

    pub fn all_mut(&mut self) -> [&mut Option<Formula>; 3] {
        [&mut self.x, &mut self.y, &mut self.z]
    }
}

/// One direction, as a description gives it.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    /// The key that gives its points.
    pub key: &'static str,
    pub points: Option<usize>,
    pub from: f64,
    pub length: f64,
    pub is_periodic: bool,
    pub grading: Option<&'a Formula>,
}

/// A domain and its grid, as a description of any dimension gives them.
pub struct Domain<'a> {
    pub spans: Vec<Span<'a>>,
    pub h: Option<f64>,
    pub coordinates: CoordinateSystem,
}

/// How many steps `h` there are in `length`, to the nearest whole number.
pub fn steps_in(length: f64, h: f64) -> usize {
    (length / h).round() as usize
}

impl Span<'_> {
    pub fn ends(&self) -> [f64; 2] {
        [self.from, self.from + self.length]
    }

    /// The nodes strictly between the two ends.
    pub fn interior_points(&self, h: Option<f64>) -> usize {
        let given = self.points.map(|points| points.saturating_sub(usize::from(self.is_periodic)));
        given.or(h.map(|h| steps_in(self.length, h).max(2) - 1)).unwrap_or(1)
    }

    /// The value of its key that gives so many interior points.
    pub fn points_for(&self, interior: usize) -> usize {
        if self.is_periodic { interior.saturating_add(1).max(3) } else { interior }
    }
}

/// The keys of a description that name axes, for editing.
pub struct AxisKeys<'a> {
    pub coordinates: &'a mut CoordinateSystem,
    pub periodic: &'a mut Vec<Dimension>,
    pub grading: &'a mut Gradings,
}

impl AxisKeys<'_> {
    /// An axisymmetric plate's second axis is called z, and a file may name it so.
    pub fn number_axes(&mut self) {
        if *self.coordinates == CoordinateSystem::Axisymmetric {
            self.periodic.iter_mut().filter(|way| **way == Dimension::Z).for_each(|way| *way = Dimension::Y);
            if self.grading.y.is_none() {
                self.grading.y = self.grading.z.take();
            }
        }
    }
}
