//! A two-point problem to a given accuracy: collocation at Gauss points, on a grid that follows the error.
//!
//! Each unknown of order m is a polynomial of degree m + 5 in each interval, which gives order m + 6. No equation is
//! evaluated at an end of an interval, so a removable singularity or a jump there does no harm.
//!
//! U. M. Ascher, R. M. M. Mattheij and R. D. Russell, "Numerical Solution of Boundary Value Problems for Ordinary
//! Differential Equations", SIAM, 1995, chapters 5, 8, 9 and 10.

mod attempt;
mod basis;
mod breakpoints;
mod chain;
mod condensed;
mod equations;
mod fields;
mod pieces;
mod placement;
mod preparation;
mod search;
mod unbounded;
mod verdict;

pub use basis::{POINTS, WEIGHTS};

use super::{Adaptation, Discretisation, Fields, Held, Inertia, Integrand, Iterate, Owner, Sampler, Snapshot};
use crate::formula::{Aggregate, Derivative};
use crate::geometry::grid::{Axis, Grid};
use crate::linalg::{Equations, vector};
use crate::model::{Estimate, Model};
use crate::schema::{Place, Result};
use crate::support::task::Task;
use equations::Collocated;
use parking_lot::Mutex;
use pieces::{Pieces, Spline};
use std::sync::{Arc, OnceLock};
use verdict::Verdict;

#[derive(Clone)]
pub struct Collocation {
    model: Arc<Model>,
    symbols: Vec<f64>,
    problem: Arc<Collocated>,
    pieces: Arc<Pieces>,
    accuracy: f64,
    /// How far pictures go, on a line that has no end.
    shown_reach: f64,
    grid: OnceLock<Grid>,
    /// The rows' derivative by the symbol that was last asked for.
    slope: Arc<Mutex<Option<(usize, Collocated)>>>,
}

impl Collocation {
    /// On a few even pieces, until it is [adapted](Discretisation::adapt).
    pub fn new(mut model: Model, accuracy: f64) -> Result<Self> {
        if model.is_unbounded() {
            let reach = unbounded::first_reach(&mut model);
            model.set_reach(reach);
        }
        Self::of(model, accuracy)
    }

    fn of(model: Model, accuracy: f64) -> Result<Self> {
        let problem = Arc::new(Collocated::new(&model, None)?);
        let pieces =
            Arc::new(Pieces { makeup: problem.makeup.clone(), nodes: placement::even(&problem.breakpoints.fixed, 1) });
        let symbols = model.symbols().into();
        Ok(Self {
            model: Arc::new(model),
            symbols,
            problem,
            pieces,
            accuracy,
            shown_reach: f64::INFINITY,
            grid: OnceLock::new(),
            slope: Arc::default(),
        })
    }

    fn on(&self, pieces: Arc<Pieces>) -> Self {
        Self { pieces, grid: OnceLock::new(), ..self.clone() }
    }

    fn on_nodes(&self, nodes: Vec<f64>) -> Arc<dyn Discretisation> {
        Arc::new(self.on(Arc::new(Pieces { makeup: self.pieces.makeup.clone(), nodes })))
    }

    fn snapshot(&self, spline: Spline) -> Snapshot {
        Snapshot { discretisation: Arc::new(self.on(spline.pieces)), x: Arc::new(spline.x) }
    }

    /// The model with the present values of its symbols.
    fn present_model(&self) -> Model {
        let mut model = Model::clone(&self.model);
        model.notation.values.clone_from(&self.symbols);
        model
    }

    fn search(&self, start: &Estimate, task: &Task) -> Result<Adaptation> {
        let verdict = Verdict::find(self, start, None, task)?;
        if self.model.is_unbounded() {
            self.reaching_further(verdict, start, task)
        } else {
            Ok(self.adaptation(verdict))
        }
    }

