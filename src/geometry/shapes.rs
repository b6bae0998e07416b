//! Regions and brush strokes: which of them lies on top at a point.

use super::grid::{Grid, Position};
use super::placed::PlacedShape;
use super::strokes::{Brushwork, Tool};
use crate::formula::Tape;

#[derive(Clone)]
pub enum Outline {
    /// Wherever it is not 0.
    Formula(Tape),
    Placed(PlacedShape),
}

#[derive(Clone)]
pub struct Shape {
    pub outline: Outline,
    /// Whether it is all that the outline leaves.
    pub is_outside: bool,
}

/// A region or a stroke, by its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cover {
    Region(u32),
    Stroke(u32),
}

/// Later regions lie on top of earlier ones, and strokes on top of regions.
#[derive(Default)]
pub struct Shapes {
    pub regions: Vec<Shape>,
    pub brushwork: Brushwork,
    /// Whether their edges cut through cells. Otherwise they take whole nodes.
    pub are_fitted: bool,
}

impl Shape {
    /// `None` where its formula has no value.
    #[inline]
    pub fn contains(&self, position: Position, grid: &Grid) -> Option<bool> {
        let is_inside = match &self.outline {
            Outline::Formula(tape) => {
                Some(tape.at_position(position, f64::NAN)).filter(|value| value.is_finite())? != 0.0
            }
            Outline::Placed(shape) => {
                let [x, y, _] = grid.coordinates.drawn(position);
                shape.contains([x, y])
            }
        };
        Some(is_inside != self.is_outside)
    }
}

impl Shapes {
    pub fn is_empty(&self) -> bool {
        self.regions.is_empty() && self.brushwork.strokes.is_empty()
    }

    pub fn paints(&self, tool: Tool) -> bool {
        self.brushwork.strokes.iter().any(|stroke| stroke.tool == tool)
    }

    pub fn region_at(&self, position: Position, grid: &Grid) -> Option<Cover> {
        let region = self.regions.iter().rposition(|region| region.contains(position, grid) == Some(true))?;
        Some(Cover::Region(region as u32))
    }

    /// The region or the stroke that holds a point or cuts it out.
    #[inline]
    pub fn cover_at(&self, position: Position, grid: &Grid) -> Option<Cover> {
        match self.brushwork.top_at(grid.coordinates.drawn(position)) {
            Some(stroke) if self.brushwork.strokes[stroke].tool != Tool::Erase => Some(Cover::Stroke(stroke as u32)),
            _ => self.region_at(position, grid),
        }
    }

    /// What strokes with a tool have left at each node, and 0 elsewhere.
    pub fn painted(&self, tool: Tool, grid: &Grid) -> Vec<f64> {
        let mut values = vec![0.0; grid.count()];
        for stroke in self.brushwork.strokes.iter().filter(|stroke| [tool, Tool::Erase].contains(&stroke.tool)) {
            stroke.cover(grid, |node| values[grid.index(node)] = if stroke.tool == tool { stroke.value } else { 0.0 });
        }
        values
    }
}
