//! The three directions of space, and the two ends of each.

use crate::support::choice::{Choice, choice};
use std::ops::{Index, IndexMut};

choice! {
    Dimension {
        #[serde(alias = "r")]
        X = "x",
        #[serde(alias = "theta")]
        Y = "y",
        Z = "z",
    }
}

impl<T> Index<Dimension> for [T; 3] {
    type Output = T;

    #[inline]
    fn index(&self, dimension: Dimension) -> &T {
        &self[dimension as usize]
    }
}

impl<T> IndexMut<Dimension> for [T; 3] {
    #[inline]
    fn index_mut(&mut self, dimension: Dimension) -> &mut T {
        &mut self[dimension as usize]
    }
}

impl Dimension {
    /// The two that span a plane across this one.
    pub fn others(self) -> [Self; 2] {
        match self {
            Self::X => [Self::Y, Self::Z],
            Self::Y => [Self::X, Self::Z],
            Self::Z => [Self::X, Self::Y],
        }
    }

    /// The low edge and the high one.
    pub fn edges(self) -> [Edge; 2] {
        [0, 1].map(|end| Edge::ALL[2 * self as usize + end])
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    Low,
    High,
}

choice! {
    /// A side of the domain, and the same side of each cell.
    Edge {
        Left = "Left",
        Right = "Right",
        Bottom = "Bottom",
        Top = "Top",
        Back = "Back",
        Front = "Front",
    }
}

impl Edge {
    pub const COUNT: usize = Self::ALL.len();

    #[inline]
    pub fn dimension(self) -> Dimension {
        Dimension::ALL[self as usize / 2]
    }

    #[inline]
    pub fn end(self) -> End {
        if (self as usize).is_multiple_of(2) { End::Low } else { End::High }
    }

    /// The outward direction along its dimension.
    #[inline]
    pub fn sign(self) -> f64 {
        if self.end() == End::Low { -1.0 } else { 1.0 }
    }
}
