//! A solution as rows of numbers: coordinates, u, and where it is known the exact value and the error.

use super::System;
use super::error::Result;
use super::{Mesh, Place};

use crate::formula::Derivative;
use crate::grid::{Axis, Position};
use crate::readable::{grouped, significant};
use std::sync::Arc;

const MOST_ROWS: usize = 50_000_000;

/// The rows are made on demand.
pub struct Values {
    mesh: Option<Arc<Mesh>>,
    /// In the user's order.
    x: Vec<f64>,
    exact: Option<Vec<f64>>,
    /// What the `exact` formula lacks of the exact solution, which has zero mean where its level is free.
    exact_shift: Option<f64>,
    /// The coordinates of the rows, in each direction.
    stations: Vec<Vec<f64>>,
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
        let mesh = system.mesh.clone();
        let axes = mesh.as_ref().map_or(&[][..], |mesh| &mesh.grid.axes[..mesh.grid.dimensions]);
        if let Some(every) = every {
            let rows: f64 = axes.iter().map(|axis| axis.length / every).product();
            if !(every > 0.0 && every.is_finite() && rows <= MOST_ROWS as f64) {
                let cause =
                    format!("the table's spacing must be above 0, and give at most {} rows", grouped(MOST_ROWS));
                return Err(Place::Whole.error(cause));
            }
        }
        let shift = |(mesh, exact): (&Arc<Mesh>, &Arc<Vec<f64>>)| Some(exact[0] - mesh.exact_at(mesh.position_of(0))?);
        Ok(Self {
            x: system.in_user_order(x),
            exact: system.exact.as_ref().map(|exact| system.in_user_order(exact.to_vec())),
            exact_shift: mesh.as_ref().zip(system.exact.as_ref()).and_then(shift),
            stations: axes.iter().map(|axis| stations(axis, every)).collect(),
            mesh,
        })
    }

    pub fn heading(&self) -> Vec<String> {
        let own = match &self.mesh {
            Some(mesh) => {
                mesh.grid.directions().iter().map(|&way| mesh.grid.coordinates.name(way)).chain(["u"]).collect()
            }
            None => vec!["i", "x"],
        };
        own.into_iter().chain(self.exact.iter().flat_map(|_| ["exact", "error"])).map(Into::into).collect()
    }

    pub fn rows(&self) -> usize {
        if self.mesh.is_some() { self.stations.iter().map(Vec::len).product() } else { self.x.len() }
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

    /// In a hole, all but the coordinates are NaN.
    pub fn row(&self, row: usize) -> Vec<f64> {
        let with_exact = |u: f64, exact: Option<f64>| {
            let exact = exact.map(|exact| if u.is_nan() { u } else { exact });
            [u].into_iter().chain(exact.into_iter().flat_map(move |exact| [exact, (u - exact).abs()]))
        };
        let Some(mesh) = &self.mesh else {
            let exact = self.exact.as_ref().map(|exact| exact[row]);
            return [(row + 1) as f64].into_iter().chain(with_exact(self.x[row], exact)).collect();
        };
        let position = self.position(row);
        let sample = |values: &Vec<f64>| mesh.sample(values, position, Derivative::default());
        let by_formula = self.exact_shift.and_then(|shift| Some(mesh.exact_at(position)? + shift));
        let exact = by_formula.or_else(|| self.exact.as_ref().map(sample));
        let coordinates = mesh.grid.directions().iter().map(|&way| tidy(position[way], &mesh.grid.axes[way]));
        coordinates.chain(with_exact(sample(&self.x), exact)).collect()
    }

    pub fn is_in_a_hole(&self, row: &[f64]) -> bool {
        self.mesh.is_some() && row[self.stations.len()].is_nan()
    }
}
