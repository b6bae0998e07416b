//! How good a solution is. It is solved again with every interval halved, and the finer one is kept, so the difference
//! between the two overstates its error. The same two grids show whether it is the only solution nearby.

use super::Collocation;
use super::attempt::{Converged, Scales, Setback};
use super::basis::STAGES;
use super::pieces::Spline;
use super::search::{Budget, MOST_INTERVALS, Route, Search};
use crate::diagnostics::Diagnostic;
use crate::formula::Derivative;
use crate::linalg::vector;
use crate::model::Estimate;
use crate::schema::Result;
use crate::solver::{Outcome, Status};
use crate::support::readable::{grouped, significant};
use crate::support::task::{Cancelled, Task};

/// Covers a solution so rough that halving gains only a factor √2.
const SAFETY: f64 = 2.5;

pub struct Verdict {
    /// From the guess to the solution, each on the grid of its time, and with the seconds after which it was ready.
    pub iterates: Vec<(Spline, f32)>,

    /// The largest, in the unknowns' own units.
    pub estimated_error: Option<f64>,
    pub outcome: Outcome,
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

    /// Where an equation degenerates, as (uu′)′ = 0 does at u = 0, Newton's method may get lost on a much finer grid
    /// although a coarser one had the solution. This goes on from those grids in smaller strides, and returns the best.
    fn cautiously(&mut self) -> std::result::Result<Option<Checked>, Cancelled> {
        const TRIES: usize = 8;
        let passed = std::mem::take(&mut self.passed);
        self.greatest_gain = 0.02;
        let mut best: Option<Checked> = None;
        for spline in passed.into_iter().rev().take(TRIES) {
            let shown = self.iterates.len();
            match self.newton(spline, 1.0, self.accuracy).and_then(|coarse| self.verified(coarse)) {
                Ok(found) if found.share <= self.accuracy => return Ok(Some(found)),
                Ok(found) if best.as_ref().is_none_or(|best| found.share < best.share) => best = Some(found),
                _ => self.iterates.truncate(shown),
            }
        }
        self.task.check().map(|()| best)
    }

    fn why_not_found(&self, setback: Setback) -> String {
        match (setback, self.stuck_at) {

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

impl Checked {
    fn outcome(&self, search: &Search, route: Route, estimate: &Estimate) -> Outcome {
        /// Two grids that differ by more than this share show no solution at all.
        const WORTHLESS: f64 = 0.1;
        let is_linear = search.problem.is_linear;
        let is_met = self.share <= search.accuracy;
        let how = match route {
            Route::Continuation if estimate.is_chosen && !is_linear => Some(
                "The guess led nowhere, so this solution was followed from a milder equation. It may not be the one near the guess.",
            ),
            Route::OtherGuess => Some("The guess led nowhere, so this solution comes from another. There may be more."),
            _ => None,
        };
        match self.is_singular() {
            true if is_met => Outcome::CONVERGED.doubted(Diagnostic::OneOfManySolutions),
            true => Outcome::new(Status::Breakdown, SINGULAR),
            false if is_met => Outcome { message: how.map(Into::into), ..Outcome::CONVERGED },
            false if self.share < WORTHLESS => {
                let missed = Diagnostic::AccuracyMissed {
                    reached: self.share,
                    asked: search.accuracy,
                    points: self.fine.spline.pieces.nodes.len(),
                };
                Outcome { status: Status::Stagnated, is_rounding_limited: true, ..Outcome::CONVERGED }.doubted(missed)
            }
            false if is_linear && self.is_regular_by_rounding() => Outcome::new(Status::Breakdown, SINGULAR),
            false => Outcome::new(Status::Stagnated, UNSETTLED),
        }
    }
}

impl Verdict {
    /// It starts from the solution `near` it, if there is one that leads somewhere, and otherwise from the estimate.
    pub fn find(scheme: &Collocation, estimate: &Estimate, near: Option<Spline>, task: &Task) -> Result<Self> {
        let problem = &*scheme.problem;
        let mut search = Search::new(problem, scheme.accuracy, task);
        let found = match near
            .and_then(|near| search.find_from(near).ok())
            .map_or_else(|| search.find(estimate), |found| Ok((found, Route::Plain)))
        {
            Err(Setback::Unresolved) => {
                search.unfinished.take().map(|rough| (rough, Route::Plain)).ok_or(Setback::Unresolved)
            }
            other => other,
        };
        let mut checked = found.and_then(|(found, route)| Ok((search.verified(found)?, route)));
        if matches!(checked, Err(Setback::Lost | Setback::Singular))
            && let Some(other) = search.cautiously()?.filter(|other| other.share < 0.01)
        {
            checked = Ok((other, Route::Plain));
        }
        let (outcome, checked) = match checked {
            Ok((checked, route)) => (checked.outcome(&search, route, estimate), Some(checked)),
            Err(Setback::Cancelled) => return Err(Cancelled.into()),
            Err(Setback::NotFinite(row)) if search.iterates.len() == 1 => {
                let (place, at) = problem.origin(&search.iterates[0].0.pieces, row);
                let at = at.map_or(String::new(), |at| format!(" at {}", scheme.model.spelled([at, 0.0, 0.0])));
                let cause = if problem.is_linear { "" } else { ", for the initial guess; try another" };
                return Err(place.error(format!("it has no finite value{at}{cause}")));
            }
            Err(Setback::Singular) if problem.is_linear => (Outcome::new(Status::Breakdown, SINGULAR), None),
            Err(setback) => (Outcome::new(Status::Stagnated, search.why_not_found(setback)), None),
        };
        let mut verdict = Self { iterates: search.iterates, estimated_error: None, outcome };
        let (last, _) = verdict.iterates.pop().expect("the guess is kept");
        let solution = checked.map_or(last, |checked| {
            verdict.estimated_error = Some(checked.error);
            checked.fine.spline
        });
        verdict.iterates.push((solution, search.clock.elapsed().as_secs_f32()));
        Ok(verdict)
    }

    pub fn solution(&self) -> &Spline {
        &self.iterates[self.iterates.len() - 1].0
    }
}
