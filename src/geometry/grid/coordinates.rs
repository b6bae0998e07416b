//! What a coordinate system does to volumes, areas and distances. The first coordinate is the radius.

use super::Dimension;
use crate::support::choice::Choice;
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coordinates {
    Cartesian,
    /// r, and perhaps the height.
    Cylindrical,
    /// r alone.
    Spherical,
    /// r and the angle, on a ring.
    Polar,
}

impl Coordinates {
    /// The angle, or solid angle, that the axes leave out.
    pub fn whole_turn(self) -> f64 {
        match self {
            Self::Cartesian | Self::Polar => 1.0,
            Self::Cylindrical => TAU,
            Self::Spherical => 2.0 * TAU,
        }
    }

    pub fn name(self, dimension: Dimension) -> &'static str {
        match (self, dimension) {
            (Self::Cartesian, _) | (_, Dimension::Z) => dimension.label(),
            (_, Dimension::X) => "r",
            (Self::Polar, _) => "theta",
            _ => "z",
        }
    }

    /// Where a position lies in a picture of the true shape.
    #[inline]
    pub fn drawn(self, position: Position) -> Position {
        let [radius, angle, _] = position;
        if self == Self::Polar { [radius * angle.cos(), radius * angle.sin(), 0.0] } else { position }
    }

    /// The name where there is little room.
    pub fn letter(self, way: Dimension) -> &'static str {
        if self == Self::Polar && way == Dimension::Y { "θ" } else { self.name(way) }
    }

    /// The inverse of [`Self::drawn`], with the angle in the turn that starts at `first_angle`.
    pub fn undrawn(self, point: Position, first_angle: f64) -> Position {
        let [x, y, _] = point;
        match self {
            Self::Polar => [x.hypot(y), first_angle + (y.atan2(x) - first_angle).rem_euclid(TAU), 0.0],
            _ => point,
        }
    }

    /// The volume that a unit of the first coordinate stands for on a line: 1, 2πr or 4πr².
    pub fn volume_element(self, radius: f64) -> f64 {
        self.whole_turn() * self.mean_volume_element([radius; 2])
    }

    /// The mean of the volume element between two radii, without constants such as 2π.
    #[inline]
    pub fn mean_volume_element(self, [inner, outer]: [f64; 2]) -> f64 {
        match self {
            Self::Cartesian => 1.0,
            Self::Cylindrical | Self::Polar => (inner + outer) / 2.0,
            Self::Spherical => (inner * inner + inner * outer + outer * outer) / 3.0,
        }
    }

    /// The mean of the area element between two radii, on a face across `dimension`.
    #[inline]
    pub fn mean_area_element(self, dimension: Dimension, radii: [f64; 2]) -> f64 {
        if self.is_angle(dimension) { 1.0 } else { self.mean_volume_element(radii) }
    }

    #[inline]
    pub fn is_angle(self, dimension: Dimension) -> bool {
        self == Self::Polar && dimension == Dimension::Y
    }
}

pub type Position = [f64; 3];
