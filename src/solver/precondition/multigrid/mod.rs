//! Multigrid cycles over a hierarchy that is built from the grid or from the matrix alone.

mod algebraic;
mod geometric;
mod grid_transfer;
mod semicoarsening;

use super::relaxation::{Order, Relaxation};
use crate::linalg::stencil::Stencil;
use crate::linalg::stencil::grid_matrix::Numbering;
use crate::linalg::vector::Scratch;
use crate::linalg::{Direction, Equations, Operator, vector};
use crate::solver::method::{Brief, Refusal};
use crate::solver::{Count, CycleKind, Knob, Smoother};
use nalgebra::{DMatrix, DVectorView, DVectorViewMut};
use std::sync::Arc;

const SWEEPS: Count = Count {
    key: "sweeps",
    label: "Sweeps",
    tip: "Before and after each coarse correction",
    usual: 2,
    most: 100,
    slot: |spec| &mut spec.sweeps,
};

pub const CYCLE_KNOBS: &[Knob] = &[Knob::Omega, Knob::Cycle, Knob::Count(&SWEEPS)];

/// Coarsening goes on until a level is this small.
const COARSEST: usize = 49;

#[derive(Clone, Copy, PartialEq)]
pub enum Coarsening {
    Geometric,
    Algebraic,
}

/// Whether dropping whole grid lines converges well. Otherwise the matrix must choose the coarse points.
pub fn has_coarse_grids(eq: &Equations) -> bool {
    eq.grid.as_ref().is_some_and(|grid| {
        let has_holes = grid.size() < grid.stencil.size();
        let is_plain = || !has_holes && !grid.stencil.has_corners() && eq.a.is_symmetric();
        eq.is_evenly_coupled && (grid.stencil.is_flat() || is_plain())
    })
}

impl Coarsening {
    fn suited_to(self, eq: &Equations) -> Self {
        if eq.grid.is_none() || has_coarse_grids(eq) { self } else { Self::Algebraic }
    }
}

/// Moves vectors between a level and the next coarser one.
trait Transfer: Send + Sync {
    fn restrict(&self, fine: &[f64], coarse: &mut [f64]);

    /// fine ← fine + P·coarse
    fn interpolate(&self, coarse: &[f64], fine: &mut [f64]);
}

struct Coarser {
    transfer: Box<dyn Transfer>,
    /// RAP
    a: Operator,
}

struct Hierarchy {
    finest: Arc<Operator>,
    coarser: Vec<Coarser>,
    /// The last level's inverse. `None` where coarsening found no coarse points, and smoothing must do.
    inverse: Option<DMatrix<f64>>,
}

#[derive(Clone, Default)]
struct LevelWork {
    r: Scratch,
    coarse_b: Scratch,
    coarse_x: Scratch,
}

#[derive(Clone)]
pub struct Cycle {
    hierarchy: Arc<Hierarchy>,
    kind: CycleKind,
    sweeps: usize,
    before: Order,
    after: Order,
    smoothers: Vec<Relaxation>,
    work: Vec<LevelWork>,
    /// Set when the unknowns are not the grid's nodes in order.
    numbering: Option<Arc<Numbering>>,
    /// b and x on the whole grid.
    whole: [Scratch; 2],
    /// What the system's rows were multiplied by, and the grid's were not.
    row_weights: Option<Arc<Vec<f64>>>,
}

impl Hierarchy {
    fn operator(&self, level: usize) -> &Operator {
        if level == 0 { &self.finest } else { &self.coarser[level - 1].a }
    }

