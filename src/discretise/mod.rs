//! From a model to a system of equations, and from that system's vectors back to functions.
//!
//! [`Discretisation`] and [`Fields`] are all that the rest of the program sees. Nothing outside this folder asks which
//! discretisation it has.

mod along_line;
mod balance;
mod collocation;
mod derived;
mod finite_volume;
mod posing;
mod pure_neumann;
mod readings;
mod start;
mod system;
mod values;

#[cfg(test)]
mod tests;

pub use balance::{Exit, HeatBalance};
pub use derived::Derived;
pub use posing::{ACCURACIES, Posing};
pub use readings::Probed;
pub use system::System;
pub use values::{ValueColumn, Values};

use crate::diagnostics::{Diagnostic, ErrorObstacle};
use crate::formula::{Aggregate, Derivative, Graph, Tape, Vertex};
use crate::geometry::grid::{Grid, Node, Position, Unknowns};
use crate::geometry::nodal::NodalField;
use crate::linalg::mass::{Mass, Storage};
use crate::linalg::{Equations, Norms};
use crate::model::{Estimate, Model};
use crate::schema::{Place, Result};
use crate::solver::Outcome;
use crate::support::task::Task;
use std::sync::Arc;

/// What a vector is where a boundary holds the function.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Held {
    /// An iterate has the given values there.
    AtValues,
    /// An error, a residual or an eigenvector vanishes there.
    AtZero,
}

/// What one unknown of a system stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Owner {
    /// A function's value at a point, which stands for so much of the body.
    Value {
        function: usize,
        position: Position,
        volume: f64,
    },
    Constant(usize),
    /// Of a polynomial.
    Coefficient,
}

/// Which node each unknown is, where they are the values of one function on a grid.
#[derive(Clone, Copy)]
pub struct NodeNumbers<'a> {
    pub grid: &'a Grid,
    pub unknowns: &'a Unknowns,
}

/// What a system needs beside its residual to move in time, or to have modes.
pub struct Inertia {
    pub mass: Mass,
    /// Set if the mass changes with the state or the time.
    pub storage: Option<Arc<dyn Storage>>,
}

/// Gives a derivative of a function at each of some places.
pub type Sampler<'a> = &'a dyn Fn(Derivative, &[Position]) -> Vec<f64>;

/// A vector, with the discretisation that it belongs to.
#[derive(Clone)]
pub struct Snapshot {
    pub discretisation: Arc<dyn Discretisation>,
    pub x: Arc<Vec<f64>>,
}

/// One iterate of the search for a grid.
pub struct Iterate {
    pub state: Snapshot,
    /// In the equations as they are posed, on its own grid.
    pub residual: Norms,
    /// When it was ready.
    pub seconds: f32,
}

/// A solution that was found together with its grid.
pub struct Adaptation {
    /// From the guess to the solution.
    pub iterates: Vec<Iterate>,
    /// On a line with an end at infinity, the solution on the line before the last, which was cut off sooner.
    pub shorter: Option<Snapshot>,
    /// The largest, in the unknowns' own units.
    pub estimated_error: Option<f64>,
    pub outcome: Outcome,
}

/// A model with finitely many unknowns. Its parameters and the time are symbols, which change without a new compilation.
pub trait Discretisation: Send + Sync {
    fn model(&self) -> &Model;

    /// The values of the model's symbols.
    fn symbols(&self) -> &[f64];

    /// The nodes that its functions are drawn on.
    fn grid(&self) -> &Grid;

    /// The nodes, if it has placed them itself.
    fn placed_nodes(&self) -> Option<&[f64]> {
        None
    }

    /// The power of the spacing that its error falls with.
    fn order(&self) -> i32;

    /// Such a jump makes the error vary from grid to grid. It is worded as "the source jumps at x = 0.3".
    fn jump_between_nodes(&self) -> Option<String> {
        None
    }

