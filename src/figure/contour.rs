//! Level lines of a field, by marching squares.

use super::plot::Point;
use crate::geometry::grid::Field;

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
