//! How curved coordinates change a divergence and a gradient.

/// What the coordinates do to gradients and divergences.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Metric {
    /// Areas across the first axis grow with this power of it.
    pub radial_power: f64,
    /// Whether the second axis is an angle.
    pub is_polar: bool,
}

impl Metric {
    /// Whether the divergence along an axis is more than a plain derivative.
    pub fn is_curved(self, axis: usize) -> bool {
        self.is_angle(axis) || (axis == 0 && self.radial_power > 0.0)
    }

    pub fn is_angle(self, axis: usize) -> bool {
        self.is_polar && axis == 1
    }
}
