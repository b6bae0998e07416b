//! A system's vector as functions on its domain, by whichever road it was made.

use super::collocation::{Adapted, Pieces, Spline};
use super::posing::{Road, Typed};
use super::typed::{Estimate, Sketch};
use super::{Held, Mesh, System};
use crate::formula::{Binding, Derivative};
use crate::geometry::grid::{Axis, Grid, Position};
use std::borrow::Cow;
use std::sync::{Arc, LazyLock, OnceLock};

static ONLY_U: LazyLock<[String; 1]> = LazyLock::new(|| ["u".into()]);

/// The functions that a vector stands for.
pub struct Fields<'a> {
    pub system: &'a System,
    pub x: Cow<'a, [f64]>,
    /// Each function as a vector of the canvas, once it has been needed.
    on_canvas: Vec<OnceLock<Cow<'a, [f64]>>>,
}

impl Typed {
    fn canvas(&self) -> &Arc<Mesh> {
        self.canvas.get_or_init(|| {
            let Road::Collocation { pieces, .. } = &self.road else {
                return Arc::new(Mesh::of_nodes(self.grid.clone()));
            };
            let Axis { from, length, .. } = self.grid.axes[0];
            let shares: Arc<[f64]> = pieces.subdivided(Pieces::SKETCHED).iter().map(|x| (x - from) / length).collect();
            let axis = Axis { grading: Some(shares.clone()), ..Axis::even(from, length, shares.len() - 1) };
            Arc::new(Mesh::of_nodes(Grid::new(&[axis], self.grid.coordinates)))
        })
    }
}

impl System {
    pub fn road(&self) -> Option<&Road> {
        self.typed.as_ref().map(|typed| &typed.road)
    }

    pub fn pieces(&self) -> Option<&Arc<Pieces>> {
        let Road::Collocation { pieces, .. } = self.road()? else { return None };
        Some(pieces)
    }

    /// The search that has found a grid for the accuracy asked for, and the solution with it.
    pub fn adapted(&self) -> Option<&Arc<Adapted>> {
        let Road::Collocation { adapted, .. } = self.road()? else { return None };
        adapted.as_ref()
    }

    /// The same problem by collocation on other pieces. If it is nonlinear, A is its Jacobian at the spline.
    pub fn on_spline(&self, spline: &Spline) -> Option<Self> {
        let typed = self.typed.as_ref()?;
        let Road::Collocation { problem, .. } = &typed.road else { return None };
        let road = Road::Collocation { problem: problem.clone(), pieces: spline.pieces.clone(), adapted: None };
        let typed = Typed {
            statement: typed.statement.clone(),
            road,
            exact: None,
            grid: typed.grid.clone(),
            canvas: OnceLock::new(),
        };
        Some(Self { typed: Some(Arc::new(typed)), ..self.with_equations(problem.on(&spline.pieces, &spline.x)) })
    }

    /// The same on pieces that suit `x`. `None` if its own do.
    pub fn regridded(&self, x: &[f64], accuracy: f64) -> Option<Self> {
        let Road::Collocation { problem, pieces, .. } = self.road()? else { return None };
        let old = Spline { pieces: pieces.clone(), x: x.into() };
        self.on_spline(&old.on(problem.regridded(&old, accuracy)?))
    }

    /// The system and `x`, with enough points everywhere for solutions of other shapes.
    pub fn with_room_for_others(&self, x: &[f64]) -> (Self, Vec<f64>) {
        const LEAST_INTERVALS: usize = 60;
        let finer = self.pieces().and_then(|pieces| {
            let spline = Spline { pieces: pieces.clone(), x: x.into() }
                .on(pieces.subdivided(LEAST_INTERVALS.div_ceil(pieces.intervals())));
            Some((self.on_spline(&spline)?, spline.x))
        });
        finer.unwrap_or_else(|| (self.clone(), x.into()))
    }

    /// The mesh that functions are drawn and read on. A matrix has none.
    pub fn canvas(&self) -> Option<&Arc<Mesh>> {
        self.mesh.as_ref().or_else(|| self.typed.as_ref().map(|typed| typed.canvas()))
    }

    /// The mesh, if its heat is that of the user's own equation.
    pub fn conducting(&self) -> Option<&Arc<Mesh>> {
        self.mesh.as_ref().filter(|_| !matches!(self.road(), Some(Road::Heat { keeps_conductivity: false })))
    }

    /// The moment that it holds at, if it has one.
    pub(super) fn time(&self) -> Vec<Binding> {
        self.parameters.iter().filter(|binding| binding.name == "t").cloned().collect()
    }

    /// Of the unknown functions.
    pub fn names(&self) -> &[String] {
        self.typed.as_ref().map_or(&*ONLY_U, |typed| &typed.statement.notation.unknowns)
    }

