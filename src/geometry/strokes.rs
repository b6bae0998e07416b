//! Brush strokes, and which of them lies on top at a point.

use super::grid::{Coordinates, Dimension, Grid, Node, Position};
use crate::support::choice::{choice, is_default};
use serde::{Deserialize, Serialize};

choice! {
    Tool {
        Source = "Heat source",
        Fixed = "Temperature",
        Hole = "Hole",
        Material = "Material",
        Erase = "Erase",
    }
}

/// A plane through a box.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Slice {
    pub across: Dimension,
    pub at: f64,
}

impl Slice {
    /// The plane of a plate.
    pub const FLAT: Self = Self { across: Dimension::Z, at: 0.0 };

    pub fn position(self, point: [f64; 2]) -> Position {
        let mut position = [self.at; 3];
        self.across.others().into_iter().zip(point).for_each(|(way, at)| position[way] = at);
        position
    }
}

/// In the picture's coordinates, so that it survives a change of grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stroke {
    pub tool: Tool,
    /// What a source adds to f, a temperature, or a material's p.
    #[serde(default, skip_serializing_if = "is_default")]
    pub value: f64,
    pub radius: f64,
    pub points: Vec<[f64; 2]>,
    /// In a box, the plane that it was painted on.
    pub slice: Option<Slice>,
}

impl Stroke {
    pub fn fault(&self) -> Option<&'static str> {
        if !self.points.iter().flatten().chain([&self.value, &self.radius]).all(|number| number.is_finite()) {
            Some("has a number that is not finite")
        } else if self.radius <= 0.0 {
            Some("needs a radius above 0")
        } else if self.tool == Tool::Material && self.value == 0.0 {
            Some("paints zero diffusion; use a hole for that")
        } else {
            None
        }
    }

    fn segments(&self) -> impl Iterator<Item = [Position; 2]> {
        let position = |point: &[f64; 2]| self.slice.unwrap_or(Slice::FLAT).position(*point);
        let next = self.points.iter().skip(1).chain(self.points.last());
        self.points.iter().zip(next).map(move |(from, to)| [position(from), position(to)])
    }

    fn reaches(&self, [from, to]: [Position; 2], point: Position) -> bool {
        let dot = |a: Position, b: Position| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let step = [0, 1, 2].map(|axis| to[axis] - from[axis]);
        let offset = [0, 1, 2].map(|axis| point[axis] - from[axis]);
        let along = (dot(offset, step) / dot(step, step).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let gap = [0, 1, 2].map(|axis| offset[axis] - along * step[axis]);
        dot(gap, gap) <= self.radius * self.radius
    }

    /// Calls `mark` on the nodes that the stroke covers.
    pub fn cover(&self, grid: &Grid, mut mark: impl FnMut(Node)) {
        for segment @ [from, to] in self.segments() {
            let [xs, ys, zs] = [0, 1, 2].map(|index| {
                let axis = &grid.axes[index];
                let first = axis.interval_at(from[index].min(to[index]) - self.radius);
                let last = axis.interval_at(from[index].max(to[index]) + self.radius) + 1;
                if grid.coordinates == Coordinates::Polar { 0..axis.nodes() } else { first..axis.nodes().min(last + 1) }
            });
            for k in zs {
                let nodes = xs.clone().flat_map(|i| ys.clone().map(move |j| [i, j, k]));
                nodes
                    .filter(|&node| self.reaches(segment, grid.coordinates.drawn(grid.position(node))))
                    .for_each(&mut mark);
            }
        }
    }
}

/// Tiles in each direction.
const TILES: usize = 64;

#[derive(Clone, Copy)]
struct Dab {
    stroke: usize,
    segment: [Position; 2],
}

/// Fitting an edge asks about hundreds of points in each cell, so the strokes that shape the body are sorted into tiles.
#[derive(Default)]
pub struct Brushwork {
    pub strokes: Vec<Stroke>,
    /// From and to, in the picture's x and y. The outermost tiles take all that lies beyond.
    span: [[f64; 2]; 2],
    /// What may reach each tile, the latest first. Empty where no stroke shapes the body.
    tiles: Vec<Vec<Dab>>,
}

impl Brushwork {
    pub fn new(strokes: Vec<Stroke>, grid: &Grid) -> Self {
        let outermost = grid.axes[0].ends()[1];
        let span = match grid.coordinates {
            Coordinates::Polar => [[-outermost, outermost]; 2],
            _ => [0, 1].map(|axis| grid.axes[axis].ends()),
        };
        let mut work = Self { strokes: Vec::new(), span, tiles: Vec::new() };
        for (index, stroke) in strokes.iter().enumerate().rev() {
            if !matches!(stroke.tool, Tool::Source | Tool::Material) {
                stroke.segments().for_each(|segment| work.lay(Dab { stroke: index, segment }, stroke.radius));
            }
        }
        Self { strokes, ..work }
    }

    fn tile_at(&self, axis: usize, at: f64) -> usize {
        let [from, to] = self.span[axis];
        (((at - from) / (to - from) * TILES as f64) as usize).min(TILES - 1)
    }

    fn lay(&mut self, dab: Dab, radius: f64) {
        /// So that rounding cannot bring a point within reach that lies in a further tile.
        const MARGIN: f64 = 1.001;
        let [from, to] = dab.segment;
        let [columns, rows] = [0, 1].map(|axis| {
            let first = self.tile_at(axis, from[axis].min(to[axis]) - MARGIN * radius);
            first..=self.tile_at(axis, from[axis].max(to[axis]) + MARGIN * radius)
        });
        self.tiles.resize(TILES * TILES, Vec::new());
        for column in columns {
            rows.clone().for_each(|row| self.tiles[column * TILES + row].push(dab));
        }
    }

    /// The latest stroke that holds, cuts or erases a point of the picture.
    pub fn top_at(&self, point: Position) -> Option<usize> {
        if self.tiles.is_empty() {
            return None;
        }
        let tile = &self.tiles[self.tile_at(0, point[0]) * TILES + self.tile_at(1, point[1])];
        let top = tile.iter().find(|dab| self.strokes[dab.stroke].reaches(dab.segment, point))?;
        Some(top.stroke)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::grid::Axis;
    use crate::linalg::vector::random;

    #[test]
    fn the_tiles_find_what_a_search_of_every_stroke_finds() {
        let points = |count: usize, seed| random(2 * count, seed).as_chunks::<2>().0.to_vec();
        let stroke = |seed: u64| Stroke {
            tool: [Tool::Hole, Tool::Source, Tool::Fixed, Tool::Erase][seed as usize % 4],
            value: seed as f64,
            radius: 0.005 * (1 + seed) as f64,
            points: points(1 + seed as usize % 3, seed),
            slice: None,
        };
        let grid = Grid::new(&[Axis::even(0.0, 1.0, 8), Axis::even(0.0, 1.0, 8)], Coordinates::Cartesian);
        let work = Brushwork::new((0..16).map(stroke).collect(), &grid);
        let mut painted = 0;
        for point in points(20_000, 99).into_iter().map(|point| Slice::FLAT.position(point)) {
            let covers = |stroke: &&Stroke| stroke.segments().any(|segment| stroke.reaches(segment, point));
            let top = work.strokes.iter().rev().filter(|stroke| stroke.tool != Tool::Source).find(covers);
            assert_eq!(work.top_at(point).map(|stroke| &work.strokes[stroke]), top);
            painted += usize::from(top.is_some());
        }
        assert!(painted > 1000, "{painted}");
    }
}