    /// A feature of the problem that this grid gets wrong, as every coarser one does in the same way.
    fn unseen_feature(&self) -> Option<ErrorObstacle> {
        None
    }

    /// With each interval between its nodes halved. `None` if its nodes are given.
    fn halved(&self) -> Option<Arc<dyn Discretisation>> {
        None
    }

    /// What is known to be doubtful before anything is solved.
    fn notes(&self) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The same unknowns, with another value for a symbol that does not [shape](Model::is_shaped_by) the model.
    fn with_symbol(&self, symbol: usize, value: f64) -> Result<Arc<dyn Discretisation>>;

    /// A nonlinear system's A and b are a linearisation, such as that about `start`.
    fn equations(&self, start: &[f64]) -> Result<Equations>;

    /// ∂r/∂p for a symbol p. `None` if the symbol moves a jump or a point.
    fn slope(&self, symbol: usize, x: &[f64]) -> Option<Vec<f64>>;

    fn inertia(&self, x: &[f64]) -> Result<Inertia>;

    /// What a change in each row's stored quantity amounts to, in the units of a function's [`HeatBalance`].
    fn heat_stored(&self, _function: usize, _change: &[f64]) -> f64 {
        f64::NAN
    }

    fn size(&self) -> usize;

    fn owner(&self, unknown: usize) -> Owner;

    fn node_numbers(&self) -> Option<NodeNumbers<'_>> {
        None
    }

    /// The vector of some functions and constants. Constants that are left out are zero.
    fn interpolate(&self, sample: Sampler, constants: &[f64]) -> Vec<f64>;

    /// The same for a state whose heat must be kept where it jumps or peaks.
    fn initial_state(&self, state: &Estimate) -> Vec<f64> {
        self.interpolate(&|of, places| state.sample(of, places), &state.constants)
    }

    fn fields(&self, x: &[f64], held: Held) -> Box<dyn Fields>;

    /// What is shown as x: the user's functions at the nodes, and then their constants.
    fn reported(&self, x: &[f64]) -> Vec<f64>;

    /// Whether [`Self::check`] will look at x.
    fn may_warn(&self) -> bool {
        false
    }

    /// What is wrong with a solution of its equations.
    fn check(&self, _eq: &Equations, _x: &[f64]) -> Option<Diagnostic> {
        None
    }

    /// Solves and moves the nodes in turn, if it has an accuracy to reach.
    fn adapt(&self, _start: &Estimate, _task: &Task) -> Result<Option<Adaptation>> {
        Ok(None)
    }

    /// With the nodes of another discretisation of a like problem, stretched to fit. `None` if its own are given.
    fn placed_like(&self, _other: &dyn Discretisation) -> Option<Arc<dyn Discretisation>> {
        None
    }

    /// With nodes that suit `x` better. `None` if its own do, or if they are given.
    fn refitted(&self, _x: &[f64]) -> Option<Arc<dyn Discretisation>> {
        None
    }

    /// With enough nodes everywhere for solutions of other shapes. `None` if they are given.
    fn with_room_for_others(&self) -> Option<Arc<dyn Discretisation>> {
        None
    }
}

/// A formula in the coordinates, the functions and their derivatives.
pub struct Integrand<'a> {
    pub graph: &'a Graph,
    pub formula: Vertex,
    pub symbols: &'a [f64],
}

impl Integrand<'_> {
    pub fn tape(&self) -> Tape {
        self.graph.tape(&[self.formula], self.symbols)
    }
}

fn has_derivatives(tape: &Tape) -> bool {
    tape.inputs().iter().any(|leaf| leaf.derivative().is_some_and(|of| of.order() > 0))
}

/// The largest value of a formula, with its place.
#[derive(Clone, Copy)]
struct Peak {
    value: f64,
    at: Position,
}

impl Peak {
    /// The first of the highest. Its value is NaN if any is.
    fn highest(all: impl IntoIterator<Item = Self>) -> Self {
        let lowest = Self { value: f64::NEG_INFINITY, at: [f64::NAN; 3] };
        all.into_iter()
            .fold(lowest, |best, next| if next.value > best.value || next.value.is_nan() { next } else { best })
    }