    fn new(brief: Brief, coarsening: Coarsening) -> Result<Self, Refusal> {
        let eq = brief.eq;
        let finest = match (coarsening, &eq.grid) {
            (Coarsening::Algebraic, _) => eq.a.clone(),
            (Coarsening::Geometric, Some(grid)) => Arc::new(grid.stencil.clone().into()),
            (Coarsening::Geometric, None) => {
                return Err(Refusal::not_applicable("Geometric multigrid needs a grid. For a matrix, use AMG."));
            }
        };
        let symmetric = eq.a.is_symmetric();
        let floating = eq.mean_weights.is_some();
        let mut hierarchy = Self { finest, coarser: Vec::new(), inverse: None };
        loop {
            brief.task.check()?;
            let last = hierarchy.operator(hierarchy.coarser.len());
            // Even a small problem gets one coarse level, or there would be no cycle to watch.
            let wanted = last.size() > if hierarchy.coarser.is_empty() { 8 } else { COARSEST };
            let next = wanted.then(|| match last.whole_stencil().filter(|_| coarsening == Coarsening::Geometric) {
                Some(stencil) if stencil.is_flat() => Some(geometric::coarsen(stencil, symmetric)),
                Some(stencil) => semicoarsening::coarsen(stencil).or_else(|| algebraic::coarsen(last)),
                None => algebraic::coarsen(last),
            });
            match next.flatten() {
                Some(coarser) => hierarchy.coarser.push(coarser),
                None => {
                    hierarchy.inverse = (last.size() <= COARSEST).then(|| pseudo_inverse(last, floating)).flatten();
                    return Ok(hierarchy);
                }
            }
        }
    }
}

/// Coarse levels can be singular: they have empty rows inside holes, and a `floating` problem has constants in its null space.
fn pseudo_inverse(a: &Operator, floating: bool) -> Option<DMatrix<f64>> {
    let scale: Vec<f64> = a.inverse_diagonal().iter().map(|inverse| inverse.abs().sqrt()).collect();
    let rescaled =
        |at: &dyn Fn(usize, usize) -> f64| DMatrix::from_fn(a.size(), a.size(), |i, j| scale[i] * at(i, j) * scale[j]);
    let scaled = Some(rescaled(&|i, j| a.get(i, j))).filter(|matrix| matrix.iter().all(|value| value.is_finite()))?;
    let svd = scaled.try_svd(true, true, f64::EPSILON, 10_000)?;
    let inverse = svd.pseudo_inverse(if floating { 1e-7 } else { 1e-13 }).ok()?;
    Some(rescaled(&|i, j| inverse[(i, j)]))
}

impl Cycle {
    pub fn new(brief: Brief, coarsening: Coarsening) -> Result<Self, Refusal> {
        brief.require_diagonal()?;
        let spec = brief.spec;
        let coarsening = coarsening.suited_to(brief.eq);
        let hierarchy = Hierarchy::new(brief, coarsening)?;
        let before = match spec.smoother {
            Smoother::RedBlack => Order::RedBlack(Direction::Forward),
            Smoother::GaussSeidel => Order::FORWARD,
            Smoother::Ssor => Order::Symmetric,
            Smoother::Jacobi => Order::Together,
        };
        // Mirroring keeps the cycle symmetric for CG. On its own, red-black smooths better unmirrored.
        let mirror =
            spec.has_preconditioner() || coarsening == Coarsening::Algebraic || !matches!(before, Order::RedBlack(_));
        let levels = hierarchy.coarser.len() + 1;
        let grid = brief.eq.grid.as_ref().filter(|_| coarsening == Coarsening::Geometric);
        Ok(Self {
            hierarchy: Arc::new(hierarchy),
            kind: spec.cycle,
            sweeps: SWEEPS.of(spec),
            before,
            after: if mirror { before.mirrored() } else { before },
            smoothers: vec![Relaxation::point(brief.tuning.omega); levels],
            work: vec![LevelWork::default(); levels],
            numbering: grid.and_then(|grid| grid.numbering.clone()),
            whole: Default::default(),
            row_weights: grid.and(brief.eq.row_weights.clone()),
        })
    }

