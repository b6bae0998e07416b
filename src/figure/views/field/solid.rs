//! A box seen from outside, with three slices through it. Each point of the picture looks along a ray for the nearest.

use crate::discretise::System;
use crate::experiment::Section;
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Dimension, Extent, Field, Grid, Lattice, Position, middle};
use crate::geometry::nodal::NodalField;
use crate::support::choice::Choice;
use crate::support::readable::typeset;
use rayon::prelude::*;

/// A view without perspective, with y upright.
pub struct Camera {
    extent: Extent,
    section: Section,
    right: [f64; 3],
    up: [f64; 3],
    /// Towards the eye.
    out: [f64; 3],
}

impl Camera {
    pub fn new(extent: Extent, section: Section) -> Self {
        let [(sin_turn, cos_turn), (sin_tilt, cos_tilt)] = section.turn.map(|angle| angle.to_radians().sin_cos());
        Self {
            extent,
            section,
            right: [cos_turn, 0.0, -sin_turn],
            up: [-sin_tilt * sin_turn, cos_tilt, -sin_tilt * cos_turn],
            out: [cos_tilt * sin_turn, sin_tilt, cos_tilt * cos_turn],
        }
    }

    pub fn of(grid: &Grid, section: Section) -> Self {
        Self::new(grid.axes.each_ref().map(|axis| axis.ends()), section)
    }

    pub fn project(&self, position: Position) -> Point {
        let centre = middle(self.extent);
        [self.right, self.up].map(|axis| (0..3).map(|k| axis[k] * (position[k] - centre[k])).sum())
    }

    /// Grows towards the eye.
    pub fn nearness(&self, position: Position) -> f64 {
        (0..3).map(|k| self.out[k] * position[k]).sum()
    }

    /// A square of so many points each way, which holds the picture from any side.
    pub fn lattice(&self, points: usize) -> Lattice {
        Lattice { nodes: [points; 2], origin: [-self.radius(); 2], extent: [2.0 * self.radius(); 2] }
    }

    fn radius(&self) -> f64 {
        self.extent.iter().fold(0.0, |diagonal, [from, to]| (to - from).hypot(diagonal)) / 2.0
    }

    fn cut(&self, way: Dimension) -> f64 {
        self.section.slice(way, self.extent[way]).at
    }

    /// The points of the slices that lie behind a point of the picture, the nearest first.
    fn behind(&self, [across, up]: Point) -> impl Iterator<Item = Position> {
        let centre = middle(self.extent);
        let start = [0, 1, 2].map(|k| centre[k] + across * self.right[k] + up * self.up[k]);
        let along = move |depth: f64| [0, 1, 2].map(|k| start[k] + depth * self.out[k]);
        let depth = |way: Dimension| {
            let depth = (self.cut(way) - start[way]) / self.out[way];
            let is_inside =
                |other: Dimension| (self.extent[other][0]..=self.extent[other][1]).contains(&along(depth)[other]);
            if way.others().into_iter().all(is_inside) { depth } else { f64::NEG_INFINITY }
        };
        let mut depths = [Dimension::X, Dimension::Y, Dimension::Z].map(depth);
        depths.sort_by(|a, b| b.total_cmp(a));
        depths.into_iter().filter(|depth| depth.is_finite()).map(along)
    }

    /// The four edges of the box that run one way.
    fn edges(&self, way: Dimension) -> [[Position; 2]; 4] {
        let [first, second] = way.others();
        [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[i, j]| {
            self.extent[way].map(|end| {
                let mut corner = [end; 3];
                corner[first] = self.extent[first][i];
                corner[second] = self.extent[second][j];
                corner
            })
        })
    }

    /// The edge, on the outline of the picture, that a slice's handle slides along.
    pub fn rail(&self, way: Dimension) -> [Point; 2] {
        let remoteness = |[from, to]: &[Point; 2]| {
            let from_centre = (from[0] * to[1] - from[1] * to[0]).abs();
            // Of two opposite edges, the lower or the left one.
            from_centre - 1e-6 * self.radius() * (2.0 * (from[1] + to[1]) + from[0] + to[0])
        };
        let edges = self.edges(way).map(|edge| edge.map(|end| self.project(end)));
        edges.into_iter().max_by(|a, b| remoteness(a).total_cmp(&remoteness(b))).unwrap_or(edges[0])
    }

    pub fn handle(&self, way: Dimension) -> Point {
        let [from, to] = self.rail(way);
        [0, 1].map(|k| from[k] + self.section.at[way].clamp(0.0, 1.0) * (to[k] - from[k]))
    }

    pub fn field(&self, function: &NodalField, points: usize) -> Field {
        let lattice = self.lattice(points);
        // One sees through a hole.
        let value = |&point: &[usize; 2]| {
            let mut values = self.behind(lattice.point(point)).map(|at| function.glance(at));
            values.find(|value| !value.is_nan()).unwrap_or(f64::NAN)
        };
        Field { lattice, values: lattice.all().collect::<Vec<_>>().par_iter().map(value).collect() }
    }

    pub fn empty_figure(&self) -> Figure {
        // The margins leave room for the handles' labels.
        let [across, up] = [1.35, 1.05]
            .map(|reach| PlotAxis::new("", Scale::Linear, [-reach, reach].map(|share| share * self.radius())));
        Figure { equal_units: true, has_axes: false, ..Figure::new(across, up) }
    }

    /// The parts of a line that no slice hides.
    fn unhidden(&self, [from, to]: [Position; 2]) -> impl Iterator<Item = [Point; 2]> {
        const PIECES: u32 = 48;
        let at = move |piece: f64| [0, 1, 2].map(|k| from[k] + piece / f64::from(PIECES) * (to[k] - from[k]));
        let is_seen = move |&piece: &f64| {
            let own = at(piece + 0.5);
            let nearer = |slice: Position| (0..3).map(|k| self.out[k] * (slice[k] - own[k])).sum::<f64>();
            self.behind(self.project(own)).next().is_none_or(|slice| nearer(slice) < 1e-6 * self.radius())
        };
        (0..PIECES)
            .map(f64::from)
            .filter(is_seen)
            .map(move |piece| [piece, piece + 1.0].map(|end| self.project(at(end))))
    }

    /// The box's edges, the lines where slices meet, and a handle on each slice.
    pub fn outline(&self, figure: &mut Figure, system: &System) {
        let crossing = [Dimension::X, Dimension::Y, Dimension::Z].map(|way| self.cut(way));
        for &way in Dimension::ALL {
            let edges = self.edges(way).into_iter().flat_map(|edge| self.unhidden(edge));
            figure.add(Shape::Segments(edges.collect()), Pen::solid(Ink::Fixed([140, 145, 155, 255]), 1.0));
            let seam =
                self.extent[way].map(|end| std::array::from_fn(|k| if k == way as usize { end } else { crossing[k] }));
            figure
                .add(Shape::Segments(self.unhidden(seam).collect()), Pen::solid(Ink::Fixed([255, 255, 255, 170]), 1.0));
        }
        for &way in Dimension::ALL {
            let handle = self.handle(way);
            figure.mark(Marker::Handle, handle, Ink::Accent, 6.0);
            let text = format!("{} = {}", system.variable(way), typeset(self.cut(way), 3));
            let offset = match way {
                Dimension::Y => [9f32.copysign(handle[0] as f32), 0.0],
                _ => [0.0, -19f32.copysign(handle[1] as f32)],
            };
            figure.label(handle, text, offset, Ink::Text);
        }
    }
}
