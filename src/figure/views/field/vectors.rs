//! A vector field on a plate, as arrows or as streamlines.

use crate::discretise::{Derived, Fields};
use crate::figure::axis::extent;
use crate::figure::colour::ColourMap;
use crate::figure::plot::{Pen, Point, Shape};
use crate::figure::{Figure, Ink};
use crate::geometry::body::Role;
use crate::geometry::grid::{Coordinates, Dimension, Lattice, Node};
use crate::geometry::nodal::NodalField;
use std::collections::HashSet;

pub enum Vectors {
    /// The flux of this function's equation.
    Flux(usize),
    /// The components along the plate's two axes.
    Formulas(Box<[Derived; 2]>),
}

impl Vectors {
    fn function(&self) -> usize {
        if let Self::Flux(function) = self { *function } else { 0 }
    }

    /// With the components along the picture's x and y.
    fn at(&self, fields: &dyn Fields, nodes: &[Node]) -> Vec<[f64; 2]> {
        let grid = fields.nodal(self.function()).grid();
        let along_axes: Vec<[f64; 2]> = match self {
            Self::Flux(function) => fields.flux_at(*function, nodes).into_iter().map(|[a, b, _]| [a, b]).collect(),
            Self::Formulas(parts) => {
                nodes.iter().map(|&node| [0, 1].map(|axis| parts[axis].at(fields, grid.position(node)))).collect()
            }
        };
        let turned = |(&node, [first, second]): (&Node, [f64; 2])| {
            let turn = if grid.coordinates == Coordinates::Polar { grid.position(node)[Dimension::Y] } else { 0.0 };
            [first * turn.cos() - second * turn.sin(), first * turn.sin() + second * turn.cos()]
        };
        nodes.iter().zip(along_axes).map(turned).collect()
    }

    fn arrows(&self, fields: &dyn Fields) -> Shape {
        const ACROSS: f64 = 16.0;
        let body = &fields.nodal(self.function()).body;
        let grid = &body.grid;
        let canvas = grid.frame(Dimension::Z, 2);
        let pitch = canvas.extent[0].max(canvas.extent[1]) / ACROSS;
        let [columns, rows] = canvas.extent.map(|extent| (extent / pitch).round().max(1.0) as usize);
        let tiles = Lattice { nodes: [columns + 1, rows + 1], ..canvas };
        let centre = |[i, j]: [usize; 2]| [tiles.coordinate(0, i as f64 + 0.5), tiles.coordinate(1, j as f64 + 0.5)];
        let positions = (0..rows).flat_map(|j| (0..columns).map(move |i| grid.position_under(centre([i, j]))));
        let inside = positions.filter(|at| (0..2).all(|axis| grid.axes[axis].contains(at[axis])));
        let mut nodes: Vec<_> =
            inside.map(|at| grid.nearest_node(at)).filter(|&node| body.role(node) == Role::Free).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let vectors = self.at(fields, &nodes);
        let strongest = extent(vectors.iter().map(|q| q[0].hypot(q[1])))[1];
        // The root keeps weak fluxes visible beside the strong ones at corners.
        let arrow = |(&node, q): (&Node, [f64; 2])| {
            let [x, y, _] = grid.coordinates.drawn(grid.position(node));
            let half = 0.5 * pitch / (q[0].hypot(q[1]) * strongest).sqrt();
            [-half, half].map(|half| [x + half * q[0], y + half * q[1]])
        };
        Shape::Arrows(nodes.iter().zip(vectors).map(arrow).collect())
    }

    /// Each component at the free nodes, and NaN at the others.
    fn components(&self, fields: &dyn Fields) -> [NodalField; 2] {
        let body = &fields.nodal(self.function()).body;
        let nodes: Vec<Node> = body.grid.nodes().filter(|&node| body.role(node) == Role::Free).collect();
        let vectors = self.at(fields, &nodes);
        [0, 1].map(|axis| {
            let mut values = vec![f64::NAN; body.grid.count()];
            nodes.iter().zip(&vectors).for_each(|(&node, vector)| values[body.grid.index(node)] = vector[axis]);
            NodalField::new(body.clone(), values, &[])
        })
    }