    /// Each level's size beside the finest's, times how often a cycle of `kind` visits it.
    fn complexity(&self, kind: CycleKind) -> f64 {
        let entries = |level: usize| {
            let a = self.hierarchy.operator(level);
            let on_stencil = |stencil: &Stencil| {
                let points = if stencil.lines[0].has_corners() {
                    9
                } else if stencil.shape.through.count > 1 {
                    7
                } else {
                    5
                };
                points * stencil.size()
            };
            a.whole_stencil().map_or_else(|| a.csr().nonzeros(), on_stencil) as f64
        };
        let mut visits = 1.0;
        let cost = |level: usize| {
            let here = visits * entries(level) / entries(0);
            visits = match kind {
                CycleKind::V => 1.0,
                CycleKind::W if self.visits_twice(level) => 2.0 * visits,
                CycleKind::W => visits,
                CycleKind::Full => visits + 1.0,
            };
            here
        };
        (0..self.work.len()).map(cost).sum()
    }

    /// A W-cycle doubles its visits only where the level below is small enough to keep the total cost near O(N).
    fn visits_twice(&self, level: usize) -> bool {
        level + 2 < self.work.len()
            && 20 * self.hierarchy.operator(level + 1).size() <= 11 * self.hierarchy.operator(level).size()
    }

    /// In products with A: the sweeps, a residual, and the two transfers as one more.
    pub fn work(&self) -> f64 {
        self.complexity(self.kind) * (2.0 * self.sweeps as f64 * self.before.work() + 2.0)
    }

    /// Forming RAP costs about six products on each level.
    pub fn setup_work(&self) -> f64 {
        6.0 * self.complexity(CycleKind::V)
    }

    /// One cycle on Ax = b.
    pub fn improve(&mut self, b: &[f64], x: &mut [f64]) {
        let unscaled = self.row_weights.as_ref().map(|weights| vector::tabulate(b.len(), |i| b[i] / weights[i]));
        let b = unscaled.as_deref().unwrap_or(b);
        let Some(numbering) = self.numbering.clone() else { return self.cycle(self.kind, 0, b, x) };
        let mut whole = std::mem::take(&mut self.whole);
        let [whole_b, whole_x] = whole.each_mut().map(|scratch| scratch.sized(self.hierarchy.finest.size()));
        numbering.spread_into(b, whole_b);
        numbering.spread_into(x, whole_x);
        self.cycle(self.kind, 0, whole_b, whole_x);
        numbering.collect(whole_x, x);
        self.whole = whole;
    }

    fn cycle(&mut self, kind: CycleKind, level: usize, b: &[f64], x: &mut [f64]) {
        let hierarchy = self.hierarchy.clone();
        let a = hierarchy.operator(level);
        let is_last = level == hierarchy.coarser.len();
        if let Some(inverse) = hierarchy.inverse.as_ref().filter(|_| is_last) {
            let n = x.len();
            return DVectorViewMut::from_slice(x, n).gemv(1.0, inverse, &DVectorView::from_slice(b, n), 0.0);
        }
        if kind == CycleKind::Full && !is_last {
            self.correct(kind, level, b, x);
        }
        self.smoothers[level].sweeps(self.sweeps, a, b, x, self.before);
        if !is_last {
            self.correct(if kind == CycleKind::Full { CycleKind::V } else { kind }, level, b, x);
        }
        self.smoothers[level].sweeps(self.sweeps, a, b, x, self.after);
    }

    /// The coarse-grid correction: x ← x + P(RAP)⁻¹R(b − Ax), with cycles of `kind` for the inverse.
    fn correct(&mut self, kind: CycleKind, level: usize, b: &[f64], x: &mut [f64]) {
        let hierarchy = self.hierarchy.clone();
        let Coarser { transfer, a: coarse } = &hierarchy.coarser[level];
        let visits = if kind == CycleKind::W && self.visits_twice(level) { 2 } else { 1 };
        let mut work = std::mem::take(&mut self.work[level]);
        hierarchy.operator(level).residual(b, x, work.r.sized(x.len()));
        transfer.restrict(&work.r, work.coarse_b.sized(coarse.size()));
        work.coarse_x.sized(coarse.size()).fill(0.0);
        (0..visits).for_each(|_| self.cycle(kind, level + 1, &work.coarse_b, &mut work.coarse_x));
        transfer.interpolate(&work.coarse_x, x);
        self.work[level] = work;
    }
}