    /// A solution that touches zero, as in a dead core, has polynomials that dip below it, where √u has no value. This
    /// solves with √max(u, 0), and returns the solution if it dips no further than its accuracy allows.
    fn with_roots_clipped(&self, start: &Estimate, task: &Task) -> Result<Option<Adaptation>> {
        let mut model = self.present_model();
        let mut bases = Vec::new();
        for equation in &mut model.equations {
            equation.residual = model.graph.with_roots_clipped(equation.residual, &self.symbols, &mut bases);
        }
        if bases.is_empty() {
            return Ok(None);
        }
        let found = Self::of(model, self.accuracy).and_then(|clipped| clipped.search(start, task));
        task.check()?;
        let stays_in_range = |found: &Adaptation| {
            let Snapshot { discretisation, x } = found.solution();
            let fields = discretisation.fields(x, Held::AtValues);
            bases.iter().all(|&formula| {
                let integrand =
                    Integrand { graph: &discretisation.model().graph, formula, symbols: discretisation.symbols() };
                let [least, greatest] =
                    [Aggregate::Min, Aggregate::Max].map(|which| fields.over_body(which, &integrand));
                least >= -10.0 * self.accuracy * greatest
            })
        };
        Ok(found.ok().filter(|found| found.outcome.is_final() && stays_in_range(found)))
    }

    fn adaptation(&self, verdict: Verdict) -> Adaptation {
        let iterate = |(spline, seconds): (Spline, f32)| Iterate {
            residual: vector::norms(&self.problem.residual(&spline.pieces, &spline.x, 1.0)),
            state: self.snapshot(spline),
            seconds,
        };
        Adaptation {
            iterates: verdict.iterates.into_iter().map(iterate).collect(),
            shorter: None,
            estimated_error: verdict.estimated_error,
            outcome: verdict.outcome,
        }
    }
}

impl Discretisation for Collocation {
    fn model(&self) -> &Model {
        &self.model
    }

    fn symbols(&self) -> &[f64] {
        &self.symbols
    }

    fn grid(&self) -> &Grid {
        self.grid.get_or_init(|| {
            let mut places = self.pieces.subdivided(Pieces::SKETCHED);
            let [first, last] = [places[0].max(-self.shown_reach), places[places.len() - 1].min(self.shown_reach)];
            places.retain(|&x| x > first && x < last);
            let shares: Arc<[f64]> =
                [first].into_iter().chain(places).chain([last]).map(|x| (x - first) / (last - first)).collect();
            Grid::new(
                &[Axis { grading: Some(shares.clone()), ..Axis::even(first, last - first, shares.len() - 1) }],
                self.model.coordinates,
            )
        })
    }

    fn placed_nodes(&self) -> Option<&[f64]> {
        Some(&self.pieces.nodes)
    }

    fn order(&self) -> i32 {
        (basis::STAGES + self.problem.makeup.orders.iter().min().unwrap_or(&0)) as i32
    }

    fn with_symbol(&self, symbol: usize, value: f64) -> Result<Arc<dyn Discretisation>> {
        let mut other = self.clone();
        other.symbols[symbol] = value;
        let is_moved = self.problem.moving_symbols.contains(&symbol);
        other.problem = Arc::new(if is_moved {
            Collocated::new(&other.present_model(), None)?
        } else {
            self.problem.with_symbols(&other.symbols)
        });
        if is_moved {
            other.pieces =
                Arc::new(self.pieces.with_moved(&self.problem.breakpoints.fixed, &other.problem.breakpoints.fixed));
            other.grid = OnceLock::new();
        }
        Ok(Arc::new(other))
    }

    fn equations(&self, start: &[f64]) -> Result<Equations> {
        Ok(self.problem.on(&self.pieces, start))
    }

