//! How good a solution is. It is solved again with every interval halved, and the finer one is kept, so the difference
//! between the two overstates its error. The same two grids show whether it is the only solution nearby.

use super::basis::STAGES;
use super::equations::Collocated;
use super::newton::{Converged, Scales, Setback};
use super::pieces::Spline;
use super::search::{Budget, MOST_INTERVALS, Route, Search};
use crate::formula::Derivative;
use crate::linalg::vector;
use crate::problem::error::Result;
use crate::problem::typed::Estimate;
use crate::support::readable::{grouped, significant};
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Covers a solution so rough that halving gains only a factor √2.
const SAFETY: f64 = 2.5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Attainment {
    Reached,
    /// It solves the problem, and so do others close by.
    OneOfMany,
    /// It is a solution, but less accurate than was asked for.
    Short,
    Singular,
    NotFound,
}

pub struct Adapted {
    pub problem: Arc<Collocated>,
    pub solution: Spline,
    /// The solution on the grid that was halved.
    pub coarser: Option<Spline>,
    /// From the guess to the solution, each on the grid of its time.
    pub iterates: Vec<Spline>,
    pub accuracy: f64,
    /// The largest, in the unknowns' own units.
    pub estimated_error: Option<f64>,
    pub attainment: Attainment,
    /// Whole sentences.
    pub remark: Option<String>,
    pub time: Duration,
}

/// A solution on two grids.
struct Checked {
    coarse: Converged,
    fine: Converged,
    error: f64,
    /// The error as a share of the unknown's size, for the unknown where that is largest.
    share: f64,
}

/// How far rounding the states moves a vector that the Jacobian gives, as a share of its size.
fn sensitivity(solved: &Converged, x: &[f64]) -> f64 {
    let pieces = &*solved.jacobian.pieces;
    let stride = pieces.makeup.stride();
    let mut rounding = vector::random(x.len(), 7);
    for (row, value) in rounding.iter_mut().enumerate() {
        let joins_states = row < pieces.intervals() * stride && row % stride < pieces.makeup.states;
        *value *= if joins_states { 2.0 * f64::EPSILON * (x[row].abs() + x[row + stride].abs()) } else { 0.0 };
    }
    let moved = pieces.sizes(&solved.jacobian.solve(rounding));
    moved.iter().zip(Scales::of(pieces, x, 0.0).functions).map(|(moved, size)| moved / size).fold(0.0, f64::max)
}

/// What a change in the conditions' data does to the solution.
fn response(solved: &Converged, scales: &Scales) -> Vec<f64> {
    let pieces = &*solved.jacobian.pieces;
    let makeup = &*pieces.makeup;
    let states: Vec<Derivative> = makeup.each_state().collect();
    let natural_size = |place: usize| match place.checked_sub(pieces.first_constant()) {
        Some(constant) => scales.constants[constant],
        None => {
            let within = place % makeup.stride();
            let unknown = states.get(within).map_or_else(|| (within - makeup.states) / STAGES, |state| state.unknown);
            let order = states.get(within).map_or(makeup.orders[unknown], |state| state.order());
            scales.functions[unknown] / pieces.length().powi(order as i32)
        }
    };
    let mut change = vec![0.0; pieces.size()];
    let rows = change[pieces.intervals() * makeup.stride()..].iter_mut().zip(&solved.jacobian.conditions);
    for ((value, gradient), number) in rows.zip(2..) {
        *value = f64::from(number).sqrt()
            * gradient.iter().map(|&(place, slope)| slope * natural_size(place)).sum::<f64>().abs();
    }
    solved.jacobian.solve(change)
}

impl Checked {
    fn new(coarse: Converged, mut fine: Converged, search: &Search) -> Self {
        let pieces = fine.spline.pieces.clone();
        if search.problem.is_linear {
            let residual = search.problem.residual(&pieces, &fine.spline.x, 1.0);
            vector::axpy(1.0, &fine.jacobian.solve(residual), &mut fine.spline.x);
        }
        let places = pieces.subdivided(3);
        let rounding = 4.0 * (sensitivity(&fine, &fine.spline.x) + f64::EPSILON);
        let mut error: f64 = 0.0;
        let mut share: f64 = 0.0;
        for (unknown, size) in fine.scales.functions.iter().enumerate().take(search.problem.shown) {
            let [rough, smooth] = [&coarse, &fine]
                .map(|solved| solved.spline.pieces.values(&solved.spline.x, Derivative::of(unknown, 0), &places));
            let own = SAFETY * vector::max_distance(&rough, &smooth) + rounding * vector::norms(&smooth).max;
            error = error.max(own);
            share = share.max(if own.is_nan() { f64::INFINITY } else { own / size });
        }
        for ((rough, smooth), size) in
            coarse.spline.constants().iter().zip(fine.spline.constants()).zip(&fine.scales.constants)
        {
            share = share.max(SAFETY * (rough - smooth).abs() / size);
        }
        Self { coarse, fine, error, share }
    }