    fn place(self) -> Option<Position> {
        self.value.is_finite().then_some(self.at)
    }
}

/// The functions that a vector stands for. A part of the boundary is named by the places of the keys that make it.
pub trait Fields: Send + Sync {
    /// A function or a derivative at any point of the domain. NaN in a hole.
    fn at(&self, of: Derivative, position: Position) -> f64;

    /// The same where speed matters more than the last digits.
    fn roughly_at(&self, of: Derivative, position: Position) -> f64 {
        self.at(of, position)
    }

    /// The order of the highest derivative that it can give.
    fn highest_readable(&self, function: usize) -> usize;

    fn constants(&self) -> Vec<f64>;

    /// One function on the nodes that it is drawn on.
    fn nodal(&self, function: usize) -> &NodalField;

    /// On a line, the places between which its functions are smooth.
    fn line_nodes(&self) -> Vec<f64> {
        let axis = &self.nodal(0).grid().axes[0];
        (0..=axis.intervals).map(|node| axis.position(node)).collect()
    }

    fn over_body(&self, aggregate: Aggregate, integrand: &Integrand) -> f64;

    fn over_boundary(&self, aggregate: Aggregate, integrand: &Integrand, parts: &[Place]) -> f64;

    /// Where `sign` times a formula is largest, in the body or on some `parts` of its boundary.
    fn place_of_peak(&self, sign: f64, integrand: &Integrand, parts: Option<&[Place]>) -> Option<Position>;

    /// What leaves there, by a function's equation. `None` if that has no flux.
    fn flow(&self, parts: &[Place], function: usize) -> Option<f64>;

    fn balance(&self, function: usize) -> Option<HeatBalance>;

    /// The flux of a function's equation along the axes, at some nodes of a plate.
    fn flux_at(&self, _function: usize, nodes: &[Node]) -> Vec<[f64; 3]> {
        vec![[0.0; 3]; nodes.len()]
    }
}

impl Snapshot {
    /// As a vector of another discretisation of the same problem.
    pub fn carried_to(&self, other: &dyn Discretisation) -> Vec<f64> {
        let fields = self.discretisation.fields(&self.x, Held::AtValues);
        let extent = self.discretisation.grid().extent();
        let value = |of: Derivative, place: &Position| {
            let inside = std::array::from_fn(|axis| place[axis].clamp(extent[axis][0], extent[axis][1]));
            let position = if self.discretisation.model().is_unbounded() { *place } else { inside };
            Some(fields.roughly_at(of, position)).filter(|value| value.is_finite()).unwrap_or(0.0)
        };
        other.interpolate(&|of, places| places.iter().map(|place| value(of, place)).collect(), &fields.constants())
    }
}

impl Adaptation {
    pub fn solution(&self) -> &Snapshot {
        &self.iterates[self.iterates.len() - 1].state
    }

    /// Iterate `k` on the last grid.
    pub fn iterate(&self, k: usize) -> Vec<f64> {
        match self.iterates.get(k).filter(|_| k + 1 < self.iterates.len()) {
            Some(earlier) => earlier.state.carried_to(&*self.solution().discretisation),
            None => self.solution().x.to_vec(),
        }
    }

    /// The middle of the narrowest interval, if that is far narrower than the widest.
    pub fn finest_place(&self) -> Option<f64> {
        let intervals = || self.solution().discretisation.placed_nodes().unwrap_or_default().array_windows();
        let width = |[from, to]: &[f64; 2]| to - from;
        let narrowest = intervals().min_by(|a, b| width(a).total_cmp(&width(b)))?;
        intervals()
            .any(|interval| width(interval) > 5.0 * width(narrowest))
            .then(|| narrowest[0].midpoint(narrowest[1]))
    }
}