    fn slope(&self, symbol: usize, x: &[f64]) -> Option<Vec<f64>> {
        if self.problem.moving_symbols.contains(&symbol) {
            return None;
        }
        let mut known = self.slope.lock();
        if known.as_ref().is_none_or(|known| known.0 != symbol) {
            *known = Some((symbol, Collocated::new(&self.model, Some(symbol)).ok()?));
        }
        let mut slope = known.as_ref()?.1.with_symbols(&self.symbols).residual(&self.pieces, x, 1.0);
        // The rows that join the intervals hold no parameter.
        let makeup = &self.pieces.makeup;
        slope
            .chunks_mut(makeup.stride())
            .take(self.pieces.intervals())
            .for_each(|rows| rows[..makeup.states].fill(0.0));
        Some(slope)
    }

    fn inertia(&self, _: &[f64]) -> Result<Inertia> {
        Err(Place::Grid.error("`accuracy` places the points of a steady problem; give `n` or `h` here"))
    }

    fn size(&self) -> usize {
        self.pieces.size()
    }

    fn owner(&self, unknown: usize) -> Owner {
        unknown.checked_sub(self.pieces.first_constant()).map_or(Owner::Coefficient, Owner::Constant)
    }

    fn interpolate(&self, sample: Sampler, constants: &[f64]) -> Vec<f64> {
        self.pieces
            .fitted(|of, places| sample(of, &places.iter().map(|&x| [x, 0.0, 0.0]).collect::<Vec<_>>()), constants)
    }

    fn fields(&self, x: &[f64], _: Held) -> Box<dyn Fields> {
        Box::new(fields::SplineFields::new(self.clone(), x.into()))
    }

    fn reported(&self, x: &[f64]) -> Vec<f64> {
        let at_node = |&at: &f64| {
            (0..self.model.shown_unknowns).map(move |unknown| self.pieces.value(x, Derivative::of(unknown, 0), at))
        };
        self.pieces
            .nodes
            .iter()
            .flat_map(at_node)
            .chain(x[self.pieces.first_constant()..][..self.model.shown_constants].iter().copied())
            .collect()
    }

    fn adapt(&self, start: &Estimate, task: &Task) -> Result<Option<Adaptation>> {
        let plain = self.search(start, task)?;
        if plain.outcome.is_final() {
            return Ok(Some(plain));
        }
        Ok(Some(self.with_roots_clipped(start, task)?.unwrap_or(plain)))
    }

    fn placed_like(&self, other: &dyn Discretisation) -> Option<Arc<dyn Discretisation>> {
        let mut model = self.present_model();
        let [from, to] = other.model().ends[0];
        if model.is_unbounded() {
            model.set_reach(unbounded::reach_of(other.model()));
        }
        let own = Self::of(model, self.accuracy).ok()?;
        let [first, last] = own.model.ends[0];
        let mut nodes: Vec<f64> =
            other.placed_nodes()?.iter().map(|node| first + (node - from) / (to - from) * (last - first)).collect();
        for &fixed in &own.problem.breakpoints.fixed {
            *nodes.iter_mut().min_by(|a, b| (**a - fixed).abs().total_cmp(&(**b - fixed).abs()))? = fixed;
        }
        Some(own.on_nodes(nodes))
    }

    fn refitted(&self, x: &[f64]) -> Option<Arc<dyn Discretisation>> {
        let spline = Spline { pieces: self.pieces.clone(), x: x.into() };
        let errors = Some(placement::errors_of(&spline))
            .filter(|errors| errors.iter().any(|&error| error > 0.3 * self.accuracy))?;
        let present = Collocated::new(&self.present_model(), None).ok()?;
        Some(self.on_nodes(present.refined(&spline, &errors, 0.01 * self.accuracy, 2.0)))
    }

    fn halved(&self) -> Option<Arc<dyn Discretisation>> {
        Some(self.on_nodes(self.pieces.subdivided(2)))
    }

    fn with_room_for_others(&self) -> Option<Arc<dyn Discretisation>> {
        const LEAST_INTERVALS: usize = 60;
        Some(self.on_nodes(self.pieces.subdivided(LEAST_INTERVALS.div_ceil(self.pieces.intervals()))))
    }
}