    /// Of a change on one of the two grids, as a share of the solution's size.
    fn share_of(&self, solved: &Converged, change: &[f64]) -> f64 {
        let sizes = solved.spline.pieces.sizes(change);
        sizes.iter().zip(&self.fine.scales.functions).map(|(size, unit)| size / unit).fold(0.0, f64::max)
    }

    /// A singular problem is regular on any grid, but its response grows without bound as the grid gets finer.
    fn is_singular(&self) -> bool {
        const GROWTH: f64 = 100.0;
        const ROUNDING: f64 = 1e-4;
        let [coarse, fine] = [&self.coarse, &self.fine].map(|solved| response(solved, &self.fine.scales));
        let fine_size = self.share_of(&self.fine, &fine);
        fine_size > GROWTH * self.share_of(&self.coarse, &coarse).max(1.0)
            || (fine_size > GROWTH && sensitivity(&self.fine, &fine) > ROUNDING)
    }

    /// Where the polynomials hold the null space exactly, only rounding keeps the grid's equations regular.
    fn is_regular_by_rounding(&self) -> bool {
        self.share_of(&self.fine, &response(&self.fine, &self.fine.scales)) > 1e-4 / f64::EPSILON
    }
}

impl Search<'_> {
    fn checked(&mut self, coarse: Converged) -> std::result::Result<Checked, Setback> {
        let start = self.moved(&coarse.spline, coarse.spline.pieces.subdivided(2));
        Ok(Checked::new(coarse, self.newton(start, 1.0, self.accuracy)?, self))
    }

    /// Tightens the intervals' tolerance until two grids agree, or that stops helping.
    fn verified(&mut self, found: Converged) -> std::result::Result<Checked, Setback> {
        const PATIENCE: usize = 4;
        let mut best = self.checked(found)?;
        let mut start = best.fine.spline.clone();
        let mut tolerance = self.accuracy;
        let mut share = best.share;
        let mut fruitless = 0;
        while best.share > self.accuracy
            && fruitless < PATIENCE
            && start.pieces.intervals() <= MOST_INTERVALS
            && !best.is_singular()
        {
            tolerance = (tolerance * (0.3 * self.accuracy / share).max(1e-3)).max(1e-17);
            let next = self
                .settle(start.clone(), 1.0, tolerance, Budget::WHOLE)
                .or_else(|setback| self.unfinished.take().ok_or(setback));
            let next = match next.and_then(|coarse| self.checked(coarse)) {
                Err(Setback::Cancelled) => return Err(Setback::Cancelled),
                Err(_) => break,
                Ok(next) => next,
            };
            (start, share) = (next.fine.spline.clone(), next.share);
            fruitless = if next.share < 0.5 * best.share { 0 } else { fruitless + 1 };
            if next.share < best.share {
                best = next;
            }
        }
        self.task.check()?;
        Ok(best)
    }

    fn why_not_found(&self, setback: Setback) -> String {
        match (setback, self.stuck_at) {
            (Setback::Singular, _) if self.problem.is_linear => SINGULAR.into(),
            (Setback::Unresolved, _) => format!(
                "No solution was found: even {} intervals do not resolve it. There may be none, or it may be unbounded, or have a layer or wiggles too fine to follow.",
                grouped(MOST_INTERVALS)
            ),
            (_, Some(boost)) => format!(
                "No solution was found, and there may be none. With its highest derivative {} times as strong the equation has one, which turns back or runs away there. Follow a parameter to see the fold, or give another guess.",
                significant(boost, 4)
            ),
            _ => "No solution was found, from the guess or from a milder equation. There may be none, or it needs a closer guess.".into(),
        }
    }
}

const SINGULAR: &str = "The problem is singular: it has no solution, or many. With zero data it has a solution other than zero, as at a resonance.";

const UNSETTLED: &str = "Finer grids do not converge, so no solution was found. There may be none, or it may be unbounded, or too sensitive to its data for double precision.";

