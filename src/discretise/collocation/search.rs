//! Finding a solution together with its grid.
//!
//! Where a plain start fails, the highest derivatives are first made stronger, and then brought back step by step.
//! That is continuation in ε for a thin layer, and in λ for a strong source, without a parameter having to be named.

use super::attempt::{Attempt, Converged, Setback};
use super::equations::Collocated;
use super::pieces::{Pieces, Spline};
use super::placement::{equidistributed, errors_of, even, local_errors};
use crate::model::Estimate;
use crate::solver::nonlinear::homotopy::{Continuation, follow};
use crate::support::task::Task;
use std::sync::Arc;
use std::time::Instant;

pub const MOST_INTERVALS: usize = 20_000;
const FIRST_INTERVALS: usize = 8;
/// The error up to which a solution has the right shape.
const ROUGH: f64 = 1e-4;
/// So many numbers of iterates are kept for the timeline.
const MOST_KEPT: usize = 4_000_000;

/// When to give up on a grid that keeps growing.
#[derive(Clone, Copy)]
pub struct Budget {
    /// While the solution does not even have the right shape.
    pub while_rough: usize,
    pub rounds: usize,
}

impl Budget {
    pub const WHOLE: Self = Self { while_rough: MOST_INTERVALS, rounds: 60 };
    const FIRST_TRY: Self = Self { while_rough: 100, rounds: 60 };
}

/// How a solution was found.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Route {
    Plain,
    Continuation,
    OtherGuess,
}

