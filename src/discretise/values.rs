//! A solution as rows of numbers: coordinates, each unknown, and where it is known the exact value and the error.

use super::{Derived, Fields, Held, System};
use crate::formula::{Binding, Derivative, Formula};
use crate::geometry::grid::{Axis, Position};
use crate::schema::{Place, Result};
use crate::support::readable::{grouped, significant};

const MOST_ROWS: usize = 50_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ValueColumn {
    Coordinate(usize),
    Solution(Derivative),
    /// Of this unknown.
    Exact(usize),
    Error(usize),
    /// One of the added formulas.
    Formula(usize),
}

/// An exact solution that no formula gives.
enum GivenSolution {
    Functions(Box<dyn Fields>),
    /// A matrix's, in the user's order.
    Entries(Vec<f64>),
}

/// The rows are made on demand.
pub struct Values {
    system: System,
    /// In the user's order.
    x: Vec<f64>,
    fields: Option<Box<dyn Fields>>,
    exact: Option<GivenSolution>,
    /// The coordinates of the rows, in each direction.
    stations: Vec<Vec<f64>>,
    pub columns: Vec<ValueColumn>,
    /// Collocation solves for the ends too, so a value that is held at 0 comes out this small.
    noise: f64,
    formulas: Vec<AddedColumn>,
}

struct AddedColumn {
    heading: String,
    values: Derived,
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
        let axes = system.grid().map_or(&[][..], |grid| &grid.axes[..grid.dimensions]);
        if let Some(every) = every {
            let rows: f64 = axes.iter().map(|axis| axis.length / every).product();
            if !(every > 0.0 && every.is_finite() && rows <= MOST_ROWS as f64) {
                let cause =
                    format!("the table's spacing must be above 0, and give at most {} rows", grouped(MOST_ROWS));
                return Err(Place::Whole.error(cause));
            }
        }
        let functions = 0..system.names().len();
        let is_known = |&function: &usize| system.exact.is_some() || system.has_exact_for(function);
        let coordinates = (0..axes.len().max(1)).map(ValueColumn::Coordinate);
        let solutions = functions.clone().map(|function| ValueColumn::Solution(Derivative::of(function, 0)));
        let errors = functions
            .clone()
            .filter(is_known)
            .flat_map(|function| [ValueColumn::Exact(function), ValueColumn::Error(function)]);
        let exact = system.exact.as_ref().filter(|_| !system.has_exact_for(0));
        Ok(Self {
            columns: coordinates.chain(solutions).chain(errors).collect(),
            fields: system.fields(&x, Held::AtValues),
            noise: system.placed_nodes().map_or(0.0, |_| 1e-25 * crate::linalg::vector::norms(&x).max),
            x: system.in_user_order(x),
            exact: exact.map(|exact| match system.fields(exact, Held::AtValues) {
                Some(fields) => GivenSolution::Functions(fields),
                None => GivenSolution::Entries(system.in_user_order(exact.to_vec())),
            }),
            stations: match (system.placed_nodes(), every) {
                (Some(nodes), None) => vec![nodes.into()],
                _ => axes.iter().map(|axis| stations(axis, every)).collect(),
            },
            system: system.clone(),
            formulas: Vec::new(),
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

    /// With a column for each of these formulas of the solution, after the others.
    pub fn with_formulas(mut self, formulas: &[Formula], parameters: &[Binding]) -> Result<Self> {
        let listed = self.heading();
        for formula in formulas.iter().filter(|formula| !listed.iter().any(|name| name == formula.0.trim())) {
            let fields = self
                .fields
                .as_deref()
                .ok_or_else(|| Place::Whole.error("a column with a formula needs a grid, and a matrix has none"))?;
            let values = self.system.derived(formula, parameters, &self.x, fields)?;
            self.columns.push(ValueColumn::Formula(self.formulas.len()));
            self.formulas.push(AddedColumn { heading: formula.0.trim().into(), values });
        }
        Ok(self)
    }

    /// How many places there are along each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.stations.iter().map(Vec::len).collect()
    }

    pub fn heading(&self) -> Vec<String> {
        let names = self.system.names();
        let of_unknown = |what: &str, function: usize| {
            if names.len() == 1 { what.into() } else { format!("{what} {}", names[function]) }
        };
        let title = |column: &ValueColumn| match (*column, self.system.model()) {
            (ValueColumn::Coordinate(_), None) => "i".into(),
            (ValueColumn::Solution(_), None) => "x".into(),
            (ValueColumn::Coordinate(axis), Some(model)) => model.notation.variable(axis).into(),
            (ValueColumn::Solution(of), _) => format!("{}{}", names[of.unknown], "′".repeat(of.order())),
            (ValueColumn::Exact(function), _) => of_unknown("exact", function),
            (ValueColumn::Error(function), _) => of_unknown("error", function),
            (ValueColumn::Formula(number), _) => self.formulas[number].heading.clone(),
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
        match &self.exact {
            Some(GivenSolution::Functions(fields)) => Some(fields.at(Derivative::default(), position)),
            Some(GivenSolution::Entries(exact)) => Some(exact[row]),
            None => Some(self.system.exact_at(function, &[position])?[0]),
        }
    }

    /// In a hole, all but the coordinates are NaN.
    pub fn row(&self, row: usize) -> Vec<f64> {
        let position = self.position(row);
        let solution =
            |of: Derivative| self.fields.as_ref().map_or_else(|| self.x[row], |fields| fields.at(of, position));
        let value = |function: usize| solution(Derivative::of(function, 0));
        let exact =
            |function: usize| self.exact_at(function, row).filter(|_| !value(function).is_nan()).unwrap_or(f64::NAN);
        let cell = |column: &ValueColumn| match *column {
            ValueColumn::Coordinate(axis) => {
                self.system.grid().map_or((row + 1) as f64, |grid| tidy(position[axis], &grid.axes[axis]))
            }
            ValueColumn::Solution(of) => match solution(of) {
                value if value.abs() < self.noise => 0.0,
                value => value,
            },
            ValueColumn::Exact(function) => exact(function),
            ValueColumn::Error(function) => (value(function) - exact(function)).abs(),
            ValueColumn::Formula(number) => match &self.fields {
                Some(fields) if !value(0).is_nan() => self.formulas[number].values.at(&**fields, position),
                _ => f64::NAN,
            },
        };
        self.columns.iter().map(cell).collect()
    }

    pub fn is_in_a_hole(&self, row: &[f64]) -> bool {
        self.stations.len() > 1 && row[self.stations.len()].is_nan()
    }
}
