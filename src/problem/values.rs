//! A solution as rows of numbers: coordinates, each unknown, and where it is known the exact value and the error.

use super::error::Result;
use super::fields::Fields;
use super::{Place, System};
use crate::formula::Derivative;
use crate::geometry::grid::{Axis, Position};
use crate::support::readable::{grouped, significant};

const MOST_ROWS: usize = 50_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ValueColumn {
    Coordinate(usize),
    Solution(Derivative),
    /// Of this unknown.
    Exact(usize),
    Error(usize),
}

/// The rows are made on demand.
pub struct Values {
    system: System,
    /// In the user's order.
    x: Vec<f64>,
    /// Each unknown as a vector of the canvas, unless that is x itself.
    on_canvas: Vec<Vec<f64>>,
    exact: Option<Vec<f64>>,
    /// What the `exact` formula lacks of the exact solution, which has zero mean where its level is free.
    exact_shift: Option<f64>,
    /// The coordinates of the rows, in each direction.
    stations: Vec<Vec<f64>>,
    pub columns: Vec<ValueColumn>,
    /// Collocation solves for the ends too, so a value that is held at 0 comes out this small.
    noise: f64,
}

/// From one end to the other, both included.
fn stations(axis: &Axis, every: Option<f64>) -> Vec<f64> {
    let Some(every) = every else { return (0..axis.nodes()).map(|node| axis.position(node)).collect() };
    let steps = (axis.length / every - 1e-9).ceil().max(1.0) as usize;
    (0..steps).map(|step| axis.from + step as f64 * every).chain([axis.from + axis.length]).collect()
}

/// 0.3, not the 0.30000000000000004 that three steps of 0.1 come to.
fn tidy(coordinate: f64, axis: &Axis) -> f64 {
    let size = axis.from.abs() + axis.length;
    if coordinate.abs() < 1e-14 * size { 0.0 } else { significant(coordinate, 14).parse().unwrap_or(coordinate) }
}

impl Values {
    /// At the nodes, or `every` so far apart.
    pub fn new(system: &System, x: Vec<f64>, every: Option<f64>) -> Result<Self> {
        let axes = system.canvas().map_or(&[][..], |mesh| &mesh.grid.axes[..mesh.grid.dimensions]);
        if let Some(every) = every {
            let rows: f64 = axes.iter().map(|axis| axis.length / every).product();
            if !(every > 0.0 && every.is_finite() && rows <= MOST_ROWS as f64) {
                let cause =
                    format!("the table's spacing must be above 0, and give at most {} rows", grouped(MOST_ROWS));
                return Err(Place::Whole.error(cause));
            }
        }
        let functions = 0..system.names().len();
        let is_known = |&function: &usize| {
            system.exact.is_some() || (system.has_exact() && system.typed_exact(function, &[]).is_some())
        };
        let coordinates = (0..axes.len().max(1)).map(ValueColumn::Coordinate);
        let solutions = functions.clone().map(|function| ValueColumn::Solution(Derivative::of(function, 0)));
        let errors = functions
            .clone()
            .filter(is_known)
            .flat_map(|function| [ValueColumn::Exact(function), ValueColumn::Error(function)]);
        let mesh_and_exact = system.mesh.as_ref().zip(system.exact.as_ref());
        Ok(Self {
            columns: coordinates.chain(solutions).chain(errors).collect(),
            on_canvas: system.fields(&x).into_canvas_vectors(),
            noise: system.pieces().map_or(0.0, |_| 1e-25 * crate::linalg::vector::norms(&x).max),
            x: system.in_user_order(x),
            exact: system.exact.as_ref().map(|exact| system.in_user_order(exact.to_vec())),
            exact_shift: mesh_and_exact.and_then(|(mesh, exact)| Some(exact[0] - mesh.exact_at(mesh.position_of(0))?)),
            stations: match (system.pieces(), every) {
                (Some(pieces), None) => vec![pieces.nodes.clone()],
                _ => axes.iter().map(|axis| stations(axis, every)).collect(),
            },
            system: system.clone(),
        })
    }

    /// With the slope of each unknown of a line beside it.
    pub fn with_slopes(mut self) -> Self {
        let with_slope = |column: ValueColumn| match column {
            ValueColumn::Solution(of) => vec![column, ValueColumn::Solution(of.raised(0))],
            _ => vec![column],
        };
        self.columns = self.columns.into_iter().flat_map(with_slope).collect();
        self
    }

    pub fn heading(&self) -> Vec<String> {
        let names = self.system.names();
        let canvas = self.system.canvas();
        let of_unknown = |what: &str, function: usize| {
            if names.len() == 1 { what.into() } else { format!("{what} {}", names[function]) }
        };
        let title = |column: &ValueColumn| match (*column, canvas) {
            (ValueColumn::Coordinate(_), None) => "i".into(),
            (ValueColumn::Solution(_), None) => "x".into(),
            (ValueColumn::Coordinate(axis), Some(canvas)) => {
                canvas.grid.coordinates.name(canvas.grid.directions()[axis]).into()
            }
            (ValueColumn::Solution(of), _) => format!("{}{}", names[of.unknown], "′".repeat(of.order())),
            (ValueColumn::Exact(function), _) => of_unknown("exact", function),
            (ValueColumn::Error(function), _) => of_unknown("error", function),
        };
        self.columns.iter().map(title).collect()
    }

    pub fn rows(&self) -> usize {
        if self.stations.is_empty() { self.x.len() } else { self.stations.iter().map(Vec::len).product() }
    }

    /// The last coordinate runs fastest.
    fn position(&self, mut row: usize) -> Position {
        let mut position = [0.0; 3];
        for (coordinate, stations) in position.iter_mut().zip(&self.stations).rev() {
            *coordinate = stations[row % stations.len()];
            row /= stations.len();
        }
        position
    }

    fn exact_at(&self, function: usize, row: usize) -> Option<f64> {
        let position = self.position(row);
        match (&self.system.mesh, &self.exact) {
            (Some(mesh), Some(exact)) => {
                let by_formula = self.exact_shift.and_then(|shift| Some(mesh.exact_at(position)? + shift));
                by_formula.or_else(|| Some(mesh.sample(exact, position, Derivative::default())))
            }
            (None, Some(exact)) => Some(exact[row]),
            (_, None) => Some(self.system.typed_exact(function, &[position])?[0]),
        }
    }

    /// In a hole, all but the coordinates are NaN.
    pub fn row(&self, row: usize) -> Vec<f64> {
        let position = self.position(row);
        let canvas = self.system.canvas();
        let fields = Fields::with_canvas_vectors(&self.system, &self.x, &self.on_canvas);
        let solution = |of: Derivative| if canvas.is_some() { fields.at(of, position) } else { self.x[row] };
        let value = |function: usize| solution(Derivative::of(function, 0));
        let exact =
            |function: usize| self.exact_at(function, row).filter(|_| !value(function).is_nan()).unwrap_or(f64::NAN);
        let cell = |column: &ValueColumn| match *column {
            ValueColumn::Coordinate(axis) => {
                canvas.map_or((row + 1) as f64, |canvas| tidy(position[axis], &canvas.grid.axes[axis]))
            }
            ValueColumn::Solution(of) => match solution(of) {
                value if value.abs() < self.noise => 0.0,
                value => value,
            },
            ValueColumn::Exact(function) => exact(function),
            ValueColumn::Error(function) => (value(function) - exact(function)).abs(),
        };
        self.columns.iter().map(cell).collect()
    }

    pub fn is_in_a_hole(&self, row: &[f64]) -> bool {
        self.system.mesh.is_some() && row[self.stations.len()].is_nan()
    }
}