    /// The unknown constants, with their values in `x`.
    pub fn constants(&self, x: &[f64]) -> Vec<Binding> {
        let names = self.typed.as_ref().map_or(&[][..], |typed| &typed.statement.notation.constants);
        names
            .iter()
            .zip(&x[x.len() - names.len()..])
            .map(|(name, &value)| Binding { name: name.clone(), value })
            .collect()
    }

    /// One function as a vector of the canvas.
    pub fn on_canvas<'a>(&self, x: &'a [f64], function: usize, held: Held) -> Cow<'a, [f64]> {
        match self.road() {
            Some(Road::Differences(differences)) => differences.slots.on_nodes(function, x, held).into(),
            Some(Road::Collocation { pieces, .. }) => {
                pieces.values(x, Derivative::of(function, 0), &pieces.subdivided(Pieces::SKETCHED)).into()
            }
            _ => x.into(),
        }
    }

    pub fn fields<'a>(&'a self, x: impl Into<Cow<'a, [f64]>>) -> Fields<'a> {
        Fields { system: self, x: x.into(), on_canvas: vec![OnceLock::new(); self.names().len()] }
    }

    /// A vector from each function's values at given places. Collocation needs derivatives too, which `sample` gives.
    pub fn filled(&self, sample: impl Fn(Derivative, &[Position]) -> Vec<f64>, constants: &[f64]) -> Vec<f64> {
        match (self.road(), &self.mesh) {
            (Some(Road::Differences(differences)), _) => {
                differences.slots.filled(|function, places| sample(Derivative::of(function, 0), places), constants)
            }
            (Some(Road::Collocation { pieces, problem, .. }), _) => {
                let along = |of: Derivative, places: &[f64]| match of.unknown < problem.shown {
                    true => sample(of, &places.iter().map(|&x| [x, 0.0, 0.0]).collect::<Vec<_>>()),
                    false => vec![0.0; places.len()],
                };
                pieces.fitted(along, constants)
            }
            (_, Some(mesh)) => sample(
                Derivative::default(),
                &(0..mesh.size()).map(|unknown| mesh.position_of(unknown)).collect::<Vec<_>>(),
            ),
            (_, None) => vec![0.0; self.eq.size()],
        }
    }

    pub fn estimated(&self, estimate: &Estimate) -> Vec<f64> {
        self.filled(|of, places| estimate.sample(of, places), &estimate.constants)
    }

    /// What is shown as x: the values at the nodes, without ghosts or a polynomial's coefficients, and then the constants.
    pub fn reported(&self, x: Vec<f64>) -> Vec<f64> {
        match self.road() {
            Some(Road::Differences(differences)) => differences.slots.without_ghosts(&x),
            Some(Road::Collocation { pieces, problem, .. }) => {
                let at_node = |&at: &f64| (0..problem.shown).map(move |unknown| (Derivative::of(unknown, 0), at));
                let values = pieces.nodes.iter().flat_map(at_node).map(|(of, at)| pieces.value(&x, of, at));
                values.chain(x[pieces.first_constant()..].iter().copied()).collect()
            }
            _ => self.in_user_order(x),
        }
    }

    pub fn has_exact(&self) -> bool {
        self.exact.is_some() || self.typed.as_ref().is_some_and(|typed| typed.exact.is_some() && self.mesh.is_none())
    }

    /// A typed problem's exact solution at these places, if it is given for this function.
    pub fn typed_exact(&self, function: usize, places: &[Position]) -> Option<Vec<f64>> {
        let (exact, is_given) = self.typed.as_ref()?.exact.as_ref()?;
        is_given[function].then(|| exact.sample(Derivative::of(function, 0), places))
    }

    /// The same as a vector of the canvas.
    pub fn exact_on_canvas(&self, function: usize) -> Option<Vec<f64>> {
        if self.typed.is_none() || self.mesh.is_some() {
            return self.exact.as_ref().map(|exact| self.in_user_order(exact.to_vec()));
        }
        let grid = &self.canvas()?.grid;
        let places: Vec<Position> = match self.pieces() {
            Some(pieces) => pieces.subdivided(Pieces::SKETCHED).into_iter().map(|x| [x, 0.0, 0.0]).collect(),
            None => grid.nodes().map(|node| grid.position(node)).collect(),
        };
        self.typed_exact(function, &places)
    }

    pub fn max_error(&self, x: &[f64]) -> Option<f64> {
        if let Some(exact) = &self.exact {
            return Some(crate::linalg::vector::max_distance(exact, x));
        }
        let error = |function: usize| {
            let exact = self.has_exact().then(|| self.exact_on_canvas(function))??;
            // The formula may have no value at a removable singularity.
            let pairs = exact
                .into_iter()
                .zip(self.on_canvas(x, function, Held::AtValues).into_owned())
                .filter(|pair| pair.0.is_finite());
            Some(
                pairs
                    .map(|(exact, value)| (exact - value).abs())
                    .fold(0.0, |largest, error| if error > largest || error.is_nan() { error } else { largest }),
            )
        };
        (0..self.names().len()).filter_map(error).reduce(|a, b| if a > b || a.is_nan() { a } else { b })
    }

    /// A solution as a small table that another grid can start from.
    pub fn sketch(&self, x: &[f64]) -> Option<Sketch> {
        let grid = &self.canvas()?.grid;
        let most = [400, 24, 8][grid.dimensions - 1];
        let thinned = |axis: &Axis| {
            let step = axis.intervals.div_ceil(most);
            (0..axis.intervals)
                .step_by(step)
                .chain([axis.intervals])
                .map(|node| axis.position(node))
                .collect::<Vec<f64>>()
        };
        let points: Vec<Vec<f64>> = grid.axes[..grid.dimensions].iter().map(thinned).collect();
        let place = |mut index: usize| -> Position {
            let mut position = [0.0; 3];
            for (coordinate, points) in position.iter_mut().zip(&points) {
                *coordinate = points[index % points.len()];
                index /= points.len();
            }
            position
        };
        let fields = self.fields(x);
        let sampled = |(function, name): (usize, &String)| {
            let value = |index| {
                Some(fields.at(Derivative::of(function, 0), place(index)))
                    .filter(|value| value.is_finite())
                    .unwrap_or(0.0)
            };
            (name.clone(), (0..points.iter().map(Vec::len).product()).map(value).collect())
        };
        let constants = self.constants(x).into_iter().map(|binding| (binding.name, vec![binding.value]));
        let values: std::collections::BTreeMap<_, _> =
            self.names().iter().enumerate().map(sampled).chain(constants).collect();
        Some(Sketch { points: points.into(), values: values.into() })
    }
}

