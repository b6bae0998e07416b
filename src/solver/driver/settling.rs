//! Whether x itself is right. A small residual does not say so: it misses small rows, and smooth errors on fine grids.

use super::Driver;
use super::setup::Setup;
use crate::linalg::vector;
use crate::solver::method::State;
use std::sync::Arc;

/// An iteration in stretches, each of which ends when the residual has fallen tenfold or has had time to.
/// How far x moved in the last one is about the error that it had before it.
#[derive(Clone)]
pub struct Settling {
    from_k: usize,
    from_residual: f64,
    from_x: Arc<Vec<f64>>,
    /// As a share of x.
    last_move: f64,
    /// Whether the stretch that has just ended ran out of time.
    pub has_stalled: bool,
    /// The last move, if it brought the residual no lower: x then only wanders.
    pub wander: Option<f64>,
}

impl Settling {
    pub fn new(x: &[f64], residual: f64) -> Self {
        Self {
            from_k: 0,
            from_residual: residual,
            from_x: Arc::new(x.into()),
            last_move: 0.0,
            has_stalled: false,
            wander: None,
        }
    }

    pub fn observe(&mut self, setup: &Setup, k: usize, state: &dyn State, residual: f64) {
        let has_fallen = residual <= 0.1 * self.from_residual;
        self.has_stalled = !has_fallen && k - self.from_k >= (k / 5).max(3);
        if has_fallen || self.has_stalled {
            let x = state.iterate();
            let last_move = setup.relative_error(vector::difference(x, &self.from_x), x);
            let wander = self.has_stalled.then_some(last_move);
            *self = Self { from_k: k, last_move, wander, has_stalled: self.has_stalled, ..Self::new(x, residual) };
        } else if self.from_k == 0 {
            self.last_move = f64::INFINITY;
        }
    }
}

impl Driver {
    /// The error that the residual `r` stands for, as a share of x, if the method can tell.
    fn error_behind(&mut self, mut r: Vec<f64>) -> Option<f64> {
        let eq = &self.setup.worked;
        if let Some(weights) = &eq.row_weights {
            r = vector::product(weights, &r);
        }
        let error = self.state.error_behind(eq, r)?;
        Some(self.setup.relative_error(error, self.state.iterate()))
    }

    /// What one more exact step would change.
    pub(super) fn remaining_error(&mut self) -> Option<f64> {
        self.error_behind(self.setup.eq.residual(self.state.iterate()))
    }

    /// How far rounding moves x: the response to random changes of that size in every row.
    pub(super) fn rounding_error(&mut self) -> Option<f64> {
        let size = self.setup.eq.size();
        let rounding = self.setup.eq.rounding_of_rows(self.state.iterate());
        // Among few rows, one sample may cancel by chance.
        let samples = if size <= 1000 { 3 } else { 1 };
        (0..samples).try_fold(0.0, |largest: f64, seed| {
            let error = self.error_behind(vector::product(&rounding, &vector::random(size, 20 + seed)))?;
            Some(largest.max(error))
        })
    }

    /// The same if every row's rounding has one sign. On an even grid the rows are alike, and so is their rounding.
    pub(super) fn systematic_rounding_error(&mut self) -> Option<f64> {
        /// Of ε|A||x|. An entry is off by at most ε/2, and not all of a row's are off the same way.
        const SHARE: f64 = 0.25;
        const LEAST_ROWS: usize = 100;
        if self.setup.eq.size() < LEAST_ROWS {
            return None;
        }
        let mut rounding = self.setup.eq.rounding_of_rows(self.state.iterate());
        vector::update(self.state.iterate(), &mut rounding, |x, rounding| (SHARE * rounding).copysign(x));
        self.error_behind(rounding)
    }

    /// Whether the residual, rounding apart, is small even beside the weakest row. Heat that leaks slowly into a
    /// well-conducting island shows only on that scale.
    pub fn weak_rows_hold(&self) -> bool {
        let Setup { eq, plan, least_size, .. } = &*self.setup;
        let x = self.state.iterate();
        let structure = eq.a.structure();
        if self.k > 0 && !structure.has_uneven_rows() {
            return true;
        }
        let weakest = structure.least_coupled_row.unwrap_or(f64::INFINITY);
        let mut excess = eq.excess_residual(x);
        vector::update(&eq.a.row_weights(), &mut excess, |weight, r| r * weight.max(weakest.recip()));
        let size = eq.size_of_solution(x).max(*least_size) * (x.len() as f64).sqrt();
        // An initial guess has made no move to be judged by, and a smooth error gives N times too small a residual.
        let slack = if self.k == 0 { 1e3 / x.len() as f64 } else { 10.0 };
        vector::norm(&excess) <= slack.min(10.0) * plan.stop.tol * size
    }

    pub(super) fn has_settled(&mut self) -> bool {
        let tol = self.setup.plan.stop.tol;
        if self.residual.norms.max == 0.0 {
            return true;
        }
        match &self.settling {
            // The move is the error of an iterate whose residual was far larger.
            Some(settling) => settling.last_move <= (1e3 * tol).max(1e-7) && self.weak_rows_hold(),
            None => self.remaining_error().is_none_or(|error| {
                error <= tol || self.rounding_error().is_some_and(|rounding| error <= 4.0 * rounding)
            }),
        }
    }
}
