//! Any typed problem on a given grid, by the central differences of the textbooks.
//!
//! A side that gives a slope gets a ghost node beyond it. A differentiated bracket is a difference of its values on the
//! two faces of a cell, so what it holds is conserved. An unknown of odd order on a line has its equation midway
//! between the nodes, which keeps second order without splitting the grid into odd and even nodes.
//!
//! H. B. Keller, "Numerical Solution of Two Point Boundary Value Problems", SIAM, 1976, chapter 2.

mod block;
mod boundary;
mod slots;
mod stencil;
mod upwind;
mod zigzag;

pub use slots::Slots;

use super::error::Result;
use super::typed::{Estimate, Statement};
use super::{Place, Scheme};
use crate::formula::{Derivative, Vertex};
use crate::geometry::grid::{Grid, Node, Ordering};
use crate::linalg::nonlinear::{Nonlinear, NonlinearSystem};
use crate::linalg::{Csr, Equations};
use crate::support::task::Task;
use block::{Sampled, Sampler};
use boundary::Rows;
use std::sync::Arc;

/// Which block and which of its sites a row comes from.
#[derive(Clone, Copy)]
struct RowSource {
    block: u32,
    site: u32,
}

pub struct Differences {
    pub slots: Slots,
    blocks: Vec<Sampled>,
    /// The blocks' inertia, where they have any.
    inertia: Vec<Option<Sampled>>,
    places: Vec<Place>,
    origins: Vec<RowSource>,
    /// Brings each condition to the size of the equations.
    weights: Vec<f64>,
    ordering: Ordering,
}

/// The equations with their highest derivatives multiplied by `boost`.
struct Boosted {
    differences: Arc<Differences>,
    boost: f64,
}

impl Differences {
    /// `fixed` gives the value that a region holds a node at.
    pub fn new(
        statement: &Statement,
        grid: Grid,
        scheme: Scheme,
        ordering: Ordering,
        fixed: &dyn Fn(Node) -> Option<f64>,
        task: &Task,
    ) -> Result<Self> {
        let mut statement = statement.clone();
        let is_graded = grid.axes.iter().any(|axis| axis.grading.is_some());
        match scheme {
            Scheme::Upwind if is_graded => {
                return Err(Place::Grid.error("for this equation the upwind scheme needs an even grid"));
            }
            Scheme::Compact => {
                return Err(
                    Place::Grid.error("the compact scheme needs the heat form; use the central one, or `accuracy`")
                );
            }
            Scheme::Central | Scheme::Upwind => {}
        }
        let (slots, rows) = boundary::lay_out(&mut statement, grid, scheme, ordering, fixed)?;
        let mut sampler = Sampler { statement: &mut statement, slots: &slots };
        let mut blocks = Vec::new();
        let mut inertia = Vec::new();
        let mut keyed = Vec::with_capacity(slots.size());
        for (block, Rows { claim, sites, keys }) in rows.iter().enumerate() {
            task.check()?;
            blocks.push(sampler.block(claim.residual, sites, claim.place)?);
            inertia.push(
                (claim.inertia != Vertex::ZERO)
                    .then(|| sampler.block(claim.inertia, sites, claim.place))
                    .transpose()?,
            );
            keyed.extend(keys.iter().zip(0..).map(|(&key, site)| (key, RowSource { block: block as u32, site })));
        }
        if keyed.len() != slots.size() || keyed.is_empty() {
            return Err(
                Place::Conditions.error("these conditions leave the grid's equations and unknowns unequal in number")
            );
        } else if statement.graph.is_full() {
            return Err(
                Place::Equation(0).error("this is too intricate to differentiate; name its parts as further unknowns")
            );
        }
        keyed.sort_by_key(|row| row.0);
        let origins: Vec<RowSource> = keyed.into_iter().map(|row| row.1).collect();
        let places = rows.iter().map(|rows| rows.claim.place).collect();
        Ok(Self { weights: vec![1.0; origins.len()], slots, blocks, inertia, places, origins, ordering })
    }

    fn residual(&self, x: &[f64], boost: f64) -> Vec<f64> {
        let all = self.slots.with_held(x);
        let values: Vec<Vec<f64>> = self.blocks.iter().map(|block| block.values(&all, boost)).collect();
        let value =
            |(origin, weight): (&RowSource, &f64)| -weight * values[origin.block as usize][origin.site as usize];
        self.origins.iter().zip(&self.weights).map(value).collect()
    }