pub struct Search<'a> {
    pub problem: &'a Collocated,
    pub task: &'a Task,
    pub accuracy: f64,
    pub least_size: f64,
    /// Each with the seconds after which it was ready.
    pub iterates: Vec<(Spline, f32)>,
    pub clock: Instant,
    kept: usize,
    /// The least boost that continuation has reached, if it got stuck.
    pub stuck_at: Option<f64>,
    /// Of the problem as it is posed, on a grid that did not meet the tolerance.
    pub unfinished: Option<Converged>,
    /// The solutions of the first try, from its coarsest grid on.
    pub passed: Vec<Spline>,
    /// The least share of the worst error that one round of refinement aims at.
    pub greatest_gain: f64,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Collocated, accuracy: f64, task: &'a Task) -> Self {
        Self {
            problem,
            task,
            accuracy,
            least_size: 0.0,
            iterates: Vec::new(),
            clock: Instant::now(),
            kept: 0,
            stuck_at: None,
            unfinished: None,
            passed: Vec::new(),
            greatest_gain: 1e-5,
        }
    }

    fn keep(&mut self, spline: Spline) {
        self.kept += spline.x.len();
        if self.kept <= MOST_KEPT {
            self.iterates.push((spline, self.clock.elapsed().as_secs_f32()));
        }
    }

    pub fn newton(&mut self, start: Spline, boost: f64, tolerance: f64) -> Result<Converged, Setback> {
        let tolerance = (0.05 * tolerance).max(1e-14);
        let attempt = Attempt { problem: self.problem, boost, tolerance, least_size: self.least_size, task: self.task };
        attempt.solve(start, |iterate| self.keep(iterate))
    }

    /// A start on other nodes. A linear problem needs none.
    pub fn moved(&self, spline: &Spline, nodes: Vec<f64>) -> Spline {
        if !self.problem.is_linear {
            return spline.on(nodes);
        }
        let pieces = Arc::new(Pieces { makeup: spline.pieces.makeup.clone(), nodes });
        Spline { x: vec![0.0; pieces.size()], pieces }
    }

    /// Solves and moves the nodes, in turn, until no interval's error is above the tolerance.
    pub fn settle(
        &mut self,
        mut spline: Spline,
        boost: f64,
        tolerance: f64,
        budget: Budget,
    ) -> Result<Converged, Setback> {
        /// From this round on no interval gets wider, so that the grid cannot go round in circles.
        const LAST_COARSENING: usize = 8;
        let mut worst_before = f64::INFINITY;
        for round in 1.. {
            let solved = self.newton(spline, boost, tolerance.max(1e-4 * worst_before.min(1.0)).min(ROUGH))?;
            let errors = local_errors(&solved.spline, &solved.scales);
            let worst = errors.iter().copied().fold(0.0, f64::max);
            if worst <= tolerance {
                return Ok(solved);
            }
            let target = (0.2 * tolerance).max(self.greatest_gain * worst);
            let growth = if round < LAST_COARSENING { 2.5 } else { 1.0 };
            let nodes = self.problem.refined(&solved.spline, &errors, target, growth);
            let most = if worst > 100.0 * ROUGH {
                budget.while_rough + self.problem.breakpoints.fixed.len()
            } else {
                MOST_INTERVALS
            };
            if nodes.len() > most || round == budget.rounds {
                self.unfinished = (boost == 1.0).then_some(solved).or(self.unfinished.take());
                break;
            }
            spline = self.moved(&solved.spline, nodes);
            worst_before = worst;
            if boost == 1.0 && self.passed.len() + 1 == round && !self.problem.is_linear {
                self.passed.push(solved.spline);
            }
        }
        Err(Setback::Unresolved)
    }

    /// The guess on a grid that shows its shape.
    fn first(&self, estimate: &Estimate, intervals: usize) -> Spline {
        let Collocated { breakpoints, makeup, shown, .. } = self.problem;
        let fitted = |nodes: Vec<f64>| {
            let pieces = Arc::new(Pieces { makeup: makeup.clone(), nodes });
            let sample =
                |of: crate::formula::Derivative, places: &[f64]| match of.unknown < *shown && !self.problem.is_linear {
                    true => estimate.sample(of, &places.iter().map(|&x| [x, 0.0, 0.0]).collect::<Vec<_>>()),
                    false => vec![0.0; places.len()],
                };
            Spline { x: pieces.fitted(sample, &estimate.constants), pieces }
        };
        let mut nodes = even(&breakpoints.fixed, intervals);
        if let Some(points) = estimate.points() {
            let is_apart = |point: &&f64| {
                breakpoints
                    .fixed
                    .iter()
                    .all(|node| (*node - **point).abs() > 1e-12 * (points[points.len() - 1] - points[0]))
            };
            nodes = points
                .iter()
                .step_by(2 * Pieces::SKETCHED)
                .filter(is_apart)
                .chain(&breakpoints.fixed)
                .copied()
                .collect();
            nodes.sort_by(f64::total_cmp);
        }
        let mut spline = fitted(breakpoints.revealing(nodes));
        let rounds = if estimate.is_chosen && estimate.points().is_none() { 3 } else { 0 };
        for _ in 0..rounds {
            let errors = errors_of(&spline);
            if errors.iter().any(|&error| error > ROUGH) && errors.len() < 200 {
                spline = fitted(self.problem.refined(&spline, &errors, ROUGH, 1.0));
            }
        }
        spline
    }

    fn by_continuation(&mut self, start: &Spline) -> Result<Converged, Setback> {
        let mut setback = Setback::Lost;
        let continuation = follow(|share, last: Option<&Converged>| {
            let (from, budget) = match last {
                None => (start.clone(), Budget { while_rough: start.pieces.intervals() + 30, rounds: 6 }),
                Some(last) => (
                    self.moved(&last.spline, self.thinned(last)),
                    Budget { while_rough: 4 * last.spline.pieces.intervals() + 50, rounds: 12 },
                ),
            };
            match self.settle(from, share.recip(), ROUGH, budget) {
                Err(Setback::Cancelled) => Err(Setback::Cancelled),
                other => Ok(other.map_err(|own| setback = if last.is_some() { own } else { setback }).ok()),
            }
        })?;
        match continuation {
            Continuation::Arrived(arrived) => return self.settle(arrived.spline, 1.0, self.accuracy, Budget::WHOLE),
            Continuation::Stuck(Some((share, last))) => {
                self.stuck_at = Some(share.recip());
                self.keep(last.spline);
            }
            Continuation::Stuck(None) => {}
        }
        Err(setback)
    }

    /// Nodes for a layer that is about to get thinner: closer where it is, and further apart where it has left.
    fn thinned(&self, solved: &Converged) -> Vec<f64> {
        self.problem.refined(&solved.spline, &local_errors(&solved.spline, &solved.scales), 1e-2 * ROUGH, 2.0)
    }

    /// From a solution of nearly the same problem.
    pub fn find_from(&mut self, start: Spline) -> Result<Converged, Setback> {
        self.least_size = start.pieces.sizes(&start.x).into_iter().fold(0.0, f64::max).min(1.0);
        self.keep(start.clone());
        let nodes = self.problem.breakpoints.revealing(start.pieces.nodes.clone());
        self.settle(self.moved(&start, nodes), 1.0, self.accuracy, Budget::WHOLE)
    }

    /// A solution whose intervals all meet the accuracy by their own estimate.
    pub fn find(&mut self, estimate: &Estimate) -> Result<(Converged, Route), Setback> {
        let start = self.first(estimate, FIRST_INTERVALS);
        self.least_size = start.pieces.sizes(&start.x).into_iter().fold(0.0, f64::max);
        self.keep(start.clone());
        let is_over = |found: &Result<Converged, Setback>| matches!(found, Ok(_) | Err(Setback::Cancelled));
        let mut found = self.settle(start.clone(), 1.0, self.accuracy, Budget::FIRST_TRY);
        let first_setback = found.as_ref().err().copied();
        let is_hopeless = matches!(first_setback, Some(Setback::NotFinite(_))) && self.iterates.len() == 1;
        if is_hopeless || (self.problem.is_linear && first_setback == Some(Setback::Singular)) {
            return found.map(|found| (found, Route::Plain));
        }
        // A guess that the user has chosen picks the branch, so it gets a second chance before it is given up.
        if !is_over(&found) && estimate.is_chosen && !self.problem.is_linear {
            found = self.settle(
                self.first(estimate, 8 * FIRST_INTERVALS),
                1.0,
                self.accuracy,
                Budget { while_rough: 1000, rounds: 30 },
            );
        }
        if is_over(&found) {
            return found.map(|found| (found, Route::Plain));
        }
        found = self.by_continuation(&start);
        if is_over(&found) {
            return found.map(|found| (found, Route::Continuation));
        } else if first_setback == Some(Setback::Unresolved) {
            found = self.settle(start, 1.0, self.accuracy, Budget::WHOLE);
        }
        if is_over(&found) || self.problem.is_linear {
            return found.map(|found| (found, Route::Plain));
        }
        self.by_other_guesses(estimate)?
            .map_or(found.map(|found| (found, Route::Plain)), |other| Ok((other, Route::OtherGuess)))
    }

    fn by_other_guesses(&mut self, estimate: &Estimate) -> Result<Option<Converged>, Setback> {
        let fixed = &self.problem.breakpoints.fixed;
        let ends = [[fixed[0], fixed[fixed.len() - 1]]];
        let shown = self.iterates.len();
        for other in estimate.variations(self.least_size, &ends) {
            match self.settle(
                self.first(&other, 3 * FIRST_INTERVALS),
                1.0,
                self.accuracy,
                Budget { while_rough: 400, rounds: 30 },
            ) {
                Ok(found) => return Ok(Some(found)),
                Err(Setback::Cancelled) => return Err(Setback::Cancelled),
                Err(_) => self.iterates.truncate(shown),
            }
        }
        Ok(None)
    }
}

impl Collocated {
    pub fn refined(&self, spline: &Spline, errors: &[f64], target: f64, most_growth: f64) -> Vec<f64> {
        self.breakpoints.revealing(equidistributed(
            &spline.pieces,
            errors,
            target,
            most_growth,
            &self.breakpoints.fixed,
        ))
    }
}

impl Pieces {
    /// Points in each interval of a picture or a sketch.
    pub const SKETCHED: usize = 4;
}
