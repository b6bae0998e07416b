//! From a description to a model on a grid.

use super::error::Result;
use super::model::Model;
use super::terms::Vocabulary;
use super::{Bvp, Mesh, Place, Plate, Problem, paint};
use crate::formula::Binding;
use crate::grid::{Axis, Coordinates, Grid, Ordering};
use crate::linalg::limits::check_unknowns;
use crate::readable::significant;

/// One direction, as a description gives it.
struct Span {
    /// The key that gives its interior points.
    key: &'static str,
    points: Option<usize>,
    from: f64,
    length: f64,
}

/// How many steps `h` there are in `length`, to the nearest whole number.
pub(super) fn steps_in(length: f64, h: f64) -> usize {
    (length / h).round() as usize
}

impl Span {
    fn interior_points(&self, h: Option<f64>) -> Result<usize> {
        let fault = |cause: String| Err(Place::Grid.error(cause));
        let h = match (self.points, h) {
            (Some(0), None) => return fault(format!("`{}` must be at least 1", self.key)),
            (Some(points), None) => return Ok(points),
            (None, Some(h)) => h,
            _ => return fault(format!("give either `{}` or `h`", self.key)),
        };
        let steps = steps_in(self.length, h);
        let [length, step] = [self.length, h].map(|number| significant(number, 10));
        if !(h > 0.0 && steps >= 2) {
            fault(format!("h = {step} must be above 0, and fit into the length {length} at least twice"))
        } else if (self.length / h - steps as f64).abs() > 1e-6 + 1e-14 * steps as f64 {
            let near = significant(self.length / steps as f64, 10);
            fault(format!("h = {step} does not divide the length {length}; the nearest step that does is {near}"))
        } else {
            Ok(steps - 1)
        }
    }
}

fn even_grid(spans: &[Span], h: Option<f64>) -> Result<Grid> {
    if !spans.iter().all(|span| (1e-100..1e100).contains(&span.length)) {
        return Err(Place::Grid.error(match spans {
            [_] => "`interval` must run from a lower finite number to a higher one",
            _ => "`width` and `height` must be finite and above 0",
        }));
    }
    let points: Vec<usize> = spans.iter().map(|span| span.interior_points(h)).collect::<Result<_>>()?;
    check_unknowns(points.iter().map(|&count| count as u128).product()).map_err(|limit| Place::Grid.error(limit))?;
    let axis = |(span, points): (&Span, usize)| Axis::even(span.from, span.length, points + 1);
    Ok(Grid::new(&spans.iter().zip(points).map(axis).collect::<Vec<_>>(), Coordinates::Cartesian))
}

impl Bvp {
    fn mesh(&self, parameters: &[Binding]) -> Result<Mesh> {
        let [from, to] = self.interval;
        let grid = even_grid(&[Span { key: "n", points: self.n, from, length: to - from }], self.h)?;
        // A given `rhs` makes it another problem, which `exact` does not solve.
        let exact = self.exact.as_ref().filter(|_| self.rhs.is_none());
        let model = Model::new(self.form(), self.scheme, exact, Vocabulary { dimensions: 1, parameters })?;
        Mesh::new(grid, model, Vec::new(), Ordering::Row)
    }
}

impl Plate {
    fn mesh(&self, parameters: &[Binding]) -> Result<Mesh> {
        let across = Span { key: "nx", points: self.nx, from: 0.0, length: self.width };
        let up = Span { key: "ny", points: self.ny, from: 0.0, length: self.height };
        let grid = even_grid(&[across, up], self.h)?;
        let vocabulary = Vocabulary { dimensions: 2, parameters };
        let exact = self.exact.as_ref().filter(|_| self.rhs.is_none());
        let model = Model::new(self.form(), self.scheme, exact, vocabulary)?;
        let marks = paint::marks(&self.region, &self.stroke, &grid, vocabulary)?;
        let mesh = Mesh::new(grid, model, marks, self.ordering)?;
        if mesh.size() == 0 {
            let place = if self.stroke.is_empty() { Place::Region(self.region.len() - 1) } else { Place::Brush };
            return Err(place.error("fixed and insulated regions cover every node, so no unknowns are left"));
        }
        Ok(mesh)
    }
}

impl Problem {
    /// `None` for a matrix.
    pub(super) fn mesh(&self, parameters: &[Binding]) -> Option<Result<Mesh>> {
        match self {
            Self::Bvp(bvp) => Some(bvp.mesh(parameters)),
            Self::Plate(plate) => Some(plate.mesh(parameters)),
            Self::Matrix(_) => None,
        }
    }
}
