//! A function on a plate as a surface, seen from any side.

use super::heat_map::{Look, plate_figure, refined};
use super::solid::Camera;
use crate::discretise::System;
use crate::figure::axis::extent;
use crate::figure::plot::{Pen, Point, Shape};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Dimension, Field, Lattice, Position};
use crate::geometry::nodal::NodalField;
use crate::geometry::strokes::Slice;
use crate::support::readable::typeset;

const PIXELS: usize = 700;

/// A point of the surface, with the picture's own coordinates in pixels.
#[derive(Clone, Copy)]
struct Corner {
    pixel: [f64; 2],
    nearness: f64,
    value: f64,
}

/// For each pixel, the value of the nearest point of the surface, and how near that is to the eye.
struct DepthBuffer {
    camera: Camera,
    values: Field,
    nearness: Vec<f64>,
}

impl DepthBuffer {
    fn new(camera: Camera) -> Self {
        let lattice = camera.lattice(PIXELS);
        let values = Field { lattice, values: vec![f64::NAN; PIXELS * PIXELS] };
        Self { camera, values, nearness: vec![f64::NEG_INFINITY; PIXELS * PIXELS] }
    }

    fn corner(&self, position: Position, value: f64) -> Corner {
        let (point, lattice) = (self.camera.project(position), self.values.lattice);
        let pixel = [0, 1].map(|axis| (point[axis] - lattice.origin[axis]) / lattice.spacing(axis));
        Corner { pixel, nearness: self.camera.nearness(position), value }
    }

    fn fill(&mut self, triangle: [Corner; 3]) {
        let area = |[a, b, c]: [[f64; 2]; 3]| (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let [a, b, c] = triangle.map(|corner| corner.pixel);
        let whole = area([a, b, c]);
        if !whole.is_normal() {
            return;
        }
        let [columns, rows] = [0, 1].map(|axis| {
            let [low, high] = extent([a, b, c].map(|pixel| pixel[axis]));
            low.ceil() as usize..(high as usize + 1).min(PIXELS)
        });
        for (i, j) in rows.flat_map(|j| columns.clone().map(move |i| (i, j))) {
            let here = [i as f64, j as f64];
            let weights = [[here, b, c], [a, here, c], [a, b, here]].map(|part| area(part) / whole);
            let mean = |of: fn(&Corner) -> f64| (0..3).map(|k| weights[k] * of(&triangle[k])).sum::<f64>();
            let index = self.values.lattice.index([i, j]);
            if weights.iter().all(|&weight| weight >= -1e-9) && mean(|corner| corner.nearness) > self.nearness[index] {
                self.nearness[index] = mean(|corner| corner.nearness);
                self.values.values[index] = mean(|corner| corner.value);
            }
        }
    }

    /// The pieces of a line through these points that the surface does not hide.
    fn unhidden(&self, points: &[Position]) -> Vec<[Point; 2]> {
        let slack = 0.012 * self.values.lattice.extent[0];
        let is_seen = |&position: &Position| {
            let Corner { pixel, nearness, .. } = self.corner(position, 0.0);
            let index = self.values.lattice.index(pixel.map(|at| (at.round() as usize).min(PIXELS - 1)));
            nearness + slack >= self.nearness[index]
        };
        let seen = points.array_windows::<2>().filter(|ends| ends.iter().all(is_seen));
        seen.map(|ends| ends.map(|end| self.camera.project(end))).collect()
    }

    /// The rectangle under the surface, with the names and the ends of the two sides that face the eye.
    fn add_base(&self, figure: &mut Figure, plate: Lattice, names: [String; 2]) {
        const PIECES: u32 = 80;
        let on_base = |[x, y]: Point| [x, 0.0, -y];
        for (axis, name) in names.into_iter().enumerate() {
            // `aside` is 0 or 1 for the two sides that run along this axis.
            let point = |along: f64, aside: f64| {
                let shares = if axis == 0 { [along, aside] } else { [aside, along] };
                [0, 1].map(|axis| plate.origin[axis] + shares[axis] * plate.extent[axis])
            };
            for aside in [0.0, 1.0] {
                let side: Vec<Position> =
                    (0..=PIECES).map(|k| on_base(point(f64::from(k) / f64::from(PIECES), aside))).collect();
                figure.add(Shape::Segments(self.unhidden(&side)), Pen::solid(Ink::Muted, 1.0));
            }
            let nearness = |aside: f64| self.camera.nearness(on_base(point(0.5, aside)));
            let margin = 0.09 * plate.extent[0].max(plate.extent[1]) / plate.extent[1 - axis];
            let outside = if nearness(0.0) > nearness(1.0) { -margin } else { 1.0 + margin };
            let [from, to] = [0.0, 1.0].map(|along| typeset(point(along, 0.0)[axis], 3));
            for (along, text) in [(0.0, from), (0.5, name), (1.0, to)] {
                figure.label(self.camera.project(on_base(point(along, outside))), text, [0.0; 2], Ink::Muted);
            }
        }
    }
}

/// `label` gives the text for a variable.
pub fn surface(
    system: &System,
    function: &NodalField,
    symbol: &str,
    look: Look,
    label: impl Fn(&str) -> String,
) -> Figure {
    const MESH_LINES: usize = 16;
    let field = refined(function.picture(Slice::FLAT, 200));
    let plate = field.lattice;
    let bar = look.colour_bar(symbol, extent(function.values.iter().copied()), false);
    // A range that is narrower than the values limits the colours only.
    let [low, high] = extent(bar.axis.range.into_iter().chain(field.values.iter().copied()));
    let height = 0.6 * plate.extent[0].max(plate.extent[1]);
    // The camera has y upright, so the plate's y runs along its −z.
    let [across, back] = [0, 1].map(|axis| [plate.origin[axis], plate.origin[axis] + plate.extent[axis]]);
    let mut buffer = DepthBuffer::new(Camera::new([across, [0.0, height], [-back[1], -back[0]]], look.section));
    let value = |node: [usize; 2]| field.values[plate.index(node)];
    let position = |node: [usize; 2]| {
        let [x, y] = plate.point(node);
        [x, height * (value(node) - low) / (high - low), -y]
    };
    for [i, j] in plate.all().filter(|&[i, j]| i > 0 && j > 0) {
        let [a, b, c, d] =
            [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]].map(|node| buffer.corner(position(node), value(node)));
        buffer.fill([a, b, c]);
        buffer.fill([a, c, d]);
    }
    let mut mesh = Vec::new();
    for line in 0..=MESH_LINES {
        let [i, j] = plate.nodes.map(|nodes| line * (nodes - 1) / MESH_LINES);
        mesh.extend(buffer.unhidden(&(0..plate.nodes[1]).map(|j| position([i, j])).collect::<Vec<_>>()));
        mesh.extend(buffer.unhidden(&(0..plate.nodes[0]).map(|i| position([i, j])).collect::<Vec<_>>()));
    }
    let mut figure = buffer.camera.empty_figure();
    figure.add_field(buffer.values.clone(), bar, true);
    figure.add(Shape::Segments(mesh), Pen::solid(Ink::Fixed([135, 135, 140, 200]), 0.7));
    let names = plate_figure(system, function.grid(), Dimension::Z).axes.map(|axis| label(&axis.label));
    buffer.add_base(&mut figure, plate, names);
    figure
}