    /// Nothing is drawn on a line or a box.
    pub fn draw(&self, figure: &mut Figure, fields: &dyn Fields, as_streamlines: bool) {
        if fields.nodal(0).grid().dimensions != 2 {
            return;
        }
        let ink = match figure.colour_bar.as_ref().map(|bar| bar.map) {
            Some(ColourMap::Signed) => [30, 30, 30, 230],
            Some(ColourMap::Size) => [255, 255, 255, 255],
            Some(ColourMap::Greys) => [230, 110, 0, 255],
            Some(ColourMap::Heat) | None => [120, 220, 255, 255],
        };
        let pen = Pen::solid(Ink::Fixed(ink), 1.2);
        if !as_streamlines {
            return figure.add(self.arrows(fields), pen);
        }
        let lines = Tracer::new(self.components(fields)).streamlines();
        let heads = lines.iter().map(|line| [line[line.len() / 2 - 3], line[line.len() / 2 + 3]]).collect();
        figure.add(Shape::Arrows(heads), pen);
        lines.into_iter().for_each(|line| figure.add(Shape::Curve(line), pen));
    }
}

/// Follows a field by the midpoint rule. A line ends in a square that another has crossed, which spaces them evenly.
struct Tracer {
    components: [NodalField; 2],
    canvas: Lattice,
    /// The side of a square.
    pitch: f64,
    crossed: HashSet<[i64; 2]>,
}

impl Tracer {
    const SQUARES_ACROSS: f64 = 30.0;
    const STEPS_A_SQUARE: usize = 4;

    fn new(components: [NodalField; 2]) -> Self {
        let canvas = components[0].grid().frame(Dimension::Z, 2);
        let [shorter, longer] = extent(canvas.extent);
        let pitch = (longer / Self::SQUARES_ACROSS).min(shorter / 6.0).max(longer / 200.0);
        Self { components, canvas, pitch, crossed: HashSet::new() }
    }

    fn square(&self, point: Point) -> [i64; 2] {
        [0, 1].map(|axis| ((point[axis] - self.canvas.origin[axis]) / self.pitch).floor() as i64)
    }

    /// `None` outside the body, and where the field vanishes.
    fn direction(&self, point: Point) -> Option<[f64; 2]> {
        let position = self.components[0].grid().position_under(point);
        let [x, y] = self.components.each_ref().map(|component| component.glance(position));
        x.hypot(y).is_normal().then(|| [x / x.hypot(y), y / x.hypot(y)])
    }

    /// With the field, or for `sign` = −1 against it.
    fn trace(&self, seed: Point, sign: f64) -> Vec<Point> {
        const MOST_STEPS: usize = 2000;
        let step = sign * self.pitch / Self::STEPS_A_SQUARE as f64;
        let moved = |from: Point, way: [f64; 2], length: f64| [0, 1].map(|axis| from[axis] + length * way[axis]);
        let mut line = vec![seed];
        let mut here = seed;
        while let Some(first) = self.direction(here)
            && let Some(second) = self.direction(moved(here, first, step / 2.0))
            && line.len() < MOST_STEPS
        {
            here = moved(here, second, step);
            let turns_back = first[0] * second[0] + first[1] * second[1] < 0.5;
            if turns_back || self.direction(here).is_none() || self.crossed.contains(&self.square(here)) {
                break;
            }
            line.push(here);
            if line.len() > 8 && (here[0] - seed[0]).hypot(here[1] - seed[1]) < step.abs() {
                line.push(seed);
                break;
            }
        }
        line
    }

    fn streamlines(mut self) -> Vec<Vec<Point>> {
        const SHORTEST: usize = 3 * Tracer::STEPS_A_SQUARE;
        let [columns, rows] = self.canvas.extent.map(|extent| (extent / self.pitch).ceil() as i64);
        let mut lines = Vec::new();
        for square in (0..rows).flat_map(|j| (0..columns).map(move |i| [i, j])) {
            if self.crossed.contains(&square) {
                continue;
            }
            let seed = [0, 1].map(|axis| self.canvas.origin[axis] + (square[axis] as f64 + 0.5) * self.pitch);
            let mut line = self.trace(seed, 1.0);
            let is_closed = line.len() > 1 && line.last() == Some(&seed);
            if !is_closed {
                line.splice(..1, self.trace(seed, -1.0).into_iter().rev());
            }
            if line.len() >= SHORTEST {
                for &point in &line {
                    self.crossed.insert(self.square(point));
                }
                lines.push(line);
            }
        }
        lines
    }
}