impl Adapted {
    pub fn find(problem: Collocated, estimate: &Estimate, accuracy: f64, task: &Task) -> Result<Self> {
        let clock = Instant::now();
        let problem = Arc::new(problem);
        let mut search = Search::new(&problem, accuracy, task);
        let found = match search.find(estimate) {
            Err(Setback::Unresolved) => {
                search.unfinished.take().map(|rough| (rough, Route::Plain)).ok_or(Setback::Unresolved)
            }
            other => other,
        };
        let checked = found.and_then(|(found, route)| Ok((search.verified(found)?, route)));
        let last = search.iterates.last().expect("the guess is kept").clone();
        let mut adapted = Self {
            problem: problem.clone(),
            solution: last,
            coarser: None,
            iterates: Vec::new(),
            accuracy,
            estimated_error: None,
            attainment: Attainment::NotFound,
            remark: None,
            time: Duration::ZERO,
        };
        match checked {
            Ok((checked, route)) => adapted.judge(checked, route, estimate),
            Err(Setback::Cancelled) => return Err(Cancelled.into()),
            Err(Setback::NotFinite(row)) if search.iterates.len() == 1 => {
                let (place, at) = problem.origin(&adapted.solution.pieces, row);
                let at = at.map_or(String::new(), |at| format!(" at x = {}", significant(at, 6)));
                let cause = if problem.is_linear { "" } else { ", for the initial guess; try another" };
                return Err(place.error(format!("it has no finite value{at}{cause}")));
            }
            Err(setback) => {
                adapted.remark = Some(search.why_not_found(setback));
                adapted.attainment = if setback == Setback::Singular && problem.is_linear {
                    Attainment::Singular
                } else {
                    Attainment::NotFound
                };
            }
        }
        adapted.iterates = search.iterates;
        adapted.iterates.pop();
        adapted.iterates.push(adapted.solution.clone());
        adapted.time = clock.elapsed();
        Ok(adapted)
    }

    fn judge(&mut self, checked: Checked, route: Route, estimate: &Estimate) {
        /// Two grids that differ by more than this share show no solution at all.
        const WORTHLESS: f64 = 0.1;
        let is_met = checked.share <= self.accuracy;
        let how = match route {
            Route::Continuation if estimate.is_chosen && !self.problem.is_linear => Some(
                "The guess led nowhere, so this solution was followed from a milder equation. It may not be the one near the guess.",
            ),
            Route::OtherGuess => Some("The guess led nowhere, so this solution comes from another. There may be more."),
            _ => None,
        };
        (self.attainment, self.remark) = match checked.is_singular() {
            true if is_met => (
                Attainment::OneOfMany,
                Some("the problem is singular or nearly so, and this is one of many solutions.".into()),
            ),
            true => (Attainment::Singular, Some(SINGULAR.into())),
            false if is_met => (Attainment::Reached, how.map(Into::into)),
            false if checked.share < WORTHLESS => {
                let [reached, asked] = [checked.share, self.accuracy].map(|share| significant(share, 2));
                let points = grouped(checked.fine.spline.pieces.nodes.len());
                let cause = "Rounding, or a point where the solution is not smooth, is in the way.";
                (
                    Attainment::Short,
                    Some(format!(
                        "the error could be brought only to {reached} of the solution's size, not to {asked}, on {points} points. {cause}"
                    )),
                )
            }
            false if self.problem.is_linear && checked.is_regular_by_rounding() => {
                (Attainment::Singular, Some(SINGULAR.into()))
            }
            false => (Attainment::NotFound, Some(UNSETTLED.into())),
        };
        self.estimated_error = Some(checked.error);
        self.coarser = Some(checked.coarse.spline);
        self.solution = checked.fine.spline;
    }

    /// Iterate `k` on the last grid.
    pub fn iterate(&self, k: usize) -> Vec<f64> {
        match self.iterates.get(k).filter(|_| k + 1 < self.iterates.len()) {
            Some(earlier) => self.solution.pieces.carried(&earlier.pieces, &earlier.x),
            None => self.solution.x.clone(),
        }
    }

    /// The residual of each iterate in the equations as they are posed, on its own grid.
    pub fn residuals(&self, norm: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        self.iterates.iter().map(|iterate| norm(&self.problem.residual(&iterate.pieces, &iterate.x, 1.0))).collect()
    }

    /// The middle of the narrowest interval, if that is far narrower than the widest.
    pub fn finest_place(&self) -> Option<f64> {
        let pieces = &self.solution.pieces;
        let by_width = |a: &usize, b: &usize| pieces.width(*a).total_cmp(&pieces.width(*b));
        let narrowest = (0..pieces.intervals()).min_by(by_width)?;
        let widest = (0..pieces.intervals()).max_by(by_width)?;
        (pieces.width(widest) > 5.0 * pieces.width(narrowest))
            .then(|| pieces.nodes[narrowest] + pieces.width(narrowest) / 2.0)
    }
}