    /// The rows in their order, without the columns of held values.
    fn gathered(&self, parts: &[Option<Csr>]) -> Csr {
        let size = self.origins.len();
        Csr::from_rows(size, size, |row, entries| {
            let RowSource { block, site } = self.origins[row];
            let all = parts[block as usize].iter().flat_map(|part| part.row(site as usize));
            all.filter(|entry| entry.0 < size)
                .for_each(|(column, value)| entries.push(column, self.weights[row] * value));
        })
    }

    fn jacobian(&self, x: &[f64], boost: f64) -> Csr {
        let all = self.slots.with_held(x);
        self.gathered(&self.blocks.iter().map(|block| Some(block.jacobian(&all, boost))).collect::<Vec<_>>())
    }

    /// M in M·dx/dt = r, or in Ax = λMx.
    pub fn mass(&self) -> Csr {
        let all = self.slots.with_held(&vec![0.0; self.slots.size()]);
        self.gathered(&self.inertia.iter().map(|block| Some(block.as_ref()?.jacobian(&all, 1.0))).collect::<Vec<_>>())
    }

    pub fn start(&self, estimate: &Estimate) -> Vec<f64> {
        self.slots.filled(|unknown, places| estimate.sample(Derivative::of(unknown, 0), places), &estimate.constants)
    }

    fn is_equation(&self, row: usize) -> bool {
        matches!(self.places[self.origins[row].block as usize], Place::Equation(_))
    }

    /// By powers of two, which change no digit.
    fn weigh_conditions(&mut self, jacobian: &Csr) {
        let size = |row: usize| jacobian.row(row).fold(0.0, |size: f64, entry| size.max(entry.1.abs()));
        let mut usual: Vec<f64> = (0..jacobian.rows()).filter(|&row| self.is_equation(row)).map(size).collect();
        usual.sort_by(f64::total_cmp);
        let usual = usual.get(usual.len() / 2).copied().unwrap_or(1.0);
        let weight = |row: usize| {
            Some((usual / size(row)).log2().round().exp2())
                .filter(|weight| weight.is_normal() && !self.is_equation(row))
        };
        self.weights = (0..jacobian.rows()).map(|row| weight(row).unwrap_or(1.0)).collect();
    }

    /// A nonlinear problem's A is its Jacobian at `start`.
    pub fn into_equations(mut self, start: &[f64], is_linear: bool) -> Result<(Arc<Self>, Equations)> {
        let zero = vec![0.0; start.len()];
        let about = if is_linear { &zero } else { start };
        let mut jacobian = self.jacobian(about, 1.0);
        if (0..about.len()).any(|row| !self.is_equation(row)) {
            self.weigh_conditions(&jacobian);
            jacobian = jacobian.mapped(|row, _, value| self.weights[row] * value);
        }
        let mut b = self.residual(about, 1.0);
        if let Some(row) = b.iter().position(|value| !value.is_finite()) {
            let RowSource { block, site } = self.origins[row];
            let place = self.blocks[block as usize].position(site as usize);
            let cause = if is_linear { "" } else { ", for the initial guess; try another" };
            return Err(self.places[block as usize]
                .error(format!("it has no finite value at {}{cause}", self.slots.grid.spelled(place))));
        }
        jacobian.apply_add(about, &mut b);
        let own = Arc::new(self);
        let mut eq = own.on_stencil_if_possible(jacobian, b);
        eq.nonlinear =
            (!is_linear).then(|| Nonlinear::Whole(Arc::new(Boosted { differences: own.clone(), boost: 1.0 })));
        Ok((own, eq))
    }
}

impl NonlinearSystem for Boosted {
    fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.differences.residual(x, self.boost)
    }

    fn linearise(&self, x: &[f64]) -> Equations {
        self.differences.on_stencil_if_possible(self.differences.jacobian(x, self.boost), self.residual(x))
    }

    fn eased(&self, share: f64) -> Arc<dyn NonlinearSystem> {
        Arc::new(Self { differences: self.differences.clone(), boost: self.boost / share })
    }
}