impl<'a> Fields<'a> {
    /// What [`Self::with_canvas_vectors`] takes, for one who must keep them without a borrow.
    pub fn into_canvas_vectors(self) -> Vec<Vec<f64>> {
        let has_own = matches!(self.system.road(), Some(Road::Differences(_)));
        (0..self.on_canvas.len()).filter(|_| has_own).map(|function| self.on_canvas(function).to_vec()).collect()
    }

    pub fn with_canvas_vectors(system: &'a System, x: &'a [f64], vectors: &'a [Vec<f64>]) -> Self {
        Self {
            system,
            x: x.into(),
            on_canvas: vectors.iter().map(|vector| OnceLock::from(Cow::from(vector))).collect(),
        }
    }

    /// One function as a vector of the canvas.
    pub fn on_canvas(&self, function: usize) -> &[f64] {
        if self.system.mesh.is_some() {
            return &self.x;
        }
        self.on_canvas[function]
            .get_or_init(|| self.system.on_canvas(&self.x, function, Held::AtValues).into_owned().into())
    }

    pub fn highest_readable(&self, function: usize) -> usize {
        match self.system.road() {
            Some(Road::Collocation { pieces, .. }) => pieces.highest_readable(function),
            Some(Road::Differences(differences)) if differences.slots.grid.dimensions == 1 => 4,
            _ => 2,
        }
    }

    /// A function or a derivative at any point of the domain. NaN in a hole.
    pub fn at(&self, of: Derivative, position: Position) -> f64 {
        match self.system.road() {
            Some(Road::Collocation { pieces, .. }) => pieces.value(&self.x, of, position[0]),
            Some(Road::Differences(differences)) if of.order() > 0 && differences.slots.grid.dimensions == 1 => {
                differences.slots.on_line(of, position[0], &self.x)
            }
            _ => {
                self.system.canvas().map_or(f64::NAN, |canvas| canvas.sample(self.on_canvas(of.unknown), position, of))
            }
        }
    }

    /// As a vector of another system of the same problem.
    pub fn carried_to(&self, other: &System) -> Option<Vec<f64>> {
        if let Some((own, theirs)) = self.system.pieces().zip(other.pieces()) {
            return Some(theirs.carried(own, &self.x));
        }
        let canvas = self.system.canvas()?;
        let value = |of: Derivative, place: &Position| {
            let inside =
                |axis: usize| place[axis].clamp(canvas.grid.axes[axis].ends()[0], canvas.grid.axes[axis].ends()[1]);
            let value = canvas.glance(self.on_canvas(of.unknown), Held::AtValues, [0, 1, 2].map(inside));
            if value.is_finite() { value } else { 0.0 }
        };
        let constants: Vec<f64> = self.system.constants(&self.x).iter().map(|constant| constant.value).collect();
        Some(other.filled(|of, places| places.iter().map(|place| value(of, place)).collect(), &constants))
    }
}
