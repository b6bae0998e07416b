//! What a coordinate system does to volumes, areas and distances. The first coordinate is the radius.

use super::Dimension;

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(not(test), expect(dead_code, reason = "no description is lowered to curved coordinates"))]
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
    /// The mean of the volume element between two radii, without constants such as 2π.
    #[inline]
    pub(super) fn mean_volume_element(self, [inner, outer]: [f64; 2]) -> f64 {
        match self {
            Self::Cartesian => 1.0,
            Self::Cylindrical | Self::Polar => (inner + outer) / 2.0,
            Self::Spherical => (inner * inner + inner * outer + outer * outer) / 3.0,
        }
    }

    /// The mean of the area element between two radii, on a face across `dimension`.
    #[inline]
    pub(super) fn mean_area_element(self, dimension: Dimension, radii: [f64; 2]) -> f64 {
        if self.is_angle(dimension) { 1.0 } else { self.mean_volume_element(radii) }
    }

    #[inline]
    pub(super) fn is_angle(self, dimension: Dimension) -> bool {
        self == Self::Polar && dimension == Dimension::Y
    }
}
