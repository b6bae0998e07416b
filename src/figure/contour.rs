//! Level lines of a field, by marching squares, and their labels.

use super::canvas::text_width;
use super::plot::Point;
use super::{Anchor, Canvas, Colour, Frame, Outline, Pixel, TextStyle};
use crate::geometry::grid::Field;

#[derive(Clone)]
pub struct Contour {
    pub label: String,
    /// Stands out against the field's colour at this level.
    pub ink: Colour,
    pub segments: Vec<[Point; 2]>,
}

/// `None` once there would be more than `most` segments, as on noise, where lines would hide the field.
pub fn contours(field: &Field, levels: &[f64], most: usize) -> Option<Vec<[Point; 2]>> {
    const MOST_CELLS: usize = 200;
    let lattice = field.lattice;
    let mut segments = Vec::new();
    let [columns, rows] = lattice
        .nodes
        .map(|nodes| (0..nodes - 1).step_by(nodes.div_ceil(MOST_CELLS)).chain([nodes - 1]).collect::<Vec<_>>());
    for (x, y) in rows.windows(2).flat_map(|y| columns.windows(2).map(move |x| (x, y))) {
        let corners = [[x[0], y[0]], [x[1], y[0]], [x[1], y[1]], [x[0], y[1]]];
        let values = corners.map(|node| field.values[lattice.index(node)]);
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        let high = values.into_iter().fold(f64::NEG_INFINITY, f64::max);
        for &level in
            levels.iter().filter(|&&level| low < level && level <= high && values.iter().all(|value| value.is_finite()))
        {
            let mut crossings = (0..4)
                .map(|k| [k, (k + 1) % 4])
                .filter(|&[a, b]| (values[a] < level) != (values[b] < level))
                .map(|[a, b]| {
                    let share = (level - values[a]) / (values[b] - values[a]);
                    let from = lattice.point(corners[a]);
                    let to = lattice.point(corners[b]);
                    [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))
                });
            while let (Some(from), Some(to)) = (crossings.next(), crossings.next()) {
                segments.push([from, to]);
            }
        }
        if segments.len() > most {
            return None;
        }
    }
    Some(segments)
}

fn middle([from, to]: &[Pixel; 2]) -> Pixel {
    [0, 1].map(|axis| from[axis].midpoint(to[axis]))
}

fn distance_to_nearest(point: Pixel, others: &[Pixel]) -> f32 {
    others.iter().map(|other| (other[0] - point[0]).hypot(other[1] - point[1])).fold(f32::INFINITY, f32::min)
}

impl Frame<'_> {
    /// Each line is broken for its label where it has most room. One that has none goes without.
    pub(super) fn draw_contours(&self, canvas: &mut dyn Canvas, contours: &[Contour], width: f32) {
        const FONT: f32 = 10.5;
        const CANDIDATES: usize = 48;
        let lines: Vec<Vec<[Pixel; 2]>> =
            contours.iter().map(|contour| self.visible_segments(&contour.segments)).collect();
        let sample = |line: &Vec<[Pixel; 2]>| line.iter().step_by(line.len() / CANDIDATES + 1).map(middle).collect();
        let samples: Vec<Vec<Pixel>> = lines.iter().map(sample).collect();
        let mut labelled: Vec<Pixel> = Vec::new();
        for (level, (contour, mut line)) in contours.iter().zip(lines).enumerate() {
            let half = [text_width(&contour.label, FONT) / 2.0 + 2.0, FONT / 2.0 + 1.5];
            let neighbours = [level.wrapping_sub(1), level + 1].into_iter().filter_map(|other| samples.get(other));
            let room = |at: Pixel| {
                let to_edge =
                    |axis: usize| (at[axis] - self.plot.min[axis]).min(self.plot.max[axis] - at[axis]) - half[axis];
                let to_lines = neighbours.clone().map(|other| distance_to_nearest(at, other) - half[1]);
                let to_labels = distance_to_nearest(at, &labelled) - 2.0 * half[0];
                to_lines.chain([to_edge(0), to_edge(1), to_labels]).fold(f32::INFINITY, f32::min)
            };
            let best = samples[level].iter().map(|&at| (room(at), at)).max_by(|a, b| a.0.total_cmp(&b.0));
            if let Some((_, at)) = best.filter(|&(room, _)| room > 0.0 && self.figure.has_axes) {
                line.retain(|segment| (0..2).any(|axis| (middle(segment)[axis] - at[axis]).abs() > half[axis]));
                let style = TextStyle { size: FONT, colour: contour.ink, anchor: Anchor::Middle, upright: false };
                canvas.text(at, &contour.label, style);
                labelled.push(at);
            }
            canvas.segments(&line, Outline { colour: super::colour::faded(contour.ink, 0.6), width, dash: None });
        }
    }
}
